"""Heat conduction, against a steady state and a daily wave, and the seasons that it gives."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import layered
import lrfd
from tests.lrfd.distress import by_month
from tests.lrfd.distress.roads import CURVE, by_layer, mepdg, road

WEATHER = Path(lrfd.__file__).parent / "examples" / "agency-weather.epw"


def test_steady_weather_balances_the_surfaces_heat():
    def flux(celsius):
        surface, air = celsius + 273.15, 298.15
        forced = 0.00144 * ((surface + air) / 2) ** 0.3 * 4**0.5
        convection = 698.24 * 1.4 * (forced + 0.00097 * abs(surface - air) ** 0.3)
        radiation = 5.670374e-8 * (0.75 * air**4 - 0.85 * surface**4)
        return 0.8 * 300 + radiation - convection * (surface - air)

    found = lrfd.pavement_temperatures(*(np.full(3 * 8760, x) for x in (25, 300, 4)), [0, 300])
    assert found[-1] == pytest.approx([optimize.brentq(flux, 0, 60)] * 2, abs=0.02)


def test_a_daily_wave_fades_and_lags_with_depth():
    hours, depths = np.arange(24 * 40), np.array([0, 25, 50])
    sun = 300 + 250 * np.cos(2 * np.pi * hours / 24)
    found = lrfd.pavement_temperatures(0 * hours + 20, sun, 0 * hours + 3, depths)
    waves = np.fft.rfft(found[-24:], axis=0)[1]
    damping = 1000 * np.sqrt(2.0 / (950 * 2450) * 86_400 / np.pi)  # in mm
    assert waves / waves[0] == pytest.approx(np.exp(-(1 + 1j) * depths / damping), abs=0.01)


@pytest.mark.parametrize(
    ("weather", "words"),
    [(([20, 21], [0], [1, 1]), "one length"), (([20, 21], [0, 9999], [1, 1]), "sun at hour 2")],
)
def test_weather_that_cannot_be_right(weather, words):
    with pytest.raises(lrfd.InputError, match=words):
        lrfd.pavement_temperatures(*weather)


def test_the_seasons_give_the_rut_of_the_hours():
    air, sun, wind = np.loadtxt(WEATHER, delimiter=",", skiprows=8, usecols=(6, 13, 21)).T
    depths = np.arange(0, 160, 5.0)
    hourly = lrfd.pavement_temperatures(air, sun, wind, depths)

    def at(hour):
        def modulus_and_temperature(_, depth):
            celsius = np.interp(depth, depths, hourly[hour])
            return float(CURVE.modulus(celsius)), celsius

        return modulus_and_temperature

    months = np.array_split(np.arange(0, 8760, 5), 12)
    periods = [[(1e6 * 5 / 8760, at(hour), 250, 80) for hour in month] for month in months]
    expected = by_month.ruts([150], 300, periods, [(layered.Load(49_480, 0.7), 0, 1)])[-1]
    seasons = lrfd.weather_seasons(WEATHER, model="conduction")
    study = road(mepdg("rut"), asphalt=CURVE, seasons=seasons)
    assert by_layer(study).to_numpy()[0] == pytest.approx(expected, rel=0.015)


def test_only_a_study_with_a_distress_or_a_mix_conducts_by_default():
    older, newer = (lrfd.load_example(name).seasons for name in ("agency", "distress"))
    assert not any(season.temperature_profile for season in older)
    assert all(season.temperature_profile for season in newer)
    assert [replace(x, modulus_factors={}) for x in older] == list(lrfd.weather_seasons(WEATHER))


def test_a_summer_with_no_sun_has_lost_its_readings(tmp_path):
    lines = [line.split(",") for line in WEATHER.read_text("utf-8").splitlines()]
    for fields in (x for x in lines[8:] if x[1] == "7"):
        fields[13] = "0"
    (tmp_path / "dark.epw").write_text("\n".join(map(",".join, lines)), "utf-8")
    with pytest.raises(lrfd.InputError, match="no sun for much of July"):
        lrfd.weather_seasons(tmp_path / "dark.epw", model="conduction")
