"""The reliability engine against published problems, OpenTURNS and the dense baseline.

Kim's section 3 is the pavement in every timing.
"""

import dataclasses
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import openturns as ot
import pystra
from common import OpenPave, dense_solves, interleaved, show, start
from scipy import optimize, special

import layered
import lrfd
import reliability as rel
from lrfd.engine import limit_states
from lrfd.engine.rows import split_by_validity

ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT))

from tests.reliability import published  # noqa: E402

KIM = ROOT / "lrfd/examples/kim.toml"
BATCH = 10_000


def published_problems() -> None:
    misses = [
        abs(rel.form(rel.Problem(g, variables)).beta - beta)
        for g, variables, beta in published.BENCHMARKS.values()
    ]
    show(f"FORM on {len(misses)} published problems, worst error of beta", f"{max(misses):.5f}")
    for name, (g, variables, pf) in published.EVERY.items():
        began = time.perf_counter()
        result = rel.estimate(rel.Problem(g, variables))
        taken = time.perf_counter() - began
        show(f"  estimate, {name}", f"{result.pf / pf - 1:+6.1%} {taken:5.2f} s  {result.method}")


def coverage(repeats: int = 1000) -> None:
    g, variables, pf = published.EVERY["RP22"]
    problem = rel.Problem(g, variables)
    samplers: dict[str, Callable[[int], rel.SamplingResult]] = {
        design: lambda seed, design=design: rel.monte_carlo(
            problem, samples=2**15, seed=seed, design=design
        )
        for design in ("plain", "latin-hypercube", "sobol")
    }
    samplers["importance"] = lambda seed: rel.importance_sampling(problem, samples=2000, seed=seed)
    samplers["subset"] = lambda seed: rel.subset_simulation(problem, samples=2000, seed=seed)
    for name, sampler in samplers.items():
        low, high = np.transpose([sampler(seed).interval for seed in range(repeats)])
        covered = np.mean((low <= pf) & (pf <= high))
        show(f"95% intervals that cover RP22's pf, {name}", f"{covered:.1%} of {repeats}")


def peer_beta(
    g: ot.Function, distribution: ot.Distribution, solver: ot.OptimizationAlgorithm
) -> float:
    margin = ot.CompositeRandomVector(g, ot.RandomVector(distribution))
    solver.setStartingPoint(distribution.getMean())
    analysis = ot.FORM(solver, ot.ThresholdEvent(margin, ot.Less(), 0.0))
    analysis.run()
    return analysis.getResult().getGeneralisedReliabilityIndex()


def peer_copula(
    marginals: list[ot.Distribution], pairs: dict[tuple[int, int], float]
) -> ot.Distribution:
    """Nataf's normal copula, by a double integral of the peer's own quantiles."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(32)
    weights = np.outer(weights, weights) / weights.sum() ** 2

    def standardised(marginal: ot.Distribution, z: np.ndarray) -> np.ndarray:
        x = marginal.computeQuantile(special.ndtr(np.clip(z, -7.5, 7.5)).ravel())
        return (np.reshape(x, z.shape) - marginal.getMean()[0]) / marginal.getStandardDeviation()[0]

    def excess(normal: float, i: int, j: int) -> float:
        first = nodes[:, None]
        second = normal * first + np.sqrt(1 - normal**2) * nodes
        product = standardised(marginals[i], first) * standardised(marginals[j], second)
        return float((weights * product).sum() - pairs[i, j])

    matrix = ot.CorrelationMatrix(len(marginals))
    for pair in pairs:
        matrix[pair] = optimize.brentq(excess, -0.99, 0.99, args=pair)
    return ot.NormalCopula(matrix)


def correlated_cases(count: int = 40) -> None:
    families = [
        (rel.Lognormal, ot.LogNormalMuSigma),
        (rel.Gumbel, ot.GumbelMuSigma),
        (rel.Weibull, ot.WeibullMinMuSigma),
        (rel.Gamma, ot.GammaMuSigma),
        (rel.Uniform, ot.UniformMuSigma),
    ]
    names, means, formula = ["a", "b", "c"], (40.0, 50.0, 900.0), "a*b - c"
    rng, worst = np.random.default_rng(0), 0.0
    for _ in range(count):
        chosen = [families[i] for i in rng.integers((5, 5, 4))]
        moments = list(zip(chosen, means, rng.uniform(0.08, 0.2, 3) * means, strict=True))
        pairs = {(0, 1): rng.uniform(-0.3, 0.6), (1, 2): rng.uniform(-0.5, 0.3)}
        variables = [ours(mean, std=std) for (ours, _), mean, std in moments]
        problem = rel.Problem(
            formula,
            dict(zip(names, variables, strict=True)),
            {(names[i], names[j]): rho for (i, j), rho in pairs.items()},
        )
        marginals = [theirs(mean, std).getDistribution() for (_, theirs), mean, std in moments]
        joint = ot.JointDistribution(marginals, peer_copula(marginals, pairs))
        beta = peer_beta(ot.SymbolicFunction(names, [formula]), joint, ot.AbdoRackwitz())
        worst = max(worst, abs(rel.form(problem).beta - beta))
    show(f"{count} correlated cases against OpenTURNS, worst beta", f"{worst:.1e}")


NORMALS = [(305, 0.10), (2760, 0.20), (275, 0.15), (34.5, 0.35)]


def peer_limit_state(library: Path) -> Callable[..., float]:
    solver = OpenPave(library, [layered.Load(40_000, 0.552)], np.array([(0, 0, 305)]))
    solver.layer[:] = 1

    def g(thickness: float, asphalt: float, base: float, subgrade: float, traffic: float) -> float:
        solver.points[2] = thickness
        strain = solver.solve((thickness, 230), (asphalt, base, subgrade))[0, solver.STRAIN_XX]
        log_life = (
            16.086 - 3.29 * math.log10(strain / 1e-6) - 0.854 * math.log10(asphalt / 6.894757)
        )
        return log_life - math.log10(traffic)

    return g


def pystra_form(library: Path) -> Callable[[], float]:
    """Pystra's FORM driving OpenPave, with its defaults and normals that are not truncated."""
    g, model = peer_limit_state(library), pystra.StochasticModel()
    for name, (mean, cov) in zip(
        ("thickness", "asphalt", "base", "subgrade"), NORMALS, strict=True
    ):
        model.addVariable(pystra.Normal(name, mean, cov * mean))
    model.addVariable(pystra.Lognormal("traffic", 18.5e6, 0.42 * 18.5e6))
    limit_state = pystra.LimitState(np.vectorize(g, otypes=[float]))

    def run() -> float:
        analysis = pystra.Form(stochastic_model=model, limit_state=limit_state)
        analysis.run()
        return float(analysis.getBeta())

    return run


def openturns_form(library: Path, *, tuned: bool) -> Callable[[], float]:
    """OpenTURNS's FORM driving OpenPave, with everything but the search built beforehand."""
    g = peer_limit_state(library)
    marginals = [ot.TruncatedNormal(mean, cov * mean, 0, 10 * mean) for mean, cov in NORMALS]
    marginals.append(ot.LogNormalMuSigma(18.5e6, 0.42 * 18.5e6).getDistribution())
    joint, function = ot.JointDistribution(marginals), ot.PythonFunction(5, 1, lambda x: [g(*x)])
    search = ot.AbdoRackwitz()
    if tuned:  # one-sided differences instead of central ones, and our own looser tolerance
        steps = 1e-4 * joint.getStandardDeviation()
        gradient = ot.NonCenteredFiniteDifferenceGradient(steps, function.getEvaluation())
        function.setGradient(gradient)
        for tolerance in ("Absolute", "Relative", "Residual", "Constraint"):
            getattr(search, f"setMaximum{tolerance}Error")(1e-4)
    return lambda: peer_beta(function, joint, search)


def kim(library: Path | None) -> None:
    study = dataclasses.replace(lrfd.load_study(KIM), sections=None)
    section = split_by_validity(study)[0]
    single = limit_states.problem(section.take(0), "fatigue")
    rng, copies = np.random.default_rng(0), section.take(np.zeros(BATCH, int))
    varied = {
        name: copies.central(name) * rng.uniform(0.8, 1.25, BATCH)
        for name in ("asphalt.thickness", "asphalt.modulus", "base.modulus", "subgrade.modulus")
    }
    batch = limit_states.problem(copies.with_values(varied), "fatigue")
    tasks = {
        "baseline": (dense_solves(), 500),
        "form": (lambda: rel.form(single), 30),
        "batch": (lambda: rel.form(batch), 1),
        "million": (lambda: rel.monte_carlo(single, samples=1_000_000), 1),
    }
    peers = {}
    if library:
        peers["Pystra"] = pystra_form(library)
        peers["OpenTURNS"] = openturns_form(library, tuned=False)
        peers["OpenTURNS, tuned"] = openturns_form(library, tuned=True)
    tasks |= {name: (task, 15) for name, task in peers.items()}
    taken = interleaved(tasks, timer=time.process_time)
    taken["batch"] /= BATCH

    def cost(name: str) -> str:
        return f"{taken[name] * 1e3:.4g} ms, {taken[name] / taken['baseline']:.5g} baselines"

    show("dense baseline", f"{taken['baseline'] * 1e6:.1f} µs")
    for name in peers:
        show(f"OpenPave and {name}: beta {tasks[name][0]():.4f}", cost(name))
    for name, title in {
        "form": f"FORM, one section: beta {rel.form(single).beta:.4f}",
        "batch": f"FORM, each of {BATCH:,} sections",
    }.items():
        show(title, cost(name))
        for peer in peers:
            show(f"  against {peer}", f"{taken[peer] / taken[name]:.1f} times faster")
    show("a million Monte Carlo samples", cost("million"))


if __name__ == "__main__":
    kim(start(__doc__).openpave)
    published_problems()
    correlated_cases()
    coverage()
