"""MEPDG's ruts, summed month by month and pass by pass from the guide's equations as they are
printed. It shares nothing with the engine but the layered solver."""

import math
from itertools import pairwise

import numpy as np
from scipy import integrate

import layered

INCH, PSI = 25.4, 0.00689476


def sublayers(courses):
    """Each one's course, top and bottom."""
    bottoms = np.cumsum(courses)
    cuts = [x for x in INCH * np.array([0.5, 1, 2, 3, 4, 8]) if x < bottoms[-1]]
    ends = np.unique(np.round([0, *cuts, *bottoms], 6))
    return [(int(np.searchsorted(bottoms, b - 1e-3)), a, b) for a, b in pairwise(ends)]


def strains(layers, wheels, offsets, depths, y=0.0):
    """(offset, depth): the vertical compression."""
    x, z = np.meshgrid(offsets, depths, indexing="ij")
    found = layered.solve(layered.Structure(layers), wheels, np.stack([x, y + 0 * x, z], axis=-1))
    return np.maximum(-found.strain[..., 2, 2], 1e-14)


def asphalt_coefficient(strain, depth, thickness, celsius):
    """By the edition of 2008."""
    d, h = depth / INCH, thickness / INCH
    c1, c2 = -0.1039 * h**2 + 2.4868 * h - 17.342, 0.0172 * h**2 - 1.7331 * h + 27.428
    kz = np.where(d < 0.5, 0, np.maximum((c1 + c2 * d) * 0.328196**d, 0))
    return strain * kz * 10**-3.35412 * np.maximum(1.8 * celsius + 32, 0) ** 1.5606


def unbound_constants(modulus, ks, feet=10):
    water = 51.712 * ((modulus / PSI / 2555) ** (1 / 0.64)) ** (-0.3586 * feet**0.1192)
    beta = 10 ** (-0.61119 - 0.017638 * water)
    rho = 1e9 * (math.log(0.15 / 20) / (1 - 1e9**beta)) ** (1 / beta)
    return ks * (0.15 * np.exp(rho**beta) + 20 * np.exp((rho / 1e9) ** beta)) / 2, rho, beta


def harden(log_strain, most, passes, rho, beta):
    """(depth,) after these mixed passes (kind,), which can give at `most` (kind, depth)."""

    def rate(_, y):
        room = np.maximum(np.log(most) - y, 0)
        return passes @ (beta * room ** (1 + 1 / beta) / rho)

    if log_strain is None:
        log_strain = np.log(most).max(axis=0) - 4 * rho**beta
    return integrate.solve_ivp(rate, (0, 1), log_strain, "LSODA", rtol=1e-7, atol=1e-8).y[:, -1]


def ruts(courses, base, months, axles, wander=0.0, place=0.0):
    """The ruts in asphalt, base and subgrade after each month, in mm.

    courses, base: thicknesses.
    months: each a list of (passes of each axle's unit count, asphalt, base modulus, subgrade
        modulus), where asphalt(course, depth) gives a modulus and a temperature.
    axles: each (wheels, y of the axle, count).
    """
    parts, whole = sublayers(courses), sum(courses)
    middles = np.array([(a + b) / 2 for _, a, b in parts])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    deep = np.r_[whole + base * (1 + nodes) / 2, whole + base + np.array([1e-6, 6 * INCH])]
    offsets, chances = np.array([place]), np.ones(1)
    if wander:
        offsets = np.arange(-4 * wander, 4 * wander + 1, 10.0)
        chances = np.exp(-0.5 * (offsets / wander) ** 2)
        offsets, chances = place + offsets, chances / chances.sum()
    summed, log_strain, found = 0, None, []
    for month in months:
        most, passes = [], []
        for share, asphalt, granular, soil in month:
            moduli, celsius = np.transpose(
                [asphalt(x[0], z) for x, z in zip(parts, middles, strict=True)]
            )
            layers = [
                layered.Layer(e, 0.35, b - a) for e, (_, a, b) in zip(moduli, parts, strict=True)
            ]
            layers += [layered.Layer(granular, 0.35, base), layered.Layer(soil, 0.4)]
            constants = [unbound_constants(granular, 2.03)] * 8 + [
                unbound_constants(soil, 1.35)
            ] * 2
            ratio, rho, beta = np.transpose(constants)
            for wheels, y, count in axles:
                strain = strains(layers, wheels, offsets, np.r_[middles, deep], y)
                a = asphalt_coefficient(strain[:, : len(parts)], middles, whole, celsius)
                summed = summed + share * count * chances @ a ** (1 / 0.4791)
                most.append(ratio * strain[:, len(parts) :])
                passes.append(share * count * chances)
        log_strain = harden(log_strain, np.vstack(most), np.concatenate(passes), rho, beta)
        strain = np.exp(log_strain)
        found.append(
            (
                summed**0.4791 @ [b - a for _, a, b in parts],
                base / 2 * weights @ strain[:8],
                strain[8] * 6 * INCH / math.log(strain[8] / strain[9]),
            )
        )
    return np.array(found)
