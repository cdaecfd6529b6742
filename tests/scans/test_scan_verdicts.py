"""The verdicts of a scan, their edges, and the file and the figures that show them."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.contour import ContourSet
from matplotlib.path import Path

import distvis
from builds import ROOT
from distvis import heating, scans
from distvis.experiments import FIRAS, FIRAS_1996, PIXIE, Thresholds
from distvis.scans import edges
from distvis.scans.storage.older_verdicts import with_verdicts
from scan_models import Flash, quiet_scan
from tolerances import approx

LIFETIMES = np.geomspace(1e8, 1e19, 23)


@dataclass(frozen=True)
class Hill(heating.Source):
    """Has no amplitude. Its ln(energy) falls as the square of the distance from (0, 0)."""

    u: float = 0.0
    v: float = 0.0
    last_u: float = 9.0

    def instant_releases(self, background):
        if self.u > self.last_u:
            raise ValueError("too far")
        return [3e5], [2e-4 * np.exp(-(self.u**2) - self.v**2)]


@pytest.fixture(scope="module")
def decay():
    return quiet_scan(heating.Decay(1e-3, 1e9), {"lifetime": LIFETIMES}, [FIRAS, FIRAS_1996])


@pytest.fixture(scope="module")
def hill():
    axes = {"u": np.linspace(-1.6, 1.6, 13), "v": np.linspace(1.6, -1.6, 13)}
    return quiet_scan(Hill(), axes, [FIRAS, Thresholds(mu=2e-4, y=1)])


@pytest.fixture(scope="module")
def cut_hill():
    return quiet_scan(Hill(last_u=0.5), {name: np.linspace(-1.6, 1.6, 9) for name in "uv"})


def boundary(scan, tmp_path, **options):
    scan.save_boundary(tmp_path / "edge.txt", **options)
    return np.loadtxt(tmp_path / "edge.txt", ndmin=2), (tmp_path / "edge.txt").read_text()


def entries(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_each_point_has_the_experiments_own_verdict(decay, vis, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        singles = [
            [one.verdict(heating.Decay(1e-3, lifetime), vis) for lifetime in LIFETIMES]
            for one in (FIRAS, FIRAS_1996)
        ]
    words = [[verdict.word for verdict in row] for row in singles]
    assert set(words[0]) == {"allowed", "excluded", "undecided"}
    decay.save(tmp_path / "scan.nc")
    for kept in (decay, decay.at(lifetime=LIFETIMES), scans.open(tmp_path / "scan.nc")):
        assert kept["verdict"].tolist() == words
        assert kept["doubt"][0].tolist() == [
            one.reason if one.allowed is None else "" for one in singles[0]
        ]
    assert decay.to_xarray()["verdict"].values.tolist() == words
    assert decay.select("FIRAS_1996", lifetime=1e12)["verdict"].tolist() == ["excluded"]
    assert f"at fraction = 0.001: {words[0].count('allowed')} allowed" in decay.summary()


def test_the_edges_agree_with_the_bounds(decay, tmp_path):
    rows, text = boundary(decay, tmp_path, experiment="FIRAS")
    assert rows.ravel() == approx([1.526e9, 1.375e15], rel=0.01)  # an independent implementation
    assert text.index("(95%): larger lifetime") < text.index("(95%): smaller lifetime")
    around = decay.at(lifetime=np.outer(rows, [0.999, 1.001]).ravel())["verdict"][0]
    assert around.tolist() == ["allowed", "excluded", "excluded", "undecided"]


def test_the_edge_of_a_map_agrees_with_the_bounds(vis, tmp_path):
    axes = {"mass": np.geomspace(1e4, 1e5, 5), "cross_section": np.geomspace(1e-25, 1e-22, 7)}
    rows, text = boundary(quiet_scan(heating.Scattering(), axes), tmp_path)
    assert "excluded by COBE/FIRAS (95%): larger cross_section" in text
    # An independent implementation
    assert rows[[0, -1]] == approx(np.array([[1e4, 3.6404e-25], [1e5, 1.5676e-23]]), rel=0.03)
    mass, cross_section = rows[len(rows) // 3]
    found = FIRAS.bounds(heating.Scattering(mass), vis, "cross_section", (1e-25, 1e-23))
    assert found.edges == approx([cross_section], rel=0.04)


def test_an_island_is_one_loop_with_the_excluded_side_on_its_left(hill, tmp_path):
    rows, text = boundary(hill, tmp_path, experiment=0)
    radius = np.sqrt(-np.log(hill.at(u=0, v=0)["factor"][0]))
    assert np.hypot(*rows.T) == approx(np.full(len(rows), radius), rel=0.02)
    turned = np.unwrap(np.arctan2(rows[:, 1], rows[:, 0]))
    assert turned[-1] - turned[0] == approx(2 * np.pi, rel=1e-9) and "the left side" in text
    with pytest.warns(distvis.DistortionWarning, match="several pieces"):
        both, text = boundary(hill, tmp_path)
    assert len(both) > len(rows) and text.count("\n\n# piece 1 of 1") == 2 and text.count("%") == 1


@given(u=st.floats(-1.6, 1.6), v=st.floats(-1.6, 1.6))
def test_a_lookup_excludes_where_its_factor_is_below_one(hill, u, v):
    found = hill.at(u=u, v=v)
    assert (found["verdict"] == np.where(found["factor"] < 1, "excluded", "allowed")).all()


def test_where_the_results_end_there_is_no_edge(cut_hill, tmp_path):
    rows, text = boundary(cut_hill, tmp_path)
    assert rows[:, 0].max() == approx(0.4, rel=1e-6) and np.hypot(*rows.T).min() > 0.9
    assert "undecided" in text and "too far" in cut_hill.at(u=0.6, v=0)["doubt"][0]
    stretches = edges.stretches_of(cut_hill.select(v=0).contents, 0)
    assert [one.ends_at_an_edge for one in stretches] == [True, False, False]
    assert stretches[1].high == approx(0.4, rel=1e-6)


def test_a_scan_without_an_edge_or_with_the_wrong_axes_writes_nothing(tmp_path):
    scan = quiet_scan(Flash(size=1e-3), {"mass": [1, 2], "sign": ["+", "-"]})
    with pytest.raises(distvis.ScanError, match=r"as in sign='\+'"):
        scan.save_boundary(tmp_path / "edge.txt")
    with pytest.raises(distvis.ScanError, match=r"no edge.*2 excluded"):
        scan.save_boundary(tmp_path / "edge.txt", sign="+")
    assert not list(tmp_path.iterdir())
    assert len(scan.plot(tmp_path / "words.svg", quantity="verdict", mass=1).axes[0].patches) == 2


def test_the_edge_along_an_amplitude_is_its_limit_even_beside_zero(tmp_path):
    scan = quiet_scan(Flash(), {"size": [0, 1e-4, 2e-4]})
    assert scan["verdict"].tolist() == [["allowed", "excluded", "excluded"]]
    assert boundary(scan, tmp_path)[0].item() == approx(scan["limit"][0, 1], rel=1e-6)
    assert entries(scan.plot(tmp_path / "size.svg").axes[0]) == ["allowed", "excluded"]


def test_nothing_is_excluded_where_the_signal_changes_its_sign():
    scan = quiet_scan(heating.Burst(3e5, 1e-6), {"energy": [-1e-4, 1e-4]})
    assert scan["verdict"].tolist() == [["excluded", "excluded"]]
    assert scan.at(energy=1e-6)["verdict"].tolist() == ["undecided"]
    assert "exclusion" not in scan.summary()


def test_older_files_get_no_wrong_verdict():
    old = scans.open(ROOT / "tests" / "data" / "scan_format_1.nc")
    assert old["verdict"][0, :, 0].tolist() == ["excluded", "allowed", "undecided", "allowed"]
    assert "no such particle" in old["doubt"][0, 2, 0]
    # At 3e12 s late heat is too little for a warning, but decides just below the limit.
    fractions = [1e-9, *np.geomspace(1.5e-5, 1.9e-5, 12), 1e-3]
    axes = {"lifetime": [1e9, 3e12, 1e16], "fraction": fractions}
    new = quiet_scan(heating.Decay(1e-3, 1e9), axes)
    assert "undecided" in new["verdict"][0, 1]
    arrays = {name: new.contents.arrays[name] for name in new if name not in ("verdict", "doubt")}
    told = scans.Scan(with_verdicts(replace(new.contents, arrays=arrays)))["verdict"]
    assert np.all((told == new["verdict"]) | (told == "undecided"))
    assert np.all((told == "excluded") == (new["verdict"] == "excluded"))
    assert np.all(told[0, 0] == "allowed")


def test_experiments_share_one_map_whose_lines_are_the_boundary(hill, tmp_path):
    (ax,) = hill.plot(tmp_path / "map.svg").axes
    first, second, last = entries(ax)
    assert (first, last) == ("excluded by COBE/FIRAS (95%)", "allowed")
    assert "%" not in second
    rows, _ = boundary(hill, tmp_path, experiment=0)
    assert np.abs(ax.lines[0].get_xydata() - rows).max() < 1e-6
    assert len(hill.plot(tmp_path / "factor.svg", quantity="limit").axes) == 3


def test_a_map_shades_what_is_excluded_and_hatches_what_is_undecided(cut_hill, tmp_path):
    (ax,) = cut_hill.plot(tmp_path / "map.svg").axes
    shaded, hatched = (
        Path.make_compound_path(*item.get_paths())
        for item in ax.collections
        if isinstance(item, ContourSet)
    )
    places = [(-1.5, 0), (0, 0), (0.6, 0)]
    assert shaded.contains_points(places).tolist() == [False, True, False]
    assert hatched.contains_points(places).tolist() == [False, False, True]


def test_a_running_is_drawn_as_a_bar_for_each_experiment(tmp_path):
    axes = {"running": np.linspace(-0.1, 0.2, 11)}
    (ax,) = (
        quiet_scan(heating.AcousticDamping(), axes, [FIRAS, PIXIE]).plot(tmp_path / "r.svg").axes
    )
    assert [label.get_text() for label in ax.get_yticklabels()] == [
        "COBE/FIRAS (95%)",
        "PIXIE (95%)",
    ]
    assert entries(ax) == ["allowed", "excluded", "within reach"]
    edge = ax.lines[0].get_xdata()[0]
    assert (
        edge == ax.patches[1].get_x() == approx(0.1460, rel=0.01)
    )  # an independent implementation


def test_no_edge_is_guessed_towards_a_point_that_has_no_limit():
    # The true edge is at 3.07e6, and nothing of the second burst is left to measure.
    scan = quiet_scan(heating.Burst(1e5, 1e-3), {"z_h": [1e5, 1.9e7]})
    assert scan["verdict"][0].tolist() == ["excluded", "allowed"]
    assert scan.at(z_h=8e6)["verdict"][0] == "undecided" and "exclusion" not in scan.summary()


@dataclass(frozen=True)
class Coupled(heating.Source):
    """Its energy goes as a ``power`` of a coupling that is not declared as an amplitude."""

    may_be_zero = True

    coupling: float = 1.0
    power: float = 2.0

    def instant_releases(self, background):
        return [3e5], [1e-3 * abs(self.coupling) ** self.power]


@pytest.mark.parametrize(
    ("model", "name", "values"),
    [
        (heating.Decay(1e-3, 1e9) + heating.AcousticDamping(), "fraction", [0, 0.05]),
        (heating.Particle(1, 1e-12, 1e8), "mass", np.linspace(0.01, 20, 5)),
        (heating.Decay(5e-4, 1e9) + heating.Decay(1e-4, 1e9), "2.factor", np.linspace(-10, 30, 5)),
        (Coupled(), "coupling", np.linspace(0, 2, 3)),
        (Coupled(), "coupling", np.linspace(-2, 0, 3)),
        (Coupled(power=1.5), "coupling", np.linspace(0.001, 2, 3)),
    ],
)
def test_an_edge_on_a_linear_axis_is_where_the_signal_meets_its_limit(
    model, name, values, tmp_path
):
    scan = quiet_scan(model, {name: values})
    edge = boundary(scan, tmp_path)[0].item()
    there, between = quiet_scan(model, {name: [edge]}), scan.at(**{name: edge})
    assert there["factor"].item() == approx(1, rel=0.005)
    around = scan.at(**{name: [0.99 * edge, 1.01 * edge]})["verdict"][0]
    assert around.tolist() == ["allowed", "excluded"]
    assert between["mu"] == approx(there["mu"].item(), rel=0.005)


@pytest.mark.parametrize("couplings", [[0, 1], [0, 1, 2]])
def test_a_step_from_zero_whose_law_is_unknown_is_undecided(couplings):
    scan = quiet_scan(Coupled(power=1.5), {"coupling": couplings})
    found = scan.at(coupling=0.1)
    assert found["verdict"][0] == "undecided" and "finer" in found["doubt"][0]
    assert "exclusion" not in scan.summary()


def test_a_particle_that_gives_no_heat_is_allowed(tmp_path):
    scan = quiet_scan(heating.Particle(1, 1e-10, 1e8), {"efficiency": [0, 0.5, 1]})
    assert scan["verdict"][0, 0] == "allowed" and not scan["warnings"][0]
    assert boundary(scan, tmp_path)[0].item() == approx(scan["factor"][0, 2], rel=1e-6)


def test_an_axis_through_zero_has_an_edge_on_each_side(vis, tmp_path):
    scan = quiet_scan(heating.Burst(1e5, 1e-6), {"energy": np.linspace(-1e-4, 1e-4, 5)})
    limits = [FIRAS.limit(heating.Burst(1e5, energy), vis).amplitude for energy in (-1e-6, 1e-6)]
    assert boundary(scan, tmp_path)[0].ravel() == approx(limits, rel=1e-6)
    assert scan.at(energy=[-1e-5, 1e-5])["limit"][0] == approx(limits, rel=1e-6)
    (ax,) = scan.plot(tmp_path / "energy.png").axes
    assert not any("0.0000" in label.get_text() for label in ax.get_xticklabels())  # they overlap


def test_a_sign_change_is_seen_though_the_energy_keeps_its_sign():
    model = heating.Burst(1e5, 2e-4) - heating.Decay(1e-3, 1e9) + heating.Burst(6e6, 1e-3, 0.02)
    scan = quiet_scan(model, {"fraction": [3e-3, 1e-2]})
    assert np.all(scan["energy"] > 0) and np.all(scan["verdict"] == "excluded")
    assert scan.at(fraction=7.5e-3)["verdict"][0] == "undecided"  # where the model is allowed


def test_a_negative_axis_of_many_decades_is_drawn_in_its_logarithm(tmp_path):
    energies = -np.geomspace(1e-7, 1e-3, 5)
    scan = quiet_scan(heating.Burst(3e5, -1e-6), {"energy": energies, "z_h": [2e5, 3e5, 4e5]})
    for options in ({"z_h": 3e5}, {"z_h": 3e5, "quantity": "mu"}, {"quantity": "verdict"}):
        ax = scan.plot(tmp_path / "scan.svg", **options).axes[0]
        shares = (ax.transScale + ax.transLimits).transform([(one, 3e5) for one in energies])[:, 0]
        assert np.abs(shares - [1, 0.75, 0.5, 0.25, 0]).max() < 1e-6
