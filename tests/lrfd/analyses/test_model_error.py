"""`estimate_error`, on synthetic roads whose error is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import layered
import lrfd
import reliability as rel
from tests.lrfd.studies import fixed_road, rows

DUALS = layered.dual_wheels(20e3, 0.7, spacing=320)
MEDIAN, COV = 1.8, 0.6


def lives(thickness, modulus=3000, soil=60):
    layers = [
        layered.Layer(modulus, 0.35, thickness),
        layered.Layer(250, 0.4, 300),
        layered.Layer(soil, 0.45),
    ]
    strain = layered.critical_strains(layered.Structure(layers), DUALS).tensile
    return 2e-4 * strain**-3.9 * np.power(modulus, -0.85)


def records(study, thickness, esals, failed):
    sections = lrfd.Sections(
        {"asphalt.thickness": thickness, "traffic.esals": esals}, columns={"failed": failed}
    )
    return replace(study, sections=sections)


def synthetic(seed, count=150):
    """The layers scatter about as much as the error does, and about 70% of the roads are sound."""
    rng = np.random.default_rng(seed)
    _, base, subgrade = fixed_road().layers
    asphalt = lrfd.Layer(
        "asphalt",
        modulus=rel.Lognormal(3000, cov=0.2),
        poisson=0.35,
        thickness=rel.Normal(150, cov=0.08),
    )
    study = fixed_road(
        layers=[asphalt, base, replace(subgrade, modulus=rel.Lognormal(60, cov=0.3))]
    )

    def lognormal(median, cov):
        return median * np.exp(np.sqrt(np.log1p(cov**2)) * rng.standard_normal(count))

    thickness = rng.uniform(120, 280, count)
    built = (
        thickness * rng.normal(1, 0.08, count),
        lognormal(3000 / 1.04**0.5, 0.2),
        lognormal(60 / 1.09**0.5, 0.3),
    )
    life, carried = lognormal(MEDIAN, COV) * lives(*built), lognormal(1.05, 0.5) * lives(thickness)
    return records(study, thickness, np.minimum(life, carried), life < carried)


@pytest.mark.sweep
def test_the_intervals_cover_the_truth():
    found = [lrfd.estimate_error(synthetic(seed)).to_frame("error").iloc[0] for seed in range(40)]
    assert np.mean([x.failed / x.sections for x in found]) == pytest.approx(0.3, abs=0.05)
    assert 0.78 <= np.mean([x.median_low < MEDIAN < x.median_high for x in found]) < 1
    assert 0.78 <= np.mean([x.cov_low < COV < x.cov_high for x in found]) < 1
    assert np.median([x["median"] for x in found]) == pytest.approx(MEDIAN, rel=0.05)
    assert np.median([x["cov"] for x in found]) == pytest.approx(COV, rel=0.1)


def test_with_fixed_layers_it_is_scipys_censored_fit():
    rng = np.random.default_rng(1)
    error, seen = rng.lognormal(0.3, 0.5, 60), rng.lognormal(0, 0.4, 60)
    state = np.where(error > seen, "No", np.where(np.arange(60) % 3, "yes", "before"))
    damage = np.where(state == "yes", error, seen)
    study = records(fixed_road(), np.full(60, 150), damage * lives(150), state)
    logs = {word: np.log(damage[state == word]) for word in ("yes", "before", "No")}
    mean, std = stats.norm.fit(
        stats.CensoredData(logs["yes"], left=logs["before"], right=logs["No"])
    )
    result = lrfd.estimate_error(study)
    cov = np.sqrt(np.expm1(std**2))
    assert (result.error.median, rows(result, "error")["cov"][0]) == pytest.approx(
        (np.exp(mean), cov), rel=1e-3
    )
    assert result.lines == f"[fatigue]\nerror = {{ median = {np.exp(mean):.3g}, cov = {cov:.3g} }}"


def test_inputs_that_explain_all_the_scatter_are_doubted():
    study = synthetic(0, 30)
    thickness = study.sections.values["asphalt.thickness"]
    result = lrfd.estimate_error(records(study, thickness, lives(thickness), ["yes"] * 30))
    assert any("could explain all the scatter" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("failed", "message"),
    [
        (["yes", "no", "no", "yes"], "at least 3"),
        (["yes", "yes", "yes", "maybe"], "section 4 is 'maybe'"),
        (["before"] * 4, "from below"),
    ],
)
def test_refusals(failed, message):
    with pytest.raises(lrfd.InputError, match=message):
        lrfd.estimate_error(records(fixed_road(), [150] * 4, [1e6] * 4, failed))


def test_it_needs_its_columns():
    with pytest.raises(lrfd.InputError, match="a column `failed`"):
        lrfd.estimate_error(fixed_road())
    sections = lrfd.Sections({"asphalt.thickness": [100]}, columns={"Failed": ["yes"]})
    with pytest.raises(lrfd.InputError, match="the traffic that each has carried"):
        lrfd.estimate_error(fixed_road(sections=sections))


def test_layers_that_scatter_far_more_than_the_error_are_not_counted_again():
    normal = stats.norm.ppf(stats.qmc.Sobol(3, rng=5).random(512)).T
    modulus, soil, error = np.exp(np.array([[0.5], [0.4], [0.25]]) * normal)
    asphalt, base, subgrade = fixed_road().layers
    layers = [
        replace(asphalt, modulus=rel.Lognormal(median=3000, cov=np.sqrt(np.expm1(0.5**2)))),
        base,
        replace(subgrade, modulus=rel.Lognormal(median=60, cov=np.sqrt(np.expm1(0.4**2)))),
    ]
    life = error * lives(300, 3000 * modulus, 60 * soil)
    assert np.log(life).std() > 3 * 0.25
    result = lrfd.estimate_error(records(fixed_road(layers=layers), [300] * 512, life, ["y"] * 512))
    assert rows(result, "error")["cov"][0] == pytest.approx(np.sqrt(np.expm1(0.25**2)), abs=0.03)
    assert any("still sound were left out" in text for text in result.warnings)


def test_years_cannot_scale_a_total():
    traffic = lrfd.Traffic(axles=[lrfd.AxleClass(load=80e3, total=1e6)], years=20)
    sections = lrfd.Sections({"traffic.years": [5, 10, 20]}, columns={"failed": ["yes"] * 3})
    with pytest.raises(lrfd.InputError, match="give each class per_day"):
        lrfd.estimate_error(fixed_road(traffic=traffic, sections=sections))


def test_failures_between_two_surveys_are_scipys_intervals():
    rng = np.random.default_rng(5)
    thickness = rng.uniform(120, 200, 60)
    usual = lives(thickness)
    failure = usual * rng.lognormal(0.3, 0.8, 60)
    step = 0.8 * usual  # the traffic between surveys, of which there have been three
    found, sound = np.minimum(np.ceil(failure / step), 3) * step, failure > 3 * step
    columns = {"failed": np.where(sound, "no", "before")}
    columns["sound_at"] = np.where(sound, np.nan, np.maximum(found - step, 0))
    values = {"asphalt.thickness": thickness, "traffic.esals": found}
    result = lrfd.estimate_error(fixed_road(sections=lrfd.Sections(values, columns=columns)))

    with np.errstate(divide="ignore"):
        low, high = (np.log(x / usual) for x in (np.nan_to_num(columns["sound_at"]), found))
    data = stats.CensoredData(right=high[sound], interval=np.c_[low, high][~sound])
    mean, std = stats.norm.fit(data)
    assert result.error.median == pytest.approx(np.exp(mean), rel=0.003)
    assert result.error.std / result.error.mean == pytest.approx(np.expm1(std**2) ** 0.5, rel=0.005)

    in_millions = lrfd.Sections(values, columns=columns | {"sound_at": columns["sound_at"] / 1e6})
    with pytest.raises(lrfd.InputError, match="write it in full"):
        lrfd.estimate_error(fixed_road(sections=in_millions))
    unseen = lrfd.Sections(values, columns={"failed": columns["failed"]})
    found = lrfd.estimate_error(fixed_road(sections=unseen)).diagnostics
    assert "not-seen-sound" in {x.code for x in found}


def test_an_error_as_wide_as_real_roads_have(tmp_path):
    lrfd.save_study(fixed_road(), tmp_path / "road.toml")
    text = (tmp_path / "road.toml").read_text("utf-8").replace("cov = 0.4", "cov = 6.82")
    (tmp_path / "road.toml").write_text(text, "utf-8")
    result = lrfd.assess(lrfd.load_study(tmp_path / "road.toml"))
    spread = np.sqrt(np.log1p(6.82**2) + np.log1p(0.3**2))
    assert result.beta == pytest.approx([np.log(lives(150) / 1e6) / spread], abs=1e-4)
    assert [x for x in result.diagnostics if x.severity == "caution"] == []
