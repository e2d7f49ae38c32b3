"""The report of `respond`."""

from collections.abc import Callable, Iterator

from matplotlib.axes import Axes

import layered
from lrfd.analyses.columns import column
from lrfd.analyses.responses import STANDARD, Responses, gauged_modes, with_usual_responses
from lrfd.models.criteria import PLACES, quantity_of
from lrfd.plots import curves
from lrfd.report.chapter import Chapter
from lrfd.report.equations import Equation, place_text
from lrfd.report.figures import Planned
from lrfd.report.verdict import Verdict, least_row
from lrfd.report.words import Row
from lrfd.response.correction.wheels import circles_of
from lrfd.response.ground import as_linear


class ResponsesChapter(Chapter[Responses], of=Responses):
    title = "Pavement responses"
    uses_traffic = False

    def verdict(self) -> Verdict:
        words, rows, lines = self.words, self.result.to_frame("critical"), []
        rows = rows[rows["axle"] == STANDARD]
        usual = with_usual_responses(self.study)[1].values()
        for mode in dict.fromkeys([*usual, *(x.name for x in gauged_modes(self.study))]):
            alike = rows[rows["mode"] == mode]
            response = alike["response"].iloc[0]
            row = least_row(alike, -alike[quantity := quantity_of(response)])
            what = f"{response.replace('-', ' ')} at {PLACES[response].format(row['layer'])}"
            verb = "reaches" if len(self.result.to_frame()) > 1 else "is"
            where = words.where(row) + (f" ({row['season']})" if self.study.seasons else "")
            if mode in self.study.modes and (pressure := self.study.modes[mode].tyre_pressure):
                where += f", with the tyres of {mode} at {self.text('axle.pressure', pressure)}"
            lines.append(f"The {what} {verb} {words.value(row, quantity)}{where}.")
        lines.append(
            "All are under the standard axle, at the nominal inputs. Nothing passes or fails."
        )
        rows = self.result.to_frame()
        return Verdict("result", lines[0], lines[1:], least_row(rows, -rows["tensile_strain"]))

    def histograms(self) -> Iterator[Planned]:
        for name in ("tensile_strain", "compressive_strain"):
            caption = f"The {column(name).label} of every section, in every season."
            yield caption, self.histogram(self.result.to_frame(), name)

    def figures(self, row: Row) -> Iterator[Planned]:
        study = self.study
        names = [season.name for season in study.seasons]
        season = names.index(row["season"]) if names else None
        which = [f"section {row['section']}"] if study.sections else []
        which += [row["season"]] if names else []
        where = f" ({', '.join(which)})" if which else ""

        section = curves.one_section(study, row["section"])
        wheels = curves.nominal_wheels(section)

        def draw(plot: Callable[..., Axes], *components: str) -> Callable[..., None]:
            def on(ax: Axes) -> None:
                structure, _ = as_linear(study, curves.nominal_structure(section, season), wheels)
                for component in [[name] for name in components] or [[]]:
                    plot(structure, wheels, *component, units=self.units, ax=ax)

            return on

        def draw_moduli(ax: Axes) -> None:
            structure = curves.nominal_structure(section, season)
            wheel = layered.Load(**circles_of(layered.LoadCase(wheels))[0]._asdict())
            mesh = layered.solve_mesh(structure, wheel, fineness=2)
            layered.plots.moduli(mesh, units=self.units, ax=ax)

        if study.stress_dependent:
            yield f"The moduli under one wheel, by the mesh{where}.", draw_moduli
            where += ", by the slices alone"
        if study.wall_radius and not study.rigid_base:
            return  # the solver has only the critical strains there
        yield f"Horizontal strain along the road{where}.", draw(layered.plots.contour, "strain_yy")
        yield f"Vertical strain{where}.", draw(layered.plots.contour, "strain_zz")
        profile = draw(layered.plots.profile, "strain_yy", "strain_zz")
        yield f"Strains below a wheel{where}.", profile
        yield f"The deflection basin{where}.", draw(layered.plots.basin)

    def equations(self) -> Iterator[Equation]:
        for criterion in gauged_modes(with_usual_responses(self.study)[0]):
            yield Equation(criterion.name, "", place_text(self.study, criterion, self.units))
