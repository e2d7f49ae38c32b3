"""Printed tables fit a terminal, and say what their numbers are."""

import re
from dataclasses import replace

import pytest
from rich.cells import cell_len

import lrfd
from lrfd.analyses.columns import number
from tests.lrfd.studies import example, fixed_road


def wide_study():
    long = "a layer with a name far longer than any that fits"
    study = example("highway")
    sections = lrfd.Sections({"traffic.lane": [1e-3, 1]}, names=["路" * 30, long * 2])
    return replace(study, title=long * 4, sections=sections, points=[(0, 0, 50), (100, 0, 400)])


@pytest.mark.parametrize("analysis", [lrfd.respond, lrfd.assess, lrfd.design, lrfd.calibrate])
def test_every_line_fits_and_no_number_is_missing(analysis):
    printed = repr(analysis(wide_study())).partition("\nwarning: ")[0]
    assert max(map(cell_len, printed.splitlines())) <= 100
    assert not re.search(r"(?i)\bnan\b|None|\de\+?\d|\(axles\)|…", printed)


def test_segments_come_before_stations():
    printed = repr(lrfd.design(example("overlay")))
    assert printed.index("One thickness for each segment") < printed.index("Design: all pass")
    assert max(map(len, printed.splitlines())) <= 100


@pytest.mark.parametrize(("system", "whose"), [(False, "mode's β"), (True, "road's β")])
def test_a_designs_beta_says_whose_it_is(system, whose):
    study = replace(example("thongram"), target=lrfd.Target(1.5, system=system))
    assert whose in repr(lrfd.design(study))


def test_lives_are_in_millions_of_esals():
    result = lrfd.assess(fixed_road())
    assert "(million ESALs)" in repr(result)
    assert f" {result.life[0] / 1e6:.4g} " in repr(result)


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (999.7, 3, "1000"),
        (40_000, 3, "40,000"),
        (1.23456e7, 4, "12,350,000"),
        (2.5e-7, 4, "2.5e-7"),
    ],
)
def test_no_exponent_stands_beside_a_plain_number(value, digits, text):
    assert number(value, digits) == text
