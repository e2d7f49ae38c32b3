"""What the readers of files warn of keeps its code and severity."""

import re
from pathlib import Path
from typing import get_args

import pytest

import lrfd
from lrfd import examples
from lrfd.io.tables.axles import read_axles
from lrfd.io.tables.spectra import Fleet, read_spectrum
from lrfd.models.diagnostics import merged
from lrfd.observations.survey.alternatives import Kind
from tests.lrfd.studies import example

PAGE = (Path(lrfd.__file__).parent.parent / "docs" / "diagnostics.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "code", "severity"),
    [
        ("load (kN);per_day\n80,5;10\n90.5;10", "mixed-decimal-marks", "caution"),
        ("load (kN),per_day,notes\n80,10,a\n90,10", "short-row", "caution"),
        ("70,10\nload (kN),per_day\n80,10", "unread-rows", "caution"),
        ("load,per_day\n800,10", "unusual-value", "caution"),
        ("load (kN),per_day,group\n80,10,", "assumed-single-axle", "note"),
        ("load (kN),per_day,notes\n80,10,café", "guessed-encoding", "note"),
        ("load (kN),per_day\n40,10\n50,20\n90,30", "possible-total", "note"),
        ("load (kN),per_day\n80,10\nTotal,10", "summary-row", "note"),
    ],
)
def test_a_table(tmp_path, text, code, severity):
    (tmp_path / "axles.csv").write_text(text, "cp1252")
    (found,) = read_axles(tmp_path / "axles.csv")[1]
    assert (found.code, found.severity) == (code, severity)
    assert found.startswith("axles.csv: ")


def test_the_manual_lists_every_code_with_its_severity():
    source = "".join(x.read_text("utf-8") for x in Path(lrfd.__file__).parent.rglob("*.py"))
    raised = re.findall(r'\b(caution|note)\(\s*"([a-z-]+)"', source)
    raised += [("caution", kind) for kind in get_args(Kind)]  # of the ground that is left out
    listed = re.findall(r"^\| `([a-z-]+)` \| (caution|note) \|", PAGE, re.M)
    assert {(code, severity) for severity, code in raised} | {("stated", "note")} == set(listed)


@pytest.mark.parametrize(
    ("tandems", "expected"),
    [
        ({}, {"uncounted-axles": "caution", "unused-class": "note"}),
        ({"tandem": 0}, {"unused-class": "note"}),
    ],
)
def test_only_the_roads_own_trucks_can_lose_axles(tmp_path, tandems, expected):
    (tmp_path / "spectrum.csv").write_text(
        "class,group,load (kN),percent\n9,single,50,100\n9,tandem,150,100\n5,single,40,100\n"
    )
    fleet = Fleet(1000, {"9": 1.0}, {"9": {"single": 1} | tandems})
    _, found = read_spectrum(tmp_path / "spectrum.csv", fleet, "")
    assert {x.code: x.severity for x in found} == expected


def test_a_survey(tmp_path):
    (tmp_path / "drops.csv").write_text(
        "station,load (kN),d0 (um),d300 (um),d600 (um),d900 (um)\n"
        "a,50,400,300,200,100\n,50,400,300,200,100\nb,52,400,300,350,0\n"
    )
    basins = lrfd.load_basins(tmp_path / "drops.csv", plate_radius=150)
    found = {x.code: x.severity for x in (*basins.warnings, *basins.flags)}
    notes = ["unnamed-drops", "offsets-from-names", "seating-drops", "scaled-basins", "dead-sensor"]
    assert found == dict.fromkeys(notes, "note") | {"rising-basin": "caution"}


@pytest.mark.parametrize("name", examples.titles())
def test_no_examples_files_get_a_caution(name):
    study = example(name)
    survey = (*study.fwd.basins.warnings, *study.fwd.basins.flags) if study.fwd else ()
    assert [x for x in merged([*study.warnings, *survey]) if x.severity == "caution"] == []
