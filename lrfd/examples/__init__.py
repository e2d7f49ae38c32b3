"""The shipped studies."""

import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lrfd.errors import InputError, one_of
from lrfd.io.output import replacing

if TYPE_CHECKING:
    from lrfd.models.study import Study

_FOLDER = Path(__file__).parent


def titles() -> dict[str, str]:
    return {path.stem: _document(path)["title"] for path in sorted(_FOLDER.glob("*.toml"))}


def load_example(name: str) -> "Study":
    """A shipped study, such as "highway". The command `lrfd example` lists them.

    Parameters
    ----------
    name : str
        The study's name.

    Returns
    -------
    Study
        The `Study` of that `name`.

    Examples
    --------
    >>> import lrfd
    >>> [layer.name for layer in lrfd.load_example("highway").layers]
    ['asphalt', 'base', 'subbase', 'subgrade']
    """
    from lrfd.io.study.read import load_study

    return load_study(_path(name))


def write_example(name: str, folder: Path) -> list[Path]:
    """Copy a study, and the files that it names, unless any of them is there already."""
    study = _path(name)
    document = _document(study)
    named = [document.get(key) for key in ("sections", "factors", "condition")]
    named += [
        document.get("traffic", {}).get("spectrum"),
        document.get("climate", {}).get("weather"),
        document.get("fwd", {}).get("file"),
    ]
    names = [study.name, *(file for file in named if isinstance(file, str))]
    try:
        for target in (folder / file for file in names):
            if target.exists() or target.is_symlink():
                raise InputError(f"{target} exists already: remove it, or name another folder")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be made: {error.strerror}") from None
    for file in names:
        with replacing(folder / file) as copy:
            copy.write((_FOLDER / file).read_text(encoding="utf-8"))
    return [folder / file for file in names]


def _path(name: str) -> Path:
    name = name.lower().removesuffix(".toml")
    one_of("the example", name, titles())
    return _FOLDER / f"{name}.toml"


def _document(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8"))
