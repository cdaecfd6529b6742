"""The command line."""

import json

import numpy as np
import pytest

import distvis
from builds import ROOT
from distvis import heating
from tolerances import approx


def test_eval(run, table):
    vis = table.at(distvis.Cosmology(N_eff=4), "first_order")
    rows = np.loadtxt(run("eval 1e6 3e6 --z 5e5 --n-eff 4 --model first_order").out.splitlines())
    assert rows[:, 1] == approx(vis.J([1e6, 3e6], 5e5), rel=1e-6)
    found = json.loads(run("eval 2e6 --corrections --json --solve --omega-b 0.08").out)
    assert found["shape"] == [
        distvis.solve(distvis.Cosmology(omega_b=0.08)).corrections(2e6)["shape"]
    ]
    assert json.loads(run("eval 1e8 --json").out)["J"] == [0]


def test_info(run):
    assert "0.015 to 0.03" in run("info").out
    assert json.loads(run("info --json").out)["interpolation_error"]["exact"]["tau"] <= 2e-5


def test_info_takes_a_table_as_the_other_commands_do(run):
    path = ROOT / "tests" / "data" / "format_3.nc"
    shown = run(f"info --table {path}").out
    assert "early_dark_energy" in shown and shown == run(f"info {path}").out


def test_distortion_of_sources(run, vis, tmp_path):
    line = "distortion --source decay fraction=1e-5 lifetime=1e8 --source cooling"
    found = json.loads(run(f"{line} --json --spectrum s.csv --plot s.png").out)
    expected = heating.distortion(heating.Decay(1e-5, 1e8) + heating.AdiabaticCooling(), vis)
    assert (found["mu"], found["y"]) == (expected.mu, expected.y)
    ratio = approx(expected.mu / 6.441e-5, rel=0.01)  # the limit of an independent fit
    limit = approx(6.441e-5, rel=1e-3)
    assert found["firas"]["mu"] == {"limit": limit, "ratio": ratio, "allowed": True}
    whole = 1 / distvis.experiments.FIRAS.limit(expected)
    assert found["verdict"] == {"ratio": whole, "allowed": True}
    nu, spectrum, _ = np.loadtxt(tmp_path / "s.csv", delimiter=",", skiprows=1).T
    np.testing.assert_array_equal(spectrum, expected.spectrum(nu))
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")


def test_distortion_of_a_file(run, tmp_path):
    (tmp_path / "q.csv").write_text("300000;0,05\n400000;0,05\n")
    assert "--per" in run("distortion q.csv", 1).err
    output = run("distortion q.csv --per lnz")
    assert "EXCEEDS the COBE/FIRAS limit" in output.out
    assert "non-linear equation was solved" in output.out
    assert "linear=False" in run("distortion q.csv --per lnz --linear").err
    assert "different files" in run("distortion q.csv --per lnz --spectrum q.csv", 1).err


@pytest.mark.parametrize(
    ("name", "sign"), [("J.csv", "z_h,J,tau"), ("J.h", "distvis_J("), ("Greens_data.dat", "z_th")]
)
def test_export(run, tmp_path, name, sign):
    run(f"export {name} --omega-b 0.025")
    text = (tmp_path / name).read_text()
    assert sign in text and "omega_b=0.025" in text


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("eval -1e6", "negative"),
        ("eval 1e6 --omega-b 0.049", "h^2"),
        ("info missing.nc", "does not exist"),
        ("export J.txt", "--format"),
        ("export nowhere/J.csv", "nowhere/J.csv"),
        ("distortion", "--source"),
        ("distortion --source decay fraction=1e-5", "needs lifetime"),
        ("distortion --source burst z=1e5 energy=1e-6", "no parameter 'z'"),
        ("build --config missing.yaml", "missing.yaml"),
        ("fetch nowhere", "SHA256SUMS"),
    ],
)
def test_an_error_is_one_line(run, line, cause):
    (message,) = run(line, 1).err.splitlines()
    assert message.startswith("distvis: error: ") and cause in message


def test_the_limit_on_a_source(run):
    found = json.loads(run("limit --source decay lifetime=1e9 --json").out)
    assert (found["parameter"], found["limit"]) == ("fraction", approx(1.3235e-3, rel=2e-3))
    assert run("limit --source dark_photon mass=1e-6").out.startswith("mixing < 3.03")
    assert run("limit --source burst z_h=1.5e7").out.startswith("no limit")
    assert "--scan" in run("limit --source decay lifetime=1e9 --csv c.csv", 1).err


def test_a_scan(run, tmp_path):
    output = run("limit --source decay --scan lifetime 1e9 1e11 3 --csv c.csv --plot c.svg")
    curve = np.genfromtxt(tmp_path / "c.csv", delimiter=",", names=True)
    assert curve["fraction"][::2] == approx([1.3235e-3, 1.0045e-4], rel=2e-3)
    assert "3/3" in output.err and "excluded by COBE/FIRAS" in (tmp_path / "c.svg").read_text()


def test_a_forecast_for_a_power_spectrum_from_files(run, tmp_path, vis):
    k, nu = np.geomspace(0.01, 1e6, 50), np.arange(30, 1006, 15)
    np.savetxt("p.dat", np.transpose([k, 2.1e-9 * (k / 0.05) ** -0.0351]))
    np.savetxt("n.dat", np.transpose([nu, 5 + 0 * nu]))
    line = "limit --source acoustic spectrum=p.dat --experiment n.dat --width 15 --json"
    found = json.loads(run(f"{line} --free temperature y foregrounds").out)["factor"]
    assert found == approx(
        distvis.experiments.PIXIE.limit(heating.AcousticDamping(), vis), rel=1e-3
    )


@pytest.mark.parametrize(
    "source",
    ["burst z_h=900 energy=1e-3", "decay fraction=1e-5 lifetime=1e16", "line x=3 z=500 number=1"],
)
def test_the_verdict_on_what_comes_too_late_is_undecided(run, source):
    assert "undecided: the" in run(f"distortion --source {source}").out
    assert json.loads(run(f"distortion --source {source} --json").out)["verdict"]["allowed"] is None


def test_late_heat_decides_nothing_if_it_is_small_or_the_early_heat_is_too_much(run):
    late = "distortion --source burst z_h=900"
    assert "is within" in run(f"{late} energy=1e-6").out
    assert "EXCEEDS" in run(f"{late} energy=1e-3 --source burst z_h=1e5 energy=1e-4").out


def test_the_verdict_on_an_impossible_release_is_undecided(run):
    printed = run("distortion --source decay fraction=2e4 lifetime=1e4").out
    assert "undecided: the model is impossible, since the release of Δρ/ρ" in printed
