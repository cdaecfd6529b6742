"""What is kept is computed once, is freed with its owner, and never stands in for a function."""

import gc
import weakref

import numpy as np
import pytest

import distvis
from distvis import heating, photons, scans
from distvis.experiments import Experiment
from distvis.solvers import injection
from tolerances import approx

LINE = photons.Line(1.0, 2e4, 1e-9)


def instrument(shift=0.0):
    return Experiment(np.array([60.0, 150, 400]) + shift, 5, width=15)


@pytest.fixture
def solves(monkeypatch):
    """A weak reference to each backward solve. A flat response stands in for the slow solver."""
    made = []

    class Counted:
        def __init__(self, background, physics, volumes, readings, z_first):
            self._response = 1e9 * np.cos(np.arange(readings.shape[1]))
            made.append(weakref.ref(self))

        def __call__(self, x, z):
            return np.tile(self._response, (len(x), 1))

    monkeypatch.setattr(injection, "BackwardSolution", Counted)
    gc.disable()  # so that nothing is freed only because the collector happened to run
    yield made
    gc.enable()


def alive(references):
    return sum(reference() is not None for reference in references)


def test_a_scan_solves_once_for_each_of_many_experiments_and_keeps_nothing(solves):
    experiments = {f"number {shift}": instrument(shift) for shift in range(7)}
    scan = scans.run(LINE, {"x": np.geomspace(0.5, 5, 30)}, experiments, progress=False)
    assert not scan.failures
    assert len(solves) == 7 + 1  # μ and y are fitted over channels of their own
    assert alive(solves) == 0


def test_a_loop_of_limits_solves_once_also_for_a_clone(table, solves):
    vis, experiment = table.at(), instrument()
    for one in (experiment, experiment.clone(noise=1), experiment):
        one.limit(LINE, vis)
    assert len(solves) == alive(solves) == 1
    experiment.clone(width=10).limit(LINE, vis)
    assert (len(solves), alive(solves)) == (2, 1)


def test_a_solve_is_freed_with_its_solution_and_few_are_kept(table, solves):
    experiment, solutions = instrument(), [table.at() for _ in range(8)]
    for place in range(8):
        experiment.limit(LINE, solutions[place])
    assert alive(solves) == 6
    solutions.clear()
    assert alive(solves) == 0


def test_a_universe_is_kept_just_as_long_as_its_cosmology_or_solution(table):
    cosmology = distvis.Cosmology(N_eff=3.21)
    vis = table.at(cosmology)
    photons.DarkPhoton(1e-6, 1e-8).resonance(vis)
    universes = [weakref.ref(distvis.Universe.of(origin)) for origin in (cosmology, vis)]
    gc.collect()
    assert alive(universes) == 2
    del cosmology, vis
    gc.collect()  # frees the solution, which held the cosmology
    gc.collect()
    assert alive(universes) == 0


def test_a_spectrum_that_has_changed_is_integrated_again(vis):
    size = np.array(1e-9)
    source = heating.AcousticDamping(spectrum=lambda k: size * np.ones_like(k))
    before = heating.distortion(source, vis).mu
    size *= 10
    assert heating.distortion(source, vis).mu == approx(10 * before, rel=1e-9)
