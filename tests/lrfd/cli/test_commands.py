import csv
import re
import warnings
from pathlib import Path

import pytest

import layered
import lrfd
import reliability as rel
from lrfd import examples
from tests.lrfd.io.files import STUDY, edited, save

COMMANDS = ["example", "respond", "assess", "design", "calibrate", "check"]
# The examples that have nothing random, and a criterion of each.
FIXED = {
    "australia-job": "rutting",
    "cemented": "base cracking",
    "china": "base cracking",
    "china-job": "base cracking",
    "france": "fatigue",
    "france-job": "fatigue",
    "india": "rutting",
    "india-job": "rutting",
}


@pytest.fixture(autouse=True)
def _road(tmp_path):
    save(tmp_path / "road.toml", STUDY)


def replace_assess(monkeypatch, analysis):
    monkeypatch.setattr("lrfd._api.assess", analysis)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example(command, name):
    ran = command(f"{name} --help")
    assert (ran.status, f"Example: lrfd {name}" in ran.out) == (0, True)


def test_version(command):
    assert re.fullmatch(r"lrfd \d+\.\d+\S*\n", command("--version").out)


def test_example_lists_writes_and_never_overwrites(command):
    assert all(name in command("example").out for name in ("kim", "code", "highway", "thongram"))
    assert command("example kim new/folder").status == 0
    assert Path("new/folder/kim.toml").read_text().startswith("#")
    save(Path("kim-sections.csv"), "mine")
    assert command("example kim").status == 2
    assert (Path("kim-sections.csv").read_text(), Path("kim.toml").exists()) == ("mine", False)
    assert "Did you mean 'highway'" in command("example hiway").err


def test_the_example_of_built_roads_runs_under_every_command(command):
    """No thickness undoes what the surveys of its worst road have found."""
    command("example network")
    for line, status, said in [
        ("respond", 0, "tensile"),
        ("assess", 0, "Reliability"),
        ("predict", 0, "Remaining life"),
        ("design", 1, "1 of 6 FAIL"),
        ("calibrate --save factors.json", 1, "Recommended factors"),
        ("check --factors factors.json", 1, "resistance"),
    ]:
        ran = command(f"{line} network.toml")
        assert (ran.status, said in ran.out) == (status, True), ran.err


@pytest.mark.sweep
@pytest.mark.parametrize("name", [name for name in examples.titles() if name != "network"])
def test_every_example_runs_under_every_command(command, name):
    command(f"example {name}")
    mode = FIXED.get(name, "").title().replace(" ", "-")
    for line, said in (
        [
            ("respond", "tensile"),
            ("assess", "Reliability"),
            ("design --method line-sampling", "all pass"),
            ("calibrate --save factors.json", "Recommended factors"),
            ("check --factors factors.json", "resistance"),
        ]
        if name not in FIXED
        else [
            ("respond", FIXED[name]),
            ("assess", "damage"),
            ("design", "all pass"),
            (f"check --phi 1 --gamma 1.2 --check life --mode {mode}", "resistance"),
        ]
    ):
        ran = command(f"{line} {name}.toml --csv out.csv")
        assert ran.status == int("FAIL" in ran.out and line != "assess"), ran.err
        assert said in ran.out
        _, _, tables = ran.out.partition("\n\n")  # after the title and any verdict
        assert len(tables.splitlines()) < 78
        assert Path("out.csv").read_text("utf-8-sig").startswith("section,")


def test_assess_gives_thongrams_published_reliabilities(command):
    command("example thongram")
    document = command("assess thongram.toml --json").json
    found = {row["mode"]: row["reliability"] for row in document["rows"]}
    assert (found["fatigue"], found["rutting"]) == pytest.approx((0.9572, 0.7739), abs=5e-4)
    assert document.keys() >= {"format", "version", "seed", "warnings", "failures", "damage"}
    printed = command("assess thongram.toml").out
    assert re.search(r"fatigue +form +1\.72 +95\.7", printed)
    assert all(x in printed for x in ("drives the risk", "Damage by axle", "Reliability by year"))


def test_methods_samples_and_seed(command):
    line = "assess road.toml --json --method FOSM --method monte_carlo --samples 2e3 --seed "
    first, again, other = (command(line + seed).json for seed in "112")
    assert [row["method"] for row in first["rows"]] == ["fosm", "monte-carlo"]
    assert (first, first["seed"]) == (again, 1)
    assert first["rows"][1]["pf"] != other["rows"][1]["pf"]


def test_us_units_change_the_table_but_not_the_json(command):
    line = "check road.toml --phi 0.5 --gamma 1 --units US"
    assert re.search(r"asphalt +7\.87", command(line).out)
    assert command(line + " --json").json["rows"][0]["thickness"] == 200


def test_a_check_passes_or_fails(command):
    assert command("check road.toml --check life --phi 100 --gamma 1").status == 0
    failed = command("check road.toml --check life --phi 0.001 --gamma 1")
    assert (failed.status, "FAIL" in failed.out) == (1, True)


def test_factors_go_from_calibrate_to_check(command):
    save(Path("road.toml"), edited("format = 1", 'factors = "saved.json"'))
    save(Path("printed.json"), command("calibrate road.toml --json --save saved.json").out)
    assert lrfd.load_factors("printed.json") == lrfd.load_factors("saved.json")
    own = command("check road.toml --json").json
    assert own == command("check road.toml --json --factors printed.json").json


def test_design_is_by_cost_where_there_are_prices(command):
    save(Path("road.toml"), STUDY + "[cost]\nprices = { asphalt = 200 }\nrepair_ratio = 1")
    (row,) = command("design road.toml --json").json["rows"]
    assert row["cost"] == pytest.approx(200 * row["thickness"] / 1000)
    assert "Least expected cost" in command("design road.toml").out


def test_a_bad_row_leaves_the_others_and_sets_the_status(command):
    save(Path("t.csv"), "section,asphalt.thickness,code\na,200,007\nb,?,008\nc,-5,009")
    ran = command("assess road.toml --sections t.csv --json --csv out.csv")
    assert ran.status == 2
    assert [(row["section"], row["code"]) for row in ran.json["rows"]] == [("a", "007")]
    assert [failure["section"] for failure in ran.json["failures"]] == ["b", "c"]
    assert "t.csv: row 3, column 'asphalt.thickness'" in ran.err
    with Path("out.csv").open() as file:
        assert [row["section"] for row in csv.DictReader(file)] == ["a", "b", "c"]


@pytest.mark.parametrize("line", ["respond", "assess", "design", "check --phi 0.9 --gamma 1"])
def test_a_network_prints_briefly_and_shows_its_worst(command, line):
    rows = [f"s{i},{200 + i},3000" for i in range(100)] + ["weakest,190,1000"]
    save(Path("t.csv"), "\n".join(["section,asphalt.thickness,asphalt.modulus", *rows]))
    printed = command(f"{line} road.toml --sections t.csv").out
    assert "weakest" in printed
    assert "10 of 101 rows" in printed
    assert len(printed.splitlines()) < 30


def test_users_text_is_not_markup(command):
    save(Path("road.toml"), edited("Route de Genève", "[/bold] :smile: \\u001b[2J"))
    save(Path("t.csv"), "section,asphalt.thickness\n[red]a[/x],200")
    printed = command("assess road.toml --sections t.csv").out
    assert printed.startswith("[/bold] :smile:")
    assert ("[red]a[/x]" in printed, "\x1b" in printed) == (True, False)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("assess none.toml", "none.toml: there is no such file"),
        ("assess .", "this is a folder"),
        ("assess road.toml --method montecarlo", "Did you mean 'monte-carlo'"),
        ("assess road.toml --samples 2.5", "whole number"),
        ("assess road.toml --method monte-carlo --samples 1e12", "samples"),
        ("check road.toml", "needs factors"),
        ("check road.toml --phi 0.9", "both --phi and --gamma"),
        ("check road.toml --phi 0.9 --gamma 1 --factors f.json", "not both"),
        ("check road.toml --phi -1 --gamma 1", "phi is -1"),
        ("check road.toml --phi 1 --gamma 1 --mode rutting", "rutting"),
    ],
)
def test_bad_input_is_one_line(command, line, said):
    ran = command(line + " --json")
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert said in ran.err


@pytest.mark.parametrize(
    "outputs",
    ["--csv no/out.csv", "--report .", "--csv road.toml", "--csv a --report ./a", "--csv a.xlsx"],
)
def test_a_bad_output_is_refused_before_the_run(command, monkeypatch, outputs):
    replace_assess(monkeypatch, lambda *_, **__: pytest.fail("it ran"))
    assert command(f"assess road.toml {outputs}").status == 2
    assert [path.name for path in Path().iterdir()] == ["road.toml"]


def test_the_studys_own_table_is_not_overwritten(command):
    command("example kim")
    assert "is an input" in command("assess kim.toml --csv kim-sections.csv").err


@pytest.mark.parametrize(
    ("error", "status"),
    [
        *((package.InputError, 2) for package in (lrfd, rel, layered)),
        *((error, 1) for error in (lrfd.AnalysisError, rel.AnalysisError, layered.AccuracyError)),
        (MemoryError, 1),
        (KeyboardInterrupt, 130),
    ],
)
def test_errors_become_statuses(command, monkeypatch, error, status):
    def fail(*_, **__):
        raise error("why")

    replace_assess(monkeypatch, fail)
    ran = command("assess road.toml --csv out.csv")
    assert (ran.status, ran.out, Path("out.csv").exists()) == (status, "", False)


def test_the_solvers_warnings_join_the_result(command, monkeypatch):
    assess = lrfd.assess

    def doubtful(study, **options):
        warnings.warn("few digits", layered.AccuracyWarning, stacklevel=1)
        return assess(study, **options)

    replace_assess(monkeypatch, doubtful)
    assert "few digits" in command("assess road.toml --json").json["warnings"]


def test_the_report_is_written_in_the_chosen_units(command):
    assert command("respond road.toml --report out.html --units us").status == 0
    assert "deflection (in)" in Path("out.html").read_text("utf-8")


def test_no_failed_sample_prints_as_a_bound_not_a_certainty(command):
    """With none in 1,000, the 95% interval ends at 0.37%."""
    save(Path("safe.toml"), re.sub(r"(?m)^esals = .*", "esals = { mean = 1e3, cov = 0.1 }", STUDY))
    out = command("assess safe.toml --method monte-carlo --samples 1000").out
    assert re.search(r"≥ 2\.68 +≥ 99\.63 +≤ 0\.0036", out), out


def test_the_sides_of_a_limit_have_their_unit(command):
    command("example perpetual")
    ran = command("check perpetual.toml --phi 0.9 --gamma 1 --mode endurance")
    assert "63 µε" in ran.out or "63 microstrain" in ran.out


def test_a_design_that_falls_short_does_not_plainly_pass(command):
    command("example kim")
    ran = command("design kim.toml")
    assert (ran.status, "all pass" in ran.out, "SHORT by" in ran.out) == (0, False, True)
    assert "--method line-sampling" in ran.err


def test_only_calibrate_needs_the_weight_column(command):
    save(Path("study.toml"), STUDY + '[calibration]\nweight = "length"')
    save(Path("roads.csv"), "section,asphalt.thickness\nA,400")
    assert command("check study.toml --sections roads.csv --phi 0.9 --gamma 1.5").status == 0
    ran = command("calibrate study.toml --sections roads.csv")
    assert (ran.status, "calibration.weight is 'length'" in ran.err) == (2, True)


def test_an_estimated_error_can_be_pasted_into_its_study(command):
    save(Path("study.toml"), STUDY)
    records = [
        f"{i},{esals},{failed}"
        for i, (esals, failed) in enumerate([(1e6, "yes"), (3e6, "yes"), (7e6, "Yes"), (4e6, "no")])
    ]
    save(Path("roads.csv"), "\n".join(["section,traffic.esals,Failed", *records]))
    line = "estimate-error study.toml --sections roads.csv"
    ran, (found,) = command(f"{line} --report page.html"), command(f"{line} --json").json["error"]
    save(Path("study.toml"), edited("[fatigue]", ran.out[ran.out.index("[fatigue]") :]))
    assert lrfd.load_study("study.toml").fatigue.error.variable.median == pytest.approx(
        found["median"], rel=0.01
    )
    assert "profile likelihood" in Path("page.html").read_text("utf-8")
