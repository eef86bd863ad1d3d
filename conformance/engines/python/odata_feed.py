"""Reads the OData feed at the given loopback URL with python-odata, with the given token."""

import json
import sys
from datetime import datetime
from decimal import Decimal
from urllib.parse import urlparse

import requests
from odata import ODataService
from odata.exceptions import ODataError


def main(url: str, token: str) -> None:
    if urlparse(url).hostname != "127.0.0.1":
        raise SystemExit("the server must be on loopback")
    session = requests.Session()
    session.auth = ("anyone", token)
    session.headers["Prefer"] = "odata.maxpagesize=4"
    service = ODataService(url + "/odata/", session=session, reflect_entities=True, quiet_progress=True)
    asset = service.entities["assets"]
    assets = service.query(asset)
    heavy = assets.filter(asset.weight > Decimal("30.5"))
    found: dict[str, object] = {
        "sets": sorted(service.entities),
        "fields": sorted(field["name"] for field in asset.__odata_schema__["properties"]),
        "list": [one.id for one in assets],
        "heavy": [one.id for one in heavy.order_by(asset.weight.desc())],
        "count": heavy.count(),
        "not heavy": [one.id for one in assets.filter(asset.weight == None)],  # noqa: E711
        "without 1": [one.id for one in assets.filter(asset.name.lacks("1"))],
        "early": [one.id for one in assets.filter(asset.createdTime < datetime(2024, 5, 1, 4))],
        "page": [one.id for one in assets.order_by(asset.id.asc()).offset(2).limit(3)],
        "get": assets.get(5).name,
    }
    try:
        assets.filter("tenant eq 'south'").all()
    except ODataError as error:
        found["error"] = error.message.split(";")[0]
    print(json.dumps(found))


main(*sys.argv[1:])
