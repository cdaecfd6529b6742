"""A user's own model, units, and the status of a limit, in the shell."""

import json
import pickle
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest

from builds import ROOT
from distvis import heating
from distvis.cli import main
from distvis.experiments import FIRAS, PIXIE
from distvis.specs.sources import SOURCES, make_source
from tolerances import approx


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    shutil.copy(ROOT / "tests" / "own_models.py", "models.py")

    def output(line, status=0):
        try:
            assert main(shlex.split(line)) == status
        except SystemExit as stop:
            assert stop.code == status
        return capsys.readouterr()

    return output


def test_a_class_in_a_file_or_a_package(run, tmp_path):
    (tmp_path / "my_lab").mkdir()
    shutil.copy("models.py", "my_lab/dark.py")
    for name in ("models.py:Relic", f"{tmp_path}/models.py:Relic", "my_lab.dark:Relic"):
        assert run(f"limit --source {name}").out.startswith("fraction < 0.00132")
    found = json.loads(
        run("distortion --source models.py:LogNormal area=1e-6 width=.01 --json").out
    )
    assert found["mu"] == approx(2.1e-6, rel=1e-3)  # an independent window


def test_a_class_from_a_file_pickles_into_another_process(run, tmp_path):
    (tmp_path / "source.pickle").write_bytes(
        pickle.dumps(make_source("models.py:Relic", {"fraction": 2}))
    )
    code = f"import pickle; print(pickle.load(open({str(tmp_path / 'source.pickle')!r}, 'rb')))"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert printed == "Relic(fraction=2.0, lifetime=1000000000.0)\n"


def test_an_edited_file_is_read_again(run, tmp_path):
    assert make_source("models.py:Relic", {"fraction": 1}).lifetime == 1e9
    file = tmp_path / "models.py"
    file.write_text(file.read_text().replace("default=1e9", "default=2e9"))
    assert make_source("models.py:Relic", {"fraction": 1}).lifetime == 2e9


def test_the_help_follows_from_the_declarations(run):
    text = run("limit --source models.py:Relic --help").out
    assert "models.py:Relic fraction=(amplitude) [lifetime=1e+09(s)]" in text
    assert "evaporation mass=(g, 1e+08..1e+17)" in text
    assert all(f"\n  {name}" in text for name in SOURCES)


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        ("import not_installed_anywhere", "bad.py:Relic", "Relic from bad.py: ModuleNotFoundError"),
        ("\nx = 1 / 0", "bad.py:Relic", "ZeroDivisionError: division by zero (line 2)"),
        ("def f(:", "bad.py:Relic", "Relic from bad.py: SyntaxError"),
        ("raise SystemExit(0)", "bad.py:Relic", "SystemExit"),
        ("Relic = 3", "bad.py:Relic", "bad.py:Relic is no source"),
        ("", "models.py:Relik", "no class 'Relik'; it defines Relic, LogNormal, Glow"),
        ("", "missing.py:Relic", "missing.py does not exist"),
        ("", "no.such.package:Relic", "ModuleNotFoundError"),
        ("", "models.py:Relic lifetme=1", "no parameter 'lifetme'"),
        ("", "models.py:Relic lifetime=3kg", "lifetime must be a number in s"),
        ("", "decay lifetime=soon", "lifetime must be a number, not 'soon'"),
    ],
)
def test_a_mistake_is_one_line(run, tmp_path, text, name, cause):
    (tmp_path / "bad.py").write_text(text)
    (message,) = run(f"limit --source {name}", 1).err.splitlines()
    assert cause in message


@pytest.mark.parametrize(
    ("name", "key", "text", "value"),
    [
        ("decay", "lifetime", "1yr", 365.25 * 86400),
        ("decay", "lifetime", "2 Gyr", 2e9 * 365.25 * 86400),
        ("decay", "lifetime", "1e3 fortnight", None),
        ("dark_photon", "mass", "1e-3meV", 1e-6),
        ("evaporation", "mass", "1e9kg", 1e12),
        ("peak", "k", "2/kpc", 2e3),
    ],
)
def test_a_value_may_have_a_unit(name, key, text, value):
    source = make_source(name, {key: text}, any_amplitude=True)
    assert getattr(source, key) == approx(value or 14e3 * 86400)  # the last needs astropy


def test_the_status_reaches_the_text_and_the_json(run):
    assert "# status: linear" in run("limit --source decay lifetime=1e9").out
    assert run("limit --source decay lifetime=3e5").out.startswith("no limit\n")
    heavy = "limit --source dark_photon mass=5e-4"
    assert run(heavy).out.startswith("no reliable limit\n")
    assert json.loads(run(f"{heavy} --json").out)["status"] == "unreliable"


def test_the_confidence_a_background_and_a_noise_file_s_column(run, vis):
    def found(options):
        return json.loads(run(f"limit --source decay lifetime=1e9 --json {options}").out)["limit"]

    decay = heating.Decay(1, 1e9)
    assert found("--confidence 68%") == FIRAS.limit(decay, vis, confidence=0.68)
    assert "0.95 or 95%" in run("limit --source decay lifetime=1e9 --confidence 95", 2).err
    fixed = heating.Burst(5e5, 2e-5)
    expected = FIRAS.limit(decay, vis, background=fixed)
    assert found("--background burst z_h=5e5 energy=2e-5") == expected
    assert found("--experiment pixie --background lcdm") == PIXIE.limit(decay, vis)
    nu = np.arange(30, 1006, 15)
    np.savetxt("noise.dat", np.transpose([nu, 99 + 0 * nu, 5 + 0 * nu]))
    options = "--experiment noise.dat --noise-column 3 --width 15 --free temperature y foregrounds"
    assert found(options) == approx(PIXIE.limit(decay, vis))
