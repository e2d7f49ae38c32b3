"""A pavement's temperature with depth, hour by hour, by heat conduction from its surface.

The surface takes the sun's heat, and exchanges more with the sky and the air, by the coefficients
of Han, Jin and Glover. The layers conduct nearly alike, so one typical road stands for all.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
import scipy  # its submodules load on first use
from numpy.typing import ArrayLike

from lrfd.errors import InputError
from lrfd.models.inputs import Floats, Range
from lrfd.models.temperature import AIR, KELVIN

SUN = Range(0, 1500, "from 0 to 1,500 W/m²", (True, True))
WIND = Range(0, 60, "from 0 to 60 m/s", (True, True))
_DEPTH = Range(0, 3000, "from 0 to 3,000 mm", (True, True))

_ABSORBED, _EMITTED = 0.80, 0.85  # the parts of the sun's heat, and of a black body's
_SKY = (0.70, 0.75)  # its emissivity, in the coldest season and in the warmest
_STEFAN = 5.670374e-8  # W/m²K⁴
# The bottom of each layer in m, its conductivity in W/mK, and its heat capacity in J/m³K.
_LAYERS = ((0.2, 2.0, 950 * 2450), (0.5, 1.75, 900 * 2350), (6.0, 1.35, 850 * 2200))
_NODES = np.r_[0, 5, 12.5, 25, 37.5, 50:201:25, 250:501:50, 600, 750, 1000, 1400, 2000:6001:1000]
_STEPS = 2  # in each hour
_YEAR = 8760  # hours


def pavement_temperatures(
    air: ArrayLike, sun: ArrayLike, wind: ArrayLike, depths: Sequence[float] = (0.0,)
) -> Floats:
    """The temperature in a pavement at each hour of some weather, by heat conduction.

    Parameters
    ----------
    air, sun, wind : array
        For hours in order, with no gap: the air's temperature in °C, the sun's radiation on a
        level surface in W/m², and the wind's speed in m/s.
    depths : sequence of float
        In mm.

    Returns
    -------
    numpy.ndarray
        In °C, with a row for each hour and a column for each depth. A whole year is taken to
        repeat. Shorter weather starts from a road at the mean air temperature of its first week.

    Examples
    --------
    >>> import numpy as np
    >>> import lrfd
    >>> sun = np.maximum(900 * np.sin(np.pi * (np.arange(240) - 6) / 12), 0)
    >>> found = lrfd.pavement_temperatures(np.full(240, 25), sun, np.full(240, 3), [0, 300])
    >>> found[-24:].max(axis=0).round().tolist()  # the last day's highest
    [46.0, 33.0]
    """
    weather = _checked(air=(air, AIR), sun=(sun, SUN), wind=(wind, WIND))
    wanted = [_DEPTH.require("a depth", depth) for depth in depths]
    count = weather.shape[1]
    if count >= _YEAR:  # a year goes first, to settle the ground
        start, weather = weather[0].mean(), np.hstack([weather[:, -_YEAR:], weather])
    else:
        start = weather[0, : 24 * 7].mean()
    at_nodes = _conducted(weather, start)[-count:]
    weights = [np.interp(wanted, _NODES, node) for node in np.eye(len(_NODES))]
    return np.asarray(at_nodes @ np.array(weights))


def _checked(**series: tuple[ArrayLike, Range]) -> Floats:
    found = {name: np.asarray(values, float) for name, (values, _) in series.items()}
    if {x.shape for x in found.values()} != {(max(found["air"].size, 1),)}:
        raise InputError(
            "air, sun and wind must be lists of one length, with a value for each hour"
        )
    for name, (_, allowed) in series.items():
        if not (held := allowed.holds(found[name])).all():
            hour = int(held.argmin())
            raise InputError(allowed.complaint(f"{name} at hour {hour + 1}", found[name][hour]))
    return np.array(list(found.values()))


@cache
def _step() -> tuple[Floats, Floats, Floats]:
    """Exactly, over one step: what the temperatures become, and what 1 W/m² into the surface adds
    if it fades in a line from the step's start, and if it grows to the step's end."""
    lengths, middles = np.diff(_NODES) / 1000, (_NODES[1:] + _NODES[:-1]) / 2000
    bottoms, conductivity, capacity = np.transpose(_LAYERS)
    layer, count = np.searchsorted(bottoms, middles), len(_NODES)
    held = np.convolve(capacity[layer] * lengths, [0.5, 0.5])
    difference = np.diff(np.eye(count), axis=0)
    flow = -difference.T @ ((conductivity[layer] / lengths)[:, None] * difference)
    # Two more unknowns are the flux and its rate of change.
    rates = np.zeros((count + 2, count + 2))
    rates[:count, :count], rates[0, count] = flow / held[:, None], 1 / held[0]
    rates *= 3600 / _STEPS
    rates[count, count + 1] = 1
    after = scipy.linalg.expm(rates)[:count]
    return after[:, :count], after[:, count] - after[:, -1], after[:, -1]


def _conducted(weather: Floats, start: float) -> Floats:
    """(hour, node)"""
    hours = np.arange(weather.shape[1])
    times = np.arange(_STEPS * hours[-1] + 1) / _STEPS
    air, sun, wind = (np.interp(times, hours, x) for x in weather)
    # The season is judged by the air of the month around, so it holds in either hemisphere.
    half = 360 * _STEPS
    sums = np.cumsum(np.pad(air, half, mode="symmetric"))
    seasonal = (sums[2 * half :] - sums[: -2 * half]) / (2 * half)
    sky = np.interp(seasonal, (0, 25), _SKY)
    incoming = _ABSORBED * sun + sky * _STEFAN * (air + KELVIN) ** 4
    carried, fading, growing = _step()
    temperatures, flux, found = np.full(len(_NODES), start), 0.0, []
    for heat, air_now, wind_now in zip(incoming.tolist(), air.tolist(), wind.tolist(), strict=True):
        surface = float(temperatures[0])
        temperatures = carried @ temperatures + flux * fading
        flux = _flux(float(temperatures[0]), float(growing[0]), surface, heat, air_now, wind_now)
        temperatures += flux * growing
        found.append(temperatures)
    return np.array(found[::_STEPS])


def _flux(base: float, gain: float, guess: float, heat: float, air: float, wind: float) -> float:
    """Into a surface whose temperature is then base + gain × flux, by two steps of Newton's."""
    surface = guess
    for _ in range(2):
        kelvin, warmer = surface + KELVIN, surface - air
        forced = 0.00144 * (kelvin - warmer / 2) ** 0.3 * wind**0.5
        convection = 698.24 * 1.4 * (forced + 0.00097 * abs(warmer) ** 0.3)
        flux = heat - _EMITTED * _STEFAN * kelvin**4 - convection * warmer
        loss = convection + 4 * _EMITTED * _STEFAN * kelvin**3  # for each degree more
        surface += (base + gain * flux - surface) / (1 + gain * loss)
    return (surface - base) / gain
