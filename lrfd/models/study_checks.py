"""What the parts of a study must agree on. Each part has already checked itself."""

import math
from typing import TYPE_CHECKING

from lrfd.errors import InputError, one_of
from lrfd.models import formulas
from lrfd.models.axles import Axle, AxleClass, merged
from lrfd.models.condition import Condition
from lrfd.models.criteria import Criterion, DefaultError, counted_life, field_fit_of
from lrfd.models.distress_model import Equations
from lrfd.models.factors import Factors
from lrfd.models.inputs import COV, FINITE, NOT_NEGATIVE, POSITIVE, Range, Uncertain, split
from lrfd.models.life import QUANTITIES
from lrfd.models.milling import milled_inputs
from lrfd.models.mix import Mix
from lrfd.models.pavement import (
    Layer,
    Season,
    directional_keys,
    instabilities,
    is_cracked,
    traffic_shares,
)
from lrfd.models.project import Project
from lrfd.models.sections import Sections
from lrfd.models.settings import CalibrationSettings, Costs, Sizing, Target, chooses_milling
from lrfd.models.short_forms import SHORT_FORMS, FailureMode
from lrfd.models.site import LENGTHS, GuideModel
from lrfd.models.survey import Survey, fitted_inputs
from lrfd.models.traffic import Traffic

if TYPE_CHECKING:
    from lrfd.models.study import Study

# Well above real use. They keep a slip from becoming an endless run.
LIMITS = {
    "layers": 50,
    "seasons": 366,
    "axle classes": 100_000,
    "different axle classes": 1000,
    "points": 100_000,
    "criteria": 50,
}
_KINDS = {
    **{"axle": Axle, "traffic": Traffic, "sections": Sections, "target": Target, "design": Sizing},
    **{"cost": Costs, "calibration": CalibrationSettings, "fwd": Survey, "layers": Layer},
    **{"criteria": Criterion, "seasons": Season, "factors": Factors, "project": Project},
    **dict.fromkeys(SHORT_FORMS, FailureMode),
    "condition": Condition,
}
_RESERVED = (*QUANTITIES, *LENGTHS, "E", "modulus", "pi")  # a formula gives these its own meaning
_CORRELATION = Range(-1, 1, "between -1 and 1")


def axle_classes(study: "Study") -> list[AxleClass]:
    """Those of its traffic, and of any criterion's own."""
    owners = filter(None, (study, study.fatigue, study.rutting, *study.criteria))
    traffics = [getattr(owner, "traffic", None) for owner in owners]
    return [axle for x in traffics if isinstance(x, Traffic) for axle in x.axles]


def table_of(study: "Study") -> Sections | None:
    return study.fwd.basins.stations if study.fwd else study.sections


def sizings_of(study: "Study") -> list[Sizing]:
    """That of its design, and those that its search for the least cost varies."""
    return [x for x in (study.design, *(study.cost.vary if study.cost else ())) if x]


def finite_layers(study: "Study") -> list[str]:
    return [layer.name for layer in study.layers if layer.thickness is not None]


def check_kinds(study: "Study") -> None:
    one_of("units", study.units, ("si", "us"))
    for name, kind in _KINDS.items():
        value = getattr(study, name)
        for item in value if isinstance(value, tuple) else [value]:
            if not isinstance(item, kind) and (item is not None or name == "axle"):
                raise InputError(f"{name} has {item!r:.60}, but needs lrfd.{kind.__name__}")
    for key in study.variables:
        if not (isinstance(key, str) and key.isidentifier()) or key in _RESERVED:
            raise InputError(
                f"a variable is named {key!r}, but needs a name of letters, digits and _, "
                f"other than {', '.join(_RESERVED)}"
            )
    axles = axle_classes(study)
    counted = study.layers, study.seasons, axles, merged(axles)[0], study.points, study.criteria
    for (what, limit), items in zip(LIMITS.items(), counted, strict=True):
        if len(items) > limit:
            raise InputError(f"the study has {len(items):,} {what}, but the limit is {limit:,}")
    for point in study.points:
        if len(point) != 3:
            raise InputError(f"a point is {point!r}, but must be (x, y, z)")
        for axis, allowed, x in zip("xyz", (FINITE, FINITE, NOT_NEGATIVE), point, strict=True):
            allowed.require(f"a point's {axis}", x)


def check_layers(study: "Study") -> None:
    for layer in study.layers:
        if layer.modulus is None:
            unfitted = ", and fwd.fit does not have it" if study.fwd else ""
            raise InputError(f"{layer.name}.modulus is missing{unfitted}")
    if len(study.layers) + study.rigid_base < 2:
        raise InputError("layers must have at least one layer and the subgrade below it")
    for what, parts in (("layers", study.layers), ("seasons", study.seasons)):
        names = [part.name for part in parts]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two {what} are named {twice[0]!r}, but each needs its own name")
    last = study.layers[-1]
    for layer in study.layers if study.rigid_base else study.layers[:-1]:
        if layer.thickness is None:
            base = ", and with a rigid_base there is none" if study.rigid_base else ""
            raise InputError(f"{layer.name}.thickness is missing: only a half-space has none{base}")
    if not study.rigid_base and last.thickness is not None:
        raise InputError(
            f"{last.name}.thickness is given, but the last layer is a half-space: "
            "leave it out, or set rigid_base"
        )
    if not study.rigid_base and last.shear_spring != math.inf:
        raise InputError(
            f"{last.name}.shear_spring is given, but nothing lies below the last layer: "
            "a spring belongs to the layer above its interface"
        )
    if study.wall_radius is not None:
        POSITIVE.require("wall_radius", study.wall_radius)


def check_stability(study: "Study") -> None:
    for layer in filter(directional_keys, study.layers):
        for _, reason in instabilities(layer, study.central.__getitem__):
            raise InputError(reason)


def check_shear(study: "Study", name: str, criterion: Criterion) -> None:
    """For a criterion whose loads have shear."""
    if study.wall_radius:
        raise InputError("an axle has shear, but inside a wall_radius its load must be vertical")
    strain = criterion.response in ("surface-strain", "compressive-strain")
    if strain and criterion.layer == study.layers[0].name and criterion.positions != "guide":
        raise InputError(
            f"{name} looks for the peak of a strain at the surface, but under an axle with shear "
            "that is infinite at the tyre's rim. Look under a thin top layer instead"
        )


def check_seasons(study: "Study") -> None:
    traffic_shares(study.seasons)
    curved = [layer.name for layer in study.layers if layer.curve]
    unknown = [f"season {x.name!r}" for x in study.seasons if x.temperature is None]
    if curved and (lacking := unknown if study.seasons else ["the study"]):
        raise InputError(
            f"{curved[0]}.modulus follows the temperature, but {lacking[0]} has none: give "
            "a climate, or seasons with an air_temperature or a pavement_temperature"
        )
    for season in study.seasons:
        for layer in season.modulus_factors:
            where = f"a layer in modulus_factors of season {season.name!r}"
            one_of(where, layer, [x.name for x in study.layers])


def check_criteria(study: "Study") -> None:
    names = [*(x for x in SHORT_FORMS if getattr(study, x)), *(x.name for x in study.criteria)]
    for i, name in enumerate(names):
        if formulas.same_name(name, names[:i]) in names[:i]:
            raise InputError(f"two criteria are named {name!r}, but each needs its own name")
    materials: dict[str, str | None] = {layer.name: layer.material for layer in study.layers}
    for name, criterion in study.modes.items():
        if isinstance(life := counted_life(criterion), GuideModel):
            life.require_materials(name, str(criterion.layer), materials, study.asphalt)
    for name in study.target.by_mode if study.target else ():
        if name not in study.modes:
            raise InputError(f"target.{name} is given, but the study has no {name} model")


def check_ageing(study: "Study") -> None:
    aged = [x for x in study.layers if isinstance(x.modulus, Mix) and x.modulus.ageing]
    for layer in aged:
        if study.fwd and not layer.new:
            raise InputError(
                f"{layer.name}.modulus has ageing, but the survey measures it as it has aged"
            )
        for criterion in study.modes.values():
            _require_years(study, criterion, f"the ageing of {layer.name}")


def _require_years(study: "Study", criterion: Criterion, needer: str) -> None:
    traffic = criterion.traffic or study.traffic
    if not traffic or traffic.years is None:
        owner = f"{criterion.name}.traffic" if criterion.traffic else "traffic"
        raise InputError(f"{owner}.years is missing: {needer} needs the design period")


def check_distress(study: "Study", name: str, equations: Equations) -> None:
    criterion = study.modes[name]
    _require_years(study, criterion, f"the {criterion.distress} of {name}")
    if equations.asphalt and not equations.unbound and not study.asphalt:
        raise InputError(f"{name} is the rut in the asphalt, but no layer is of asphalt")
    if equations.unbound and study.wall_radius and not study.rigid_base:
        raise InputError(
            f"{name} sums the strain down the subgrade, but inside a wall_radius that has no end: "
            "set rigid_base, or leave the wall out"
        )
    if equations.asphalt:
        for layer in (x for x in study.layers if x.law and x.name in study.asphalt):
            raise InputError(
                f"{layer.name} follows the stress, so {name} cannot take it as asphalt"
            )
        if any(x.temperature is not None for x in study.seasons):
            for season in (x for x in study.seasons if x.temperature is None):
                raise InputError(f"season {season.name!r} has no temperature, which {name} needs")


def check_correlations(study: "Study", correlations: dict[tuple[str, str], float]) -> None:
    random = [name for name, value in study.inputs.items() if isinstance(value, Uncertain)]
    for pair, value in correlations.items():
        for name in pair:
            if name in study.inputs and name not in random:
                raise InputError(
                    f"{name} is a correlated input, but is not random: give it a cov in the study, "
                    f"which a column {name}{COV} may then replace"
                )
            one_of("a correlated random input", name, random)
        _CORRELATION.require(f"the correlation between {' and '.join(pair)}", value)


def check_columns(study: "Study") -> None:
    table = table_of(study)
    columns = table.values if table else {}
    old = [layer.name for layer in study.layers if not layer.new]
    for column in columns:
        name = column.removesuffix(COV)
        owner, key = split(name)
        if key == "error" and (criterion := study.modes.get(owner)):
            _require_own_error(column, criterion)
        if name != column:
            one_of("an input with a column of COVs", name, study.as_given)
            fitted = fitted_inputs(study.fwd, study.layers) if study.fwd else ()
            if name in fitted or (study.fwd and key == "cbr" and owner in old):
                raise InputError(f"the survey gives {owner} its scatter, so {column} cannot")
            continue
        study.require_independent(name, "the sections cannot set it")
        if name in [f"{x.name}.shear_spring" for x in study.layers if x.semi_bonded]:
            raise InputError(f"{name} is semi-bonded, so the sections cannot set it")
        one_of("an input of the sections", name, study.inputs)
        if key == "cbr" and f"{owner}.modulus" in columns:
            raise InputError(f"the sections give both {name} and {owner}.modulus: keep one")


def _require_own_error(column: str, criterion: Criterion) -> None:
    if field_fit_of(criterion) and isinstance(criterion.error, DefaultError):
        raise InputError(
            f"{column} is a column, but the scatter of real roads takes its place: give "
            f"{criterion.name} an error, for the column to change"
        )


def check_sizing(study: "Study") -> None:
    if study.design:
        one_of("design.layer", study.design.layer, finite_layers(study))
    for sizing in sizings_of(study):
        if not sizing.min and sizing.layer not in [x.name for x in study.layers if x.new]:
            key = (
                "design.min"
                if sizing is study.design
                else f"the min of {sizing.layer} in cost.vary"
            )
            raise InputError(
                f"{key} is 0, but must be positive and finite, unless its layer is new"
            )
        study.require_independent(f"{sizing.layer}.thickness", "it cannot be designed")
    if study.cost:
        for layer in (*study.cost.prices, *(sizing.layer for sizing in study.cost.vary)):
            one_of("a layer in cost", layer, finite_layers(study))
        for treatment in study.cost.treatments:
            for name in treatment.criteria:
                where = f"a criterion of the treatment {treatment.name!r}"
                one_of(where, formulas.same_name(name, study.modes), study.modes)


def check_old_layers(study: "Study") -> None:
    cracked = [layer.name for layer in study.layers if is_cracked(layer)]
    if study.layers[-1].name in cracked and not study.rigid_base:
        raise InputError(f"{cracked[-1]}.condition is given, but it is the ground below the road")
    for name, criterion in study.modes.items():
        bound = criterion.layer in cracked and criterion.layer not in study.asphalt
        if bound and criterion.response.startswith("tensile"):
            raise InputError(
                f"{name} looks for cracks under {criterion.layer}, which is cracked already: "
                "leave that criterion out, and check the asphalt above it"
            )
    if not chooses_milling(study.design):
        return
    assert study.design
    if study.design.layer not in [layer.name for layer in study.layers if layer.new]:
        raise InputError(
            "design.max_rise and max_milled are for an overlay, but "
            f"{study.design.layer} does not have new = true"
        )
    for name in milled_inputs(study.layers):
        study.require_independent(name, "design.max_rise and max_milled cannot choose it")
