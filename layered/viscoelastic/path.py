"""What a point has been through: standing responses along the road, convolved with the memory.

A point that is now at y was at y + s when the loads were a distance s farther back. The responses
along that line are polynomials on panels, which crowd where it passes under a rim. A polynomial
times an exponential has an exact integral.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from layered.checks import Floats
from layered.loads import Load

_TERMS = 10
_NODES = legendre.leggauss(_TERMS)[0]
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, _TERMS - 1))
_TO_POWERS = np.linalg.inv(np.vander((_NODES + 1) / 2, increasing=True))  # of u, from 0 to 1
_NARROWEST = 1e-4  # panel, in radii
_REMEMBERED = 25.0  # lengths, beyond which an exponential is nothing


def panel_edges(loads: Sequence[Load], x: float, z: float, y: Floats, longest: float) -> Floats:
    """From the least y to the end of the memory, each panel no wider than it is far from a rim.

    A response is smooth but where the distance from a load's centre is its radius ± iz.
    """
    rims = np.array(
        [
            w.y + way * np.sqrt((w.radius + 1j * z) ** 2 - (x - w.x) ** 2)
            for w in loads
            for way in (-1, 1)
        ]
    )
    narrowest = _NARROWEST * min(load.radius for load in loads)
    edges, end = [float(y.min())], y.max() + _REMEMBERED * longest
    while edges[-1] <= end:
        ahead, aside = rims.real - edges[-1], np.abs(rims.imag)
        width = np.hypot(ahead, aside) / np.where(ahead > aside, 2, 1)
        # At the surface a response jumps at a rim, so a panel ends there.
        jump = ahead[(ahead > 1e-3 * narrowest) & (aside < narrowest)].min(initial=math.inf)
        edges.append(edges[-1] + min(max(width.min(), narrowest), jump))
    return np.array(edges)


def nodes_of(edges: Floats) -> Floats:
    """(panel, node)"""
    return edges[:-1, None] + np.diff(edges)[:, None] * (_NODES + 1) / 2


def convolved(edges: Floats, lengths: Floats, responses: Floats, y: Floats) -> Floats:
    """(y, component), from responses[length, panel, node, component] at the panels' nodes."""
    out, panel_of = np.empty((len(y), responses.shape[-1])), np.searchsorted(edges, y, "right") - 1
    from_beyond = np.zeros((len(lengths), 1, responses.shape[-1]))
    for panel in reversed(range(len(edges) - 1)):
        (inside,), (start, end) = np.nonzero(panel_of == panel), edges[panel : panel + 2]
        rest = end - np.append(start, y[inside])  # of the panel, from its start and from each y
        places = 1 - rest[:, None] / (end - start) * (1 - _NODES)
        to_powers = _TO_POWERS @ legendre.legvander(places, _TERMS - 1) @ _TO_LEGENDRE
        fading = rest[:, None] / lengths
        weights = (_moments(fading) @ to_powers).swapaxes(0, 1)
        found = weights @ responses[:, panel] + np.exp(-fading.T)[..., None] * from_beyond
        out[inside], from_beyond = found[:, 1:].sum(axis=0), found[:, :1]
    return out


def _moments(rate: Floats) -> Floats:
    """(..., n): the integral of rate exp(-rate u) uⁿ from 0 to 1. Downwards, nothing cancels."""
    rate, out = np.clip(rate, 1e-20, 1e20), np.empty((*rate.shape, _TERMS))
    out[..., -1] = special.gammainc(_TERMS, rate) * math.gamma(_TERMS) / rate ** (_TERMS - 1)
    faded = np.exp(-rate)
    for n in range(_TERMS - 1, 0, -1):
        out[..., n - 1] = (out[..., n] + faded) * rate / n
    return out
