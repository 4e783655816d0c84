"""An authorizer that an API's body defines: what the module offers for it, and when the plan warns about its cache."""

import json
import tempfile
import unittest
from pathlib import Path

from support.commands import ROOT
from support.printed import Printed, block, refusals, warnings

TOKEN, ROUTE = "method.request.header.Authorization", "context.httpMethod, context.path"
TENANT = {"request_facts": ["header:X-Tenant"]}
WHOLE_KEY = f"{TOKEN}, {ROUTE}, method.request.header.x-tenant"
HTTP_KEY = ["$request.header.Authorization", "$context.httpMethod", "${context.path}"]
EXAMPLE = (ROOT / "examples/terraform/openapi/openapi.yaml").read_text()


def api(kind, creates=True):
    return {"api": {"type": kind, "id": "a1b2c3", "create_authorizer": creates}}


def request(key, ttl=300, **more):
    stated = {"type": "request", "authorizerUri": "ours", "identitySource": key, "authorizerResultTtlInSeconds": ttl}
    return {name: value for name, value in (stated | more).items() if value is not None}


def stating(authorizer, kind="REST", **other_authorizers):
    authorizers = {"oidc": authorizer} | other_authorizers
    schemes = {name: {"type": "apiKey", "x-amazon-apigateway-authorizer": one} for name, one in authorizers.items()}
    document = {"openapi": "3.0.1", "paths": {"/a": {"get": {}}}, "components": {"securitySchemes": schemes}}
    return api(kind, False) | {"openapi": json.dumps(document), "openapi_schemes": ["oidc"]}


def checked_elsewhere(*names, **authorizers):
    return stating({"type": "jwt"}, **authorizers) | {"openapi_checked_elsewhere": list(names or authorizers)}


def in_yaml(authorizer):
    document = "x-on: &on {authorizerResultTtlInSeconds: 0}\n" + EXAMPLE.replace("${openapi_authorizer}", authorizer)
    return api("REST", False) | {"openapi": document}


class Offered(unittest.TestCase):
    # Each case has its inputs, and the kinds of API on which the module would refuse them with the cache on.
    CASES = (
        ({}, []),
        (TENANT | {"cache_ttl": 60, "token_sources": ["cookie:session"]}, []),
        ({"invalid_token_status": 401}, ["HTTP"]),
        ({"allow_anonymous": True}, ["REST", "HTTP"]),
        ({"token_binding": "if_bound", "public_urls": ["https://api.example"]}, ["REST", "HTTP"]),
        ({"request_facts": ["query:$filter"]}, ["REST", "HTTP"]),
    )

    def test_it_is_the_authorizer_that_the_module_would_create(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        blocks, shown = [], {}
        for inputs, uncached in self.CASES:
            # The module that offers the authorizer is told nothing of the API, or of what the API needs.
            shown[len(blocks)] = f"${{module.p{len(blocks)}.openapi_authorizer}}"
            blocks.append(inputs)
            blocks += [inputs | api(kind) | ({"cache_ttl": 0} if kind in uncached else {}) for kind in ("REST", "HTTP")]
        (folder / "shown.tf.json").write_text(json.dumps({"output": {"shown": {"value": shown}}}))
        printed = Printed(folder, list(map(block, blocks)))

        for number, offered in printed.plan["output_changes"]["shown"]["after"].items():
            with self.subTest(blocks[int(number)]):
                rest = printed.planned(int(number) + 1, "aws_api_gateway_authorizer.this[0]")
                http = printed.planned(int(number) + 2, "aws_apigatewayv2_authorizer.this[0]")
                wanted = {
                    "type": rest["type"].lower(),
                    "identitySource": rest["identity_source"],
                    "authorizerResultTtlInSeconds": rest["authorizer_result_ttl_in_seconds"],
                }
                self.assertEqual(offered["REST"], wanted)

                sources = offered["HTTP"].pop("identitySource", None)
                self.assertCountEqual([] if sources is None else sources.split(","), http["identity_sources"] or [])
                wanted = {
                    "type": "request",
                    "authorizerPayloadFormatVersion": http["authorizer_payload_format_version"],
                    "enableSimpleResponses": http["enable_simple_responses"],
                    "authorizerResultTtlInSeconds": http["authorizer_result_ttl_in_seconds"],
                }
                self.assertEqual(offered["HTTP"], wanted)


class Stated(unittest.TestCase):
    UNSAFE = (
        (stating(request(f"{TOKEN}, {ROUTE}")) | TENANT | {"cache_ttl": 0}, "lacks method.request.header.X-Tenant,"),
        (stating({"type": "token", "authorizerUri": "ours"}), "lacks context.httpMethod, context.path,"),
        (stating(request(f"{ROUTE},", ttl="60")), f"lacks {TOKEN},"),
        (stating(request(HTTP_KEY, ttl=None), "HTTP") | {"request_facts": ["host"]}, "lacks $context.domainName,"),
        (stating(request("${key}")) | {"allow_anonymous": True, "cache_ttl": 0}, "With allow_anonymous"),
        (stating({"type": "TOKEN", "authorizerResultTtlInSeconds": 0}) | TENANT, "Give it the type `request`"),
        (stating(request(WHOLE_KEY), second=request(TOKEN)), "scheme second"),
        (checked_elsewhere(gateway=request(TOKEN)), "scheme gateway"),
        (checked_elsewhere("gateway", gateway=request(TOKEN), safe=request(WHOLE_KEY)), "scheme gateway"),
    )
    SAFE = (
        stating(request(WHOLE_KEY)) | TENANT,
        stating(request(TOKEN, ttl=0)) | TENANT,
        stating(request(WHOLE_KEY, ttl="${ttl}"), other=request(TOKEN, authorizerUri="theirs")) | TENANT,
        stating(request(",".join(HTTP_KEY)), "HTTP", builtin={"type": "jwt"}),
        stating({"type": "token"}) | {"report_only": ["openapi"]},
        stating(request(TOKEN)) | TENANT | api("REST"),
        checked_elsewhere(gateway="${openapi_authorizer}", theirs=request(TOKEN)) | TENANT,
        stating({"$ref": "#/x-authorizer"}) | {"allow_anonymous": True, "cache_ttl": 0},
        in_yaml("${openapi_authorizer}") | TENANT,
        in_yaml("${authorizer}") | TENANT | {"cache_ttl": 0},
    )
    UNSEEN = (
        in_yaml("${authorizer}") | TENANT,
        in_yaml("{<<: *on, type: token}") | TENANT,
        stating(request({"Fn::Sub": WHOLE_KEY})) | TENANT,
        stating(request(f"{TOKEN}, ${{more}}")) | TENANT,
        stating({"$ref": "#/x-authorizer"}) | TENANT,
        checked_elsewhere(theirs=request(TOKEN, ttl=0)) | TENANT,
    )

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_the_plan_warns_exactly_when_the_cache_is_unsafe_or_unseen(self):
        cases = [*(inputs for inputs, _ in self.UNSAFE), *self.SAFE, *self.UNSEEN]
        printed = Printed(self.folder, list(map(block, cases)))

        unsafe = warnings(printed, "document_cache")
        self.assertEqual(set(unsafe), set(range(len(self.UNSAFE))))
        for number, (_, cause) in enumerate(self.UNSAFE):
            self.assertIn(cause, unsafe[number])
        self.assertEqual(set(warnings(printed, "request_facts")), set(range(len(cases))[-len(self.UNSEEN) :]))

    def test_in_strict_mode_an_unsafe_cache_stops_the_plan(self):
        blocks = [block(inputs | {"staged": True, "strict": True}) for inputs in (self.UNSAFE[0][0], self.SAFE[0])]
        causes = refusals(self.folder, blocks, kind="Module output value")
        self.assertEqual(list(causes), [0])
        self.assertIn("cache_ttl does not reach", causes[0])
