import numpy as np
import pytest
from scipy import integrate, stats

import reliability as rel
from reliability.methods.multinormal import beyond_any, series_beta

from .published import EVERY, PLANE, STANDARD, numbered

tail = stats.norm.sf


def parts(*formulas, variables=PLANE):
    return [rel.Problem(text, variables) for text in formulas]


@pytest.mark.parametrize("rho", [0, 0.5, 0.95])
@pytest.mark.parametrize("beta", [-2, 0.5, 3, 6])
def test_equally_correlated_components(beta, rho):
    """Given their common part the components are independent (Dunnett and Sobel)."""
    formulas = [f"{beta} - {rho**0.5}*x5 - {(1 - rho) ** 0.5}*x{i}" for i in range(1, 5)]
    components = parts(*formulas, variables=numbered([STANDARD] * 5))

    def average(given):
        def integrand(t):
            return stats.norm.pdf(t) * given((beta - rho**0.5 * t) / (1 - rho) ** 0.5)

        return integrate.trapezoid(integrand(np.linspace(-15, 15, 3001)), dx=0.01)

    any_fails = average(lambda z: -np.expm1(4 * stats.norm.logcdf(z)))
    all_fail = average(lambda z: tail(z) ** 4)
    assert rel.form(rel.series(components)).pf == pytest.approx(any_fails, rel=1e-3, abs=0)
    assert rel.form(rel.parallel(components)).pf == pytest.approx(all_fail, rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("build", "formulas", "pf"),
    [
        (rel.series, ["3 - x1", "3 - x1"], tail(3)),
        (rel.series, ["3 - x1", "2 + x1", "4 - x1"], tail(3) + tail(2)),
        (rel.series, ["3 - x1", "3 + x1", "3 - x2", "3 + x2"], 1 - (1 - 2 * tail(3)) ** 2),
        (rel.parallel, ["2 - x1", "x1 - 3"], tail(2) - tail(3)),
        (rel.parallel, ["2 - x1", "2 + x1"], 0),
        (rel.parallel, ["-x1", "-x2", "x2 - x1"], 1 / 8),
    ],
)
def test_more_planes_than_dimensions(build, formulas, pf):
    assert rel.form(build(parts(*formulas))).pf == pytest.approx(pf, rel=1e-3)


@pytest.mark.parametrize(
    "method",
    [rel.form, rel.monte_carlo, rel.importance_sampling, rel.subset_simulation, rel.estimate],
)
def test_every_method_takes_a_system(method):
    # Equal variables, built apart and in another order, with g on different scales.
    one = rel.Problem("1.5 - a", {"a": rel.Normal(0, std=1), "b": rel.Normal(5, std=2)})
    other = rel.Problem(lambda b: 1e6 * (7 - b), {"b": stats.norm(5, 2), "a": STANDARD})
    either = method(rel.series([one, other]))
    assert either.reliability == pytest.approx(tail(-1.5) * tail(-1), rel=0.015)
    assert method(rel.parallel([one, other])).pf == pytest.approx(tail(1.5) * tail(1), rel=0.12)
    assert "beta" in str(either)
    assert either.to_frame()["pf"].iloc[-1] == either.pf


def test_components_share_their_samples():
    components = parts("1 - x1", "2 - x1 - x2")
    result = rel.monte_carlo(rel.series(components), seed=4)
    assert [own.pf for own in result.components] == [
        rel.monte_carlo(problem, seed=4).pf for problem in components
    ]


def test_systems_within_systems():
    pf = EVERY["RP57"][2]
    *both, third = parts("3 - x1^2 + x2^3", "2 - x1 - 8*x2", "(x1 + 3)^2 + (x2 + 3)^2 - 4")
    system = rel.series([rel.parallel(both), third])
    assert rel.importance_sampling(system).pf == pytest.approx(pf, rel=0.06)
    assert len(rel.design_points(system)) == 3
    with pytest.raises(rel.InputError, match="within"):
        rel.form(system)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (rel.Problem("x1", {"x1": STANDARD}), "'x2'"),
        (rel.Problem("x1", PLANE | {"x2": rel.Gumbel(0, std=1)}), "'x2'"),
        (rel.Problem("x1", PLANE, {("x1", "x2"): 0.1}), "their correlation"),
        (rel.Problem("x1", PLANE | {"x2": rel.Normal([0, 1], std=1)}), "batch"),
        ("x1", "problems"),
    ],
)
def test_components_must_match(other, message):
    with pytest.raises(rel.InputError, match=message):
        rel.series([rel.Problem("1 - x1", PLANE), other])


def test_a_failed_component_is_named():
    with pytest.raises(rel.ConvergenceError, match="component 1"):
        rel.form(rel.series(parts("1 - x1", "1 + x1^2")))


@pytest.mark.parametrize("planes", [1, 2, 4])
def test_a_batch_of_series_systems_agrees_with_each_alone(planes):
    random = np.random.default_rng(planes)
    alphas, betas = random.normal(size=(12, planes, 5)), random.uniform(-1, 5, (12, planes))
    alphas /= np.linalg.norm(alphas, axis=-1, keepdims=True)
    alone = stats.norm.isf([beyond_any(*system) for system in zip(alphas, betas, strict=True)])
    betas[3, -1] = alone[3] = np.nan
    np.testing.assert_allclose(series_beta(alphas, betas), alone, atol=2e-3)
