"""A result's columns as arrays, and its tables with one value in each cell."""

import doctest
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import lrfd
from lrfd.analyses.result import Result, _RowColumn
from tests.lrfd.studies import example, fixed_road

TYPED = {name for name, x in vars(Result).items() if isinstance(x, _RowColumn)}
KINDS = ["respond", "assess", "design", "least_cost", "calibrate", "check", "survey", "overlay"]


@cache
def result_of(kind):
    if kind in ("survey", "overlay"):
        return (lrfd.backcalculate if kind == "survey" else lrfd.design)(example("overlay"))
    if kind == "calibrate":
        study = example("thongram")
        return lrfd.calibrate(
            replace(study, calibration=replace(study.calibration, check="partial"))
        )
    if kind == "estimate_error":
        records = lrfd.Sections(
            {"traffic.esals": [1e5, 1e6, 3e6, 5e6, 8e6]},
            columns={"failed": ["no", "yes", "no", "yes", "yes"]},
        )
        return lrfd.estimate_error(fixed_road(sections=records))
    study = fixed_road(
        target=lrfd.Target(2.0),
        cost=lrfd.Costs({"asphalt": 200}, repair_ratio=3),
        points=[(0, 0, 150)],
        factors=[
            lrfd.Factors(),
            lrfd.Factors(check="partial", partial_factors={"base.modulus": 0.8}),
        ],
        sections=lrfd.Sections({"base.modulus": [200, 300]}, columns={"route": ["007", "12"]}),
    )
    return getattr(lrfd, kind)(study)


@pytest.mark.parametrize("kind", [*KINDS, "estimate_error"])
def test_every_table_can_be_flat(kind):
    result = result_of(kind)
    for table in result.tables:
        before, flat = result.to_frame(table), result.to_frame(table, flat=True)
        assert len(flat) == len(before)
        for name, cells in flat.items():
            if cells.dtype.kind not in "fiub":
                assert {type(x) for x in cells.dropna()} == {str}, (table, name)
                assert None not in cells.tolist()
        numeric = before.select_dtypes(["number", "bool"])
        pd.testing.assert_frame_equal(flat[numeric.columns], numeric)
        pd.testing.assert_frame_equal(result.to_frame(table), before)


@pytest.mark.parametrize("kind", [*KINDS, "estimate_error"])
def test_the_arrays_are_the_columns_that_it_has(kind):
    result = result_of(kind)
    flat = result.to_frame(flat=True)
    assert TYPED & {*dir(result)} == TYPED & {*flat} == {x for x in TYPED if hasattr(result, x)}
    for name in TYPED & {*flat}:
        array = getattr(result, name)
        expected = flat[name].fillna("") if array.dtype == object else flat[name]
        np.testing.assert_array_equal(array, expected.to_numpy())


def test_arrays_have_their_types_and_are_copies():
    bounds = lrfd.Sizing("asphalt", min=50, max=60)
    study = fixed_road(traffic=lrfd.Traffic(esals=1e9), design=bounds)
    result = lrfd.check(study, lrfd.Factors())
    assert result.to_frame()["required_thickness"].tolist() == [None]
    assert np.isnan(result.required_thickness).tolist() == [True]
    assert (result.passes.dtype, result.mode.tolist()) == (bool, ["fatigue"])
    result.thickness[0] = 0
    assert pickle.loads(pickle.dumps(result)).thickness.tolist() == [150]


def test_a_missing_column_names_the_others_and_is_never_the_users():
    result = lrfd.check(
        fixed_road(sections=lrfd.Sections({}, columns={"beta": [3]})), lrfd.Factors()
    )
    with pytest.raises(AttributeError, match=r"this Check has no column 'beta'.* section, mode"):
        _ = result.beta


def test_the_docstrings_examples_run():
    failed, attempted = doctest.testmod(lrfd.analyses.result)
    assert attempted > 0
    assert failed == 0


def test_dicts_and_ranges_are_spread():
    flat = result_of("check").to_frame(flat=True)
    np.testing.assert_array_equal(flat["partial_factors.base.modulus"], [np.nan, 0.8] * 2)
    assert flat["route"].tolist() == ["007", "007", "12", "12"]
    calibration = result_of("calibrate")
    first = calibration.to_frame("factors", flat=True).iloc[0]
    ends = first["ranges.traffic.low"], first["ranges.traffic.high"]
    assert ends == calibration.factors[0].ranges["traffic"]
