"""Tables as people keep them: with totals, units in a row, hidden rows, and in any encoding."""

import io
import warnings
import zipfile

import openpyxl
import pytest

import lrfd
from tests.lrfd.io.files import STUDY, save, save_workbook

ROWS = [["section", "asphalt.thickness (mm)"], ["a", 200], ["b", 250]]
NAMES = {
    "cp1251": ["Ленинградское шоссе", "Северный обход"],
    "gbk": ["北京路东段", "环城高速公路"],
    "cp932": ["国道１号バイパス", "東名高速道路の上り"],
    "cp949": ["경부고속도로", "서울 외곽 순환로"],
}


@pytest.fixture
def load(tmp_path):
    def with_table(content, study=STUDY, **options):
        table = content if hasattr(content, "exists") else save(tmp_path / "table.csv", content)
        return lrfd.load_study(save(tmp_path / "study.toml", study), sections=table, **options)

    return with_table


def thicknesses(study):
    return dict(zip(study.sections.names, study.sections.values["asphalt.thickness"], strict=True))


def rezipped(path, change):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return path


@pytest.mark.parametrize("last", ["Total,450", "TOTAL:,450\nAverage,225", "Sum,"])
def test_a_total_is_left_out_with_a_note(load, last):
    study = load(f"section,asphalt.thickness\na,200\nb,250\n{last}")
    assert (thicknesses(study), study.sections.invalid) == ({"a": 200, "b": 250}, {})
    assert "left out as a summary" in study.warnings[0]


def test_a_total_of_axles_is_no_axle(tmp_path):
    save(tmp_path / "axles.csv", "load,per_day,group\nkN,-,\n80,100,single\nTotal,100,")
    text = STUDY.replace("esals = { mean = 2e6, cov = 0.4 }", 'years = 20\naxles = "axles.csv"')
    study = lrfd.load_study(save(tmp_path / "study.toml", text))
    assert study.traffic.axles == (lrfd.AxleClass(load=80e3, per_day=100),)


@pytest.mark.parametrize("units", [",in,ksi", "-,(in),[ksi]", "name,inches,ksi"])
def test_a_row_of_units_is_read(load, units):
    study = load(f"section,asphalt.thickness,subgrade.modulus\n{units}\na,8,10")
    assert thicknesses(study) == pytest.approx({"a": 203.2})
    assert study.sections.values["subgrade.modulus"] == pytest.approx(68.948, rel=1e-4)


def test_a_section_named_like_a_unit_is_a_section(load):
    assert thicknesses(load("section,asphalt.thickness\nm,200\nN,250")) == {"m": 200, "N": 250}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("section,asphalt.thickness (mm)\n,in\na,8", "but its heading has another"),
        ("section,asphalt.thickness\n,furlong\na,8", "has the unit 'furlong'"),
        (
            "section,asphalt,,subgrade\n,thickness,modulus,modulus\na,200,3000,60",
            "spans rows 1 and 2",
        ),
        (",asphalt,\nsection,thickness (mm),modulus\na,200,3000", "spans rows 1 and 2"),
    ],
)
def test_an_unclear_header_is_named(load, text, said):
    with pytest.raises(lrfd.InputError, match=said):
        load(text)


def test_hidden_rows_and_columns_are_read_and_named(load, tmp_path):
    book = openpyxl.load_workbook(path := save_workbook(tmp_path / "a.xlsx", ROWS))
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["B"].hidden = True
    book.save(path)
    study = load(path)
    assert thicknesses(study) == {"a": 200, "b": 250}
    assert [text.partition("filtered ")[2] for text in study.warnings] == [
        "rows, which were read too: 3",
        "columns, which were read too: 'asphalt.thickness (mm)'",
    ]


def test_a_strict_workbook_is_read(load, tmp_path):
    def strict(xml):
        for part in (b"spreadsheetml", b"officeDocument", b"drawingml"):
            usual = b"http://schemas.openxmlformats.org/" + part + b"/2006/"
            xml = xml.replace(usual, b"http://purl.oclc.org/ooxml/" + part + b"/")
        return xml

    path = rezipped(save_workbook(tmp_path / "a.xlsx", ROWS), strict)
    assert thicknesses(load(path)) == {"a": 200, "b": 250}


def test_other_workbooks_are_named(load, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as file:
        file.writestr("content.xml", "")
    with pytest.raises(lrfd.InputError, match=r"OpenDocument file \(.ods\): save it as .xlsx"):
        load(tmp_path / "a.ods")
    with pytest.raises(lrfd.InputError, match=r"old .xls"):
        load(b"\xd0\xcf\x11\xe0" + bytes(600))


def test_openpyxls_warnings_stay_inside(load, tmp_path):
    extension = b'<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    path = save_workbook(tmp_path / "a.xlsx", ROWS)
    rezipped(path, lambda xml: xml.replace(b"</worksheet>", extension))
    with warnings.catch_warnings(action="error"):
        assert load(path).warnings == ()


@pytest.mark.parametrize("encoding", NAMES)
def test_a_code_page_is_guessed_or_named(load, encoding):
    text = "section,asphalt.thickness\n" + "".join(f"{name},200\n" for name in NAMES[encoding])
    guessed = load(text.encode(encoding))
    assert list(guessed.sections.names) == NAMES[encoding]
    assert "give its encoding" in guessed.warnings[0]
    for named in (
        load(text.encode(encoding), encoding=encoding),
        load(text.encode(encoding), f'encoding = "{encoding}"\n{STUDY}'),
    ):
        assert (list(named.sections.names), named.warnings) == (NAMES[encoding], ())


def test_an_unknown_encoding_is_named(load):
    with pytest.raises(lrfd.InputError, match="encoding is 'klingon'"):
        load("section,asphalt.thickness\na,200", encoding="klingon")


def test_one_stray_byte_spoils_nothing_else(load):
    study = load("section,asphalt.thickness\nGenève,200\n北京路,200\n".encode() + b"caf\xe9,200")
    assert list(study.sections.names) == ["Genève", "北京路", "café"]
    assert "line 4 has a byte that is not UTF-8" in study.warnings[0]


@pytest.mark.parametrize("name", ["network", "table", "roads", "bypass", "forest"])
def test_a_windows_path_is_opened(tmp_path, name):
    (tmp_path / "data").mkdir()
    save(tmp_path / "data" / f"{name}.csv", "asphalt.thickness\n200")
    study = save(tmp_path / "study.toml", f'sections = "data\\{name}.csv"\n{STUDY}')
    assert thicknesses(lrfd.load_study(study)) == {"1": 200}


@pytest.mark.parametrize(
    "rows", [",cm\nsection,asphalt.thickness", "section,asphalt.thickness\n,cm"]
)
def test_units_above_or_below_the_header(load, rows):
    assert thicknesses(load(f"{rows}\na,20")) == {"a": 200}


def test_a_heading_merged_over_a_row_of_units(load, tmp_path):
    rows = [["section", "asphalt.thickness"], [None, "cm"], ["a", 20]]
    book = openpyxl.load_workbook(path := save_workbook(tmp_path / "a.xlsx", rows))
    book.active.merge_cells("A1:A2")
    book.save(path)
    assert thicknesses(load(path)) == {"a": 200}


@pytest.mark.parametrize(
    "rest",
    [
        "Subtotal,200\nb,250\nTotal (2 sections),450",
        "b,250\nTotal,450\nAvg.,225\nMax,250",
        "b,250\nMean,225\nStd Dev,35",
        "b,250\nИтого,450",
        "section,asphalt.thickness\nb,250",
    ],
)
def test_summaries_and_repeated_headers_are_no_sections(load, rest):
    assert thicknesses(load(f"section,asphalt.thickness\na,200\n{rest}")) == {"a": 200, "b": 250}


@pytest.mark.parametrize(
    "names", [("low", "mean", "high"), ("min", "mean", "max"), ("a", "b", "max")]
)
def test_cases_with_such_names_are_sections(load, names):
    study = load("section,asphalt.thickness\n" + "".join(f"{name},200\n" for name in names))
    assert (tuple(study.sections.names), study.warnings) == (names, ())


def test_a_total_with_no_label_is_doubted(load):
    study = load("section,asphalt.thickness,subgrade.modulus\na,200,50\nb,250,60\n,450,110")
    assert "row 4 is the sum of those above" in " ".join(study.warnings)


def test_a_second_table_is_refused(load):
    with pytest.raises(lrfd.InputError, match="row 4 is the header of a second table"):
        load("section,subgrade.modulus\na,50\n\nsection,asphalt.modulus\nb,1500")
