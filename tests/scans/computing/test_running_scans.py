"""scans.run: its values, its faults and its processes."""

import subprocess
import sys

import numpy as np
import pytest
from astropy import units
from hypothesis import given
from hypothesis import strategies as st

import distvis
from distvis import heating, photons, scans
from distvis.experiments import FIRAS, PIXIE
from distvis.scans.study import Study
from scan_models import Flash, quiet_scan
from tolerances import approx


def test_each_point_is_that_of_a_single_call(table):
    axes = {"lifetime": [1e10, 1e8, 1e9], "N_eff": [3.046, 4.5]}
    lcdm = heating.AcousticDamping() + heating.AdiabaticCooling()
    options = {"background": lcdm, "confidence": 0.9}
    scan = quiet_scan(heating.Decay(1e-5, 1), axes, [FIRAS, "pixie"], **options)
    assert scan["limit"].shape == scan["status"].shape == (2, 3, 2)
    for i, j in np.ndindex(3, 2):
        source = heating.Decay(1e-5, axes["lifetime"][i])
        vis = table.at(distvis.Cosmology(N_eff=axes["N_eff"][j]))
        single = heating.distortion(source, vis)
        found = [scan[name][i, j] for name in ("mu", "y", "energy")]
        assert found == approx([single.mu, single.y, single.energy], rel=1e-9)
        for row, experiment in enumerate([FIRAS, PIXIE]):
            limit = experiment.limit(source, vis, **options)
            assert scan["limit"][row, i, j] == approx(limit.value, rel=1e-6)
            assert scan["status"][row, i, j] == limit.status


def test_the_arrays_follow_the_order_of_the_axes():
    mass, age = np.array([3.0, 1.0, 2.0]), np.array([1.0, 5.0])
    axes = {"mass": mass, "Y_p": [0.24, 0.25], "sign": ["+", "-"], "age": age}
    scan = quiet_scan(Flash(), axes, [])
    expected = 1e-6 * np.einsum("m,c,s,a->mcsa", mass**2, [1, 1], [1, -1], 1 / age)
    assert scan["energy"] == approx(expected, rel=1e-12)


def test_axes_take_units():
    scan = quiet_scan(Flash(), {"mass": [1, 2] * units.keV, "age": ["1min", 120]}, [])
    assert scan.axes["mass"].tolist() == [1e3, 2e3] and scan["age"].tolist() == [60, 120]


def test_in_a_sum_the_first_source_is_varied_and_the_limit_is_a_factor():
    scan = quiet_scan(2 * Flash() + Flash(), {"mass": [1, 3]})
    assert scan["energy"] == approx([3e-6, 19e-6], rel=1e-12)
    assert scan.parameter is None
    assert scan["limit"][0, 0] / scan["limit"][0, 1] == approx(19 / 3, rel=1e-9)


def test_a_cosmology_beyond_the_table_is_solved_unless_a_table_is_named(table):
    axes = {"N_eff": [4, 5, 6]}
    assert quiet_scan(Flash(), axes, [], table=table)["failure"].astype(bool).tolist() == [0, 0, 1]
    mu = quiet_scan(Flash(), axes, [])["mu"]
    assert mu[2] - mu[1] == approx(mu[1] - mu[0], rel=0.3) and mu[2] != mu[1]


def test_failed_points_are_stored_counted_and_announced(capsys):
    # The first 30 points fail, which must not be taken for most of the scan.
    with pytest.warns(distvis.DistortionWarning, match="failed"):
        scan = scans.run(Flash(bad_to=30, size=1e-9), {"mass": np.arange(1, 81)})
    assert scan["status"][0].tolist() == ["unreliable"] * 30 + ["linear"] * 50
    assert "no such particle" in scan["reason"][0, 0] and scan["reason"][0, 30] == ""
    assert np.isnan(scan["mu"][:30]).all() and np.isnan(scan["limit"][0, :30]).all()
    printed = capsys.readouterr().err
    assert "80/80" in printed and "30 failed" in printed and "50 linear, 30 unreliable" in printed


def test_a_scan_that_mostly_fails_stops_early():
    source = Flash(bad_from=4, bad_to=1e9)
    with pytest.raises(scans.StoppedError, match=r"most of its points fail.*no such") as stop:
        quiet_scan(source, {"mass": np.arange(1, 100_001)})
    assert stop.value.scan.finished.sum() < 20
    assert stop.value.scan["energy"][:3] == approx([1e-6, 4e-6, 9e-6], rel=1e-12)


def test_a_bare_majority_of_failures_stops_it_too():
    with pytest.raises(distvis.ScanError, match="2 of 3"):
        quiet_scan(Flash(bad_to=2), {"mass": [1, 2, 3]})
    assert len(quiet_scan(Flash(bad_to=2), {"mass": [1, 2, 3, 4]}).failures) == 1


def test_ctrl_c_keeps_the_finished_points():
    with pytest.raises(KeyboardInterrupt) as stop:
        quiet_scan(Flash(bad_from=3, bad_to=3, fault="interrupt"), {"mass": [1, 2, 3, 4]})
    scan = stop.value.scan
    assert scan["status"][0].tolist() == ["linear", "linear", "unreliable", "unreliable"]
    assert "2 were not reached" in scan.summary() and not scan.failures


def test_each_warning_is_given_once_and_stays_with_its_points():
    source = Flash(bad_from=2, bad_to=3, fault="warning")
    with pytest.warns(distvis.DistortionWarning, match="heavy particle") as given_warnings:
        scan = scans.run(source, {"mass": [1, 2, 3, 4]}, progress=False)
    assert len(given_warnings) == 1
    assert scan["warnings"].astype(bool).tolist() == [False, True, True, False]
    assert scan.warnings == {"UserWarning: heavy particle": 2}


@pytest.mark.parametrize(
    ("axes", "options", "message"),
    [
        ({"mas": [1]}, {}, "did you mean 'mass'"),
        ({"mass": []}, {}, "one or more"),
        ({"mass": [[1, 2], [3, 4]]}, {}, "flat list"),
        ({"mass": [1, 2, 1]}, {}, "more than once"),
        ({"mass": [1, np.nan]}, {}, "finite"),
        ({"mass": range(1, 10**5 + 1), "age": range(1, 10**6 + 1)}, {}, "100,000,000,000 points"),
        ({"mass": [1]}, {"experiments": ["COBRA"]}, "no experiment"),
        ({"mass": [1]}, {"cores": 0}, "cores"),
        ({"mass": [1]}, {"confidence": 95}, "confidence"),
    ],
)
def test_a_bad_study_is_refused(axes, options, message):
    with pytest.raises(ValueError, match=message):
        scans.run(Flash(), axes, **options)


@pytest.fixture(scope="module")
def photon_study(table):
    axes = {"lifetime": np.arange(1, 12), "photon_energy": np.arange(1, 8), "N_eff": [3, 4, 5]}
    return Study(photons.Decay(1, 1e-5, 1), axes, [], table=table)


def test_points_that_share_work_come_together(photon_study):
    energies = [photon_study.source_at(position).photon_energy for position in range(231)]
    assert energies == np.tile(np.repeat(np.arange(1, 8), 11), 3).tolist()
    assert [photon_study.solution_at(at).cosmology.N_eff for at in (0, 76, 77)] == [3, 3, 4]


@given(start=st.integers(0, 230), length=st.integers(1, 231), processes=st.integers(1, 9))
def test_the_pieces_cover_a_span_once(photon_study, start, length, processes):
    span = range(start, min(start + length, 231))
    pieces = photon_study.pieces(span, processes)
    assert [position for piece in pieces for position in piece] == list(span) and all(pieces)


SCRIPT = """
from dataclasses import dataclass
import numpy as np
import distvis
from distvis import heating, scans

print("the script runs")

@dataclass(frozen=True)
class Own(heating.Source):
    mass: float = distvis.parameter(1.0)

    def instant_releases(self, background):
        return [3e5], [1e-6 / (float(self.mass) - 3)]

    def result_notes(self, background, factor):
        return [heating.Caveat("Heavy.", "heavy", "weight")] if self.mass == 8 else []

axes = {"mass": np.arange(9), "N_eff": [3, 4]}
single, double = (scans.run(Own(), axes, cores=cores) for cores in (1, 2))
for name in ("mu", "limit"):
    np.testing.assert_allclose(single[name], double[name], rtol=1e-12)
assert (single["reason"] == double["reason"]).all() and sum(double.failures.values()) == 2
assert double["warning_codes"].tolist() == [["", ""]] * 8 + [["weight", "weight"]]
assert double.study["table"]["name"] == "standard"
"""


def test_two_cores_for_a_class_in_a_script_without_a_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    result = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert result.stdout == "the script runs\n"


def test_a_model_that_cannot_be_sent_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "cloudpickle", None)
    with pytest.raises(distvis.ScanError, match=r"cannot be sent.*cores=1"):
        quiet_scan(heating.Function(lambda z: 1e-12 / z), {"N_eff": [3, 4]}, cores=2)


@pytest.mark.slow
def test_a_process_that_dies_is_named():
    with pytest.raises(scans.StoppedError, match="died"):
        quiet_scan(Flash(bad_from=3, bad_to=3, fault="crash"), {"mass": [1, 2, 3]}, cores=2)
