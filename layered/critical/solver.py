"""The largest of any responses, and their exact derivatives, from one pass of the kernel."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from layered import checks
from layered.checks import Floats
from layered.critical import accuracy
from layered.critical.sweep import Input, Mask, Solved, Sweep, located
from layered.errors import InputError
from layered.laws import COEFFICIENTS
from layered.loads import Load, LoadCase
from layered.packing import pack, pack_plain, plain_sections, properties_of
from layered.probes import Probe, packed_probes
from layered.structure import ANISOTROPIC, PROPERTIES, Structure, is_anisotropic, require_linear
from layered.transforms import rules

Loads = Load | Sequence[Load] | Sequence[LoadCase]


class CriticalResponses:
    """Each array has the shape (probe, ...): then that of the batch, and of any load cases.

    `critical_responses` and a `Solver` make it. Its arguments `sweep`, `solved` and `shape` are
    internal.

    Attributes
    ----------
    values
        The largest of each probe's response, in mm and MPa.
    derivatives
        Of the values, by input, such as ("thickness", 0).
    """

    def __init__(self, sweep: Sweep, solved: Solved, shape: tuple[int, ...]) -> None:
        shape = (len(sweep.probes), *shape)
        self.values: Floats = solved.values.reshape(shape)
        slopes = solved.slopes.reshape((len(sweep.inputs), *shape))
        self.derivatives: Mapping[Input, Floats] = {
            by: slopes[i] for i, by in enumerate(sweep.inputs)
        }
        self._positions = partial(located, sweep.geometry.positions, solved.where, solved.places)

    @property
    def positions(self) -> Floats:
        """(probe, ..., 2): the x and y of each value, in mm. Of mirror images, one."""
        return self._positions().reshape(*self.values.shape, 2)

    def __repr__(self) -> str:
        return f"Critical responses: {np.array2string(self.values, precision=4, threshold=24)}"


def critical_responses(
    structure: Structure,
    loads: Loads,
    probes: Sequence[Probe],
    *,
    positions: ArrayLike | Literal["peak"] | None = None,
    derivatives: bool | Sequence[Input] = False,
    tolerance: float = rules.TOLERANCE,
    workers: int | None = None,
) -> CriticalResponses:
    """The largest value of each probe's response, in each section of a batch.

    Parameters
    ----------
    structure : Structure
        The road, or a batch of them, with linear layers.
    loads : Load or list of Load
        Loads that act together, or a list of `LoadCase`, which share the layers' solution.
    probes : list of Probe
        What to measure, such as [Probe("tensile-stress", 2), Probe("deflection")].
    positions : array_like or {"peak"}, optional
        A list of (x, y) in mm, or "peak" to search the whole plane. By default, under each wheel
        and midway between neighbours.
    derivatives : bool or list of Input, optional
        True for every input, or a list such as [("modulus", 0), ("thickness", 1)]. A spring has one
        unless it is bonded or frictionless. True covers the anisotropic properties that a layer is
        given. Any that it is not given follows its modulus and Poisson's ratio.
    tolerance : float, optional
        On each value's relative error, from 1e-9 to 0.01. A looser one is quicker.
    workers : int, optional
        Threads over the batch. All cores by default.

    Returns
    -------
    CriticalResponses
        `CriticalResponses`: the values in mm and MPa, their positions and their derivatives.

    Examples
    --------
    >>> import layered
    >>> from layered import Layer, Load, Structure
    >>> road = Structure([Layer(3000, 0.35, 150), Layer(200, 0.35, 300), Layer(60, 0.4)])
    >>> wheel = Load(force=40_000, radius=150)
    >>> found = layered.critical_responses(road, wheel, [layered.Probe("deflection")])
    >>> round(found.values.item(), 2)  # mm
    0.53
    """
    search = isinstance(positions, str) and positions == "peak"
    places = None if search else positions
    sweep, axis = _sweep(structure, loads, probes, places, derivatives, tolerance)
    size = math.prod(structure.shape)
    peaks = np.broadcast_to(True, (size, len(sweep.probes))) if search else None
    solved = sweep.run(size, partial(pack, structure), peaks, workers)
    accuracy.warn(solved.cautions)
    return CriticalResponses(sweep, solved, structure.shape + axis)


class Solver:
    """`critical_responses`, prepared once and then called with plain arrays, for your own loops.

    Parameters
    ----------
    like : Structure
        A structure with the number of layers, the rigid base and the wall of every section. Of its
        values, only the springs are used: to tell which have a derivative. If any of its layers is
        cross-anisotropic, the sections have the properties of such layers too.
    loads, probes, derivatives, tolerance
        As for `critical_responses`.
    """

    def __init__(
        self,
        like: Structure,
        loads: Loads,
        probes: Sequence[Probe],
        *,
        derivatives: bool | Sequence[Input] = False,
        tolerance: float = rules.TOLERANCE,
    ) -> None:
        self._sweep, self._axis = _sweep(like, loads, probes, None, derivatives, tolerance)
        self._properties = properties_of(like)

    def __call__(
        self, sections: ArrayLike, *, peak: ArrayLike = False, workers: int | None = None
    ) -> CriticalResponses:
        """Solve sections[..., layer, (modulus, poisson, thickness, shear_spring)].

        A half-space's thickness and spring are not read, and a bonded spring is infinite. If `like`
        is cross-anisotropic, anisotropy, poisson_horizontal and shear_modulus follow, and NaN in
        either of the last two stands for its default.

        sections: in MPa, mm and MPa/mm.
        peak: whether to search the whole plane. It broadcasts to the shape (..., probe).
        workers: threads over the batch. All cores by default.

        Returns `CriticalResponses`.
        """
        sweep = self._sweep
        given, shape = plain_sections(sweep.structure, sections, self._properties)
        peaks = peaks_of(peak, shape, len(sweep.probes))
        solved = sweep.run(len(given), partial(pack_plain, sweep.structure, given), peaks, workers)
        accuracy.warn(solved.cautions)
        return CriticalResponses(sweep, solved, shape + self._axis)


def peaks_of(peak: ArrayLike, shape: tuple[int, ...], probes: int) -> Mask | None:
    if peak is False or not np.count_nonzero(peak):
        return None
    try:
        return np.broadcast_to(np.asarray(peak, bool), (*shape, probes)).reshape(-1, probes)
    except ValueError:
        raise InputError(
            f"peak has shape {np.shape(peak)}, but must broadcast to {(*shape, probes)}"
        ) from None


def _sweep(
    structure: Structure,
    loads: Loads,
    probes: Sequence[Probe],
    positions: ArrayLike | None,
    derivatives: bool | Sequence[Input],
    tolerance: float,
) -> tuple[Sweep, tuple[int, ...]]:
    """Also returns the axis that load cases add to the result."""
    require_linear(structure)
    packed, inputs = packed_probes(structure, probes), inputs_of(structure, derivatives)
    cases, axis = load_cases(loads, positions)
    geometry = rules.geometry(cases, structure.wall_radius)
    return Sweep(structure, packed, inputs, geometry, checked_tolerance(tolerance)), axis


def checked_tolerance(given: float) -> float:
    value = checks.numbers("tolerance", given, "from 1e-9 to 0.01", lambda x: 1e-9 <= x <= 0.01)
    return checks.single("tolerance", value)


def inputs_of(structure: Structure, wanted: bool | Sequence[Input]) -> list[Input]:
    if not wanted:
        return []
    known = [
        (name, i)
        for name in PROPERTIES
        for i, layer in enumerate(structure.layers)
        if (value := getattr(layer, name)) is not None
        and not (layer.law and name == "modulus")
        # At a spring of zero, the slope is infinite.
        and (name != "shear_spring" or (np.any(value != math.inf) and np.all(value > 0)))
    ]
    for i, law in enumerate(layer.law for layer in structure.layers):
        known += [(f"k{n + 1}", i) for n in range(COEFFICIENTS[law.name] if law else 0)]
    layers = structure.layers
    optional = [(name, i) for name in ANISOTROPIC[4:] for i in range(len(layers))]
    if any(layer.law for layer in layers):
        optional = [
            (name, i)
            for name, i in optional
            if properties_of(structure) == ANISOTROPIC
            and not (layers[i].law and name == "shear_modulus")
        ]
    if wanted is True:
        return known + [
            (name, i)
            for name, i in optional
            if is_anisotropic(layers[i]) and getattr(layers[i], name) is not None
        ]
    known += optional
    listed = list(wanted)
    for item in listed:
        if item not in known:
            raise InputError(f"derivatives has {item!r}, but the inputs with one are {known}")
    return list(dict.fromkeys(listed))


def load_cases(
    loads: Loads, positions: ArrayLike | None
) -> tuple[tuple[LoadCase, ...], tuple[int, ...]]:
    """The load cases, and their axis."""
    if not (isinstance(loads, list | tuple) and any(isinstance(x, LoadCase) for x in loads)):
        return (LoadCase(cast(Sequence[Load], loads), positions),), ()
    if positions is not None or not all(isinstance(case, LoadCase) for case in loads):
        raise InputError("with load cases, put every load and position inside a LoadCase")
    return tuple(loads), (len(loads),)
