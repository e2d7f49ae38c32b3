"""The commands and their options."""

from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import lrfd
from lrfd import examples
from lrfd.cli.startup import defer_unused_imports, import_sympy

if TYPE_CHECKING:
    from lrfd.cli.job import Job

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
OtherStudies = Annotated[
    list[Path] | None, Argument(metavar="[OTHER]...", help="The other designs' study files.")
]
Samples = Annotated[str | None, Option(metavar="N", help="By default 4,000.", show_default=False)]
Sections = Annotated[Path | None, _file("A CSV, TSV or xlsx table in place of the study's own.")]
Basins = Annotated[Path | None, _file("A deflection survey in place of that of [fwd].")]
Surveys = Annotated[Path | None, _file("Surveys of distress, in place of the study's condition.")]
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


def _job(
    *,
    study: StudyFile,
    json: Json = False,
    csv: Csv = None,
    report: Report = None,
    units: Units = None,
    encoding: Encoding = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    condition: Surveys = None,
) -> "Job":
    """Its parameters are those that every analysis takes."""
    import_sympy()
    from lrfd.cli.job import Job

    return Job(study, json, csv, report, units, encoding, workers, scheduler, condition)


def _analysis(example: str) -> Callable[[Callable[..., None]], None]:
    """Registers a command that takes a `Job`, and then options of its own."""

    def register(command: Callable[..., None]) -> None:
        def run(**given: Any) -> None:
            job = _job(**{name: given.pop(name) for name in shared})
            command(job, **given)

        # Typer reads the options from the signature.
        own = [x.replace(kind=x.KEYWORD_ONLY) for x in signature(command).parameters.values()][1:]
        shared = signature(_job).parameters
        first, *others = shared.values()  # the study is the first argument
        run.__signature__ = Signature([first, *own, *others])  # type: ignore[attr-defined]
        name = command.__name__.replace("_", "-")
        app.command(name, help=command.__doc__, epilog=f"Example: {example}")(run)

    return register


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
            print(f"{key:15}{title}")
        print("\nWrite one with: lrfd example NAME [FOLDER]")
        return
    study, *tables = examples.write_example(name, folder)
    print("Wrote", " and ".join(map(str, [study, *tables])))
    print("Try: lrfd assess", f'"{study}"' if " " in str(study) else study)


@_analysis("lrfd respond highway.toml --units si")
def respond(job: "Job", sections: Sections = None, basins: Basins = None) -> None:
    """Strains, stresses and deflection under each axle."""
    job.run(lrfd.respond, job.load(sections, basins))


@_analysis("lrfd assess highway.toml --method form --method monte-carlo")
def assess(
    job: "Job",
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
) -> None:
    """The reliability of each section, and what drives its risk."""
    from lrfd.cli import options

    asked = {"methods": options.methods(method), "samples": options.count(samples)}
    job.run(lrfd.assess, job.load(sections, basins), seed=seed, **asked)


@_analysis("lrfd predict distress.toml --report forecast.html")
def predict(
    job: "Job",
    samples: Samples = None,
    seed: Seed = 0,
    sections: Sections = None,
    basins: Basins = None,
) -> None:
    """Each distress year by year, with its band and its reliability."""
    from lrfd.cli import options

    job.run(lrfd.predict, job.load(sections, basins), seed=seed, **options.samples(samples))


@_analysis("lrfd compare thin.toml thick.toml")
def compare(
    job: "Job", others: OtherStudies = None, samples: Samples = None, seed: Seed = 0
) -> None:
    """Designs side by side, by their whole-life cost."""
    from lrfd.cli import options

    paths = [job.study, *(others or ())]
    studies = [replace(job, study=path).load() for path in paths]
    named = dict(zip(options.design_names(paths), studies, strict=True))
    job.run(lrfd.compare, named, seed=seed, **options.samples(samples))


@_analysis("lrfd design highway.toml --report design.html")
def design(
    job: "Job", method: Aim = None, seed: Seed = 0, sections: Sections = None, basins: Basins = None
) -> None:
    """The least thickness, or cost, that meets the target."""
    from lrfd.cli import options

    loaded = options.aiming(job.load(sections, basins), method)
    job.run(lrfd.least_cost if loaded.cost else lrfd.design, loaded, seed=seed)


@_analysis("lrfd calibrate kim.toml --save factors.json")
def calibrate(
    job: "Job",
    save: Annotated[Path | None, _file("Save the recommended factors, for check.")] = None,
    method: Aim = None,
    seed: Seed = 0,
    sections: Sections = None,
) -> None:
    """Load and resistance factors that deliver the target."""
    from lrfd.cli import options

    job = replace(job, save=save)
    job.run(lrfd.calibrate, options.aiming(job.load(sections), method), seed=seed)


@_analysis("lrfd check kim.toml --factors factors.json")
def check(
    job: "Job",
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
) -> None:
    """Pass or fail each section by given factors."""
    from lrfd.cli import options

    none_given = (factors, phi, gamma) == (None, None, None)
    loaded = job.load(sections, basins, saved_factors=none_given, also=factors)
    job.run(lrfd.check, loaded, factors=options.factors(loaded, factors, phi, gamma, kind, mode))


@_analysis("lrfd estimate-error road.toml --sections records.csv")
def estimate_error(
    job: "Job",
    mode: Annotated[str | None, Option(metavar="NAME", help="The criterion to fit.")] = None,
    confidence: Annotated[float, Option(help="Of the intervals.")] = 0.9,
    seed: Seed = 0,
    sections: Sections = None,
) -> None:
    """A model's error, from roads that have and have not failed, or from surveys of distress."""
    job.run(lrfd.estimate_error, job.load(sections), mode=mode, confidence=confidence, seed=seed)


@_analysis("lrfd backcalculate overlay.toml --basins survey.f25 --report fit.html")
def backcalculate(job: "Job", basins: Basins = None, seed: Seed = 0) -> None:
    """Each station's moduli from its deflections, and how sure they are."""
    job.run(lrfd.backcalculate, job.load(basins=basins), seed=seed)
