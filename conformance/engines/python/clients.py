"""Uses Cognite's SDK on the server at the given loopback URL, and prints what it got."""

import json
import sys
from collections.abc import Iterable
from urllib.parse import urlparse

from cognite.client import ClientConfig, CogniteClient, global_config
from cognite.client.credentials import Token
from cognite.client.data_classes import Asset, filters
from cognite.client.exceptions import CogniteAPIError


def ids(assets: Iterable[Asset]) -> list[int]:
    return [asset.id for asset in assets]


def error_of(client: CogniteClient) -> tuple[int, str] | None:
    try:
        client.assets.list(advanced_filter=filters.Equals("nmae", "x"))
    except CogniteAPIError as error:
        return error.code, error.message
    return None


def main(url: str) -> None:
    if urlparse(url).hostname != "127.0.0.1":
        raise SystemExit("the server must be on loopback")
    global_config.disable_pypi_version_check = True
    client = CogniteClient(ClientConfig(client_name="polyfilter", project="plant", base_url=url, credentials=Token("north-secret")))
    assets = client.assets
    first = assets.list(limit=1)[0]
    found = {
        "list": ids(assets.list(limit=None)),
        "pages": [len(page) for page in assets(chunk_size=4)],
        "partitions": sorted(ids(assets.list(partitions=3, limit=None))),
        "filtered": ids(assets.list(advanced_filter=filters.Prefix("name", "Pump") & filters.ContainsAny("labels", ["line-1"]), sort=("createdTime", "desc"))),
        "search": ids(assets.search(name="fan")),
        "count": assets.aggregate_count(),
        "distinct": assets.aggregate_cardinality_values("labels"),
        "values": {result.value: result.count for result in assets.aggregate_unique_values("labels")},
        "first": [first.created_time, (first.labels or [])[0].external_id],
        "others": [len(api.list(limit=None)) for api in (client.sequences, client.events, client.time_series, client.files)],
        "error": error_of(client),
    }
    print(json.dumps(found))


if __name__ == "__main__":
    main(sys.argv[1])
