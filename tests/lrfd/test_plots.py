"""What the figures draw, against closed forms on the dense solver's strains, and Kim's table."""

import io
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import special

import layered
import lrfd
import reliability as rel
from lrfd import plots
from tests.dense import Dense
from tests.lrfd.studies import KIM, example, fixed_road

ESALS = 4e7
# The variances of ln(traffic) and of ln(model error) in `road`.
TRAFFIC, ERROR = np.log(1 + 0.3**2), np.log(1 + 0.4**2)


def road(thickness=150, **changes):
    traffic = lrfd.Traffic(esals=rel.Lognormal(median=ESALS, cov=0.3))
    return fixed_road(thickness, **{"traffic": traffic} | changes)


def strain(thickness=150, modulus=3000, axle=80_000, base=300):
    wheels = layered.dual_wheels(axle / 4, 0.7, spacing=320)
    dense = Dense([modulus, 250, 60], [0.35, 0.4, 0.45], [thickness, base])
    return dense.critical(wheels, [(160, 0), (0, 0)])[0]


def life(thickness=150, modulus=3000, **more):
    return 2e-4 * strain(thickness, modulus, **more) ** -3.9 * modulus**-0.85


def beta(thickness=150, traffic=ESALS, **more):
    return np.log(life(thickness, **more) / traffic) / np.sqrt(TRAFFIC + ERROR)


@cache
def calibration():
    return lrfd.calibrate(example("kim"))


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def drawn(ax, label):
    (artist,) = [x for x in ax.get_children() if str(x.get_label()).startswith(label)]
    return artist


def ticks(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


@pytest.mark.parametrize(("units", "length"), [("si", 1), ("us", 25.4)])
def test_beta_vs_thickness(ax, units, length):
    design = lrfd.design(road(target=lrfd.Target(3.0)))
    assert plots.beta_vs_thickness(design, units=units, ax=ax) is ax
    thickness, found = drawn(ax, "fatigue").get_data()
    for i in (25, 40, -1):
        assert found[i] == pytest.approx(beta(thickness[i] * length), abs=1e-3)
    assert beta(drawn(ax, "design").get_xdata()[0] * length) == pytest.approx(3, abs=1e-3)
    assert drawn(ax, "target").get_ydata()[0] == 3
    assert ax.get_xlabel() == f"asphalt thickness ({'mm' if units == 'si' else 'in'})"


def test_the_named_section_is_drawn(ax):
    row = KIM.iloc[4]
    plots.beta_vs_thickness(example("kim"), section="5", ax=ax)
    thickness, found = drawn(ax, "fatigue").get_data()
    assert np.interp(row["thickness_for_beta2"], thickness, found) == pytest.approx(2, abs=0.02)
    assert ax.get_title("left") == "Section 5"


def test_a_least_cost_curve_is_of_the_layer_that_was_sized(ax):
    vary = [lrfd.Sizing("base", min=100, max=900), lrfd.Sizing("asphalt", min=140, max=140.5)]
    cost = lrfd.Costs({"asphalt": 2000, "base": 5}, vary=vary)
    plots.beta_vs_thickness(lrfd.least_cost(road(target=lrfd.Target(0.5), cost=cost)), ax=ax)
    base, found = drawn(ax, "fatigue").get_data()
    assert found[20] == pytest.approx(beta(140, base=base[20]), abs=1e-3)
    assert ax.get_xlabel() == "base thickness (mm)"


def test_reliability_vs_years(ax):
    traffic = lrfd.Traffic(esals=rel.Lognormal(median=8e7, cov=0.3), years=10)
    plots.reliability_vs_years(road(traffic=traffic, target=lrfd.Target(0.0)), ax=ax)
    years, percent = drawn(ax, "fatigue").get_data()
    assert list(years) == list(range(1, 11))
    assert percent == pytest.approx(100 * special.ndtr(beta(traffic=8e6 * years)), abs=1e-2)
    assert drawn(ax, "target").get_ydata()[0] == 50


def test_damage_shares_are_miners(ax):
    axles = [lrfd.AxleClass(load=60_000, per_day=300), lrfd.AxleClass(load=100_000, per_day=50)]
    seasons = [lrfd.Season("_cold", 13, {"asphalt": 2}), lrfd.Season("$x^$", 39)]
    study = road(traffic=lrfd.Traffic(axles=axles, years=10), seasons=seasons)
    plots.damage_shares(study, ax=ax).figure.savefig(io.BytesIO())
    damage = np.array(
        [
            [weeks * axle.per_day / life(modulus=modulus, axle=axle.load) for axle in axles]
            for weeks, modulus in [(13, 6000), (39, 3000)]
        ]
    )
    widths = np.array([bars.datavalues for bars in ax.containers])
    assert widths == pytest.approx(100 * damage / damage.sum(), rel=1e-4)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_cold", "$x^$"]
    assert ticks(ax.yaxis) == ["1: 60 kN single", "2: 100 kN single"]


def test_many_seasons_are_summed_and_not_dropped(ax):
    seasons = [lrfd.Season(f"week {i}", 1) for i in range(52)]
    plots.damage_shares(road(seasons=seasons), ax=ax)
    assert ax.containers[0].datavalues == pytest.approx([100 / 52] * 11 + [4100 / 52])
    assert ticks(ax.yaxis)[-1] == "41 others"


def test_importance_is_the_share_of_the_variance(ax):
    plots.importance(lrfd.assess(road()), ax=ax)
    assert ticks(ax.yaxis) == ["fatigue.error", "traffic.esals"]
    expected = 100 * np.array([ERROR, TRAFFIC]) / (ERROR + TRAFFIC)
    assert ax.containers[0].datavalues == pytest.approx(expected, abs=1e-2)


def test_a_section_of_a_network_is_analysed_on_demand(ax):
    network = lrfd.assess(road(sections=lrfd.Sections({"asphalt.thickness": range(100, 160)})))
    plots.damage_shares(network, section="51", ax=ax)
    assert (
        ax.get_title("left")
        == f"Section 51\nNominal fatigue damage: {ESALS * 1.09**0.5 / life():.3g}"
    )


def test_strain_distribution(ax):
    asphalt = lrfd.Layer("$x^$", modulus=3000, poisson=0.35, thickness=rel.Normal(150, std=10))
    study = road(layers=[asphalt, *road().layers[1:]])
    plots.strain_distribution(study, ax=ax).figure.savefig(io.BytesIO())
    assert drawn(ax, "nominal").get_xdata()[0] == pytest.approx(1e6 * strain(), rel=1e-5)
    thin = 150 - 1.645 * 10
    assert drawn(ax, "95%").get_xdata()[0] == pytest.approx(1e6 * strain(thin), rel=0.005)
    assert drawn(ax, "20,000").get_data().values.sum() == pytest.approx(99.9, abs=0.02)


def test_a_fixed_strain_is_a_line(ax):
    plots.strain_distribution(road(), ax=ax)
    assert drawn(ax, "every sample").get_xdata()[0] == pytest.approx(1e6 * strain(), rel=1e-5)


def test_life_distribution_is_lognormal(ax):
    plots.life_distribution(road(), ax=ax)
    for label, median, variance in [("traffic", ESALS, TRAFFIC), ("fatigue", life(), ERROR)]:
        shares, edges, _ = drawn(ax, label).get_data()
        expected = 100 * np.diff(special.ndtr(np.log(edges / median) / np.sqrt(variance)))
        assert shares == pytest.approx(expected, abs=0.7)
    failed = int(ax.get_title("left").split()[5].replace(",", ""))
    assert failed / 20_000 == pytest.approx(special.ndtr(-beta()), abs=0.01)


def test_life_without_damage_is_counted_off_the_axis(ax):
    study = road(10, fatigue=replace(road().fatigue, positions="guide"))
    plots.life_distribution(study, samples=200, ax=ax)
    assert "100.0% beyond the axis" in drawn(ax, "fatigue").get_label()


def test_damage_vs_thickness_needs_nothing_random(ax):
    study = road(traffic=lrfd.Traffic(esals=ESALS), fatigue=replace(road().fatigue, error=1))
    plots.damage_vs_thickness(lrfd.design(study), ax=ax)
    thickness, damage = drawn(ax, "fatigue").get_data()
    assert damage[-1] == pytest.approx(ESALS / life(thickness[-1]), rel=1e-5)
    assert drawn(ax, "design").get_ydata() == pytest.approx([1], abs=1e-3)
    with pytest.raises(lrfd.InputError, match="nothing that fatigue depends on is random"):
        plots.beta_vs_thickness(study, ax=ax)


def test_a_limit_is_drawn_beside_its_response(ax):
    limit = rel.Lognormal(median=strain(), cov=0.2)
    plots.life_distribution(road(fatigue=lrfd.FailureMode(limit=limit)), samples=2000, ax=ax)
    assert drawn(ax, "strain").get_xdata()[0] == pytest.approx(1e6 * strain())
    exceeded = int(ax.get_title("left").split()[5].replace(",", ""))
    assert exceeded == pytest.approx(1000, abs=80)


def test_cost_vs_reliability(ax):
    cost, design = lrfd.Costs({"asphalt": 200}, repair_ratio=3), lrfd.Sizing("asphalt", min=80)
    plots.cost_vs_reliability(road(cost=cost, design=design, target=lrfd.Target(2.0)), ax=ax)
    betas, built = drawn(ax, "to build").get_data()
    assert betas[3] == pytest.approx(beta(built[3] / 0.2), abs=1e-3)
    expected = built * (1 + 3 * special.ndtr(-betas))
    assert drawn(ax, "expected").get_ydata() == pytest.approx(expected)
    assert drawn(ax, "least").get_ydata() == pytest.approx([expected.min()])
    assert 100 * special.ndtr(ax.get_xticks()) == pytest.approx(list(map(float, ticks(ax.xaxis))))


def test_calibrated_betas(ax):
    plots.calibrated_betas(calibration(), target_beta=3, ax=ax)
    assert drawn(ax, "as given").get_ydata() == pytest.approx(KIM["beta_form"], abs=0.02)
    assert drawn(ax, "by the factors").get_ydata() == pytest.approx([3] * 10, abs=0.15)


def test_factors_vs_target(ax):
    """With one lognormal on each side, each factor is exp(±α β σ)."""
    settings = lrfd.CalibrationSettings(check="life", fit="mean", rounded=False)
    traffic = lrfd.Traffic(esals=lrfd.Uncertain(rel.Lognormal(median=ESALS, cov=0.3), "median"))
    study = road(target=lrfd.Target([3.0, 1.0]), calibration=settings, traffic=traffic)
    plots.factors_vs_target(study, ax=ax)
    for label, variance in [("φ", -ERROR), ("γ", TRAFFIC)]:
        targets, factors = drawn(ax, label).get_data()
        assert list(targets) == [1, 3]
        expected = np.exp(np.array([1, 3]) * variance / np.sqrt(ERROR + TRAFFIC))
        assert factors == pytest.approx(expected, rel=1e-3)


def test_checks_compared(ax):
    plots.checks_compared(replace(example("kim"), target=lrfd.Target(2.0)), ax=ax)
    assert [name.split()[0] for name in ticks(ax.xaxis)] == ["log-life", "life", "partial"]
    for line in ax.lines[:3]:
        assert line.get_ydata() == pytest.approx([2] * 10, abs=0.25)


def twins():
    return road(sections=lrfd.Sections({"asphalt.thickness": [90, 190]}, names=["a", "a"]))


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plots.importance("kim.toml"), "must be a Study or a result"),
        (lambda: plots.importance(example("kim"), section="11"), "section is '11'"),
        (lambda: plots.importance(twins(), section="a"), "2 sections are named 'a'"),
        (lambda: plots.beta_vs_thickness(road(), units="feet"), "units is 'feet'"),
        (lambda: plots.life_distribution(road(), mode="rutting"), "mode is 'rutting'"),
        (lambda: plots.life_distribution(road(), samples=5), "samples is 5"),
        (lambda: plots.reliability_vs_years(road()), "traffic.years is missing"),
        (lambda: plots.cost_vs_reliability(road()), "repair_ratio is missing"),
        (lambda: plots.calibrated_betas(calibration(), target_beta=2.5), "2.00, 3.00"),
    ],
)
def test_refusals(draw, message):
    with pytest.raises(lrfd.InputError, match=message):
        draw()
