"""Tables of many sections: bad rows, other columns, and executors."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lrfd
import reliability as rel
from tests.lrfd.studies import KIM, example, fixed_road, rows


def network(count):
    rng = np.random.default_rng(0)
    values = {
        "asphalt.thickness": rng.uniform(80, 450, count),
        "subgrade.modulus": rng.uniform(20, 120, count),
    }
    return replace(example("kim"), sections=lrfd.Sections(values), target=lrfd.Target(2))


def test_a_bad_row_is_named_and_the_others_finish():
    sections = lrfd.Sections(
        {"asphalt.thickness": [305, -1, 305, np.nan]},
        names=["A1", "A2", "A3", "A4"],
        columns={"owner": ["x", "y", "z", "w"], "beta": [1, 2, 3, 4]},
    )
    for analysis in (lrfd.assess, lrfd.design):
        result = analysis(replace(example("kim"), sections=sections, target=lrfd.Target(2)))
        assert not result.ok
        assert [(name, bad) for name, _, bad in result.failures] == [("A2", True), ("A4", True)]
        assert "asphalt.thickness is -1" in result.failures[0].reason
        assert rows(result)[["section", "owner", "beta (input)"]].to_numpy().tolist() == [
            ["A1", "x", 1],
            ["A3", "z", 3],
        ]
    assert rows(result).thickness[0] == pytest.approx(KIM.thickness_for_beta2[2], abs=0.15)


def test_a_row_that_does_not_converge_is_named():
    """With a COV above 1, half of Rosenblueth's points have a negative modulus."""
    top, base, soil = fixed_road().layers
    study = fixed_road(layers=[top, base, replace(soil, modulus=rel.Lognormal(60, cov=1.2))])
    result = lrfd.assess(study, methods=["pem", "form"])
    assert list(rows(result).method) == ["form"]
    assert "pem" in result.failures[0].reason
    assert not result.failures[0].invalid


def test_a_column_replaces_the_central_value_and_keeps_the_cov():
    def study(esals, **changes):
        return fixed_road(
            traffic=lrfd.Traffic(esals=rel.Lognormal(median=esals, cov=0.3)), **changes
        )

    tabled = lrfd.assess(study(1e6, sections=lrfd.Sections({"traffic.esals": [4e6]})))
    assert rows(tabled).beta[0] == pytest.approx(rows(lrfd.assess(study(4e6))).beta[0])


def test_progress_reaches_one_and_threads_change_nothing():
    seen, study = [], network(9000)
    with ThreadPoolExecutor(3) as pool:
        threaded = lrfd.assess(study, executor=pool, progress=seen.append)
    assert len(seen) > 1
    assert seen == sorted(seen)
    assert seen[-1] == 1
    pd.testing.assert_frame_equal(threaded.to_frame(), lrfd.assess(study).to_frame())


def test_a_dask_cluster_gives_the_same_rows():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", processes=True, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        for analysis, study in (
            (lrfd.assess, network(9000)),
            (lrfd.design, network(600)),
            (lrfd.calibrate, example("code")),
        ):
            remote = analysis(study, executor=client.get_executor())
            pd.testing.assert_frame_equal(remote.to_frame(), analysis(study).to_frame())


def test_a_column_that_repeats_a_truncated_mean_changes_nothing():
    top, base, soil = fixed_road().layers
    soil = replace(soil, modulus=rel.Truncated(rel.Lognormal(40, cov=0.3), 30, 150))
    study = fixed_road(layers=[top, base, soil])
    tabled = replace(study, sections=lrfd.Sections({"subgrade.modulus": [40]}))
    pd.testing.assert_frame_equal(rows(lrfd.assess(tabled)), rows(lrfd.assess(study)))


def test_a_growth_rate_at_or_below_zero_keeps_its_scatter():
    def study(growth, **changes):
        axles, rate = [lrfd.AxleClass(load=80e3, per_day=500)], rel.Normal(growth, std=0.03)
        return fixed_road(traffic=lrfd.Traffic(axles=axles, years=20, growth=rate), **changes)

    tabled = lrfd.assess(study(0.03, sections=lrfd.Sections({"traffic.growth": [0, -0.01, 0.003]})))
    alone = [rows(lrfd.assess(study(growth))).beta[0] for growth in (0, -0.01)]
    assert list(rows(tabled).beta[:2]) == pytest.approx(alone)
    assert "lose most of their scatter" in tabled.warnings[0]
