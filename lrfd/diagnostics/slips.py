"""Slips in a study as a whole: each value is allowed, but together they look wrong."""

import math
import re
from collections.abc import Collection, Iterator
from itertools import combinations

from lrfd.models.diagnostics import caution, note
from lrfd.models.spelling import first_few
from lrfd.models.study import Study, central_axle
from lrfd.models.study_checks import axle_classes
from lrfd.models.temperature import MasterCurve

_HOT, _HOT_REFERENCE, _HOTTEST = 60, 45, 68  # °C
_STIFF_WHEN_HOT, _LEAST_GLASSY = 3000, 8000  # MPa
_ROCK, _SOIL = re.compile("(?i)rock|ledge|stiff"), re.compile("(?i)subgrade|soil|clay|silt")


def slips(study: Study, with_units: Collection[str]) -> list[str]:
    checks = (_weeks, _temperatures, _overlaps, _spare_group_spacing)
    return [*_stiff_subgrade(study, with_units), *(x for check in checks for x in check(study))]


def _weeks(study: Study) -> Iterator[str]:
    weeks = sum(season.weeks or 0 for season in study.seasons)
    if study.seasons and study.seasons[0].share is None and not 51 <= weeks <= 53:
        yield note(
            "season-weeks",
            f"the seasons add up to {weeks:g} weeks, not 52. "
            "They still share the whole year's traffic between them",
        )


def _stiff_subgrade(study: Study, with_units: Collection[str]) -> Iterator[str]:
    """Rock is that stiff, but it is called so, has its unit, or lies under the soil."""
    *upper, subgrade = (study.central[f"{x.name}.modulus"] for x in study.layers)
    *above, last = study.layers
    soil_above = any(x.material == "soil" or _SOIL.search(x.name) for x in above)
    meant = f"{last.name}.modulus" in with_units or _ROCK.search(last.name) or soil_above
    if upper and subgrade > max(*upper, 1000) and not meant:
        yield caution(
            "unusual-value",
            f"{last.name}.modulus is {subgrade:g} MPa, stiffer than every layer above it. Is it "
            f'in psi? If it is rock, write its unit, as "{subgrade:g} MPa"',
        )


def _temperatures(study: Study) -> Iterator[str]:
    bare = "Is it in °F? A bare temperature is in °C"
    for season in study.seasons:
        if (hot := season.pavement_temperature or 0) > _HOTTEST:
            yield caution(
                "unusual-value",
                f"season {season.name!r} has a pavement_temperature of {hot:g} °C. {bare}",
            )
    for name, curve in ((x.name, x.curve) for x in study.layers if x.curve):
        if (hot := curve.modulus(_HOT)) > _STIFF_WHEN_HOT:
            yield caution(
                "unusual-value",
                f"{name}.modulus is still {hot:,.0f} MPa at {_HOT} °C, which is too stiff for "
                f"asphalt. Check each of its temperatures. {bare}",
            )
        elif isinstance(curve, MasterCurve) and curve.reference_temperature > _HOT_REFERENCE:
            yield caution(
                "unusual-value",
                f"{name}.modulus has a reference of {curve.reference_temperature:g} °C. {bare}",
            )
        if isinstance(curve, MasterCurve) and curve.max_modulus < _LEAST_GLASSY:
            yield caution(
                "unusual-value",
                f"{name}.modulus has a max_modulus of only {curve.max_modulus:g} MPa. Is it in "
                "ksi? Both it and min_modulus are moduli, and not their logarithms",
            )


def _spare_group_spacing(study: Study) -> Iterator[str]:
    """Only in a file: in Python, one axle often serves several studies."""
    classes = axle_classes(study)
    taken = any(axle.group != "single" and axle.group_spacing is None for axle in classes)
    if study.traffic and study.axle.group_spacing is not None and not taken:
        yield note(
            "idle-key",
            "axle.group_spacing has no effect, since no axle class is a group that takes it",
        )


def _overlaps(study: Study) -> Iterator[str]:
    standard = central_axle(study)
    axles = {"the standard axle": standard.loads()}
    traffics = {"": study.traffic} | {f" of {k}": x.traffic for k, x in study.modes.items()}
    for whose, traffic in traffics.items():
        for number, axle in enumerate(traffic.axles if traffic else (), 1):
            axles[f"axle class {number}{whose}"] = axle.loads(standard)
    overlapping = [
        name
        for name, loads in axles.items()
        if any(math.dist((a.x, a.y), (b.x, b.y)) < 2 * a.radius for a, b in combinations(loads, 2))
    ]
    if overlapping:
        yield note(
            "overlapping-wheels",
            f"the wheels' contact circles overlap on {first_few(overlapping, 1)}: "
            "check the load, pressure and spacing, and their units",
        )
