"""Text that is not plain UTF-8. Code pages agree on digits, so only names can be misread."""

import codecs
import locale
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from lrfd.errors import InputError
from lrfd.models.diagnostics import note

# Those whose words are made of bytes beyond ASCII: Cyrillic, Chinese, Japanese, Korean and so on.
_NOT_LATIN = ["cp1251", "gbk", "cp932", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "cp874"]
_SAMPLED = 2000  # words
_named: ContextVar[str | None] = ContextVar("encoding", default=None)


@contextmanager
def assuming(encoding: object) -> Iterator[None]:
    """Within the block, any file that is not Unicode is in this encoding, if one is given."""
    try:
        plain = encoding is None or b"a,1".decode(encoding) == "a,1"  # type: ignore[arg-type]
    except (LookupError, TypeError, ValueError):
        plain = False
    if not plain and str(encoding).lower().replace("-", "")[:5] not in ("utf16", "utf32"):
        raise InputError(f"encoding is {encoding!r:.40}, but must name one, such as cp1251 or gbk")
    token = _named.set(str(encoding) if plain and encoding else _named.get())
    try:
        yield
    finally:
        _named.reset(token)


def decode_legacy(data: bytes) -> tuple[str, list[str]]:
    """The text, and a warning of any guess."""
    if (named := _named.get()) and codecs.lookup(named).name != "utf-8":
        try:
            return data.decode(named), []
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line} is not in {named}, the encoding that was named"
            ) from None
    escaped = data.decode("utf-8", "surrogateescape")
    strays = re.findall("[\udc80-\udcff]", escaped)
    sound = len(escaped) - len(escaped.encode("ascii", "ignore")) - len(strays)
    # A code page's letters make sound UTF-8 by chance, but never half as often as not.
    if (
        named
        or data.startswith(codecs.BOM_UTF8)
        or (sound >= len(strays) and not _is_page(escaped))
    ):
        line = escaped.count("\n", 0, escaped.index(strays[0])) + 1
        text = re.sub("[\udc80-\udcff]", lambda x: _as_western(x[0]), escaped)
        message = f"line {line} has a byte that is not UTF-8, as the rest of the file is"
        return text, [note("stray-byte", message)]
    page = _guess(data)
    message = (
        f"the file is not UTF-8, so it was read in the Windows code page {page}. If a name looks "
        'wrong, save the file as UTF-8, or give its encoding, such as encoding = "cp1251"'
    )
    return data.decode(page, errors="replace"), [note("guessed-encoding", message)]


def _is_page(escaped: str) -> bool:
    """Its faults are spread over several words, and lie beside other letters beyond ASCII."""
    return len(re.findall("[^\0-\x7f][\udc80-\udcff]", escaped)) > 2


def _as_western(stray: str) -> str:
    return stray.encode("utf-8", "surrogateescape").decode("cp1252", errors="replace")


def _guess(data: bytes) -> str:
    """This computer's own, where it has one, since the file was probably saved here."""
    own = locale.getencoding().lower()
    if re.fullmatch(r"cp(125[13-8]|874|9\d\d)", own):
        return own
    words = re.findall(rb"[^\t-?]*[\x80-\xff][^\t-?]*", data[:1_000_000])[:_SAMPLED]
    high = sum(map(len, re.findall(rb"[\x80-\xff]", b"".join(words))))
    if high < 4 or 2 * high <= sum(map(len, words)):  # accents among Latin letters
        return own if own == "cp1250" else "cp1252"
    from charset_normalizer import from_bytes

    sample = b" ".join(dict.fromkeys(words))
    found = from_bytes((sample + b" ") * (200 // len(sample) + 1), cp_isolation=_NOT_LATIN).best()
    return found.encoding if found else "cp1252"
