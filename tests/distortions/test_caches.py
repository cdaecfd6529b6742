"""What is kept is computed once, is freed with its owner, and never stands in for a function."""

import contextlib
import gc
import weakref
from dataclasses import dataclass

import numpy as np
import pytest

import distvis
from distvis import heating, photons, scans
from distvis.distortions.folding import fold
from distvis.distortions.photons.backward import BackwardSolves
from distvis.distortions.proportionality import require_proportional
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


def test_a_spectrum_is_integrated_once_but_again_for_a_narrow_new_peak(vis):
    area, calls = np.zeros(()), []

    class Own(heating.PowerSpectrum):
        def power(self, k):
            calls.append(len(k))
            return 1.1e-9 + area * heating.Peak(300, 1, 0.002).power(k)

    source = Own()
    before, first_calls = heating.distortion(source, vis).mu, len(calls)
    assert heating.distortion(source, vis).mu == before and len(calls) - first_calls <= 2
    area += 1e-8
    added = heating.distortion(heating.Peak(300, 1e-8, 0.002), vis).mu
    assert heating.distortion(source, vis).mu == approx(before + added, rel=1e-5)


def test_the_waves_of_rows_follow_their_range_and_a_subclass(vis):
    size = np.ones(())

    class Own(heating.AcousticDamping):
        def power(self, k):
            return size * super().power(k)

    rows = [1e-3, 1e6], [1e-9, 1e-9]
    whole = heating.AcousticDamping(spectrum=rows)
    assert whole.modes_in_use() is whole.modes_in_use()
    with pytest.raises(ValueError, match="read-only"):
        whole.modes_in_use().variances[:] *= 2
    assert whole.clone(k_range=(1, 100)).modes_in_use().variances.sum() == approx(
        1e-9 * np.log(100), rel=1e-6
    )
    own = Own(spectrum=whole.spectrum)
    before = heating.distortion(own, vis).mu
    size *= 10
    assert heating.distortion(own, vis).mu == approx(10 * before, rel=1e-9)


def test_a_template_follows_its_function():
    slope = np.ones(())
    options = {
        "channels": [60, 150, 400, 500],
        "noise": 5,
        "templates": {"own": lambda nu: nu**slope},
    }
    experiment = Experiment(**options)
    before = experiment.limit("mu")
    slope -= 3
    assert experiment.limit("mu") == Experiment(**options).limit("mu") != before
    assert experiment.intensity("own")[0] == approx(60.0**-2)


def test_functions_of_heat_and_of_the_expansion_are_asked_again(vis):
    size = np.ones(())
    heat = heating.Function(lambda z: size * 1e-14 * np.exp(-z / 1e5) * z / 1e5)
    cosmology = distvis.Cosmology(expansion=lambda z: size + 0 * z)
    relic = heating.Annihilation(1e-24)
    mu, rate = heating.distortion(heat, vis).mu, relic.rate(1e5, cosmology)
    size *= 2
    assert heating.distortion(heat, vis).mu == approx(2 * mu, rel=1e-9)
    assert relic.rate(1e5, cosmology) == approx(rate / 2, rel=1e-6)  # it goes as 1 / H


def test_functions_of_photons_are_asked_again(vis):
    size = np.ones(())

    def bump(x, z):
        return size * 1e-14 * np.exp(-(np.log(x / 5) ** 2) / 0.1 - np.log(z / 5e5) ** 2 / 0.1)

    class OwnLine(photons.Decay):
        def emitted_power(self, z, background):
            return size * super().emitted_power(z, background)

    class OwnConversion(photons.DarkPhoton):
        def conversion_strength(self, x, z, background):
            return size * super().conversion_strength(x, z, background)

    sources = [photons.Function(bump, 1e5, 2e6), OwnLine(300, 1e-9, 1e8), OwnConversion(1e-5, 1e-9)]
    before = [heating.distortion(source, vis).mu for source in sources]
    size *= 10
    after = [heating.distortion(source, vis).mu for source in sources]
    assert all(before) and after == approx([10 * mu for mu in before], rel=1e-6)


def test_a_class_is_freed_once_nothing_uses_it(vis):
    @dataclass(frozen=True)
    class Own(heating.Decay):
        pass

    heating.distortion(Own(1e-5, 1e9), vis)
    own_class = weakref.ref(Own)
    del Own
    gc.collect()
    assert own_class() is None


def test_a_table_is_a_copy_of_the_user_s_arrays():
    points, values = np.array([1e2, 1e4, 1e6]), np.full(3, 1e-9)
    heat, spectrum = (
        heating.Tabulated(points, values),
        heating.AcousticDamping(spectrum=(points, values)),
    )
    points *= 2
    values *= 10
    assert (heat.rate(150), spectrum.power(np.array([150.0]))[0]) == approx((1e-9, 1e-9))


@pytest.mark.parametrize("exponent", [1, 2])
def test_a_scan_s_check_of_a_line_asks_its_function_again(vis, exponent):
    class Own(photons.Decay):
        def emitted_power(self, z, background):
            return self.fraction ** (exponent - 1) * super().emitted_power(z, background)

    ((_, part),) = fold(Own(30, 1e-5, 1e9), vis, BackwardSolves(vis)).terms
    with pytest.raises(distvis.SourceError) if exponent == 2 else contextlib.nullcontext():
        require_proportional(part, vis, 1e-3)
