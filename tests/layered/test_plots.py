"""What the figures draw, against Boussinesq's closed forms and the dense solver."""

import io
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure

import layered
from layered import Layer, Load, Structure, plots
from layered.response import COMPONENTS
from tests.dense import Dense

HALF_SPACE = Structure([Layer(100, 0.3)])
CIRCLE = Load(pressure=0.5, radius=150)
ROAD = Structure([Layer(3000, 0.35, 190), Layer(200, 0.35, 480), Layer(62, 0.35)])
DENSE = Dense([3000, 200, 62], [0.35] * 3, [190, 480])
DUALS = layered.dual_wheels(20_000, 0.56, spacing=310)
# `moduli` takes a mesh, and `history` a speed.
PLOTS = [getattr(plots, name) for name in plots.__all__ if name not in ("moduli", "history")]
PSI = 0.006894757


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def texts(ax):
    return [text.get_text() for text in ax.texts]


def maps(ax):
    return [artist for artist in ax.collections if isinstance(artist, ContourSet)]


@pytest.mark.parametrize(("units", "length", "stress"), [("si", 1, 1), ("us", 25.4, PSI)])
def test_profile_is_boussinesq(ax, units, length, stress):
    value, z = plots.profile(HALF_SPACE, CIRCLE, units=units, ax=ax).lines[0].get_data()
    z = z * length
    assert value * stress == pytest.approx(-0.5 * (1 - (z / np.hypot(z, 150)) ** 3), rel=1e-5)
    assert {"si": "(MPa)", "us": "(psi)"}[units] in ax.get_xlabel()
    assert ax.get_ylabel() == {"si": "depth (mm)", "us": "depth (in)"}[units]
    assert ax.yaxis_inverted()


def test_profile_has_both_sides_of_each_interface(ax):
    strain, z = plots.profile(ROAD, DUALS, "strain_zz", x=40, y=25, ax=ax).lines[0].get_data()
    for layer, (depth, thickness) in enumerate([(190, 190), (670, 480)]):
        sides = [DENSE.response(DUALS, 40, 25, *at) for at in [(layer, thickness), (layer + 1, 0)]]
        assert strain[z == depth] == pytest.approx([1e6 * e[2, 2] for _, e in sides], rel=1e-5)


def test_profiles_share_axes_only_if_they_share_a_unit(ax):
    for component in ("strain_xx", "strain_zz"):
        plots.profile(ROAD, DUALS, component, ax=ax)
    assert ax.get_xlabel() == "strain (µε)"
    assert len(ax.get_legend().get_texts()) == 2
    with pytest.raises(layered.InputError, match="cannot also show stress"):
        plots.profile(ROAD, DUALS, "stress_zz", ax=ax)


def test_basin_is_boussinesq(ax):
    x, w = plots.basin(HALF_SPACE, CIRCLE, reach=300, ax=ax).lines[0].get_data()
    centre = 2 * 0.5 * 150 * (1 - 0.3**2) / 100
    assert np.interp([0, 150], x, w) == pytest.approx([centre, centre * 2 / np.pi], rel=1e-4)
    assert (x[0], x[-1]) == (-300, 300)


def test_contour_of_a_half_space_is_boussinesq(ax):
    (bands,) = maps(plots.contour(HALF_SPACE, CIRCLE, "stress_zz", levels=[-0.6, -0.25], ax=ax))
    # On the axis, the stress is half the pressure where (z / R)³ = 1/2.
    bulb = bands.get_paths()[0].vertices
    assert bulb[:, 1].max() == pytest.approx(150 / np.sqrt(2 ** (2 / 3) - 1), rel=1e-3)
    assert bands.extend == "max"


def test_contour_does_not_smear_a_jump(ax):
    layers = maps(plots.contour(ROAD, DUALS, "strain_zz", depth=900, ax=ax))
    depths = [np.vstack([path.vertices for path in m.get_paths()])[:, 1] for m in layers]
    np.testing.assert_allclose(
        [(z.min(), z.max()) for z in depths], [(0, 190), (190, 670), (670, 900)]
    )
    assert [line.get_ydata()[0] for line in ax.lines] == [0, 190, 670]
    for bands, z, at in [(layers[1], 669.9, (1, 479.9)), (layers[2], 670.1, (2, 0.1))]:
        (band,) = [i for i, path in enumerate(bands.get_paths()) if path.contains_point((1, z))]
        strain = 1e6 * DENSE.response(DUALS, 1, 0, *at)[1][2, 2]
        assert bands.levels[band] <= strain <= bands.levels[band + 1]


@pytest.mark.parametrize("component", COMPONENTS)
def test_contour_of_any_component(ax, component):
    plots.contour(HALF_SPACE, CIRCLE, component, ax=ax)
    unit = {"displacement": "(mm)", "strain": "(µε)", "stress": "(MPa)"}[component.split("_")[0]]
    assert unit in ax.figure.axes[1].get_ylabel()
    vanishes = component.endswith(("_y", "xy", "yz"))
    assert ("Zero" in ax.get_title("left")) == vanishes


def test_section_shows_layers_and_wheels(ax):
    plots.section(ROAD, DUALS, names=["$x^$", "_a", "clay"], ax=ax)
    ax.figure.savefig(io.BytesIO())
    assert "$x^$: 190 mm, E = 3,000 MPa, ν = 0.35" in texts(ax)
    assert "2 × 20 kN at 0.56 MPa" in texts(ax)
    assert list(ax.get_yticks()) == [0, 190, 670]
    assert ax.get_ylabel() == "depth (mm)"
    radius = np.sqrt(20_000 / 0.56 / np.pi)
    left_wheel = ax.collections[3].get_paths()[0].get_extents()
    assert left_wheel.intervalx == pytest.approx([-155 - radius, -155 + radius])


def extremes():
    layers = [Layer(3000 / (i + 1), 0.35, (5, 10_000)[i % 2]) for i in range(20)]
    pit = [Layer(3000, 0.35, 100, 0), Layer(60, 0.5, 900, 5)]
    return [Structure(layers, rigid_base=True), Structure(pit, rigid_base=True, wall_radius=400)]


@pytest.mark.parametrize("structure", [HALF_SPACE, *extremes()])
@pytest.mark.parametrize("plot", PLOTS)
def test_extreme_sections(ax, plot, structure):
    assert plot(structure, CIRCLE, ax=ax) is ax
    ax.figure.draw_without_rendering()
    assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()


def test_thin_layers_keep_their_labels_apart():
    ax = Figure((7, 7)).add_subplot()
    plots.section(extremes()[0], CIRCLE, ax=ax).figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts if "E =" in text.get_text()]
    assert len(boxes) == 20
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert "not to scale" in ax.get_ylabel()


@pytest.mark.parametrize("plot", PLOTS)
def test_refusals(ax, plot):
    with pytest.raises(layered.InputError, match=r"batch of shape \(2,\)"):
        plot(Structure([Layer([100, 200], 0.3)]), CIRCLE, ax=ax)
    with pytest.raises(layered.InputError, match="'si' or 'us'"):
        plot(ROAD, CIRCLE, units="metric", ax=ax)


def test_matplotlib_is_imported_late_and_left_as_it_was():
    code = """if True:
        import sys, layered
        assert "matplotlib" not in sys.modules
        import matplotlib
        matplotlib.use("agg")
        before = dict(matplotlib.rcParams)
        road, load = layered.Structure([layered.Layer(100, 0.3)]), layered.Load(4e4, 0.5)
        names = set(layered.plots.__all__) - {"moduli", "history"}
        figures = {getattr(layered.plots, x)(road, load).figure for x in names}
        assert len(figures) == 4 and dict(matplotlib.rcParams) == before
    """
    subprocess.run([sys.executable, "-c", code], check=True)
