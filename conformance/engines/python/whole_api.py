"""Reads two resources with Cognite's SDK from the given loopback URL, with the given token."""

import json
import sys
from urllib.parse import urlparse

from cognite.client import ClientConfig, CogniteClient, global_config
from cognite.client.credentials import Token
from cognite.client.exceptions import CogniteAPIError, CogniteNotFoundError


def main(url: str, token: str) -> None:
    if urlparse(url).hostname != "127.0.0.1":
        raise SystemExit("the server must be on loopback")
    global_config.disable_pypi_version_check = True
    client = CogniteClient(ClientConfig(client_name="polyfilter", project="plant", base_url=url, credentials=Token(token)))
    assets = client.assets
    by_id, by_external_id = assets.retrieve(id=3), assets.retrieve(external_id="tag-5")
    found: dict[str, object] = {
        "list": [asset.id for asset in assets.list(limit=None)],
        "by id": by_id and by_id.name,
        "by external id": by_external_id and by_external_id.id,
        "another tenant's": assets.retrieve(id=2),
        "several": [asset.id for asset in assets.retrieve_multiple(ids=[7, 1], external_ids=["tag-3"])],
        "known only": [asset.id for asset in assets.retrieve_multiple(ids=[1, 2], ignore_unknown_ids=True)],
        "events": [event.id for event in client.events.list(type="leak")],
    }
    try:
        assets.retrieve_multiple(ids=[1, 2])
    except CogniteNotFoundError as error:
        found["not found"] = error.missing
    try:
        client.files.list()
    except CogniteAPIError as error:
        found["other resource"] = error.code
    print(json.dumps(found))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
