"""Wander, against a direct integral across the road of responses at points."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import layered
import lrfd
import reliability as rel
from tests.lrfd.studies import fixed_road, rows

STEP = 4.0  # mm
POWER = {"tensile-strain": 4.0, "compressive-strain": 4.5, "tensile-stress": 12.0}
SIZE = {"tensile-strain": 1e-3, "compressive-strain": 1e-2, "tensile-stress": 3.0}


def by_offset(structure, loads, response, x, y):
    """[..., x]: one pass's response, under the first layer or on the last."""
    layers = structure.layers
    depth = layers[0].thickness if "tensile" in response else sum(x.thickness for x in layers[:-1])
    points = np.column_stack([x, np.full_like(x, y), np.full_like(x, depth)])
    found = layered.solve(
        structure, loads, points, side="above" if "tensile" in response else "below"
    )
    if response == "compressive-strain":
        return -found.strain[..., 2, 2]
    return np.linalg.eigvalsh(getattr(found, response.split("-")[1])[..., :2, :2])[..., -1]


def direct(structure, passes, response, std):
    """passes: (loads, the axle's y, count)."""
    reach = max(abs(w.x) + w.radius for loads, _, _ in passes for w in loads)
    x = np.arange(-reach - 5 * std, reach + 5 * std, STEP) + 0.123
    damage = sum(
        count
        * (np.maximum(by_offset(structure, loads, response, x, y), 0) / SIZE[response])
        ** POWER[response]
        for loads, y, count in passes
    )
    places = x[np.abs(x) < 1.5 * reach]
    chances = np.exp(-0.5 * ((x[:, None] - places) / std) ** 2) * STEP / (std * np.sqrt(2 * np.pi))
    return (damage @ chances).max(axis=-1)


def criterion(response, **options):
    quantity = response.split("-")[1]
    model = lrfd.FormulaModel(formula=f"({SIZE[response]} / {quantity})^{POWER[response]}")
    layer = "asphalt" if "tensile" in response else "subgrade"
    return lrfd.Criterion("mode", response=response, layer=layer, model=model, **options)


def structure_of(study, modulus=None):
    layers = [layered.Layer(x.modulus, x.poisson, x.thickness) for x in study.layers[1:]]
    top = study.layers[0]
    return layered.Structure(
        [layered.Layer(top.modulus if modulus is None else modulus, 0.35, top.thickness), *layers]
    )


@pytest.mark.parametrize("seed", range(24))
def test_any_road_and_wheels(seed):
    rng = np.random.default_rng(seed)
    response = list(POWER)[seed % 3]
    wheels = ["single", "dual", "dual", [(-300, 0), (150, 0), (700, 0)]][seed % 4]
    axle = lrfd.Axle(
        load=rng.uniform(60e3, 130e3), pressure=rng.uniform(0.6, 0.9), wheels=wheels, spacing=350
    )
    thickness, std = np.exp(rng.uniform(np.log([25, 25]), np.log([400, 700])))
    study = fixed_road(
        thickness,
        axle=axle,
        traffic=lrfd.Traffic(esals=1e6, wander=std),
        fatigue=None,
        criteria=[criterion(response)],
    )
    expected = direct(structure_of(study), [(axle.loads(), 0, 1e6)], response, std)
    row = rows(lrfd.assess(study)).iloc[0]
    assert row.damage == pytest.approx(expected, rel=0.005)
    assert (row.traffic, row.life) == pytest.approx((1e6, 1e6 / expected), rel=0.005)


def test_a_spectrum_has_one_worst_place():
    axles = [
        lrfd.AxleClass(load=60e3, total=2e5, wheels="single"),
        lrfd.AxleClass(load=160e3, total=5e5, group="tandem"),
    ]
    study = fixed_road(
        70,
        traffic=lrfd.Traffic(axles=axles, wander=60),
        fatigue=None,
        criteria=[criterion("tensile-strain")],
    )
    passes = [(axles[0].loads(study.axle), 0, 2e5), (axles[1].loads(study.axle), 650, 1e6)]
    expected, result = direct(structure_of(study), passes, "tensile-strain", 60), lrfd.assess(study)
    assert rows(result).damage[0] == pytest.approx(expected, rel=0.005)
    assert rows(result, "damage").damage.sum() == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("thickness", "std"), [(45, 254), (150, 80), (300, 254)])
def test_beta_with_a_random_modulus(thickness, std):
    study = fixed_road(thickness, fatigue=None, criteria=[criterion("tensile-strain")])
    modulus, scatter = rel.Lognormal(3000, cov=0.3), np.sqrt(np.log(1 + 0.3**2))
    u = np.linspace(-5, 5, 81)
    passes = [(study.axle.loads(), 0, 1.0)]
    per_pass = direct(structure_of(study, modulus.from_standard(u)), passes, "tensile-strain", std)
    esals = 0.3 / per_pass[40]
    weights = np.exp(-0.5 * u**2)
    pf = np.average(special.ndtr(np.log(esals * per_pass) / scatter), weights=weights)
    study = replace(
        study,
        layers=[replace(study.layers[0], modulus=modulus), *study.layers[1:]],
        traffic=lrfd.Traffic(esals=rel.Lognormal(median=esals, cov=0.3), wander=std),
    )
    found = rows(lrfd.assess(study, methods="line-sampling")).beta[0]
    assert found == pytest.approx(-special.ndtri(pf), abs=0.02)


def test_a_limit_takes_no_credit():
    limit = lrfd.Criterion("soil", response="compressive-strain", limit=4e-4)
    still, wandering = (
        fixed_road(traffic=lrfd.Traffic(esals=1e6, wander=std), fatigue=None, criteria=[limit])
        for std in (0, 254)
    )
    assert rows(lrfd.assess(wandering)).damage[0] == rows(lrfd.assess(still)).damage[0]


@pytest.mark.parametrize("wander", [-254, 10, 0.254, np.nan, rel.Normal(254, cov=0.1)])
def test_bad_wander(wander):
    with pytest.raises(lrfd.InputError, match="wander"):
        lrfd.Traffic(esals=1e6, wander=wander)
