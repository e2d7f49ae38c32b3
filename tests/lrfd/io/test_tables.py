import csv
import io
import zipfile

import openpyxl
import pytest

import lrfd
from lrfd.io.tables import read as tables
from tests.lrfd.io.files import (
    INCH,
    KIP,
    PSI,
    STUDY,
    described,
    edited,
    load,
    refusal,
    save,
    save_workbook,
)

ROWS = [
    [
        "section",
        "asphalt.thickness (mm)",
        "asphalt.modulus (MPa)",
        "traffic.esals",
        "code",
        "lanes",
    ],
    ["Genève, nord", 254, 2760, 18500000, "007", 2],
    ["NA", 180.5, 1275, 250000, "1e3", 4],
]


def written(delimiter=",", number=str, rows=ROWS):
    file = io.StringIO()
    cells = [[cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows]
    csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(cells)
    return file.getvalue()


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


CLEAN = written()
HEADER, BODY = CLEAN.split("\n", 1)
SAME_TABLE = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "excel's unicode text": written("\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": written("\t"),
    "semicolons": written(";"),
    "declared separator": "sep=;\n" + written(";"),
    "decimal commas": written(";", lambda x: str(x).replace(".", ",")),
    "german thousands": written(";", german),
    "french thousands": written(";", lambda x: german(x).replace(".", "\u202f")),
    "swiss thousands": written(";", lambda x: f"{x:,}".replace(",", "'")),
    "english thousands": written(",", lambda x: f"{x:,}"),
    "lakhs": CLEAN.replace("18500000", '"1,85,00,000"').replace("250000", '"2,50,000"'),
    "exponents": CLEAN.replace("18500000", "1.85E+07"),
    "header case": CLEAN.replace("asphalt.", "ASPHALT.")
    .replace("MPa", "mpa")
    .replace("sec", "Sec"),
    "stray spaces": written(
        rows=[[f"  {str(x).replace('(', '( ')} " for x in row] for row in ROWS]
    ),
    "spaces for dots": CLEAN.replace("asphalt.", "asphalt "),
    "square brackets": CLEAN.replace("(", "[").replace(")", "]"),
    "full-width forms": CLEAN.replace("(mm)", "（mm）").replace("254", "２５４"),
    "no units": CLEAN.replace(" (mm)", "").replace(" (MPa)", ""),
    "units in cells": CLEAN.replace("254", "25.4 cm"),
    "title": "Sections; of the ring road, 2024\n\n" + CLEAN,
    "empty rows": f"\n{HEADER}\n,,,,,\n" + BODY.replace("\n", "\n\n") + " \n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "trailing separators": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
}


def test_the_clean_table(tmp_path):
    study = load(tmp_path, table=CLEAN)
    assert described(study)[1] == {
        **{"": ["Genève, nord", "NA"], "code": ["007", "1e3"], "lanes": [2, 4]},
        **{"asphalt.thickness": [254, 180.5], "asphalt.modulus": [2760, 1275]},
        "traffic.esals": [18.5e6, 250e3],
    }
    assert (study.warnings, study.sections.invalid) == ((), {})


@pytest.mark.parametrize("form", SAME_TABLE)
def test_each_form_gives_the_clean_table(tmp_path, form):
    study = load(tmp_path, table=SAME_TABLE[form])
    assert described(study) == described(load(tmp_path, table=CLEAN))
    assert len(study.warnings) == (form == "code page")


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Ring road"], [], *([None, *row] for row in ROWS), []],
        [[x if isinstance(x, str) else german(x) for x in row] for row in ROWS],
    ],
    ids=["plain", "titled", "numbers as text"],
)
def test_a_workbook_gives_the_clean_table(tmp_path, rows):
    study = load(tmp_path, table=save_workbook(tmp_path / "table.xlsx", rows))
    assert described(study) == described(load(tmp_path, table=CLEAN))


def test_a_workbooks_own_numbers_are_never_in_doubt(tmp_path):
    rows = [
        ["section", "asphalt.modulus (GPa)", "asphalt.poisson (%)", "subgrade.modulus"],
        [7, 1.275, 0.35, "34,5"],
    ]
    table = save_workbook(tmp_path / "table.xlsx", rows, {"A2": "000", "C2": "0%"})
    assert described(load(tmp_path, table=table))[1] == {
        **{"": ["007"], "asphalt.modulus": [pytest.approx(1275)]},
        **{"asphalt.poisson": [0.35], "subgrade.modulus": [34.5]},
    }


def test_a_workbook_says_which_sheet_was_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for name in ("new", "old"):
        sheet = book.create_sheet(name)
        for row in ROWS:
            sheet.append(row)
    book.save(tmp_path / "table.xlsx")
    study = load(tmp_path, table=tmp_path / "table.xlsx")
    assert study.warnings == ("table.xlsx: sheet 'new' was read, and not 'old'",)


def test_us_units(tmp_path):
    values = load(
        tmp_path, table="asphalt.thickness (in),subgrade.modulus [KSI]\n8,9"
    ).sections.values
    assert values["asphalt.thickness"] == pytest.approx([8 * INCH])
    assert values["subgrade.modulus"] == pytest.approx([9000 * PSI])


@pytest.mark.parametrize(
    ("delimiter", "cell", "said"),
    [
        (",", '"1,275"', "'1,275', which is ambiguous: write 1275"),
        (";", "1,275", "ambiguous"),
        (";", "1.275", "ambiguous"),
        ("\t", "1,275", "ambiguous"),
        (",", "", "is empty"),
        (",", "#N/A", "must be a number"),
        (",", "nan", "must be a number"),
        (",", "1e999", "must be a number"),
        (",", "12 75", "must be a number"),
        (",", "1.2.75", "must be a number"),
        (",", "1200-1400", "has the unit"),
        (",", "5 mm", "takes a stress"),
    ],
)
def test_a_bad_cell_spoils_only_its_row(tmp_path, delimiter, cell, said):
    table = "Title\nsection|asphalt.modulus\n\na|2000\nb|{}\nc|3000".replace("|", delimiter)
    sections = load(tmp_path, table=table.format(cell)).sections
    assert list(sections.invalid) == [1]
    assert sections.invalid[1].startswith("table.csv: row 5, column 'asphalt.modulus'")
    assert said in sections.invalid[1]
    assert sections.values["asphalt.modulus"][[0, 2]].tolist() == [2000, 3000]


def test_two_decimal_marks_settle_nothing(tmp_path):
    study = load(tmp_path, table="section;asphalt.thickness\na;200.5\nb;200,5\nc;1,275")
    assert study.sections.values["asphalt.thickness"][:2].tolist() == [200.5, 200.5]
    assert list(study.sections.invalid) == [2]
    assert "decimal comma" in study.warnings[0]


@pytest.mark.parametrize("row", ["b,2,760,60,wet", "b,2,760,60,"])
def test_shifted_rows_are_invalid(tmp_path, row):
    table = f"section,asphalt.modulus,subgrade.modulus,remarks\na,2760,60,\n{row}"
    invalid = load(tmp_path, table=table).sections.invalid
    assert list(invalid) == [1]
    assert "row 3" in invalid[1]


@pytest.mark.parametrize(
    ("heading", "said"),
    [
        ("asphalt.thicknes (mm)", "Did you mean 'asphalt.thickness'"),
        ("asphalt.thickness mm", "Did you mean 'asphalt.thickness'"),
        ("asphalt.thickness (MPa)", "takes a length"),
        ("asphalt.E", "is not an input"),
        ("base.modulus", "is not an input"),
        ("subgrade.thickness", "is not an input"),
        ("Thickness (mm)", "is not an input"),
        ("ESALs", "is not an input"),
        ("traffic.wander (mm)", "cannot vary by section"),
        ("asphalt.modulus.std", "cannot vary by section"),
        ("Subgrade.Modulus (psi)", "repeats an earlier column"),
    ],
)
def test_a_column_that_would_be_ignored_is_refused(tmp_path, heading, said):
    message = refusal(tmp_path, table=f"section,subgrade.modulus,{heading}\na,60,200")
    assert f"table.csv: row 1, column {heading!r}" in message
    assert said in message


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("", "the file is empty"),
        ("1,254\n2,280", "is a header with 'section' or an input"),
        ("section,road\n1,A", "names no input"),
        ("section,asphalt.thickness\n", "no rows"),
        ("asphalt.thickness,asphalt.modulus\nin,3000\n9,3000", "'asphalt.thickness' holds a unit"),
        ('section,asphalt.thickness\n"a,200\nb,300', "row 2 has an unmatched quote"),
        ("asphalt.thickness" + ",x" * 500 + "\n200", "the limit is 500"),
        ("asphalt.thickness" + "\n200" * 2_000_100, "limit of 2,000,000 rows"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as plain .xlsx"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
    ids=range(10),
)
def test_a_file_that_is_no_table_is_refused(tmp_path, table, said):
    assert said in refusal(tmp_path, table=table)


def test_a_workbook_is_limited_by_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "MAX_BYTES", 1_000_000)
    with zipfile.ZipFile(tmp_path / "table.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2_000_000)
    assert "limit of 1 MB" in refusal(tmp_path, table=tmp_path / "table.xlsx")


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("asphalt.modulus\n3000\n500000", "row 3, column 'asphalt.modulus' is 500000 MPa"),
        ("asphalt.thickness\n0.3", "metres"),
        ("asphalt.modulus\n450\n500", "far from the study's 3000 MPa"),
        ("section,asphalt.modulus\na,3000\na,2000", "repeats the name 'a'"),
        ("asphalt.modulus,AC thickness (mm)\n3000,200", "only passes through"),
        ("asphalt.modulus,base (MPa)\n3000,200", "only passes through"),
        ("asphalt.modulus,\n3000,200", "column 2 has no heading"),
        ("asphalt.modulus,subgrade.modulus,lanes\n3000,60", "row 2 has fewer cells"),
        ("1,2500\nsection,asphalt.modulus\n2,3000", "above the header"),
    ],
)
def test_doubts(tmp_path, table, said):
    assert said in " ".join(load(tmp_path, table=table).warnings)


def test_everyday_columns_pass_through_quietly(tmp_path):
    names = ["lane", "direction", "year", "subgrade type", "Length (km)", "No.", "design speed"]
    study = load(tmp_path, table=f"asphalt.modulus,{','.join(names)}\n3000" + ",1.50" * len(names))
    assert {k: v.tolist() for k, v in study.sections.columns.items()} == {
        k: ["1.50"] for k in names
    }
    assert study.warnings == ()


def test_weights_and_groups(tmp_path):
    table = "asphalt.modulus;Road Class;Weight\n3000;Urban;1,5\n2000;URBAN;2\n2500;;1\n2500;1;x"
    study = load(tmp_path, STUDY + '[calibration]\ngroup = "road_class"', table)
    assert (study.calibration.group, study.calibration.weight) == ("Road Class", "Weight")
    assert study.sections.columns["Weight"][:3].tolist() == [1.5, 2, 1]
    assert study.sections.columns["Road Class"].tolist() == ["Urban", "Urban", "", "1"]
    assert list(study.sections.invalid) == [2, 3]
    assert "'URBAN' as 'Urban'" in study.warnings[0]
    assert "calibration.group" in refusal(tmp_path, STUDY + '[calibration]\ngroup = "x"', table)


SPECTRUM = edited("esals = { mean = 2e6, cov = 0.4 }", 'axles = "axles.csv"\nyears = 20')


def test_an_axle_table(tmp_path):
    save(tmp_path / "axles.csv", "Counts\nName;Load [kips];Per day;Group\nbus;12,5;1.200;Single")
    (axle,) = load(tmp_path, SPECTRUM).traffic.axles
    assert axle == lrfd.AxleClass(load=12.5 * KIP, per_day=1200)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("load (kN),per_day\n80,10\n90,", "row 3, column 'per_day' is empty"),
        ("load (kN),per_day\n-80,10", "row 2: an axle class's load"),
        ("load (kN),per_day,type\n80,10,tandem", "row 1, column 3 is 'type'"),
        ("load (kN),per_day (per year)\n80,10", "has the unit 'per year'"),
        ("load (kN)\n80", "no column 'per_day'"),
        (
            "load (kN),per_day" + "".join(f"\n{80 + i / 100},1" for i in range(1001)),
            "1,001 different axle classes, but the limit is 1,000",
        ),
    ],
    ids=range(6),
)
def test_one_bad_axle_class_refuses_the_spectrum(tmp_path, table, said):
    save(tmp_path / "axles.csv", table)
    message = refusal(tmp_path, SPECTRUM)
    assert "axles.csv" in message
    assert said in message
