"""The module and the function agree on what was planned."""

import json
import tempfile
import unittest
from pathlib import Path

from support.function import started
from support.printed import Printed
from support.tokens import Signer

SETTINGS = f"""
staged               = true
accepted_issuers     = ["https://issuer.example"]
accepted_audiences   = ["orders"]
jwks_fetch           = false
jwks_pre_cached      = {json.dumps(Signer().key_set())}
token_validation_cel = " claims.sub != 'zoë <&>'\\n"
"""
CHANGES = [
    "clock_skew = 1",
    'layers = ["arn:aws:lambda:us-east-1:000000000000:layer:rules:2"]',
    'environment = { NO_PROXY = "a.example", TZ = "UTC" }',
    'route_rules = [for n in range(300) : { route = "GET /things-${n}/{id}" }]',
    'architecture = "x86_64"',
    "memory_size = 256",
    "timeout = 5",
    'kms_key_arn = "arn:aws:kms:us-east-1:000000000000:key/settings"',
    'existing_role = { arn = "arn:aws:iam::000000000000:role/authorizer" }',
    'role_path = "/teams/orders/"',
    'existing_log_group = { name = "authorizers" }',
    'vpc = { subnet_ids = ["subnet-1"], security_group_ids = ["sg-1"] }',
    'vpc = { subnet_ids = ["subnet-1"], security_group_ids = ["sg-2"] }',
]


class Staging(unittest.TestCase):
    def test_a_version_passes_its_own_check_and_no_other(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        printed = Printed(folder, [SETTINGS + change for change in ["", *CHANGES]])
        checks = [
            json.loads(printed.planned(n, "aws_lambda_invocation.this[0]")["input"]) for n in range(len(CHANGES) + 1)
        ]

        for n in range(len(checks)):
            with started(printed.variables(n)) as invoke:
                answers = [invoke(check) for check in checks]
            self.assertEqual([other for other, answer in enumerate(answers) if "ready" in answer], [n])
            self.assertIn("aws lambda publish-version --function-name smoke", answers[n - 1]["errorMessage"])
