"""Every example under every command still gives each key and number that the release gave.

The saved output guards against change. It does not show that a number is right. The overlay
example has the release's keys with the numbers of today's sampler, which has less noise.
"""

import gzip
import json
import shutil
from pathlib import Path

import pytest

RELEASED = json.loads(
    gzip.decompress(Path(__file__).with_name("released-output.json.gz").read_bytes())
)
PROSE = ("version", "warnings", "note")
# A search stops at its tolerance, wherever the processor's rounding has led it.
CLOSE = {"rel": 1e-4, "abs": 1e-9}
LOOSER = {
    # The release let the processor's sort order equal starts, which moved these within their noise.
    **{key: {"abs": 0.01} for key in ("sampled_beta_min", "sampled_beta_max")},
    **{key: {"abs": 1e-3} for key in ("alpha", "importance", "shortfall", "beta_std")},
    **{key: {"abs": 0.5} for key in ("x", "y", "governing_x", "governing_y")},
    **{key: {"rel": 2e-3} for key in ("pf", "design_point")},
}


def differences(old, new, path="", key=""):
    if isinstance(old, dict):
        for name in old.keys() - {*PROSE}:
            yield from differences(old[name], new.get(name, "absent"), f"{path}.{name}", name)
    elif isinstance(old, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}[{index}]", key)
    elif new != (pytest.approx(old, **LOOSER.get(key, CLOSE)) if isinstance(old, float) else old):
        yield f"{path} was {old!r:.60}, and is {new!r:.60}"


@pytest.mark.parametrize("line", RELEASED)
def test_the_released_output_holds(command, line):
    command(f"example {line.split()[1]}")
    study = Path(line.split()[1])  # the release's examples aimed at FORM's beta
    study.write_text(study.read_text("utf-8").replace('"line-sampling"', '"form"'), "utf-8")
    if "china.toml" in line:  # the example has since been given a count for each check
        shutil.copy(Path(__file__).with_name("released-china.toml"), "china.toml")
    assert list(differences(RELEASED[line], command(line).json))[:5] == []
