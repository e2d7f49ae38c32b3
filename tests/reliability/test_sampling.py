import functools
import math

import numpy as np
import pytest
from scipy import stats

import reliability as rel

from .published import EVERY, PLANE, STANDARD

SAMPLERS = {
    "plain": rel.monte_carlo,
    "latin-hypercube": functools.partial(rel.monte_carlo, design="latin-hypercube"),
    "sobol": functools.partial(rel.monte_carlo, design="sobol"),
    "importance": rel.importance_sampling,
    "subset": rel.subset_simulation,
}
each_sampler = pytest.mark.parametrize("sampler", SAMPLERS.values(), ids=SAMPLERS)
with_estimate = pytest.mark.parametrize(
    "sampler", [*SAMPLERS.values(), rel.estimate], ids=[*SAMPLERS, "estimate"]
)


def assert_near(result, pf):
    assert abs(result.pf - pf) < 4 * result.cov * min(pf, 1 - pf)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("name", "samples", "beta"),
    [
        ("plain", 10_000, 2),
        ("latin-hypercube", 4096, 1.5),
        ("sobol", 4096, 1.5),
        ("importance", 1000, 4),
        ("subset", 1000, 3.5),
    ],
)
def test_intervals_cover_the_truth_95_times_in_100(name, samples, beta):
    problem = rel.Problem(f"{beta} - 0.6*x1 - 0.8*x2", PLANE)
    results = [SAMPLERS[name](problem, samples=samples, seed=seed) for seed in range(400)]
    low, high = np.transpose([result.interval for result in results])
    # Three binomial standard errors either way.
    assert 0.917 < np.mean((low <= stats.norm.sf(beta)) & (stats.norm.sf(beta) <= high)) < 0.983


@with_estimate
@pytest.mark.parametrize("median", [2.0, 1.0, 0.5])
def test_correlated_lognormals_on_either_side_of_the_median(sampler, median):
    variables = {"R": rel.Lognormal(median=median, cov=0.2), "S": rel.Lognormal(median=1, cov=0.4)}
    beta = math.log(median) / math.log(1.04 * 1.16 / (1 + 0.5 * 0.2 * 0.4) ** 2) ** 0.5
    result = sampler(rel.Problem("R - S", variables, {("R", "S"): 0.5}))
    assert_near(result, stats.norm.sf(beta))
    assert result.beta == pytest.approx(beta, abs=0.06)
    assert result.pf + result.reliability == pytest.approx(1)
    assert result.method in str(result)
    assert result.to_frame()["pf_high"][0] == result.interval[1]


@pytest.mark.parametrize("sampler", [rel.importance_sampling, rel.subset_simulation, rel.estimate])
@pytest.mark.parametrize("side", [1, -1])
def test_far_tails_keep_their_digits(sampler, side):
    result = sampler(rel.Problem(f"{side}*(8.5 - x1)", PLANE))
    assert result.beta == pytest.approx(side * 8.5, abs=0.1)


@with_estimate
def test_the_seed_alone_decides_the_result(sampler):
    sizes = []

    def g(x1, x2):
        sizes.append(len(x1))
        return 2.5 - x1 + 0.1 * x2**2

    run = functools.partial(sampler, rel.Problem(g, PLANE), samples=5000, target_cov=0.1)
    usual, fractions = run(seed=3), []
    sizes.clear()
    cut = run(seed=3, chunk=97, workers=3, progress=fractions.append)
    assert (cut.pf, cut.interval, cut.samples) == (usual.pf, usual.interval, usual.samples)
    assert max(sizes) <= 97
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    fresh = run(seed=None)
    assert run(seed=fresh.seed).pf == fresh.pf
    assert len({run(seed=seed).pf for seed in range(3)}) > 1


@each_sampler
def test_a_target_stops_the_run(sampler):
    samples = 1000 if sampler is rel.subset_simulation else 10**9
    result = sampler(rel.Problem("2 - x1 - x2", PLANE), samples=samples, target_cov=0.03)
    assert result.cov <= 0.03
    assert result.samples < 300_000
    short = sampler(rel.Problem("2 - x1 - x2", PLANE), samples=1000, target_cov=1e-4)
    assert "ran out" in short.warnings[-1]


@pytest.mark.parametrize("design", ["plain", "latin-hypercube", "sobol"])
def test_no_failures_give_a_bound(design):
    safe = rel.monte_carlo(rel.Problem("9 - x1", PLANE), samples=1000, design=design)
    assert (safe.pf, safe.beta, safe.samples) == (0, math.inf, 1000)
    assert safe.interval == pytest.approx((0, 1 - 0.025**0.001))
    assert "none of 1,000" in safe.warnings[0]
    failed = rel.monte_carlo(rel.Problem("x1 - 9", PLANE), samples=1000, design=design)
    assert failed.interval == pytest.approx((0.025**0.001, 1))


@pytest.mark.parametrize("design", ["latin-hypercube", "sobol"])
def test_even_designs_beat_plain_sampling(design):
    problem = rel.Problem("1 - x1 - 0.1*x2", PLANE)
    assert rel.monte_carlo(problem, design=design).cov < 0.6 * rel.monte_carlo(problem).cov


@with_estimate
def test_nan_is_never_safe(sampler):
    problem = rel.Problem("2 - x1 + 0.00001*sqrt(2 + x2)", PLANE)
    with pytest.raises(rel.AnalysisError, match="undefined"):
        sampler(problem)
    result = sampler(problem, undefined="fail")
    assert_near(result, 1 - stats.norm.cdf(2) ** 2)
    assert "counted as failure" in result.warnings[0]


@pytest.mark.parametrize("sampler", [rel.importance_sampling, rel.subset_simulation])
@pytest.mark.parametrize("text", ["1 + x1^2", "5", "exp(x1)"])
def test_nothing_to_find_raises(sampler, text):
    with pytest.raises(rel.AnalysisError):
        sampler(rel.Problem(text, PLANE), samples=500)


@pytest.mark.parametrize("name", ["RP28", "RP35", "RP57", "RP89", "RP110", "four branches"])
def test_importance_sampling_covers_every_region(name):
    g, variables, pf = EVERY[name]
    assert rel.importance_sampling(rel.Problem(g, variables)).pf == pytest.approx(pf, rel=0.08)


def test_subset_simulation_in_many_dimensions():
    variables = {f"x{i}": STANDARD for i in range(100)}
    problem = rel.Problem(lambda **x: 160 - sum(v * v for v in x.values()), variables)
    assert_near(rel.subset_simulation(problem, target_cov=0.04), stats.chi2.sf(160, 100))


def test_subset_simulation_on_a_staircase():
    problem = rel.Problem(lambda x1: np.floor(4 * (3.5 - x1)), PLANE)
    assert_near(rel.subset_simulation(problem), stats.norm.sf(3.5))


@with_estimate
@pytest.mark.parametrize(
    "options",
    [
        {"samples": 0},
        {"samples": 1000.5},
        {"seed": -1},
        {"workers": 0},
        {"chunk": 0},
        {"target_cov": 5},
        {"undefined": "safe"},
        {"progress": True},
    ],
)
def test_bad_options(sampler, options):
    with pytest.raises(rel.InputError, match=next(iter(options))):
        sampler(rel.Problem("1 - x1", PLANE), **options)


def test_a_batch_is_refused():
    with pytest.raises(rel.InputError, match="one problem"):
        rel.monte_carlo(rel.Problem("c - x1", PLANE | {"c": [1, 2]}))


def test_importance_sampling_needs_a_surface_to_sample_around():
    with pytest.raises(rel.AnalysisError):
        rel.importance_sampling(rel.Problem("-1 - x1^2", PLANE), samples=500)
