"""Surveys as crews hold them: other headings, units, places and faulty sensors."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import lrfd
from tests.lrfd.io.test_basins import BASINS, EXPECTED, OFFSETS, drops, f25, load

GEOMETRY = {"plate_radius": 150, "offsets": OFFSETS}
SAMPLE = Path(__file__).parent / "format1-headings" / "study.toml"


def read(tmp_path, lines, **given):
    return load(tmp_path, "\n".join(lines).encode(), **GEOMETRY | given)


def table(place="station (m)", force="load (kN)", sensor="d{} (µm)", scales=(1, 1)):
    lines = [",".join([place, force, *(sensor.format(i) for i in range(1, 6))])]
    for station in BASINS:
        for _, kilonewtons, text in drops(station):
            cells = [station, kilonewtons * scales[0], *np.fromstring(text, sep=",") * scales[1]]
            lines.append(",".join(map(str, cells)))
    return lines


def one_drop_each(heading, cells):
    return [f"{heading},load (kN),d0 (µm),d300 (µm),d900 (µm)"] + [
        f"{cell},50,400,300,140" for cell in cells
    ]


def codes(basins):
    study = lrfd.load_example("overlay")
    found = lrfd.backcalculate(replace(study, fwd=lrfd.Survey(basins, study.fwd.fit)))
    return {x.code for x in found.diagnostics}


@pytest.mark.parametrize(
    ("lines", "given"),
    [
        (table(place="Distance (m)", sensor="W{} (µm)"), {}),
        (table(place="POINT_LOC_m", sensor="PEAK_DEFL_{}"), {"deflection_unit": "µm"}),
        (table(force="Load_kgf", sensor="Defl{} (0.01 mm)", scales=(1000 / 9.80665, 0.1)), {}),
        (table(sensor="d{} (1/100 mm)", scales=(1, 0.1)), {}),
        (table(sensor="d{} (10^-3 mm)"), {}),
        (table("Punto (m)", "Fuerza"), {"columns": {"punto": "station", "Fuerza": "load (kN)"}}),
    ],
)
def test_other_headings_give_the_same_basins(tmp_path, lines, given):
    found = read(tmp_path, lines, **given)
    assert (found.load, found.deflections) == (pytest.approx(50e3), pytest.approx(EXPECTED))
    assert list(found.positions) == [100e3, 150e3]


def test_a_refusal_names_what_is_missing_and_what_was_not_understood(tmp_path):
    with pytest.raises(lrfd.InputError, match=r"no load or pressure.*'Punto', 'Fuerza'. fwd.col"):
        read(tmp_path, table("Punto", "Fuerza"))
    with pytest.raises(lrfd.InputError, match="deflection_unit"):
        read(tmp_path, table(sensor="d{}"))


@pytest.mark.parametrize(
    ("lines", "given", "code"),
    [
        (table(place="Punto"), {}, "no-station-column"),
        (table(), {"columns": {"Punto": "station"}}, "idle-key"),
        (table(), {"deflection_unit": "mil"}, "idle-key"),
        ([f25()], {"deflection_unit": "mil"}, "idle-key"),
    ],
)
def test_what_is_not_used_is_named(tmp_path, lines, given, code):
    assert code in codes(read(tmp_path, lines, **given))


@pytest.mark.parametrize(
    ("heading", "cells", "metres"),
    [
        ("station (m)", ["0+975", "1+25"], [975, 1025]),
        ("station (km)", ["0+975", "1+25.5"], [975, 1025.5]),
        ("station (m)", ["9+75", "10+25"], [975, 1025]),
        ("Chainage", ["K0+90", "K1+000"], [90, 1000]),
        ("Section,Distance (m)", ["A,0", "A,50", "B,50"], [0, 50, 50]),
        ("Station,Distance (m)", ["a,0", "a,0.2", "b,50", "b,100"], [0, 50, 100]),
    ],
)
def test_places(tmp_path, heading, cells, metres):
    found = read(tmp_path, one_drop_each(heading, cells), offsets=None)
    assert found.positions / 1000 == pytest.approx(metres)


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("temperature", [24, 0, 25], [24, np.nan, 25]),
        ("temperature", [2, 0, 1], [2, 0, 1]),
        ("Temp (°F)", [77, "0.0", 32], [25, np.nan, 0]),
        ("time", [1430, "0915", 45], [14.5, 9.25, 0.75]),
        ("time", [1430, "9:15", 14], [14.5, 9.25, 14]),
        ("time", [9, 14, 15], [9, 14, 15]),
    ],
)
def test_temperatures_and_times(tmp_path, heading, cells, expected):
    (found,) = read(tmp_path, one_drop_each(heading, cells), offsets=None).conditions.values()
    assert found == pytest.approx(expected, nan_ok=True, abs=1e-9)


def test_jils(tmp_path):
    lines = ["M5", "Date-Time:  5/13/2019  8:35:57", "Sensors: 1,  2,  3,  4,  5", "Temp:   71.74"]
    for test, station in enumerate(BASINS, 1):
        for _, kilonewtons, text in drops(station):
            mils = " ".join(f"{x / 25.4:.4f}" for x in np.fromstring(text, sep=","))
            lines.append(f"{test} 1 {station:.3f} 1 {kilonewtons / 4.44822:.4f} {mils} 104.0")
        lines += ["Drop Sequence Completed Time: 14:30    Air Temp (F): 71.3", "Note: 1 2 3"]
    found = read(tmp_path, lines)
    assert found.load == pytest.approx(50e3, rel=1e-4)
    assert found.deflections == pytest.approx(EXPECTED, rel=1e-4)
    assert found.positions == pytest.approx([30_480, 45_720])
    conditions = {key: values[0] for key, values in found.conditions.items()}
    assert conditions == pytest.approx({"surface_temperature": 40, "hour": 14.5})


def test_an_f25_sensor_with_no_place_keeps_its_field(tmp_path):
    found = load(tmp_path, f25().replace("0, -300, 600", "0,N0  , 600").replace("25SIN", "25USN"))
    assert list(found.offsets) == [0, 600, 900, 1500]
    assert found.deflections == pytest.approx(np.delete(EXPECTED, 1, axis=1), rel=1e-4)
    assert "sensor 2 has no place" in " ".join(found.warnings)


@pytest.mark.parametrize("cell", ["NA", "#N/A", "", "-", "900", "50"])
def test_a_sensor_that_cannot_be_right_is_left_out_by_name(tmp_path, cell):
    found = read(tmp_path, [table()[0], f"0,50,400,300,{cell},140,80"])
    assert found.deflections[0] == pytest.approx([0.4, 0.3, np.nan, 0.14, 0.08], nan_ok=True)
    assert [text[:8] for text in found.flags] == ["sensor 3"]


def test_up_to_three_wild_sensors_of_eight_are_found_and_no_other():
    generator, offsets = np.random.default_rng(0), np.arange(8) * 200
    basins = 0.5 * np.exp(-offsets / generator.uniform(500, 2000, (200, 1)))
    basins *= generator.normal(1, 0.01, basins.shape)
    wild = np.zeros(basins.shape, bool)
    for row in wild:
        row[generator.choice(np.arange(4, 8), generator.integers(4), replace=False)] = True
    readings = np.where(wild, generator.uniform(0.8, 3, basins.shape), basins)
    found = lrfd.Basins(readings, offsets=offsets, load=50e3, plate_radius=150)
    assert np.array_equal(np.isnan(found.deflections), wild)


def test_sensors_in_the_wrong_order_are_not_mended():
    found = lrfd.Basins(EXPECTED[:, ::-1], load=50e3, **GEOMETRY)
    assert list(found.flags) == ["the basin rises outwards"]


def test_the_sample_of_these_keys_opens_and_is_saved_whole(tmp_path):
    study = lrfd.load_study(SAMPLE)
    lrfd.save_study(study, tmp_path / "saved.toml")
    for basins in (study.fwd.basins, lrfd.load_study(tmp_path / "saved.toml").fwd.basins):
        assert basins.load == pytest.approx(4000 * 9.80665)
        assert basins.deflections[:, 0] == pytest.approx([0.4, 0.5])
        assert list(basins.positions) == [20e3, 40e3]


def test_retests_and_a_frost_are_saved_whole(tmp_path):
    stations, frost = ["0", "0 (2)", "50"], {"asphalt_temperature": [24, 0, np.nan]}
    given = {"stations": stations, "positions": [0, 0, 50e3], "conditions": frost}
    basins = lrfd.Basins(EXPECTED[[0, 1, 0]], load=50e3, **GEOMETRY, **given)
    study = lrfd.load_study(SAMPLE)
    lrfd.save_study(replace(study, fwd=replace(study.fwd, basins=basins)), tmp_path / "a.toml")
    found = lrfd.load_study(tmp_path / "a.toml").fwd.basins
    assert (list(found.stations.names), list(found.positions)) == (stations, [0, 0, 50e3])
    assert found.conditions["asphalt_temperature"] == pytest.approx([24, 0, np.nan], nan_ok=True)
