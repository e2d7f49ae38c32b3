"""What the quick paths lose against slow ones, over many random roads."""

from dataclasses import replace

import numpy as np
from common import DUALS, show, start
from numpy.typing import NDArray

import layered
import lrfd
import reliability as rel
from layered import Layer, Probe
from lrfd.engine import limit_states
from lrfd.engine.rows import split_by_validity

LOADS = [[layered.Load(40_000, 0.6)], DUALS, layered.tandem(DUALS, spacing=1300)]
RANDOM = np.random.default_rng(0)


def between(low: float, high: float, count: int) -> NDArray[np.float64]:
    return np.exp(RANDOM.uniform(np.log(low), np.log(high), count))


def tolerances(count: int = 20_000) -> None:
    """Against the filter's full grid, which the tightest tolerance uses."""
    ranges = [(800, 15_000, 20, 400), (80, 15_000, 100, 400), (60, 400, 100, 800)]
    layers = [Layer(between(*x[:2], count), 0.35, between(*x[2:], count)) for x in ranges]
    roads = layered.Structure([*layers, Layer(between(15, 250, count), 0.45)])
    probes = [Probe("tensile-strain"), Probe("tensile-stress", 1), Probe("surface-strain")]
    probes += [Probe("compressive-strain", -1), Probe("deflection")]

    def solved(tolerance: float) -> NDArray[np.float64]:
        pairs = [(loads, [probe]) for loads in LOADS for probe in probes]
        return np.array(
            [layered.critical_responses(roads, *x, tolerance=tolerance).values for x in pairs]
        )

    exact = solved(1e-9)
    for tolerance in (1e-7, 1e-5, 1e-4, 1e-2):
        errors = np.abs(solved(tolerance) / exact - 1) / tolerance
        show(
            f"error over a tolerance of {tolerance:g}",
            f"median {np.median(errors):.1g}, worst {errors.max():.1f}, "
            f"above 1 in {np.sum(errors > 1)} of {errors.size:,}",
        )


def peaks(count: int = 3000) -> None:
    """Against a fine scan around a wheel, on thin asphalt, half of it slipping."""
    springs = RANDOM.choice([np.inf, 1], count) * between(2, 200, count)
    top = Layer(between(1000, 10_000, count), 0.35, between(12, 130, count), springs)
    base = Layer(between(100, 2000, count), 0.35, between(150, 600, count))
    roads = layered.Structure([top, base, Layer(between(30, 200, count), 0.45)])
    around = np.outer(np.arange(0, 1.7, 0.02), np.exp(2j * np.pi * np.arange(48) / 48)).ravel()
    for probe in (Probe("tensile-strain"), Probe("tensile-stress"), Probe("compressive-strain", 1)):
        low = []
        for loads in LOADS:
            places = complex(loads[-1].x, loads[-1].y) + loads[-1].radius * around
            peak, scanned = (
                layered.critical_responses(roads, loads, [probe], positions=where).values
                for where in ("peak", np.column_stack([places.real, places.imag]))
            )
            low.append((scanned - peak) / np.abs(peak))
        missed = f"{np.sum(np.array(low) > 1e-5)} of {np.size(low):,}"
        show(f"peaks of {probe.response} low by over 1e-5", f"{missed}, worst {np.max(low):.1e}")


def beta_from(problem: rel.Problem, u: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of one descent from each member's u, or NaN."""
    point = {name: problem.to_physical(u)[name] for name in problem.names}
    try:
        return rel.form(problem, start=point, check_nearest=False, max_iterations=40).beta
    except rel.ConvergenceError as error:
        beta = np.full(len(u), np.nan)
        beta[~error.failed] = error.partial.beta
        return beta


def nearest_points(count: int = 2000) -> None:
    """Kim's study, whose normal inputs make rival design points, against 60 more starts."""
    table = {
        "asphalt.thickness": between(20, 600, count),
        "asphalt.modulus": between(1400, 8000, count),
        "base.modulus": between(100, 600, count),
        "subgrade.modulus": between(25, 150, count),
        "traffic.esals": between(1e4, 1e8, count),
    }
    study = replace(lrfd.load_example("kim"), sections=lrfd.Sections(table))
    problem = limit_states.problem(split_by_validity(study)[0], "fatigue")
    found, size = rel.form(problem).beta, len(problem.names)
    nearest = np.abs(found)
    for ray in [*np.eye(size), *-np.eye(size), *RANDOM.standard_normal((50, size))]:
        u = np.clip(np.abs(found)[:, None] * ray / np.linalg.norm(ray), -7, 7)
        other = np.sign(found) * beta_from(problem, u)
        nearest = np.where((other > 0) & (other < nearest), other, nearest)
    for low, high in ((0, 5), (5, 7), (7, np.inf)):
        excess = (np.abs(found) - nearest)[(nearest >= low) & (nearest < high)]
        show(
            f"FORM too far by over 0.01, |beta| {low} to {high}",
            f"{np.sum(excess > 0.01)} of {len(excess)}, worst {excess.max():.3f}",
        )


if __name__ == "__main__":
    start(__doc__)
    tolerances()
    peaks()
    nearest_points()
