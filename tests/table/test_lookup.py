"""The shipped table, and the rules of the interface."""

import json
import pickle
import subprocess
import sys
import tracemalloc
from dataclasses import FrozenInstanceError
from pathlib import Path

import numpy as np
import pytest
import xarray
from astropy import units
from hypothesis import given, settings
from hypothesis import strategies as st

import distvis
from distvis import PLANCK18, Cosmology, OutOfRangeError, visibility
from distvis.files.locations import SHIPPED_TABLE
from distvis.models import MODELS
from distvis.numerics.modes import thin_factors
from distvis.pipeline.table.assemble import write_table
from distvis.pipeline.table.config import resolve
from distvis.pipeline.table.evaluate import solve_node
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.release import same_table, same_values
from distvis.table.layout import FORMAT_VERSION
from tolerances import approx

cosmologies = st.builds(
    Cosmology,
    omega_b=st.floats(0.015, 0.030),
    omega_cdm=st.floats(0.06, 0.20),
    N_eff=st.floats(2, 5),
    Y_p=st.floats(0.18, 0.32),
    T_cmb=st.floats(2.70, 2.75),
)
redshifts = st.floats(0, 1).map(lambda place: 1e2 * 2e5**place)


def test_the_shipped_table_matches_the_code(table):
    plan, dataset = Plan(resolve({})), table.dataset()
    # A table of format 2 has none of the keys for expansions and sparse grids.
    assert resolve(json.loads(table.attributes["config"])) == plan.config
    for node in (0, 100, 224):
        for name, values in solve_node(plan, node).items():
            stored = dataset[name].values.reshape(-1, *values.shape)[node]
            assert same_values(plan.fields[name], stored, values), f"{name}: run `make release`"
    assert SHIPPED_TABLE.stat().st_size <= 10e6


def test_the_shipped_table_names_this_version(table):
    assert table.attributes["distvis_version"] == distvis.__version__, "run `make release`"
    assert table.attributes["format_version"] == FORMAT_VERSION, "run `make release`"


@pytest.mark.parametrize(
    ("change", "stays"),
    [
        ({"interpolation_error": "{}"}, True),
        ({"distvis_version": "0.0.1"}, False),
        ({"physics_hash": "0" * 64}, False),
        ({"comment": "A new warning."}, False),
    ],
)
def test_a_release_replaces_a_table_that_says_something_untrue(tmp_path, change, stays):
    old = distvis.open_table(Path(__file__).parents[1] / "data" / "format_2.nc")
    write_table(old.dataset().assign_attrs(change), tmp_path / "new.nc")
    assert same_table(distvis.open_table(tmp_path / "new.nc"), old) == stays


@given(cosmologies, st.sampled_from(MODELS))
@settings(max_examples=12)
def test_the_table_agrees_with_the_solver(table, cosmology, model):
    z = np.geomspace(1e3, 2e7, 77)
    direct, interpolated = distvis.solve(cosmology, model), table.at(cosmology, model)
    assert 1 + interpolated.tau(z) == approx(1 + direct.tau(z), rel=2e-5)


@given(cosmologies, st.sampled_from(MODELS), redshifts)
def test_scalars_and_arrays_agree(table, cosmology, model, z_h):
    vis = table.at(cosmology, model)
    assert type(vis.J(z_h)) is float
    assert 0 <= vis.J(z_h) <= 1
    assert vis.tau(z_h) == approx(vis.tau([z_h], [0.0])[0], rel=1e-12, abs=1e-15)


@given(cosmologies, st.sampled_from(MODELS), redshifts)
def test_corrections_lead_from_dc_to_the_model(table, cosmology, model, z_h):
    vis = table.at(cosmology, model)
    total = table.at(cosmology, "dc").tau(z_h) + sum(vis.corrections(z_h).values())
    assert total == approx(vis.tau(z_h), rel=1e-9, abs=1e-10)


@given(st.sampled_from(MODELS), st.floats(3e5, 2e7), st.floats(0, 1), st.floats(0, 1))
def test_a_distortion_only_fades(table, model, z_h, first, second):
    vis = table.at(model=model)
    later, earlier = sorted([z_h * first, z_h * second])
    assert vis.tau(z_h, later) >= vis.tau(z_h, earlier) - 2e-5 * (1 + vis.tau(z_h))


@given(cosmologies)
@settings(max_examples=5)
def test_a_very_large_array_agrees_with_its_parts(table, cosmology):
    vis = table.at(cosmology)
    z = 10 ** np.random.default_rng(7).uniform(2, np.log10(2e7), (8, 50_000))
    z[0, :6] = 0, -0.0, 1e3, np.nextafter(1e4, 0), 1e4, 2e7 * (1 + 1e-7)
    parts = np.array([vis.tau(row) for row in z])
    np.testing.assert_allclose(vis.tau(z.T).T, parts, rtol=1e-8, atol=1e-8)
    z[3, 7] = 1e9
    assert vis.J(z)[3, 7] == 0 and vis.J(z)[0, :4].tolist() == [1] * 4
    z[5, 9] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        vis.J(z)


def test_dc_is_the_classical_formula(solution):
    z = np.array([2e5, 2e6, 2e7])
    expected = ((1 + z) / 1.98046e6) ** 2.5  # Eq. 46, with z_dc from an independent code
    assert solution(distvis.CHLUBA14, "dc").tau(z) == approx(expected, rel=2e-5)


def test_the_default_is_the_exact_model(table):
    assert visibility(2e6) == table.at(PLANCK18, "exact").J(2e6) != visibility(2e6, model="dc")
    assert distvis.solve().model == "exact"


@pytest.mark.parametrize("model", MODELS)
def test_limits_that_are_physics(solution, model):
    vis = solution(PLANCK18, model)
    assert vis.J([0, 500, 1e3]).tolist() == [1, 1, 1]
    assert vis.J([3e4, 2e6, 1e9], [3e4, 2e6, 1e9]).tolist() == [1, 1, 1]
    assert vis.J([2.1e7, np.inf]).tolist() == [0, 0]
    assert vis.J([2e6], 999) == vis.J([2e6])
    # tau goes to 0 continuously, in proportion to the interval.
    assert vis.tau(2e6, 2e6 - 1e-2) == approx(vis.tau(2e6, 2e6 - 1) / 100, rel=1e-3)


def test_nothing_thermalizes_below_1e4(vis):
    assert vis.J([2e3, 9999.0]).tolist() == [1, 1]


def test_edges_are_inside_even_when_rounded(table):
    edge = Cosmology(omega_b=np.float32(0.03), N_eff=5 * (1 + 1e-12), T_cmb=2.7)
    assert table.at(edge).tau(10 ** np.log10(2e7)) > 100
    assert table.at(edge).mu_hat(np.float32(1e-4), 2e5 * (1 - 1e-12)) < 1e-3


def test_broadcasting(vis):
    z_h, z = np.array([[1e6], [3e6]], np.float32), [0, 1e5, 9e5]
    assert vis.J(z_h, z).shape == vis.mu_hat([1, 2, 3], z_h).shape == (2, 3)
    assert vis.J(z_h, z)[1, 2] == vis.J(3_000_000, 900_000)
    assert vis.J([]).shape == vis.greens([], 1e5).shape == (0,)
    assert {type(value) for value in (vis.x_c(1e5), vis.greens(1, 1e5), vis.J(np.array(5)))} == {
        float
    }


@pytest.mark.parametrize(
    ("method", "arguments", "error", "message"),
    [
        ("J", [np.nan], ValueError, "z_h is NaN"),
        ("J", [[1e6, -1]], ValueError, "z_h = -1 is negative"),
        ("J", [1e6, np.nan], ValueError, "z is NaN"),
        ("J", [1e5, 1e6], ValueError, "above z_h"),
        ("J", ["1e6"], TypeError, "real numbers"),
        ("J", [np.ma.array([1e6], mask=True)], ValueError, "masked"),
        ("J", [3e7, 1.99e7], OutOfRangeError, "z_h = 30000000"),
        ("tau", [3e7], OutOfRangeError, "0 to 20000000"),
        ("corrections", [3e7], OutOfRangeError, "z_h = 30000000"),
        ("x_c", [10], OutOfRangeError, "z = 10 "),
        ("mu_hat", [101, 1e6], OutOfRangeError, "x = 101"),
        ("mu_hat", [1, 1e5], OutOfRangeError, "z = 100000"),
        ("greens", [50, 1e5], OutOfRangeError, "0.01 to 40"),
        ("greens", [1 * units.GHz, 1e5], TypeError, "unit GHz"),
        ("greens_shape", [1, 500], OutOfRangeError, "z_h = 500"),
    ],
)
def test_bad_arguments(vis, method, arguments, error, message):
    with pytest.raises(error, match=message):
        getattr(vis, method)(*arguments)


def test_bad_choices(table):
    with pytest.raises(OutOfRangeError, match=r"N_eff = 6 .* 2 to 5; use distvis\.solve"):
        table.at(Cosmology(N_eff=6))
    with pytest.raises(OutOfRangeError, match=r"Omega_b without the factor h\^2"):
        table.at(Cosmology(omega_b=0.049))
    with pytest.raises(ValueError, match="unknown model 'exakt'"):
        table.at(model="exakt")
    with pytest.raises(ValueError, match="needs model='exact'"):
        table.at(model="dc").greens(1, 1e5)
    with pytest.raises(TypeError, match=r"distvis\.Cosmology"):
        visibility(1e6, cosmology={"omega_b": 0.02})
    with pytest.raises(TypeError, match="True or False"):
        distvis.Physics(dc_frequency="no")


@pytest.mark.parametrize("change", [{"omega_b": np.nan}, {"Y_p": 1}, {"T_cmb": 0}, {"N_eff": -1}])
def test_unphysical_cosmologies(change):
    with pytest.raises(ValueError, match=f"{next(iter(change))} = .* is unphysical"):
        Cosmology(**change)


def test_a_clone_is_checked_like_a_new_cosmology():
    assert distvis.CHLUBA14.clone(N_eff=4) == Cosmology(**vars(distvis.CHLUBA14) | {"N_eff": 4})
    with pytest.raises(ValueError, match="N_eff = -1"):
        PLANCK18.clone(N_eff=-1)


def test_a_cosmology_is_frozen_and_keyword_only():
    with pytest.raises(FrozenInstanceError):
        PLANCK18.N_eff = 4
    with pytest.raises(TypeError):
        Cosmology(0.022)


def test_tables_and_solutions_pickle(table, vis):
    assert pickle.loads(pickle.dumps(table)).at().J(2e6) == vis.J(2e6)
    assert pickle.loads(pickle.dumps(vis)).greens(1, 1e5) == vis.greens(1, 1e5)
    assert pickle.loads(pickle.dumps(distvis.solve())).J(2e6) == distvis.solve().J(2e6)


def test_a_lookup_imports_only_numpy_and_netcdf():
    code = "import sys, distvis; distvis.visibility(2e6, 1e5); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "xarray", "dask", "snakemake", "matplotlib", "pandas"} & set(modules)


@pytest.mark.parametrize("method", ["J", "tau", "x_c", "mu_hat", "greens"])
def test_array_lookups_need_under_twice_their_output(vis, method):
    z = np.geomspace(2e5, 2e7, 400_000)
    arguments = {"tau": (z, 1e5), "mu_hat": (1.0, z), "greens": (1.0, z)}.get(method, (z,))
    getattr(vis, method)(*arguments)  # decodes the field
    tracemalloc.start()
    size = getattr(vis, method)(*arguments).nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * size


def test_the_background_belongs_to_the_cosmology_and_pickles(solution):
    vis = solution(distvis.Cosmology(omega_cdm=0.1, T_cmb=2.74, h=0.7), "exact")
    assert vis.background is vis.background
    for background in (vis.background, pickle.loads(pickle.dumps(vis)).background):
        assert background.temperature(99) == approx(274)
        assert background.hubble(0) == approx(70e3 / 3.0856776e22, rel=1e-6)  # 70 km/s/Mpc


@given(st.integers(0, 2**32), st.integers(1, 40))
def test_thin_factors_find_the_rank(seed, rank):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(40, rank)) @ random.normal(size=(rank, 60))
    matrix += random.uniform(-1e-9, 1e-9, matrix.shape)
    loadings, modes = thin_factors(matrix, 1e-6)
    assert len(modes) == rank
    assert abs(loadings @ modes - matrix).max() < 1e-6


def test_a_cosmology_takes_quantities():
    cosmology = Cosmology(T_cmb=2725.5 * units.mK, Y_p=24.54 * units.percent)
    assert (cosmology.T_cmb, cosmology.Y_p) == approx((2.7255, 0.2454))


def test_labelled_arrays_are_never_mispaired(vis):
    z_h, z = xarray.DataArray([1e6, 2e6], dims="heating"), xarray.DataArray([0, 5e5], dims="seen")
    with pytest.raises(ValueError, match=r"xarray\.broadcast"):
        vis.J(z_h, z)
    assert vis.J(*xarray.broadcast(z_h, z))[0, 1] == vis.J(1e6, 5e5)
    with pytest.raises(TypeError, match="omega_cdm"):
        Cosmology(omega_cdm=np.ma.masked)


def test_the_shipped_table_pickles_by_reference(table, vis, built):
    assert len(pickle.dumps(table)) < len(pickle.dumps(vis)) < 1000
    own = distvis.open_table(built / "tiny.nc").at()
    assert pickle.loads(pickle.dumps(own)).J(2e6) == own.J(2e6)


def test_a_table_defaults_to_its_fixed_values(table):
    table = pickle.loads(pickle.dumps(distvis.Table(table._file)))
    table.fixed = {"N_eff": 4.0}
    assert table.at().cosmology == Cosmology(N_eff=4)
