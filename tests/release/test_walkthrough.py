"""docs/getting-started.md, run as printed on the emulator.

This file runs after test_rehearsal.py, and its clone keeps the files' times, so Cargo reuses the rehearsal's build.
"""

import json
import os
import platform
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric import rsa

import smoke_test
from support import terraform as runner
from support.cloud import Cloud
from support.commands import ROOT, TARGET, on_the_emulator, plan, run

PAGE = (ROOT / "docs/getting-started.md").read_text()
EXAMPLE = "examples/terraform/getting-started"
OTHER_TARGET = {"x86_64": "AARCH64", "aarch64": "X86_64"}[platform.machine()] + "_UNKNOWN_LINUX_GNU"
# Terraform gets the pinned provider. Only `init` may use the caller's proxy and CLI configuration, to download it.
TERRAFORM = """#!/usr/bin/env bash
if [[ $1 == init ]]; then export HTTPS_PROXY=%s; else export TF_CLI_CONFIG_FILE=/dev/null; fi
TERRAFORM=%s exec %s "$@"
"""
# The provider writes a stage's address as it is on AWS. This sends the call to the same stage on the emulator.
CURL = """#!/usr/bin/env bash
[[ ${!#} =~ ^https://([a-z0-9]+)\\.execute-api\\.us-east-1\\.amazonaws\\.com/([a-z]+)$ ]] || exit 3
exec %s "${@:1:$#-1}" "%s"
"""
# The reader's configuration has these resources besides those on the page.
OWN_API = """
resource "aws_api_gateway_rest_api" "orders" {
  name = "orders"
}

module "backend" {
  source        = "../oidc-authorizer/examples/terraform/backend"
  name          = "orders-backend"
  execution_arn = aws_api_gateway_rest_api.orders.execution_arn
}

resource "aws_api_gateway_integration" "orders" {
  rest_api_id             = aws_api_gateway_method.orders.rest_api_id
  resource_id             = aws_api_gateway_method.orders.resource_id
  http_method             = aws_api_gateway_method.orders.http_method
  type                    = "AWS_PROXY"
  integration_http_method = "POST"
  uri                     = module.backend.invoke_arn
}

resource "aws_api_gateway_stage" "orders" {
  rest_api_id   = aws_api_gateway_rest_api.orders.id
  deployment_id = aws_api_gateway_deployment.orders.id
  stage_name    = "prod"
}

output "url" {
  value = aws_api_gateway_stage.orders.invoke_url
}

terraform {
  required_providers {
    aws = { source = "hashicorp/aws" }
  }
}
"""


def blocks(language):
    return [part.partition("\n")[2] for part in PAGE.split("```")[1::2] if part.startswith(f"{language}\n")]


class Walkthrough(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.scratch = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.clone = cls.scratch / "oidc-authorizer"
        for file in run("git", "ls-files", "--cached", "--others", "--exclude-standard").splitlines():
            if (ROOT / file).exists():
                (cls.clone / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(ROOT / file, cls.clone / file)
        run("git", "init", cwd=cls.clone)
        run("git", "add", ".", cwd=cls.clone)
        cls.variables = on_the_emulator() | {"PATH": f"{cls.stand_ins()}:{os.environ['PATH']}", "TF_INPUT": "1"}

        # The machine has neither cross nor a cross compiler. Cargo may need the caller's proxy.
        [package, cls.deploy, cls.call], [cls.destroy], cls.own_steps = (block.splitlines() for block in blocks("sh"))
        machine = {"BUILDER": "host", f"CARGO_TARGET_{OTHER_TARGET}_LINKER": "no-cross-compiler"}
        run("bash", "-c", package, cwd=cls.clone, CARGO_TARGET_DIR=TARGET, **machine)

    @classmethod
    def stand_ins(cls):
        folder = cls.scratch / "bin"
        folder.mkdir()
        proxy = os.environ.get("HTTPS_PROXY", "")
        terraform = tuple(map(shlex.quote, [proxy, shutil.which(runner.CLI), runner.__file__]))
        stage = Cloud(None, on_the_emulator()["AWS_ENDPOINT_URL"]).stage_url("${BASH_REMATCH[1]}", "${BASH_REMATCH[2]}")
        curl = (shlex.quote(shutil.which("curl")), stage)
        # The emulator serves a deployment at once, so call.sh needs no pause between its calls.
        for name, script in {"terraform": TERRAFORM % terraform, "curl": CURL % curl, "sleep": "#!/bin/sh\n"}.items():
            (folder / name).write_text(script)
            (folder / name).chmod(0o755)
        return folder

    def enter(self, line, folder=None, succeeds=True, **variables):
        """Runs a line as the reader does, answers yes to Terraform, and returns all that was printed."""
        pipes = {"input": "yes\n", "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        variables = self.variables | variables
        done = subprocess.run(["bash", "-c", line], cwd=folder or self.clone, env=variables, check=False, **pipes)
        self.assertEqual(done.returncode == 0, succeeds, done.stdout)
        return done.stdout

    def test_the_example_answers_200_and_401_and_is_removed(self):
        self.assertIn("run deploy.sh first", self.enter(self.call, succeeds=False))
        printed = self.enter(self.deploy)
        self.assertNotIn("self-check warns", printed)
        [answers] = blocks("text")
        self.assertRegex(self.enter(self.call), "^" + re.escape(answers).replace("…", ".+") + "$")

        # The steps change no file, and leave no private key and nothing that Git would add.
        # Only the test's own Terraform wrapper leaves a file, which pins the provider.
        changed = run("git", "ls-files", "--modified", "--others", "--exclude-standard", cwd=self.clone)
        self.assertEqual(changed.split(), [f"{EXAMPLE}/pin_override.tf.json"])
        files = [file for file in (self.clone / EXAMPLE).iterdir() if file.is_file()]
        self.assertEqual([file.name for file in files if "PRIVATE KEY" in file.read_text()], [])
        token = self.clone / EXAMPLE / "token"
        self.assertEqual(token.stat().st_mode & 0o777, 0o600)
        self.assertNotIn(token.read_text().strip(), printed)

        # The page says that a second run gives a new key and token.
        key = self.clone / EXAMPLE / "key.auto.tfvars.json"
        first_key, first_signature = key.read_text(), token.read_text().rpartition(".")[2]
        self.enter(self.deploy)
        self.enter(self.call)
        self.assertNotEqual(key.read_text(), first_key)

        # The gateway has cached an Allow for both tokens, so this check needs a token that the gateway has not seen.
        token.write_text(f"{token.read_text().rpartition('.')[0]}.{first_signature}")
        self.assertIn("run deploy.sh again", self.enter(self.call, succeeds=False))

        self.enter(self.destroy)
        self.assertEqual(json.loads((self.clone / EXAMPLE / "terraform.tfstate").read_text())["resources"], [])
        self.assertIn("run deploy.sh first", self.enter(self.call, succeeds=False))

    def test_the_block_protects_the_readers_own_api(self):
        provider = self.enterContext(smoke_test.IssuerAndLambda())
        self.addCleanup(provider.shutdown)
        folder = self.scratch / "orders"
        folder.mkdir()
        [block] = blocks("hcl")
        configuration = OWN_API + block.replace("https://issuer.example", provider.issuer)
        (folder / "main.tf").write_text(configuration)
        init, apply, curl = self.own_steps
        self.enter(init, folder)
        self.assertIn("/aws/lambda/orders-authorizer", self.enter(apply, folder))

        url = self.enter("terraform output -raw url", folder)
        tokens = [provider.token(key, sub="alice") for key in (provider.key, rsa.generate_private_key(65537, 2048))]
        valid, forged, missing = (self.enter(curl, URL=url, TOKEN=token) for token in [*tokens, ""])
        self.assertRegex(valid, r'(?s)HTTP/1.1 200.*"principalId":"alice"')
        self.assertIn("HTTP/1.1 401", forged)
        self.assertIn("HTTP/1.1 401", missing)

        # A change to a method or to the authorizer deploys the API again.
        for old, new, actions in [
            ("", "", ["no-op"]),
            ("module.authorizer.authorizer_id", '"another"', ["create", "delete"]),
            ("  staged ", "  cache_ttl = 0\n  staged ", ["create", "delete"]),
        ]:
            (folder / "main.tf").write_text(configuration.replace(old, new))
            changes = {change["address"]: change["change"] for change in plan(folder)["resource_changes"]}
            self.assertEqual(changes["aws_api_gateway_deployment.orders"]["actions"], actions, new)

        # The method becomes public. Its authorizer_id is null in the plan, and an empty string after the apply.
        public = configuration.replace('"CUSTOM"', '"NONE"').replace("module.authorizer.authorizer_id", "null")
        (folder / "main.tf").write_text(public)
        self.assertIn("aws_api_gateway_deployment.orders: Creation complete", self.enter(apply, folder))
        # This message is the backend's, so the call has passed the gateway without a token.
        self.assertIn("No principal", self.enter(curl, URL=url, TOKEN=""))
