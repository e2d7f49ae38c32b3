"""A saved study comes back as it was, or is refused."""

import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lrfd
import reliability as rel
from lrfd.io.study.compare import differences
from tests.lrfd.io import test_basins

HERE = Path(__file__).parent
FILES = {path.stem: path for path in (Path(lrfd.__file__).parent / "examples").glob("*.toml")}
FILES |= {path.parent.name: path for path in HERE.glob("format1*/study.toml")}
ROAD = lrfd.Study(
    layers=[
        lrfd.Layer("asphalt", modulus=rel.Lognormal(3000, cov=0.2), poisson=0.35, thickness=180),
        lrfd.Layer("subgrade", modulus=60, poisson=0.45),
    ],
    axle=lrfd.Axle(load=80_000, pressure=0.7),
    traffic=lrfd.Traffic(esals=2e6),
    fatigue=lrfd.FailureMode("asphalt-institute"),
    target=lrfd.Target(reliability=0.95),
    design=lrfd.Sizing("asphalt"),
)
FIT = {"asphalt": (500, 20_000), "subgrade": (20, 500)}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "road.toml"


def saved(study, path):
    lrfd.save_study(study, path)
    return lrfd.load_study(path)


def with_asphalt(**changes):
    return replace(ROAD, layers=[replace(ROAD.layers[0], **changes), ROAD.layers[1]])


def with_table(values=None, **more):
    return replace(ROAD, sections=lrfd.Sections(values or {"asphalt.thickness": [150]}, **more))


def surveyed(load=50e3, **more):
    readings = [[0.4, 0.3, 0.2, 0.1], [0.5, 0.36, np.nan, 0.11]]
    basins = lrfd.Basins(readings, offsets=[0, 300, 600, 1200], load=load, plate_radius=150, **more)
    return replace(ROAD, fwd=lrfd.Survey(basins, FIT))


def assert_same_answers(analysis, one, other):
    old, new = analysis(one), analysis(other)
    assert list(old.tables) == list(new.tables)
    for name in old.tables:
        pd.testing.assert_frame_equal(old.to_frame(name), new.to_frame(name), rtol=1e-6)


@pytest.mark.sweep
@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", sorted(FILES))
def test_every_example_and_sample(name, path):
    study = lrfd.load_study(FILES[name])
    again = saved(study, path)
    assert again.warnings == study.warnings
    assert again.central == pytest.approx(study.central, rel=1e-12)
    assert again.wall_radius == study.wall_radius
    analysis = lrfd.assess if study.modes else lrfd.backcalculate if study.fwd else lrfd.respond
    # The sample of every key has a wall around dual wheels, which cannot be solved.
    assert_same_answers(lambda x: analysis(replace(x, wall_radius=None)), study, again)
    # Saving what was saved changes no file.
    first = {file: file.read_bytes() for file in path.parent.iterdir()}
    lrfd.save_study(again, path)
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == first


def test_the_file_says_what_was_given_and_no_more(path):
    lrfd.save_study(ROAD, str(path))
    modulus = {"distribution": "lognormal", "mean": "3000 MPa", "cov": 0.2}
    assert tomllib.loads(path.read_text("utf-8")) == {
        "format": 1,
        "layers": [
            {"name": "asphalt", "modulus": modulus, "poisson": 0.35, "thickness": "180 mm"},
            {"name": "subgrade", "modulus": "60 MPa", "poisson": 0.45},
        ],
        "axle": {"load": "80000 N", "pressure": "0.7 MPa"},
        "traffic": {"esals": 2_000_000},
        "fatigue": {"model": "asphalt-institute"},
        "target": {"reliability": [0.95]},
        "design": {"layer": "asphalt"},
    }
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    "thickness",
    [
        np.float32(180.5),
        rel.Normal(180, std=12),
        rel.Normal(180, cov=0.07),
        rel.Lognormal(median=180, std=12),
        rel.Uniform(180, std=12),
        rel.Uniform(180, cov=0.07),
        rel.Triangular(lower=150, mode=170, upper=220),
        rel.Beta(180, std=12, lower=120, upper=300),
        rel.Gamma(180, cov=0.07),
        rel.Gumbel(180, std=12),
        rel.Weibull(180, cov=0.07),
        rel.Exponential(180, std=12),
        rel.Constant(180),
        rel.Truncated(rel.Normal(180, std=12), lower=160),
        lrfd.Uncertain(rel.Lognormal(180, cov=0.07), nominal=170, central="median"),
    ],
    ids=repr,
)
def test_each_kind_of_input_is_designed_and_checked_alike(thickness, path):
    study = with_asphalt(thickness=thickness)
    again = saved(study, path)
    assert_same_answers(lrfd.design, study, again)
    assert_same_answers(lambda x: lrfd.check(x, lrfd.Factors(phi=0.9)), study, again)


def test_names_that_need_quotes(path):
    name = 'Tragschicht "ä", 1'
    study = replace(
        ROAD,
        title='a \\ "road"\nencoding = "cp1251"',
        criteria=[lrfd.Criterion("too deep", response="deflection", limit=0.6)],
        target=lrfd.Target(2, modes={"too deep": lrfd.Target(1)}),
        sections=lrfd.Sections({"too deep.limit": [0.5, 1.275]}, names=[name, "2"]),
    )
    again = saved(study, path)
    assert (again.title, again.target) == (study.title, study.target)
    assert list(again.sections.names) == [name, "2"]
    assert list(again.sections.values["too deep.limit"]) == [0.5, 1.275]


def test_an_error_of_one_is_not_the_default_error(path):
    lrfd.save_study(replace(ROAD, fatigue=lrfd.FailureMode("kim", error=1.0)), path)
    assert tomllib.loads(path.read_text("utf-8"))["fatigue"] == {"model": "kim", "error": 1}


def test_a_table_with_groups_weights_and_a_row_that_lacks_a_value(path):
    values = {"traffic.esals": [1e6, 1e7 / 3, np.nan], "asphalt.shear_spring": [np.inf, 0, 5]}
    columns = {"class": [1.0, 2.0, 2.0], "weight": [1 / 3, 2, 1], "length": [1.0, 2.5, 3.0]}
    factors = [lrfd.Factors(phi=0.9, group_column="class", group=x) for x in ("1.0", "2.0")]
    study = replace(with_table(values, columns=columns), factors=factors)
    again = saved(study, path)
    np.testing.assert_equal(again.sections.values, values)
    assert list(again.sections.columns["weight"]) == columns["weight"]
    assert list(again.sections.columns["length"]) == columns["length"]
    assert list(again.sections.invalid) == [2]
    assert list(lrfd.check(again, again.factors).to_frame().section) == ["1", "2"]


@pytest.mark.filterwarnings("ignore:.*only as comments")
@pytest.mark.parametrize("write", test_basins.WRITERS)
def test_the_basins_of_each_deflectometer(write, path, tmp_path):
    (tmp_path / "drops").write_text(write(), "utf-8")
    basins = lrfd.load_basins(tmp_path / "drops", plate_radius=150, offsets=test_basins.OFFSETS)
    again = saved(replace(ROAD, fwd=lrfd.Survey(basins, FIT)), path).fwd.basins
    np.testing.assert_allclose(again.deflections, test_basins.EXPECTED, rtol=2e-3)
    np.testing.assert_equal(again.positions, basins.positions)


def test_a_dead_sensor_and_the_places_of_stations(path):
    again = saved(surveyed(stations=["10+50", "11+00"], positions=[320_040, 335_280]), path)
    assert list(again.fwd.basins.positions) == pytest.approx([320_040, 335_280])
    assert list(again.fwd.basins.flags["sensor 3 is dead, and left out"]) == [False, True]


def test_warnings_that_will_not_come_again_are_kept_and_told(path):
    study = surveyed(load=[50e3, 50], flags={"the drops disagree": np.array([True, False])})
    with pytest.warns(UserWarning, match="from a\nphoto.*2 is left out.*drops disagree, at 1"):
        again = saved(replace(study, warnings=["from a\nphoto"]), path)
    assert list(again.fwd.basins.stations.invalid) == [1]
    assert "# from a photo\n# 2 is left out: the load is 0.05 kN" in path.read_text("utf-8")


class Doubled(lrfd.FatigueModel):
    def equation(self, strain, modulus):
        return 2 * super().equation(strain, modulus)


@dataclass(frozen=True)
class Tagged(lrfd.Layer):
    colour: str = "black"


def with_model(model):
    return replace(ROAD, fatigue=lrfd.FailureMode(model))


@pytest.mark.parametrize(
    ("study", "said"),
    [
        ("highway", "needs lrfd.Study"),
        (with_model(Doubled(k1=1e-6, k2=3)), "fatigue.model is a Doubled"),
        (with_model(lrfd.FatigueModel(k1=1e-6, k2=3, scatter=0.3)), "fatigue.model.*scatter"),
        (with_asphalt(thickness=stats.norm(180, 10)), "asphalt.thickness is .*norm"),
        (
            with_asphalt(thickness=rel.Truncated(rel.Beta(180, std=9, upper=300), lower=150)),
            "asphalt.thickness",
        ),
        (with_asphalt(k0=1.0), "asphalt has a k0"),
        (with_table(invalid={0: "it is a bridge"}), "sections.invalid"),
        (with_table({"asphalt.thickness": [150, 200]}, names=["A", "Total"]), "sections"),
        (surveyed(stations=["A", "B"], positions=[0, 50e3]), "fwd.basins.positions"),
        (
            replace(ROAD, layers=[ROAD.layers[0], Tagged("soil", "red", modulus=60, poisson=0.4)]),
            "colour",
        ),
    ],
)
def test_what_a_file_cannot_hold_is_named_and_nothing_is_written(study, said, path):
    path.write_text("old")
    with pytest.raises(lrfd.InputError, match=said):
        lrfd.save_study(study, path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("other", "name"),
    [
        (with_asphalt(thickness=180.000001), "asphalt.thickness"),
        (with_asphalt(modulus=rel.Lognormal(3000, std=600)), "asphalt.modulus.given_std"),
        (with_asphalt(modulus=rel.Normal(3000, cov=0.2)), "asphalt.modulus.family"),
        (replace(ROAD, fatigue=replace(ROAD.fatigue, error=1.0)), "fatigue.error"),
        (replace(ROAD, fatigue=replace(ROAD.fatigue, layer="asphalt")), "fatigue.layer"),
        (with_table(), "sections"),
    ],
)
def test_a_change_on_the_way_is_seen(other, name):
    assert list(differences(ROAD, other)) == [name]


@pytest.mark.parametrize("old", [None, "format = 1", "not a study"])
def test_a_table_does_not_replace_another_file(old, path):
    path.with_name("road-sections.csv").write_text("mine")
    if old:
        path.write_text(old)
    with pytest.raises(lrfd.InputError, match=r"road-sections\.csv exists already"):
        lrfd.save_study(with_table(), path)
    assert {file.read_text() for file in path.parent.iterdir()} == {"mine", old} - {None}


def test_a_study_replaces_its_own_table(path):
    lrfd.save_study(with_table(), path)
    again = saved(with_table({"asphalt.thickness": [210]}), path)
    assert list(again.sections.values["asphalt.thickness"]) == [210]


def test_a_missing_folder(path):
    with pytest.raises(lrfd.InputError, match="no folder"):
        lrfd.save_study(ROAD, path / "road.toml")
