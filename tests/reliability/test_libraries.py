"""What users bring from SciPy and SymPy."""

import numpy as np
import pytest
import sympy
from scipy import optimize, special, stats

import reliability as rel

X, C = sympy.symbols("x c")
UNIT = rel.Normal(0, std=1)


@pytest.mark.parametrize(
    ("distribution", "pf"),
    [
        (stats.Normal(mu=5, sigma=2), special.ndtr(-1.5)),
        (stats.Uniform(a=1, b=11), 0.1),
        (stats.exp(stats.Normal(mu=2, sigma=0.5)), special.ndtr((np.log(2) - 2) / 0.5)),
        (3 * stats.Normal() + 8, special.ndtr(-2)),
    ],
)
def test_scipys_newer_distributions(distribution, pf):
    assert rel.form(rel.Problem("x - 2", {"x": distribution})).pf == pytest.approx(pf, rel=1e-5)


@pytest.mark.parametrize(("join", "beta"), [(sympy.And, 2), (sympy.Or, 3)])
def test_and_and_or_with_a_constant(join, beta):
    g = sympy.Piecewise((3 - X, join(X > 100, C > 0)), (2 - X, True))
    problem = rel.Problem(g, {"x": UNIT, "c": 1.0})
    assert rel.form(problem).beta == pytest.approx(beta)
    assert list(problem.evaluate({"x": [0, 1]})) == [beta, beta - 1]


def test_an_elliptic_integral():
    problem = rel.Problem(2 - sympy.elliptic_k(X), {"x": rel.Uniform(lower=0.01, upper=0.91)})
    root = optimize.brentq(lambda m: 2 - special.ellipk(m), 0.1, 0.9)
    assert rel.form(problem).pf == pytest.approx((0.91 - root) / 0.9, rel=1e-5)


def test_a_function_that_numpy_lacks_is_named():
    with pytest.raises(rel.InputError, match="elliptic_pi"):
        rel.form(rel.Problem(3 - sympy.elliptic_pi(0.2, X / 9), {"x": UNIT}))


@pytest.mark.parametrize("g", ["-1 - x^2", "-exp(x)", "-1 + 0 * x"])
def test_subset_simulation_of_a_certain_failure(g):
    result = rel.subset_simulation(rel.Problem(g, {"x": UNIT}), samples=500)
    assert (result.pf, result.interval[1]) == (1, 1)
    assert "failure is certain" in result.warnings[0]


def test_a_copula_may_differ_through_a_batch():
    rho = np.array([-0.5, 0.0, 0.8])
    matrices = np.eye(2) + rho[:, None, None] * (1 - np.eye(2))
    variables = {"a": rel.Normal(10, std=1), "b": rel.Normal(5, std=2), "c": UNIT}
    problem = rel.Problem("a - b + c", variables, copula=(("a", "b"), matrices))
    for method in (rel.form, rel.fosm, rel.pem):
        assert method(problem).beta == pytest.approx(5 / np.sqrt(6 - 4 * rho))
