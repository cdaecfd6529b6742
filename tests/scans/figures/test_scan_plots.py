"""What the figure of a scan shades and hatches, read from the figure itself."""

import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure

import distvis
from distvis import heating, photons
from scan_models import Flash, quiet_scan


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


def test_too_many_axes_are_refused_with_advice(grid):
    with pytest.raises(distvis.ScanError, match=r"fix the others, as in sign='\+'"):
        grid.plot()
