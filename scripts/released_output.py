"""Saves the JSON of every example under every command, for tests/lrfd/cli/test_released_output.py.

Run it on a checkout of a release: python scripts/released_output.py CHECKOUT
"""

import gzip
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

SAVED = Path(__file__).parent.parent / "tests" / "lrfd" / "cli" / "released-output.json.gz"
COMMANDS = (
    "respond",
    "assess",
    "assess --method fosm --method sorm --method monte-carlo --samples 500",
    "design",
    "calibrate",
    "check --phi 0.9 --gamma 1.3 --check life --mode fatigue",
    "backcalculate",
)


def outputs(checkout: Path, folder: str) -> dict[str, object]:
    def run(line: str) -> str:
        command = [sys.executable, "-m", "lrfd", *line.split()]
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        return subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True
        ).stdout

    found = {}
    for study in sorted((checkout / "lrfd" / "examples").glob("*.toml")):
        run(f"example {study.stem}")
        for command in COMMANDS:
            name, _, options = command.partition(" ")
            line = f"{name} {study.name} --json {options}".strip()
            if printed := run(line):  # a study that a command refuses prints no JSON
                found[line] = json.loads(printed)
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        text = json.dumps(outputs(Path(sys.argv[1]).resolve(), scratch), separators=(",", ":"))
    SAVED.write_bytes(gzip.compress(text.encode(), mtime=0))
