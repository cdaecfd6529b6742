"""What the rows of the speed benchmark share: the clock, the baselines and fresh cosmologies."""

import itertools
import statistics
import subprocess
import sys
import time
import timeit
from typing import NamedTuple

import numpy as np

import distvis

RANDOM = np.random.default_rng(2014)
Z_200 = np.geomspace(1e4, 2e7, 200)
_MATRIX, _VECTOR = RANDOM.random((138, 138)), RANDOM.random(138)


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


def linear_solve():
    return np.linalg.solve(_MATRIX, _VECTOR)


def class_call(exotic=True):
    """CLASS at its fastest settings that give μ and y: of a decay, or of ΛCDM."""
    from classy import Class

    settings = {
        "output": "Sd,mPk",
        "P_k_max_1/Mpc": 0.01,
        "k_per_decade_for_pk": 2,
        "k_per_decade_for_bao": 2,
        "sd_branching_approx": "sharp_sharp",
        "omega_b": RANDOM.uniform(0.022, 0.023),
    }
    if exotic:
        settings |= {"sd_only_exotic": "yes", "DM_decay_fraction": 1e-5, "DM_decay_Gamma": 1e-8}
    code = Class()
    code.set(settings)
    code.compute()
    amplitudes = code.spectral_distortion_amplitudes()
    code.struct_cleanup()
    return amplitudes


def in_new_process(code):
    """The seconds and the peak MB of a program."""
    # VmHWM starts afresh with the program; ru_maxrss would inherit this process's.
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    started = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-c", code + report])
    return time.perf_counter() - started, int(output) * 1024 / 1e6
