"""The report of `respond`."""

from collections.abc import Callable, Iterator

from matplotlib.axes import Axes

import layered
from lrfd.analyses.columns import column
from lrfd.analyses.responses import Responses
from lrfd.engine import limit_states
from lrfd.plots import curves
from lrfd.report.chapter import Chapter, Verdict, least_row
from lrfd.report.equations import STRAINS, Equation
from lrfd.report.figures import Planned
from lrfd.report.words import Row


class ResponsesChapter(Chapter[Responses], of=Responses):
    title = "Pavement responses"
    uses_traffic = False

    def verdict(self) -> Verdict:
        words = self.words
        study, rows, lines = self.study, self.result.to_frame().dropna(axis="columns"), []
        upper, lower = (
            study.layers[i].name for i in limit_states.mechanics_of(study).critical_layers
        )
        for name, what in (
            ("tensile_strain", f"tensile strain at the bottom of {upper}"),
            ("compressive_strain", f"compressive strain at the top of {lower}"),
            ("deflection", "deflection"),
        ):
            if name in rows:
                row, verb = least_row(rows, -rows[name]), "reaches" if len(rows) > 1 else "is"
                where = words.where(row) + (f" ({row['season']})" if study.seasons else "")
                lines.append(f"The {what} {verb} {words.value(row, name)}{where}.")
        last = "All are under the standard axle, at the nominal inputs. Nothing passes or fails."
        return Verdict(
            "result", lines[0], [*lines[1:], last], least_row(rows, -rows["tensile_strain"])
        )

    def histograms(self) -> Iterator[Planned]:
        for name in ("tensile_strain", "compressive_strain"):
            caption = f"The {column(name).label} of every section, in every season."
            yield caption, self.histogram(self.result.to_frame(), name)

    def figures(self, row: Row) -> Iterator[Planned]:
        study = self.study
        names = [season.name for season in study.seasons]
        season = names.index(row["season"]) if names else None
        which = [f"section {row['section']}"] * bool(study.sections) + [row["season"]] * bool(names)
        where = f" ({', '.join(which)})" if which else ""

        def draw(plot: Callable[..., Axes], *components: str) -> Callable[..., None]:
            def on(ax: Axes) -> None:
                structure = curves.nominal_structure(
                    curves.one_section(study, row["section"]), season
                )
                for component in [[name] for name in components] or [[]]:
                    plot(structure, study.axle.loads(), *component, units=self.units, ax=ax)

            return on

        if study.wall_radius and not study.rigid_base:
            return  # the solver has only the critical strains there
        yield f"Horizontal strain along the road{where}.", draw(layered.plots.contour, "strain_yy")
        yield f"Vertical strain{where}.", draw(layered.plots.contour, "strain_zz")
        yield (
            f"Strains below a wheel{where}.",
            draw(layered.plots.profile, "strain_yy", "strain_zz"),
        )
        yield f"The deflection basin{where}.", draw(layered.plots.basin)

    def equations(self) -> Iterator[Equation]:
        layers = limit_states.mechanics_of(self.study).critical_layers
        for name, mode, i in zip(("Tensile", "Compressive"), STRAINS, layers, strict=True):
            layer = self.study.layers[i].name
            yield Equation(f"{name} strain", "", f"It is {STRAINS[mode]} {layer}.")
        note = "It is the surface's, under a wheel or midway between two, whichever is greater."
        yield Equation("Deflection", "", note)
