"""Tables over an expansion, on sparse and full grids, in C, C++, Fortran and JAX."""

import pickle
import re
import subprocess
from dataclasses import dataclass

import jax
import numpy as np
import pytest
from astropy import units

import distvis
from builds import FIXED, ROOT, built_here
from distvis import OutOfRangeError, expansions, heating, interop
from distvis.interop import jax_lookup
from distvis.interop.export.term_sums import term_sum
from other_languages import (
    COMPILERS,
    STRICT,
    assert_shape,
    looked_up,
    python_lookup,
    require,
    scattered,
)
from tolerances import approx

SPARSE = ROOT / "tests" / "data" / "format_3.nc"
Z_H = (300, 2e7)
# In Fortran or C these are a keyword, the templates' own, each other, or no name at all.
AWKWARD = ["double", "status", "g", "G", "λ"]
MODELS = f"""
from dataclasses import dataclass
import numpy as np
import distvis
from distvis import expansions

@dataclass(frozen=True)
class Awkward(expansions.Model):
    {"; ".join(f"{name}: float = distvis.parameter()" for name in AWKWARD)}
    note: str = "*/ #error ??/"

    def factor(self, z, background):
        values = [getattr(self, name) for name in {AWKWARD}]
        return 1 + 1e-3 * sum(place * value for place, value in enumerate(values, 1)) + 0 * z

@dataclass(frozen=True)
class Fast(expansions.Model):
    table: float = distvis.parameter(unit="s")

    def factor(self, z, background):
        return self.table + 0 * z

@dataclass(frozen=True)
class Steep(expansions.Model):
    ratio: float = distvis.parameter()

    def factor(self, z, background):
        return (1 + 30 * (self.ratio - 1)) ** 0.5 + 0 * z

@dataclass(frozen=True)
class Wide(expansions.Model):
    values: float = distvis.parameter()
    origin: float = 1.2

    def factor(self, z, background):
        return self.origin + 0.2 * np.tanh(np.log10(self.values) / 2) + 0 * z
"""


def built(folder, model, parameters, cosmology, grid, tolerance):
    (folder / "models.py").write_text(MODELS, encoding="utf-8")
    config = {
        "name": "own",
        "models": ["dc"],
        "cosmology": FIXED | cosmology,
        "expansion": {"model": f"models.py:{model}", "parameters": parameters},
        "grid": grid,
        "validation": {"points": 1} | dict.fromkeys(("tau", "mu_hat", "x_c", "x_e"), tolerance),
    }
    return distvis.open_table(built_here(folder / "out", config, folder))


@pytest.fixture(scope="module")
def sparse():
    return distvis.open_table(SPARSE)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    parameters = {name: {"min": -1, "max": -0.5} for name in AWKWARD}
    return built(tmp_path_factory.mktemp("awkward"), "Awkward", parameters, {}, "sparse", 2e-4)


@pytest.fixture(scope="module")
def fast(tmp_path_factory):
    """A full grid with T_cmb as an axis. It expands so fast that J does not vanish at 2e7."""
    cosmology = {
        "omega_b": {"min": 0.022, "max": 0.023, "nodes": 2},
        "T_cmb": {"min": 2.6, "max": 2.8, "nodes": 3},
    }
    parameters = {"table": {"min": 5, "max": 6, "log": True, "nodes": 3}}
    return built(tmp_path_factory.mktemp("fast"), "Fast", parameters, cosmology, "full", 0.05)


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    """A full grid with many nodes over twelve powers of ten."""
    parameters = {"values": {"min": 1e-6, "max": 1e6, "log": True, "nodes": 24}}
    return built(tmp_path_factory.mktemp("wide"), "Wide", parameters, {}, "full", 2e-4)


def depths(table, rows, model="dc"):
    return [python_lookup(table, values, model).tau(z_h) for z_h, *values in rows]


def depth_and_ratios(table, z_h, *values):
    vis = python_lookup(table, values)
    return np.array([vis.tau(z_h), *heating.branching(z_h, vis)])


def keywords(table, values):
    names = ["table_" if name == "table" else name for name in table.ranges]
    return dict(zip(names, values, strict=True))


@pytest.mark.parametrize("compiler", COMPILERS)
def test_a_sparse_table_and_its_edges(compiler, sparse, tmp_path):
    good = scattered(sparse, 60, Z_H)
    *inside, f_ede, z_c = good[0]
    bad = [[*inside, -1e-300, z_c], [*inside, f_ede, 1.31e6], [*inside, "nan", z_c]]
    bad.append([*inside[:-1], 2.72, f_ede, z_c])  # T_cmb is fixed
    rounded = [*inside, 0.12 * (1 + 1e-7), 8e5 * (1 - 1e-7)]
    status, *found = looked_up(compiler, tmp_path, sparse, "heat", [*good, rounded, *bad])

    found = np.transpose(found)
    expected = np.array([depth_and_ratios(sparse, *row) for row in [*good, rounded]])
    assert found[:-4, 0] == approx(expected[:, 0], abs=1e-7)
    assert found[:-4, 1:] == approx(expected[:, 1:], abs=5e-6)
    assert list(status) == [0] * 61 + [6, 7, 6, 5] and np.isnan(found[-4:]).all()


@pytest.mark.parametrize("compiler", COMPILERS)
def test_any_name_will_do_for_a_parameter(compiler, awkward, tmp_path):
    assert awkward.contents.cosmologies.degrees[:, 4:].any(axis=0).all()  # each one counts
    rows = scattered(awkward, 20, Z_H)
    status, tau, _ = looked_up(compiler, tmp_path, awkward, "vis", rows, model="dc")
    assert not status.any() and tau == approx(depths(awkward, rows), abs=1e-7)


def test_a_steep_axis_that_starts_above_zero(tmp_path):
    table = built(tmp_path, "Steep", {"ratio": {"min": 1, "max": 2}}, {}, "sparse", 2e-3)
    assert table.contents.cosmologies.offsets[-1] < 0
    rows = scattered(table, 10, Z_H)
    for compiler in ("cc", "gfortran"):
        status, tau, _ = looked_up(compiler, tmp_path, table, "vis", rows, model="dc")
        assert not status.any() and tau == approx(depths(table, rows), abs=1e-7)


def test_a_long_logarithmic_axis_keeps_its_digits(wide, tmp_path):
    rows = scattered(wide, 100, (1e-4, 100), (2e5, 2e7))
    rows[:, -1] = np.geomspace(1e-6, 1e6, len(rows))
    _, found = looked_up("cc", tmp_path, wide, "shape", rows, model="dc")
    assert_shape(found, wide, rows, "dc")
    _, tau, _ = looked_up("cc", tmp_path, wide, "vis", rows[:, 1:], model="dc")
    assert tau == approx(depths(wide, rows[:, 1:]), abs=1e-7)


def test_a_copy_of_a_table_takes_its_cosmology_whatever_the_names(wide):
    vis = wide.at(model="dc", values=30.0)
    assert pickle.loads(pickle.dumps(wide)).at(vis.cosmology, "dc").tau(2e6) == vis.tau(2e6)


def test_jax_stays_in_the_first_cell_on_the_lowest_edges(double_precision, table, fast):
    z_h = np.array([np.nextafter(1e3, 2e3), 1000.00001])
    for one in (table, fast):
        lowest = [low * (1 - 1e-7) for low, _ in one.ranges.values()]
        found = jax_lookup.J(z_h, table=one, model="dc", **keywords(one, lowest))
        assert np.array(found) == approx(python_lookup(one, lowest, "dc").J(z_h), abs=1e-9)


def test_jax_names_the_key_that_gives_the_temperature_a_range(sparse, double_precision):
    with pytest.raises(OutOfRangeError, match=r"give cosmology\.T_cmb a min"):
        jax_lookup.tau(1e6, T_cmb=2.73, table=sparse, f_ede=0.1, z_c=1e6)


def test_fortran_keeps_the_names_that_it_can(awkward, tmp_path):
    interop.write_fortran_table(awkward, tmp_path / "table.f90", model="dc")
    listed = re.search(r"Y_p, T_cmb,(.*?)\) result", (tmp_path / "table.f90").read_text(), re.S)
    assert re.findall(r"\w+", listed[1]) == ["double", *(f"parameter_{n}" for n in range(7, 11))]


@pytest.mark.parametrize("compiler", ["cc", "gfortran"])
def test_a_full_grid_with_the_temperature_as_an_axis(compiler, fast, tmp_path):
    rows = scattered(fast, 40, Z_H)
    above = [3e7, *rows[0, 1:]]
    _, tau, J = looked_up(compiler, tmp_path, fast, "vis", [*rows, above], model="dc")
    assert tau[:-1] == approx(depths(fast, rows), abs=1e-7)
    assert np.isnan(J[-1])


@pytest.mark.parametrize("compiler", ["cc", "gfortran"])
def test_the_shape_on_any_grid(compiler, sparse, awkward, fast, tmp_path):
    for table, model in [(sparse, "exact"), (awkward, "dc"), (fast, "dc")]:
        rows = scattered(table, 100, (1e-4, 100), (2e5, 2e7))
        _, found = looked_up(compiler, tmp_path, table, "shape", rows, model=model)
        assert_shape(found, table, rows, model)


def test_the_shape_on_any_grid_in_jax(double_precision, sparse, fast):
    for table, model in [(sparse, "exact"), (fast, "dc")]:
        rows = scattered(table, 100, (1e-4, 100), (2e5, 2e7))
        given = keywords(table, rows.T[2:])
        found = jax_lookup.mu_hat(*rows.T[:2], table=table, model=model, **given)
        assert_shape(found, table, rows, model)


def test_the_errors_of_many_small_terms_do_not_add_up(table):
    grid = table.contents.cosmologies
    coefficients = np.random.default_rng(2).uniform(0, 1e-6, (len(grid.degrees), 300))
    compact = term_sum(table, coefficients, tolerance=1e-6)
    kept = [grid.degrees.tolist().index(degrees) for degrees in compact.degrees.tolist()]
    for _, *values in scattered(table, 50, Z_H):
        weights = grid.weights(dict(zip(table.ranges, values, strict=True)))
        found = weights[kept] @ compact.loadings @ compact.modes
        assert found == approx(weights @ coefficients, abs=3e-6)


def test_jax_takes_a_sparse_table(double_precision, sparse):
    def lookup(point):
        z_h, N_eff, f_ede, z_c = point
        given = {"N_eff": N_eff, "table": sparse, "f_ede": f_ede, "z_c": z_c}
        return jax.numpy.stack([jax_lookup.tau(z_h, **given), *jax_lookup.branching(z_h, **given)])

    rows, moving = scattered(sparse, 40, Z_H), [0, 3, 6, 7]
    found = np.array(jax.jit(jax.vmap(lookup))(rows[:, moving]))
    expected = np.array([depth_and_ratios(sparse, *row) for row in rows])
    assert found[:, 0] == approx(expected[:, 0], abs=1e-7)
    assert found[:, 1:] == approx(expected[:, 1:], abs=5e-6)

    # The middle of f_ede is a node, where a product of Newton's basis has a factor of zero.
    row = np.array([1.5e6, *rows[0, 1:3], 3.1, *rows[0, 4:6], 0.06, 1e6])
    steps = 1e-3 * np.diag(row)[moving]
    slopes = [
        depth_and_ratios(sparse, *row + h) - depth_and_ratios(sparse, *row - h) for h in steps
    ]
    jacobian = jax.jit(jax.jacrev(lookup))
    assert np.array(jacobian(row[moving])) * row[moving] == approx(
        np.transpose(slopes) / 2e-3, abs=1e-4
    )
    assert np.isnan(jacobian(np.array([1e6, 3.1, 0.2, 1e6]))).all()


def test_jax_checks_the_keywords(double_precision, sparse):
    expected = sparse.at(f_ede=0.1, z_c=1e6).J(2e6)
    assert jax_lookup.J(2e6, table=SPARSE, f_ede=0.1, z_c=1e6, w=0.5) == approx(expected, rel=1e-7)
    for error, message, given in [
        (TypeError, "needs the keyword z_c", {"f_ede": 0.1}),
        (TypeError, "no keyword 'f_EDE'", {"f_EDE": 0.1, "z_c": 1e6}),
        (OutOfRangeError, "f_ede = 0.2 ", {"f_ede": [0.1, 0.2], "z_c": 1e6}),
        (OutOfRangeError, "only w = 0.5", {"f_ede": 0.1, "z_c": 1e6, "w": 0.4}),
        (OutOfRangeError, "no model 'dc'", {"f_ede": 0.1, "z_c": 1e6, "model": "dc"}),
    ]:
        with pytest.raises(error, match=message):
            jax_lookup.J(2e6, table=sparse, **given)
    with pytest.raises(TypeError, match="only the standard expansion"):
        jax_lookup.J(2e6, f_ede=0.1)


def test_jax_refuses_a_gradient_in_what_the_table_fixes(double_precision, sparse, fast):
    def J(T_cmb, f_ede):
        return jax_lookup.J(2e6, T_cmb=T_cmb, table=sparse, f_ede=f_ede, z_c=1e6)

    for gradient in (jax.grad(J), jax.jit(jax.grad(J)), jax.grad(jax.jit(J)), jax.jacfwd(J)):
        with pytest.raises(OutOfRangeError, match=r"only T_cmb = 2\.7255, and so no gradient"):
            gradient(2.7255, 0.1)
    with pytest.raises(OutOfRangeError, match="only N_eff"):
        jax.grad(lambda N: jax_lookup.tau(2e6, N_eff=N, table=fast, model="dc", table_=5.5))(
            FIXED["N_eff"]
        )
    with pytest.raises(TypeError, match="no range of w"):
        jax.grad(lambda w: jax_lookup.J(2e6, table=sparse, f_ede=0.1, z_c=1e6, w=w))(0.5)

    # The value may still be traced, beside a gradient in another parameter.
    both = jax.vmap(jax.value_and_grad(jax.jit(J), argnums=1), (0, None))
    values, slopes = both(np.array([2.7255, 2.8]), 0.1)
    lower, middle, upper = (sparse.at(f_ede=f, z_c=1e6).J(2e6) for f in (0.099, 0.1, 0.101))
    assert values[0] == approx(middle, rel=1e-7) and np.isnan(values[1])
    assert slopes[0] == approx((upper - lower) / 0.002, rel=1e-4)


def test_jax_takes_any_name_and_any_axis(double_precision, awkward, fast):
    for table in (awkward, fast):
        rows = scattered(table, 20, Z_H)
        found = jax_lookup.tau(rows[:, 0], table=table, model="dc", **keywords(table, rows.T[1:]))
        assert np.array(found) == approx(depths(table, rows), abs=1e-7)

    def J(z_h):
        return jax_lookup.J(z_h, table=fast, model="dc", table_=5500 * units.ms)

    assert J(2e6) == approx(fast.at(model="dc", table=5.5).J(2e6), rel=1e-7)
    with pytest.raises(OutOfRangeError, match="only if it is below 1e-40"):
        J([2e6, 3e7])
    assert np.isnan(jax.jit(J)(3e7))


def test_the_files_of_one_cosmology_name_their_expansion(sparse, tmp_path):
    vis = sparse.at(f_ede=0.1, z_c=1e6)
    for write in (interop.write_csv, interop.write_c_header, interop.write_class_greens):
        write(vis, tmp_path / "file")
        words = " ".join((tmp_path / "file").read_text()[:1000].replace(" * ", " ").split())
        assert "expansion=EarlyDarkEnergy(f_ede=0.1, z_c=1000000.0, w=0.5)" in words


def test_no_text_of_an_expansion_leaves_its_comment(tmp_path):
    @dataclass(frozen=True)
    class Noted(expansions.Model):
        def __repr__(self):
            return "Noted(λ=1,\n*/ #error\n)"

        def factor(self, z, background):
            return 1.1 + 0 * z

    vis = distvis.solve(distvis.Cosmology(expansion=Noted()), "dc")
    interop.write_csv(vis, tmp_path / "J.csv")
    lines = (tmp_path / "J.csv").read_text(encoding="ascii").splitlines()
    assert "Noted(U+03BB=1" in lines[1] and lines[3].startswith("z_h,J")
    require("cc")
    interop.write_c_header(vis, tmp_path / "one.h")
    line = ["cc", *STRICT, "-fsyntax-only", "-I.", "-xc", "-"]
    subprocess.run(line, input='#include "one.h"\n', text=True, cwd=tmp_path, check=True)
