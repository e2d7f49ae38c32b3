"""Number formats, merged cells and formulas in xlsx tables."""

import tracemalloc
import zipfile

import openpyxl
import pytest

import lrfd
from lrfd.io.tables.read import read_table
from tests.lrfd.io.files import edited, load, refusal, save_workbook

SPECTRUM = edited("esals = { mean = 2e6, cov = 0.4 }", 'axles = "table.xlsx"\nyears = 20')
SPECTRUM = SPECTRUM.replace("[axle]", '[axle]\nspacing = "330 mm"')
GROWING = edited(
    "esals = { mean = 2e6, cov = 0.4 }",
    'axles = [{ load = "80 kN", per_day = 100 }]\nyears = 20\ngrowth = 0.02',
)
AXLES = ["load (kN)", "per_day", "wheels", "pressure (MPa)"]
SECTIONS = ["section", "asphalt.thickness", "subgrade.modulus"]
SAVE_AGAIN = "open the workbook in a spreadsheet and save it again"


def rewrite(path, old, new, encoding="utf-8"):
    """Edit the first sheet's XML, for what openpyxl does not write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    xml = parts["xl/worksheets/sheet1.xml"].decode().replace(" />", "/>")
    assert old in xml
    parts["xl/worksheets/sheet1.xml"] = xml.replace(old, new).encode(encoding)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def workbook(folder, rows, merged="", encoding="utf-8"):
    """Cells under a merge keep their values, as they may in LibreOffice."""
    path = save_workbook(folder / "table.xlsx", rows)
    if merged:
        ranges = "".join(f'<mergeCell ref="{name}"/>' for name in merged.split())
        rewrite(path, "</sheetData>", f"</sheetData><mergeCells>{ranges}</mergeCells>", encoding)
    return path


def read(path):
    """The header and the rows, of a table that raises no doubts."""
    table = read_table(path, lambda text: text in AXLES + SECTIONS, "a header")
    assert not table.warnings
    assert not table.faults
    return [table.header, *map(list, zip(*table.columns, strict=True))]


@pytest.mark.parametrize(
    ("number_format", "value", "growth"),
    [
        ("0.0%", 0.05, 0.05),
        ("0.0%_)", 0.05, 0.05),
        (r"0.0%;[Red]\(0.0%\)", 0.05, 0.05),
        (r"0.0%;[Red]\(0.0%\)", -0.02, -0.02),
        ('0.0%" a year"', 0.05, 0.05),
        ("[$-41F]%0.0", 0.05, 0.05),
        ("[Blue]0.0 % ;@", -0.02, -0.02),
        (r"0.0\\%", 0.05, 0.05),
        ('"a;b"0%', 0.05, 0.05),
        (r"\;0%", 0.05, 0.05),
        ('0%;-0%;"-"', 0, 0),
        ("0%;;", -0.02, -0.02),
        ("0.0;-0.0%", 5, 0.05),
        ("0.0;-0.0%", -0.02, -0.02),
        ("0.0%;-0.0", -2, -0.02),
        ("[<1]0.0%;0.0", 0.05, 0.05),
        ("[<1]0.0%;0.0", 5, 0.05),
        ("[Red][>=1]0;[<=-1]0;0%", 0.05, 0.05),
        ("[Red][>=1]0;[<=-1]0;0%", -2, -0.02),
        ("[>1]General;0%", 5, 0.05),
        ('0.0"%"', 5, 0.05),
        (r"0.0\%_)", 5, 0.05),
        ("0.0_%", 5, 0.05),
        ("0.0*%", 5, 0.05),
        ("0.0[$%-409]", 5, 0.05),
        ("0;0;0;@%", 5, 0.05),
        ("@", 5, 0.05),
    ],
)
def test_a_percentage_is_read_as_shown(tmp_path, number_format, value, growth):
    rows = [["traffic.growth (%)"], [value]]
    table = save_workbook(tmp_path / "table.xlsx", rows, {"A2": number_format})
    values = load(tmp_path, GROWING, table).sections.values
    assert values["traffic.growth"].tolist() == [pytest.approx(growth)]


def test_leading_zeros_survive_padding_and_colour(tmp_path):
    table = save_workbook(tmp_path / "table.xlsx", [["section"], [7]], {"A2": "[Blue]000_);(0)"})
    assert read(table) == [["section"], ["007"]]


def test_axles_share_cells_that_are_merged_down(tmp_path):
    book = openpyxl.Workbook()
    for row in [AXLES, [60, 10, "dual", 0.9], [80, 20], [100, 30], [40, 5, "single", 0.6]]:
        book.active.append(row)
    book.active.merge_cells("C2:C4")
    book.active.merge_cells("D2:D4")
    book.save(tmp_path / "table.xlsx")
    axles = load(tmp_path, SPECTRUM).traffic.axles
    assert [(x.wheels, x.pressure) for x in axles] == [("dual", 0.9)] * 3 + [("single", 0.6)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_sections_share_a_merged_block_and_not_what_it_hides(tmp_path, encoding):
    rows = [SECTIONS, ["A", 150], ["B", 999, "=1+1"], ["C", 200, 60]]
    sections = load(tmp_path, table=workbook(tmp_path, rows, "B2:C3", encoding)).sections
    assert sections.values["asphalt.thickness"].tolist() == [150, 150, 200]
    assert sections.values["subgrade.modulus"].tolist() == [150, 150, 60]
    assert not sections.invalid


def test_a_merge_runs_on_past_the_rows_searched_for_a_header(tmp_path):
    rows = [AXLES[:3], [80, 1, "dual"], *[[80, 1]] * 99]
    assert read(workbook(tmp_path, rows, "C2:C101"))[1:] == [["80", "1", "dual"]] * 100


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([["section"], SECTIONS, ["A", 150, 60]], "A1:C1"),
        ([["Ring road"], [], SECTIONS, ["A", 150, 60]], "A1:C2"),
        ([SECTIONS, [], ["A", 150, 60]], "A1:A2 B1:B2 C1:C2"),
        ([["section", "Inputs"], [None, *SECTIONS[1:]], ["A", 150, 60]], "A1:A2 B1:C1"),
        ([[*SECTIONS[:2], None, SECTIONS[2]], ["A", 150, None, 60]], "B1:C1 B2:C2"),
        ([SECTIONS, ["A", 150, 60], ["hidden"]], "A2:A3 B2:B3 C2:C3"),
        ([SECTIONS, ["A", 150, 60]], "C2:Z2"),
    ],
    ids=["title", "tall title", "tall header", "two tiers", "wide column", "tall row", "overhang"],
)
def test_merges_for_looks_change_nothing(tmp_path, rows, merged):
    assert read(workbook(tmp_path, rows, merged)) == [SECTIONS, ["A", "150", "60"]]


def test_a_title_that_names_an_input_is_not_the_header(tmp_path):
    rows = [["Asphalt thickness"], ["asphalt.thickness (in)"], [10]]
    sections = load(tmp_path, table=workbook(tmp_path, rows, "A1:D1")).sections
    assert sections.values["asphalt.thickness"].tolist() == [254]


@pytest.mark.parametrize(
    ("rows", "merged", "said"),
    [
        ([SECTIONS[:2], ["A", 150, 200]], "B1:C1", "B1:C1 of sheet 'Sheet' is merged over more"),
        ([SECTIONS, ["A", 150], ["B", 200, 60]], "C1:C2", "is merged into row 2"),
        (
            [
                SECTIONS[:2],
                [None, "mm", "asphalt.modulus", "subgrade.modulus"],
                ["A", 150, 3e3, 60],
            ],
            "A1:A2",
            "across rows 1 and 2, which both name inputs",
        ),
        ([SECTIONS, ["A", 150, 60], ["B"]], "B2:B3 B3:C3", "B2:B3 and B3:C3 overlap"),
        ([SECTIONS, ["A", 150, 60]], "nonsense", "is damaged"),
    ],
    ids=["two columns", "into values", "two rows", "overlap", "damage"],
)
def test_an_unclear_merge_is_refused(tmp_path, rows, merged, said):
    assert said in refusal(tmp_path, table=workbook(tmp_path, rows, merged))


def test_a_heading_may_be_merged_into_a_row_of_units(tmp_path):
    table = workbook(tmp_path, [SECTIONS, [None, "in", "ksi"], ["A", 6, 9]], "A1:A2")
    values = load(tmp_path, table=table).sections.values
    assert [x.item() for x in values.values()] == pytest.approx([6 * 25.4, 9 * 6.894757])


def test_a_huge_merge_adds_no_rows_and_takes_no_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "lrfd.io.tables.read.MAX_BYTES", 1_000_000
    )  # the file's buffer is this large
    table = workbook(tmp_path, [SECTIONS, ["A", 150, 60], ["B", 200]], "C2:XFD1048576")
    tracemalloc.start()
    try:
        rows = read(table)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert rows == [SECTIONS, ["A", "150", "60"], ["B", "200", "60"]]
    assert peak < 5e6


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([SECTIONS, ["A", "=100+50", 60]], "B2"),
        ([SECTIONS, ["A", 150, 60], ['="B"', "=B2", "=C2"]], "A3"),
        ([SECTIONS, *[["A", 150, 60]] * 60, ["B", 150, "=C2"]], "C62"),
        ([[*SECTIONS[:2], '="subgrade.modulus"'], ["A", 150, 60]], "C1"),
        ([['="asphalt.thickness"'], [150]], "A1"),
    ],
    ids=["cell", "whole row", "late row", "heading", "whole header"],
)
def test_a_formula_with_no_result_is_refused(tmp_path, rows, cell):
    message = refusal(tmp_path, table=workbook(tmp_path, rows))
    assert f"cell {cell} of sheet 'Sheet' is a formula" in message
    assert SAVE_AGAIN in message


def test_a_formula_with_no_result_is_no_reason_for_a_default(tmp_path):
    workbook(tmp_path, [AXLES, [80, 10, "dual", "=0.9"]])
    assert "cell D2" in refusal(tmp_path, SPECTRUM)


def with_formula(folder, xml):
    table = workbook(folder, [AXLES, [80, 10, "dual", "=X1"]])
    return rewrite(table, '<c r="D2"><f>X1</f><v/></c>', xml)


@pytest.mark.parametrize(
    ("xml", "text"),
    [
        ('<c r="D2"><f>X1</f><v>0.9</v></c>', "0.9"),
        ('<c r="D2"><f>X1</f><v>0</v></c>', "0"),
        ('<c r="D2" t="str"><f>X1</f><v></v></c>', ""),
        ('<c r="D2" t="e"><f>X1</f><v>#N/A</v></c>', "#N/A"),
    ],
)
def test_a_formula_gives_its_stored_result(tmp_path, xml, text):
    assert read(with_formula(tmp_path, xml))[1] == ["80", "10", "dual", text]


@pytest.mark.parametrize(
    "xml", ['<c r="D2" t="str"><f>X1</f></c>', '<c><f t="shared" si="0"/></c>']
)
def test_other_ways_to_store_no_result(tmp_path, xml):
    with pytest.raises(lrfd.InputError, match="cell D2"):
        read(with_formula(tmp_path, xml))


def test_formulas_outside_the_table_do_not_matter(tmp_path):
    book = openpyxl.Workbook()
    for row in [["section"], ["=1+1"]]:
        book.active.append(row)
    sheet = book.create_sheet("roads")
    for row in [["=TODAY()"], SECTIONS, ["A", 150, 60, None, "=B3*2"]]:
        sheet.append(row)
    sheet.merge_cells("A1:C1")
    book.save(tmp_path / "table.xlsx")
    study = load(tmp_path, table=tmp_path / "table.xlsx")
    assert study.sections.values["asphalt.thickness"].tolist() == [150]
    assert study.warnings == ("table.xlsx: sheet 'roads' was read, and not 'Sheet'",)


def test_a_row_out_of_order_is_not_dropped(tmp_path):
    table = workbook(tmp_path, [SECTIONS, ["A", 150, 60], ["B", 200, 60]])
    assert "out of order" in refusal(tmp_path, table=rewrite(table, '<row r="3"', '<row r="2"'))
