"""A small road with any of eleven features, worked out with `layered` and SciPy, and no `lrfd`.

It has asphalt, a base and a subgrade under one wheel. Its random inputs are the asphalt's modulus,
the subgrade's modulus, and the error of each life model. All four are lognormal.
"""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import integrate, stats

import layered

MODES = ("fatigue", "rutting")
POISSON = 0.35
LOAD, PRESSURE, ESALS = 80_000, 0.7, 1e6
ASPHALT_COV, SUBGRADE_COV, ERROR_COV = 0.15, 0.25, 0.5
BASE_MODULUS = 250

CURVE = {0: 12_000, 20: 3000, 50: 500}  # the asphalt's modulus by its temperature
DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
WET = (0.6,) * 3 + (1.0,) * 9  # the subgrade's factor in each month
SPECTRUM = {60_000: 8e5, 110_000: 5e5}  # how many axles of each load
WANDER = 250
K1_PER_MODULUS, K2 = 1.8, 0.5  # of a k-theta law
PLATE_LOAD, PLATE_RADIUS, SENSORS = 20_000, 150, (0, 300, 600, 900)
NOISE = 0.2  # of a deflection: so large that the survey's doubt shows in β

OFFSETS = np.arange(0, 4 * WANDER + 1, 25.0)  # from the wheel's centre
STRAINS = layered.Probe("tensile-strain", 0), layered.Probe("compressive-strain", 2)


@dataclass(frozen=True)
class Road:
    """One section at its central values, in mm and MPa."""

    features: frozenset[str]
    asphalt_thickness: float = 130.0
    asphalt_modulus: float = CURVE[20]
    base_thickness: float = 250.0
    subgrade_modulus: float = 60.0


def anisotropy(features):
    """Of the base and the subgrade."""
    return 2.0 if "anisotropy" in features else 1.0


def shear(features):
    """More than a tyre can give, so that it shows beside the tolerance of a law."""
    return (0.0, 1.2) if "shear" in features else (0.0, 0.0)


def air_temperature(month, hour):
    """The month is from 0. Few temperatures differ, so every hour can be summed."""
    if WET[month] < 1:
        return 18 if hour == 14 else 8
    return 28 if 8 < hour <= 18 else 18


@cache
def hours_of_the_year():
    """How many have each air temperature and factor of the subgrade."""
    hours = Counter()
    for month, days in enumerate(DAYS):
        for hour in range(1, 25):
            hours[air_temperature(month, hour), WET[month]] += days
    return hours


def witczak(air, depth):
    """The pavement's temperature. His formula is in °F and inches."""
    fahrenheit, z = 1.8 * air + 32, depth / 25.4
    return (fahrenheit * (1 + 1 / (z + 4)) - 34 / (z + 4) + 6 - 32) / 1.8


def seasons(road):
    """Each one's share of the traffic, and its factors for the asphalt and the subgrade."""
    if "weather" not in road.features:
        return [(1.0, 1.0, 1.0)]
    found = []
    for (air, wet), hours in hours_of_the_year().items():
        temperature = witczak(air, road.asphalt_thickness / 3)
        modulus = np.interp(temperature, list(CURVE), list(CURVE.values()))
        found.append((hours / 8760, modulus / CURVE[20], wet))
    return found


def base_modulus(road, subgrade):
    modulus = BASE_MODULUS
    if "derived" in road.features:
        modulus = 32 * subgrade**0.5 * (road.base_thickness / road.asphalt_thickness) ** 0.45
    if "law" in road.features:
        return layered.StressLaw("k-theta", k1=K1_PER_MODULUS * modulus, k2=K2)
    return modulus


def strains(road, asphalt, subgrade, spring, load):
    """(mode, offset). Without wander, the only offset is the wheel's centre."""
    ground = {"anisotropy": anisotropy(road.features)}
    structure = layered.Structure(
        [
            layered.Layer(asphalt, POISSON, road.asphalt_thickness, spring),
            layered.Layer(base_modulus(road, subgrade), POISSON, road.base_thickness, **ground),
            layered.Layer(subgrade, POISSON, **ground),
        ]
    )
    wheel = layered.Load(force=load / 2, pressure=PRESSURE)
    offsets = OFFSETS if "wander" in road.features else OFFSETS[:1]
    pushed = replace(wheel, shear=shear(road.features))
    if "law" not in road.features:
        return linear_strains(road, structure, pushed, offsets)
    # On this road, the coarsest mesh is within 0.3% of the default, and 30 times as fast.
    mesh = layered.solve_mesh(structure, wheel, fineness=1)
    found = np.array([[mesh.response(probe, x) for x in offsets] for probe in STRAINS])
    if "shear" in road.features:  # no mesh takes it, so it adds what it does to the slices
        sliced = layered.solve_slices(structure, wheel, STRAINS).structure()
        found += np.subtract(*(linear_strains(road, sliced, x, offsets) for x in (pushed, wheel)))
    return found


def linear_strains(road, structure, wheel, offsets):
    """Under shear, the most as the wheel passes."""
    along = np.arange(-300, 301, 10) if any(wheel.shear) else np.zeros(1)
    upper, lower = road.asphalt_thickness, road.asphalt_thickness + road.base_thickness
    bent, pressed = (
        layered.solve(structure, wheel, np.dstack(np.meshgrid(offsets, along, z)), side=side).strain
        for z, side in ((upper, "above"), (lower, "below"))
    )
    found = np.stack([np.linalg.eigvalsh(bent[..., :2, :2])[..., -1], -pressed[..., 2, 2]], axis=1)
    if len(along) == 1:
        return found[0]
    top = found.argmax(axis=0).clip(1, len(along) - 2)[None]
    before, at, after = (np.take_along_axis(found, top + i, axis=0)[0] for i in (-1, 0, 1))
    vertex = at + (after - before) ** 2 / (8 * (2 * at - before - after))
    return np.where(at >= np.maximum(before, after), vertex, found.max(axis=0))


def wear_of_a_pass(road, asphalt, subgrade, load):
    """By mode: one over the life, but for the life model's constant."""
    slack = 1e-12 if "shear" in road.features else 0.0  # with none, it would slide without limit
    springs = (np.inf, slack) if "semi-bonded" in road.features else (np.inf,)
    mean = np.mean([strains(road, asphalt, subgrade, x, load) for x in springs], axis=0)
    tensile, compressive = np.maximum(mean, 0)
    wear = np.array([tensile**4 * asphalt, compressive**4])
    if "wander" not in road.features:
        return wear[:, 0]
    # Under a single wheel, the worst place is the middle of the path, and its two sides are alike.
    return 2 * integrate.trapezoid(wear * stats.norm.pdf(OFFSETS, scale=WANDER), OFFSETS)


def log_std(cov):
    return np.sqrt(np.log(1 + cov**2))


def log_stds(road):
    """Of the asphalt's modulus and the subgrade's."""
    if "survey" in road.features:
        # Every deflection of a bare subgrade goes as 1 / E, so each sensor measures log E itself.
        return np.array([log_std(ASPHALT_COV), NOISE / np.sqrt(len(SENSORS))])
    return log_std(np.array([ASPHALT_COV, SUBGRADE_COV]))


def central_scores(road):
    """A central value is a mean, which lies above the median. A survey's is the median."""
    asphalt, subgrade = log_stds(road) / 2
    return (asphalt, 0.0 if "survey" in road.features else subgrade)


@cache
def wear(road, scores):
    """By mode: Miner's sum, with the two moduli at these standard normal scores."""
    scatter = np.exp(log_stds(road) * np.subtract(scores, central_scores(road)))
    asphalt, subgrade = scatter * (road.asphalt_modulus, road.subgrade_modulus)
    axles = SPECTRUM if "spectrum" in road.features else {LOAD: ESALS}
    total = np.zeros(len(MODES))
    for share, warm, wet in seasons(road):
        for load, count in axles.items():
            total += share * count * wear_of_a_pass(road, warm * asphalt, wet * subgrade, load)
    return total


def central_wear(road):
    return wear(road, central_scores(road))


def plane(road, mode, scores):
    """The tangent of log wear at these scores: its value at the origin, its slopes, and its std.

    That std includes the mode's error.
    """

    def log_wear(at):
        return np.log(wear(road, tuple(at))[MODES.index(mode)])

    here, step = log_wear(scores), 0.1
    slopes = np.array([log_wear(scores + x) - here for x in step * np.eye(2)]) / step
    return here - slopes @ scores, slopes, np.hypot(np.linalg.norm(slopes), log_std(ERROR_COV))


def constant_for(road, mode, beta):
    """The life model's constant that gives about this β."""
    origin, _, std = plane(road, mode, np.array(central_scores(road)))
    return np.exp(origin + beta * std)


def form(road, mode, constant):
    """β and α, by Hasofer and Lind's iteration."""
    scores = np.array(central_scores(road))
    # Log wear is nearly a plane in the scores, so two rounds are enough.
    for _ in range(2):
        origin, slopes, std = plane(road, mode, scores)
        beta, alpha = (np.log(constant) - origin) / std, slopes / std
        scores = beta * alpha
    return beta, alpha


def betas(road, constants):
    """By mode and for the system, given each life model's constant."""
    first, first_alpha = form(road, MODES[0], constants[0])
    second, second_alpha = form(road, MODES[1], constants[1])
    # The errors are independent, so the modes share only the moduli.
    rho = first_alpha @ second_alpha

    def both_survive(u):
        return stats.norm.pdf(u) * stats.norm.cdf((second - rho * u) / np.sqrt(1 - rho**2))

    system = stats.norm.ppf(integrate.quad(both_survive, -8, first)[0])
    return {MODES[0]: first, MODES[1]: second, "system": system}


def basin(layers, features=()):
    """The deflections at the sensors. The layers are (modulus, thickness), from the surface."""
    ratio = anisotropy(features)
    structure = layered.Structure(
        [layered.Layer(e, POISSON, h, anisotropy=ratio) for e, h in layers]
    )
    plate = layered.Load(force=PLATE_LOAD, radius=PLATE_RADIUS)
    return layered.solve(structure, plate, [(x, 0, 0) for x in SENSORS]).displacement[:, 2]
