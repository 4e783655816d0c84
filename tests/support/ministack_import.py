"""Leads PutRestApi to ministack's own OpenAPI importer, which otherwise only CloudFormation reaches."""

import json
from typing import Any

from ministack.services import apigateway_v1

handle = apigateway_v1.handle_request


async def handle_or_import(method: str, path: str, headers: Any, body: bytes, query: Any) -> Any:
    match method, path.strip("/").split("/"):
        case "PUT", ["restapis", api]:
            document = json.loads(body)
            schemes = apigateway_v1._import_security_schemes(api, document)
            for route, item in document["paths"].items():
                apigateway_v1._import_path_item(api, route, item, schemes, document.get("security"))
            return await handle("GET", path, headers, b"", {})
    return await handle(method, path, headers, body, query)


def install() -> None:
    apigateway_v1.handle_request = handle_or_import
