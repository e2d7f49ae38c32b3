"""Line sampling, against published probabilities and one-dimensional integrals."""

import numpy as np
import pytest
from scipy import integrate, stats

import reliability as rel

from .published import EVERY, PLANE

tail = stats.norm.sf


def beyond_a_parabola(beta, curvature):
    return integrate.quad(lambda x: stats.norm.pdf(x) * tail(beta + curvature * x**2), -9, 9)[0]


def parabolas(beta, curvature):
    return rel.Problem("beta + k * x2^2 - x1", PLANE | {"beta": beta, "k": curvature})


@pytest.mark.parametrize("name", EVERY)
def test_published_problems(name):
    g, variables, pf = EVERY[name]
    found = rel.line_sampling(rel.Problem(g, variables))
    assert found.beta == pytest.approx(stats.norm.isf(pf), abs=0.05)


def test_a_plane_is_exact_however_far():
    found = rel.line_sampling(parabolas(np.array([-9.0, -1, 0.5, 12]), 0.0))
    assert found.beta == pytest.approx([-9, -1, 0.5, 12], abs=1e-6)
    assert not found.fallback.any()


def test_a_batch_gives_each_members_own_answer():
    beta, curvature = np.array([[-1.5], [1.0], [3.0]]), np.array([-0.05, 0.05, 0.3])
    found = rel.line_sampling(parabolas(beta, curvature))
    expected = stats.norm.isf(np.vectorize(beyond_a_parabola)(beta, curvature))
    assert found.beta == pytest.approx(expected, abs=0.015)
    assert found.form_beta == pytest.approx(np.broadcast_to(beta, (3, 3)), abs=1e-4)
    assert found.beta[2, 2] == pytest.approx(rel.line_sampling(parabolas(3.0, 0.3)).beta)
    assert len(found.to_frame()) == 9


def test_the_interval_covers_the_truth():
    problem, pf = parabolas(2.0, 0.15), beyond_a_parabola(2.0, 0.15)
    intervals = [rel.line_sampling(problem, seed=seed).interval for seed in range(200)]
    assert 0.9 <= np.mean([low <= pf <= high for low, high in intervals]) <= 0.99


@pytest.mark.parametrize(
    ("g", "pf"),
    [
        pytest.param("(2 - x1) * (2.3 + x1)", tail(2) + tail(2.3), id="both ways"),
        pytest.param("(2 - x1) * (2.5 - x1)", tail(2) - tail(2.5), id="a strip"),
        pytest.param("min(3.5 - x1, 3.7 - x2)", tail(3.5) + tail(3.7), id="two regions"),
        pytest.param("min(1 - x1, 2.25 + x1)", tail(1) + tail(2.25), id="a far one, at low beta"),
        pytest.param("(x1 - 2)^2 + x2^2 - 1", stats.ncx2.cdf(1, 2, 4), id="a disc"),
    ],
)
def test_it_falls_back_where_lines_would_mislead(g, pf):
    found = rel.line_sampling(rel.Problem(g, PLANE))
    assert found.fallback
    assert "another sampler" in found.warnings[0]
    assert found.pf == pytest.approx(pf, rel=0.06)


def test_a_member_that_cannot_fail_spares_the_rest():
    problem = rel.Problem("exp(x1) + c", PLANE | {"c": np.array([-1.0, 1.0])})
    with pytest.raises(rel.ConvergenceError) as caught:
        rel.line_sampling(problem, lines=32)
    assert list(caught.value.failed) == [False, True]
    assert caught.value.partial.pf == pytest.approx([0.5], abs=1e-4)


def test_refusals():
    with pytest.raises(rel.InputError, match="lines must be a whole number"):
        rel.line_sampling(parabolas(1.0, 0.0), lines=0)
    with pytest.raises(rel.InputError, match="importance_sampling"):
        rel.line_sampling(rel.series([parabolas(1.0, 0.0)]))
