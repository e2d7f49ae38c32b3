"""The sheets of an xlsx file, as rows of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import IO, Any
from xml.parsers import expat

from lrfd.errors import InputError
from lrfd.io.tables.number_formats import symbols_for
from lrfd.io.tables.sheet import Hidden, Merge, Row, Sheet, Unsaved
from lrfd.io.text import MEGABYTE, tidy

_OTHER_KINDS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "Index/Document.iwa": "a Numbers file",
}
_STRICT, _USUAL = b"http://purl.oclc.org/ooxml/", b"http://schemas.openxmlformats.org/"


class Stored(str):
    """A cell that the workbook holds as a number, so that its decimal point is beyond doubt."""


def read_sheets(data: bytes, limit: int) -> dict[str, Sheet]:
    """The visible sheets by name. A formula gives the value that was saved with it."""
    import openpyxl

    with _refusing_damage():
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > limit:
            raise InputError(f"the workbook unpacks to over the limit of {limit // MEGABYTE} MB")
        for part, kind in _OTHER_KINDS.items():
            if part in archive.namelist():
                raise InputError(f"this is {kind}: save it as .xlsx or CSV")
        book = openpyxl.load_workbook(
            _not_strict(archive) or io.BytesIO(data), read_only=True, data_only=True
        )
        sheets = {}
        for sheet in (x for x in book.worksheets if x.sheet_state == "visible"):
            hidden = Hidden(set(), set())
            sheets[sheet.title] = Sheet(sheet.title, _rows(sheet, hidden), _merges(sheet), hidden)
        return sheets


def _not_strict(archive: zipfile.ZipFile) -> IO[bytes] | None:
    """A Strict workbook, with the usual names for its XML, which are all that openpyxl knows."""
    if "xl/workbook.xml" not in archive.namelist() or _STRICT not in archive.read(
        "xl/workbook.xml"
    ):
        return None
    usual = io.BytesIO()
    with zipfile.ZipFile(usual, "w") as copy:
        for name in archive.namelist():
            copy.writestr(
                name, re.sub(_STRICT + rb"(\w+)/", _USUAL + rb"\1/2006/", archive.read(name))
            )
    return usual


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"this is not an xlsx workbook, or is damaged ({error!s:.80})") from None


def _merges(sheet: Any) -> Iterator[Merge]:
    """They are listed after the rows, and openpyxl's read-only sheets leave them out."""
    from openpyxl.utils import range_boundaries

    names: list[str] = []

    def note_merge(tag: str, attributes: dict[str, str]) -> None:
        if tag.endswith(" mergeCell"):
            names.append(attributes["ref"])

    with _refusing_damage(), sheet._get_source() as source:
        if _mentions_merges(source):
            source.seek(0)
            parser = expat.ParserCreate(namespace_separator=" ")
            parser.StartElementHandler = note_merge
            parser.ParseFile(source)
        for name in names:
            left, top, right, bottom = range_boundaries(name)
            if left > right or top > bottom:
                raise ValueError(f"{name} is not a range")
            yield Merge(top - 1, left - 1, bottom, right, name)


def _mentions_merges(source: IO[bytes]) -> bool:
    """Far quicker than parsing, and most large sheets have none."""
    word, text = b"mergeCell", b""
    while word not in text and (chunk := source.read(MEGABYTE)):
        text = text[-len(word) :] + chunk.replace(b"\0", b"")  # the zeros of UTF-16
    return word in text


def _rows(sheet: Any, hidden: Hidden) -> Iterator[Row]:
    """Every row, whatever size the sheet claims: some programs save a wrong one."""
    from openpyxl.cell.read_only import ReadOnlyCell

    with _refusing_damage(), sheet._get_source() as source:
        previous, parser = 0, _parser(sheet, source)
        for number, cells in parser.parse():
            if _is_hidden(parser.row_dimensions.pop(str(number), {})):
                hidden.rows.add(number)
            if number <= previous:
                raise ValueError(f"row {number} is out of order")
            yield from ([] for _ in range(previous + 1, number))
            previous = number
            row = [""] * max((cell["column"] for cell in cells), default=0)
            for cell in cells:
                row[cell["column"] - 1] = _text(ReadOnlyCell(sheet, **cell))
            yield row
        for span in filter(_is_hidden, parser.column_dimensions.values()):
            hidden.columns.update(range(int(span["min"]) - 1, min(int(span["max"]), 1000)))


def _is_hidden(attributes: dict[str, str]) -> bool:
    return attributes.get("hidden") in ("1", "true")


def _parser(sheet: Any, source: IO[bytes]) -> Any:
    """The one behind openpyxl's `iter_rows`, which gives a formula or its result, never both."""
    from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

    book = sheet.parent
    parser = WorkSheetParser(
        source,
        sheet._shared_strings,
        data_only=True,
        epoch=book.epoch,
        date_formats=book._date_formats,
        timedelta_formats=book._timedelta_formats,
    )
    parse_cell = parser.parse_cell

    def mark_unsaved_formula(element: Any) -> Any:
        cell = parse_cell(element)
        if cell["value"] is None and element.find(FORMULA_TAG) is not None:
            empty_text = element.get("t") == "str" and element.find(VALUE_TAG) is not None
            if not empty_text:
                cell["data_type"] = "f"
        return cell

    parser.parse_cell = mark_unsaved_formula
    return parser


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return Unsaved(cell.coordinate) if cell.data_type == "f" else ""
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return tidy(str(value)).strip()
    # As shown, so that 3% under a header of "(%)" is not divided by 100 twice.
    symbols = symbols_for(value, cell.number_format or "")
    if "%" in symbols:
        return Stored(f"{value * 100:.15g}%")
    if isinstance(value, int) and not symbols.strip("0"):
        return str(value).zfill(len(symbols))
    return Stored(repr(value).removesuffix(".0"))
