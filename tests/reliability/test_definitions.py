"""Named intermediate quantities of a limit state."""

import pickle

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import reliability as rel

x, y, a, b = sympy.symbols("x y a b")
PLANE = {"x": rel.Normal(0, std=1), "y": rel.Normal(0, std=1)}
POINTS = np.array([[0.5, 2.0], [3.0, -1.0], [-2.0, 0.25]])
X, Y = POINTS.T


def check(problem, g, by_x, by_y):
    assert_allclose(problem.evaluate({"x": X, "y": Y}), g, rtol=1e-12)
    with np.errstate(invalid="ignore"):
        value, gradient = problem.linearise(POINTS)
    assert_allclose(value, g, rtol=1e-12)
    assert_allclose(gradient.T, np.broadcast_arrays(by_x, by_y, X)[:2], rtol=1e-12)


@pytest.mark.parametrize("g", [b - a, "b - a"])
@pytest.mark.parametrize("steps", [{a: x * y, b: a**2 + x}, {"a": "x * y", "b": "a^2 + x"}])
def test_values_and_gradient(g, steps):
    slope = 2 * X * Y - 1
    problem = rel.Problem(g, PLANE, definitions=steps)
    check(problem, (X * Y) ** 2 + X - X * Y, slope * Y + 1, slope * X)


def test_a_long_chain_that_uses_each_step_twice():
    # Substituted, this would have 2^200 terms. Each step adds 1 to the reciprocal.
    steps = {"e0": "exp(x + 2*y)"} | {f"e{i + 1}": f"e{i} / (1 + e{i})" for i in range(200)}
    start = np.exp(-X - 2 * Y)
    g = 1 / (start + 200)
    check(rel.Problem("e200", PLANE, definitions=steps), g, start * g**2, 2 * start * g**2)


def test_external_functions_take_steps_and_run_once():
    calls = []

    def with_partials(p, q):
        calls.append(p)
        return p * q, [q, p]

    product = rel.external_function("product", np.multiply, with_partials)
    steps = {a: x + y, b: 2 * product(a, y)}
    problem = rel.Problem(b + product(a, y), PLANE, definitions=steps)
    check(problem, 3 * (X + Y) * Y, 3 * Y, 3 * X + 6 * Y)
    assert len(calls) == 1
    assert not problem._limit_state.pure


def test_a_step_may_be_an_array_that_a_later_function_sums():
    class Total(sympy.Function):
        _imp_ = staticmethod(lambda rows: rows.sum(axis=0))

        def _eval_derivative(self, symbol):
            return Total(self.args[0].diff(symbol))

    column = np.array([[1.0], [2.0], [3.0]])
    spread = rel.external_function("spread", lambda v: column * v, lambda v: (column * v, [column]))
    problem = rel.Problem(Total(b**2), PLANE, definitions={a: spread(x), b: a * y})
    check(problem, 14 * (X * Y) ** 2, 28 * X * Y**2, 28 * X**2 * Y)


@pytest.mark.parametrize(
    "larger",
    [
        sympy.Max(a, y),
        -sympy.Min(-a, -y),
        (a + y + abs(a - y)) / 2,
        sympy.Piecewise((a, a > y), (y, True)),
    ],
)
def test_kinks_in_steps(larger):
    problem = rel.Problem(b**2, PLANE, definitions={a: 2 * x, b: larger})
    first, value = 2 * X > Y, np.maximum(2 * X, Y)
    check(problem, value**2, 4 * value * first, 2 * value * ~first)
    assert not problem._limit_state.smooth


def test_a_branch_that_is_not_taken_may_be_undefined():
    g = sympy.Piecewise((a, x > 0), (y, True))
    root = np.sqrt(abs(X))
    problem = rel.Problem(g, PLANE, definitions={a: sympy.sqrt(x)})
    check(problem, np.where(X > 0, root, Y), (X > 0) / (2 * root), X <= 0)


def test_steps_that_are_not_needed_do_not_count():
    broken = rel.external_function("broken", pytest.fail, pytest.fail)
    problem = rel.Problem(b, PLANE, definitions={a: abs(broken(x)), b: y})
    check(problem, Y, 0, 1)
    assert problem._limit_state.smooth
    assert problem._limit_state.pure


def test_constant_steps():
    steps = {"a": 0.1, "b": "a * c", "minus": -4}
    check(rel.Problem("b*x + y", PLANE | {"c": 30}, definitions=steps), 3 * X + Y, 3, 1)
    undefined = rel.Problem("x + minus^0.3", PLANE | {"c": 30}, definitions=steps)
    assert np.isnan(undefined.evaluate({"x": 0, "y": 0}))


def test_batches_pickles_and_methods():
    levels = np.array([2.0, 3.0])
    steps = {"a": "3*x", "b": "(a + 4*y) / 5"}
    batch = rel.Problem("c - b", PLANE | {"c": levels}, definitions=steps, chunk=1)
    batch = pickle.loads(pickle.dumps(batch))
    for method in (rel.form, rel.sorm, rel.fosm):
        assert_allclose(method(batch).beta, levels, atol=1e-6)
    assert rel.form(batch).gradient == "symbolic"
    assert repr(batch.take([1])).endswith(f"definitions={steps})")


def test_components_of_a_system_keep_their_own_definitions():
    parts = [rel.Problem("2 - a", PLANE, definitions={"a": name}) for name in PLANE]
    assert rel.form(rel.series(parts)).pf == pytest.approx(1 - 0.9772498681**2, rel=1e-4)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({a: b, b: x}, "definition 'a'.*'b'"),
        ({"a": "a + 1"}, "definition 'a'.*'a'"),
        ({"a": "x +"}, "definition 'a'.*cannot read"),
        ({a: sympy.I * x}, "definition 'a'.*real and finite"),
        ({a: sympy.Function("f")(x)}, "definition 'a'.*no implementation"),
        ({a: x, x: y}, "'x' has the name of a variable"),
        ({a: x, "a": y}, "'a' has the name"),
        ({a: [1, 2]}, "must be a formula"),
        ({1: x}, "text or a Symbol"),
        ([(a, x)], "must map names"),
    ],
)
def test_bad_definitions(steps, message):
    with pytest.raises(rel.InputError, match=message):
        rel.Problem(a, PLANE, definitions=steps)


def test_a_python_function_takes_no_definitions():
    with pytest.raises(rel.InputError, match="formula or SymPy"):
        rel.Problem(lambda x: x, PLANE, definitions={a: x})
