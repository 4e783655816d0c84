"""Runs the docs' blocks as a reader would: through the module's plan, and then the command."""

import json
import os
import subprocess

from support.commands import ROOT, TARGET, plan, terraform
from support.tokens import AUDIENCE, ISSUER, Signer

MODULE = 'module "p%d" {\nsource = "%s"\nname = "p%d"\npackage = { file = "main.tf" }\n%s\n}\n'
TRUST = {"accepted_issuers": [ISSUER], "accepted_audiences": [AUDIENCE]}


def block(inputs):
    """Writes these inputs as HCL, beside an issuer and an audience. A `${` in a string stays text."""
    lines = [f"{name} = {json.dumps(value)}" for name, value in (TRUST | inputs).items()]
    return "\n".join(lines).replace("${", "$${")


def configure(folder, blocks):
    """Writes and initialises a configuration that calls the module once for each block that is not None."""
    source = os.path.relpath(ROOT / "terraform", folder)
    calls = [MODULE % (n, source, n, block) for n, block in enumerate(blocks) if block is not None]
    (folder / "main.tf").write_text("".join(calls))
    terraform(folder, "init")


def refusals(folder, blocks, kind="Resource"):
    """Returns why the module stops the plan, by the number of the block. At least one block must stop it."""
    configure(folder, blocks)
    printed = terraform(folder, "plan", "-out=plan", succeeds=False)
    assert printed.count("Error:") == printed.count(f"Error: {kind} precondition failed"), printed

    checks = json.loads(terraform(folder, "show", "-json", "plan"))["checks"]
    stopping = [check for check in checks if check["address"]["kind"] != "check"]
    failed = [one for check in stopping for one in check.get("instances", []) if one["status"] == "fail"]
    causes = {one["address"]["module"]: " ".join(problem["message"] for problem in one["problems"]) for one in failed}
    return {int(module.removeprefix("module.p")): cause for module, cause in causes.items()}


def warnings(printed, check):
    """Returns what this `check` block says, by the number of each block for which it fails."""
    found = [one for one in printed.plan["checks"] if one["address"].get("name") == check]
    failed = [instance for one in found for instance in one["instances"] if instance["status"] == "fail"]
    return {int(one["address"]["module"].removeprefix("module.p")): one["problems"][0]["message"] for one in failed}


class Printed:
    """One plan of several blocks. A block is named by its position in the list."""

    def __init__(self, folder, blocks):
        self.folder = folder
        self.signer = Signer()
        configure(folder, blocks)
        self.plan = plan(folder)
        (folder / "plan.json").write_text(json.dumps(self.plan))
        (folder / "keys.json").write_text(self.signer.key_set())

    def planned(self, block, resource):
        changes = {change["address"]: change["change"] for change in self.plan["resource_changes"]}
        return changes[f"module.p{block}.{resource}"]["after"]

    def variables(self, block):
        return self.planned(block, "aws_lambda_function.this")["environment"][0]["variables"]

    def command(self, *arguments, token=""):
        arguments = [f"{TARGET}/debug/oidc-authorizer", *arguments, "--json", "--from=plan.json"]
        done = subprocess.run(arguments, cwd=self.folder, input=token, text=True, capture_output=True, check=False)
        return json.loads(done.stdout)

    def faults(self):
        """Returns the start-up errors and warnings of all blocks."""
        functions = self.command("settings")["functions"]
        return [fault for found in functions for fault in [found["error"], *found["warnings"]] if fault]

    def reason(self, block, claims, *options):
        """Returns why the block denies a token with these claims, or None if the block allows the token."""
        report = self.command(
            "check", f"--function=p{block}", "--jwks=keys.json", *options, token=self.signer.token(**claims)
        )
        assert report["outcome"] != "error", report
        return report["reason"]
