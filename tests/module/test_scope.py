"""The function gives the policy that the module has prepared the gateway for."""

import bisect
import json
import tempfile
import unittest
from pathlib import Path

from support.commands import ROOT
from support.function import started
from support.printed import Printed, refusals, warnings
from support.tokens import AUDIENCE, ISSUER, Signer

SIGNER = Signer()
REST = {"type": "REST", "id": "a1b2c3d4e5"}
TRUST = {
    "accepted_issuers": [ISSUER],
    "accepted_audiences": [AUDIENCE],
    "jwks_fetch": False,
    "jwks_pre_cached": SIGNER.key_set(),
}

ORDERS = {"route": "GET /orders/*"}
BY_ID = {"route": "GET /orders/{id}"}
BY_HOST = ORDERS | {"cel": "request.host != ''"}
BY_ADDRESS = ORDERS | {"cel": "request.sourceIp != ''"}
UNDOCUMENTED = ORDERS | {"undocumented": True}
REPORTS = {"report_only": True}

DOCUMENT = {
    "openapi": json.dumps(
        {
            "openapi": "3.0.3",
            "components": {"securitySchemes": {"oauth": {}}},
            "paths": {"/orders/{id}": {"get": {"security": [{"oauth": []}]}}},
        }
    )
}
DOCUMENT_REPORTS = DOCUMENT | {"report_only": ["openapi"]}
RULES_REPORT = {"report_only": ["route_rules"]}
HOST = {"request_facts": ["host"]}
FILED = {"settings_files": {"ROUTE_RULES": "FOLDER/rules.json"}}
STAGE = {"policy_scope": "stage"}


def rules(*listed):
    return {"route_rules": listed}


# Each row has the module's inputs, and the scope that the function must reach.
SCOPES = [
    (rules(BY_ID) | RULES_REPORT, "stage"),
    (rules(ORDERS, BY_ID | REPORTS), "stage"),
    (rules(BY_ID, ORDERS | REPORTS), "request"),
    (rules(BY_ID | {"report_only": False}), "request"),
    (rules(ORDERS | REPORTS) | {"policy_scope": "request"}, "request"),
    (rules(ORDERS | REPORTS) | {"token_validation_cel": "request.method == 'GET'"}, "request"),
    (rules(ORDERS | REPORTS) | {"allow_anonymous": True, "cache_ttl": 0}, "request"),
    (DOCUMENT_REPORTS, "stage"),
    (DOCUMENT_REPORTS | rules(UNDOCUMENTED), "stage"),
    (DOCUMENT_REPORTS | rules(ORDERS), "request"),
    (DOCUMENT_REPORTS | rules(ORDERS) | STAGE, "stage"),
    (DOCUMENT | rules(UNDOCUMENTED) | RULES_REPORT, "request"),
    (rules(ORDERS, BY_HOST | REPORTS) | HOST, "stage"),
    (rules(ORDERS, BY_HOST | REPORTS) | HOST | STAGE, "stage"),
    (rules(ORDERS | REPORTS) | HOST, "request"),
    # No rule reads the host, so that fact is enforced. Only the function can know this.
    (rules(ORDERS, BY_ADDRESS | REPORTS) | {"request_facts": ["host", "sourceIp"]}, "request"),
    (rules(ORDERS, BY_ADDRESS | REPORTS) | {"request_facts": ["host", "sourceIp"]} | STAGE, "stage"),
    (FILED | HOST | RULES_REPORT, "stage"),
    (FILED | HOST | DOCUMENT_REPORTS, "request"),
]


def block(inputs):
    return "\n".join(f"{name} = {json.dumps(value)}" for name, value in (TRUST | {"api": REST} | inputs).items())


def policy(variables, event_name="rest-request"):
    """Returns the function's policy for `GET /orders/7` with a token that has no scopes."""
    event = (ROOT / f"tests/fixtures/events/{event_name}.json").read_text().replace("<token>", SIGNER.token())
    with started(variables) as invoke:
        answer = invoke(json.loads(event))
    assert "policyDocument" in answer, answer
    return answer["policyDocument"]


class Scope(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_the_function_reaches_the_intended_scope_behind_a_safe_cache_key(self):
        (self.folder / "rules.json").write_text(json.dumps([BY_HOST]))
        printed = Printed(self.folder, [block(inputs).replace("FOLDER", str(self.folder)) for inputs, _ in SCOPES])

        for n, (inputs, scope) in enumerate(SCOPES):
            with self.subTest(inputs=inputs):
                first = policy(printed.variables(n))["Statement"][0]
                self.assertEqual(first["Effect"], "Allow")
                self.assertEqual("stage" if "*" in str(first["Resource"]) else "request", scope)

                authorizer = printed.planned(n, "aws_api_gateway_authorizer.this[0]")
                self.assertEqual(authorizer["type"], "REQUEST")
                if authorizer["authorizer_result_ttl_in_seconds"] > 0:
                    wanted = {"context.httpMethod", "context.path"}
                    wanted |= {"context.domainName"} if "request_facts" in inputs else set()
                    self.assertLessEqual(wanted, set(authorizer["identity_source"].split(",")))

    def test_the_stage_scope_is_refused_only_for_what_is_enforced(self):
        inputs = [
            rules(BY_ID | REPORTS),
            rules(BY_ID, ORDERS | REPORTS),
            rules(ORDERS | REPORTS) | HOST,
            DOCUMENT | RULES_REPORT,
        ]
        causes = refusals(self.folder, [block(one | STAGE) for one in inputs])
        self.assertEqual(set(causes), {1, 2, 3})
        for cause in causes.values():
            self.assertIn("Remove policy_scope", cause)

    def test_a_cached_fact_that_a_caller_can_lack_is_a_warning(self):
        header = {"request_facts": ["header:X-Tenant"]}
        inputs = [
            rules(ORDERS | REPORTS) | header,
            rules(ORDERS) | RULES_REPORT | {"request_facts": ["query:tenant"]},
            rules(ORDERS | REPORTS) | header | {"cache_ttl": 0},
            rules(ORDERS | REPORTS) | HOST,
            rules(ORDERS) | header,
        ]
        self.assertEqual(set(warnings(Printed(self.folder, list(map(block, inputs))), "report_only_facts")), {0, 1})

    def test_in_strict_mode_a_cache_key_that_may_lack_a_fact_stops_the_plan(self):
        strict = HOST | {"staged": True, "strict": True}
        own_authorizer = {"api": REST | {"create_authorizer": False}}
        inputs = [
            strict | own_authorizer,
            strict | {"api": None},
            strict | own_authorizer | {"cache_ttl": 0},
            strict | own_authorizer | {"strict": False},
            strict,
        ]
        causes = refusals(self.folder, list(map(block, inputs)), kind="Module output value")
        self.assertEqual(set(causes), {0, 1})
        self.assertIn("cannot put request_facts in its cache key", causes[0])

    def test_the_smallest_policy_over_8_kb_is_a_warning(self):
        def growing(count):
            """The token fails each inner rule, so its policy is the largest that these rules can give."""
            return [ORDERS, *({"route": f"GET /orders/{n}x", "scopes": ["s"]} for n in range(count))]

        def is_too_large(listed, event_name):
            variables = {"JWKS_FETCH": "false", "JWKS_PRE_CACHED": SIGNER.key_set(), "ROUTE_RULES": json.dumps(listed)}
            return len(json.dumps(policy(variables, event_name), separators=(",", ":"))) > 8192

        inputs = []
        for kind, event_name in (("REST", "rest-request"), ("HTTP", "http-2")):
            count = bisect.bisect(range(100), False, key=lambda n, name=event_name: is_too_large(growing(n), name))
            api = {"api": REST | {"type": kind}}
            inputs += [api | rules(*growing(count)), api | rules(*growing(count * 3 // 4))]

        inputs.append(rules(*(rule | REPORTS for rule in growing(100))))
        self.assertEqual(set(warnings(Printed(self.folder, list(map(block, inputs))), "policy_size")), {0, 2})
