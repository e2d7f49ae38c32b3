"""Doubts about a study as a whole: each value is allowed, but together they look like a slip."""

import math
from itertools import combinations

from lrfd.models.study import Study


def doubts(study: Study) -> list[str]:
    found = []
    weeks = sum(season.weeks or 0 for season in study.seasons)
    if study.seasons and study.seasons[0].share is None and not 51 <= weeks <= 53:
        found.append(
            f"the seasons add up to {weeks:g} weeks, not 52. "
            "They still share the whole year's traffic between them"
        )
    *upper, subgrade = (study.central[f"{x.name}.modulus"] for x in study.layers)
    if upper and subgrade > max(*upper, 1000):
        found.append(
            f"{study.layers[-1].name}.modulus is {subgrade:g} MPa, "
            "stiffer than every layer above it. Is it in psi?"
        )
    return found + _overlaps(study)


def _overlaps(study: Study) -> list[str]:
    axles = {"the standard axle": study.axle.loads()}
    for number, axle in enumerate(study.traffic.axles if study.traffic else (), 1):
        axles[f"axle class {number}"] = axle.loads(study.axle)
    overlapping = [
        name
        for name, loads in axles.items()
        if any(math.dist((a.x, a.y), (b.x, b.y)) < 2 * a.radius for a, b in combinations(loads, 2))
    ]
    if not overlapping:
        return []
    more = f" and {len(overlapping) - 1} more" if len(overlapping) > 1 else ""
    return [
        f"the wheels' contact circles overlap on {overlapping[0]}{more}: "
        "check the load, pressure and spacing, and their units"
    ]
