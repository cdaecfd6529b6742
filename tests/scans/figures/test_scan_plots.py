"""What the figure of a scan shades and hatches, read from the figure itself."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import distvis
from distvis import heating, photons
from scan_models import Flash, quiet_scan
from tolerances import approx


def drawn(scan, **options):
    ax = Figure().add_subplot()
    assert scan.plot(ax=ax, **options) is ax.figure
    return ax


def covers(artists, point):
    return any(path.contains_point(point) for artist in artists for path in artist.get_paths())


def test_a_curve_is_shaded_only_between_reliable_points():
    ax = drawn(quiet_scan(Flash(bad_from=3, bad_to=3), {"mass": [5, 4, 3, 2, 1]}))
    high = 0.9 * ax.get_ylim()[1]
    shaded = [covers(ax.collections, (mass, high)) for mass in (1.5, 2.5, 3.5, 4.5)]
    assert shaded == [True, False, False, True]
    (hatched,) = ax.patches
    assert hatched.get_hatch() and (hatched.get_x(), hatched.get_width()) == (2, 2)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("mass [eV]", "size")


def test_finite_numbers_that_are_no_limits_are_not_shaded():
    # Even all of the dark matter may decay this early, and these photons are too many to follow.
    allowed = quiet_scan(heating.Decay(1e-5, 1e9), {"lifetime": [3e5, 3.1e5]})
    unreliable = quiet_scan(photons.DarkPhoton(5e-4, 1e-7), {"mass": [5e-4, 5.1e-4]})
    for scan, status in ((allowed, "none"), (unreliable, "unreliable")):
        assert np.isfinite(scan["limit"]).all() and (scan["status"] == status).all()
        ax = drawn(scan)
        assert not any(len(path) for shade in ax.collections for path in shade.get_paths())
        assert bool(ax.patches) == (status == "unreliable")


@pytest.fixture(scope="module")
def grid():
    axes = {"mass": [1, 2, 3, 4, 5], "age": [1, 2, 3, 4], "sign": ["+", "-"]}
    return quiet_scan(Flash(bad_from=5, bad_to=5), axes, ["FIRAS", "PIXIE"])


def test_a_map_colours_the_reliable_cells_and_hatches_the_others(grid):
    ax = drawn(grid, experiment="FIRAS", sign="+")
    filled = [item for item in ax.collections if isinstance(item, ContourSet) and item.filled]
    hatched = [item for item in filled if any(item.hatches)]
    coloured = [item for item in filled if item not in hatched]
    assert covers(coloured, (3.5, 2.5)) and not covers(coloured, (4.5, 2.5))
    assert covers(hatched, (4.5, 2.5)) and not covers(hatched, (3.5, 2.5))
    assert ax.get_title("right") == "sign = +"


def test_each_experiment_has_a_panel(grid, tmp_path):
    figure = grid.plot(tmp_path / "map.pdf", sign="-")
    assert [ax.get_title("left") for ax in figure.axes[:2]] == ["COBE/FIRAS (95%)", "PIXIE (95%)"]
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF")


def test_other_quantities_and_axes_of_words(grid):
    ax = drawn(grid, quantity="mu", age=1)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert ax.get_ylabel() == "|μ|" and {"negative", "sign = +", "sign = -"} <= set(labels)


def test_points_that_no_line_joins_have_the_markers_of_the_legend():
    scan = quiet_scan(Flash(), {"sign": ["+", "-"], "fault": ["error", "crash"]})
    ax = drawn(scan)
    markers = [line.get_marker() for line in ax.lines if len(line.get_xdata())]
    keys = dict(zip(entries(ax), ax.get_legend().legend_handles, strict=True))
    assert markers == [keys[f"fault = {word}"].get_marker() for word in ("crash", "error")]
    assert len(set(markers)) == 2


def test_too_many_axes_are_refused_with_advice(grid):
    with pytest.raises(distvis.ScanError, match=r"fix the others, as in sign='\+'"):
        grid.plot()


def entries(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_contours_lie_where_a_lookup_puts_them():
    axes = {"mass": np.geomspace(1e-3, 1, 5), "age": np.geomspace(1, 1e3, 5)}
    ax = drawn(quiet_scan(Flash(), axes, []), quantity="energy")
    (lines,) = [item for item in ax.collections if isinstance(item, ContourSet) and not item.filled]
    crossed = [pair for pair in zip(lines.levels, lines.get_paths(), strict=True) if len(pair[1])]
    assert len(crossed) > 5
    for level, path in crossed:
        mass, age = path.vertices.T
        assert 1e-6 * mass**2 / age == approx(10**level, rel=0.01)


def test_nothing_is_shaded_where_the_signal_changes_its_sign():
    source = Flash() + heating.Burst(3e5, 1e-6)
    ax = drawn(quiet_scan(source, {"energy": [-3e-6, -2e-6, 1e-6, 2e-6]}), quantity="limit")
    high = 0.9 * ax.get_ylim()[1]
    shaded = [covers(ax.collections, (energy, high)) for energy in (-2.5e-6, -1e-6, 1.5e-6)]
    assert shaded == [True, False, True]


def test_an_axis_of_the_amplitude_is_left_out_and_named_only_for_its_sign():
    for energies, title in (([1e-6, 1e-5], ""), ([-1e-5, 1e-6], "energy = $10^{-6}$")):
        scan = quiet_scan(heating.Burst(1e5, 1e-6), {"z_h": [1e5, 2e5], "energy": energies})
        ax = drawn(scan)
        assert ax.get_title("right") == title and scan.study["selected"] == []
        assert ax.lines[0].get_ydata() == approx(scan["limit"][0, :, 1], rel=1e-9)


def test_a_users_axes_keep_their_legend_and_their_range(grid):
    ax = Figure().add_subplot()
    ax.plot([0.5, 2], [1e-12, 1e-11], label="mine")
    ax.legend(handles=[*ax.lines, Line2D([], [], label="only in the legend")])
    for experiment in ("FIRAS", "PIXIE"):
        grid.plot(ax=ax, experiment=experiment, age=1, sign="+")
    ours = {"excluded by COBE/FIRAS (95%)", "within reach of PIXIE (95%)"}
    assert {"mine", "only in the legend", *ours} <= set(entries(ax))
    assert ax.get_xlim()[0] <= 0.5 and ax.get_ylim()[0] <= 1e-12
    assert len({line.get_color() for line in ax.lines}) == 3
    ax.legend()
    assert {"mine", *ours} <= set(entries(ax))


def test_overlapping_regions_have_the_colours_of_the_legend():
    scan = quiet_scan(Flash(), {"mass": [1, 1.1]}, ["PIXIE", "FIRAS", "SPECTER"])
    ax = drawn(scan)
    ax.get_legend().set_visible(False)
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1] / 255
    for limit, key in zip(scan.at(mass=1.05)["limit"], ax.get_legend().legend_handles, strict=True):
        column, row = ax.transData.transform((1.05, 1.5 * limit)).astype(int)
        assert np.abs(pixels[row, column] - np.ravel(key.get_facecolor())).max() < 0.01


@pytest.mark.parametrize("last", [1.2e9, 4e9, 9e9, 4e10])
def test_the_labels_of_a_short_logarithmic_axis_stay_apart(last):
    ax = drawn(quiet_scan(Flash(), {"size": [1e9, last], "age": [1e16]}, []), quantity="energy")
    ax.figure.set_size_inches(4, 3)
    ax.figure.draw_without_rendering()
    labels = [text for text in ax.get_xticklabels(which="both") if text.get_text()]
    boxes = [text.get_window_extent() for text in labels if 1e9 <= text.get_position()[0] <= last]
    assert ax.get_xscale() == "log" and len(boxes) >= 2
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_the_labels_of_a_linear_axis_stay_apart():
    ax = drawn(quiet_scan(heating.Burst(1e5, 1e-5), {"energy": [-1e-4, 0, 1e-4]}, []), quantity="y")
    ax.figure.set_size_inches(4.5, 3)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.get_xticklabels()]
    gaps = [right.x0 - left.x1 for left, right in pairwise(boxes)]
    assert len(gaps) >= 2 and min(gaps) > 7  # pixels, the width of a letter


@dataclass(frozen=True)
class Mislabelled(Flash):
    age: float = distvis.parameter(1.0, unit="s", above=0, label=r"$\tau_\nonsense{X}$")


def test_a_scan_with_a_bad_label_is_still_drawn(tmp_path):
    scan = quiet_scan(Mislabelled(), {"age": [1, 2]}, {"noise_$a_b_c$ 5%.txt": "FIRAS"})
    with pytest.warns(distvis.DistortionWarning, match="drawn as plain text"):
        (ax,) = scan.plot(tmp_path / "scan.png").axes
    assert ax.get_xlabel() == r"\$\tau_\nonsense{X}\$ [s]"
    assert entries(ax) == [r"excluded by noise_\$a_b_c\$ 5%.txt (95%)"]


def test_a_users_legend_keeps_its_place_and_their_line_its_colour():
    ax = Figure().add_subplot()
    (own,) = ax.plot([1, 2], [1, 2], label="mine")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    quiet_scan(Flash(), {"age": [1, 10]}).plot(ax=ax)
    ax.figure.set_dpi(300)
    assert ax.get_legend().get_window_extent().x0 > ax.bbox.x1
    assert np.ptp([to_rgb(own.get_color()), to_rgb(ax.lines[1].get_color())], axis=0).max() > 0.3
