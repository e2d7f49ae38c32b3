"""A caution reaches every form of a result, and leaves no plain pass in any."""

import warnings
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest

import layered
import lrfd
from lrfd.analyses.result import join
from lrfd.cli.console import print_problems
from lrfd.engine.batches import BatchResult
from lrfd.models.diagnostics import caution, note
from lrfd.report.console import as_printed
from lrfd.report.spreadsheet import write_csv
from tests.lrfd.io.files import STUDY, save
from tests.lrfd.report.test_report import part
from tests.lrfd.studies import example, fixed_road

SOFT = caution("unusual-value", "the <soil> is very soft")
KINDS = ["assess", "design", "least_cost", "check"]


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr("lrfd.report.figures.Figure", None)


@cache
def run(kind, *listed, thickness=300, esals=1e6):
    study = fixed_road(
        thickness,
        traffic=lrfd.Traffic(esals=esals),
        target=lrfd.Target(2.0),
        cost=lrfd.Costs({"asphalt": 200}),
        design=lrfd.Sizing("asphalt", min=50, max=thickness),
        factors=[lrfd.Factors()],
        warnings=listed,
    )
    return getattr(lrfd, kind)(study)


def forms(result):
    printed = as_printed(result, "si")
    return printed, repr(result), result._repr_html_(), result.to_html()


def reads_as_a_pass(text):
    return "PASS" in text or "all pass" in text


@pytest.mark.parametrize("kind", KINDS)
def test_a_caution_takes_the_place_of_a_pass(kind):
    result = run(kind, note("stated", "a remark"), SOFT)
    for text in forms(result):
        assert not reads_as_a_pass(text)
        assert "CAUTION" in text
        assert text.index("met on paper, but 1 caution applies") < text.index("is very soft")
    page = result.to_html()
    assert '<section id="verdict" class="caution">' in page
    assert f"Caution ( unusual-value ): {SOFT}" in part(page, "verdict")
    assert "a remark" not in part(page, "verdict")
    assert f"{SOFT} Note ( stated ): a remark" in part(page, "warnings")
    assert result.ok


@pytest.mark.parametrize("kind", KINDS)
def test_a_note_leaves_a_pass(kind):
    printed, _, notebook, page = forms(run(kind, "a remark"))
    assert all(map(reads_as_a_pass, (printed, notebook, page)))
    assert "CAUTION" not in printed + notebook + page


@pytest.mark.parametrize("kind", KINDS)
def test_a_failure_stays_one(kind):
    printed, text, notebook, page = forms(run(kind, SOFT, thickness=70, esals=1e9))
    assert "FAIL" in printed
    assert "on paper" not in printed + text + notebook + page
    assert part(page, "verdict").startswith("FAIL")
    assert SOFT in part(page, "verdict")


def test_an_unchecked_criterion_is_no_pass():
    result = lrfd.check(example("thongram"), lrfd.Factors(check="partial"))
    assert result.ok
    for text in forms(replace(result, warnings=())):
        assert not reads_as_a_pass(text)
        assert "but rutting is not checked" in text


def test_a_failed_segment_is_no_pass():
    design = lrfd.design(lrfd.load_example("overlay"))
    segments = design.to_frame("segments").assign(passes=[True, True, False])
    result = replace(design, _tables={"rows": design.to_frame(), "segments": segments})
    assert result.ok
    for text in forms(result):
        assert not reads_as_a_pass(text)
        assert "The target is missed in 1 of 3 segments" in text


def test_unfinished_sections_are_a_caution_that_names_them():
    sections = lrfd.Sections({"asphalt.thickness": [300, -1, -2]}, names=["a", "b", "c"])
    result = lrfd.check(fixed_road(sections=sections), lrfd.Factors())
    (found,) = (x for x in result.diagnostics if x.code == "unfinished")
    assert (found.severity, found.sections) == ("caution", ("b", "c"))
    for text in forms(result):
        assert not reads_as_a_pass(text)
        assert "INCOMPLETE" in text


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        ([note("stated", "a remark")], None),
        ([caution("short-row", "odd", ["b"])], ["", "short-row"]),
        ([SOFT, caution("short-row", "odd", ["b"])], ["unusual-value", "short-row unusual-value"]),
    ],
)
def test_the_csv_has_each_rows_cautions(tmp_path, listed, expected):
    sections = lrfd.Sections({"asphalt.thickness": [300, 310]}, names=["a", "b"])
    result = lrfd.check(fixed_road(sections=sections), lrfd.Factors())
    write_csv(replace(result, warnings=tuple(listed)), tmp_path / "rows.csv")
    written = pd.read_csv(tmp_path / "rows.csv", keep_default_na=False)
    assert written.to_dict("list").get("cautions") == expected


def test_batches_pool_their_sections():
    batches = [BatchResult(warnings=[caution("unusual-value", "odd", x)]) for x in ("ab", "bc")]
    batches[0].add("rows", [0], {"beta": [1.0]})
    result = lrfd.Design(*join(fixed_road(), batches, {}))
    assert result.warnings == ("odd",)
    assert result.diagnostics[0].sections == ("a", "b", "c")


def test_notes_never_crowd_out_a_caution(capsys):
    result = replace(run("check"), warnings=(*(f"remark {i}" for i in range(60)), SOFT))
    print_problems(result)
    first, second, *_, last = capsys.readouterr().err.splitlines()
    assert first == f"warning: {SOFT} [caution: unusual-value]"
    assert second == "warning: remark 0 [note: stated]"
    assert last == "warning: and 41 more: --json has all"
    assert part(result.to_html(), "warnings").startswith("Warnings Caution")


def test_the_solvers_warning_is_a_caution_in_the_json(command, monkeypatch, tmp_path):
    result = run("assess")

    def assess(study, **_):
        warnings.warn("too thin", layered.AccuracyWarning, stacklevel=1)
        return result

    monkeypatch.setattr(lrfd, "assess", assess)
    ran = command(f"assess {save(tmp_path / 'road.toml', STUDY).name} --json")
    expected = {"code": "solver-accuracy", "severity": "caution", "message": "too thin"}
    assert (ran.status, ran.json["diagnostics"][-1]) == (0, expected | {"sections": []})
    assert [x["message"] for x in ran.json["diagnostics"]] == ran.json["warnings"]
