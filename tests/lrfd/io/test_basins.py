"""Each deflectometer's format, written here from one small survey."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import lrfd

AREA = np.pi * 150**2
OFFSETS = [0, 300, 600, 900, 1500]
# µm under 50 kN, by station in metres. The first of three drops is 4% high, and the loads differ.
BASINS = {100: [400, 300, 200, 140, 80], 150: [500, 360, 230, 150, 85]}
DROPS = [(40, 1.04), (45, 1), (55, 1)]
EXPECTED = np.array(list(BASINS.values())) / 1000


def drops(station, mark=", "):
    for number, (load, high) in enumerate(DROPS, 1):
        yield number, load, mark.join(f"{d * load / 50 * high:.2f}" for d in BASINS[station])


def f25():
    lines = ['5001,25.60,1,7, 3, 1,"FwdWin"', '5002,"25SIN","1"', '5003,"Zoë, \0","x"']
    lines += ["5020, 150, 0, -300, 600, 900, 1500,N0  ,N0", "5021, 300, 0, 0, 0, 0, 0,N0  ,N0"]
    lines += ["5301,0,1,3,3, 9.000,1,1,NA,2014,07,07,08,42", "5303,0, 1, 2, 3"]
    for station in BASINS:
        lines += [
            f"5301,0,1,3,3, {station / 1000:.3f},1,1,NA,2014,07,07,14,30",
            "5303,1, 0.0, 104, 70",
        ]
        lines += [
            f"  {n}, {1e6 * load / AREA:.2f}, {text}, 26.1" for n, load, text in drops(station)
        ]
    return "\r\n".join(lines)


def primax():
    lines = ["", "(c) ROAD SYSTEM 2016, Metric", "$1", "Load plate radius [mm].\t150"]
    lines.append("Radial offset [cm].....\t0\t30\t60\t90\t150")
    for station in BASINS:
        lines += ["$2", f"Chainage [m]...\t{station}", "$3", "Sequence: 1/1\tTime: 14:30"]
        lines.append("Drop\tD(1)\tD(2)\tD(3)\tD(4)\tD(5)\tkPa\tkN\tAir\tSur.\tMan.")
        lines += [f"{n}\t{text}\t0\t{load}\t21\t40\t0.0" for n, load, text in drops(station, "\t")]
    return "\r\n".join(lines)


def pddx():
    lines = ["[Pavement Deflection Data Exchange File]", "DelimiterSymbol = ;", "DecimalSymbol = ,"]
    lines += ["[Units]", "LoadPlateRadiusUnits = millimeter", "LoadUnits = kilo-Newton"]
    lines += [
        "DeflectionUnits = micron",
        "SensorLocationUnits = meter",
        "TestLocationUnits = meter",
    ]
    lines += ["[Device Configuration]", "LoadPlateRadius = 150", "NumberOfDeflectionSensors = 5"]
    lines += [
        "DeflectionSensorXAxisDistances = 0; 0,3; 0,6; 0,9; 1,5",
        "TemperatureSensorUse = air;surface",
    ]
    for index, station in enumerate(BASINS):
        lines += [
            f"[Test Location {index}]",
            f"TestLocation = {station};0;0",
            "TestTime = 14:30:05",
        ]
        lines.append("TestTemperatures = 21;40")
        lines += [
            f"DropData_{n} = {load};{text.replace('.', ',')}"
            for n, load, text in drops(station, ";")
        ]
    return "\r\n".join(lines)


def csv():
    lines = [
        "station (m),time,surface temperature,load (kN)," + ",".join(f"d{x}_um" for x in OFFSETS)
    ]
    lines += [f"{x},14:30,40,{load},{text}" for x in BASINS for _, load, text in drops(x)]
    return "\n".join(lines)


WRITERS = [f25, primax, pddx, csv]


def load(tmp_path, data, **given):
    path = tmp_path / "survey.fwd"
    path.write_bytes(data.encode("latin-1", "replace") if isinstance(data, str) else data)
    return lrfd.load_basins(path, **given)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("write", WRITERS)
def test_every_format_gives_the_same_basins(tmp_path, write, encoding):
    text = write().replace("\0", "") if encoding == "utf-16" else write()
    found = load(tmp_path, text.encode(encoding), plate_radius=150)
    assert found.load == pytest.approx(50e3, rel=1e-4)
    assert found.deflections == pytest.approx(EXPECTED, rel=1e-4)
    assert list(found.offsets) == pytest.approx(OFFSETS)
    assert list(found.positions) == pytest.approx([100e3, 150e3])
    conditions = {key: values[0] for key, values in found.conditions.items()}
    assert conditions == pytest.approx({"surface_temperature": 40, "hour": 14.5})
    assert "2 of 6 drops are left out for seating" in " ".join(found.warnings)
    assert found.flags == {}


def test_a_workbook_in_us_units(tmp_path):
    table = pd.DataFrame(EXPECTED / 0.0254, columns=[f"D{i} (mils)" for i in range(1, 6)])
    table.assign(**{"Pressure (psi)": 50e3 / AREA * 145.038}).to_excel(
        tmp_path / "a.xlsx", index=False
    )
    found = lrfd.load_basins(tmp_path / "a.xlsx", plate_radius=150, offsets=OFFSETS)
    assert (found.load, found.deflections) == (
        pytest.approx(50e3, rel=1e-5),
        pytest.approx(EXPECTED),
    )


def test_a_table_as_a_crew_keeps_it(tmp_path):
    lines = [
        "station (ft),lane,time,load (lb),asphalt.thickness (in),d0 (mil),d300 (mil),d900 (mil)"
    ]
    lines += ["10+50,L,2:30 PM,9000,6,30,20,8", ",,,9000,,20,15,7"]
    lines += ["10+50,R,14h30,9000,7,12,9,5", "11+00,R,0.6,9000,7,12,9,5"]
    found = load(tmp_path, "\n".join(lines), plate_radius=150)
    assert list(found.stations.names) == ["10+50", "10+50 (2)", "11+00"]
    assert found.positions == pytest.approx(304.8 * np.array([1050, 1050, 1100]))
    assert found.deflections[:, 0] == pytest.approx(0.0254 * np.array([20, 12, 12]))
    assert list(found.conditions["hour"][:2]) == [14.5, 14.5]
    assert ["seating" in text for text in found.flags] == [True]


def test_pressures_that_contradict_the_loads(tmp_path):
    text = (
        "time,load (kN),pressure (kPa),d0 (µm),d300 (µm),d900 (µm)\n0.5,50,707,400,300,140".encode()
    )
    assert load(tmp_path, text, plate_radius=150).conditions["hour"] == [12]
    with pytest.raises(lrfd.InputError, match=r"4 times its loads.* no diameter"):
        load(tmp_path, text, plate_radius=300)


def test_seating_drops_can_be_kept(tmp_path):
    found = load(tmp_path, primax(), seating_drops=0)
    assert found.levels.loads == pytest.approx(np.array([[42.5e3, 55e3]] * 2))
    each = found.levels.deflections / found.levels.loads[..., None]
    assert each == pytest.approx(EXPECTED[:, None] / 50e3 * np.array([[1.02], [1]]))


@pytest.mark.parametrize(
    ("loads", "kept"),
    [
        ([27, 40, 55], [27, 40, 55]),
        ([40, 27, 41, 55], [27, 41, 55]),
        ([27, 40, 55, 55], [27, 40, 55]),
        ([20, 40, 40, 55, 55], [40, 55]),
    ],
)
def test_a_first_drop_at_a_load_of_its_own_is_a_level(tmp_path, loads, kept):
    rows = [f"a,{x},{500 * (x / 40) ** 0.8},{300 * x / 40},{90 * (x / 40) ** 1.1}" for x in loads]
    text = "\n".join(["station,load (kN),d0 (µm),d300 (µm),d1200 (µm)", *rows])
    found = load(tmp_path, text, plate_radius=150)
    assert found.levels.loads[0] == pytest.approx(1e3 * np.array(kept))
    assert found.levels.powers[0] == pytest.approx([0.8, 1, 1.1])
    expected = np.array([0.5, 0.3, 0.09]) * (found.load / 40e3) ** np.array([0.8, 1, 1.1])
    assert found.deflections[0] == pytest.approx(expected)


def test_f25_has_lanes_and_miles_with_feet(tmp_path):
    text = (
        f25().replace("3,3, 0.100,1,1,NA", "3,9, 1.2640,1,1,1").replace("3,3, 0.150", "3,9, 2.0000")
    )
    found = load(tmp_path, text)
    assert list(found.positions) == pytest.approx([1.5 * 1_609_344, 2 * 1_609_344])
    assert len({*found.stations.columns["lane"]}) == 2


def test_a_file_keeps_its_own_geometry(tmp_path):
    found = load(tmp_path, f25(), plate_radius=225, offsets=[0, 200, 400])
    assert (found.plate_radius, len(found.offsets)) == (150, 5)
    assert "fwd.offsets is not used" in " ".join(found.warnings)


def test_stations_in_metres_that_are_said_to_be_in_km(tmp_path):
    found = load(tmp_path, f25().replace("0.100", "100").replace("0.150", "150"))
    assert list(found.positions) == pytest.approx([100e3, 150e3])
    assert "taken to be in metres" in " ".join(found.warnings)


def test_faulty_drops_are_flagged_by_station(tmp_path):
    text = primax().replace("\t126.00\t", "\t******\t").replace("\t0\t55\t", "\t0\t5500\t", 1)
    found = load(tmp_path, text.replace("550.00", "750.00"))
    assert {text.split(",")[0]: list(mask) for text, mask in found.flags.items()} == {
        "a drop's load cannot be right": [True, False],
        "the drops disagree by over 10%": [False, True],
        "sensor 4 is dead": [True, False],
    }


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("R80    102    A road\n7010", "old Dynatest file: export it"),
        ("IKUAB FWD FILE : a.fwd\nHRoad", "KUAB file: export it as a CSV table"),
        ("M5\nDate-Time: 1-1-2020", "no drops"),
        (pddx().replace("Radius = 150", "Radius = 0,3"), "diameter in metres"),
        (pddx().replace("= 45;", "= 637;").replace("= 55;", "= 778;"), "kPa labelled as a force"),
        (pddx().replace("= micron", "= millimeter"), "largest deflection is 400 mm"),
        (pddx().replace("= meter", "= millimeter", 1), "farthest sensor is at 1.5 mm"),
        (pddx().replace("Sensors = 5", "Sensors = 7"), "7 sensors, but the places of 5"),
        (f25() + "\n5020, 225, 0, 300, 600, 900, 1500", "change part of the way"),
        (primax() + "\nLoad plate radius [mm].\t225", "change part of the way"),
        (csv().replace("load (kN)", "load"), "the loads have no unit"),
        (csv(), "give fwd.plate_radius"),
        (csv().replace("_um", ""), "give their unit"),
        (csv().replace("d600_um", "d600"), "has no unit, but other sensors have"),
    ],
    ids=lambda text: text[:25],
)
def test_what_cannot_be_read_is_named(tmp_path, text, said):
    with pytest.raises(lrfd.InputError, match=said):
        load(tmp_path, text)


_PIECES = [
    b"",
    b",",
    b";",
    b"\t",
    b"\n",
    b"-",
    b"nan",
    b"inf",
    b"1e999",
    b"9" * 30,
    b"0",
    b"=",
    b"\xff",
]
_EDITS = st.tuples(
    st.floats(0, 1), st.integers(0, 40), st.sampled_from(_PIECES) | st.binary(max_size=6)
)


@settings(
    max_examples=250,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(edits=st.lists(_EDITS, max_size=5), ending=st.binary(max_size=60))
@pytest.mark.parametrize("write", [*WRITERS, str])
def test_any_bytes_give_basins_or_a_clear_error(tmp_path, write, edits, ending):
    data = write().encode()
    for place, length, piece in edits:
        at = int(place * len(data))
        data = data[:at] + piece + data[at + length :]
    try:
        found = load(tmp_path, data + ending, plate_radius=150)
    except lrfd.InputError as error:
        said = str(error)
    else:
        valid = np.delete(found.deflections, list(found.stations.invalid), axis=0)
        assert not np.any(valid <= 0)
        assert np.isfinite(valid).sum(axis=1).min() >= 3
        return
    assert said.startswith(str(tmp_path / "survey.fwd"))


def test_the_keys_of_a_survey_read_as_they_always_have():
    study = lrfd.load_study(Path(__file__).parent / "format1-survey" / "study.toml")
    survey, basins = study.fwd, study.fwd.basins
    assert [layer.new for layer in study.layers] == [True, False, False, False]
    assert survey.fit["asphalt"] == pytest.approx([689.5, 13_790], rel=1e-4)
    assert list(survey.fit_thickness["subgrade"]) == [1000, 20_000]
    assert (survey.noise, survey.temperature, survey.previous_day) == (0.03, "bells3", 18)
    assert (survey.reference_temperature, survey.slope, survey.slope_std) == pytest.approx(
        (25, -0.025, 0.003)
    )
    assert (survey.lab_factors, survey.segment_length) == ({"subgrade": 0.33}, 500e3)
    assert (basins.plate_radius, basins.offsets[-1]) == pytest.approx((149.86, 1524))
    assert list(basins.stations.values["asphalt.thickness"]) == pytest.approx([152.4, 165.1])
    table = lrfd.backcalculate(study).to_frame()
    assert (list(table.section), list(table.Lane)) == (["1.10", "1.15"], ["left", "left"])
    # BELLS3 by hand, at 76.2 mm.
    deeper = (np.log10(76.2) - 1.25) * (-0.448 * 40 + 0.621 * 18 - 1.83 / 2)
    waves = 0.042 * 40 * np.sin(np.pi / 18)
    assert table.temperature[0] == pytest.approx(0.95 + 0.892 * 40 + deeper + waves)
    assert set(table.thicknesses[0]) == {"subgrade"}


def test_a_meaning_cannot_replace_a_heading_s_own_unit(tmp_path):
    path = tmp_path / "drops.csv"
    path.write_text("station,Fuerza (kip),d0 (µm),d300 (µm),d900 (µm)\nA,9,420,300,110", "utf-8")
    with pytest.raises(lrfd.InputError, match="its own unit"):
        lrfd.load_basins(path, plate_radius=150, columns={"Fuerza": "load (kN)"})
    found = lrfd.load_basins(path, plate_radius=150, columns={"Fuerza": "load (kips)"})
    assert found.load == pytest.approx(9 * 4448.222)
