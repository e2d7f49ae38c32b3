"""From the text of options to the arguments of an analysis."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from lrfd.errors import InputError, one_of
from lrfd.io.factors import FactorsBlock, load_factors
from lrfd.io.text import about, spelt, word
from lrfd.io.units import PLAIN
from lrfd.models.factors import Factors
from lrfd.models.settings import Method
from lrfd.models.study import Study


def methods(given: list[str] | None) -> tuple[str, ...]:
    names = [word(name) for text in given or ["form"] for name in text.split(",")]
    return tuple(dict.fromkeys(names))


def aiming(study: Study, method: str | None) -> Study:
    """The study, with this method for its target."""
    if method is None:
        return study
    chosen: Any = word(method)
    one_of("--method", chosen, get_args(Method))
    return replace(study, target=study.target and replace(study.target, method=chosen))


def count(given: str | None) -> int | None:
    if given is None:
        return None
    with about("--samples"):
        value, _ = PLAIN.read(given)
    if value < 1 or not value.is_integer():
        raise InputError(f"--samples is {given}, but must be a whole number, 1 or more")
    return int(value)


def samples(given: str | None) -> dict[str, int | None]:
    """The argument, unless the default is to stand."""
    return {} if given is None else {"samples": count(given)}


def design_names(paths: Sequence[Path]) -> list[str]:
    """Each file's name, or its whole path if two have one name."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("one study is given twice, but each design goes once")
    stems = [path.stem for path in paths]
    return stems if len({*stems}) == len(stems) else [str(path) for path in paths]


def factors(
    study: Study,
    file: Path | None,
    phi: float | None,
    gamma: float | None,
    check: str | None,
    mode: str | None,
) -> Sequence[Factors]:
    """The sets to check: those typed, or else those of the file, or else the study's."""
    if (phi, gamma, check) == (None, None, None):
        sets = load_factors(file) if file else study.factors
        if not sets:
            raise InputError(
                "check needs factors: give --factors FILE (from calibrate --save), "
                "or --phi and --gamma, or factors in the study"
            )
        if mode is not None:
            modes = dict.fromkeys(one.mode for one in sets)
            one_of("--mode", mode := spelt(mode, modes), modes)
        columns = study.sections.columns if study.sections else {}
        return [
            replace(one, group_column=one.group_column and spelt(one.group_column, columns))
            for one in sets
            if mode is None or one.mode == mode
        ]
    if file:
        raise InputError("give either --factors, or --phi, --gamma and --check, and not both")
    if phi is None or gamma is None:
        raise InputError("give both --phi and --gamma: write 1 if there is none")
    if check is None and study.calibration.check == "partial":
        raise InputError(
            "the study's check is 'partial', whose factors need --factors: "
            "or name another with --check"
        )
    if mode is None and len(study.modes) > 1:
        raise InputError(f"the study has {' and '.join(study.modes)}: choose one with --mode")
    typed = {"phi": phi, "gamma": gamma, "check": check or study.calibration.check}
    study.require_criteria()
    typed["mode"] = mode or next(iter(study.modes))
    return [FactorsBlock.parse(typed, "the factors", []).build()]
