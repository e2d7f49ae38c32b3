"""FORM on thin and on very safe sections, against a general optimiser from many starts."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

import lrfd
import reliability as rel
from lrfd.engine import limit_states
from lrfd.engine.least_margin import LeastMargin
from lrfd.engine.rows import split_by_validity
from tests.lrfd.studies import example, rows


def nearest(problem):
    def g(u):
        return float(np.nan_to_num(problem.evaluate(problem.to_physical(u))))

    count = len(problem.names)
    found = [
        optimize.minimize(
            lambda u: u @ u,
            start,
            jac=lambda u: 2 * u,
            method="SLSQP",
            bounds=[(-9, 9)] * count,
            constraints={"type": "eq", "fun": g},
            options={"eps": 1e-5},
        ).x
        for start in np.vstack([size * np.eye(count) for size in (4, -4, -4.7)])
    ]
    return np.sign(g(np.zeros(count))) * min(np.linalg.norm(u) for u in found if abs(g(u)) < 1e-5)


def check(study):
    result, (population, _) = lrfd.assess(study), split_by_validity(study)
    assert not result.failures
    problems = [limit_states.problem(population.take(i), "fatigue") for i in range(len(population))]
    assert rows(result).beta.to_numpy() == pytest.approx(list(map(nearest, problems)), abs=2e-3)


def test_kim_s_section_from_thin_to_very_safe():
    table = {
        "asphalt.thickness": [50, 65, 80, 100, 125, 400, 450],
        "subgrade.modulus": [30, 90, 50, 100, 25, 60, 100],
        "traffic.esals": [2e7] * 5 + [1e6] * 2,
    }
    check(replace(example("kim"), sections=lrfd.Sections(table)))


def test_duals_whose_design_point_has_equal_strains_at_two_positions():
    def scattered(mean, cov):
        return rel.Lognormal(mean, cov=cov)

    layers = [
        lrfd.Layer("top", thickness=scattered(50, 0.1), modulus=scattered(3000, 0.2), poisson=0.35),
        lrfd.Layer("base", thickness=250, modulus=scattered(200, 0.15), poisson=0.4),
        lrfd.Layer("soil", modulus=scattered(50, 0.35), poisson=0.45),
    ]
    study = replace(
        example("kim"),
        layers=layers,
        axle=lrfd.Axle(load=80e3, pressure=0.7, wheels="dual", spacing=320),
        sections=lrfd.Sections({"top.thickness": np.linspace(150, 200, 6)}),
        design=None,
    )
    check(study)


def test_a_clear_margin_is_not_worked_out_inside_a_bracket():
    asked = []

    def clear(thickness, members):
        asked.extend(thickness)
        return thickness / 100

    least = LeastMargin([lambda thickness, _: (thickness - 110) / 50, clear])
    for thickness, margin in ((100, -0.2), (120, 0.2), (110, 0), (100, -0.2), (400, 4), (300, 3)):
        assert least(np.array([thickness], float), np.array([7])) == pytest.approx([margin])
    assert asked == [100, 120, 400, 300]
