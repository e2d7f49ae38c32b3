"""Imports go one way, as docs/architecture.md says."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EDGE = ("lrfd.io", "lrfd.cli", "lrfd.plots", "rich", "typer", "pint", "pydantic", "pathlib")


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("layered", ("reliability", "lrfd")),
        ("reliability", ("layered", "lrfd")),
        ("lrfd/models", ("lrfd.engine", "lrfd.analyses", *EDGE)),
        ("lrfd/engine", ("lrfd.analyses", *EDGE)),
        ("lrfd/analyses", EDGE),
        ("lrfd/io", ("lrfd.cli",)),
    ],
)
def test_imports_go_one_way(folder, forbidden):
    prefixes = tuple(f"{name}." for name in forbidden)
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    assert [(p.name, x) for p in paths for x in imported(p) if f"{x}.".startswith(prefixes)] == []
