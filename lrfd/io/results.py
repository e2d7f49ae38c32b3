"""A result as JSON."""

import json
import re
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any, TextIO

import numpy as np
import pandas as pd
from pydantic_core import to_json

from lrfd.analyses.result import Result
from lrfd.io.blocks import FORMAT

# Rows at a time, which bounds the memory that a network's output takes.
_CHUNK = 5000


def write_json(result: Result, file: TextIO) -> None:
    """Strict JSON in N, mm and MPa, one row a line. What is infinite or missing is null."""
    head = {
        "format": FORMAT,
        "version": version("pavement-lrfd"),
        "title": result.study.title,
        "seed": getattr(result, "seed", None),
        "warnings": result.warnings,
        "diagnostics": [
            {"code": x.code, "severity": x.severity, "message": x.message, "sections": x.sections}
            for x in result.diagnostics
        ],
    }
    file.write(_ascii(_encode(head)).removesuffix("}"))
    tables = {name: result.to_frame(name) for name in result.tables}
    tables["failures"] = pd.DataFrame(result.failures, columns=["section", "reason", "invalid"])
    for name, table in tables.items():
        file.write(f',\n"{name}":[')
        keys = list(table.columns)
        for start in range(0, len(table), _CHUNK):
            columns = [cells.tolist() for _, cells in table.iloc[start : start + _CHUNK].items()]
            rows = [
                _encode(dict(zip(keys, row, strict=True))) for row in zip(*columns, strict=True)
            ]
            file.write((",\n" if start else "\n") + _ascii(b",\n".join(rows)))
        file.write("]")
    file.write("}\n")


def plain(value: Any) -> Any:
    """What JSON can hold, for a value of NumPy's or pandas' own."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    return None if value is pd.NA else str(value)


def _encode(value: object) -> bytes:
    return to_json(value, inf_nan_mode="null", fallback=plain)


def _ascii(encoded: bytes) -> str:
    """With escapes, the text survives any console's code page."""
    if encoded.isascii():
        return encoded.decode()
    return re.sub(r"[^\x00-\x7f]+", lambda match: json.dumps(match[0])[1:-1], encoded.decode())
