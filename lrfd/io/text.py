"""Bytes to text, and names as people type them."""

import codecs
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TypeVar

import layered
import reliability as rel
from lrfd.errors import InputError
from lrfd.io.encodings import decode_legacy
from lrfd.models.spelling import fold as fold
from lrfd.models.spelling import spelt as spelt

MEGABYTE = 1_000_000
_T = TypeVar("_T")

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Start the message of any bad input inside the block with this subject."""
    try:
        yield
    except (InputError, rel.InputError, layered.InputError) as error:
        raise InputError(f"{subject} {error}") from None


def located(place: object) -> AbstractContextManager[None]:
    """Say where any bad input inside the block came from."""
    return about(f"{place}:")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder, but must be a file")
        with path.open("rb") as file:
            # A pipe has no size, so the read is bounded too.
            if path.stat().st_size <= limit and len(data := file.read(limit + 1)) <= limit:
                return data
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}") from None
    except (UnicodeError, ValueError) as error:
        raise InputError(str(error)) from None
    raise InputError(f"the file is larger than the limit of {limit // MEGABYTE} MB")


def decode(data: bytes) -> tuple[str, list[str]]:
    """The text, with plain line ends, and a warning if its encoding had to be guessed."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if not marked and max(even, odd) > len(data[:400]) / 8:
        marked = "utf-16-be" if even > odd else "utf-16-le"
    warnings: list[str] = []
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError:
        if marked:
            raise InputError(f"the file is not text, or is damaged {marked.upper()}") from None
        text, warnings = decode_legacy(data)
    if "\0" in text:
        raise InputError("the file holds a NUL character, so it is not plain text")
    text = tidy(text.lstrip("\ufeff").rstrip("\x1a")).replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text, warnings


def tidy(text: str) -> str:
    """One form for text that looks the same: composed accents, and ordinary spaces."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u202f", " ")


def narrow(text: str) -> str:
    """Full-width digits and brackets as ASCII. NFKC would also turn 10⁶ into 106."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def word(text: str) -> str:
    """As the product's own words are spelt: in lower case, with hyphens."""
    return fold(text).replace(" ", "-")


def respelt(table: Mapping[str, _T], known: Iterable[str], what: str) -> dict[str, _T]:
    """The table with its keys spelt as the known names."""
    names = list(known)
    result = {spelt(key, names): value for key, value in table.items()}
    if len(result) < len(table):
        raise InputError(f"{what} has one name twice, among: {', '.join(table)}")
    return result
