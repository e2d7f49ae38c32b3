import csv
import io
import json
import math

import numpy as np
import pandas as pd
import pytest

import lrfd
from lrfd import display
from lrfd.engine.sections import Failure
from lrfd.io.output import replacing
from lrfd.io.results import write_json
from lrfd.report.spreadsheet import write_csv


def result(failures=(), **columns):
    tables = {"rows": pd.DataFrame(columns), "other": pd.DataFrame({"x": []})}
    return lrfd.Design(lrfd.load_example("thongram"), tables, ("β is low",), failures)


def test_json_is_strict_exact_and_ascii():
    file = io.StringIO()
    rows = {
        "section": ["Å😀", None],
        "pf": [1e-20 / 3, math.nan],
        "life": [math.inf, 2.0],
        "passes": [True, False],
        "sizes": [{"a": np.float32(0.5), "b": (np.int64(1), -math.inf)}, pd.NA],
    }
    write_json(result((Failure("c", "why", True),), **rows), file)
    document = json.loads(file.getvalue().encode("ascii"), parse_constant=pytest.fail)
    assert document["rows"] == [
        {"section": "Å😀", "pf": 1e-20 / 3, "life": None, "passes": True}
        | {"sizes": {"a": 0.5, "b": [1, None]}},
        {"section": None, "pf": None, "life": 2, "passes": False, "sizes": None},
    ]
    assert document["failures"] == [{"section": "c", "reason": "why", "invalid": True}]
    assert (document["format"], document["warnings"], document["other"]) == (1, ["β is low"], [])


def test_json_of_a_network_has_every_row():
    file = io.StringIO()
    write_json(result(n=range(12_345)), file)
    assert [row["n"] for row in json.loads(file.getvalue())["rows"]] == list(range(12_345))


def read_back(tmp_path, result, units="si"):
    write_csv(result, tmp_path / "out.csv", units)
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_csv_runs_no_formula(tmp_path):
    texts = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "a;=1", "-1.5", "007", "Genève"]
    header, *rows = read_back(tmp_path, result(**{"=x": texts, "beta": -1.5}))
    assert header == ["'=x", "beta"]
    safe = ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "' =1", "a;'=1", "-1.5", "007", "Genève"]
    assert rows == [[text, "-1.5"] for text in safe]
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_csv_names_us_units_and_lists_failures(tmp_path):
    rows = {"section": ["a"], "thickness": [254.0], "thicknesses": [{"base": 127.0}], "lanes": [2]}
    header, row, failed = read_back(tmp_path, result((Failure("b", "why", False),), **rows), "us")
    assert header == ["section", "thickness (in)", "thicknesses.base (in)", "lanes", "failure"]
    assert (float(row[1]), float(row[2]), row[3]) == (pytest.approx(10), pytest.approx(5), "2")
    assert failed == ["b", "", "", "", "why"]


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")

    def write():
        with replacing(path) as file:
            file.write("half")
            file.flush()
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write()
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.parametrize(
    ("row", "units", "heading", "text"),
    [
        ({"strain": 1.2344e-4}, "si", "strain (µε)", "123.4"),
        ({"thickness": 241.3}, "us", "thickness (in)", "9.50"),
        ({"stress_zz": -0.6894757}, "us", "stress zz (psi)", "-100"),
        ({"thicknesses": {"base": 127.0}}, "us", "thicknesses (in)", "base 5.00"),
        ({"reliability": 0.95721}, "si", "reliability (%)", "95.72"),
        ({"reliability": 0.99996}, "si", "reliability (%)", "99.9960"),
        ({"reliability": 1.0}, "si", "reliability (%)", "> 99.9999"),
        ({"beta": 4.5, "bound": True}, "si", "β", "≥ 4.50"),
        ({"beta": -4.5, "bound": True}, "si", "β", "≤ -4.50"),
        ({"pf": 3.4e-6, "beta": 4.5, "bound": True}, "si", "Pf", "≤ 3.4e-6"),
        ({"life": math.inf}, "si", "life (million ESALs)", "unlimited"),
        ({"life": 18_500_000.0}, "si", "life (million ESALs)", "18.5"),
        ({"phi": 0.9049}, "si", "φ", "0.9049"),
        ({"design_point": 228.6, "input": "base.thickness"}, "us", "design point", "9 in"),
        ({"beta": math.nan}, "si", "β", ""),
    ],
)
def test_display(row, units, heading, text):
    name = next(iter(row))
    assert (display.heading(name, units), display.cell_text(name, row, units)) == (heading, text)
