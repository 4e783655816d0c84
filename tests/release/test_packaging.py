"""Which zips scripts/package.sh builds, and with which Rust, on machines that are made of stand-in programs."""

import platform
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from support.commands import ROOT, run

X86_64, ARM64 = "x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"
STABLE = f"stable-{X86_64}"
# The real programs that each machine has.
BASICS = "bash basename cat cp dirname install mkdir mktemp mv perl rm shasum sort tr wc"
RUSTC = """
[[ $2 == host-tuple ]] && echo "$HOST" && exit
echo "$HOME/rustlib/$4"
"""
# It stands in for both cargo and cross.
BUILDER = """
echo "${0##*/} $*" >>"$HOME/builds"
[[ $1 != +* ]] || shift
mkdir -p "target/$7/release"
echo "$7" >"target/$7/release/$5"
"""
# This rustup prints its lists as version 1.28 does. A toolchain is a folder, with a file for each of its components.
RUSTUP = """
cd "$HOME/toolchains"
full_name() { echo "${1%-$HOST}-$HOST"; }
default=$(cat ../default)
active=$(full_name "${RUSTUP_TOOLCHAIN:-$default}")
case "$1 $2" in
  "show active-toolchain") echo "$active" ;;
  "default "*) full_name "$2" >../default ;;
  "toolchain list")
    for name in *; do
      marks=
      [[ $name != "$active" ]] || marks=active
      [[ $name != "$default" ]] || marks+=${marks:+, }default
      echo "$name${marks:+ ($marks)}"
    done ;;
  "target list") [[ -e $4/$TARGET ]] && echo "$TARGET (installed)" || echo "$TARGET" ;;
  "component list") [[ -e $4/rust-src ]] && echo "rust-src (installed)" || echo rust-src ;;
  "toolchain add" | "toolchain install")
    name=$(full_name "$3")
    [[ $name != [0-9]*-????-??-??-* ]] || exit 1
    echo "toolchain add $name" >>../changes
    mkdir -p "$name" && : >"$name/$HOST" ;;
  "target add" | "component add") echo "$1 add $3 to $5" >>../changes && : >"$5/$3" ;;
  *) exit 1 ;;
esac
"""
# rustup installs a toolchain when one of its programs is first called.
RUSTUP_RUSTC = """
name=$(rustup show active-toolchain)
[[ -d $HOME/toolchains/$name ]] || rustup toolchain add "$name"
echo "$HOME/toolchains/$name"
"""
# These are the calls that cross 0.2.5 makes before it starts a container, in `run` of its src/lib.rs.
CROSS = """
set -e
export TARGET=${!#}
toolchain=$(basename "$(rustc --print sysroot)")
if [[ $1 == +* ]]; then
  # This line stands for `cargo +VERSION metadata`.
  RUSTUP_TOOLCHAIN=${1#+} rustc >/dev/null
  toolchain=${1#+}-${toolchain#*-}
fi

listed=$(rustup toolchain list)
listed=${listed//" (default)"/}
listed=${listed//" (override)"/}
[[ $'\\n'$listed$'\\n' == *$'\\n'$toolchain$'\\n'* ]] || rustup toolchain add "$toolchain" --profile minimal

if [[ $(rustup target list --toolchain "$toolchain") != *"(installed)" ]]; then
  rustup target add "$TARGET" --toolchain "$toolchain"
elif [[ $(rustup component list --toolchain "$toolchain") != *"(installed)" ]]; then
  rustup component add rust-src --toolchain "$toolchain"
fi
"""
# AWS-LC makes these calls, under the names that the headers of glibc 2.38 give them.
C23_PROGRAM = """
#include <stdio.h>
long __isoc23_strtol(const char *, char **, int);
unsigned long __isoc23_strtoul(const char *, char **, int);
int __isoc23_sscanf(const char *, const char *, ...);

int main(void) {
  char *end;
  int first, second;
  int count = __isoc23_sscanf("10.7", "%d.%d", &first, &second);
  long number = __isoc23_strtol("-12px", &end, 10);
  printf("%ld %s %lu %d %d %d", number, end, __isoc23_strtoul("ff", 0, 16), count, first, second);
}
"""


class Machine(unittest.TestCase):
    """Only the stand-ins and the basics are on the PATH, so no test can reach the real rustup or cross."""

    def setUp(self):
        """An x86_64 machine that cannot cross-compile. Other tests run the binary check and the notices."""
        self.home = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.bin, self.release = self.home / "bin", self.home / "terraform/release"
        shutil.copytree(ROOT / "scripts", self.home / "scripts")
        shutil.copy(ROOT / "LICENSE", self.home)
        self.bin.mkdir()
        for name in BASICS.split():
            (self.bin / name).symlink_to(shutil.which(name))
        for name in ("cc", "make", "readelf", "../scripts/check-binary.sh", "../scripts/notices.pl"):
            self.install(name)
        self.install("rustc", RUSTC)
        self.install("cargo", BUILDER)
        self.install("getconf", "echo glibc 2.36")
        self.add_target(X86_64)

    def install(self, name, script=""):
        (self.bin / name).write_text(f"#!/usr/bin/env bash\n{script}\n")
        (self.bin / name).chmod(0o755)

    def add_target(self, target):
        (self.home / "rustlib" / target).mkdir(parents=True)

    def package(self, *arguments, succeeds=True, program="scripts/package.sh", **variables):
        """Returns the script's errors and notes."""
        variables = {"PATH": self.bin, "HOME": self.home, "HOST": X86_64} | variables
        command = [self.home / program, *arguments]
        done = subprocess.run(command, cwd=self.home, env=variables, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode == 0, succeeds, done.stderr)
        return done.stderr

    def zips(self):
        return sorted(file.stem.removeprefix("oidc-authorizer-") for file in self.release.glob("*.zip"))

    def builds(self):
        log = self.home / "builds"
        return log.read_text().splitlines() if log.exists() else []


class Packaging(Machine):
    def test_a_machine_that_cannot_cross_compile_builds_its_own_zip_and_says_so(self):
        self.assertRegex(self.package(), r"^Skipped the arm64 zip.*install cross\.\n$")
        self.assertEqual(self.zips(), ["x86_64"])

    def test_an_arm64_machine_skips_x86_64(self):
        self.add_target(ARM64)
        self.assertRegex(self.package(HOST=ARM64), "^Skipped the x86_64 zip.*x86_64-linux-gnu-gcc is missing")
        self.assertEqual(self.zips(), ["arm64"])

    def test_a_machine_with_a_cross_compiler_builds_both_zips(self):
        self.add_target(ARM64)
        self.install("aarch64-linux-gnu-gcc")
        self.assertEqual((self.package(), self.zips()), ("", ["arm64", "x86_64"]))

    def test_cross_builds_both_zips(self):
        self.install("cross", BUILDER)
        self.assertEqual((self.package(), self.zips()), ("", ["arm64", "x86_64"]))
        self.assertEqual([line.split()[0] for line in self.builds()], ["cross", "cross"])

    def test_a_failure_of_cross_names_a_remedy_that_works(self):
        self.install("cross", "exit 1")
        self.assertIn("set BUILDER=host", self.package(succeeds=False))
        self.package(BUILDER="host")
        self.assertEqual(self.zips(), ["x86_64"])

    def test_a_named_architecture_is_never_skipped(self):
        self.assertRegex(self.package("x86_64", "arm64", succeeds=False), "^error: .*aarch64")

    def test_a_failed_build_or_check_is_not_a_skip(self):
        for program in ("../scripts/check-binary.sh", "cargo"):
            self.install(program, "exit 1")
            self.package(succeeds=False)
            self.assertEqual(self.zips(), [])
            self.install(program)

    def test_a_machine_that_can_build_neither_zip_fails(self):
        printed = self.package(succeeds=False, HOST="aarch64-apple-darwin")
        self.assertRegex(printed, "^Skipped the x86_64.*\nSkipped the arm64.*\nerror: this machine can build neither")

    def test_an_old_zip_of_the_skipped_architecture_gets_a_warning(self):
        self.release.mkdir(parents=True)
        (self.release / "oidc-authorizer-arm64.zip").touch()
        self.assertIn("oidc-authorizer-arm64.zip is from an earlier build", self.package())

    def test_bad_input_and_missing_programs_are_named_before_any_build(self):
        self.assertEqual(self.package(succeeds=False, BUILDER="zig"), "error: BUILDER is zig; expected cross or host\n")
        for name in ("make", "shasum"):
            (self.bin / name).unlink()
        self.assertIn("first: shasum make", self.package(succeeds=False))
        self.assertEqual(self.builds(), [])

    def test_a_new_glibc_gets_the_functions_that_lambda_lacks(self):
        for version in ("2.9", "2.37", "2.38", "2.41"):
            self.install("getconf", f"echo glibc {version}")
            self.package()
        linked = [line.endswith("-- -Clink-arg=scripts/release/lambda_glibc.c") for line in self.builds()]
        self.assertEqual(linked, [False, False, True, True])

    def test_those_functions_work_and_pass_the_binary_check(self):
        source, program = self.home / "program.c", self.home / "program"
        source.write_text(C23_PROGRAM)
        run("cc", source, "scripts/release/lambda_glibc.c", "-o", program)
        self.assertEqual(run(program), "-12 px 255 2 10 7")
        run("scripts/check-binary.sh", platform.machine().replace("aarch64", "arm64"), program)


class CrossAndRustup(Machine):
    """cross changes only the toolchain with the pinned version, and never the user's own Rust."""

    def setUp(self):
        super().setUp()
        self.pinned = f"{run('scripts/pinned.sh', 'rust').strip()}-{X86_64}"
        self.additions = [f"component add rust-src to {self.pinned}", f"target add {ARM64} to {self.pinned}"]
        self.install("rustup", RUSTUP)
        self.install("rustc", RUSTUP_RUSTC)
        self.install("cross", CROSS + BUILDER)

    def start_with(self, default, *others):
        """Gives the machine only these toolchains."""
        shutil.rmtree(self.home / "toolchains", ignore_errors=True)
        for name in (default, *others):
            (self.home / "toolchains" / name).mkdir(parents=True)
            (self.home / "toolchains" / name / X86_64).touch()
        (self.home / "default").write_text(default)
        (self.home / "changes").write_text("")

    def changes(self):
        """Returns what rustup was asked to install, without repeats."""
        return list(dict.fromkeys((self.home / "changes").read_text().splitlines()))

    def test_without_a_version_cross_would_update_stable(self):
        self.start_with(STABLE)
        self.package("build", "--release", "--locked", "--bin", "bootstrap", "--target", ARM64, program="bin/cross")
        self.assertEqual(self.changes(), [f"toolchain add {STABLE}", f"target add {ARM64} to {STABLE}"])

    def test_each_script_only_adds_to_the_pinned_toolchain(self):
        for script in ("scripts/package.sh", "scripts/package-command.sh"):
            with self.subTest(script):
                self.start_with(STABLE, self.pinned)
                self.package(program=script)
                self.assertEqual(self.changes(), self.additions)

    def test_the_pinned_toolchain_is_installed_beside_any_other(self):
        for channel in ("stable", "nightly", "1.95", "nightly-2026-01-31"):
            with self.subTest(channel):
                self.start_with(f"{channel}-{X86_64}")
                self.package()
                self.assertEqual(self.changes(), [f"toolchain add {self.pinned}", *self.additions])
                self.assertEqual((self.home / "default").read_text(), f"{channel}-{X86_64}")

    def test_a_toolchain_that_the_user_has_chosen_is_not_updated(self):
        self.start_with(self.pinned, STABLE)
        self.package(RUSTUP_TOOLCHAIN="stable")
        self.assertEqual(self.changes(), self.additions)

    def test_the_workflows_install_the_toolchain_that_cross_gets(self):
        self.start_with(STABLE)
        self.package(program="scripts/install-rust.sh")
        self.assertEqual(self.changes(), [f"toolchain add {self.pinned}"])
        self.package()
        self.assertEqual(self.changes(), [f"toolchain add {self.pinned}", *self.additions])
