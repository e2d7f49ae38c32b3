"""`estimate_error` for a distress, on made-up roads with a known truth."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import special

import lrfd
from tests.lrfd.distress.roads import road
from tests.lrfd.studies import rows

TRUTH = {"bias": 1.4, "power": 0.8, "growth": 0.2, "site": 0.35, "section": 0.2, "survey": 0.1}
TRUTH |= {"drift": 0.3, "persistence": 5.0}
CRACKING = TRUTH | {"bias": 0.3, "growth": 1.5, "site": 1.4, "section": 0.8, "survey": 0.4}


def synthetic(seed, sites=40, cracking=False, power=0.8):
    """Three sections at each site, with five surveys."""
    generator, truth = (
        np.random.default_rng(seed),
        (CRACKING if cracking else TRUTH) | {"power": power},
    )
    thickness = generator.uniform(80, 260, (sites, 3, 1))
    years = np.arange(1, 14, 3) + generator.integers(0, 4, (sites, 1, 1)) + 0 * thickness
    time = np.log(years / 5)
    one, other = time[:, 0, :, None], time[:, 0, None]
    lasting = (
        np.exp(-np.abs(one - other) / truth["persistence"]) + truth["drift"] ** 2 * one * other
    )
    levels = np.linalg.cholesky(lasting) @ generator.normal(size=(sites, 5, 4))
    levels = truth["site"] * levels[..., :1] + truth["section"] * levels[..., 1:]
    model = 600 / thickness * years**0.3
    scaled = special.logit(model / 100) if cracking else np.log(model + 2)
    scaled = np.log(truth["bias"]) + power * scaled + truth["growth"] * time + levels.swapaxes(1, 2)
    scaled += truth["survey"] * generator.normal(size=years.shape)
    values = 100 * special.expit(scaled) if cracking else np.minimum(np.exp(scaled) - 2, 150)

    distress = "cracked-area" if cracking else "rut-depth"
    formula = lrfd.DistressModel(formula="600 / ac.thickness * age^0.3")
    columns = {"site": np.arange(sites).repeat(3)}
    table = lrfd.Sections({"ac.thickness": thickness.ravel()}, columns=columns)
    measured = {
        "own": np.where(values < 0.5, 0, np.minimum(values, 99.5 if cracking else 150)).ravel()
    }
    study = road(
        lrfd.Criterion("own", distress=distress, model=formula, limit=12),
        traffic=lrfd.Traffic(esals=4e6, years=20),
        sections=table,
        condition=lrfd.Condition(years.ravel(), measured, sections=table.names.repeat(5)),
    )
    return study, truth


def held(seed, **options):
    """By parameter, whether its 90% interval holds the truth. The power is drawn from its prior."""
    study, truth = synthetic(
        seed, power=np.random.default_rng([seed, 1]).normal(1, 0.25), **options
    )
    found = lrfd.estimate_error(study).to_frame("error").set_index("parameter")
    return {
        k: found.loc[k, "estimate_low"] < x < found.loc[k, "estimate_high"]
        for k, x in truth.items()
    }


@pytest.mark.parametrize("cracking", [False, True])
def test_it_finds_the_truth_and_its_bands_hold(cracking):
    study, truth = synthetic(1, sites=150, cracking=cracking)
    result = lrfd.estimate_error(study, confidence=0.999)
    found = result.to_frame("error").set_index("parameter")
    for name, value in truth.items():
        assert found.loc[name, "estimate_low"] < value < found.loc[name, "estimate_high"], name
    assert result.field_fit.power == pytest.approx(0.8, abs=0.2)
    scores = result.to_frame("validation").set_index("forecast")
    alone, updated = (scores.loc[x] for x in ("the model", "the model, with its own surveys"))
    assert [alone["coverage"], updated["coverage"]] == pytest.approx([0.9, 0.9], abs=0.05)
    assert updated["log_error"] < alone["log_error"]


def test_its_intervals_hold_about_as_often_as_they_claim():
    assert np.mean([list(held(seed, sites=20).values()) for seed in range(12)]) > 0.82


def test_designing_for_the_site_does_not_hide_the_thickness():
    """Here each site's roads are made thicker by just as much as the site is worse."""
    study, _ = synthetic(2, sites=80)
    scale = np.exp(np.random.default_rng(0).normal(0, 0.6, 80)).repeat(3)
    values = {"ac.thickness": study.sections.values["ac.thickness"] * scale}
    study = replace(study, sections=lrfd.Sections(values, columns=study.sections.columns))
    assert lrfd.estimate_error(study).field_fit.power == pytest.approx(0.8, abs=0.15)


def test_its_lines_load_as_they_are(command):
    study, _ = synthetic(3, sites=10)
    lrfd.save_study(study, "roads.toml")
    ran = command("estimate-error roads.toml --report sheet.html")
    lines = [x for x in ran.out.splitlines() if x.startswith(("field_fit", "error_source"))]
    text = Path("roads.toml").read_text("utf-8")
    Path("roads.toml").write_text(text.replace('name = "own"', "\n".join(['name = "own"', *lines])))

    expected = lrfd.estimate_error(study).field_fit
    found = lrfd.load_study("roads.toml").modes["own"].field_fit
    assert vars(found) == pytest.approx(vars(expected), rel=1e-3)
    assert "few-sites" in ran.err
    assert "could not be drawn" not in Path("sheet.html").read_text("utf-8")


def test_with_no_sites_the_power_stays():
    study, _ = synthetic(4, sites=10)
    result = lrfd.estimate_error(replace(study, sections=lrfd.Sections(study.sections.values)))
    assert (result.field_fit.power, result.field_fit.site) == (1, 0)
    assert len(rows(result)) == 150
