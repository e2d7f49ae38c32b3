"""Deflectometers' files, which are told apart by their content."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from lrfd.errors import InputError
from lrfd.io.fwd import f25, jils, pddx, primax, table
from lrfd.io.fwd.drops import Drops, Given, reduced
from lrfd.io.tables.read import MAX_BYTES
from lrfd.io.text import decode, located, read_bytes
from lrfd.models.basins import Basins
from lrfd.models.diagnostics import note
from lrfd.models.study import Study

_OPENING = 4000  # characters
_READERS = (
    (r"\A\s*5001\s*,", f25.read),
    (r"(?s)ROAD SYSTEM.*\$1", primax.read),
    (r"(?i)PDDXVersionNumber|\[Pavement Deflection Data Exchange", pddx.read),
    (r"\A\s*M[35]\s*[\r\n]", jils.read),
)
_OTHERS = {
    r"\A\s*(R80|R32|\S{0,3}120 ?(SI|US))": "an old Dynatest file: export it as F25 or PDDX, or",
    r"(?i)\A\s*I?KUAB\b|KUAB FWD": "a KUAB file: export it",
    r"\A.{0,8}Standard (Jet|ACE) DB": "an Access database: export it as F25 or PDDX, or",
}


def load_basins(
    path: str | os.PathLike[str],
    *,
    plate_radius: float | None = None,
    offsets: Sequence[float] | None = None,
    seating_drops: int | None = None,
    columns: Mapping[str, str] | None = None,
    deflection_unit: str | None = None,
) -> Basins:
    r"""Read a Dynatest F25, PRIMAX, PDDX or JILS file, or a CSV or Excel table.

    Parameters
    ----------
    path : str or path-like
        Of the file.
    plate_radius, offsets
        In mm. They are for a table, or any file that lacks them.
    seating_drops : int, optional
        How many of each station's first drops to leave out. By default one, of several.
    columns : mapping, optional
        By a table's heading, what it means, such as {"Punto": "station (m)"}.
    deflection_unit : str, optional
        For a table whose deflections have none, such as "µm" or "0.01 mm".

    Returns
    -------
    Basins
        The `Basins` of the file at `path`, in N and mm.

    Examples
    --------
    >>> from pathlib import Path
    >>> import lrfd
    >>> table = "station (m),load (kN),d0 (µm),d300 (µm),d900 (µm)\n0,40,420,300,110"
    >>> _ = Path("drops.csv").write_text(table, "utf-8")
    >>> lrfd.load_basins("drops.csv", plate_radius=150).deflections.round(2).tolist()  # mm
    [[0.42, 0.3, 0.11]]
    """
    given = Given(plate_radius, offsets, seating_drops, columns, deflection_unit)
    return read_basins(Path(path), given, None)


def read_basins(path: Path, given: Given, study: Study | None) -> Basins:
    """study: whose inputs a table's columns may be."""
    with located(path):
        drops = _drops(path, given, study)
        return reduced(drops, given, path.name)


def _drops(path: Path, given: Given, study: Study | None) -> Drops:
    data = read_bytes(path, MAX_BYTES)
    wide = data[:400].count(0) > 100 and data[:2] != b"\0\1"  # UTF-16
    opening = decode(data)[0] if wide and data[:2] not in (b"PK", b"\xd0\xcf") else ""
    plain = data[:_OPENING].removeprefix(b"\xef\xbb\xbf").replace(b"\0", b"").decode("latin-1")
    for sign, read in _READERS:
        if re.search(sign, opening[:_OPENING] or plain):
            # Only names and comments hold other letters, so their encoding does not matter.
            text = opening or data.replace(b"\0", b"").decode("utf-8-sig", errors="replace")
            drops = read(re.split(r"\r\n|[\r\n]", text.rstrip("\x1a")))
            for key in (x for x in ("columns", "deflection_unit") if getattr(given, x)):
                message = f"fwd.{key} has no effect, since this is not a table"
                drops.warnings.append(note("idle-key", message))
            return drops
    try:
        return table.read(path, given, study)
    except InputError:
        for sign, what in _OTHERS.items():
            if re.search(sign, plain, re.DOTALL):
                raise InputError(
                    f"this is {what} as a CSV table with the columns station, load (kN), "
                    "d1 (µm), d2 (µm) and so on"
                ) from None
        raise
