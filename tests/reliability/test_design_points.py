import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import optimize

import reliability as rel

from .published import EVERY, PLANE, STANDARD, numbered


@pytest.mark.parametrize(
    ("name", "betas"),
    [
        ("RP22", [2.5]),
        ("RP33", [3, 3]),
        ("RP35", [3, 3, 3]),
        ("RP75", [6**0.5] * 2),
        ("RP110", [4, 5]),
        ("RP111", [5] * 4),
        ("four branches", [3, 3, 3.5, 3.5]),
    ],
)
def test_published_problems(name, betas):
    points = rel.design_points(rel.Problem(*EVERY[name][:2]))
    assert_allclose([point.beta for point in points], betas, atol=1e-4)


def test_the_far_side_of_a_region_is_no_design_point():
    (point,) = rel.design_points(rel.Problem("(x1 - 1)*(x1 - 3)", PLANE))
    assert point.design_point["x1"] == pytest.approx(1)


def test_none_raises():
    with pytest.raises(rel.ConvergenceError):
        rel.design_points(rel.Problem("1 + x1^2", PLANE))


def test_form_finds_the_nearest_crest_of_a_wave():
    b, a, k, phase = np.random.default_rng(0).uniform((2, 0.1, 1, 0), (4, 1, 8, 6), (150, 4)).T
    problem = rel.Problem("b + a*sin(k*x2 + f) - x1", PLANE | {"a": a, "b": b, "k": k, "f": phase})
    y = np.linspace(-5, 5, 20_001)[:, None]
    assert_allclose(
        rel.form(problem).beta, np.hypot(b + a * np.sin(k * y + phase), y).min(axis=0), atol=1e-3
    )


def test_the_tip_of_a_narrow_wedge_with_a_concave_face():
    x, y = optimize.fsolve(lambda u: [2.3 - u[0] / 2 + u[1], 2.6 - u[1] - u[0] ** 2 / 20], [6, 1])
    problem = rel.Problem("max(2.3 - x1/2 + x2, 2.6 - x2 - x1^2/20)", PLANE)
    assert rel.form(problem).beta == pytest.approx(np.hypot(x, y), abs=1e-5)


def test_g_and_its_gradient_both_zero_at_the_median():
    result = rel.form(rel.Problem("x1^3", PLANE))
    assert (result.beta, result.alpha["x1"]) == (0, -1)
    with pytest.raises(rel.ConvergenceError):
        rel.form(rel.Problem("x1^2", PLANE))


def test_a_batch_too_large_for_one_piece():
    c = np.linspace(1, 40, 500)
    formula = "c - exp((" + " + ".join(f"x{i}" for i in range(1, 50)) + ")/7)"
    result = rel.form(rel.Problem(formula, numbered([STANDARD] * 49) | {"c": c}))
    assert_allclose(result.beta, np.log(c), atol=1e-6)
    assert_allclose(result.history[-1], result.beta)


def as_a_solver(formula, variables):
    """The same g, behind an external function."""
    symbols = sympy.symbols(list(variables))
    g = sympy.sympify(formula)
    value = sympy.lambdify(symbols, g)
    partials = sympy.lambdify(symbols, [g.diff(x) for x in symbols])
    solver = rel.external_function("solver", value, lambda *x: (value(*x), partials(*x)))
    return rel.Problem(solver(*symbols), variables)


def test_a_solver_s_rival_between_the_axes_is_found_with_few_probes():
    b, c = np.random.default_rng(0).uniform((3, 0.02), (6, 0.4), (200, 2)).T
    problem = as_a_solver("b - x1 - c*x1**2*x2**2/4 + x2/10", PLANE | {"b": b, "c": c})
    angle = np.linspace(0, 2 * np.pi, 4001)[:, None]
    x, y = np.cos(angle), np.sin(angle)
    low, high = np.zeros((4001, 200)), np.full((4001, 200), 8.0)
    for _ in range(40):  # along each ray, g changes sign once at most
        r = (low + high) / 2
        safe = b - r * x - c * r**4 * (x * y) ** 2 / 4 + r * y / 10 > 0
        low, high = np.where(safe, r, low), np.where(safe, high, r)
    result = rel.form(problem)
    assert_allclose(result.beta, high.min(axis=0), atol=1e-3)
    assert result.probes.mean() < 100


def test_a_batch_of_edges_between_two_planes():
    rng = np.random.default_rng(0)
    b, half = rng.uniform(1, 5, 300), rng.uniform(0.01, 1.2, 300)
    level = b * (1 + rng.uniform(-0.5, 0.5, 300) * (1 - np.cos(2 * half)))
    given = {"b": b, "d": level, "c": np.cos(half), "s": np.sin(half)}
    result = rel.form(rel.Problem("max(b - c*x1 - s*x2, 2*(d - c*x1 + s*x2))", PLANE | given))
    corner = np.hypot((b + level) / (2 * np.cos(half)), (b - level) / (2 * np.sin(half)))
    assert_allclose(result.beta, corner, atol=1e-6)
    assert np.median(result.evaluations) < 40


@pytest.mark.parametrize("g", ["8 - x1^4 - x2^4", EVERY["four branches"][0]])
def test_rounding_does_not_order_equally_near_points(g):
    problems = [rel.Problem(f"c*({g})", {**PLANE, "c": 1 + k * 3e-16}) for k in range(-1, 7)]
    alphas = [[list(x.alpha.values()) for x in rel.design_points(each)] for each in problems]
    assert np.ptp(alphas, axis=0).max() < 0.01
