"""The commands and their options."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import lrfd
from lrfd import examples
from lrfd.cli.startup import defer_unused_imports

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class _System(StrEnum):
    SI = "si"
    US = "us"


def _file(text: str, metavar: str = "FILE") -> object:
    return Option(help=text, metavar=metavar, show_default=False)


StudyFile = Annotated[Path, Argument(metavar="STUDY", help="The study file, in TOML.")]
Sections = Annotated[Path | None, _file("A CSV, TSV or xlsx table in place of the study's own.")]
Basins = Annotated[Path | None, _file("A deflection survey in place of that of [fwd].")]
Json = Annotated[bool, Option("--json", help="Print JSON alone, in N, mm and MPa.")]
Csv = Annotated[Path | None, _file("Write the rows as CSV.")]
Report = Annotated[Path | None, _file("Write a self-contained report.", "FILE.html")]
Units = Annotated[
    _System | None,
    Option(case_sensitive=False, help="For the table, CSV and report. By default the study's."),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="Of files that are not Unicode, such as cp1251.")
]
Seed = Annotated[int, Option(min=0, metavar="N", help="The same seed gives the same samples.")]
Workers = Annotated[
    int | None,
    Option(min=1, metavar="N", help="Cores to use. By default all.", show_default=False),
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Run the sections on this Dask cluster.", show_default=False),
]
Aim = Annotated[
    str | None,
    Option(
        "--method", metavar="NAME", help="Aim at the β of form, or the true one: line-sampling."
    ),
]


def _print_version(asked: bool) -> None:
    if asked:
        print("lrfd", lrfd.__version__)
        raise typer.Exit


@app.callback(epilog="Example: lrfd example kim, and then: lrfd calibrate kim.toml")
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Reliability-based pavement design.

    Exit status: 0 done, 1 an analysis or a design check failed, 2 bad input.
    """
    defer_unused_imports()


@app.command(epilog="Example: lrfd example highway my-road")
def example(
    name: Annotated[str | None, Argument(help="Leave it out to list the examples.")] = None,
    folder: Annotated[Path, Argument(help="Nothing in it is overwritten.")] = Path(),
) -> None:
    """List the shipped studies, or write one into a folder."""
    if name is None:
        for key, title in examples.titles().items():
            print(f"{key:10}{title}")
        print("\nWrite one with: lrfd example NAME [FOLDER]")
        return
    study, *tables = examples.write_example(name, folder)
    print("Wrote", " and ".join(map(str, [study, *tables])))
    print("Try: lrfd assess", f'"{study}"' if " " in str(study) else study)


@app.command(epilog="Example: lrfd respond highway.toml --units si")
def respond(
    study: StudyFile,
    sections: Sections = None,
    basins: Basins = None,
    json: Json = False,
    csv: Csv = None,
    report: Report = None,
    units: Units = None,
    encoding: Encoding = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Strains, stresses and deflection under each axle."""
    from lrfd.cli.job import Job

    job = Job(study, sections, json, csv, report, units, workers, scheduler, encoding, basins)
    job.run(lrfd.respond, job.load())


@app.command(epilog="Example: lrfd assess highway.toml --method form --method monte-carlo")
def assess(
    study: StudyFile,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="form (the default), fosm, pem, sorm, line-sampling, monte-carlo, "
            "importance-sampling or subset-simulation. Repeat it to compare them.",
        ),
    ] = None,
    samples: Annotated[
        str | None, Option(metavar="N", help="For a sampling method, such as 1e6.")
    ] = None,
    seed: Seed = 0,
    sections: Sections = None,
    basins: Basins = None,
    json: Json = False,
    csv: Csv = None,
    report: Report = None,
    units: Units = None,
    encoding: Encoding = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """The reliability of each section, and what drives its risk."""
    from lrfd.cli import options
    from lrfd.cli.job import Job

    job = Job(study, sections, json, csv, report, units, workers, scheduler, encoding, basins)
    asked = {"methods": options.methods(method), "samples": options.count(samples)}
    job.run(lrfd.assess, job.load(), seed=seed, **asked)


@app.command(epilog="Example: lrfd design highway.toml --report design.html")
def design(
    study: StudyFile,
    method: Aim = None,
    seed: Seed = 0,
    sections: Sections = None,
    basins: Basins = None,
    json: Json = False,
    csv: Csv = None,
    report: Report = None,
    units: Units = None,
    encoding: Encoding = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """The least thickness, or cost, that meets the target."""
    from lrfd.cli import options
    from lrfd.cli.job import Job

    job = Job(study, sections, json, csv, report, units, workers, scheduler, encoding, basins)
    loaded = options.aiming(job.load(), method)
    job.run(lrfd.least_cost if loaded.cost else lrfd.design, loaded, seed=seed)


@app.command(epilog="Example: lrfd calibrate kim.toml --save factors.json")
def calibrate(
    study: StudyFile,
    save: Annotated[Path | None, _file("Save the recommended factors, for check.")] = None,
    method: Aim = None,
    seed: Seed = 0,
    sections: Sections = None,
    json: Json = False,
    csv: Csv = None,
    report: Report = None,
    units: Units = None,
    encoding: Encoding = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Load and resistance factors that deliver the target."""
    from lrfd.cli import options
    from lrfd.cli.job import Job

    job = Job(study, sections, json, csv, report, units, workers, scheduler, encoding, save=save)
    job.run(lrfd.calibrate, options.aiming(job.load(), method), seed=seed)


@app.command(epilog="Example: lrfd check kim.toml --factors factors.json")
def check(
    study: StudyFile,
    factors: Annotated[Path | None, _file("Saved by calibrate. By default the study's.")] = None,
    phi: Annotated[float | None, Option(help="A resistance factor, in place of a file.")] = None,
    gamma: Annotated[float | None, Option(help="The load factor that goes with it.")] = None,
    kind: Annotated[
        str | None,
        Option("--check", metavar="NAME", help="Their inequality: log-life, life or partial."),
    ] = None,
    mode: Annotated[str | None, Option(metavar="NAME", help="The criterion to check.")] = None,
    sections: Sections = None,
    basins: Basins = None,
    json: Json = False,
    csv: Csv = None,
    report: Report = None,
    units: Units = None,
    encoding: Encoding = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Pass or fail each section by given factors."""
    from lrfd.cli import options
    from lrfd.cli.job import Job

    job = Job(study, sections, json, csv, report, units, workers, scheduler, encoding, basins)
    loaded = job.load(saved_factors=(factors, phi, gamma) == (None, None, None), also=factors)
    job.run(lrfd.check, loaded, factors=options.factors(loaded, factors, phi, gamma, kind, mode))


@app.command(epilog="Example: lrfd estimate-error road.toml --sections records.csv")
def estimate_error(
    study: StudyFile,
    mode: Annotated[str | None, Option(metavar="NAME", help="The criterion that failed.")] = None,
    confidence: Annotated[float, Option(help="Of the intervals.")] = 0.9,
    seed: Seed = 0,
    sections: Sections = None,
    json: Json = False,
    csv: Csv = None,
    report: Report = None,
    units: Units = None,
    encoding: Encoding = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """A life model's error, from roads that have and have not failed."""
    from lrfd.cli.job import Job

    job = Job(study, sections, json, csv, report, units, workers, scheduler, encoding)
    job.run(lrfd.estimate_error, job.load(), mode=mode, confidence=confidence, seed=seed)


@app.command(
    epilog="Example: lrfd backcalculate overlay.toml --basins survey.f25 --report fit.html"
)
def backcalculate(
    study: StudyFile,
    basins: Basins = None,
    seed: Seed = 0,
    json: Json = False,
    csv: Csv = None,
    report: Report = None,
    units: Units = None,
    encoding: Encoding = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Each station's moduli from its deflections, and how sure they are."""
    from lrfd.cli.job import Job

    job = Job(study, None, json, csv, report, units, workers, scheduler, encoding, basins)
    job.run(lrfd.backcalculate, job.load(), seed=seed)
