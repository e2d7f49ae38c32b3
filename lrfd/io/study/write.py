"""From a Study to a study file.

The files are first written to a temporary folder and read back. So the reader alone says what a
file can hold, and a study that would come back changed is refused.
"""

import os
import tempfile
import tomllib
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from warnings import warn

from lrfd.errors import InputError
from lrfd.io.output import replacing, require_writable
from lrfd.io.study.compare import differences
from lrfd.io.study.document import Keys, document_of
from lrfd.io.study.read import load_study
from lrfd.io.tables.condition import condition_csv
from lrfd.io.tables.write import basins_csv, sections_csv
from lrfd.models.study import Study
from lrfd.models.study_checks import table_of

_LONG_LISTS = ("seasons", "correlations", "points", "axles", "treatments")  # one line for each item


def save_study(study: Study, path: str | os.PathLike[str]) -> None:
    """Write a study to a file, from which `load_study` and every command give the same answers.

    Parameters
    ----------
    study : Study
        It is written in N, mm and MPa, whatever its `units`.
    path : str or path-like
        The TOML file, which is replaced. Beside "road.toml", any sections go to
        "road-sections.csv", any basins to "road-basins.csv", and so on.

    Returns
    -------
    None

    Raises
    ------
    InputError
        If a file cannot hold some part of the study, such as a `scipy.stats` distribution, or if a
        table would replace a file that is not this study's. Nothing is then written.

    Warns
    -----
    UserWarning
        If the study has warnings that its file will not raise again, such as those about a
        deflectometer's single drops. They are kept as comments in the file.

    Examples
    --------
    >>> import lrfd
    >>> lrfd.save_study(lrfd.load_example("highway"), "road.toml")
    >>> round(lrfd.load_study("road.toml").axle.load)  # 18 kip, in newtons
    80068
    """
    if not isinstance(study, Study):
        raise InputError(f"study is {study!r:.60}, but needs lrfd.Study")
    path = Path(path)
    require_writable(path)
    try:
        files = _files(study, path)
        saved = _read_back(files, path)
        if changed := next(differences(study, saved), None):
            raise InputError(f"a study file cannot hold {changed} as it is")
    except InputError as error:
        raise InputError(f"{path}: the study cannot be saved: {error}") from None
    for file in files.keys() - {path}:
        _require_own(file, files[file], path)
    if lost := _lost_warnings(study, saved):
        comments = ["The study had these warnings when it was saved:", *lost]
        files[path] = "".join(f"# {_one_line(x)}\n" for x in comments) + "\n" + files[path]
        warn(f"{path} keeps these warnings only as comments: {'; '.join(lost[:5])}", stacklevel=2)
    # No file takes its place until all are written, and the study's own goes last.
    with ExitStack() as stack:
        for file, text in files.items():
            draft = stack.enter_context(replacing(file))
            draft.write(text)
            draft.flush()


def _files(study: Study, path: Path) -> dict[Path, str]:
    """The text of each, with the study's own first."""
    names = {x: f"{path.stem}-{x}.csv" for x in ("sections", "basins", "condition")}
    files = {path: _toml(document_of(study, **names))}
    if study.sections:
        files[path.with_name(names["sections"])] = sections_csv(study.sections, study)
    if study.fwd:
        files[path.with_name(names["basins"])] = basins_csv(study.fwd.basins, study)
    if study.condition:
        files[path.with_name(names["condition"])] = condition_csv(study.condition, study)
    return files


def _read_back(files: Mapping[Path, str], path: Path) -> Study:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in files.items():
            with replacing(folder / file.name) as copy:
                copy.write(text)
        try:
            return load_study(folder / path.name)
        except InputError as error:
            why = str(error).replace(f"{folder}{os.sep}", "").removeprefix(f"{path.name}: ")
            raise InputError(f"its file would be refused: {why}") from None


def _require_own(table: Path, text: str, path: Path) -> None:
    """A table replaces only itself, or the table of the study file that is being replaced."""
    if not os.path.lexists(table):
        return
    try:
        if table.read_bytes() == text.encode():
            return
        old = tomllib.loads(path.read_text("utf-8-sig"))
        if table.name in (
            old.get("sections"),
            old.get("condition"),
            old.get("fwd", {}).get("file"),
        ):
            return
    except (OSError, ValueError, AttributeError):
        pass  # what cannot be read as a study owns no table
    raise InputError(
        f"{table} exists already, and is no table of {path.name}: remove it, or choose another name"
    )


def _lost_warnings(study: Study, saved: Study) -> list[str]:
    """Those about the files that the study first came from, which are not copied."""
    again = set(_warnings(saved))
    return [text for text in _warnings(study) if text not in again]


def _warnings(study: Study) -> list[str]:
    found = list(study.warnings)
    table = table_of(study)
    if table:
        found += [f"{table.names[row]} is left out: {why}" for row, why in table.invalid.items()]
    if study.fwd:
        basins = study.fwd.basins
        found += basins.warnings
        for text, mask in basins.flags.items():
            found.append(f"{text}, at {', '.join(basins.stations.names[mask])}")
    return found


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _toml(keys: Keys) -> str:
    """The study's own keys, and then a table for each of its parts, as the manual writes them."""
    own, tables = {}, []
    for key, value in keys.items():
        if isinstance(value, dict):
            tables.append(f"[{key}]\n{_lines(value)}")
        elif isinstance(value, list) and key not in _LONG_LISTS:
            tables += [f"[[{key}]]\n{_lines(item)}" for item in value]
        else:
            own[key] = value
    return "\n".join([_lines(own), *tables])


def _lines(keys: Keys) -> str:
    import tomlkit  # only for writing

    lines = []
    for key, value in keys.items():
        if key in _LONG_LISTS and isinstance(value, list):
            lines += [f"{key} = [", *(f"  {_inline(item).as_string()}," for item in value), "]"]
        else:
            lines.append(f"{tomlkit.key(key).as_string()} = {_inline(value).as_string()}")
    return "".join(f"{line}\n" for line in lines)


def _inline(value: Any) -> Any:
    import tomlkit

    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    return tomlkit.item(value)
