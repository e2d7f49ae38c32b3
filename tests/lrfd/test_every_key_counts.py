"""Nothing that a study states is dropped in silence.

Each key and column is changed in turn, or added where a study lacks it. Then the answer changes,
or a diagnostic or a refusal names it, or it is listed here as one that cannot matter.

The keys come from the schema, so a new one is walked with no change here. One plain study walks
all of its keys under each command, and the others walk those that their feature bears on.
"""

import math

import pytest

import lrfd
from lrfd.models.catalogue import all_guides
from lrfd.models.inputs import Range
from tests.lrfd.every_key import keys
from tests.lrfd.every_key.studies import CASES, load, matches, with_column, write_files
from tests.lrfd.every_key.walk import Walk, inputs_in

# They say how a study is read or shown.
LABELS = ["title", "project", "units", "encoding", "*.source", "seasons.*.name", "layers.*.name"]
LABELS += ["cost.treatments.*.name", "*.error_source"]
SCATTER = ["*.cov", "*.std", "*.distribution", "*.lower", "*.upper", "*.scatter", "correlations"]
PASSES = [
    *("*.esals", "*.per_day", "*.years", "*.growth", "*.direction", "*.lane", "*.wander"),
    *("*.trucks_per_day", "*.growth_law", "climate.traffic"),
]
LIVES = ["*.model", "*.error", "*.limit", "*.condition", "*.life_used"]
# The tables that instruct one command.
RESPOND, DESIGN, CALIBRATE, CHECK = ["points"], ["design", "cost"], ["calibration"], ["factors"]
# Sizing replaces this thickness, and aims at a beta, which has no nominal values.
SIZED = ["asphalt.thickness", "*.nominal"]

CANNOT_MATTER = {
    # It is for one pass of each axle, at the nominal inputs.
    "respond": [*SCATTER, *PASSES, *LIVES, "target", *DESIGN, *CALIBRATE, *CHECK],
    # Its methods are an argument.
    "assess": ["target.method", *RESPOND, *DESIGN, *CALIBRATE, *CHECK],
    "design": [*SIZED, *RESPOND, *CALIBRATE, *CHECK],
    "calibrate": ["asphalt.thickness", *RESPOND, "cost", *CHECK],
    # It is at the nominal inputs, and aims at no beta by any method.
    "check": [*SCATTER, "*.method", *RESPOND, "cost", *CALIBRATE],
    # Its studies walk only the survey, and the layers that were surveyed.
    "backcalculate": [],
    "predict": ["target", *RESPOND, *DESIGN, *CALIBRATE, *CHECK],
    "compare": [*RESPOND, *CALIBRATE, *CHECK],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("every_key")
    write_files(path)
    return path


def commands_for(study, name, *aliases):
    """Those under which this study must show that a key counts."""
    case = CASES[study]
    if not case.walks(name):
        return []
    return [
        command
        for command in case.commands
        if not any(matches(x, LABELS + CANNOT_MATTER[command]) for x in (name, *aliases))
    ]


def path_of(key):
    return ".".join(map(str, key.path))


def require_none(faults):
    lines = [
        f"{name}, under {command}: {fault}"
        for name, by_command in faults.items()
        for command, fault in by_command.items()
        if fault
    ]
    if lines:
        pytest.fail("\n".join(lines), pytrace=False)


def test_every_key_of_the_schema_is_walked():
    walked = set()
    for case in CASES.values():
        for key in keys.keys_of(case.document):
            settable = key.value is not None or keys.values_to_add(key.owner, key.field)
            if settable and (case.walks(key.name) or keys.holds_tables(key.value)):
                walked.add((key.owner, key.field))
    missed = [f"{getattr(x, '__name__', x)}.{field}" for x, field in keys.schema() - walked]
    assert not missed, "no rule can set these keys: give each a value in every_key/studies.toml"


@pytest.mark.sweep
@pytest.mark.parametrize("study", CASES)
def test_every_key_counts(folder, study):
    walk, faults = Walk(folder, CASES[study].document), {}
    for key in keys.keys_of(walk.document):
        commands = commands_for(study, key.name, path_of(key))
        if commands and not keys.is_table(key):
            faults[key.name] = walk.key(key, commands)
    require_none(faults)


@pytest.mark.sweep
@pytest.mark.parametrize("study", CASES)
def test_every_column_counts(folder, study):
    walk, faults = Walk(folder, CASES[study].document), {}
    for one, key in inputs_in(walk.study):
        central = walk.study.central[one.name]
        usual = central if math.isfinite(central) else 5.0  # a bonded interface
        commands = commands_for(study, key)
        # Calibration is slow, and its own study walks a column.
        commands = [x for x in commands if x != "calibrate"] if study == "plain" else commands[:1]
        faults[one.name] = walk.column(one.name, usual, commands)
        commands = commands_for(study, f"{key}.cov")
        faults[f"{one.name}.cov"] = walk.column(f"{one.name}.cov", 0.1, commands[:1])
    require_none(faults)


@pytest.mark.sweep
@pytest.mark.parametrize("study", ["plain", "cbr", "spectrum", "derived", "wander"])
def test_a_bare_heading_counts(folder, study):
    """Where a study has such an input, and where it has none."""
    walk = Walk(folder, CASES[study].document)
    headings = {"CBR (%)": 7, "Load factor": 1.1, "Trucks per day": 300}
    for guide in all_guides().values():
        for key, allowed in getattr(guide, "PROPERTIES", {}).items():
            if type(allowed) is Range and study == "plain":
                headings[key] = (allowed.low + allowed.high) / 2
    for one, _ in inputs_in(walk.study):
        if one.role in ("model", "variable"):
            headings[one.key] = walk.study.central[one.name]
    require_none({x: walk.column(x, usual, ["assess"]) for x, usual in headings.items()})


def test_a_column_of_covs_for_a_surveyed_poissons_ratio(folder):
    document = with_column(folder, CASES["survey"].document, "asphalt.poisson.cov", 0.1)
    assert lrfd.design(load(folder, document), workers=1).ok


def test_the_walk_finds_a_key_that_is_dropped(folder, monkeypatch):
    monkeypatch.setattr("lrfd.diagnostics.idle.layers", lambda batch: [])
    walk = Walk(folder, CASES["plain"].document)
    (key,) = (x for x in keys.keys_of(walk.document) if x.name == "base.unit_weight")
    assert "changes nothing" in walk.key(key, ["respond"])["respond"]


@pytest.mark.parametrize("command", CASES["plain"].commands)
def test_the_plain_study_has_nothing_idle_and_no_caution(folder, command):
    result = getattr(lrfd, command)(load(folder, CASES["plain"].document))
    assert [x for x in result.diagnostics if x.code != "factor-fit"] == []
