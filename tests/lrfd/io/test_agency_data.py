"""Spectra by truck class, weather files, and the keys that go with them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lrfd
from lrfd.io.weather.seasons import read_weather
from tests.lrfd.analyses.test_climate import epw, synthetic_year
from tests.lrfd.io.files import load, refusal, save

ROAD = """
format = 1
layers = [
  { name = "asphalt", thickness = 200, modulus = 3000, poisson = 0.35 },
  { name = "subgrade", modulus = 60, poisson = 0.4 },
]
axle = { load = "80 kN", pressure = 0.7, group_spacing = 1300 }
"""
FLEET = """
[traffic]
spectrum = "loads.csv"
years = 20
trucks_per_day = 1000
class_shares = { 5 = "40%", "Class 9" = 0.6 }
axles_per_truck = { 5 = { single = 2, tandem = 0 }, 9 = { single = 1, tandem = 2 } }
"""
LONG = """class,group,load (kip),percent
5,single,10,75
5,single,20,25
9,single,10,100
9,tandem,30,100"""
KIP = 4448.2216152605


@pytest.mark.parametrize(
    ("table", "more"),
    [
        (LONG, ""),
        (
            LONG.replace(",", ";").replace("75", "75,0 %").replace("load (kip)", "Load"),
            'load_unit = "kip"',
        ),
        (
            "Vehicle class,Axle type,Total,10 kip,20 kip,30 kip\n5,Single,100,75,25,\n"
            "5,Tandem,0,0,0,0\n09,Single,100,100,0,0\n09,Tandem,100,,,100",
            "",
        ),
        (
            'class,group,0-10000,10001-20000,"20,001-30,000"\n5,single,75,25,0\n9,single,100,0,0\n9,tandem,0,0,100',
            'load_unit = "lb"',
        ),
        (
            "group,load (lb),Class 5,Class 9\nsingle,10000,75.3,99.5\n"
            "single,20000,25.1,0\ntandem,30000,0,100",
            "",
        ),
        (
            "class,axle type,load (kip),percent\n5,Single Axle,<10,75\n,,10-20,25\n"
            "9,Single axles,≤ 10,100\n,Tandem Axle,20-30,100",
            "",
        ),
        (
            "class,group,<10 (kip),10-20 (kip),20-30 (kip)\n"
            "5,single,75,25,\n9,single,100,,\n,tandem,,,100",
            "",
        ),
    ],
    ids=[
        "long",
        "European",
        "wide by load",
        "ranges",
        "wide by class, rounded",
        "as above",
        "wide",
    ],
)
def test_every_layout_gives_the_same_axles(tmp_path, table, more):
    save(tmp_path / "loads.csv", table)
    study = load(tmp_path, ROAD + FLEET + more)
    assert [x.group for x in study.traffic.axles] == ["single", "single", "tandem"]
    found = np.array([(x.load / KIP, x.per_day) for x in study.traffic.axles])
    assert found == pytest.approx(np.array([(10, 600 + 600), (20, 200), (30, 1200)]))
    assert study.warnings == ()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("20,25", "20,20", "rows 2 to 3: the per cents of class 5's single axles add up to 95"),
        ("9,tandem,30,100", "9,tandem,30,1", "row 5: the per cents of class 9's tandem"),
        ("20,25", "10,25", "row 3 repeats a load of class 5's single axles, from row 2"),
        ("20,25", "20,-25", "row 3, column 'percent'"),
        ("20,25", "20,", "row 3, column 'percent' is empty"),
        ("\n9,tandem,30,100", "", "no row for class 9's tandem"),
        ("9,tandem", "9,triple", "row 5, column 'group'"),
        ("load (kip)", "load", "has no unit"),
        ("load (kip)", "load (lb)", "check its unit"),
        ("percent", "percent,site", "has 'site'"),
        ('"40%"', "40", "class_shares.5 is 40"),
        ('"40%"', '"30%"', "add up to 90.0%"),
        ("5 = { single = 2, tandem = 0 }, ", "", "no axles for class 5"),
        ("trucks_per_day = 1000", "", "trucks_per_day is missing"),
        ('spectrum = "loads.csv"', "esals = 1e6", "spectrum is missing"),
        ("years = 20", "years = 20\nesals = 1e6", "and no more"),
    ],
)
def test_a_bad_spectrum(tmp_path, old, new, said):
    save(tmp_path / "loads.csv", LONG.replace(old, new))
    assert said in refusal(tmp_path, ROAD + FLEET.replace(old, new))


def test_rows_that_nothing_counts(tmp_path):
    save(tmp_path / "loads.csv", LONG + "\n13,tridem,60,100")
    (warning,) = load(tmp_path, ROAD + FLEET).warnings
    assert "class 13's tridem axles, from row 6" in warning


def said_of(study):
    return [(x.code, x.severity) for x in study.warnings]


@pytest.mark.parametrize("last", ["20+", ">20", "over 20", "20 and above"])
@pytest.mark.parametrize(
    ("percent", "said"), [(0.1, ("open-bin", "note")), (5, ("heavy-open-bin", "caution"))]
)
def test_a_last_bin_is_as_wide_as_the_one_below(tmp_path, last, percent, said):
    rows = f"5,single,10-20,{25 - percent}\n5,single,{last},{percent}"
    save(tmp_path / "loads.csv", LONG.replace("5,single,20,25", rows))
    study = load(tmp_path, ROAD + FLEET)
    heaviest = study.traffic.axles[2]
    assert (heaviest.load / KIP, heaviest.per_day) == pytest.approx((30, 8 * percent))
    assert said_of(study) == [said]


@pytest.mark.parametrize(
    ("tandem", "said"), [(30, ("averaged-months", "note")), (60, ("unlike-months", "caution"))]
)
def test_the_months_of_a_spectrum_are_averaged(tmp_path, tandem, said):
    header, *rows = LONG.split("\n")
    january = "\nJanuary," + "\n,".join(rows)
    july = january.replace("January", "July").replace("75", "65").replace("25", "35")
    save(tmp_path / "loads.csv", f"Month,{header}{january}{july.replace('30', str(tandem))}")
    study = load(tmp_path, ROAD + FLEET)
    assert [x.per_day for x in study.traffic.axles[:2]] == pytest.approx([560 + 600, 240])
    assert sum(x.per_day for x in study.traffic.axles[2:]) == pytest.approx(1200)
    assert said_of(study) == [said]


WEATHER = ROAD + 'climate = { weather = "year.epw" }'


def weather(tmp_path, change):
    save(tmp_path / "year.epw", "\n".join(change(epw(synthetic_year()).split("\n"))))


def test_the_seasons_keep_each_month_s_moments(tmp_path):
    weather(tmp_path, lambda lines: [x.replace(",", ";").replace(".", ",") for x in lines])
    february = [x for x in load(tmp_path, WEATHER).seasons if x.name.startswith("February")]
    hours = synthetic_year()[31 * 24 : 59 * 24]
    for power in range(6):
        moment = sum(x.share * x.air_temperature**power for x in february)
        assert moment == pytest.approx(np.sum(hours**power) / 8760)


def test_a_few_missing_hours_are_named(tmp_path):
    weather(tmp_path, lambda lines: [*lines[:100], "2001,1,4,21,0,?,99.9", *lines[110:]])
    (warning,) = load(tmp_path, WEATHER).warnings
    assert "10 hours have no temperature" in warning
    assert "hour 21 of 4 January, after row 100" in warning
    with pytest.warns(UserWarning, match="10 hours"):
        lrfd.weather_seasons(tmp_path / "year.epw")


@pytest.mark.parametrize("code", ["", "-999", "999", "99.9", "9999.9", "88", "NA", "nan"])
def test_a_few_hours_that_cannot_be_right_are_skipped(tmp_path, code):
    hours = synthetic_year().astype(object)
    hours[40:45] = code
    save(tmp_path / "year.epw", epw(hours))
    study = load(tmp_path, WEATHER)
    assert said_of(study) == [("weather-gaps", "note")]
    january = [x for x in study.seasons if x.name.startswith("January")]
    mean = np.average([x.air_temperature for x in january], weights=[x.share for x in january])
    assert mean == pytest.approx(np.delete(synthetic_year()[:744], range(40, 45)).mean())


@pytest.mark.parametrize(("first", "days", "cautions"), [(181, 25, 1), (181, 1, 1), (10, 1, 0)])
def test_days_that_are_filled_with_zeros(tmp_path, first, days, cautions):
    hours = synthetic_year()
    hours[24 * first : 24 * (first + days)] = 0
    save(tmp_path / "year.epw", epw(hours))
    assert said_of(load(tmp_path, WEATHER)) == [("constant-weather", "caution")] * cautions


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,temperature_2m (°C)", "{t:%Y-%m-%dT%H:%M},{c}"),
        ("Date;Time;Air temperature", "{t:%d.%m.%Y};{t:%H:%M};{c}"),
        ("Date/Time,Dry bulb (°F)", "{t.month}/{t.day}/{t.year} {t:%I:%M %p},{f}"),
        ("Year,Month,Day,Hour,Temp [K]", "{t.year},{t.month},{t.day},{t.hour},{k}"),
        ("Date,Time,Temp", "{t.day} {t:%b %Y},{t:%H:%M},{c}"),
        ("time(UTC),T2m", "{t:%Y%m%d:%H%M},{c}"),
    ],
)
def test_an_hourly_table_gives_what_its_epw_gives(tmp_path, header, row):
    times = pd.date_range("2001-01-01", periods=8760, freq="h")
    rows = [
        row.format(t=t, c=c, f=round(1.8 * c + 32, 4), k=round(c + 273.15, 4))
        for t, c in zip(times, synthetic_year(), strict=True)
    ]
    save(tmp_path / "year.csv", "\n".join(["A station's record", header, *rows]))
    weather(tmp_path, lambda lines: lines)
    (table, said), (own, _) = (read_weather(tmp_path / x) for x in ("year.csv", "year.epw"))
    assert (table.hours, said) == (own.hours, [])
    assert table.readings[:, 0] == pytest.approx(own.readings[:, 0])


def test_hours_that_are_filled_with_zeros_by_day_alone(tmp_path):
    hours = synthetic_year().reshape(365, 24)
    hours[181:220, 9:19] = 0
    save(tmp_path / "year.epw", epw(hours.ravel()))
    assert said_of(load(tmp_path, WEATHER)) == [("constant-weather", "caution")]


@pytest.mark.parametrize(("speed", "said"), [(3, "assumed-unit"), (9, "unusual-value")])
def test_a_wind_with_no_unit_is_named_and_its_codes_are_missing(tmp_path, speed, said):
    times = pd.date_range("2001-01-01", periods=8760, freq="h")
    columns = {"temp": synthetic_year(), "wind": np.r_[99, np.full(8759, speed)]}
    pd.DataFrame({"time": times, **columns}).to_csv(tmp_path / "year.csv", index=False)
    found, (warning,) = read_weather(tmp_path / "year.csv")
    assert (warning.code, np.isnan(found.readings[:, 2]).sum()) == (said, 1)


def test_a_table_s_sun_and_wind_are_read_and_its_other_columns_named(tmp_path):
    times = pd.date_range("2001-01-01", periods=8760, freq="h")
    columns = {"temp": synthetic_year(), "GHI (W/m²)": 200, "Wind speed (km/h)": 18, "Rain": 0}
    pd.DataFrame({"time": times, **columns}).to_csv(tmp_path / "year.csv", index=False)
    found, (said,) = read_weather(tmp_path / "year.csv")
    assert found.readings[:, 1:] == pytest.approx(np.tile([200, 5], (8760, 1)))
    assert "not read: 'Rain'" in said


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda lines: lines[:8000], "December has no temperature for 744"),
        (lambda lines: lines[8:], "not an EPW"),
        (lambda lines: [*lines[:50], "2001,1,2", *lines[51:]], "row 51 is"),
        (lambda lines: [*lines[:50], "2001,13,2,1,0,?,5", *lines[51:]], "row 51 has month 13"),
        (lambda _: epw(synthetic_year() * 1.8 + 32).split("\n"), "°F"),
        (lambda _: epw(synthetic_year() / 4 + 40).split("\n"), "°F"),
    ],
)
def test_a_bad_weather_file(tmp_path, change, said):
    weather(tmp_path, change)
    assert said in refusal(tmp_path, WEATHER)


@pytest.mark.parametrize(
    ("climate", "said"),
    [
        (f"climate = {{ monthly_means = {[10] * 12} }}", "std is missing"),
        ("climate = { std = 5 }", "give either"),
        (f"climate = {{ monthly_means = {[10] * 12}, std = [5, 5] }}", "std has 2 values"),
        ('seasons = [{ name = "a", weeks = 52, air_temperature = "20 mm" }]', "°C, °F or K"),
    ],
)
def test_a_bad_climate(tmp_path, climate, said):
    assert said in refusal(tmp_path, ROAD + climate)


def test_the_keys_of_guides_read_as_they_always_have():
    study = lrfd.load_study(Path(__file__).parent / "format1-guides" / "study.toml")
    surface, base, *_ = study.layers
    assert surface.modulus == lrfd.ModulusTable([0, 20, 40], [14_000, 5000, 1000], cov=0.1)
    assert (base.modulus.activation_energy, base.modulus.frequency) == (2e5, 5)
    assert (base.shear_spring, study.traffic.wander) == ("semi-bonded", 254)
    soil = 17.6 * 8**0.64
    assert study.central["soil.modulus"] == pytest.approx(soil)
    for name in ("upper", "lower"):
        assert study.central[f"{name}.modulus"] == pytest.approx(0.2 * 350**0.45 * soil)
    cold, mild, warm = study.seasons[:3]
    assert (mild.air_temperature, warm.air_temperature) == pytest.approx((5, 5 + 5 * 3**0.5))
    assert (cold.share, cold.modulus_factors) == (pytest.approx(62 / 396 / 6), {"soil": 0.5})
    assert [x.per_day for x in study.traffic.axles] == pytest.approx([1200, 200, 1200])
    assert study.modes["fatigue"].model.built_in_reliability == 0.95
    assert study.modes["slab"].tyre_pressure == 0.8
    assert lrfd.assess(study).ok


def test_decimal_commas_do_not_cut_a_temperature(tmp_path):
    rest = ",0" * 28
    weather(tmp_path, lambda x: [*x[:8], *(",".join(y.split(",")[:7]) + rest for y in x[8:] if y)])
    assert load(tmp_path, WEATHER).warnings == ()
    save(tmp_path / "year.epw", (tmp_path / "year.epw").read_text().replace(".", ","))
    assert "decimal commas" in refusal(tmp_path, WEATHER)


def test_a_year_of_one_temperature(tmp_path):
    save(tmp_path / "year.epw", epw(0 * synthetic_year()))
    assert "8,760 hours stay at one value" in load(tmp_path, WEATHER).warnings[0]


CURVE = "max_modulus = 22000, min_modulus = 50, beta = -0.8, gamma = -0.45, activation_energy = 2e5"


@pytest.mark.parametrize(
    ("modulus", "temperature", "said"),
    [
        (CURVE + ", reference_temperature = 70", 20, "Is it in °F?"),
        ("temperatures = [14, 40, 70], moduli = [20000, 12000, 5000]", 20, "Is it in °F?"),
        (CURVE, 75, "Is it in °F?"),
        (CURVE.replace("22000", "3183"), 20, "Is it in ksi?"),
        (CURVE + ', reference_temperature = "70 F"', 55, ""),
    ],
)
def test_slips_of_temperature_are_doubted(tmp_path, modulus, temperature, said):
    season = f'seasons = [{{ name = "all", weeks = 52, pavement_temperature = {temperature} }}]'
    warnings = load(tmp_path, ROAD.replace("3000", f"{{ {modulus} }}") + season).warnings
    assert [said in text for text in warnings] == [True] * bool(said)


def test_a_bare_std_beside_fahrenheit(tmp_path):
    climate = f"climate = {{ monthly_means = {['50 F'] * 12}, std = 9 }}"
    assert "give it a unit too" in refusal(tmp_path, ROAD + climate)


def test_the_granular_rule_needs_an_unbound_support(tmp_path):
    road = ROAD.replace("3000", '{ guide = "irc37-2018" }').replace("60", "5000")
    assert "subgrade is bound" in refusal(tmp_path, road)
