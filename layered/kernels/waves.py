"""How a wave fades through a cross-anisotropic layer, in arithmetic that vectorises."""

import math

import numpy as np

from layered.kernels.compiler import inner
from layered.kernels.isotropic import BLOCK, FADED, Array, Number, exp_parts, width_of

_EQUAL = 1e-7  # rates this near each other differ from equal ones by its square
_ROUNDER = 1.5 * 2.0**52  # added to a number, it leaves the nearest whole one in the lowest bits
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(8, -1, -1))
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(9, -1, -1))


@inner()
def _exp(x: float) -> tuple[float, float]:
    """exp(-x), and that less 1 with no cancellation."""
    power, r, tail = exp_parts(x)
    rest = power * (r + (0.5 * r * r + tail))
    return power + rest, (power - 1.0) + rest


@inner()
def _cos_and_sin(angle: float) -> tuple[float, float]:
    rounded: Number = _ROUNDER + angle * (1 / math.pi)
    r = angle - (rounded - _ROUNDER) * math.pi
    cos = sin = 0.0
    for term in _COSINE:
        cos = cos * (r * r) + term
    for term in _SINE:
        sin = sin * (r * r) + term
    sign = -1.0 if np.float64(rounded).view(np.int64) & 1 else 1.0
    return sign * cos, sign * r * sin


@inner()
def fill_waves(m: Array, height: float, mean: float, split: float, out: Array) -> None:
    """Three rows of one block: `general`'s cosh and sinh, and 1 - exp(-2 mean h)."""
    if split > _EQUAL:
        over = -0.5 / split
        for j in range(width_of(m)):
            slow, slow_less = _exp((mean - split) * height * m[j])
            gap = _exp(2.0 * split * height * m[j])[1]  # the faster over the slower, less 1
            out[j], out[BLOCK + j] = slow + 0.5 * slow * gap, slow * gap * over
            out[2 * BLOCK + j] = -slow_less * (2.0 + slow_less) - slow * slow * gap
    elif split < -_EQUAL:
        over, turn = -1.0 / split, -split / mean
        for j in range(width_of(m)):
            x = min(mean * height * m[j], FADED)
            (e, less), (cos, sin) = _exp(x), _cos_and_sin(turn * x)
            out[j], out[BLOCK + j], out[2 * BLOCK + j] = e * cos, e * sin * over, -less * (2 + less)
    else:
        for j in range(width_of(m)):
            e, less = _exp(mean * height * m[j])
            out[j], out[BLOCK + j], out[2 * BLOCK + j] = e, e * height * m[j], -less * (2 + less)
