"""Distress in study files, commands and sheets."""

import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import lrfd
from tests.lrfd.distress.roads import by_year

SAMPLE = Path(__file__).parents[1] / "io" / "format1-distress" / "study.toml"


def test_the_sample_of_its_keys():
    study = lrfd.load_study(SAMPLE)
    expected = {"traffic.speed": 22_352, "asphalt.air_voids": 6, "base.modulus": 275}
    expected |= {"iri.limit": 120 / 63.36, "iri.water_table": 3048, "iri.thermal_cracking": 50}
    expected |= {"iri.freezing_index": 100, "iri.rainfall": 889, "rut.limit": 15.24}
    assert {name: study.central[name] for name in expected} == pytest.approx(expected)
    assert sum(study.seasons[1].temperature_profile, ()) == pytest.approx((0, 40, 101.6, 32))
    assert (study.cost.discount_rate, study.cost.treatments[0].criteria) == (0.04, ("rut",))


@pytest.mark.parametrize("given", [{}, {"method": "form"}])
def test_a_saved_study_aims_as_it_did(given, tmp_path):
    study = lrfd.load_study(SAMPLE)
    study = replace(study, criteria=study.criteria[1:], cost=None, target=lrfd.Target(2, **given))
    lrfd.save_study(study, tmp_path / "saved.toml")
    found = lrfd.design(lrfd.load_study(tmp_path / "saved.toml"))
    assert (found.beta == found.verified_beta).all() == (not given)


def test_predict_as_json_csv_and_a_sheet(command):
    shutil.copy(SAMPLE, "road.toml")
    ran = command(
        "predict road.toml --samples 200 --json --csv rows.csv --report sheet.html --units us"
    )
    found = pd.DataFrame(ran.json["rows"])
    expected = by_year(lrfd.load_study(SAMPLE), "rut", samples=200)
    assert list(found[found["mode"] == "rut"]["value"]) == pytest.approx(expected)

    written = pd.read_csv("rows.csv").set_index(["mode", "year"])
    assert written.loc[("rut", 5), "value"] == pytest.approx(expected[-1] / 25.4)
    assert written.loc[("iri", 5), ["limit", "unit"]].tolist() == [pytest.approx(120), "in/mile"]
    sheet = Path("sheet.html").read_text("utf-8")
    assert f"the rut depth is {expected[-1] / 25.4:.3f} in in year 5" in sheet
    assert "could not be drawn" not in sheet


def test_compare_names_each_design_by_its_file(command):
    text = SAMPLE.read_text("utf-8").replace("\ndesign = ", "\n# ")
    for name, thickness in (("thin", 130), ("thick", 250)):
        Path(f"{name}.toml").write_text(text.replace("= 180", f"= {thickness}"), "utf-8")
    ran = command("compare thin.toml thick.toml --samples 200 --json --report sheet.html")
    found = ran.json["rows"]
    assert {x["design"]: x["first_cost"] for x in found} == pytest.approx({"thin": 38, "thick": 62})
    sheet = Path("sheet.html").read_text("utf-8")
    assert "The design thin is expected to cost least" in sheet
    assert "could not be drawn" not in sheet


@pytest.mark.parametrize("name", ["assess", "design", "calibrate", "check"])
def test_the_older_commands_and_their_sheets(name):
    study = replace(lrfd.load_study(SAMPLE), cost=None)
    study = replace(study, criteria=study.criteria[1:], target=lrfd.Target(2))
    factors = [lrfd.Factors(mode="rut", check="life", phi=0.6, gamma=1)] * (name == "check")
    result = getattr(lrfd, name)(study, *factors)
    sheet = result.to_html()
    assert "Outcome" in sheet
    assert "could not be drawn" not in sheet
