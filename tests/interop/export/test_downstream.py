"""The whole table in C, C++, Fortran and JAX, against the Python lookup."""

import re
import subprocess
import warnings

import jax
import numpy as np
import pytest

import distvis
from builds import NO_REPORT, ROOT, build
from distvis import heating, interop
from distvis.cli import main
from distvis.interop import jax_lookup
from distvis.interop.export.depth_table import depth_table
from other_languages import STRICT, require
from tolerances import approx

NAMES = ("omega_b", "omega_cdm", "N_eff", "Y_p", "T_cmb")
PLANCK = [getattr(distvis.PLANCK18, name) for name in NAMES]
WRITERS = {".h": interop.write_c_table, ".f90": interop.write_fortran_table}
PEAKS = np.array([1.4, 0.25, 0.25])  # of the branching ratios of mu, y and the temperature shift
# Where the rules of the branching ratios change, and the floats next to those places
SEAMS = [0, 10, np.nextafter(1e3, 0), 1e3, np.nextafter(1e4, 0), 1e4, 2e7, 2.0000001e7, 3e7, 1e300]

# Each program reads rows of z_h and the five parameters. It prints init's status, then the values.
C_J = """#include <stdio.h>
#include "visibility.h"
int main(void) {
    distvis_vis vis;
    double z, b, c, n, y, t;
    while (scanf("%lf %lf %lf %lf %lf %lf", &z, &b, &c, &n, &y, &t) == 6) {
        int status = distvis_init(&vis, b, c, n, y, t);
        printf("%d %.17g %.17g\\n", status, distvis_vis_tau(&vis, z), distvis_vis_J(&vis, z));
    }
    return 0;
}
"""
C_RATIOS = """#include <stdio.h>
#include "visibility.h"
int main(void) {
    distvis_heat heat;
    double z, b, c, n, y, t;
    while (scanf("%lf %lf %lf %lf %lf %lf", &z, &b, &c, &n, &y, &t) == 6) {
        int status = distvis_heat_init(&heat, b, c, n, y, t);
        distvis_ratios r = distvis_branching(&heat, z);
        printf("%d %.17g %.17g %.17g ", status, r.mu, r.y, r.temperature_shift);
        printf("%.17g %.17g ", distvis_vis_tau(&heat.vis, z), distvis_vis_J(&heat.vis, z));
        printf("%d\\n", distvis_is_nan(r.mu));
    }
    return 0;
}
"""
FORTRAN_J = """program main
  use distvis
  implicit none
  type(distvis_vis) :: vis
  double precision :: z, p(5)
  integer :: status
  do
    read (*, *, iostat=status) z, p
    if (status /= 0) exit
    status = distvis_init(vis, p(1), p(2), p(3), p(4), p(5))
    print '(i2, 2es26.16e3)', status, distvis_vis_tau(vis, z), distvis_vis_J(vis, z)
  end do
end program
"""
FORTRAN_RATIOS = """program main
  use distvis
  implicit none
  type(distvis_heat) :: heat
  type(distvis_ratios) :: r
  double precision :: z, p(5)
  integer :: status
  do
    read (*, *, iostat=status) z, p
    if (status /= 0) exit
    status = distvis_heat_init(heat, p(1), p(2), p(3), p(4), p(5))
    r = distvis_branching(heat, z)
    print '(i2, 5es26.16e3, i2)', status, r%mu, r%y, r%temperature_shift, &
      distvis_vis_tau(heat%vis, z), distvis_vis_J(heat%vis, z), merge(1, 0, distvis_is_nan(r%mu))
  end do
end program
"""
C = {"J": C_J, "ratios": C_RATIOS}
FORTRAN = {"J": FORTRAN_J, "ratios": FORTRAN_RATIOS}
BUILDS = {
    "cc": (C, "visibility.h", "-std=c99 -xc - -lm"),
    "c++": (C, "visibility.h", "-xc++ -"),
    "clang": (C, "visibility.h", "-std=c99 -xc - -lm"),
    "gfortran": (FORTRAN, "visibility.f90", "-std=f2008 visibility.f90 -xf95 -ffree-form -"),
}


@pytest.fixture(params=BUILDS)
def compiled(request, tmp_path):
    """A function that exports by ``write(path)``, compiles, and looks up rows of z_h and five."""
    require(request.param)
    programs, name, flags = BUILDS[request.param]

    def run(write, rows, program="J", options=()):
        write(tmp_path / name)
        line = [request.param, *STRICT, *options, "-I.", *flags.split()]
        subprocess.run(line, input=programs[program], text=True, cwd=tmp_path, check=True)
        text = "".join(" ".join(map(str, row)) + "\n" for row in rows)
        output = subprocess.check_output(tmp_path / "a.out", input=text, text=True)
        return np.loadtxt(output.splitlines()).T

    return run


def writer(table, **options):
    return lambda path: WRITERS[path.suffix](table, path, **options)


def points(table, count=300):
    """Rows of z_h and the parameters, a third of them on an edge."""
    low, high = np.transpose([np.log([300, 2e7]), *(table.ranges[name] for name in NAMES)])
    rows = np.clip(
        low + (high - low) * np.random.default_rng(0).uniform(-0.2, 1.2, (count, 6)), low, high
    )
    rows[:, 0] = np.exp(rows[:, 0])
    return rows


def points_and_seams(table, count=300):
    rows = points(table, count)
    rows[: len(SEAMS), 0] = SEAMS
    return rows


def solution_at(table, values, model="exact"):
    return table.at(distvis.Cosmology(**dict(zip(NAMES, values, strict=True))), model)


def depth(table, z_h, *values):
    return solution_at(table, values).tau(z_h)


def ratios(table, z_h, *values):
    return np.array(heating.branching(z_h, solution_at(table, values)))


def assert_ratios(found, table, rows, tolerance=2e-5):
    expected = np.array([ratios(table, *row) for row in rows])
    assert np.transpose(found) / PEAKS == approx(expected / PEAKS, abs=tolerance)


def test_compiled_lookups(compiled, table):
    rows = points(table)
    edges = [[z, *PLANCK] for z in (0, 1e9, -1, np.nan)] + [[1e6, *PLANCK[:2], 5.1, *PLANCK[3:]]]
    edges.append([1e6, np.nan, *PLANCK[1:]])
    status, tau, J = compiled(
        lambda path: main(["export", str(path), "--all-cosmologies"]), [*rows, *edges]
    )
    expected = np.array([depth(table, *row) for row in rows])
    assert tau[:-6] == approx(expected, abs=1e-7)
    assert J[:-6] == approx(np.exp(-expected), rel=1e-7, abs=0)
    assert not status[:-2].any() and list(status[-2:]) == [3, 1]
    np.testing.assert_array_equal(J[-6:], [1, 0, *[np.nan] * 4])


@pytest.mark.parametrize("options", [["-O0"], ["-O3", "-ffast-math"]], ids=" ".join)
def test_compiled_ratios_and_bad_input(compiled, table, options):
    good = points_and_seams(table, 150)
    bad_redshifts = [[z_h, *PLANCK] for z_h in ("nan", "-nan", "-inf", -1e-300)]
    bad_parameters = [
        [1e6, *PLANCK[:place], value, *PLANCK[place + 1 :]]
        for value in ("nan", "-nan", "inf", 0)
        for place in range(5)
    ]
    rows = [*good, *bad_redshifts, *bad_parameters]
    status, *values, is_nan = compiled(writer(table), rows, "ratios", options)
    values, count = np.array(values), len(good)

    assert_ratios(values[:3, :count], table, good)
    assert not status[:count].any() and not is_nan[:count].any()
    assert list(status[count:]) == [0] * 4 + [1, 2, 3, 4, 5] * 4
    assert np.isnan(values[:, count:]).all() and is_nan[count:].all()


def test_no_modes_are_spent_on_cells_that_are_left_out(table):
    # The time of init grows with their number, which is 33 if all of the table's cells count.
    assert len(depth_table(table, "exact").quintics.modes) <= 24


def test_an_old_table_with_a_hostile_name(compiled):
    table = distvis.open_table(ROOT / "tests" / "data" / "format_1.nc")
    table.name = "*/ no code /* \\\n#error\nstop ??/"
    rows = points(table, 40)
    _, *found, tau, _, _ = compiled(writer(table), rows, "ratios")
    assert tau == approx([depth(table, *row) for row in rows], abs=1e-7)
    assert_ratios(found, table, rows)


def test_another_model_has_J_and_says_why_it_has_no_ratios(compiled, table, tmp_path):
    rows = points(table, 20)
    _, tau, _ = compiled(writer(table, model="lowest_order"), rows)
    expected = [solution_at(table, values, "lowest_order").tau(z_h) for z_h, *values in rows]
    assert tau == approx(expected, abs=1e-7)
    (file,) = tmp_path.glob("visibility.*")
    assert "only the exact model" in file.read_text()
    assert "distvis_branching" not in file.read_text()


@pytest.fixture(scope="module")
def unusual_tables(tmp_path_factory):
    """A coarse table over every T_cmb that the solver takes, and one without the exact model."""
    out = tmp_path_factory.mktemp("unusual") / "out"
    cosmology = {
        "omega_b": {"min": 0.02, "max": 0.022, "nodes": 3},
        "omega_cdm": {"min": 0.1, "max": 0.12, "nodes": 2},
        "N_eff": 3.046,
        "Y_p": 0.25,
        "T_cmb": {"min": 2.0, "max": 4.0},
    }
    tolerances = dict.fromkeys(("tau", "mu_hat", "x_c", "greens", "survival", "x_e"), 0.9)
    for name in ("exact", "dc"):
        config = {
            "name": name,
            "models": [name],
            "cosmology": cosmology,
            "resolution": {"redshift": 0.5, "frequency": 0.5},
            "validation": tolerances | {"points": 1},
        }
        result = build(out, config, "--cores", "1", *NO_REPORT)
        assert result.returncode == 0, result.stderr
    return {name: distvis.open_table(out / f"{name}.nc") for name in ("exact", "dc")}


@pytest.mark.slow
def test_a_wide_range_of_temperatures(compiled, unusual_tables):
    table = unusual_tables["exact"]
    rows = points(table)
    _, *found, _, _, _ = compiled(writer(table), rows, "ratios")
    # As T_cmb changes, the channels cross the coarse frequency nodes. That ripples the Python
    # lookup by some 3e-5, which the export's polynomial in T_cmb smooths over.
    assert_ratios(found, table, rows, tolerance=1e-4)


@pytest.mark.slow
def test_a_table_without_the_exact_model(compiled, unusual_tables):
    table = unusual_tables["dc"]
    rows = points(table, 20)
    _, tau, _ = compiled(writer(table, model="dc"), rows)
    expected = [solution_at(table, values, "dc").tau(z_h) for z_h, *values in rows]
    assert tau == approx(expected, abs=1e-7)


@pytest.mark.parametrize("compiler", ["cc", "clang"])
def test_both_headers_together_under_fast_math(table, vis, tmp_path, compiler):
    require(compiler)
    interop.write_c_header(vis, tmp_path / "one.h")
    interop.write_c_table(table, tmp_path / "all.h")
    program = """#include <stdio.h>
#include "one.h"
#include "all.h"
int main(void) {
    double z;
    while (scanf("%lf", &z) == 1) {
        errno = 0;
        const double J = distvis_J(z);
        printf("%d %g\\n", errno == EDOM, J);
    }
    return 0;
}
"""
    line = [compiler, *STRICT, "-O3", "-ffast-math", "-I.", "-xc", "-", "-lm"]
    subprocess.run(line, input=program, text=True, cwd=tmp_path, check=True)
    output = subprocess.check_output(tmp_path / "a.out", input="nan -nan -1 0 2e6 1e9", text=True)
    failed, J = np.loadtxt(output.splitlines()).T
    assert list(failed) == [1, 1, 1, 0, 0, 0]
    np.testing.assert_allclose(J, [np.nan, np.nan, np.nan, 1, vis.J(2e6), 0], rtol=1e-5)


@pytest.mark.slow
def test_every_name_in_the_fortran_file_can_be_its_prefix(tmp_path):
    require("gfortran")
    table = distvis.open_table(ROOT / "tests" / "data" / "format_2.nc")
    interop.write_fortran_table(table, tmp_path / "plain.f90", with_shape=True)
    code = re.sub("!.*", "", (tmp_path / "plain.f90").read_text().lower())
    prefixes = {"p" * 50, "a_", "iso_c_binding", "ieee_arithmetic"}
    for name in set(re.findall(r"(?<![\w.])[a-z]\w*", code)):
        # A name can clash with the prefix itself, or with the prefix and one of its endings.
        words = name.split("_")
        prefixes |= {"_".join(words[:count]) for count in range(1, len(words) + 1)}
    assert {"dp", "nodes", "log", "vis", "split", "iso_fortran_env"} < prefixes

    for prefix in sorted(prefixes):
        interop.write_fortran_table(table, tmp_path / "any.f90", prefix, with_shape=True)
        line = ["gfortran", "-std=f2008", "-fsyntax-only", "any.f90"]
        result = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, f"{prefix}: {result.stderr}"


@pytest.mark.parametrize("prefix", ["", "1st", "_mine", "my-table", "mine\n", "é", "p" * 51])
def test_a_prefix_that_is_no_name_is_refused(table, tmp_path, prefix):
    with pytest.raises(ValueError, match="prefix"):
        interop.write_fortran_table(table, tmp_path / "mine.f90", prefix)
    assert not list(tmp_path.iterdir())


def test_the_fortran_program_in_the_docs(table, tmp_path):
    require("gfortran")
    (program,) = re.findall(r"```fortran\n(.*?)```", (ROOT / "docs/compiled.md").read_text(), re.S)
    (tmp_path / "example.f90").write_text(program)
    assert main(["export", str(tmp_path / "cosmologies.f90")]) == 0
    subprocess.run(["gfortran", "cosmologies.f90", "example.f90"], cwd=tmp_path, check=True)
    found = np.loadtxt([subprocess.check_output(tmp_path / "a.out", text=True)])
    vis = table.at(distvis.Cosmology(omega_b=0.0224))
    expected = heating.branching(5e3, vis).y, heating.branching(5e5, vis).mu, vis.J(2e6)
    assert found == approx(expected, abs=6e-4)


def test_the_example_folds_a_decay(table, tmp_path):
    require("cc")
    assert main(["export", str(tmp_path / "cosmologies.h"), "--all-cosmologies"]) == 0
    line = ["cc", *STRICT, "-std=c99", "-I.", ROOT / "examples" / "decay.c", "-lm"]
    subprocess.run(line, cwd=tmp_path, check=True)
    for lifetime, N_eff in [(1e6, 3.046), (1e8, 3.046), (1e10, 4.5), (1e12, 2), (1e14, 3.046)]:
        arguments = [tmp_path / "a.out", "1e-7", str(lifetime), str(N_eff)]
        output = subprocess.check_output(arguments, text=True)
        found = [float(line.split("=")[1]) for line in output.splitlines()]
        vis = table.at(distvis.Cosmology(N_eff=N_eff))
        with warnings.catch_warnings(action="ignore"):  # the last lifetime's heat comes late
            expected = heating.distortion(heating.Decay(1e-7, lifetime), vis)
        larger = max(expected.mu, expected.y)
        assert found == approx([expected.mu, expected.y], abs=1e-4 * larger)
    outside = subprocess.run([tmp_path / "a.out", "1e-7", "1e8", "9"], capture_output=True)
    assert outside.returncode == 1 and b"parameter 3" in outside.stderr


def test_jax_values(double_precision, table):
    rows = points(table)
    expected = np.array([depth(table, *row) for row in rows])
    assert np.array(jax_lookup.tau(*rows.T)) == approx(expected, abs=1e-7)
    mapped = jax.jit(jax.vmap(jax_lookup.J))(*rows.T)
    assert np.array(mapped) == approx(np.exp(-expected), rel=1e-7, abs=0)


def test_jax_ratios(double_precision, table):
    rows = points_and_seams(table, 150)
    mapped = jax.jit(jax.vmap(jax_lookup.branching))(*rows.T)
    assert_ratios([mapped.mu, mapped.y, mapped.temperature_shift], table, rows)
    # Every redshift in each of the first three cosmologies
    crossed = np.array(jax_lookup.branching(rows[:, :1], *rows[:3, 1:].T))
    for column, (_, *values) in enumerate(rows[:3]):
        assert crossed[..., column] == approx(ratios(table, rows[:, 0], *values), abs=5e-6)


@pytest.mark.parametrize("z_h", [3e5, 2e6, 1e7])
def test_jax_gradients(double_precision, table, z_h):
    point = np.array([z_h, 0.021, 0.13, 3.5, 0.25, 2.72])
    steps = 1e-5 * np.diag(point)
    expected = [
        (depth(table, *point + h) - depth(table, *point - h)) / (2 * h.sum()) for h in steps
    ]
    found = jax.grad(jax_lookup.tau, range(6))(*point)
    assert np.array(found) == approx(expected, rel=1e-5, abs=0)


def test_jax_gradients_of_the_ratios(double_precision, table):
    jacobian = jax.jit(jax.jacrev(lambda point: jax_lookup.branching(*point)))
    for z_h in (500, 1.5e3, 8e3, 5e4, 3e5, 2e6, 1e9):
        point = np.array([z_h, 0.021, 0.13, 3.5, 0.25, 2.72])
        # Per unit of each argument's logarithm, with steps far above the table's rounding
        steps = 3e-3 * np.diag(point)
        expected = [(ratios(table, *point + h) - ratios(table, *point - h)) / 6e-3 for h in steps]
        assert np.array(jacobian(point)) * point == approx(np.transpose(expected), abs=2e-4)
    assert np.isnan(jacobian(np.array([1e5, 0.021, 0.13, 6.0, 0.25, 2.72]))).all()


def test_jax_out_of_range(double_precision):
    with pytest.raises(distvis.OutOfRangeError, match="N_eff = 6"):
        jax_lookup.J(1e6, N_eff=6)
    with pytest.raises(distvis.OutOfRangeError, match="z_h = -1"):
        jax_lookup.branching(-1)
    value, slope = jax.jit(jax.value_and_grad(lambda n: jax_lookup.J(1e6, N_eff=n)))(6.0)
    assert np.isnan(value) and np.isnan(slope) and jax_lookup.J(1e9) == 0


@pytest.mark.parametrize(
    ("z_shape", "N_eff_shape"), [((0,), ()), ((), (0,)), ((0, 1), (3,)), ((2, 1), (0,))], ids=str
)
def test_jax_takes_empty_arrays(double_precision, z_shape, N_eff_shape):
    z_h, N_eff = np.full(z_shape, 1e6), np.full(N_eff_shape, 3.0)
    results = [jax_lookup.J(z_h, N_eff=N_eff), *jax_lookup.branching(z_h, N_eff=N_eff)]
    assert {result.shape for result in results} == {np.broadcast_shapes(z_shape, N_eff_shape)}


def test_jax_maps_and_differentiates_over_nothing(double_precision):
    assert jax.vmap(lambda N_eff: jax_lookup.tau(1e6, N_eff=N_eff))(np.empty(0)).shape == (0,)
    assert jax.grad(lambda N_eff: jax_lookup.J([], N_eff=N_eff).sum())(3.0) == 0


def test_jax_refuses_single_precision():
    with pytest.raises(RuntimeError, match="jax_enable_x64"):
        jax_lookup.J(1e6)
