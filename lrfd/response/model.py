"""What every response model is: layers, loads and probes in; values and their slopes out.

Each model is one file of `lrfd.response.models`. Those that apply to a study form a chain by their
`RANK`, in which each either solves the road itself or works on the answers of the one inside it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

import layered
from lrfd.history.loading import Cases, Loading
from lrfd.history.rules import Rules
from lrfd.models.catalogue import files_of
from lrfd.models.inputs import Floats, Indices, Mask
from lrfd.models.study import Study
from lrfd.response.ground import Ground


class Setting(NamedTuple):
    """What a model may depend on, besides the inputs."""

    study: Study
    ground: Ground  # the study's layers, or those that a survey found
    rules: Rules
    loading: Loading
    standard: layered.LoadCase  # the standard axle
    # All that any criterion may measure, for a mesh to correct. None, if there is to be no mesh.
    probes: tuple[layered.Probe, ...] | None


class Request(NamedTuple):
    """What stays the same from one call to the next."""

    ground: Ground
    cases: Cases
    probes: tuple[layered.Probe, ...]
    by: tuple[str, ...]  # the inputs whose slopes are wanted
    sampled: bool  # the values are for a sampler, which needs fewer digits


class Roads(NamedTuple):
    """Some sections, in each season."""

    layers: Floats  # (season, section, layer, property), with the properties of the `Ground`
    at_peak: Mask  # (section, probe): whether to search the whole plane
    values: Mapping[str, Floats]  # (season, section): the models' own inputs and constants

    def take(self, sections: Indices) -> "Roads":
        values = {name: value[:, sections] for name, value in self.values.items()}
        return Roads(self.layers[:, sections], self.at_peak[sections], values)


class Responses(NamedTuple):
    values: Floats  # (probe, season, section, case), in mm and MPa
    slopes: Mapping[str, Floats]  # the same, by input
    positions: Callable[[], Floats]  # with a last axis of (x, y)
    uncorrected: Floats | None = None  # the values before any correction by a mesh
    failure: str = ""  # why a value may be NaN, as `Unsettled` takes it


def joined(parts: list[Responses], order: Any = slice(None)) -> Responses:
    """The responses of several runs of sections as one, with the sections in this order."""

    def join(arrays: list[Any]) -> Floats:
        return np.asarray(np.concatenate(arrays, axis=2)[:, :, order])

    return Responses(
        join([x.values for x in parts]),
        {name: join([x.slopes[name] for x in parts]) for name in parts[0].slopes},
        lambda: join([x.positions() for x in parts]),
        None if parts[0].uncorrected is None else join([x.uncorrected for x in parts]),
        max(x.failure for x in parts),
    )


class Sections(Protocol):
    """What a model may ask of a batch of sections."""

    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def shares_meshes(self) -> bool: ...
    @property
    def sized(self) -> frozenset[str]: ...
    @property
    def searching(self) -> str | None: ...
    def central(self, name: str) -> Floats: ...


Solve = Callable[[Roads], Responses]


@dataclass(frozen=True)
class ResponseModel(ABC):
    """Equal ones share their solves, so each must be a frozen dataclass."""

    inner: Any  # the model before it in the chain

    RANK: ClassVar[int] = 50

    @classmethod
    @abstractmethod
    def of(cls, setting: Setting, inner: Any) -> "ResponseModel | None":
        """The model for this study, or None if it does not apply."""

    @abstractmethod
    def prepare(self, request: Request) -> Solve:
        """The function that answers the request. It is called many times."""

    def inputs(self) -> tuple[str, ...]:
        """The inputs that it reads, besides those of the layers."""
        return ()

    def constants(self, sections: Sections) -> Mapping[str, Floats]:
        """Any values that it settles once for each section, by names of its own."""
        return {}

    def solves_per_case(self) -> int:
        """How many cases it asks of its inner model, for each that it is asked."""
        return 1

    def chain(self) -> list["ResponseModel"]:
        return [self, *(self.inner.chain() if self.inner else ())]


def response_model(setting: Setting) -> ResponseModel:
    """Each file has a `MODEL`, its class."""
    model = None
    for kind in sorted((x.MODEL for x in files_of("lrfd.response.models")), key=lambda x: x.RANK):
        model = kind.of(setting, model) or model
    assert isinstance(model, ResponseModel)
    return model
