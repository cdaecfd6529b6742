"""Look up an exported table in C, C++ or Fortran, with the real compiler."""

import shutil
import subprocess

import numpy as np
import pytest

from distvis import interop
from distvis.table.axes import cosmology_at, expansion_at

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
COMPILERS = ["cc", "c++", "gfortran"]
_FLAGS = {
    "cc": "-std=c99 -I. -xc - -lm",
    "c++": "-I. -xc++ -",
    "gfortran": "-std=f2008 -fcheck=all table.f90 -xf95 -ffree-form -",
}
# Each program reads rows of arguments, a(1) and on, that end in the table's parameters.
_C = """#include <stdio.h>
#include "table.h"
#define a(i) row[i - 1]
int main(void) {{
    distvis_{kind} it;
    double row[{width}];
    for (;;) {{
        for (int i = 0; i < {width}; i++)
            if (scanf("%lf", row + i) != 1) return 0;
        printf("%d", {init}(&it, {parameters}));
        const double values[] = {{{values}}};
        for (size_t i = 0; i < sizeof values / sizeof *values; i++) printf(" %.17g", values[i]);
        puts("");
    }}
}}
"""
_FORTRAN = """program main
  use distvis
  implicit none
  type(distvis_{kind}) :: it
  double precision :: a({width})
  integer :: status
  do
    read (*, *, iostat=status) a
    if (status /= 0) exit
    status = {init}(it, {parameters})
    print '(i3, *(es26.16e3))', status, {values}
  end do
end program
"""
# For each kind of struct: its init, and what is printed of it in C and in Fortran
_KINDS = {
    "vis": (
        "distvis_init",
        "distvis_vis_tau(&it, a(1)), distvis_vis_J(&it, a(1))",
        "distvis_vis_tau(it, a(1)), distvis_vis_J(it, a(1))",
    ),
    "heat": (
        "distvis_heat_init",
        "distvis_vis_tau(&it.vis, a(1)), distvis_branching(&it, a(1)).mu, "
        "distvis_branching(&it, a(1)).y, distvis_branching(&it, a(1)).temperature_shift",
        "distvis_vis_tau(it%vis, a(1)), distvis_branching(it, a(1))",
    ),
    "shape": (
        "distvis_shape_init",
        "distvis_mu_hat(&it, a(1), a(2))",
        "distvis_mu_hat(it, a(1), a(2))",
    ),
}


def require(compiler):
    if not shutil.which(compiler):
        pytest.skip(f"needs the compiler {compiler}")


def looked_up(compiler, folder, table, kind, rows, options=(), **choices):
    """The columns of init's status and of the values, for a struct of this ``kind``."""
    require(compiler)
    choices["with_shape"] = kind == "shape"
    init, in_c, in_fortran = _KINDS[kind]
    if compiler == "gfortran":
        interop.write_fortran_table(table, folder / "table.f90", **choices)
        template, values = _FORTRAN, in_fortran
    else:
        interop.write_c_table(table, folder / "table.h", **choices)
        template, values = _C, in_c
    width = len(rows[0])
    parameters = ", ".join(f"a({i + 1})" for i in range(width - len(table.ranges), width))
    program = template.format(
        kind=kind, width=width, init=init, parameters=parameters, values=values
    )
    line = [compiler, *STRICT, *options, *_FLAGS[compiler].split()]
    subprocess.run(line, input=program, text=True, cwd=folder, check=True)
    text = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    output = subprocess.check_output(folder / "a.out", input=text, text=True)
    return np.loadtxt(output.splitlines()).T


def scattered(table, count, *spans):
    """Rows of a value from each span, even in its logarithm, and the table's parameters.

    A third of the values lie on an edge.
    """
    low, high = np.transpose([*np.log(spans), *table.ranges.values()])
    places = np.random.default_rng(1).uniform(-0.25, 1.25, (count, len(low)))
    rows = np.clip(low + (high - low) * places, low, high)
    rows[:, : len(spans)] = np.exp(rows[:, : len(spans)])
    return rows


def python_lookup(table, values, model="exact"):
    point = dict(zip(table.ranges, values, strict=True))
    return table.at(cosmology_at(point), model, **expansion_at(point))


def assert_shape(found, table, rows, model="exact"):
    """To 1e-4 of the Python value, down to where that is the table's rounding."""
    expected = [python_lookup(table, values, model).mu_hat(x, z) for x, z, *values in rows]
    np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-10)
