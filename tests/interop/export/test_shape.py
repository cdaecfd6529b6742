"""μ̂ in C, C++, Fortran and JAX, against the Python lookup."""

import subprocess

import jax
import numpy as np
import pytest

import distvis
from builds import ROOT
from distvis import interop
from distvis.cli import main
from distvis.interop import jax_lookup
from distvis.models import HIGHEST_MATCHING_FREQUENCY as KINK
from other_languages import COMPILERS, assert_shape, looked_up, python_lookup, require, scattered
from tolerances import approx

X, Z = (1e-4, 100), (2e5, 2e7)
PLANCK = list(distvis.PLANCK18.numbers().values())
# Python takes an edge that is rounded, and lets no polynomial reach across the kink.
INSIDE = [(0.9999999e-4, 1.9999998e5), (100.00001, 2.0000002e7), (KINK, 1e6), (0.97 * KINK, 3e5)]
OUTSIDE = [(0.9999e-4, 1e6), (100.01, 1e6), (1, 1.9999e5), (1, 2.0001e7), (0, 1e6), (-1, 1e6)]
OUTSIDE += [(1, 0), (1, np.inf), (np.nan, 1e6), (1, np.nan)]


def in_planck(places):
    return [[*place, *PLANCK] for place in places]


@pytest.mark.parametrize("compiler", COMPILERS)
def test_values_and_edges(compiler, table, tmp_path):
    good = [*scattered(table, 1000, X, Z), *in_planck(INSIDE)]
    bad = [*in_planck(OUTSIDE), [1, 1e6, *PLANCK[:2], 5.1, *PLANCK[3:]]]
    options = ["-O2", "-ffast-math"]
    status, found = looked_up(compiler, tmp_path, table, "shape", good + bad, options)
    assert_shape(found[: len(good)], table, good)
    assert np.isnan(found[len(good) :]).all()
    assert not status[:-1].any() and status[-1] == 3
    assert max(path.stat().st_size for path in tmp_path.glob("table.*")) < 5e6


@pytest.mark.parametrize("model", ["dc", "lowest_order", "first_order"])
def test_the_other_models(model, table, tmp_path):
    rows = [*scattered(table, 300, X, Z), *in_planck(INSIDE)]
    assert_shape(
        looked_up("cc", tmp_path, table, "shape", rows, model=model)[1], table, rows, model
    )


def test_the_oldest_format(tmp_path):
    table = distvis.open_table(ROOT / "tests" / "data" / "format_1.nc")
    rows = scattered(table, 100, X, Z)
    assert_shape(looked_up("cc", tmp_path, table, "shape", rows)[1], table, rows)


def test_the_longest_prefix_fits_the_lines_of_fortran(tmp_path):
    require("gfortran")
    table = distvis.open_table(ROOT / "tests" / "data" / "format_3.nc")
    interop.write_fortran_table(table, tmp_path / "long.f90", "p" * 50, with_shape=True)
    subprocess.run(
        ["gfortran", "-std=f2008", "-fsyntax-only", "long.f90"], cwd=tmp_path, check=True
    )


def test_only_a_whole_table_takes_the_shape(tmp_path, capsys):
    for name in ("one.h", "one.csv"):
        assert main(["export", str(tmp_path / name), "--with-shape"]) != 0
        assert "with --all-cosmologies" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())

    assert main(["export", str(tmp_path / "with.f90"), "--with-shape", "--model", "dc"]) == 0
    assert "distvis_mu_hat" in (tmp_path / "with.f90").read_text()
    assert main(["export", str(tmp_path / "without.h"), "--all-cosmologies"]) == 0
    assert "mu_hat" not in (tmp_path / "without.h").read_text()
    assert (tmp_path / "without.h").stat().st_size < 960_000  # bytes; it must not grow


def test_jax_values_edges_and_gradients(double_precision, table):
    good = np.array([*scattered(table, 1000, X, Z), *in_planck(INSIDE)])
    found = jax.jit(jax.vmap(jax_lookup.mu_hat))(*np.transpose([*good, *in_planck(OUTSIDE)]))
    assert_shape(found[: len(good)], table, good)
    assert np.isnan(found[len(good) :]).all()
    for x, z in OUTSIDE:
        with pytest.raises(distvis.OutOfRangeError):
            jax_lookup.mu_hat(x, z)

    def python(x, z, *values):
        return python_lookup(table, values).mu_hat(x, z)

    point = np.array([0.02, 1.3e6, 0.021, 0.13, 3.5, 0.25, 2.72])
    slopes = [(python(*point + h) - python(*point - h)) / 6e-3 for h in 3e-3 * np.diag(point)]
    gradient = jax.jit(jax.grad(lambda point: jax_lookup.mu_hat(*point)))
    assert np.array(gradient(point)) * point == approx(slopes, abs=1e-4)
    assert np.isnan(gradient(np.array([200, *point[1:]]))).all()


def test_jax_broadcasts(double_precision, table):
    x, z, N_eff = np.array([0.01, 1, 10]), np.array([[3e5], [4e6]]), [2.5, 3.0, 4.0, 5.0]
    expected = [table.at(distvis.Cosmology(N_eff=value)).mu_hat(x, z) for value in N_eff]
    found = jax_lookup.mu_hat(x, z, N_eff=np.reshape(N_eff, (4, 1, 1)))
    assert np.array(found) == approx(np.array(expected), rel=1e-4)
    assert jax_lookup.mu_hat(x, 1e6, N_eff=np.empty((0, 1))).shape == (0, 3)
