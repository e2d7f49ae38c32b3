"""Draw the manual's figures into docs/images: python scripts/manual_figures.py"""

import base64
import io
import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from matplotlib.figure import Figure
from PIL import Image

import layered
import lrfd
from lrfd.plots.curves import nominal_structure

FOLDER = Path(__file__).parents[1] / "docs" / "images"


def overview() -> Figure:
    """From mechanics to factors, on the shipped studies."""
    figure = Figure((11, 7.4), layout="constrained")
    strain, sizing, survey, factors = (x.add_subplot() for x in figure.subfigures(2, 2).flat)

    highway, code = lrfd.load_example("highway"), lrfd.load_example("code")
    structure = nominal_structure(highway)
    layered.plots.contour(structure, highway.axle.loads(), "strain_zz", depth=1100, ax=strain)
    lrfd.plots.beta_vs_thickness(lrfd.design(highway), units="si", ax=sizing)
    lrfd.plots.moduli_along_road(lrfd.load_example("overlay"), ax=survey)
    lrfd.plots.calibrated_betas(code, ax=factors)
    given = nominal_structure(code).layers[0].thickness
    factors.get_legend().get_texts()[0].set_text(f"all with {given:g} mm of asphalt")
    for ax, title in (
        (strain, "Solve: four layers under dual wheels"),
        (sizing, "Design: that road for 95% reliability"),
        (survey, "Backcalculate: a survey, with its doubt"),
        (factors, "Calibrate: one set of factors, 72 sections"),
    ):
        ax.set_title(
            title, loc="left", fontweight="bold", fontsize=11, pad=24 if ax is survey else 6
        )
    return figure


def study_on(page: str) -> lrfd.Study:
    """The first one, beside the examples' tables."""
    text = (FOLDER.parent / page).read_text("utf-8").split("```toml\n")[1].split("```")[0]
    with TemporaryDirectory() as folder:
        shutil.copytree(Path(lrfd.__file__).parent / "examples", folder, dirs_exist_ok=True)
        (path := Path(folder, "road.toml")).write_text(text, "utf-8")
        return lrfd.load_study(path)


def new_road() -> Figure:
    figure = Figure((6.4, 3.8), layout="constrained")
    lrfd.plots.beta_vs_thickness(lrfd.design(study_on("first-road.md")), ax=figure.add_subplot())
    return figure


def overlay() -> Figure:
    figure = Figure((10, 3.8), layout="constrained")
    fit, (left, right) = lrfd.backcalculate(study_on("overlays.md")), figure.subplots(1, 2)
    lrfd.plots.moduli_along_road(fit, ax=left)
    lrfd.plots.overlay_along_road(fit.study, ax=right)
    return figure


def factors() -> Figure:
    figure = Figure((6.4, 3.8), layout="constrained")
    lrfd.plots.calibrated_betas(lrfd.load_example("code"), ax=figure.add_subplot())
    return figure


def risk() -> Figure:
    result = lrfd.assess(lrfd.load_example("highway"))
    figure = Figure((11, 7), layout="constrained")
    plots = ("importance", "damage_shares", "reliability_vs_years", "life_distribution")
    for name, part in zip(plots, figure.subfigures(2, 2).flat, strict=True):
        getattr(lrfd.plots, name)(result, ax=part.add_subplot())
    return figure


def forecast() -> Figure:
    result = lrfd.predict(lrfd.load_example("distress"))
    figure = Figure((11, 7), layout="constrained")
    rut, layers, roughness, failure = figure.subplots(2, 2).flat
    lrfd.plots.distress_vs_years(result, mode="rut", ax=rut)
    lrfd.plots.rut_by_layer(result, ax=layers)
    lrfd.plots.distress_vs_years(result, mode="roughness", ax=roughness)
    lrfd.plots.first_failure(result, ax=failure)
    return figure


def whole_life() -> Figure:
    road = replace(lrfd.load_example("whole-life"), design=None)
    sizes = {"lean": 130, "medium": 180, "strong": 230}
    designs = {name: road.with_values({"asphalt.thickness": x}) for name, x in sizes.items()}
    figure = Figure((6.4, 3.8), layout="constrained")
    lrfd.plots.whole_life_cost(lrfd.compare(designs), ax=figure.add_subplot())
    return figure


def moduli() -> Figure:
    law = layered.StressLaw("mepdg", k1=1500, k2=0.66, k3=-0.19)
    layers = [layered.Layer(3000, 0.35, 50), layered.Layer(law, 0.35, 350), layered.Layer(80, 0.42)]
    mesh = layered.solve_mesh(layered.Structure(layers), layered.Load(force=40_000, pressure=0.7))
    figure = Figure((6.4, 3.6), layout="constrained")
    layered.plots.moduli(mesh, depth=550, reach=1200, ax=figure.add_subplot())
    return figure


def sheet() -> Image.Image:
    """The top of a calculation sheet. It needs Chromium."""
    with TemporaryDirectory() as folder:
        page, shot = Path(folder, "sheet.html"), Path(folder, "sheet.png")
        page.write_text(lrfd.design(lrfd.load_example("india-job")).to_html(), "utf-8")
        flags = ["--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=1000,1180"]
        subprocess.run(["chromium", *flags, f"--screenshot={shot}", page.as_uri()], check=True)
        return Image.open(shot).copy()


def thumbnail(notebook: Path) -> Image.Image:
    """Of its first figure."""
    cells = json.loads(notebook.read_text("utf-8"))["cells"]
    outputs = (x.get("data", {}) for cell in cells for x in cell.get("outputs", ()))
    first = next(x["image/png"] for x in outputs if "image/png" in x)
    image = Image.open(io.BytesIO(base64.b64decode(first)))
    image.thumbnail((380, 240))
    return image


def as_image(figure: Figure) -> Image.Image:
    image = io.BytesIO()
    figure.savefig(image, dpi=130)
    return Image.open(image)


def save(image: Image.Image, name: str) -> None:
    # A palette makes the file a third of the size.
    palette = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    palette.save(FOLDER / f"{name}.png", optimize=True)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for draw in (overview, risk, moduli, new_road, overlay, factors, forecast, whole_life):
        save(as_image(draw()), draw.__name__.replace("_", "-"))
    save(sheet(), "sheet")
    for path in sorted((FOLDER.parents[1] / "notebooks").glob("*.ipynb")):
        save(thumbnail(path), f"notebook-{path.stem}")
