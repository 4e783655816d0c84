"""The way in which an input's text reaches the module changes neither the plan nor its warnings."""

import json
import tempfile
import unittest
from pathlib import Path

from support.commands import terraform
from support.printed import Printed, block, configure
from support.tokens import digest

API = {"api": {"type": "REST", "id": "a1b2c3"}, "staged": True}

# The backslash before `r` is the expression's own, and must survive.
EXPRESSION = "claims.sub != 'a'\n&& claims.sub != 'b' // \\r\n"
PEM = "-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----\n"


class Inputs(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_a_sensitive_value_hides_no_message(self):
        too_many_rules = [{"route": f"ANY /r{n}/*", "cel": "claims.sub != ''"} for n in range(30)]
        schemes = {"oidc": {"x-amazon-apigateway-authorizer": {"type": "token"}}}
        document = json.dumps({"openapi": "3", "paths": {}, "components": {"securitySchemes": schemes}})
        cases = [
            (API | {"request_facts": ["host"]}, {"token_validation_cel": "request.host != ''"}),
            (API, {"route_rules": too_many_rules, "token_sources": ["header:Authorization"], "cache_ttl": 60}),
            ({}, {"openapi": document, "request_facts": ["host"]}),
        ]
        blocks = [
            block(plain) + "".join(f"\n{name} = sensitive({json.dumps(value)})" for name, value in marked.items())
            for plain, marked in cases
        ]
        configure(self.folder, blocks)

        printed = " ".join(terraform(self.folder, "plan").split())
        self.assertNotIn("refers to sensitive values", printed)
        self.assertIn('identity_source = "method.request.header.Authorization,context.httpMethod', printed)
        self.assertIn("can make a policy of about", printed)
        self.assertIn("has an unsafe cache", printed)

    def test_line_endings_are_no_change(self):
        def from_files(ending):
            def checked_out(text):
                return text.replace("\n", ending)

            expression, pem = checked_out(EXPRESSION), checked_out(PEM)
            paths = "".join(f"  /p{n}: {{get: {{description: {digest(str(n))}}}}}\n" for n in range(150))
            return [
                {
                    "token_validation_cel": expression,
                    "route_rules": [{"route": "GET /a", "cel": expression, "when": expression}],
                    "context_cel": {"key": expression},
                    "jwks_pre_cached": pem,
                    "jwks_ca_bundle": pem,
                    "openapi": checked_out("openapi: '3'\npaths: {}\n"),
                },
                # This document is stripped, so the self-check gets the whole document in its event.
                {
                    "jwks_pre_cached": checked_out(
                        json.dumps({"providers": [{"issuers": ["a"], "pem": pem}]}, indent=1)
                    ),
                    "openapi": checked_out(f"openapi: '3'\npaths:\n{paths}"),
                },
            ]

        printed = Printed(
            self.folder, [block(API | inputs) for ending in ("\n", "\r\n") for inputs in from_files(ending)]
        )
        planned = [
            (printed.variables(n), printed.planned(n, "aws_lambda_invocation.this[0]")["input"]) for n in range(4)
        ]
        self.assertEqual(planned[:2], planned[2:])
        self.assertEqual(json.loads(printed.variables(0)["CONTEXT_CEL"]), {"key": EXPRESSION})
        self.assertIn("pem", printed.variables(1)["JWKS_PRE_CACHED"])
        self.assertTrue(json.loads(planned[1][1])["wholeDocument"])
