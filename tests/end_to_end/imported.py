"""Deploys the OpenAPI example. Only its names, its zips and its backend's language are changed."""

import json
import shutil
from pathlib import Path

from support.cloud import Cloud
from support.tokens import Signer

from .calls import Calls, send
from .deployment import HERE, ROOT, Deployment
from .table import Table

API = "Imported"
EXAMPLES = ROOT / "examples/terraform"
IN_PYTHON = {
    "runtime": "python3.13",
    "handler": "backend.handler",
    "filename": "backend.zip",
    "source_code_hash": None,
}
WITH_A_FACT: dict[str, object] = {
    "request_facts": ["header:X-Tenant"],
    "token_validation_cel": "request.headers['x-tenant'] == claims.tenant",
}
KEY_WITH_A_FACT = [
    "method.request.header.Authorization",
    "context.httpMethod",
    "context.path",
    "method.request.header.X-Tenant",
]


def lay_out(folder: Path, is_emulated: bool) -> None:
    shutil.copytree(EXAMPLES / "openapi", folder, ignore=shutil.ignore_patterns(".*", "*.tfstate*", "inputs.tf"))
    shutil.copytree(EXAMPLES / "backend", folder / "backend")
    shutil.copy(HERE / "configuration/inputs.tf", folder)
    shutil.copy(HERE / "imported_override.tf", folder)

    override = {"resource": {"aws_lambda_function": {"this": IN_PYTHON}}}
    (folder / "backend/override.tf.json").write_text(json.dumps(override))
    more = {"variable": {"keys": {}}, "output": {"id": {"value": "${aws_api_gateway_stage.this.rest_api_id}"}}}
    (folder / "more.tf.json").write_text(json.dumps(more))

    # The emulator cannot put the method and path in a cache key, so with a cache it would deny every request.
    if is_emulated:
        change_inputs(folder, {"cache_ttl": 0})


def change_inputs(folder: Path, inputs: dict[str, object]) -> None:
    (folder / "inputs_override.tf.json").write_text(json.dumps({"module": {"authorizer": inputs}}))


def run(deployment: Deployment, cloud: Cloud, provider: Signer, table: Table) -> None:
    deployment.inputs["keys"] = provider.key_set()
    deployment.apply()
    url = cloud.stage_url(deployment.output("id"), "prod")
    calls = Calls({API: url}, provider, table)
    calls.wait_until_served()

    for method, path, scope, status in [
        ("GET", "/me", "", 200),
        ("GET", "/orders", "orders:read", 200),
        ("GET", "/orders", "admin", 403),
        ("POST", "/orders", "admin", 200),
        ("POST", "/orders", "orders:read", 403),
    ]:
        answer = send(url + path, {"Authorization": f"Bearer {provider.token(scope=scope)}"}, method)
        table.add(API, f"{method} {path}, with {scope or 'no scope'}", status, answer.status)
    calls.expect(API, "a forged token", "/me", Signer().token(), 403)

    change_inputs(deployment.folder, WITH_A_FACT)
    deployment.apply()
    # The emulator's importer keeps the earlier authorizers, and lists the newest last.
    authorizer = cloud.client("apigateway").get_authorizers(restApiId=deployment.output("id"))["items"][-1]
    cache = [authorizer["identitySource"].replace(" ", "").split(","), authorizer["authorizerResultTtlInSeconds"]]
    table.add(API, "a new request fact is in the cache key", True, cache == [KEY_WITH_A_FACT, 300])
