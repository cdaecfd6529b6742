"""Time each task beside its baseline: python -m benchmarks.speed [ROW ...], or make bench."""

import argparse
import importlib
import itertools
import os
import pkgutil
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline, RegularGridInterpolator
from threadpoolctl import threadpool_limits

import benchmarks
import distvis
from benchmarks.stiff_baseline import depth_by_bdf
from benchmarks.timing import (
    RANDOM,
    Z_200,
    Row,
    in_new_process,
    linear_solve,
    new_cosmologies,
    timed,
)

BASELINES = """\
The baseline is one linear solve, a call of np.linalg.solve of size 138, unless the row names
another or is listed here.

| Work | Baseline |
|---|---|
| J of 1e6 redshifts | np.exp(-(z/1.98e6)**2.5) on the same unsorted redshifts, from 1e3 to 2e7 |
| J of one float | One call of SciPy's CubicSpline |
| a new cosmology and J | One linear RegularGridInterpolator call: 200 points, a 5×3×5×3×200 grid |
| import, open, first value | "import numpy, netCDF4" in a new process |
| the exact solve against BDF | SciPy's BDF method with its Jacobian on the same operator, \
for each of 60 redshifts, at the loosest tolerance that gives τ to 1e-5 (1 + τ) |
| mu and y of a decay or of ΛCDM, its likelihood, 200 limits, the window | One run of CLASS, \
at its fastest settings that give μ and y |
| the five rows for C | exp(-pow(z/1.98e6, 2.5)) in C, at -O2 |
| JAX | A Python loop over table.at |

The ratios vary with the load, and with the processor, since NumPy picks its vector code by it.
"""


def array():
    vis, z = distvis.open_table().at(), 10 ** RANDOM.uniform(3, np.log10(2e7), 1_000_000)
    yield Row(
        "J of 1e6 redshifts", *timed(lambda: vis.J(z), lambda: np.exp(-((z / 1.98e6) ** 2.5))), 1.5
    )
    tracemalloc.start()
    size = vis.J(z).nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row("its memory, against its output's", peak / 1e6, size / 1e6, 2, "MB")


def scalar():
    vis = distvis.open_table().at()
    spline = CubicSpline(Z_200, vis.J(Z_200))
    yield Row("J of one float", *timed(lambda: vis.J(2.1e6), lambda: spline(2.1e6)), 1 / 5)


def cosmology():
    table, make = distvis.open_table(), new_cosmologies()
    shape = (5, 3, 5, 3, 200)
    grid = RegularGridInterpolator([np.linspace(0, 1, n) for n in shape], RANDOM.random(shape))
    points = RANDOM.random((200, 5))
    times = timed(lambda: table.at(make()).J(Z_200), lambda: grid(points))
    yield Row("a new cosmology, J of 200 redshifts", *times, 1 / 3)


def pickles():
    table = distvis.open_table()
    with ProcessPoolExecutor(1) as pool:
        for name, one in (("the shipped table", table), ("a lookup", table.at())):
            ours, bare = timed(
                lambda one=one: pool.submit(repr, one).result(),
                lambda: pool.submit(repr, 0).result(),
            )
            yield Row(f"passing {name} to a pool, against 1 ms", max(ours - bare, 1e-6), 1e-3, 1)


def start():
    codes = ("import distvis; distvis.visibility(2e6)", "import numpy, netCDF4")
    ours, theirs = np.median([[in_new_process(code) for code in codes] for _ in range(15)], axis=0)
    yield Row("import, open, first value", ours[0], theirs[0], 2)
    yield Row("its extra memory, against 60 MB", ours[1] - theirs[1], 60, 1, "MB")


def solver():
    make = new_cosmologies()
    ours, unit = timed(lambda: distvis.solve(make()).J(Z_200), linear_solve)
    yield Row("exact solve, against one linear solve", ours, unit, 250)

    z_h, physics = np.geomspace(1e4, 2e7, 60), distvis.Physics(compton_temperature=False)
    reference = distvis.solve(physics=physics).tau(z_h)
    for tolerance in (1e-5, 1e-6, 3e-7, 1e-7, 3e-8, 1e-8, 1e-9):
        started = time.perf_counter()
        depths = np.array([depth_by_bdf(distvis.PLANCK18, physics, z, tolerance) for z in z_h])
        seconds = time.perf_counter() - started
        if (error := np.max(np.abs(depths - reference) / (1 + reference))) < 1e-5:
            break
    else:
        raise ArithmeticError("BDF never reached the accuracy of the solver")
    yield Row(
        f"exact solve, against BDF (rtol {tolerance:g}, error {error:.0e})", ours, seconds, 1 / 100
    )


def build():
    def run(cores):
        with tempfile.TemporaryDirectory() as out:
            started = time.perf_counter()
            command = [
                sys.executable,
                "-m",
                "distvis",
                "build",
                "--out",
                out,
                "--cores",
                str(cores),
            ]
            subprocess.run(command, check=True, capture_output=True)
            return time.perf_counter() - started

    two, one = np.median([(run(2), run(1)) for _ in range(3)], axis=0)
    yield Row("standard build, two cores against one", two, one, 1 / 1.7)
    yield Row("the same, against 4 minutes", two, 240, 1)


def hardware():
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), "?")
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
    return f"{model}, {len(os.sched_getaffinity(0))} cores, {versions}"


def _ratio(value):
    return f"{float(f'{value:.3g}'):g}×" if value >= 0.7 else f"1/{1 / value:.3g}"


def _rows_of_other_modules():
    """Any module in this folder adds its rows by listing them in ROWS."""
    for found in pkgutil.iter_modules(benchmarks.__path__):
        if found.name != "speed":
            yield from getattr(importlib.import_module(f"benchmarks.{found.name}"), "ROWS", ())


def main():
    rows = {
        one.__name__: one
        for one in (
            array,
            scalar,
            cosmology,
            start,
            pickles,
            solver,
            *_rows_of_other_modules(),
            build,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(rows)} (default: all)")
    chosen = parser.parse_args().rows or list(rows)
    if unknown := set(chosen) - set(rows):
        parser.error(f"there is no row {min(unknown)}")
    threadpool_limits(1)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print(hardware(), BASELINES, sep="\n\n")
    print("| Work | Measured | Baseline | Ratio | Target | |\n|---|---|---|---|---|---|")
    missed = False
    for row in itertools.chain.from_iterable(rows[name]() for name in chosen):
        ratio = row.measured / row.baseline
        missed |= ratio > row.limit
        values = f"{row.measured:.3g} {row.unit} | {row.baseline:.3g} {row.unit}"
        verdict = "met" if ratio <= row.limit else "MISSED"
        print(
            f"| {row.work} | {values} | {_ratio(ratio)} | {_ratio(row.limit)} | {verdict} |",
            flush=True,
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
