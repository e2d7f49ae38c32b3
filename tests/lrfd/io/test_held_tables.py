"""Tables of sections as people hold them: with codes for missing values, and with footnotes."""

import pytest

from tests.lrfd.io.files import STUDY, edited, load

TABLE = "section,asphalt.thickness,subgrade.modulus\nA,200,60\nB,180,{}\nC,220,80\n"


def codes(study):
    return [x.code for x in study.warnings]


@pytest.mark.parametrize("code", ["999", "9999", "999.0", "999.9"])
def test_a_code_among_ordinary_values(tmp_path, code):
    study = load(tmp_path, table=TABLE.format(code))
    (said,) = (x for x in study.warnings if x.code == "missing-code")
    assert (said.severity, "row 3" in said) == ("caution", True)


def test_nines_among_their_like_are_values(tmp_path):
    table = "asphalt.modulus\n" + "\n".join(map(str, range(9950, 10_050)))
    assert "missing-code" not in codes(load(tmp_path, table=table))
    assert codes(load(tmp_path, table=TABLE.format(99))) == []


@pytest.mark.parametrize(
    "footnote",
    [
        "Note: moduli from the survey of 2019",
        "\n* estimated,,",
        "Source: district office, 2019, sheet 4, page 2",
        "All values are means of three tests",
        "Average,200,70\nNotes:\n1. These are the values of the spring",
    ],
)
def test_a_footnote_is_left_out(tmp_path, footnote):
    study = load(tmp_path, table=TABLE.format(70) + footnote)
    assert (list(study.sections.names), study.sections.invalid) == (["A", "B", "C"], {})
    assert set(codes(study)) - {"summary-row"} == {"footnote"}


@pytest.mark.parametrize("row", ["D,,", "High Street north,,", "The road to the north,,60"])
def test_a_last_section_that_lacks_values_is_no_footnote(tmp_path, row):
    assert list(load(tmp_path, table=TABLE.format(70) + row).sections.invalid) == [3]


@pytest.mark.parametrize(
    "study",
    [
        edited('"60 MPa"', '"9 GPa"'),
        edited('"60 MPa"', "9000").replace('"subgrade"', '"bedrock"'),
        STUDY.replace(
            '"60 MPa"', '60\nthickness = 900\npoisson = 0.4\n[[layers]]\nname = "c"\nmodulus = 9000'
        ),
    ],
)
def test_rock_is_not_taken_for_psi(tmp_path, study):
    assert codes(load(tmp_path, study)) == []


@pytest.mark.parametrize(
    ("heading", "cell", "said"),
    [
        ("condition", "Cracked", 1),
        ("condition", "fair", 0),
        ("milled (mm)", 40, 1),
        ("W18", 2e7, 1),
        ("Subgrade (psi)", 9000, 1),
    ],
)
def test_a_column_that_looks_like_an_input_is_not_dropped_in_silence(tmp_path, heading, cell, said):
    table = f"asphalt.thickness,{heading}\n200,{cell}"
    assert codes(load(tmp_path, table=table)) == ["unused-column"] * said
