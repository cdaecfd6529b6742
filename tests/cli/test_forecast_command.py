"""The command ``distvis forecast``, and its figures."""

import json

import numpy as np
import pytest

from distvis import cli, heating
from distvis.experiments import PIXIE_2011
from distvis.experiments.forecasts.figures import signal_figure
from tolerances import approx

DECAY = ["--source", "decay", "fraction=1e-5", "lifetime=1e10"]


def run(capsys, *arguments):
    status = cli.main(["forecast", *map(str, arguments)])
    return status, *capsys.readouterr()


def test_the_table_the_json_and_the_figures(tmp_path, capsys):
    files = ["--output", tmp_path / "f.json", "--plot", tmp_path / "e.png"]
    status, table, _ = run(capsys, *DECAY, *files, "--signal-plot", tmp_path / "s.pdf")
    assert status == 0 and "1.35e-06" in table and "Free: temperature, y, dust" in table
    record = json.loads((tmp_path / "f.json").read_text())
    assert record["errors"] == approx([1.350e-6, 6.486e9], rel=1e-3)  # an independent code's
    assert json.loads(run(capsys, *DECAY, "--json")[1]) == record
    assert (tmp_path / "e.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "s.pdf").read_bytes().startswith(b"%PDF")


def test_without_a_source_it_gives_mu_and_y(tmp_path, capsys):
    channels = np.arange(30, 1006, 15)
    np.savetxt(tmp_path / "noise.txt", np.column_stack([channels, np.full(66, 5)]))
    options = ["--experiment", tmp_path / "noise.txt", "--width", 15, "--json"]
    record = json.loads(run(capsys, *options, "--free", "temperature", "sky")[1])
    assert record["errors"] == approx([4.449e-6, 1.505e-6], rel=1e-3)  # an independent code's
    assert "mu = 0 ± 4.21e-09" in run(capsys, "--experiment", "specter")[1]
    assert "mu = 0 ± 5.37e-09" in run(capsys, "--experiment", "specter_2025")[1]


def test_priors_reach_the_sky_and_the_model(capsys):
    priors = ["--prior", "lifetime=1e3", "co=1e-9", "--background", "lcdm", "--json"]
    record = json.loads(run(capsys, *DECAY, *priors)[1])
    assert record["priors"]["co"] == 1e-9 and record["errors"][1] == approx(1e3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*DECAY, "--parameters", "mass"], "choose from fraction, lifetime"),
        (["--source", "decay", "fraction=1e-5", "lifetime=1e7"], "fraction and lifetime"),
        ([*DECAY, "--plot", "missing/e.png"], "does not exist"),
        ([*DECAY, "--plot", "e.doc"], "must end in"),
        ([*DECAY, "--prior", "mass=1"], "'mass' has a prior"),
        (["--prior", "mass=1"], "'mass' has a prior"),
        (["--plot", "e.png"], "give --source"),
    ],
)
def test_refusals(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    status, output, error = run(capsys, *arguments)
    assert status == 1 and not output and message in error


def test_the_ellipses_hold_their_share_of_the_probability(vis, tmp_path):
    forecast = PIXIE_2011.forecast(heating.Decay(1e-5, 1e10), vis)
    inverse = np.linalg.inv(forecast.correlation)
    # The quantiles of χ² with two degrees of freedom, for 95% and 68%
    for patch, chi2 in zip(
        forecast.plot(tmp_path / "e.png").axes[1].patches, (5.991, 2.279), strict=False
    ):
        offsets = (patch.get_xy() - forecast.values) / forecast.errors
        assert np.einsum("ni,ij,nj->n", offsets, inverse, offsets) == approx(chi2, rel=1e-3)
    legend = signal_figure(forecast, PIXIE_2011).legends[0]
    assert {"signal", "CO", "noise, 1σ"} <= {text.get_text() for text in legend.get_texts()}
    assert (tmp_path / "e.png").read_bytes().startswith(b"\x89PNG")
