"""The rows for distortions and limits."""

import warnings
from functools import partial

import numpy as np

import distvis
from benchmarks.timing import Row, class_call, in_new_process, linear_solve, new_cosmologies, timed
from distvis import heating, photons
from distvis.experiments import FIRAS

_START = "import distvis as d, benchmarks.sources as s; vis = d.open_table().at(); "


def decay():
    table, make = distvis.open_table(), new_cosmologies()

    def result():
        return heating.distortion(heating.Decay(fraction=1e-5, lifetime=1e8), table.at(make()))

    yield Row("a new cosmology, mu and y of a decay", *timed(result, class_call), 1 / 150)
    times = timed(lambda: FIRAS.log_likelihood(result()), class_call)
    yield Row("the same with its FIRAS likelihood", *times, 1 / 100)


def lcdm():
    table, make = distvis.open_table(), new_cosmologies()

    def result():
        history = heating.AcousticDamping() + heating.AdiabaticCooling()
        return heating.distortion(history, table.at(make()))

    yield Row(
        "a new cosmology, mu and y of ΛCDM", *timed(result, partial(class_call, False)), 1 / 50
    )


def limits():
    table, make = distvis.open_table(), new_cosmologies()

    def curve():
        vis = table.at(make())
        return [FIRAS.limit(heating.Decay(1e-5, one), vis) for one in np.geomspace(1e7, 1e12, 200)]

    yield Row("FIRAS limits for 200 lifetimes", *timed(curve, class_call), 1)
    k = np.geomspace(0.1, 1e5, 200)
    times = timed(lambda: heating.window(k, table.at(make())), class_call)
    yield Row("the window at 200 wavenumbers", *times, 1 / 10)


def nonlinear():
    table, make, slowest = distvis.open_table(), new_cosmologies(), []
    for history in (
        heating.Burst(2e6, 0.01, 0.02),
        heating.Burst(6e6, 0.3, 0.02),
        heating.Decay(300, 2e5),
    ):
        slowest.append(
            timed(
                lambda one=history: heating.distortion(one, table.at(make()), linear=False),
                linear_solve,
                3,
            )
        )
    yield Row("a non-linear history, the slowest of three", *max(slowest), 5000)
    _, memory = in_new_process(
        _START + "d.heating.distortion(d.heating.Burst(6e6, 0.3), vis, linear=False)"
    )
    yield Row("its memory, against 300 MB", memory, 300, 1, "MB")


def scan_lines(vis):
    with warnings.catch_warnings(action="ignore"):
        for x in np.geomspace(1e-3, 40, 60):
            for z in np.geomspace(2e3, 3e6, 60):
                FIRAS.limit(photons.Line(x, z, 1e-6), vis)


def photon():
    table, make, slowest = distvis.open_table(), new_cosmologies(), []
    for source in (
        photons.Line(1, 3e5, 1e-6),
        photons.Decay(30, 1e-6, 1e9),
        photons.DarkPhoton(1e-6, 1e-8),
    ):
        slowest.append(
            timed(lambda one=source: heating.distortion(one, table.at(make())), linear_solve, 3)
        )
    yield Row("a photon source, the slowest of three", *max(slowest), 2500)
    times = timed(lambda: scan_lines(table.at(make())), linear_solve, 3)
    yield Row("FIRAS limits on 60 × 60 lines", *times, 50_000)
    yield Row(
        "their memory, against 500 MB",
        in_new_process(_START + "s.scan_lines(vis)")[1],
        500,
        1,
        "MB",
    )


ROWS = decay, lcdm, limits, nonlinear, photon
