"""examples/terraform/mcp, as planned, between the official SDK's client and its server."""

import base64
import json
import os
import shutil
import socket
import subprocess
import tempfile
import unittest
from pathlib import Path

from stand_ins import Gateway, Provider, send

from support.commands import ROOT, plan, run, terraform
from support.function import started

HERE = Path(__file__).parent
SDK_PYTHON = ROOT / "target/mcp-venv/bin/python"
# The client's own calls to the provider would take a proxy from the environment.
NO_PROXY = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}

NEWEST = "2026-07-28"
WIDER = 'Bearer error="insufficient_scope", scope="tools pay"'


def planned(folder, **variables):
    """By address, each resource of the example."""
    shutil.copytree(ROOT / "examples/terraform/mcp", folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".*"))
    source = os.path.relpath(ROOT / "terraform", folder)
    override = f'module "authorizer" {{\nsource = "{source}"\npackage = {{ file = "main.tf" }}\n}}\n'
    (folder / "override.tf").write_text(override)

    terraform(folder, "init")
    changes = plan(folder, *(f"-var={name}={value}" for name, value in variables.items()))["resource_changes"]
    return {change["address"]: change["change"]["after"] for change in changes}


def refund(url, token, version, *headers):
    """A call of the guarded tool, whatever its headers say."""
    meta = {"io.modelcontextprotocol/protocolVersion": NEWEST, "io.modelcontextprotocol/clientCapabilities": {}}
    params = {"name": "refund", "arguments": {}} | ({"_meta": meta} if version == NEWEST else {})
    body = json.dumps({"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": params})

    usual = {
        "Authorization": f"Bearer {token}",
        "Accept": "application/json, text/event-stream",
        "Content-Type": "application/json",
        "MCP-Protocol-Version": version,
    }
    return send("POST", url, [*((name, value) for name, value in usual.items() if value), *headers], body.encode())


class Example(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        listener = cls.enterClassContext(socket.create_server(("127.0.0.1", 0)))
        command = [SDK_PYTHON, HERE / "sdk_server.py", str(listener.fileno())]
        server = cls.enterClassContext(subprocess.Popen(command, pass_fds=[listener.fileno()]))
        cls.addClassCleanup(server.kill)

        cls.server_url = f"http://127.0.0.1:{listener.getsockname()[1]}/mcp"
        cls.provider = cls.enterClassContext(Provider())
        cls.gateway = cls.enterClassContext(Gateway())
        cls.url = f"{cls.gateway.url}/mcp"

        folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.planned = planned(folder, issuer=cls.provider.url, server_url=cls.server_url, public_url=cls.gateway.url)
        settings = cls.planned["module.authorizer.aws_lambda_function.this"]["environment"][0]["variables"]
        cls.authorize = staticmethod(cls.enterClassContext(started(settings)))

    def setUp(self):
        self.gateway.follow(self.planned, self.authorize)
        self.provider.asked.clear()

    def client(self, mode, *tools):
        return run(SDK_PYTHON, HERE / "sdk_client.py", self.url, mode, *tools, around=NO_PROXY).split()

    def scopes_asked(self):
        return [sorted(asked["scope"].split()) for asked in self.provider.asked]

    def test_the_gateway_asks_about_every_request(self):
        authorizer = self.planned["module.authorizer.aws_api_gateway_authorizer.this[0]"]
        self.assertEqual((authorizer["type"], authorizer["authorizer_result_ttl_in_seconds"]), ("REQUEST", 0))

    def test_the_client_finds_the_provider_and_steps_up_for_the_one_tool(self):
        self.assertEqual(self.client("auto", "list_orders", "refund"), ["listed", "refunded"])

        metadata = f"{self.gateway.url}/.well-known/oauth-protected-resource"
        self.assertEqual(self.gateway.log[0], (None, 401, f'Bearer resource_metadata="{metadata}", scope="tools"'))
        calls = [entry for entry in self.gateway.log if entry[0]]
        self.assertEqual(calls, [("list_orders", 200, None), ("refund", 403, WIDER), ("refund", 200, None)])
        self.assertEqual(self.scopes_asked(), [["tools"], ["pay", "tools"]])

    def test_an_older_client_works_with_the_wider_scope(self):
        self.assertEqual(self.client("legacy", "list_orders"), ["listed"])
        self.assertEqual(self.scopes_asked(), [["tools"], ["pay", "tools"]])

    def test_what_the_server_would_run_needs_the_wider_scope(self):
        call = ("Mcp-Method", "tools/call")
        encoded = f"=?base64?{base64.b64encode(b'refund').decode()}?="
        for sent in [
            (NEWEST, call, ("Mcp-Name", "refund")),
            (NEWEST, call, ("Mcp-Name", encoded)),
            (None,),
            (None, call, ("Mcp-Name", "list_orders")),
            ("2025-11-25",),
            ("2025-11-25", call, ("Mcp-Name", "list_orders")),
            ("2025-11-25", ("Mcp-Method", "tools/list")),
        ]:
            with self.subTest(sent):
                status, headers, _ = refund(self.url, self.provider.token("tools", self.url), *sent)
                self.assertEqual((status, headers["WWW-Authenticate"]), (403, WIDER))
                self.assertIn("refunded", refund(self.url, self.provider.token("tools pay", self.url), *sent)[2])

    def test_other_lies_are_stopped_by_the_gateway_or_else_the_server(self):
        call = ("Mcp-Method", "tools/call")
        for status, *sent in [
            (403, NEWEST),
            (403, NEWEST, call),
            (403, NEWEST, ("Mcp-Name", "list_orders")),
            (403, NEWEST, call, ("Mcp-Name", "refund"), ("Mcp-Name", "list_orders")),
            (403, "2025-11-25", ("MCP-Protocol-Version", NEWEST), call, ("Mcp-Name", "list_orders")),
            (400, NEWEST, call, ("Mcp-Name", "list_orders")),
            (400, NEWEST, ("Mcp-Method", "tools/list")),
        ]:
            with self.subTest(sent):
                self.assertEqual(refund(self.url, self.provider.token("tools", self.url), *sent)[0], status)

    def test_a_token_for_another_resource_gets_401(self):
        self.assertEqual(refund(self.url, self.provider.token("tools pay", self.server_url), None)[0], 401)
