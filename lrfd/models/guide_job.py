"""What a guide's own rules are told about a study, and how they answer."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from lrfd.models.inputs import Floats, Mask
from lrfd.models.pavement import Layer


class Breach(NamedTuple):
    """A rule that a study breaks, in the sections `where` it does."""

    clause: str  # such as "clause 3.7"
    text: str
    where: Any = True
    # Only a rule gets a caution. The others note advice, or a modulus that the guide has chosen.
    kind: Literal["rule", "advice", "modulus"] = "rule"


class GuideCheck(NamedTuple):
    """A criterion whose model is the guide's. The arrays are by section."""

    name: str
    response: str
    layer: Layer
    keys: Mapping[str, Any]  # of its model, as they were given
    # What its margin allows for, or with the margin off, its least target. None if it has neither.
    reliability: float | None
    standard_axles: Floats
    traffic: str  # the owner of its traffic's inputs
    by_day: bool  # its traffic is counted for a day
    counted_by: str | None  # the input that gives it its standard axles. A spectrum has none


class GuideDistress(NamedTuple):
    """A criterion whose model of a distress is the guide's."""

    name: str
    distress: str
    keys: Mapping[str, Any]  # of its model, as they were given
    traffic: str  # the owner of its traffic's inputs


@dataclass(frozen=True)
class Job:
    """Some sections of a study, at their central inputs."""

    layers: Sequence[Layer]
    asphalt: Sequence[str]
    checks: Sequence[GuideCheck]
    distresses: Sequence[GuideDistress]
    central: Callable[[str], Floats | None]  # None, for an input that the study lacks
    has: Callable[[str], Mask]  # the sections that have a layer

    def value(self, layer: Layer, key: str) -> Floats:
        found = self.central(f"{layer.name}.{key}")
        assert found is not None
        return found

    def made_of(self, *materials: str) -> list[Layer]:
        """Those with an underside."""
        return [x for x in self.layers if x.material in materials and x.thickness is not None]

    def trucks(self, check: GuideCheck) -> Floats | None:
        """A day in the design lane, in the first year, if the study says."""
        parts = [
            self.central(f"{check.traffic}.{x}") for x in ("trucks_per_day", "direction", "lane")
        ]
        return None if parts[0] is None else np.prod(np.array(parts), axis=0)

    def is_checked(self, response: str, layers: Sequence[str] | None = None) -> bool:
        """By this guide, in any of these layers."""
        return any(
            x.response == response and (layers is None or x.layer.name in layers)
            for x in self.checks
        )

    def shared_counts(self) -> Iterator[tuple[GuideCheck, GuideCheck]]:
        """Each check that has the count of an earlier one of another response, after that one."""
        order = ("tensile-strain", "compressive-strain", "tensile-stress")
        first: dict[str, GuideCheck] = {}
        for check in sorted(self.checks, key=lambda x: order.index(x.response)):
            if (
                check.counted_by
                and first.setdefault(check.counted_by, check).response != check.response
            ):
                yield first[check.counted_by], check
