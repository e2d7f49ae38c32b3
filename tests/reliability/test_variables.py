import math
import pickle
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import reliability as rel

GUMBEL_SCALE = 3 * math.sqrt(6) / math.pi
# Each variable beside the same distribution in scipy.stats, by textbook parameters.
PAIRS = [
    (rel.Normal(-10, cov=0.2), stats.norm(-10, 2)),
    (rel.Lognormal(median=5, cov=0.75), stats.lognorm(math.log(1.5625) ** 0.5, scale=5)),
    (rel.Lognormal(6.25, cov=0.75), stats.lognorm(math.log(1.5625) ** 0.5, scale=5)),
    (rel.Lognormal(median=5, std=4.6875), stats.lognorm(math.log(1.5625) ** 0.5, scale=5)),
    (rel.Uniform(lower=2, upper=5), stats.uniform(2, 3)),
    (rel.Uniform(1, std=3**-0.5), stats.uniform(0, 2)),
    (rel.Gumbel(10, std=3), stats.gumbel_r(10 - np.euler_gamma * GUMBEL_SCALE, GUMBEL_SCALE)),
    (rel.Weibull(math.pi**0.5, std=(4 - math.pi) ** 0.5), stats.weibull_min(2, scale=2)),
    (rel.Weibull(2, std=20**0.5), stats.weibull_min(0.5)),
    (rel.Gamma(8, cov=0.5), stats.gamma(4, scale=2)),
    (rel.Exponential(5, std=2), stats.expon(3, 2)),
    (rel.Exponential(5), stats.expon(0, 5)),
    (rel.Triangular(lower=1, mode=2, upper=5), stats.triang(0.25, 1, 4)),
    (rel.Triangular(lower=1, mode=1, upper=5), stats.triang(0, 1, 4)),
    (rel.Triangular(lower=1, mode=5, upper=5), stats.triang(1, 1, 4)),
    (rel.Triangular(0, std=6**-0.5), stats.triang(0.5, -1, 2)),
    (rel.Beta(5, std=2, lower=1, upper=11), stats.beta(2, 3, 1, 10)),
    (rel.Truncated(rel.Normal(2, std=1), 0), stats.truncnorm(-2, np.inf, 2, 1)),
    (rel.Truncated(rel.Normal(0, std=2), -1, 3), stats.truncnorm(-0.5, 1.5, 0, 2)),
    (rel.Truncated(rel.Normal(0, std=1), 9), stats.truncnorm(9, np.inf)),
    (rel.Truncated(rel.Exponential(2), upper=6), stats.truncexpon(3, scale=2)),
    (rel.Truncated(stats.expon(scale=2), upper=6), stats.truncexpon(3, scale=2)),
]
each_pair = pytest.mark.parametrize(("variable", "reference"), PAIRS, ids=lambda v: repr(v)[:12])


@each_pair
def test_agrees_with_scipy(variable, reference):
    u = np.linspace(-4, 4, 17)
    x = reference.ppf(stats.norm.cdf(u))
    assert_allclose(variable.from_standard(u), x, rtol=1e-9, atol=1e-12)
    assert_allclose(variable.to_standard(x), u, atol=1e-7)
    wide = np.append(x, [x[0] - 20, x[-1] + 20])
    assert_allclose(variable.cdf(wide), reference.cdf(wide), atol=1e-10)
    assert_allclose(variable.pdf(wide), reference.pdf(wide), rtol=1e-8)
    assert_allclose(
        [variable.mean, variable.std, variable.median],
        [reference.mean(), reference.std(), reference.median()],
        rtol=1e-9,
        atol=1e-12,
    )


@each_pair
def test_scaled_batches_and_pickles(variable, reference):
    batch = pickle.loads(pickle.dumps(variable.scaled([[1, 2], [3, 4]])))
    chosen = batch.take([3, 1])
    assert batch.shape == (2, 2)
    assert_allclose(chosen.std, np.array([4, 2]) * reference.std())
    assert_allclose(chosen.from_standard(1), np.array([4, 2]) * reference.ppf(stats.norm.cdf(1)))


@each_pair
def test_form_on_one_variable_is_exact(variable, reference):
    result = rel.form(rel.Problem("c - x", {"x": variable, "c": reference.isf(0.001)}))
    assert result.pf == pytest.approx(0.001, rel=1e-6)


@pytest.mark.parametrize(
    "variable",
    [
        rel.Lognormal(3, cov=0.4),
        rel.Gumbel(3, cov=0.4),
        rel.Weibull(3, cov=0.4),
        rel.Gamma(3, cov=0.4),
        rel.Exponential(3),
        rel.Truncated(rel.Normal(3, cov=0.4), 0),
        rel.Truncated(rel.Normal(-3, cov=0.1), upper=0),
        rel.Truncated(rel.Gumbel(3, cov=1), 0),
    ],
    ids=repr,
)
def test_far_tails_round_trip(variable):
    u = np.linspace(-12, 12, 97)
    assert_allclose(variable.to_standard(variable.from_standard(u)), u, atol=1e-8)


@pytest.mark.parametrize("u", [-9, -6, -4, 8, 45])
def test_truncated_tails_against_high_precision(u):
    x = float(rel.Truncated(rel.Normal(2, std=1), 0).from_standard(u))
    with mpmath.workdps(60):
        t = mpmath.mpf(x) - 2
        tail = mpmath.ncdf(t) - mpmath.ncdf(-2) if u < 0 else mpmath.ncdf(-t)
        assert float(tail / mpmath.ncdf(2) / mpmath.ncdf(-abs(u))) == pytest.approx(1, rel=1e-8)


def test_a_narrow_truncation_is_uniform():
    variable = rel.Truncated(rel.Normal(0, std=1), 1, 1 + 1e-6)
    assert variable.std == pytest.approx(1e-6 / 12**0.5, rel=1e-5)


@pytest.mark.parametrize(
    "family", [rel.Normal, rel.Lognormal, rel.Uniform, rel.Weibull, rel.Gamma, rel.Beta]
)
def test_zero_spread_is_a_constant(family):
    variable = family(0.5, std=0)
    assert variable.from_standard(3) == 0.5
    assert list(variable.cdf([0.4, 0.5, 0.6])) == [0, 1, 1]
    assert rel.Truncated(variable, 0).mean == 0.5


def test_is_immutable():
    means = np.array([1.0, 2.0])
    variable = rel.Normal(means, cov=0.1)
    means[0] = 9
    assert repr(variable) == "Normal(mean=[1., 2.], std=[0.1, 0.2])"
    with pytest.raises(AttributeError):
        variable.mean = 3
    with pytest.raises(ValueError, match="read-only"):
        variable.mean[0] = 3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: rel.Normal(1), "exactly one of std and cov"),
        (lambda: rel.Normal(1, std=[1, -2]), "std must be zero or positive, got -2 at index 1"),
        (lambda: rel.Normal(0, cov=0.1), "nonzero"),
        (lambda: rel.Normal(math.nan, std=1), "finite"),
        (lambda: rel.Normal("1", std=1), "must be a number"),
        (lambda: rel.Normal([1, 2], std=[1, 2, 3]), "broadcast"),
        (lambda: rel.Lognormal(-1, cov=0.1), "positive"),
        (lambda: rel.Lognormal(1, median=1, cov=0.1), "one of mean and median"),
        (lambda: rel.Uniform(1, std=1, lower=0), "not both"),
        (lambda: rel.Beta(0.5, std=0.6), "Beta std"),
        (lambda: rel.Truncated(rel.Normal(0, std=1), 2, 1), "above lower"),
        (lambda: rel.Truncated(rel.Lognormal(1, cov=1), upper=-1), "probability"),
        (lambda: rel.Normal(1, std=1).scaled(0), "positive"),
        (lambda: rel.Problem("x", {"x": stats.poisson(3)}), "continuous"),
    ],
)
def test_bad_parameters(build, message):
    with pytest.raises(rel.InputError, match=message):
        build()


def test_import_is_light():
    heavy = "{'scipy.stats', 'pandas', 'matplotlib'}"
    code = f"import sys, reliability; assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("family", [rel.Normal, rel.Lognormal, rel.Uniform, rel.Gumbel])
def test_a_spread_with_no_name_gets_a_hint(family):
    with pytest.raises(TypeError, match=rf"write {family.__name__}\(200, std=20\)"):
        family(200, 20)
