"""Moduli from deflection basins: bounded least squares on the relative misfit, for a batch.

The unknowns are logarithms. Each start is the best match in a small table of basins, among those
far from any answer so far. Levenberg and Marquardt's steps then use the exact derivatives, and hold
an unknown at its bound for as long as the misfit presses it there.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from layered import checks
from layered.batches import run_chunks
from layered.checks import Floats
from layered.critical.solver import Solver
from layered.critical.sweep import Input, Mask
from layered.errors import InputError
from layered.loads import Load, LoadCase
from layered.packing import pack, properties_of, unpacked
from layered.probes import Probe
from layered.structure import ANISOTROPIC, Structure
from layered.transforms.hankel import Integers

BasinModel = Callable[[Floats, Integers | None], tuple[Floats, Floats]]

_TABLE = 256  # basins
_CHUNK = 2048  # stations
_MOST_STEPS = 80
_LONGEST_STEP = 1.5
_SETTLED, _EXACT = 1e-7, 1e-13  # on the fall that is left: over the sum of squares, and alone
_APART = 0.4  # of an unknown's range, between a start and an earlier answer
_REJOINED = 0.15  # a search this near an earlier answer, and no better, would only repeat it


@dataclass(frozen=True, repr=False)
class BasinFit:
    """The result of `fit_basins`. `...` is the shape of the batch.

    Attributes
    ----------
    values : mapping
        By unknown, (...), in MPa, mm or MPa/mm.
    deflections : array_like
        (..., sensor), of the fitted section, in mm.
    rms : array_like
        (...), of the relative misfit at the live sensors.
    sensitivities : array_like
        (..., sensor, unknown): the slope of ln deflection by ln unknown.
    """

    values: Mapping[Any, Floats]
    deflections: Floats
    rms: Floats
    sensitivities: Floats

    def __repr__(self) -> str:
        names = (" ".join(map(str, np.ravel(by))) for by in self.values)
        shown = dict(zip(names, self.values.values(), strict=True)) | {"rms": self.rms}
        return "\n".join(
            f"{k}: {np.array2string(v, precision=4, threshold=8)}" for k, v in shown.items()
        )


class _State(NamedTuple):
    x: Floats  # (station, unknown)
    deflections: Floats  # (station, sensor)
    slopes: Floats  # (station, sensor, unknown), by x
    squares: Floats  # (station,)


def fit_basins(
    structure: Structure,
    plate: Load,
    offsets: ArrayLike,
    deflections: ArrayLike,
    bounds: Mapping[Input, tuple[float, float]],
    *,
    starts: int = 2,
    workers: int | None = None,
) -> BasinFit:
    """The values within `bounds` that best explain each basin.

    Parameters
    ----------
    structure : Structure
        The road, which may be a batch like the basins'. Its unknowns may have any value.
    plate : Load
        The load that all the deflections are for.
    offsets : array_like
        (sensor,), from the plate's centre, in mm.
    deflections : array_like
        (..., sensor), in mm. NaN marks a dead sensor.
    bounds : mapping
        The least and greatest value of each unknown, such as {("modulus", 0): (500, 20_000)}. An
        unknown may be a modulus in MPa, a thickness in mm, a shear_spring in MPa/mm, or the
        anisotropy of a cross-anisotropic layer.
    starts : int, optional
        How many searches to make for each basin, from 1 to 20.
    workers : int, optional
        Threads over the batch. All cores by default.

    Returns
    -------
    BasinFit
        A `BasinFit`: the values, and how well they fit.

    Examples
    --------
    >>> import layered
    >>> from layered import Layer, Load, Structure
    >>> road = Structure([Layer(3000, 0.35, 150), Layer(200, 0.35, 300), Layer(60, 0.4)])
    >>> wheel = Load(force=40_000, radius=150)
    >>> offsets, basin = [0, 600, 1200], [0.527, 0.282, 0.159]  # mm
    >>> fit = layered.fit_basins(road, wheel, offsets, basin, {("modulus", 2): (20, 400)})
    >>> round(float(fit.values["modulus", 2]))  # MPa
    60
    """
    distances = np.atleast_1d(checks.numbers("offsets", offsets, "finite, in mm", math.isfinite))
    measured = _measured(deflections)
    if distances.ndim != 1 or measured.shape[-1:] != distances.shape:
        raise InputError(
            f"deflections has shape {measured.shape}, but must end in one value for each of the "
            f"{distances.size} offsets"
        )
    if structure.shape not in ((), shape := measured.shape[:-1]):
        raise InputError(
            f"the structure is a batch of {structure.shape}, but the basins are {shape}"
        )
    _check_bounds(bounds)
    model = _elastic(structure, plate, distances, list(bounds))
    return fit_basin_model(model, measured, bounds, starts=starts, workers=workers)


def fit_basin_model(
    model: BasinModel,
    deflections: ArrayLike,
    bounds: Mapping[Any, tuple[float, float]],
    *,
    starts: int = 2,
    workers: int | None = None,
) -> BasinFit:
    """`fit_basins` for a model of your own, such as the mean of a bonded and a sliding road.

    Parameters
    ----------
    model : callable
        `model(values, basins)` takes the unknowns as (row, unknown), and the index of each row's
        basin in the flattened batch. It returns the deflections in mm as (row, sensor), and their
        slopes as (row, sensor, unknown). Where `basins` is None, it answers for a typical road of
        the batch, and its slopes are not read.
    deflections : array_like
        (..., sensor), in mm. NaN marks a dead sensor.
    bounds : mapping
        The least and the greatest value of each unknown, by any name. Both are positive.
    starts, workers : int
        As for `fit_basins`.

    Returns
    -------
    BasinFit

    Examples
    --------
    >>> def springs(values, basins):  # 100 N at each of two sensors, on a spring in N/mm
    ...     deflections = np.tile(100 / values, 2)
    ...     return deflections, (-deflections / values)[..., None]
    >>> fit = fit_basin_model(springs, [0.5, 0.5], {"spring": (10, 1000)})
    >>> round(float(fit.values["spring"]))
    200
    """
    if starts not in range(1, 21):
        raise InputError(f"starts is {starts!r}, but must be a whole number from 1 to 20")
    _check_bounds(bounds)
    search, given = _Search(model, bounds), _measured(deflections)
    shape, measured = given.shape[:-1], given.reshape(-1, given.shape[-1])
    count, sensors = len(measured), measured.shape
    shapes = (count, len(bounds)), sensors, (*sensors, len(bounds)), (count,)
    best = _State(*(np.empty(x) for x in shapes))

    def fill(part: slice) -> None:
        basins = np.arange(part.start, part.stop)
        for whole, found in zip(best, search.best(basins, measured[part], starts), strict=True):
            whole[part] = found

    run_chunks(fill, count, _CHUNK, workers)
    values = np.exp(best.x).clip(*np.transpose(list(bounds.values())))
    return BasinFit(
        {by: column.reshape(shape) for by, column in zip(bounds, values.T, strict=True)},
        best.deflections.reshape(given.shape),
        np.sqrt(best.squares / np.count_nonzero(measured > 0, axis=1)).reshape(shape),
        (best.slopes / best.deflections[..., None]).reshape(*shape, *best.slopes.shape[1:]),
    )


def _measured(deflections: ArrayLike) -> Floats:
    try:
        measured = np.array(deflections, float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"deflections is {deflections!r:.60}, but must be numbers") from None
    checks.positive("deflections", np.where(np.isnan(measured), 1.0, measured), "mm")
    if np.isnan(measured).all(axis=-1).any():
        raise InputError("a basin of deflections has no live sensor")
    return measured


def _check_bounds(bounds: Mapping[Any, tuple[float, float]]) -> None:
    if not (isinstance(bounds, Mapping) and bounds):
        raise InputError("bounds must give some unknown, such as {('modulus', 0): (500, 2e4)}")
    for by, ends in bounds.items():
        pair = np.asarray(checks.positive(f"the bounds of {by}", ends, "its unit"))
        if pair.shape != (2,) or pair[0] >= pair[1]:
            raise InputError(f"the bounds of {by} are {ends!r}, but must be (least, greatest)")


def _elastic(
    structure: Structure, plate: Load, offsets: Floats, unknowns: list[Input]
) -> BasinModel:
    if not isinstance(plate, Load):
        raise InputError(f"plate is {plate!r:.60}, but must be a Load")
    cases = [LoadCase([plate], [(plate.x + r, plate.y)]) for r in offsets.tolist()]
    plain = Solver(structure, cases, [Probe("deflection")], tolerance=1e-4)
    exact = Solver(structure, cases, [Probe("deflection")], derivatives=unknowns)
    layer, key = np.array([(i, ANISOTROPIC.index(name)) for name, i in unknowns]).T
    if key.max() >= len(properties_of(structure)):
        raise InputError(
            f"bounds has {ANISOTROPIC[key.max()]}, but every layer is isotropic: "
            "give that layer an anisotropy other than 1"
        )
    given = pack(structure, slice(0, math.prod(structure.shape)))[:, : len(structure.layers)]
    given = unpacked(given)
    typical = np.median(given, axis=0) if len(given) else given

    def model(values: Floats, basins: Integers | None) -> tuple[Floats, Floats]:
        if basins is None or not structure.shape:
            roads = np.tile(typical, (len(values), 1, 1))
        else:
            roads = given[basins]
        roads[:, layer, key] = values
        found = (plain if basins is None else exact)(roads, workers=1)
        slopes = np.array([slope[0].T for slope in found.derivatives.values()])
        return found.values[0], slopes.T

    return model


class _Search:
    def __init__(self, model: BasinModel, bounds: Mapping[Any, tuple[float, float]]) -> None:
        self.model = model
        self.low, self.high = np.log(list(bounds.values())).T
        # Roberts's sequence, which fills a cube of any dimension evenly.
        root = float(np.roots([1, *[0] * (len(bounds) - 1), -1, -1]).real.max())
        self.table = (0.5 + np.arange(_TABLE)[:, None] * root ** -np.arange(1, len(bounds) + 1)) % 1

    def _state(self, basins: Integers, x: Floats, inverse: Floats) -> _State:
        """inverse: 1 over each measured deflection, or 0."""
        values = np.exp(x)
        deflections, slopes = self.model(values, basins)
        misfit = deflections * inverse - (inverse > 0)
        return _State(x, deflections.copy(), slopes * values[:, None], np.vecdot(misfit, misfit))

    def best(self, basins: Integers, measured: Floats, starts: int) -> _State:
        width, inverse = self.high - self.low, np.nan_to_num(1 / measured)
        tabled = self.low + width * self.table
        typical = self.model(np.exp(tabled), None)[0]
        logs, live = np.log(np.maximum(typical, 1e-9)).T, (inverse > 0).astype(float)
        misses = live @ logs**2 - 2 * np.nan_to_num(np.log(measured)) @ logs
        start = tabled[misses.argmin(axis=1)]
        found = best = self._descend(basins, start, inverse, None)
        for _ in range(starts - 1):
            places = (found.x - self.low) / width
            apart = np.vecdot(places, places)[:, None] - 2 * places @ self.table.T
            misses += 1e6 * (apart + np.vecdot(self.table, self.table) < _APART**2 * len(width))
            picked = misses.argmin(axis=1)
            misses[np.arange(len(misses)), picked] = np.inf
            found = self._descend(basins, tabled[picked], inverse, best)
            _replace(best, found, np.arange(len(basins)), found.squares < best.squares)
        return best

    def _descend(
        self, basins: Integers, x: Floats, inverse: Floats, earlier: _State | None
    ) -> _State:
        state, active = self._state(basins, x, inverse), np.arange(len(x))
        damping = np.full(len(x), 1e-3)
        for _ in range(_MOST_STEPS):
            now = _State(*(part[active] for part in state))
            step, fall = self._step(now, inverse[active], damping[active])
            going = fall > _SETTLED * now.squares + _EXACT
            if earlier:
                near = np.abs(now.x + step - earlier.x[active]).max(axis=1) < _REJOINED
                going &= ~(near & (now.squares - fall > 0.99 * earlier.squares[active] - _EXACT))
            active = active[going]
            if not len(active):
                break
            moved = (now.x + step)[going].clip(self.low, self.high)
            trial = self._state(basins[active], moved, inverse[active])
            better = trial.squares < now.squares[going]
            damping[active] = np.where(better, 0.15 * damping[active], 6 * damping[active] + 1e-4)
            _replace(state, trial, active, better)
        return state

    def _step(self, now: _State, inverse: Floats, damping: Floats) -> tuple[Floats, Floats]:
        """And the fall in the sum of squares that it promises."""
        jacobian = now.slopes * inverse[..., None]
        misfit = now.deflections * inverse - (inverse > 0)
        gradient = (misfit[:, None] @ jacobian)[:, 0]
        free = ~np.where(gradient > 0, now.x <= self.low, now.x >= self.high)
        normal, unit = jacobian.mT @ jacobian, np.eye(len(self.low))
        ridge = (damping * np.minimum(np.sqrt(now.squares), 1) + 1e-12)[:, None, None] * unit

        def solved(free: Mask, given: Floats) -> Floats:
            """With the others making the steps that are given."""
            matrix = np.where(free[:, :, None], normal + ridge, unit)
            return np.asarray(
                np.linalg.solve(matrix, np.where(free, -gradient, given)[..., None])[..., 0]
            )

        step = solved(free, np.zeros_like(gradient))
        fall = -np.vecdot(gradient, step)
        step *= _LONGEST_STEP / np.maximum(np.abs(step).max(axis=1, keepdims=True), _LONGEST_STEP)
        within = (now.x + step).clip(self.low, self.high) - now.x
        if (cut := np.abs(within - step) > 1e-12).any():  # the others make up for it
            again = solved(free & ~cut, within).clip(-_LONGEST_STEP, _LONGEST_STEP)
            step = np.where((cut.any(axis=1) & (damping < 1))[:, None], again, step)
        return step, fall


def _replace(state: _State, other: _State, members: Any, chosen: Mask) -> None:
    for whole, part in zip(state, other, strict=True):
        whole[members[chosen]] = part[chosen]
