"""The threads, the memory and the searches that a method may be spared."""

import threading

import numpy as np
import pytest
from scipy import special

import reliability as rel

from .published import PLANE


def recording(calls):
    def g(x1, x2):
        calls.append((len(x1), threading.get_ident()))
        return 2.5 - 0.6 * x1 - 0.8 * x2

    return g


@pytest.mark.parametrize("method", [rel.form, rel.sorm, rel.line_sampling, rel.monte_carlo])
def test_a_problem_s_chunk_bounds_every_method(method):
    calls = []
    result = method(rel.Problem(recording(calls), PLANE, chunk=50))
    assert max(size for size, _ in calls) <= 50 * 4  # a gradient takes four points for each
    assert result.beta == pytest.approx(2.5, abs=0.05)


def test_a_python_function_stays_on_one_thread_by_default():
    calls = []
    rel.monte_carlo(rel.Problem(recording(calls), PLANE))
    assert {thread for _, thread in calls} == {threading.get_ident()}


@pytest.mark.parametrize(
    "sampler", [rel.monte_carlo, rel.importance_sampling, rel.subset_simulation, rel.estimate]
)
def test_a_formula_gives_the_same_on_any_threads(sampler):
    problem = rel.Problem("2.5 - x1 + x2^2/10", PLANE)
    assert len({sampler(problem, workers=n).pf for n in (None, 1, 5)}) == 1


def test_lines_along_a_given_plane():
    b = np.array([-1.0, 2.0, 4.0])
    problem = rel.Problem("b - 0.6*x1 - 0.8*x2", PLANE | {"b": b})
    for plane in ((b, np.tile([0.6, 0.8], (3, 1))), rel.form(problem)):
        result = rel.line_sampling(problem, plane=plane)
        assert result.pf == pytest.approx(special.ndtr(-b), rel=1e-6)


@pytest.mark.parametrize(
    "plane", [(2.0, [1.0, 1.0]), (2.0, [1.0]), ([2.0], [1.0, 0.0]), (np.nan, [1, 0]), 2.0]
)
def test_a_bad_plane(plane):
    with pytest.raises(rel.InputError):
        rel.line_sampling(rel.Problem("2 - x1", PLANE), plane=plane)
