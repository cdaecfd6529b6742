"""The photons' number density and the damping scale, as a source sees them."""

import numpy as np
import pytest

import distvis
from distvis import OutOfRangeError, interop
from tolerances import approx


def test_the_number_of_photons(vis):
    # 2 ζ(3) / π² × (kT / ħc)³ is 410.727/cm³ at 2.7255 K.
    assert vis.background.photon_number_density([0, 999]) == approx([410.727e6, 410.727e15])
    hotter = distvis.Universe.of(distvis.Cosmology(T_cmb=3))
    assert hotter.photon_number_density(0) == approx(410.727e6 * (3 / 2.7255) ** 3)


def test_the_damping_scale_in_the_radiation_era(vis):
    # With few baryons, 1 / k_D² = (8/45) ∫ c dt / (a² σ_T N_e), which grows as a³.
    background, z = vis.background, np.array([[5e6], [2e7]])
    free_path = 1 / (6.652459e-29 * background.electrons(z))
    area = 8 / 135 * (1 + z) ** 2 * free_path * 299792458 / background.hubble(z)
    assert background.damping_scale(z) == approx(3.085678e22 / np.sqrt(area), rel=3e-4)


def test_the_damping_scale_at_recombination_is_that_of_camb():
    camb = pytest.importorskip("camb")
    parameters = camb.set_params(H0=67, ombh2=0.0224, omch2=0.12, YHe=0.245, mnu=0)
    derived = camb.get_background(parameters).get_derived_params()
    background = distvis.Universe.of(interop.from_camb(parameters))
    assert background.damping_scale(derived["zstar"]) == approx(derived["kd"], rel=1e-3)


@pytest.mark.parametrize("z", [900, 3e7])
def test_the_damping_scale_is_refused_outside_its_range(vis, z):
    with pytest.raises(OutOfRangeError, match="damping scale"):
        vis.background.damping_scale(z)
