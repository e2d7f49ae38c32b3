"""Any criterion on any layer, against the dense solver, closed forms and plain scans."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import layered
import lrfd
import reliability as rel
from tests.dense import Dense
from tests.lrfd.studies import fixed_road, rows

DUALS = layered.dual_wheels(20e3, 0.7, spacing=320)
UNDER_DUALS = [(0, 0), (160, 0)]
MODEL = lrfd.FatigueModel(k1=2e-4, k2=3.9, k3=0.85)
SOLID = lrfd.Traffic(esals=1e6)


def strains(thickness=150, moduli=(3000, 250, 60), loads=DUALS, places=UNDER_DUALS):
    return Dense(moduli, [0.35, 0.4, 0.45], [thickness, 300]).critical(loads, places)


def life(strain, modulus=3000):
    return 2e-4 * strain**-3.9 * modulus**-0.85


def sigma(cov):
    return np.sqrt(np.log1p(cov**2))


def only(*criteria, **changes):
    return fixed_road(**{"fatigue": None, "criteria": criteria} | changes)


def in_lifts(thicknesses, modulus, below, axle):
    lifts = [
        lrfd.Layer(f"lift {i}", modulus=modulus, poisson=0.35, thickness=h)
        for i, h in enumerate(thicknesses)
    ]
    return lrfd.Study(
        layers=[*lifts, *below], axle=axle, traffic=SOLID, fatigue=lrfd.FailureMode(MODEL)
    )


@pytest.mark.parametrize("seed", range(40))
def test_lifts_never_lengthen_the_life_and_no_peak_is_missed(seed):
    rng = np.random.default_rng(seed)
    total, modulus, base = np.exp(rng.uniform(np.log([10, 1000, 100]), np.log([400, 12_000, 900])))
    thicknesses = total * rng.dirichlet(np.full(1 + seed % 3, 4))
    below = [
        lrfd.Layer("base", modulus=base, poisson=0.35, thickness=rng.uniform(150, 500)),
        lrfd.Layer("subgrade", modulus=rng.uniform(30, 150), poisson=0.45),
    ]
    wheels = {"wheels": "dual", "spacing": rng.uniform(300, 380)} if seed % 2 else {}
    axle = lrfd.Axle(load=rng.uniform(60e3, 115e3), pressure=rng.uniform(0.55, 0.9), **wheels)
    whole, split = (
        rows(lrfd.assess(in_lifts(h, modulus, below, axle))) for h in ([total], thicknesses)
    )
    assert split.life[0] <= whole.life[0] * (1 + 1e-5)

    road = layered.Structure(
        [
            layered.Layer(modulus, 0.35, total),
            *(layered.Layer(x.modulus, x.poisson, x.thickness) for x in below),
        ]
    )
    x, y = np.meshgrid(np.r_[0:400:2.0, 400:2000:20], np.r_[0:200:8.0, 200:2000:100])
    peak = 0
    for depth in np.minimum(np.cumsum(thicknesses), total):
        strain = layered.solve(road, axle.loads(), np.dstack([x, y, 0 * x + depth])).strain
        peak = max(peak, np.linalg.eigvalsh(strain[..., :2, :2]).max())
    assert 0.95 * peak <= split.strain[0] <= 1.01 * peak


def test_auto_keeps_the_guides_positions_within_five_per_cent():
    found = {
        x: rows(lrfd.assess(fixed_road(fatigue=lrfd.FailureMode(MODEL, positions=x))))
        for x in ("auto", "peak")
    }
    assert found["auto"].strain[0] == pytest.approx(strains()[0], rel=1e-6)
    scan = strains(places=[(x, 0) for x in range(110, 150, 4)])[0]
    assert found["peak"].strain[0] == pytest.approx(scan, rel=1e-4)
    assert [x.governing_positions[0] for x in found.values()] == ["guide", "peak"]


def test_each_section_of_a_table_gets_its_own_layers_and_positions():
    columns = {"asphalt.thickness": [15, 150, 150], "base.modulus": [250, 250, 5000]}
    together = rows(lrfd.assess(fixed_road(sections=lrfd.Sections(columns))))
    assert list(together.governing_positions) == ["peak", "guide", "guide"]
    assert list(together.governing_layer) == ["asphalt", "asphalt", "base"]
    under_base = Dense([3000, 5000, 60], [0.35, 0.4, 0.45], [150, 300]).critical(
        DUALS, UNDER_DUALS, (1, 2)
    )[0]
    expected = np.log([life(strains()[0]), life(under_base, 5000)]) - np.log(1e6)
    assert list(together.beta[1:]) == pytest.approx(
        expected / np.hypot(sigma(0.3), sigma(0.4)), abs=1e-4
    )


def test_a_material_settles_which_layers_are_asphalt():
    asphalt, base, subgrade = fixed_road().layers
    for material, layer in (("cemented", "asphalt"), ("asphalt", "base")):
        stiff = replace(base, modulus=5000, material=material)
        result = lrfd.assess(replace(fixed_road(), layers=[asphalt, stiff, subgrade]))
        assert rows(result).governing_layer[0] == result.study.fatigue.layer == layer
        assert [x.code for x in result.diagnostics] == (
            ["unchecked-layer"] if layer == "asphalt" else []
        )


def test_a_stress_and_its_own_pressure_and_unit():
    model = lrfd.FormulaModel(formula="(100 / stress)^4 * E / subgrade.modulus", modulus_unit="psi")
    criterion = lrfd.Criterion(
        "slab", response="tensile-stress", layer="asphalt", model=model, pressure=1.1
    )
    (row,) = lrfd.assess(only(criterion)).to_frame().itertuples()
    loads, dense = (
        layered.dual_wheels(20e3, 1.1, spacing=320),
        Dense([3000, 250, 60], [0.35, 0.4, 0.45], [150, 300]),
    )
    tensors = [dense.response(loads, x, 0, 0, 150)[1] for x in (0, 160)]
    stress = max(3000 / 1.35 * (e[1, 1] + 0.35 / 0.3 * np.trace(e)) for e in tensors)
    assert (row.stress, row.life) == pytest.approx(
        (stress, 50 * (100 / (145.0377 * stress)) ** 4), rel=1e-5
    )
    assert np.isnan(row.strain)


def test_a_formula_may_mix_responses():
    model = lrfd.FormulaModel(formula="1 / (strain * stress * deflection)")
    study = only(lrfd.Criterion("energy", response="compressive-strain", model=model))
    road = layered.Structure(
        [layered.Layer(x.modulus, x.poisson, x.thickness) for x in study.layers]
    )
    found = layered.solve(
        road, DUALS, [(x, 0, z) for z in (450, 0) for x in (0, 160)], side="below"
    )
    expected = (
        found.strain[:2, 2, 2].min()
        * found.stress[:2, 2, 2].min()
        * found.displacement[2:, 2].max()
    )
    assert rows(lrfd.assess(study)).life[0] == pytest.approx(1 / expected, rel=1e-5)


def test_a_limit_meets_the_worst_season_and_axle():
    axles = [
        lrfd.AxleClass(load=load, total=count)
        for load, count in ((60e3, 1e7), (120e3, 1), (200e3, 0))
    ]
    study = only(
        lrfd.Criterion(
            "soil", response="compressive-strain", limit=rel.Lognormal(median=1e-3, cov=0.2)
        ),
        traffic=lrfd.Traffic(axles=axles),
        seasons=[lrfd.Season("dry", 50), lrfd.Season("wet", 2, {"subgrade": 0.5})],
    )
    worst = strains(moduli=(3000, 250, 30), loads=layered.dual_wheels(30e3, 0.7, spacing=320))[1]
    (row,) = lrfd.assess(study).to_frame().itertuples()
    assert (row.strain, row.damage) == pytest.approx(
        (worst, worst / (1e-3 * np.sqrt(1.04))), rel=1e-6
    )
    assert row.beta == pytest.approx(np.log(1e-3 / worst) / sigma(0.2), abs=1e-4)


def test_the_gradient_of_a_limit_follows_its_worst_season():
    asphalt, *rest = fixed_road().layers
    study = only(
        lrfd.Criterion("endurance", response="tensile-strain", limit=3e-4),
        layers=[replace(asphalt, thickness=rel.Normal(150, std=10)), *rest],
        seasons=[lrfd.Season("cold", 26), lrfd.Season("hot", 26, {"asphalt": 0.5})],
        traffic=None,
    )
    root = optimize.brentq(lambda h: strains(h, (1500, 250, 60))[0] - 3e-4, 80, 200)
    assert rows(lrfd.assess(study)).beta[0] == pytest.approx((150 - root) / 10, abs=1e-3)


@pytest.mark.parametrize("method", ["form", "monte-carlo"])
@pytest.mark.parametrize("shift", [-3, 0, 1.5])
@pytest.mark.parametrize("covs", [(0.4, 0.2, 0.6), (0.1, 0.5, 0.3, 0.05), (0, 0, 0.3)])
def test_a_series_of_any_number_of_modes(method, shift, covs):
    """Each is linear in the logarithms, and they share the traffic."""
    sigmas = np.hypot(sigma(0.3), sigma(np.array(covs)))
    betas = shift + 0.5 + 0.2 * np.arange(len(covs))
    medians = np.exp(betas * sigmas) * 1e6 / life(strains()[0])
    criteria = [
        lrfd.Criterion(
            f"mode {i}",
            response="tensile-strain",
            model=MODEL,
            error=rel.Lognormal(median=x, cov=cov),
        )
        for i, (x, cov) in enumerate(zip(medians, covs, strict=True))
    ]
    found = rows(lrfd.assess(only(*criteria), methods=method, samples=400_000))

    def survives(z):  # given the traffic's standard normal
        own = np.maximum(sigma(np.array(covs)), 1e-12)
        return stats.norm.cdf((betas * sigmas - sigma(0.3) * z[:, None]) / own).prod(axis=1)

    z = np.linspace(-9, 9, 200_001)
    system = stats.norm.ppf(np.trapezoid(survives(z) * stats.norm.pdf(z), z))
    tolerance = 0.002 if method == "form" else 0.1 if shift < 0 else 0.02
    assert list(found.beta) == pytest.approx([*betas, system], abs=tolerance)


def test_nothing_random_gives_a_life_and_a_thickness():
    study = fixed_road(traffic=lrfd.Traffic(esals=3e7), fatigue=lrfd.FailureMode(MODEL, error=0.5))
    (row,) = lrfd.assess(study, methods="monte-carlo").to_frame().itertuples()
    assert row.damage == pytest.approx(6e7 / life(strains()[0]), rel=1e-5)
    assert np.isnan(row.beta)
    root = optimize.brentq(lambda h: life(strains(h)[0]) - 6e7, 100, 400)
    assert rows(lrfd.design(study)).exact_thickness[0] == pytest.approx(root, abs=1e-3)
    priced = lrfd.least_cost(replace(study, cost=lrfd.Costs({"asphalt": 100}, repair_ratio=2)))
    assert rows(priced).cost[0] == pytest.approx(root / 10, abs=2e-3)
    assert any("repair_ratio has no effect" in text for text in priced.warnings)


@pytest.mark.parametrize("method", ["form", "monte-carlo"])
def test_a_fixed_limit_beside_a_random_mode(method):
    limit = strains(200)[1]
    criterion = lrfd.Criterion("soil", response="compressive-strain", limit=limit)
    sections = lrfd.Sections({"asphalt.thickness": [150, 210]})
    study = fixed_road(criteria=[criterion], sections=sections, target=lrfd.Target(1.0))
    result = lrfd.assess(study, methods=method, samples=1000)
    system, fatigue = rows(result, mode="system"), rows(result, mode="fatigue")
    assert (system.reliability[0] < 1e-9, system.beta[1]) == (True, fatigue.beta[1])
    designed = rows(lrfd.design(study))
    assert list(designed.exact_thickness) == pytest.approx([200, 200], abs=1e-3)
    assert list(designed.governing_mode) == ["soil", "soil"]


def test_a_criterion_may_have_its_own_target():
    limit = rel.Lognormal(median=4e-4, cov=0.2)
    study = fixed_road(
        criteria=[lrfd.Criterion("soil", response="compressive-strain", limit=limit)],
        target=lrfd.Target(1.0, modes={"soil": lrfd.Target(3.0)}),
    )
    root = optimize.brentq(lambda h: np.log(4e-4 / strains(h)[1]) / sigma(0.2) - 3, 100, 400)
    assert rows(lrfd.design(study)).exact_thickness[0] == pytest.approx(root, abs=0.01)


@pytest.mark.parametrize("check", ["log-life", "life", "partial"])
def test_factors_for_a_limit(check):
    """With a lognormal limit alone, γ / φ is its mean over its design value."""
    criterion = lrfd.Criterion(
        "soil", response="compressive-strain", limit=rel.Lognormal(4e-4, cov=0.2)
    )
    settings = lrfd.CalibrationSettings(check=check, rounded=False)
    study = only(criterion, target=lrfd.Target(2.0), calibration=settings, traffic=None)
    (factors,) = lrfd.calibrate(study).factors
    ratio = np.sqrt(1.04) * np.exp(2 * sigma(0.2))
    assert factors.gamma / factors.phi == pytest.approx(ratio, rel=1e-3)
    (row,) = lrfd.check(study, factors).to_frame().itertuples()
    assert row.demand / row.resistance == pytest.approx(ratio * strains()[1] / 4e-4, rel=1e-3)


def derived_road(cov=0.0, **changes):
    asphalt, base, subgrade = fixed_road().layers
    layers = [
        asphalt,
        replace(base, modulus=lrfd.Derived("0.3 * Base.thickness^0.45 * sub-grade.modulus", cov)),
        replace(subgrade, name="sub-grade", modulus=rel.Normal(60, cov=0.1)),
    ]
    return fixed_road(layers=layers, traffic=SOLID, fatigue=lrfd.FailureMode(MODEL), **changes)


def test_a_derived_modulus_follows_its_inputs_and_their_seasons():
    def g(soil, scatter):
        moduli = [(3000, 0.3 * 300**0.45 * soil * f * scatter, soil * f) for f in (1, 0.5)]
        return -np.log(sum(5e5 / life(strains(moduli=x)[0]) for x in moduli))

    seasons = [lrfd.Season("dry", 26), lrfd.Season("wet", 26, {"sub-grade": 0.5})]
    result = lrfd.assess(derived_road(0.2, seasons=seasons), methods="fosm")
    std = np.hypot(6 * (g(60.1, 1) - g(59.9, 1)) / 0.2, 0.2 * (g(60, 1.001) - g(60, 0.999)) / 0.002)
    assert rows(result).beta[0] == pytest.approx(g(60, 1) / std, rel=1e-4)
    assert set(rows(result, "importance").input) == {"base.modulus.scatter", "sub-grade.modulus"}


def test_a_derived_input_follows_a_table_and_refuses_to_be_in_one():
    study = derived_road(sections=lrfd.Sections({"sub-grade.modulus": [40, 90]}))
    expected = [strains(moduli=(3000, 0.3 * 300**0.45 * soil, soil))[0] for soil in (40, 90)]
    assert list(rows(lrfd.respond(study)).tensile_strain) == pytest.approx(expected, rel=1e-6)
    with pytest.raises(lrfd.InputError, match=r"base\.modulus is derived"):
        derived_road(sections=lrfd.Sections({"base.modulus": [200]}))


def test_totals_beside_daily_counts():
    axles = [
        lrfd.AxleClass(load=80e3, total=2e6),
        lrfd.AxleClass(load=60e3, per_day=100, radius=110),
    ]
    traffic = lrfd.Traffic(axles=axles, years=10, growth=0.05, lane=0.8)
    small = layered.dual_wheels(15e3, radius=110, spacing=320)
    daily = 36_500 * (1.05**10 - 1) / 0.05 / life(strains(loads=small)[0])
    expected = 0.8 * (2e6 / life(strains()[0]) + daily)
    (row,) = lrfd.assess(fixed_road(traffic=traffic)).to_frame().itertuples()
    assert (row.damage, row.beta) == pytest.approx(
        (expected, -np.log(expected) / sigma(0.4)), rel=1e-4
    )


@pytest.mark.parametrize("group", ["single", "tandem"])
def test_a_list_of_wheels_counts_each_of_its_axles(group):
    places = [(-400, 0), (0, 0), (400, 0), (-200, 1100), (200, 1100)]
    traffic = lrfd.Traffic(
        axles=[lrfd.AxleClass(load=400e3, total=1e4, wheels=places, group=group)]
    )
    loads = [layered.Load(40e3, 0.7, x=x, y=y) for x, y in places]
    under = ([(x, 0) for x in (0, 200, 400)], [(x, 1100) for x in (0, 200)])
    expected = sum(1e4 / life(strains(loads=loads, places=at)[0]) for at in under)
    assert rows(lrfd.assess(fixed_road(traffic=traffic))).damage[0] == pytest.approx(
        expected, rel=1e-5
    )


def test_the_peak_between_the_axles_of_a_tandem():
    moduli, loads = (3000, 250, 60), layered.tandem(DUALS, spacing=1000)
    dense = Dense(moduli, [0.35, 0.4, 0.45], [400, 1200])
    asphalt, base, subgrade = fixed_road(400).layers
    study = only(
        lrfd.Criterion("soil", response="compressive-strain", limit=2e-4),
        layers=[asphalt, replace(base, thickness=1200), subgrade],
        traffic=lrfd.Traffic(
            axles=[lrfd.AxleClass(load=160e3, total=1, group="tandem", group_spacing=1000)]
        ),
    )
    (row,) = lrfd.assess(study).to_frame().itertuples()
    assert row.strain == pytest.approx(dense.critical(loads, [(0, 0)])[1], rel=1e-5)
    assert (row.governing_positions, row.governing_y) == ("peak", pytest.approx(0, abs=1))


def test_a_long_spectrum_is_judged_by_a_few_of_its_classes():
    axles = [lrfd.AxleClass(load=load, total=1e4) for load in np.linspace(40e3, 120e3, 15)]
    sections = lrfd.Sections({"asphalt.thickness": [15, 150]})
    found = rows(lrfd.assess(fixed_road(traffic=lrfd.Traffic(axles=axles), sections=sections)))
    assert list(found.governing_positions) == ["peak", "guide"]


def with_layer(index, **changes):
    layers = list(fixed_road().layers)
    layers[index] = replace(layers[index], **changes)
    return layers


ONE_CLASS = lrfd.Traffic(axles=[lrfd.AxleClass(load=8e4, total=1e6)])
IRC = lrfd.life_model("fatigue", "irc37-2018", reliability=90, air_voids=4, binder_volume=11)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"traffic": lrfd.Traffic(esals=1e6, years=20, growth=0.03)}, "growth does not add"),
        ({"traffic": lrfd.Traffic(esals=1e6, growth=0.03)}, "growth does not add"),
        (
            {"traffic": lrfd.Traffic(axles=[lrfd.AxleClass(load=1e5, total=1, group_spacing=900)])},
            "tandem",
        ),
        ({"thickness": 15, "fatigue": lrfd.FailureMode(IRC)}, "the true peak is over 5% higher"),
        ({"layers": with_layer(0, modulus=400)}, "base is stiff enough to be bound"),
        (
            {
                "layers": [
                    *fixed_road().layers[:2],
                    lrfd.Layer("old", modulus=3000, poisson=0.35, thickness=90),
                    fixed_road().layers[2],
                ]
            },
            "old is stiff enough",
        ),
        (
            {
                "axle": lrfd.Axle(load=1.6e5, pressure=0.7, wheels=[(0, 0), (0, 1300)]),
                "traffic": ONE_CLASS,
            },
            "on 2 axles",
        ),
        ({"axle": lrfd.Axle(load=3e4, radius=80), "traffic": ONE_CLASS}, "tyres at 2 MPa"),
        (
            {
                "layers": with_layer(1, material="asphalt"),
                "fatigue": lrfd.FailureMode(MODEL, layer="asphalt"),
            },
            "but not under base",
        ),
        ({"fatigue": lrfd.FailureMode(lrfd.FatigueModel(k1=1e-20, k2=4))}, "absurd"),
        (
            {"traffic": SOLID, "fatigue": lrfd.FailureMode(MODEL), "target": lrfd.Target(2)},
            "no reliability or target",
        ),
    ],
)
def test_doubts(changes, warning):
    assert warning in " ".join(lrfd.assess(fixed_road(**changes)).warnings)


def test_a_long_life_from_a_small_strain_is_believed():
    model = lrfd.life_model("rutting", "austroads", repetitions_per_esa=1)
    result = lrfd.assess(fixed_road(900, fatigue=None, rutting=lrfd.FailureMode(model)))
    assert rows(result).life[0] > 1e15
    assert {x.code for x in result.diagnostics} == {
        "guide-rule",
        "other-axle",
    }  # not Austroads' road


def criterion(**given):
    return lrfd.Criterion(**{"name": "c", "response": "tensile-strain"} | given)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: criterion(), "either a model or a limit"),
        (lambda: criterion(name="System", limit=1e-4), "other than system"),
        (lambda: criterion(response="strain", limit=1e-4), "tensile-strain"),
        (lambda: criterion(response="tensile-stress", model=MODEL), "a model of tensile-stress"),
        (lambda: criterion(response="deflection", model="kim"), "give your own"),
        (lambda: criterion(model=lrfd.FormulaModel(formula="1 / stress")), "must use `strain`"),
        (lambda: only(criterion(limit=70)), "70 microstrain"),
        (lambda: only(criterion(limit=1e-4), criterion(name="C", limit=1e-4)), "two criteria"),
        (lambda: only(criterion(response="tensile-stress", limit=1)), "c.layer is missing"),
        (lambda: only(criterion(response="surface-strain", layer="base", limit=1e-4)), "asphalt"),
        (lambda: fixed_road(layers=with_layer(0, material="concrete")), "no layer is of asphalt"),
        (
            lambda: only(criterion(model=lrfd.FormulaModel(formula="bas.modulus / strain"))),
            "'base.modulus'",
        ),
        (
            lambda: fixed_road(layers=with_layer(1, modulus=lrfd.Derived("2 * base.modulus"))),
            "circle",
        ),
        (
            lambda: fixed_road(layers=with_layer(1, modulus=lrfd.Derived("1 - base.thickness"))),
            "is -299",
        ),
        (
            lambda: lrfd.design(
                fixed_road(
                    layers=with_layer(1, thickness=lrfd.Derived("500 - asphalt.thickness")),
                    target=lrfd.Target(2),
                )
            ),
            "design.max",
        ),
        (lambda: lrfd.Axle(load=8e4, pressure=0.7, radius=100), "both pressure and radius"),
        (lambda: lrfd.Axle(load=8e4, pressure=0.7, wheels=[(0, 0), (0, 0)]), "in one place"),
        (lambda: lrfd.AxleClass(load=8e4, per_day=1, total=1), "either per_day or total"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(lrfd.InputError, match=message):
        attempt()
