"""A relic particle, given by its mass and abundance."""

import json

import pytest

from distvis import HeatingError
from distvis.experiments import FIRAS
from distvis.heating import Decay, Particle, distortion
from tolerances import approx


@pytest.mark.parametrize("lifetime", [1e6, 1e9, 1e12])
def test_a_particle_is_a_decay_of_its_share_of_the_dark_matter(vis, lifetime):
    # ρ_cdm / s = 0.12 × 1.05367e-5 GeV/cm³ / (7.04 × 410.727/cm³)
    fraction = 0.3 * 200 * 1e-16 / 4.37281e-10
    found = distortion(Particle(200, 1e-16, lifetime, efficiency=0.3), vis)
    expected = distortion(Decay(fraction, lifetime), vis)
    for name in ("mu", "y", "energy"):
        assert getattr(found, name) == approx(getattr(expected, name), rel=1e-5)


# An independent implementation's limits on mass × abundance, in GeV
@pytest.mark.parametrize(("lifetime", "expected"), [(1e8, 2.384e-12), (1e10, 1.397e-13)])
def test_the_limit_is_on_the_abundance(vis, lifetime, expected):
    limit = FIRAS.limit(Particle(mass=10, lifetime=lifetime), vis)
    assert limit.parameter == "abundance" and 10 * limit.value == approx(expected, rel=1e-3)
    assert any("cascades are left out" in note for note in limit.notes)


def test_the_abundance_does_not_follow_the_dark_matter(table, vis):
    other = table.at(vis.cosmology.clone(omega_cdm=0.06))
    assert distortion(Particle(), other).energy == approx(distortion(Particle(), vis).energy, 2e-3)


def test_no_more_than_the_mass_becomes_heat():
    with pytest.raises(HeatingError, match="efficiency"):
        Particle(efficiency=1.5)


def test_the_shell_takes_units(run, vis):
    found = json.loads(run("distortion --source particle mass=500MeV lifetime=1yr --json").out)
    assert found["mu"] == approx(distortion(Particle(0.5, lifetime=3.15576e7), vis).mu)
