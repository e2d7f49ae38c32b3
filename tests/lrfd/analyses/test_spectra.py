"""Long spectra, in which many axle classes differ only in their counts."""

import numpy as np
import pytest

import lrfd
from lrfd.analyses.result import views
from tests.dense import Dense
from tests.lrfd.studies import fixed_road, rows

BINS = {"single": range(3, 42), "tandem": range(6, 84, 2), "tridem": range(12, 105, 3)}
KIP = 4448.2216152605


def road(axles, **changes):
    return fixed_road(traffic=lrfd.Traffic(axles=axles, years=20), **changes)


def test_ten_truck_classes_equal_their_sum():
    kinds = [{"load": KIP * load, "group": group} for group in BINS for load in BINS[group]]
    counts = np.random.default_rng(0).uniform(0, 0.02, (10, len(kinds)))
    listed, summed = (
        lrfd.assess(
            road(
                [
                    lrfd.AxleClass(per_day=count, **kind)
                    for truck in table
                    for count, kind in zip(truck, kinds, strict=True)
                ]
            )
        )
        for table in (counts, [counts.sum(axis=0)])
    )
    assert rows(listed).beta[0] == pytest.approx(rows(summed).beta[0], abs=1e-9)
    each, whole = (rows(x, "damage").damage.to_numpy() for x in (listed, summed))
    assert len(each) == 1090
    assert each.reshape(10, -1) == pytest.approx(whole * counts / counts.sum(axis=0), rel=1e-9)


def test_each_class_keeps_its_own_damage():
    counts = [{"total": 1e5}, {"per_day": 10}, {"total": 0}, {"total": 3e5}]
    axles = [lrfd.AxleClass(load=100e3, **count) for count in counts]
    study = road(axles)
    section = {"modulus": [3000, 250, 60], "poisson": [0.35, 0.4, 0.45], "thickness": [150, 300]}
    strain, _ = Dense(**section).critical(axles[0].loads(study.axle), [(160, 0), (0, 0)])
    life = 2e-4 * strain**-3.9 * 3000**-0.85
    expected = np.array([1e5, 10 * 365 * 20, 0, 3e5]) / life
    assert rows(lrfd.assess(study), "damage").damage.to_numpy() == pytest.approx(expected, rel=1e-5)
    shown = rows(lrfd.respond(study), "axles")
    assert list(shown.axle) == [f"{n}: 100 kN single" for n in (1, 2, 3, 4)]
    assert shown.tensile_strain.to_numpy() == pytest.approx(strain, rel=1e-6)


def test_a_limit_blames_a_class_that_passes():
    axles = [lrfd.AxleClass(load=kn * 1e3, total=n) for kn, n in ((120, 0), (80, 5), (120, 1))]
    limit = lrfd.Criterion("sag", response="deflection", limit=1.0)
    result = lrfd.assess(road(axles, fatigue=None, criteria=[limit]))
    assert list(rows(result, "damage").share) == [0, 0, 1]


def test_a_long_printed_table_has_every_mode():
    axles = [lrfd.AxleClass(load=1e3 * kn, per_day=5) for kn in range(60, 120)]
    limit = lrfd.Criterion("sag", response="deflection", limit=1.0)
    rutting = lrfd.FailureMode(lrfd.FormulaModel(formula="1e-9 * strain^-4.5"))
    result = lrfd.assess(road(axles, rutting=rutting, criteria=[limit]))
    (shown,) = [view.rows for view in views(result) if view.title.startswith("Damage by axle")]
    assert set(shown["mode"][:3]) == {"fatigue", "rutting", "sag"}
    assert set(shown["axle"][:3]) == {"60: 119 kN single"}


def test_a_class_gives_each_distinct_axle_of_its_group():
    standard = lrfd.Axle(load=80e3, pressure=0.7, wheels="dual", spacing=320, group_spacing=1300)
    tridem = lrfd.AxleClass(load=240e3, per_day=10, group="tridem")
    (outer, twice), (middle, once) = tridem.applications(standard)
    assert (twice, once) == (20, 10)
    assert [{y for _, y in case.places()} for case in (outer, middle)] == [{1300}, {0}]
    assert [wheel.force for wheel in outer.loads] == [20e3] * 6
