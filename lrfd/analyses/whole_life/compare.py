"""`compare`: the whole-life cost of several designs, on common random numbers."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from lrfd.analyses.result import Result
from lrfd.analyses.views import View, abridged, whose_betas
from lrfd.analyses.whole_life import remarks
from lrfd.analyses.whole_life.costs import WholeLife, annual, is_certain, whole_life
from lrfd.analyses.whole_life.optimum import FAILS, cost_curve, optima, reliabilities, totals
from lrfd.engine import batches
from lrfd.engine.batches import Progress
from lrfd.engine.futures import MOST_SAMPLES, SAMPLES, design_periods
from lrfd.engine.modes import require_criteria
from lrfd.engine.rows import every_section
from lrfd.engine.sections import SectionBatch
from lrfd.errors import InputError
from lrfd.models.diagnostics import Diagnostic, caution, merged
from lrfd.models.inputs import require_samples, require_seed, split
from lrfd.models.sections import Sections
from lrfd.models.study import Study
from lrfd.models.treatments import treatment_for
from lrfd.ties import ROUNDING, first_least

_MOST_DESIGNS = 50
_PERCENTS = np.arange(1, 100) / 100


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """The result of `compare`. Costs are for a square metre, and are discounted to the opening.

    Its `study` is the design with the least expected cost, and `studies` has them all by name.

    Only a study with a `design` layer has the tables `curve` and `optimum`.

    Notes
    -----
    `to_frame(name)` gives each of these tables, in N, mm and MPa.

    rows
        `design`, which is also its `section`; `first_cost`; the agency's mean `npv`, with its 5, 50
        and 95% points `npv_low`, `npv_median` and `npv_high`; the equal `annual_cost`; the chance
        that it is the `cheapest`; the means of the `residual_value`, the `user_cost` and the number
        of `treatments`; the median age at its `first_failure`, if that is within the period; and
        the road's `beta` and `reliability` over the design period, and whether it `passes` its
        target.
    distribution
        `design`, and the `npv` that each `probability` stays below.
    curve
        `design`, `layer`, `thickness`, FORM's `beta`, `first_cost`, `npv` and `user_cost`.
    optimum
        The row of that curve with the least expected cost, for those who `pays` names. Its `beta`
        and `passes` are by the target's method, as those of the rows are.
    """

    seed: int
    samples: Mapping[str, int]
    studies: Mapping[str, Study]

    def _views(self) -> Iterator[View]:
        rows, costs = self.to_frame(), self.study.cost
        assert costs
        rate = 100 * (costs.discount_rate or 0)
        title = f"Whole-life cost per m², over {costs.period:g} years at {rate:g}%"
        columns = "design npv cheapest annual_cost first_cost npv_low npv_high"
        footnote = (
            "NPV is the agency's: the first cost and the treatments, less the residual value."
        )
        yield abridged(title, rows, columns, rows["npv"], "the cheapest", footnote)
        columns = "design first_failure treatments residual_value user_cost beta passes"
        footnote = "β is over the design period. The users' cost is not in the NPV."
        view = abridged(
            "What each goes through", rows, columns, rows["npv"], "the cheapest", footnote
        )
        yield whose_betas(view, of_road=True)
        columns = "design pays layer thickness npv user_cost beta passes"
        yield whose_betas(abridged("Least expected cost", self._optima(), columns), of_road=True)

    def _optima(self) -> pd.DataFrame:
        """Designs that differ only in the design layer's thickness have one."""
        optima = self._table("optimum")
        return optima[~optima.drop(columns="design", errors="ignore").round(6).duplicated()]


class _Priced(NamedTuple):
    """One section."""

    section: SectionBatch
    costs: WholeLife
    beta: float
    passes: bool | None
    tables: dict[str, pd.DataFrame]  # its curve and its optimum, if it has a design layer
    remarks: list[str]


def compare(
    studies: Mapping[str, Study] | Sequence[Study] | Study,
    *,
    samples: int = SAMPLES,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """The whole-life cost of each design, and the chance that it is the cheapest.

    An input that two designs both have, by name, takes the same random numbers in each.

    Parameters
    ----------
    studies : mapping, sequence or one Study
        The designs, by name. In a sequence, each is named by its title. Each section of a table
        is a design of its own. Every `cost` needs `treatments`, and one `discount_rate` and
        `period`.
    samples, seed : int
        Of the roads' futures.
    workers, executor, progress
        As for `assess`.

    Returns
    -------
    Comparison
        With costs for a square metre, and thicknesses in mm.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import lrfd
    >>> road = replace(lrfd.load_example("whole-life"), design=None)
    >>> designs = {"given": road, "thick": road.with_values({"asphalt.thickness": 300})}
    >>> rows = lrfd.compare(designs, samples=200).to_frame()
    >>> rows.loc[rows["npv"].idxmin(), "design"]
    'given'
    """
    named = _named(studies)
    if surveyed := [name for name, study in named.items() if study.condition]:
        raise InputError(f"{surveyed[0]} has a condition, but a whole-life cost is for a new road")
    require_samples(samples, MOST_SAMPLES)
    require_seed(seed)
    sections = {
        name: _checked(name, study, next(iter(named.values()))) for name, study in named.items()
    }
    if (count := sum(map(len, sections.values()))) > _MOST_DESIGNS:
        raise InputError(
            f"there are {count:,} designs to compare, but the limit is {_MOST_DESIGNS}"
        )
    priced, said = dict[str, _Priced](), dict[str, list[str]]()
    for done, (name, batch) in enumerate(sections.items()):
        task = partial(_price, samples=samples, seed=seed)
        stage = batches.stage(progress, done, len(sections))
        found = batches.run(task, batch, np.inf, executor, stage, workers)
        labels = [f"{name}: {x}" for x in batch.labels] if named[name].sections else [name]
        if len({*labels, *priced}) < len(labels) + len(priced):
            raise InputError(f"two designs of {name} have one name, but each needs its own")
        shared = merged(remarks.of_study(named[name], batch))
        for label, row, one in zip(labels, batch.labels, found, strict=True):
            own = [x for x in shared if row in x.sections or not x.sections]
            priced[label], said[label] = one, own + one.remarks
    warnings = [*_by_design(said), *remarks.unlike({k: x.section for k, x in priced.items()})]
    tables, alone = _tables(priced), {name: _alone(x.section) for name, x in priced.items()}
    best = list(priced)[first_least(tables["rows"]["npv"])]
    if priced[best].passes is False:
        message = f"{best} is expected to cost least, but misses its target over the design period"
        warnings.append(caution("cheapest-fails", message, [best]))
    counts = {} if all(map(is_certain, named.values())) else {"the costs": samples}
    return Comparison(alone[best], tables, merged(warnings), (), seed, counts, alone)


def _by_design(said: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """One that is true of every design needs no name."""
    for name, own in said.items():
        for x in merged(own):
            if all(x in other for other in said.values()):
                yield Diagnostic(x, x.code, x.severity)
            else:
                yield Diagnostic(f"{name}: {x}", x.code, x.severity, [name])


def _named(studies: Any) -> dict[str, Study]:
    listed = [studies] if isinstance(studies, Study) else studies
    own = list(
        listed.values() if isinstance(listed, Mapping) else listed if np.iterable(listed) else ()
    )
    if not own or not all(isinstance(study, Study) for study in own):
        raise InputError(f"studies is {studies!r:.60}, but must be one or more Study")
    if isinstance(listed, Mapping):
        return {str(name): study for name, study in listed.items()}
    titles = [study.title for study in own]
    distinct = all(titles) and len({*titles}) == len(titles)
    return {x.title if distinct else f"design {i}": x for i, x in enumerate(own, 1)}


def _checked(name: str, study: Study, first: Study) -> SectionBatch:
    try:
        if study.fwd:
            raise InputError(
                "a survey's stations are no designs: give the layers of one segment their moduli"
            )
        require_criteria(study)
        if not (costs := study.cost):
            raise InputError(
                "cost is missing: give its prices, discount_rate, period and treatments"
            )
        for key in ("discount_rate", "period"):
            if (value := getattr(costs, key)) is None:
                raise InputError(f"cost.{key} is missing: a whole-life cost needs it")
            if value != (usual := getattr(first.cost, key)):
                raise InputError(
                    f"cost.{key} is {value:g}, but the first design's is {usual:g}. Costs can be "
                    "compared only on one basis"
                )
        for mode in study.modes:
            treatment_for(costs.treatments, mode)
        if study.design and study.design.layer not in costs.prices:
            raise InputError(f"cost.prices has no price for {study.design.layer}, the design layer")
        design_periods(batch := every_section(study))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return batch


def _price(section: SectionBatch, samples: int, seed: int) -> _Priced:
    tables, said = {}, list[str]()
    if layer := section.study.design:
        curve = cost_curve(section, layer, samples, seed)
        tables = {"curve": curve, "optimum": optima(section, layer, curve, seed)}
        cheapest = curve["thickness"].to_numpy()[list(map(first_least, totals(curve).values()))]
        said += remarks.of_optimum(section, tables["optimum"]["thickness"].to_numpy(), cheapest)
        tables = {name: table.drop(columns=FAILS) for name, table in tables.items()}
    beta, passes = (x.item() for x in reliabilities(section, seed).values())
    return _Priced(section, whole_life(section, samples, seed), beta, passes, tables, said)


def _alone(section: SectionBatch) -> Study:
    if not section.values:
        return section.study
    values = {
        name: np.where(section.lacks(split(name)[0]) & name.endswith(".thickness"), 0, x)
        for name, x in section.values.items()
    }
    return replace(section.study, sections=Sections(values, names=section.labels.tolist()))


def _tables(priced: Mapping[str, _Priced]) -> dict[str, pd.DataFrame]:
    npvs = np.array([x.costs.npv[:, 0] for x in priced.values()])
    least = npvs <= npvs.min(axis=0) * (1 + ROUNDING)  # designs that tie share the chance
    chances = (least / least.sum(axis=0)).mean(axis=1)
    rows = [_row(*design, chance) for design, chance in zip(priced.items(), chances, strict=True)]
    spread = [
        pd.DataFrame({"design": name, "probability": _PERCENTS, "npv": np.quantile(npv, _PERCENTS)})
        for name, npv in zip(priced, npvs, strict=True)
    ]
    tables = {"rows": pd.DataFrame(rows), "distribution": pd.concat(spread, ignore_index=True)}
    for key in ("curve", "optimum"):
        own = [
            pd.DataFrame({"design": name, "layer": layer.layer, **x.tables[key].to_dict("series")})
            for name, x in priced.items()
            if (layer := x.section.study.design)
        ]
        tables |= {key: pd.concat(own, ignore_index=True)} if own else {}
    return tables


def _row(name: str, priced: _Priced, cheapest: float) -> dict[str, Any]:
    found, costs = priced.costs, priced.section.study.cost
    assert costs
    band = np.quantile(found.npv, (0.05, 0.5, 0.95))
    failure = np.quantile(found.failure, 0.5, method="inverted_cdf")
    return {
        "design": name,
        "section": name,
        "first_cost": found.first.item(),
        "npv": found.npv.mean(),
        **dict(zip(("npv_low", "npv_median", "npv_high"), band, strict=True)),
        "annual_cost": annual(found.npv.mean(), costs.discount_rate or 0.0, costs.period or 1.0),
        "cheapest": cheapest,
        "residual_value": found.residual.mean(),
        "user_cost": found.users.mean(),
        "treatments": found.treatments.mean(),
        "first_failure": failure if np.isfinite(failure) else np.nan,
        "beta": priced.beta,
        "reliability": special.ndtr(priced.beta),
        "passes": priced.passes,
    }
