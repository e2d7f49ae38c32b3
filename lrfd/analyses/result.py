"""What every analysis returns: tables, warnings, and the sections that it could not finish."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, ClassVar, Generic, Literal, Self, TypeVar, overload
from warnings import catch_warnings

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lrfd.analyses.columns import flattened
from lrfd.analyses.views import ALL_PASS, View, abridged
from lrfd.engine.batches import ROW, BatchResult
from lrfd.engine.sections import Failure
from lrfd.errors import AnalysisError, one_of
from lrfd.models.diagnostics import Diagnostic, caution, merged
from lrfd.models.study import Study

_Scalar = TypeVar("_Scalar", bound=np.generic)


class _RowColumn(Generic[_Scalar]):
    """A column of a result's rows, as an attribute that gives a new array."""

    def __init__(self, dtype: type[_Scalar], missing: object = np.nan) -> None:
        self._dtype, self._missing = dtype, missing

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name
        self.__doc__ = f"The column `{name}` of the rows, as an array, if this result has it."

    @overload
    def __get__(self, result: None, owner: type) -> Self: ...
    @overload
    def __get__(self, result: "Result", owner: type) -> NDArray[_Scalar]: ...
    def __get__(self, result: "Result | None", owner: type) -> Self | NDArray[_Scalar]:
        if result is None:
            return self
        if self._name not in (own := result._own_columns()):
            raise AttributeError(
                f"this {type(result).__name__} has no column {self._name!r}. "
                f"Those of its to_frame() are: {', '.join(own)}"
            )
        cells = result._tables["rows"][self._name]
        return np.where(cells.isna(), np.array(self._missing, object), cells).astype(self._dtype)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Tables in N, mm and MPa. The main one is "rows". It prints in its study's `units`.

    The main columns of the rows are also arrays, such as `result.beta`. A missing number is NaN,
    and a missing text is empty.

    Attributes
    ----------
    study : Study
        The study that it is for. An analysis that samples also keeps its `seed`.
    warnings : tuple of str
        The messages of its `diagnostics`.
    failures : tuple
        For each section with no result: its `section`, the `reason`, and whether it is `invalid`.

    Examples
    --------
    >>> import lrfd
    >>> result = lrfd.assess(lrfd.load_example("highway"))
    >>> result.mode.tolist()
    ['fatigue', 'rutting', 'system']
    >>> result.beta.round(1).tolist()
    [-0.3, 1.2, -0.3]
    """

    study: Study
    _tables: Mapping[str, pd.DataFrame]
    warnings: tuple[str, ...]
    failures: tuple[Failure, ...]

    # What each of its rows passes or fails, if they do: a whole section, or one mode of it.
    _JUDGES: ClassVar[Literal["section", "mode"] | None] = None

    # These have no annotations, which would make them fields.
    section = _RowColumn(np.object_, "")
    mode = _RowColumn(np.object_, "")
    method = _RowColumn(np.object_, "")
    season = _RowColumn(np.object_, "")
    layer = _RowColumn(np.object_, "")
    governing_mode = _RowColumn(np.object_, "")
    governing_layer = _RowColumn(np.object_, "")
    passes = _RowColumn(np.bool_, False)
    bound = _RowColumn(np.bool_, False)
    beta = _RowColumn(np.float64)
    pf = _RowColumn(np.float64)
    reliability = _RowColumn(np.float64)
    system_reliability = _RowColumn(np.float64)
    target_beta = _RowColumn(np.float64)
    verified_beta = _RowColumn(np.float64)
    damage = _RowColumn(np.float64)
    life = _RowColumn(np.float64)
    traffic = _RowColumn(np.float64)
    strain = _RowColumn(np.float64)
    stress = _RowColumn(np.float64)
    deflection = _RowColumn(np.float64)
    tensile_strain = _RowColumn(np.float64)
    compressive_strain = _RowColumn(np.float64)
    thickness = _RowColumn(np.float64)
    required_thickness = _RowColumn(np.float64)
    cost = _RowColumn(np.float64)
    phi = _RowColumn(np.float64)
    gamma = _RowColumn(np.float64)
    resistance = _RowColumn(np.float64)
    demand = _RowColumn(np.float64)
    lrfd_thickness = _RowColumn(np.float64)
    lrfd_beta = _RowColumn(np.float64)
    rms = _RowColumn(np.float64)
    year = _RowColumn(np.float64)
    value = _RowColumn(np.float64)
    low = _RowColumn(np.float64)
    median = _RowColumn(np.float64)
    high = _RowColumn(np.float64)
    npv = _RowColumn(np.float64)

    def __dir__(self) -> list[str]:
        typed = {name for name, x in vars(Result).items() if isinstance(x, _RowColumn)}
        return list({*super().__dir__()} - typed.difference(self._own_columns()))

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The `warnings`, each with its `code`, `severity`, `message` and `sections`.

        Examples
        --------
        >>> import lrfd
        >>> result = lrfd.assess(lrfd.load_example("highway"))
        >>> any(x.severity == "caution" for x in result.diagnostics)
        False
        """
        return merged(self.warnings)

    @property
    def tables(self) -> tuple[str, ...]:
        """The names that `to_frame` takes."""
        return tuple(self._tables)

    @property
    def ok(self) -> bool:
        """Whether every section was finished, and passed any design or check.

        An assessment only measures, so it is ok whatever its verdict.
        """
        rows = self._tables["rows"]
        return not self.failures and (not self._JUDGES or bool(rows["passes"].all()))

    def to_frame(self, table: str = "rows", *, flat: bool = False) -> pd.DataFrame:
        """A copy of one of the `tables`.

        Parameters
        ----------
        table : str
            Its name.
        flat : bool
            Give each cell one number or one text. None becomes NaN, a column of dicts becomes
            a column for each key, such as "moduli.base", and a range becomes ".low" and ".high".

        Returns
        -------
        pandas.DataFrame
            In N, mm and MPa.

        Examples
        --------
        >>> import lrfd
        >>> factors = lrfd.Factors(check="partial", partial_factors={"base.modulus": 0.8})
        >>> result = lrfd.check(lrfd.load_example("highway"), factors)
        >>> result.to_frame(flat=True)["partial_factors.base.modulus"].tolist()
        [0.8]
        """
        one_of("table", table, self._tables)
        frame = self._tables[table].copy()
        return flattened(frame) if flat else frame

    def to_html(self, units: Literal["si", "us"] | None = None) -> str:
        """The report, as a page that needs no other file.

        Parameters
        ----------
        units : {"si", "us"}, optional
            By default the study's.

        Returns
        -------
        str
            The page's HTML.
        """
        return str(_reporting("page").render_report(self, units))

    def _repr_html_(self) -> str:
        return str(_reporting("notebook").render_tables(self))

    def __repr__(self) -> str:
        lines = [_reporting("console").as_printed(self, self.study.units, styled=False).rstrip()]
        lines += [f"failed: section {name}: {reason}" for name, reason, _ in self.failures[:20]]
        return "\n".join(lines + [f"warning: {labelled(x)}" for x in cautions_first(self)])

    def _own_columns(self) -> list[str]:
        """Those of the rows, without the user's, which come last."""
        names = list(self._tables["rows"].columns)
        return names[: len(names) - len(self.study.sections.columns if self.study.sections else ())]

    def _table(self, name: str) -> pd.DataFrame:
        """Empty if the result has no such table."""
        return self.to_frame(name) if name in self.tables else pd.DataFrame()

    def _views(self) -> Iterator[View]:
        """What the console and the report show. By default, every column of the rows."""
        rows = self.to_frame()
        yield abridged("Results", rows, " ".join(rows.columns))


def _reporting(module: str) -> Any:
    """Reports stand above the analyses, so a result finds them only when it is shown."""
    return import_module(f"lrfd.report.{module}")


def cautions(result: Result) -> list[Diagnostic]:
    return [x for x in result.diagnostics if x.severity == "caution"]


def cautions_first(result: Result) -> list[Diagnostic]:
    return sorted(result.diagnostics, key=lambda x: x.severity != "caution")


def labelled(diagnostic: Diagnostic) -> str:
    return f"{diagnostic} [{diagnostic.severity}: {diagnostic.code}]"


def unchecked_modes(result: Result) -> list[str]:
    """The criteria that have no row, in a result that passes or fails each one."""
    if result._JUDGES != "mode":
        return []
    checked = {*result._tables["rows"]["mode"].unique()}
    return [mode for mode in result.study.modes if mode not in checked]


def failed_segments(result: Result) -> str:
    """Such as "1 of 3 segments", or empty if none fails."""
    segments = result._table("segments")
    if segments.empty or segments["passes"].all():
        return ""
    return f"{(~segments['passes']).sum():,} of {len(segments):,} segments"


def on_paper(result: Result) -> str:
    """What to say in place of a pass, or empty if a plain pass may stand."""
    reasons = [f"{mode} is not checked" for mode in unchecked_modes(result)]
    if count := len(cautions(result)):
        reasons.append("1 caution applies" if count == 1 else f"{count:,} cautions apply")
    return f"met on paper, but {' and '.join(reasons)}" if reasons else ""


def views(result: Result) -> Iterator[View]:
    """The tables to show, with no plain pass that is in doubt, and no column of one value."""
    segments = failed_segments(result)
    outcome = f"{segments} FAIL" if segments else on_paper(result) or ALL_PASS
    idle = {"section"} if result.study.sections is None else set()
    idle |= set() if result.study.seasons else {"season"}
    for view in result._views():
        columns = [name for name in view.columns if name not in idle]
        placed = {"governing_layer", "positions"} & {*columns}
        if placed and "mesh_correction" in view.rows and "mesh_correction" not in columns:
            columns.append("mesh_correction")
        yield view._replace(title=view.title.replace(ALL_PASS, outcome), columns=columns)


def join(
    study: Study,
    by_batch: Sequence[BatchResult],
    invalid: Mapping[int, Failure],
    warnings: Iterable[str] = (),
) -> tuple[Study, dict[str, pd.DataFrame], tuple[str, ...], tuple[Failure, ...]]:
    """The fields of a `Result`."""
    names = study.sections.names if study.sections else np.array(["1"], object)
    failures = dict(invalid)
    for output in by_batch:
        failures |= {row: Failure(names[row], why, False) for row, why in output.failures.items()}
    listed = tuple(failures[row] for row in sorted(failures))

    tables = {}
    for name in dict.fromkeys(name for output in by_batch for name in output.tables):
        frames = [
            frame for output in by_batch for frame in output.tables.get(name, ()) if len(frame)
        ]
        if frames:
            # pandas 2 gives notice of how pandas 3 types an empty column, and either will do.
            with catch_warnings(action="ignore", category=FutureWarning):
                table = pd.concat(frames, ignore_index=True).sort_values(ROW, kind="stable")
            rows = table.pop(ROW).to_numpy()
            table.insert(0, "section", names[rows])
            own = study.sections.columns if study.sections and name == "rows" else {}
            for title, cells in own.items():
                while title in table:
                    title += " (input)"
                table[title] = cells[rows]
            tables[name] = table.reset_index(drop=True)
    if "rows" not in tables:
        first = next(failure for failure in listed if not failure.invalid)
        raise AnalysisError(f"section {first.section}: {first.reason}")

    listed_warnings = [
        *study.warnings,
        *warnings,
        *(text for output in by_batch for text in output.warnings),
    ]
    if listed:
        message = (
            f"{len(listed)} of {len(names)} sections could not be finished. "
            f"The first is section {listed[0].section}: {listed[0].reason}"
        )
        listed_warnings.append(caution("unfinished", message, (x.section for x in listed)))
    return study, tables, merged(listed_warnings), listed
