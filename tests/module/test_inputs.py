"""The way in which an input's text reaches the module changes neither the plan nor its warnings."""

import json
import tempfile
import unittest
from pathlib import Path

from support.commands import terraform
from support.printed import block, configure

API = {"api": {"type": "REST", "id": "a1b2c3"}, "staged": True}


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
