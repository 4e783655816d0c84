"""Every block of the pages about requests, refusals and trials, as printed."""

import json
import re
import shutil
import tempfile
import unittest
from pathlib import Path

from support.commands import ROOT
from support.function import started
from support.printed import Printed
from support.tokens import ISSUER, Signer

API = "arn:aws:execute-api:eu-west-1:123456789012:a1b2c3"
SECRET = "made-up"
VARIABLES = f'variable "origin_secret" {{ default = "{SECRET}" }}\n'

# By block: a route, claims or None for a guest, what else is sent, and the reason.
REQUESTS = [
    [
        ("GET/", {"tenants": ["a"]}, {"headers": {"X-Tenant": "a"}}, None),
        ("GET/", {"tenants": ["a"]}, {"headers": {"X-Tenant": "a,b"}}, "rule_failed"),
        ("GET/", {"tenants": ["a"]}, {}, "rule_failed"),
    ],
    [
        ("PUT/admin/a", {}, {"ip": "203.0.113.9"}, None),
        ("PUT/admin/a", {}, {"ip": "2001:db8::9"}, None),
        ("PUT/admin/a", {}, {"headers": {"X-Forwarded-For": "203.0.113.9"}}, "rule_failed"),
        ("GET/orders", {}, {}, None),
    ],
    [
        ("GET/", {}, {"headers": {"X-Origin-Secret": SECRET}}, None),
        ("GET/", {}, {"headers": {"X-Origin-Secret": SECRET + "!"}}, "rule_failed"),
    ],
    [
        ("POST/hooks", None, {"ip": "192.0.2.7"}, None),
        ("POST/hooks", None, {}, "rule_failed"),
        ("GET/orders", None, {"ip": "192.0.2.7"}, "missing_token"),
    ],
    [
        ("GET/", {"aud": "orders-prod"}, {}, None),
        ("GET/", {"aud": ["other", "orders-test"]}, {"stage": "test"}, None),
        ("GET/", {"aud": "orders-test"}, {}, "rule_failed"),
        ("GET/", {"aud": ["orders-test"]}, {}, "rule_failed"),
    ],
    [
        ("GET/orders", {"scope": "orders:read"}, {}, None),
        ("GET/orders", {"scope": "orders:read"}, {"query": {"format": "CSV"}}, "missing_scope"),
        ("GET/orders", {"scope": "orders:read orders:export"}, {"query": {"format": "csv"}}, None),
    ],
]


def page(name):
    return (ROOT / "docs" / name).read_text()


def blocks(name):
    return re.findall(r"```hcl\n(.*?)```", page(name), re.DOTALL)


class Recipes(unittest.TestCase):
    signer = Signer()

    def planned(self, settings):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (folder / "variables.tf").write_text(VARIABLES)
        shutil.copy(ROOT / "tests/end_to_end/configuration/openapi.yaml", folder / "api.yaml")

        around = {
            "accepted_issuers": [ISSUER],
            "accepted_audiences": ["orders"],
            "api": {"type": "REST", "id": "a1b2c3"},
            "jwks_fetch": False,
            "jwks_pre_cached": self.signer.key_set(),
        }

        def whole(block):
            return block + "".join(
                f"{name} = {json.dumps(value)}\n" for name, value in around.items() if name not in block
            )

        return Printed(folder, [whole(block) for block in settings])

    def context(self, invoke, route, claims, headers=None, query=None, ip="198.51.100.1", stage="prod"):
        token = {} if claims is None else {"Authorization": f"Bearer {self.signer.token(**claims)}"}
        event = {"type": "REQUEST", "methodArn": f"{API}/{stage}/{route}", "headers": token | (headers or {})}
        event |= {"queryStringParameters": query, "requestContext": {"identity": {"sourceIp": ip}}}
        return invoke(event)["context"]

    def test_requests(self):
        printed = self.planned(blocks("requests.md"))
        self.assertEqual(printed.faults(), [])

        for n, (block, requests) in enumerate(zip(blocks("requests.md"), REQUESTS, strict=True)):
            self.assertNotIn(SECRET, json.dumps(printed.variables(n)))
            with started(printed.variables(n)) as invoke:
                for route, claims, sent, reason in requests:
                    with self.subTest(block, sent=sent, claims=claims):
                        self.assertEqual(self.context(invoke, route, claims, **sent).get("denyReason"), reason)

    def test_refusals_and_trials(self):
        printed = self.planned([blocks("refusals.md")[0], *blocks("trial.md")])
        with started(printed.variables(0)) as invoke:
            context = self.context(invoke, "POST/refunds", {"scope": "orders"})
        self.assertEqual(context["denyRule"], "refunds")
        self.assertIn(f"| `{context['challenge']}` |", page("refusals.md"))

        self.assertIn("REPORT_ONLY: OPENAPI is not enforced", " ".join(printed.faults()))
        with started(printed.variables(1)) as invoke:
            self.assertNotIn("denyReason", self.context(invoke, "GET/orders/7", {}))
