"""A study's YAML file: what it may say, and what is refused before any work."""

import shutil
import warnings

import numpy as np
import pytest

from builds import ROOT
from distvis import cli, heating, scans
from distvis.experiments import PIXIE
from distvis.pipeline.scan.study_files import load_study, make_study
from tolerances import approx

EXAMPLES = sorted((ROOT / "examples" / "studies").glob("*.yaml"))
DECAY = "source: decay\naxes: {lifetime: [1e9]}\n"


def study_of(text, folder):
    (folder / "study.yaml").write_text(text)
    return make_study(load_study(folder / "study.yaml"), folder)


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.stem)
def test_the_examples_thinned(file, tmp_path):
    study = make_study(load_study(file), file.parent)
    middle = {axis.name: axis.values[len(axis) // 2 - 1 :][:2] for axis in study.axes}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        scan = scans.run(study.source, middle, study.experiments, background=study.background)
    assert not scan.failures and np.isin(scan["status"], ["linear", "nonlinear"]).all()
    assert (scan["limit"][1] < scan["limit"][0]).all()  # PIXIE does better than FIRAS
    assert (ROOT / "docs" / "figures" / f"scan_{file.stem}.png").exists()


def test_every_key(tmp_path):
    np.savetxt(tmp_path / "noise.txt", np.transpose([PIXIE.channels, PIXIE.noise / 1e3]))
    text = """
        source: decay
        parameters: {fraction: 1e-5}
        plus: {source: burst, parameters: {z_h: 1e5, energy: 1e-7}}
        axes:
          lifetime: {min: 1yr, max: 100yr, points: 3, log: true}
          Y_p: {min: 0.2, max: 0.3, points: 3}
        experiments:
          - cobe/firas
          - {experiment: PIXIE, free: [temperature, y], name: ideal}
          - {experiment: noise.txt, unit: kJy/sr, width: 15}
        cosmology: {N_eff: 4}
        background: [cooling]
        confidence: 0.9
    """
    study = study_of(text, tmp_path)
    assert study.axes[0].values == approx(365.25 * 86400 * np.array([1, 10, 100]), rel=1e-12)
    assert study.axes[1].values == approx([0.2, 0.25, 0.3], rel=1e-12)
    assert study.source_at(0) == heating.Decay(1e-5, 365.25 * 86400) + heating.Burst(1e5, 1e-7)
    _, ideal, from_file = study.experiments.values()
    assert (ideal.name, ideal.free) == ("ideal", ["temperature", "y"])
    assert from_file.noise == approx(PIXIE.noise, rel=1e-9)
    assert (study.cosmology.N_eff, study.confidence) == (4, 0.9)
    assert study.background == heating.AdiabaticCooling()


def test_an_axis_of_an_added_source_gives_its_value_and_takes_its_unit(tmp_path):
    text = """
        source: lcdm
        plus: {source: decay, parameters: {fraction: 1e-5}}
        axes:
          3.lifetime: {min: 1min, max: 2min, points: 2}
    """
    lcdm = heating.AcousticDamping() + heating.AdiabaticCooling()
    assert study_of(text, tmp_path).source_at(1) == lcdm + heating.Decay(1e-5, 120)


@pytest.mark.parametrize(("axis", "of_file", "of_cosmology"), [("h", 0.7, 0.5), ("1.h", 0.5, None)])
def test_the_h_of_a_spectrum_s_file_and_that_of_the_cosmology(
    axis, of_file, of_cosmology, tmp_path
):
    np.savetxt(tmp_path / "p.dat", [[1, 1e-9], [1e4, 1e-9]], header="k[h/Mpc] P")
    text = f"source: acoustic\nparameters: {{spectrum: p.dat, h: 0.7}}\naxes: {{{axis}: [0.5]}}"
    study = study_of(text, tmp_path)
    assert study.source_at(0).wavenumber_range()[0] == approx(of_file)
    assert study.solution_at(0).cosmology.h == of_cosmology


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "source and axes"),
        (DECAY + "experiment: FIRAS", "did you mean 'experiments'"),
        (DECAY + "experiments: [COBRA]", "'COBRA' is no file"),
        (DECAY + "experiments: [{experiment: PIXIE, width: 1}]", "noise file"),
        (DECAY + "name: ../up", "name has"),
        (DECAY + "parameters: {fraction: -1}", "fraction"),
        (DECAY + "parameters: {fraction: [1, 2]}", "one value"),
        (DECAY + "cosmology: {N_eff: 300}", "most of its points fail"),
        (DECAY + "plot: {N_eff: 3}", "no axis"),
        (DECAY + "depends_on: rates.txt", "rates.txt"),
        (DECAY + "axes: {}", "twice"),
        ("source: decay\naxes: {lifetim: [1e9]}", "did you mean 'lifetime'"),
        ("source: decay\naxes: {lifetime: []}", "list of values"),
        ("source: decay\naxes: {lifetime: {min: 1, max: 2}}", "points: 60"),
        ("source: decay\naxes: {lifetime: {min: 2, max: 1, points: 3}}", "below its max"),
        ("source: decay\naxes: {lifetime: {min: 0, max: 1, points: 3, log: true}}", "above 0"),
        ("source: no.py:A\naxes: {a: {min: 1, max: 2, points: 1e12}}", "1,000,000,000,000 points"),
        ("source: no.py:A\naxes: {a: [1]}", "does not exist"),
    ],
)
def test_a_bad_study_is_refused_before_any_work(text, message, tmp_path, capsys):
    (tmp_path / "study.yaml").write_text(text)
    assert cli.main(["scan", str(tmp_path / "study.yaml"), "--out", str(tmp_path / "out")]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_keys_with_nothing_after_them(tmp_path):
    study = study_of(DECAY + "parameters: {fraction: 1e-5}\nplus:\nbackground:\n", tmp_path)
    assert (study.source, study.background) == (heating.Decay(1e-5, 1e9), None)


@pytest.mark.parametrize("nothing", ["", "null"])
def test_no_expansion_is_the_standard_one(nothing, tmp_path):
    assert study_of(DECAY + f"expansion: {nothing}\n", tmp_path).cosmology.expansion is None


@pytest.mark.parametrize(
    ("name", "origin", "message"),
    [
        ("study.nc", "tests/data/format_2.nc", "is a table"),
        ("study.nc", "README.md", "is no scan by distvis"),
        ("study.png", "docs/figures/scan_peak.png", "is no figure by distvis"),
        (".work", "README.md", "cannot make the folder"),
    ],
)
def test_a_file_of_the_user_s_is_not_replaced(name, origin, message, tmp_path, capsys):
    (tmp_path / "study.yaml").write_text(DECAY)
    shutil.copy(ROOT / origin, tmp_path / name)
    assert cli.main(["scan", str(tmp_path / "study.yaml"), "--out", str(tmp_path)]) == 1
    assert message in capsys.readouterr().err
    assert (tmp_path / name).read_bytes() == (ROOT / origin).read_bytes()


def test_an_input_is_not_replaced(tmp_path, capsys):
    (tmp_path / "study.yaml").write_text(DECAY + "depends_on: study.nc")
    shutil.copy(ROOT / "tests" / "data" / "scan_format_1.nc", tmp_path / "study.nc")
    assert cli.main(["scan", str(tmp_path / "study.yaml"), "--out", str(tmp_path)]) == 1
    assert "is an input" in capsys.readouterr().err
    table = str(shutil.copy(ROOT / "tests" / "data" / "format_2.nc", tmp_path))
    assert cli.main(["distortion", "--source", "lcdm", "--table", table, "--spectrum", table]) == 1
    assert "different files" in capsys.readouterr().err


def test_arguments_for_snakemake_may_follow_the_options():
    options = cli.parser().parse_args(["scan", "a.yaml", "--cores", "2", "--", "--dry-run"])
    assert (options.cores, options.snakemake) == (2, ["--dry-run"])
    assert cli.parser().parse_args(["scan", "a.yaml"]).snakemake == []


def test_a_file_name_that_cannot_name_the_results_is_warned_of(tmp_path):
    file = tmp_path / "my study.yaml"
    file.write_text(DECAY)
    with pytest.warns(UserWarning, match="'my study' cannot name the results"):
        assert load_study(file)["name"] == "scan"
    file.write_text(f"{DECAY}name: mine")
    with warnings.catch_warnings(action="error"):
        assert load_study(file)["name"] == "mine"
