"""What every analysis command does: check the outputs, read, run, write, print."""

import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn, cast

import typer

from layered import AccuracyWarning
from lrfd.analyses.calibration.result import Calibration
from lrfd.analyses.result import Result
from lrfd.cli.cluster import executor_at
from lrfd.cli.console import print_problems, progress_bar, unless_closed
from lrfd.display import Units
from lrfd.errors import InputError
from lrfd.io.factors import save_factors
from lrfd.io.output import replacing, require_writable
from lrfd.io.results import write_json
from lrfd.io.study.read import read_study
from lrfd.models.diagnostics import caution, merged
from lrfd.models.study import Study
from lrfd.report.console import as_printed
from lrfd.report.spreadsheet import write_csv


@dataclass(frozen=True)
class Job:
    study: Path
    json: bool
    csv: Path | None
    report: Path | None
    units: str | None
    encoding: str | None
    workers: int | None
    scheduler: str | None
    condition: Path | None = None
    save: Path | None = None

    def load(
        self,
        sections: Path | None = None,
        basins: Path | None = None,
        *,
        saved_factors: bool = False,
        also: Path | None = None,
    ) -> Study:
        """The study, once it is clear that the outputs can be written and destroy no input.

        also: a further input file.
        """
        outputs = [path for path in (self.csv, self.report, self.save) if path]
        for path in outputs:
            require_writable(path)
            if path.suffix.lower() in (".xlsx", ".xls", ".pdf", ".docx"):
                raise InputError(f"{path}: the output is not {path.suffix}, but CSV, HTML or JSON")
        with progress_bar():
            study, inputs = read_study(
                self.study,
                sections,
                saved_factors=saved_factors,
                basins=basins,
                encoding=self.encoding,
                condition=self.condition,
            )
        taken = {path.resolve() for path in (*inputs, also) if path}
        for path in outputs:
            if path.resolve() in taken:
                raise InputError(f"{path} is an input, or another output: choose another name")
            taken.add(path.resolve())
        return study

    def run(self, analysis: Callable[..., Result], study: object, **options: object) -> NoReturn:
        with (
            executor_at(self.scheduler) as executor,
            warnings.catch_warnings(record=True) as caught,
            progress_bar() as progress,
        ):
            warnings.simplefilter("always", AccuracyWarning)
            options |= {"workers": self.workers, "executor": executor, "progress": progress}
            result = analysis(study, **options)
        raised = [
            caution("solver-accuracy", str(x.message))
            for x in caught
            if issubclass(x.category, AccuracyWarning)
        ]
        result = replace(result, warnings=merged([*result.warnings, *raised]))
        units = cast(Units, str(self.units or result.study.units))
        self._write(result, units)
        with unless_closed(sys.stdout):
            if self.json:
                write_json(result, sys.stdout)
            else:
                sys.stdout.write(as_printed(result, units))
        with unless_closed(sys.stderr):
            print_problems(result)
        invalid = any(failure.invalid for failure in result.failures)
        raise typer.Exit(0 if result.ok else 2 if invalid else 1)

    def _write(self, result: Result, units: Units) -> None:
        if self.save and isinstance(result, Calibration) and result.factors:
            save_factors(result.factors, self.save)
        if self.csv:
            write_csv(result, self.csv, units)
        if self.report:
            from lrfd.report.page import render_report  # brings in Matplotlib

            page = render_report(result, units=units)
            with replacing(self.report) as file:
                file.write(page)
