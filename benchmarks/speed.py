"""Time each task beside its baseline: python -m benchmarks.speed [ROW ...], or make bench."""

import argparse
import itertools
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, RegularGridInterpolator
from threadpoolctl import threadpool_limits

import distvis
from benchmarks.stiff_baseline import depth_by_bdf
from distvis import heating

RANDOM = np.random.default_rng(2014)
Z_200 = np.geomspace(1e4, 2e7, 200)


class Row(NamedTuple):
    """``measured / baseline`` must be at most ``limit``."""

    work: str
    measured: float
    baseline: float
    limit: float
    unit: str = "s"


def timed(work, baseline, rounds=15):
    """The median seconds per call of each. They take turns, so that both meet the same load."""
    timers = [timeit.Timer(work), timeit.Timer(baseline)]
    for timer in timers:
        timer.timeit(2)
    counts = [max(1, int(0.1 / (timer.timeit(3) / 3))) for timer in timers]
    pairs = list(zip(timers, counts, strict=True))
    times = [[timer.timeit(count) / count for timer, count in pairs] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def new_cosmologies():
    """A function that builds another cosmology at each call, with all five parameters moved."""
    low, high = np.array(list(distvis.open_table().ranges.values())).T
    draws = itertools.cycle(RANDOM.uniform(low, high, (100_000, 5)).tolist())

    def make():
        omega_b, omega_cdm, N_eff, Y_p, T_cmb = next(draws)
        return distvis.Cosmology(
            omega_b=omega_b, omega_cdm=omega_cdm, N_eff=N_eff, Y_p=Y_p, T_cmb=T_cmb
        )

    return make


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


def decay():
    from classy import Class

    table, make = distvis.open_table(), new_cosmologies()
    fastest = {
        "output": "Sd,mPk",
        "P_k_max_1/Mpc": 0.01,
        "k_per_decade_for_pk": 2,
        "k_per_decade_for_bao": 2,
        "sd_only_exotic": "yes",
        "sd_branching_approx": "sharp_sharp",
        "DM_decay_fraction": 1e-5,
        "DM_decay_Gamma": 1e-8,
    }

    def ours():
        result = heating.distortion(heating.Decay(fraction=1e-5, lifetime=1e8), table.at(make()))
        return result.mu, result.y

    def theirs():
        code = Class()
        code.set(fastest | {"omega_b": RANDOM.uniform(0.022, 0.023)})
        code.compute()
        amplitudes = code.spectral_distortion_amplitudes()
        code.struct_cleanup()
        return amplitudes

    yield Row("a new cosmology, mu and y of a decay", *timed(ours, theirs), 1 / 200)


def start():
    def run(code):
        # VmHWM starts afresh with the program; ru_maxrss would inherit this process's.
        report = "; print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
        started = time.perf_counter()
        output = subprocess.check_output([sys.executable, "-c", code + report])
        return time.perf_counter() - started, int(output) * 1024 / 1e6

    codes = ("import distvis; distvis.visibility(2e6)", "import numpy, netCDF4")
    ours, theirs = np.median([[run(code) for code in codes] for _ in range(15)], axis=0)
    yield Row("import, open, first value", ours[0], theirs[0], 2)
    yield Row("its extra memory, against 60 MB", ours[1] - theirs[1], 60, 1, "MB")


def solver():
    make = new_cosmologies()
    matrix, vector = RANDOM.random((138, 138)), RANDOM.random(138)
    ours, unit = timed(
        lambda: distvis.solve(make()).J(Z_200), lambda: np.linalg.solve(matrix, vector)
    )
    yield Row("exact solve, against one linear solve", ours, unit, 500)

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
    yield Row("the same, against 3 minutes", two, 180, 1)


def hardware():
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), "?")
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
    return f"{model}, {len(os.sched_getaffinity(0))} cores, {versions}"


def _ratio(value):
    return f"{value:.3g}×" if value >= 0.7 else f"1/{1 / value:.3g}"


def main():
    rows = {one.__name__: one for one in (array, scalar, cosmology, decay, start, solver, build)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(rows)} (default: all)")
    chosen = parser.parse_args().rows or list(rows)
    if unknown := set(chosen) - set(rows):
        parser.error(f"there is no row {min(unknown)}")
    threadpool_limits(1)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print(
        hardware(),
        "\n\n| Work | Measured | Baseline | Ratio | Target | |\n|---|---|---|---|---|---|",
    )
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
