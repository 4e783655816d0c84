"""Public keys reach the function in a form that it reads. A private key stops the plan, and is never printed."""

import base64
import datetime
import json
import subprocess
import tempfile
import unittest
from pathlib import Path

import jwt
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import (
    BestAvailableEncryption,
    Encoding,
    NoEncryption,
    PrivateFormat,
    PublicFormat,
)

from support.commands import ROOT, on_the_emulator
from support.printed import Printed, configure
from support.tokens import AUDIENCE, ISSUER, Signer

SIGNER = Signer()
TRUST = f'accepted_issuers = ["{ISSUER}"]\naccepted_audiences = ["{AUDIENCE}"]\n'


def public_pem(signer):
    return signer.key.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo).decode()


def private_pem(form):
    return SIGNER.key.private_bytes(Encoding.PEM, form, NoEncryption()).decode()


def bare(pem):
    return "".join(pem.splitlines()[1:-1])


def encoded(text, encoding="utf-8"):
    """Returns the base64 of the text, in lines as `base64` prints them."""
    return base64.encodebytes(text.encode(encoding)).decode()


def key_file(*pems):
    entries = [{"issuers": [ISSUER + "/retired" * n], "pem": pem} for n, pem in enumerate(pems)]
    return json.dumps({"providers": entries})


def certificate_pem():
    name = x509.Name.from_rfc4514_string("CN=issuer.example")
    now = datetime.datetime.now(datetime.UTC)
    builder = x509.CertificateBuilder(name, name, SIGNER.key.public_key(), 1, now, now + datetime.timedelta(days=1))
    return builder.sign(SIGNER.key, hashes.SHA256()).public_bytes(Encoding.PEM).decode()


class Keys(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_the_function_verifies_tokens_with_the_planned_pem(self):
        texts = [
            public_pem(SIGNER),
            certificate_pem(),
            "\ufeff" + public_pem(SIGNER).replace("\n", "\r\n"),
            f"The old key:\n{public_pem(Signer())}\nThe new key:\n{public_pem(SIGNER)}",
            # These keys pass 4 KB, so the module packs them.
            public_pem(Signer()) * 30 + public_pem(SIGNER),
            f"# The old key, and the new certificate:\n{bare(public_pem(Signer()))}\n{bare(certificate_pem())}\n",
            encoded(public_pem(SIGNER)),
            key_file(public_pem(SIGNER), public_pem(Signer())),
        ]
        for n, text in enumerate(texts):
            (self.folder / f"{n}.pem").write_text(text, newline="")
        blocks = [f'{TRUST}jwks_fetch = false\njwks_pre_cached = file("{n}.pem")' for n in range(len(texts))]
        printed = Printed(self.folder, blocks)

        self.assertTrue(printed.variables(4)["JWKS_PRE_CACHED"].startswith("@gzip:"))
        for n in range(len(texts)):
            with self.subTest(n):
                reasons = [
                    printed.command("check", f"--function=p{n}", token=signer.token())["reason"]
                    for signer in (SIGNER, Signer())
                ]
                self.assertEqual(reasons, [None, "bad_signature"])

    def test_a_secret_in_the_wrong_place_stops_the_plan_and_is_not_printed(self):
        pkcs8, sec1 = private_pem(PrivateFormat.PKCS8), private_pem(PrivateFormat.TraditionalOpenSSL)
        jwk = jwt.get_algorithm_by_name("ES256").to_jwk(SIGNER.key, as_dict=True)
        encrypted = SIGNER.key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, BestAvailableEncryption(b"word"))
        in_base64 = [
            bare(pkcs8),
            f"{bare(public_pem(SIGNER))}\n{bare(sec1)}",
            f"{bare(public_pem(SIGNER))}\n{bare(encrypted.decode())}",
            pkcs8.replace("PRIVATE", "PUBLIC"),
            encoded(public_pem(SIGNER) + pkcs8),
            encoded(public_pem(SIGNER) + pkcs8, "utf-16"),
        ]
        refused = [
            ("jwks_pre_cached", pkcs8, "jwks_pre_cached has a private key"),
            ("jwks_pre_cached", public_pem(SIGNER) + sec1, "jwks_pre_cached has a private key"),
            ("jwks_pre_cached", json.dumps({"private_key": pkcs8}), "jwks_pre_cached has a private key"),
            *(("jwks_pre_cached", form, "jwks_pre_cached has a private key") for form in in_base64),
            ("jwks_pre_cached", key_file(public_pem(SIGNER), sec1), "jwks_pre_cached has a private key"),
            ("jwks_pre_cached", key_file(encoded(pkcs8)), "jwks_pre_cached has a private key"),
            ("jwks_pre_cached", encoded(json.dumps(jwk)), "jwks_pre_cached must be PEM"),
            ("jwks_pre_cached", json.dumps(jwk), "jwks_pre_cached must be PEM"),
            ("jwks_pre_cached_file_path", pkcs8, "jwks_pre_cached_file_path has a private key"),
            ("jwks_pre_cached_file_path", bare(pkcs8), "jwks_pre_cached_file_path has a private key"),
            ("jwks_ca_bundle", certificate_pem() + pkcs8, "jwks_ca_bundle has a private key"),
            ("introspection_client_secret", jwk["d"], "introspection_client_secret must be the ARN"),
        ]
        asking = 'introspect = "all"\nintrospection_client_id = "api"\n'
        blocks = [
            f"{TRUST}{asking if name.startswith('introspection') else ''}{name} = {json.dumps(value)}"
            for name, value, _ in refused
        ]
        configure(self.folder, blocks)

        # A failed plan still prints the resources that it could plan, so both streams are read.
        command = [ROOT / "tests/support/terraform.py", "plan", "-no-color", "-input=false"]
        done = subprocess.run(
            command, cwd=self.folder, env=on_the_emulator(), capture_output=True, text=True, check=False
        )
        self.assertEqual(done.returncode, 1)
        output = " ".join((done.stdout + done.stderr).split())

        errors = output.split("Error:")[1:]
        self.assertEqual(len(errors), len(refused), output)
        causes = [cause for *_, cause in refused]
        for cause in set(causes):
            self.assertEqual(sum(cause in error for error in errors), causes.count(cause), errors)

        secret_lines = [jwk["d"], *pkcs8.splitlines()[1:-1], *sec1.splitlines()[1:-1], *encoded(pkcs8).split()]
        for line in secret_lines:
            self.assertNotIn(line, output)
