"""The residual modes. Figures without a source are from an independent implementation."""

from pathlib import Path

import numpy as np
import pytest

import distvis
from distvis import DegenerateFitError, heating
from distvis.experiments import FIRAS, PIXIE, SPECTER, Experiment
from tolerances import approx


def test_the_modes_of_pixie(vis):
    modes = PIXIE.residual_modes(vis, count=3)
    assert modes.errors == approx([1.482e-7, 7.599e-7, 3.596e-6], rel=1e-3)
    amplitudes = modes.amplitudes(heating.distortion(heating.Decay(1e-6, 1e10), vis))
    assert amplitudes[:2] == approx([4.60e-7, 8.98e-8], rel=2e-3)
    assert amplitudes[:2] == approx([4.616e-7, 9.096e-8], rel=0.02)  # CLASS 3.4.1


@pytest.mark.classy
def test_the_modes_are_those_of_class(vis):
    import classy

    path = Path(classy.__file__).parent / "external/distortions/PIXIE_branching_ratios.dat"
    rows = [line.split() for line in path.read_text().splitlines() if not line.startswith("#")]
    theirs = np.array([row for row in rows if len(row) == 10], dtype=float)[:, 4:].T
    overlaps = np.sum(PIXIE.residual_modes(vis, 6).heating * theirs, axis=1)
    assert overlaps[:3].min() > 0.9999 and overlaps.min() > 0.999


@pytest.mark.parametrize("experiment", [FIRAS, SPECTER], ids=repr)
def test_an_amplitude_is_the_heating_weighted_by_its_mode(table, experiment):
    vis = table.at(distvis.PLANCK18.clone(T_cmb=2.71, omega_b=0.028))
    modes = experiment.residual_modes(vis)

    def q(z):
        return 1e-7 / z * np.exp(-(np.log(z / 4e4) ** 2) / (2 * 0.5**2))

    amplitudes = modes.amplitudes(heating.distortion(q, vis))
    assert amplitudes == approx(modes.heating @ (modes.z * q(modes.z)), rel=1e-4)


def test_a_fit_of_the_modes_spectra_has_their_errors(vis):
    modes = FIRAS.residual_modes(vis, 2)
    templates = {"mu_1": modes.spectra[0], "mu_2": modes.spectra[1]}
    fit = FIRAS.clone(free=["temperature", "y", "mu"], templates=templates).fit("mu_1", "mu_2")
    assert fit.errors == approx(modes.errors)
    assert modes.amplitudes(modes.spectra[1]) == approx([0, 1], abs=1e-9)


def test_y_at_another_temperature_is_no_residual(table, vis):
    warmer = table.at(distvis.PLANCK18.clone(T_cmb=2.75))
    modes, nearly_y = PIXIE.residual_modes(vis), heating.Burst(2e3, 1e-5)
    expected = modes.amplitudes(heating.distortion(nearly_y, vis))
    distortion = heating.distortion(nearly_y, warmer)
    # Bare intensities have no temperature, so their y leaks into the modes.
    leak = modes.amplitudes(PIXIE.intensity(distortion)) - expected
    assert abs(modes.amplitudes(distortion) - expected)[0] < 0.01 * abs(leak[0])


def test_modes_that_cannot_be_known_are_refused(vis):
    with pytest.raises(DegenerateFitError, match="only 7 residual modes"):
        PIXIE.residual_modes(vis, 20)
    with pytest.raises(DegenerateFitError, match="only 1 residual"):
        Experiment([30, 100, 200, 400], 1).residual_modes(vis, 2)
    with pytest.raises(ValueError, match="whole number"):
        PIXIE.residual_modes(vis, 0)
