#!/usr/bin/env python3
"""Lists the OpenAPI documents that get more warnings from one build of the command than from an earlier build.

Usage: new-warnings.py EARLIER_COMMAND COMMAND FOLDER, where FOLDER has documents in JSON at any depth.
"""

import json
import subprocess
import sys
from pathlib import Path


def warnings(command: str, settings: dict[str, str]) -> list[str] | None:
    """Returns None if the function would not start."""
    done = subprocess.run([command, "settings", "--json"], env=settings, capture_output=True, check=False)
    [function] = json.loads(done.stdout)["functions"]
    found: list[str] = function["warnings"]
    return None if function["error"] else found


def main(earlier: str, command: str, folder: str) -> None:
    started = gained = 0
    for file in sorted(Path(folder).resolve().rglob("*.json")):
        schemes = json.loads(file.read_bytes()).get("components", {}).get("securitySchemes", {})
        settings = {
            "ACCEPTED_ISSUERS": "https://issuer.example",
            "ACCEPTED_AUDIENCES": "api",
            "OPENAPI": f"@file:{file}",
            "OPENAPI_SCHEMES": ",".join(schemes),
        }
        before, after = (warnings(build, settings) for build in (earlier, command))
        if before is None:
            continue
        if after is None:
            sys.exit(f"error: {file} no longer starts")

        started += 1
        new = [warning for warning in after if warning not in before]
        gained += bool(new)
        for warning in new:
            print(f"{file.relative_to(Path(folder).resolve())}: {warning}")
    print(f"{gained} of the {started} documents that start gained a warning")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
