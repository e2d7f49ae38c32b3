"""From a study file to a Study."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lrfd.diagnostics.slips import slips
from lrfd.errors import InputError, one_of
from lrfd.io.blocks import require_format
from lrfd.io.encodings import assuming
from lrfd.io.factors import load_factors
from lrfd.io.study import schema
from lrfd.io.study.as_written import climate_record, spectrum_record, written_units
from lrfd.io.study.climate import read_seasons
from lrfd.io.study.life_models import distress_model, life_model
from lrfd.io.study.moduli import by_guide
from lrfd.io.study.overridden import overridden
from lrfd.io.study.survey import read_survey
from lrfd.io.study.traffic import read_traffic
from lrfd.io.tables.condition import with_condition
from lrfd.io.tables.sections import with_sections
from lrfd.io.text import MEGABYTE, decode, fold, located, read_bytes, respelt, spelt
from lrfd.io.weather.seasons import read_weather
from lrfd.models.as_written import AsWritten
from lrfd.models.axles import Axle
from lrfd.models.criteria import Criterion
from lrfd.models.diagnostics import prefixed
from lrfd.models.distress import distress_named
from lrfd.models.field_fit import FieldFit
from lrfd.models.formulas import input_named
from lrfd.models.inputs import split
from lrfd.models.pavement import Layer, Season
from lrfd.models.project import Project
from lrfd.models.settings import CalibrationSettings, Costs, Sizing, Target
from lrfd.models.short_forms import SHORT_FORMS, FailureMode
from lrfd.models.study import Study
from lrfd.models.study_checks import LIMITS
from lrfd.models.survey import with_stand_ins
from lrfd.models.traffic import Traffic
from lrfd.models.treatments import Treatment
from lrfd.models.typical import typical_keys

MAX_BYTES = 5 * MEGABYTE
# TOML reads the \n of "data\network.csv" as a line break, which no file's name has.
_AS_SLASHES = str.maketrans({"\\": "/", "\n": "/n", "\t": "/t", "\r": "/r", "\b": "/b", "\f": "/f"})


def load_study(
    path: str | os.PathLike[str],
    *,
    sections: str | os.PathLike[str] | None = None,
    basins: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    condition: str | os.PathLike[str] | None = None,
) -> Study:
    """Read a study file, and the files that it names.

    Parameters
    ----------
    path : str or path-like
        Of the TOML file. The files that it names are relative to it.
    sections : str or path-like, optional
        A table to use in place of the study's own.
    basins : str or path-like, optional
        A deflectometer's file, or a table, to use in place of that of its `fwd`.
    encoding : str, optional
        Of any file that is not Unicode, such as "cp1251". By default the study's, or a guess.
    condition : str or path-like, optional
        A table of surveys of its distresses, to use in place of the study's own.

    Returns
    -------
    Study
        The study, in N, mm and MPa.

    Examples
    --------
    >>> import lrfd
    >>> lrfd.save_study(lrfd.load_example("highway"), "road.toml")
    >>> len(lrfd.load_study("road.toml").layers)
    4
    """
    table, survey, measured = (
        None if x is None else Path(x) for x in (sections, basins, condition)
    )
    return read_study(Path(path), table, basins=survey, encoding=encoding, condition=measured)[0]


def read_study(
    path: Path,
    sections: Path | None,
    *,
    saved_factors: bool = True,
    basins: Path | None = None,
    encoding: str | None = None,
    condition: Path | None = None,
) -> tuple[Study, list[Path]]:
    """The study, and the files that it came from.

    saved_factors: whether to read a file of factors, which `calibrate` may be about to write.
    """
    with located(path):
        data = read_bytes(path, MAX_BYTES)
        # It must be known before the file can be parsed.
        own = re.search(rb"""(?im)^\s*encoding\s*=\s*["']([ -~]*?)["']""", data.replace(b"\0", b""))
        with assuming(encoding := encoding or (own[1].decode() if own else None)):
            text, notes = decode(data)
        document = _parse(text, guessed=bool(notes))
    with assuming(encoding):
        return _read(path, document, notes, sections, saved_factors, basins, condition)


def _read(
    path: Path,
    document: dict[str, Any],
    notes: list[str],
    sections: Path | None,
    saved_factors: bool,
    basins: Path | None,
    condition: Path | None,
) -> tuple[Study, list[Path]]:
    with located(path):
        require_format(document)
        _refuse_long_lists(document)
        _gather_targets(document)
        own_sections = _take_file(path, document, "sections")
        own_condition = _take_file(path, document, "condition")
        factors = _take_file(path, document, "factors")
        weather = _take_file(path, document.get(spelt("climate", document)), "weather")
        own_basins = _take_file(path, document.get(spelt("fwd", document)), "file")
        warnings: list[str] = [prefixed(path.name, text) for text in notes]
        block = schema.StudyBlock.parse(document, "the study", warnings)
        if basins and not block.fwd:
            raise InputError("fwd is missing: give the layers to fit to the basins")
        if block.fwd and (sections or own_sections):
            raise InputError("the stations of fwd are the sections: put any inputs in its table")
    tables: list[Path] = []

    def find(key: str, name: str) -> Path:
        tables.append(_named_file(path, key, name))
        return tables[-1]

    traffics: dict[str | None, Traffic] = {}
    spectra = []
    criteria = filter(None, (block.fatigue, block.rutting, *block.criteria))
    for name, given in ((None, block.traffic), *((x.name, x.traffic) for x in criteria)):
        if given:
            traffics[name], notes = read_traffic(given, f"{path}: {name}" if name else path, find)
            warnings += notes
            spectra += spectrum_record(given, traffics[name])
    hours, gaps = read_weather(weather) if weather else (None, [])
    with located(path):
        seasons, notes = read_seasons(block, hours)
        study = _build(block, traffics, seasons)
        units = written_units(document, study)
        warnings += gaps + notes + slips(study, units) + overridden(block)
        record = AsWritten(
            units,
            spectra,
            climate_record(block.climate, hours, study),
            path.name,
            getattr(basins or own_basins, "name", ""),
        )
        study = replace(study, warnings=list(dict.fromkeys(warnings)), _as_written=record)
    if factors := factors if saved_factors else None:
        study = replace(study, factors=load_factors(factors))
    if table := sections or own_sections:
        study = with_sections(study, table)
    if block.fwd:
        survey = read_survey(block.fwd, basins or own_basins, study, path)
        with located(path):
            study = replace(study, fwd=survey)
    if measured := condition or own_condition:
        study = with_condition(study, measured)
    tables += filter(None, (condition, own_condition))
    files = path, table, own_sections, *tables, weather, factors, basins, own_basins
    return study, [file for file in files if file]


def _parse(text: str, *, guessed: bool) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        at = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1].strip() if at else ""
        if guessed and not line.isascii():
            hint = " Save the file as UTF-8."
        elif re.search("[“”‘’]", line):
            hint = ' Use straight quotes (").'
        elif "\\" in line:
            hint = " Write a file's path with / in place of \\."
        elif re.search(r"=\s*[-\d.]+,\d", line):
            hint = " Write a number with a decimal point, and no commas."
        else:
            hint = (
                ' Text, and a number with a unit or %, go in quotes: "9 in".' if "=" in line else ""
            )
        shown = f" The line is {line!r:.100}." if line else ""
        raise InputError(f"this is not valid TOML: {error!s:.200}.{shown}{hint}") from None


def _refuse_long_lists(document: dict[str, Any]) -> None:
    """The model checks these too, but only after every item has been built."""
    for key, items in document.items():
        limit = LIMITS.get(fold(key))
        if limit and isinstance(items, list) and len(items) > limit:
            raise InputError(f"the study has {len(items):,} {key}, but the limit is {limit:,}")


def _gather_targets(document: dict[str, Any]) -> None:
    """A criterion's own target stands under its name, as that of a short form does."""
    target, criteria = (document.get(spelt(key, document)) for key in ("target", "criteria"))
    if isinstance(target, dict) and criteria:
        known = schema.TargetBlock.model_fields
        names = [
            k for k, v in target.items() if isinstance(v, dict) and spelt(k, known) not in known
        ]
        if names and spelt("modes", target) not in target:
            target["modes"] = {name: target.pop(name) for name in names}


def _take_file(study: Path, table: object, key: str) -> Path | None:
    """Remove a key if it names a file, which is relative to the study."""
    if isinstance(table, dict) and isinstance(name := table.get(key := spelt(key, table)), str):
        del table[key]
        return _named_file(study, key, name)
    return None


def _named_file(study: Path, key: str, name: str) -> Path:
    if not name.strip():
        raise InputError(f"{key} is empty, but must name a file")
    return study.parent / name.translate(_AS_SLASHES).strip()


def _build(
    block: schema.StudyBlock, traffics: Mapping[str | None, Traffic], seasons: list[Season]
) -> Study:
    """traffics: by the name of the criterion that has one of its own, and by None the study's."""
    names = [layer.name for layer in block.layers]
    if len(set(map(fold, names))) < len(names):
        raise InputError(f"two layers have the same name, among: {', '.join(names)}")
    layers = list(map(_layer, block.layers))
    materials: dict[str, str | None] = {x.name: x.material for x in layers}
    unknowns = block.fwd.unknowns(names) if block.fwd else {}
    for name in unknowns:
        one_of("a layer to fit", split(name)[0], names)
    study = Study(
        title=block.title,
        project=Project(**block.project.given()) if block.project else None,
        units=block.units,
        layers=with_stand_ins(layers, unknowns),
        seasons=seasons,
        axle=_axle(block),
        traffic=traffics.get(None),
        variables=block.variables,
        fatigue=FailureMode(**_criterion(block.fatigue, materials, traffics))
        if block.fatigue
        else None,
        rutting=FailureMode(**_criterion(block.rutting, materials, traffics))
        if block.rutting
        else None,
        criteria=[Criterion(x.name, **_criterion(x, materials, traffics)) for x in block.criteria],
        target=_target(block.target, [x.name for x in block.criteria]) if block.target else None,
        design=_sizing(block.design, names) if block.design else None,
        cost=_costs(block.cost, names) if block.cost else None,
        calibration=CalibrationSettings(**block.calibration.given()),
        rigid_base=block.rigid_base,
        wall_radius=block.wall_radius,
        points=[(point.x, point.y, point.z) for point in block.points],
    )
    correlations: dict[tuple[str, str], float] = {}
    for correlation in block.correlations:
        a, b = (
            input_named(spelt(name, study.central), study.central) for name in correlation.between
        )
        if a == b or (a, b) in correlations or (b, a) in correlations:
            raise InputError(f"correlations pair {a} with {b}, but each pair of inputs goes once")
        correlations[a, b] = correlation.value
    factors = [factors.build(study.inputs) for factors in block.factors]
    return replace(study, correlations=correlations, factors=factors)


def _axle(block: schema.StudyBlock) -> Axle:
    if block.axle:
        return Axle(**block.axle.given())
    if not block.fwd or block.traffic or block.fatigue or block.rutting or block.criteria:
        raise InputError("axle is missing")
    return Axle(load=80e3, radius=150.0, wheels="single")  # a survey alone needs none


def _layer(block: schema.LayerBlock) -> Layer:
    given = block.given("typical")
    if "modulus" in given:
        given["modulus"] = by_guide(block.name, block.modulus)
    with located(block.name):
        typical = typical_keys(block.typical) if block.typical else {}
    return Layer(**{**typical, **given})


def _criterion(
    block: schema.CriterionBlock,
    materials: Mapping[str, str | None],
    traffics: Mapping[str | None, Traffic],
) -> dict[str, Any]:
    given: dict[str, Any] = block.given("name") | {"traffic": traffics.get(block.name)}
    if not (block.response or block.distress):
        raise InputError(f"{block.name}.response is missing")
    if block.field_fit:
        with located(block.name):
            given["field_fit"] = FieldFit(**block.field_fit.given())
    if block.layer:
        given["layer"] = spelt(block.layer, materials)
    if (
        block.model
        and block.distress
        and (own := distress_named("distress", block.distress)).failure
    ):
        response = given.get("response") or own.response
        given["model"] = distress_model(
            f"{block.name}.model", block.distress, str(response), block.model
        )
    elif block.model:
        material = materials.get(given.get("layer", ""))
        given["model"] = life_model(
            f"{block.name}.model", str(block.response), block.model, material
        )
    return given


def _target(block: schema.TargetBlock, criteria: list[str]) -> Target:
    def level(name: str, levels: schema.LevelBlock) -> Target:
        with located(f"target.{name}"):
            return Target(**levels.given())

    given = block.given("modes")
    given |= {name: level(name, given[name]) for name in SHORT_FORMS if name in given}
    modes = respelt(block.modes, criteria, "target")
    return Target(**given, modes={name: level(name, levels) for name, levels in modes.items()})


def _sizing(block: schema.SizingBlock, names: list[str]) -> Sizing:
    return Sizing(spelt(block.layer, names), **block.given("layer"))


def _costs(block: schema.CostBlock, names: list[str]) -> Costs:
    with located("cost.vary"):
        vary = [_sizing(sizing, names) for sizing in block.vary]
    prices = respelt(block.prices, names, "cost.prices")
    with located("cost.treatments"):
        treatments = [Treatment(**x.given()) for x in block.treatments]
    others = block.given("prices", "vary", "treatments")
    return Costs(prices, vary=vary, treatments=treatments, **others)
