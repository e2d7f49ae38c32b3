import json

import numpy as np
import pytest

import lrfd
from tests.lrfd.io.files import FORMAT_1, save

SAVED = lrfd.Factors(
    check="partial",
    phi=0.95,
    gamma=1.25,
    partial_factors={"asphalt.thickness": 0.87},
    target_beta=2,
    group_column="Class",
    group="trunk",
    ranges={"traffic": (1e6, 2e7)},
    model="N = 1/strain**3",
    layer="asphalt",
)


def test_format_1_reads_as_it_always_has():
    assert lrfd.load_factors(FORMAT_1 / "factors.json") == (SAVED,)


def test_format_1_is_what_is_written(tmp_path):
    lrfd.save_factors(SAVED, tmp_path / "factors.json")
    written, sample = (json.loads((x / "factors.json").read_text()) for x in (tmp_path, FORMAT_1))
    assert written == sample


def test_every_digit_survives(tmp_path):
    sets = (lrfd.Factors(phi=np.float64(1 / 3), mode="rutting"), SAVED)
    lrfd.save_factors(sets, str(tmp_path / "factors.json"))
    assert lrfd.load_factors(str(tmp_path / "factors.json")) == sets


def test_output_redirected_by_powershell(tmp_path):
    text = (FORMAT_1 / "factors.json").read_text().replace("\n", "\r\n")
    assert lrfd.load_factors(save(tmp_path / "factors.json", text.encode("utf-16"))) == (SAVED,)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('{"format": 2, "factors": []}', "newer"),
        ('{"format": 1, "rows": []}', "factors is missing"),
        ('{"factors": []}', "at least one"),
        ('{"factors": [{"phii": 0.9, "gamma": 1}]}', "Did you mean 'phi'"),
        ('{"factors": [{"phi": null, "gamma": 1}]}', "phi is missing"),
        ('{"factors": [{"phi": NaN, "gamma": 1}]}', "must be positive"),
        ('{"factors": [{"phi": 0.9, "phi": 0.8, "gamma": 1}]}', "twice"),
        ('{"factors": [{"ranges": {"traffic": [1]}}]}', "traffic.2. is missing"),
        ("[" * 100_000, "not valid JSON"),
    ],
    ids=range(9),
)
def test_refusals(tmp_path, text, said):
    with pytest.raises(lrfd.InputError, match=f"factors.json: .*{said}"):
        lrfd.load_factors(save(tmp_path / "factors.json", text))


def test_the_basis_of_a_calibration_reads_as_it_always_has():
    (factors,) = lrfd.load_factors(FORMAT_1.with_name("format1-criteria") / "factors.json")
    assert factors == lrfd.Factors(
        mode="base cracking",
        check="life",
        phi=0.4,
        gamma=1.2,
        ranges={"base cracking.error.median": (0.8, 0.8), "traffic.growth.std": (0, 0.01)},
        response="tensile-stress",
        positions="guide",
        pressure=0.8,
        distributions={"subgrade.modulus": "truncated normal"},
        correlations={"base.modulus & subgrade.modulus": 0.5},
        method="line-sampling",
    )
