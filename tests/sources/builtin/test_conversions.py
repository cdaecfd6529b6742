"""Dark photons and axions over their whole range, and photons from late decays.

Figures without a source are from an independent implementation with CAMB's recombination.
"""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import constants
from scipy.optimize import brentq

import distvis
from distvis import DistortionWarning, HeatingError, OutOfRangeError, heating, photons
from distvis.experiments import FIRAS
from distvis.heating import distortion
from distvis.sources import conversion, resonance
from tolerances import approx

PLANCK = distvis.Cosmology(h=0.6736)
GHZ, JANSKY = 56.7902, 2.70062e8  # kT/h, and 2 (kT)³ / (hc)² in Jy/sr


@pytest.fixture(scope="module")
def planck(table):
    return table.at(PLANCK)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (photons.DarkPhoton(3e-12, 1e-8), 3.0737e-6),
        (photons.DarkPhoton(1e-10, 1e-8), 5.7132e-7),
        (photons.DarkPhoton(5e-10, 1e-8), 1.2464e-7),
        (photons.Axion(1e-11, 1e-13), 1.0104e-13),
        (photons.Axion(1e-10, 1e-13, field=10), 2.0895e-13),
        (photons.Axion(3e-9, 1e-13), 3.405e-12),
        (photons.Axion(1e-5, 1e-13), 3.4852e-12),
        (photons.Decay(1e-3, 1e-9, 1e19), 1.6682e-7),
        (photons.Decay(0.03, 1e-9, 1e16), 1.3047e-6),
        (photons.Decay(0.2, 1e-9, 1e18), 1.1966e-2),
    ],
    ids=repr,
)
def test_limits(solution, source, expected):
    limit = FIRAS.limit(source, solution(PLANCK, "exact"))
    assert limit.value == approx(expected, rel=3e-3) and limit.status == "linear"


@pytest.mark.parametrize(("mass", "mixing"), [(1e-4, 1.6697e-7), (1.5e-4, 6.4764e-7)])
def test_heavy_dark_photons_need_the_full_equation(planck, mass, mixing):
    limit = FIRAS.limit(photons.DarkPhoton(mass, 1e-8), planck)
    assert limit.mixing == approx(mixing, rel=0.01) and limit.status == "nonlinear"


@pytest.mark.parametrize("mass", [1e-7, 5e-5])
def test_a_small_conversion_in_the_full_equation_is_linear(vis, mass):
    history = photons.DarkPhoton(mass, 1e-8) + heating.Burst(3e6, 1e-6, 0.05)
    nu = np.arange(30.0, 1000, 30)
    full, linear = (
        distortion(history, vis, linear=choice).spectrum(nu) for choice in (False, True)
    )
    assert full == approx(linear, abs=1e-3 * np.abs(linear).max())
    with pytest.raises(HeatingError, match="negative factor"):
        distortion(-photons.DarkPhoton(mass, 1e-8), vis, linear=False)


@pytest.mark.parametrize("kind", [photons.DarkPhoton, photons.Axion])
def test_the_limit_is_continuous_where_neutral_hydrogen_starts_to_count(vis, kind):
    def redshift_above_the_join(ln_mass):
        return kind(math.exp(ln_mass), 1e-12).resonance(vis)[0] - resonance.Z_IONISED

    mass = math.exp(brentq(redshift_above_the_join, math.log(7e-10), math.log(3e-9), xtol=1e-8))
    lighter, heavier = (kind(mass * step, 1e-12) for step in (1 - 1e-5, 1 + 1e-5))
    assert lighter.sudden_conversion(vis.background) is None
    assert heavier.sudden_conversion(vis.background) is not None
    assert FIRAS.limit(lighter, vis).value == approx(FIRAS.limit(heavier, vis).value, rel=0.02)


def test_the_limit_is_continuous_where_the_full_equation_takes_over(vis):
    light, heavy = 5e-5, 1e-4
    for _ in range(6):
        middle = math.sqrt(light * heavy)
        is_linear = FIRAS.limit(photons.DarkPhoton(middle, 1e-8), vis).linear
        light, heavy = (middle, heavy) if is_linear else (light, middle)
    full = FIRAS.limit(photons.DarkPhoton(heavy, 1e-8), vis)
    with pytest.warns(DistortionWarning, match="scales a spectrum"):
        linear = FIRAS.limit(distortion(photons.DarkPhoton(heavy, 1e-8), vis))
    assert not full.linear and full.mixing == approx(1e-8 * math.sqrt(linear), rel=0.01)


@pytest.mark.parametrize("x", [0.5, 2.0, 6.0])
def test_every_crossing_is_counted(vis, x):
    """The depth of one frequency, from its own roots, as the formula is written."""
    source, background = photons.DarkPhoton(1e-11, 1e-7), vis.background

    def excess(z):  # m_γ² - m², in eV²
        electrons = background.electrons(z)
        atoms = np.maximum(background.hydrogen(z) - electrons, 0)
        energy = x * 8.617333e-5 * background.temperature(z)
        polarisability = 4 * np.pi * 4.5 * 5.291772e-11**3
        return 1.378843e-27 * electrons - polarisability * atoms * energy**2 - source.mass**2

    grid, depth = np.geomspace(20, 3000, 3000), 0.0
    for place in np.flatnonzero(np.diff(np.sign(excess(grid)))):
        z = brentq(excess, grid[place], grid[place + 1])
        slope = abs(excess(z + 0.01) - excess(z - 0.01)) / 0.02 * (1 + z) / source.mass**2
        energy = x * 8.617333e-5 * background.temperature(z)
        hubble = constants.hbar / constants.eV * background.hubble(z)
        depth += np.pi * (source.mixing * source.mass) ** 2 / (energy * hubble * slope)
    expected = -JANSKY * x**3 * depth / math.expm1(x)
    assert distortion(source, vis).spectrum(GHZ * x, width=0.5) == approx(expected, rel=3e-3)


@pytest.mark.parametrize("mass", [3e-12, 3e-11, 8e-10])
def test_the_channel_averages_have_converged(vis, monkeypatch, mass):
    def seen():
        result = distortion(photons.DarkPhoton(mass, 1e-8), vis)
        return result.spectrum(FIRAS.channels, width=13.604)

    usual, edges = seen(), np.geomspace(1e-5, 40, 30_000)
    finer = resonance.crossings(mass, edges, vis.background, step=2e-5)
    monkeypatch.setattr(conversion, "_LATE_X_EDGES", edges)
    monkeypatch.setattr(conversion, "_late_crossings", lambda *_: finer)
    assert usual == approx(seen(), abs=1e-3 * np.abs(usual).max())


def test_an_axion_has_the_published_strength(vis):
    # γ = π κ² (1 + z)⁴ kT / (m² H slope), with κ = 1.9535e-30 eV, and a slope of 3
    z, strength = photons.Axion(1e-6, 1e-10, 1.0).resonance(vis)
    hubble = constants.hbar / constants.eV * vis.background.hubble(z)
    kT = 8.617333e-5 * 2.7255 * (1 + z)
    expected = np.pi * 1.9535e-30**2 * (1 + z) ** 4 * kT / (1e-12 * hubble * 3)
    assert strength == approx(expected, rel=2e-4)
    assert "tangled" in " ".join(FIRAS.limit(photons.Axion(1e-6, 1e-12), vis).notes)


@pytest.mark.parametrize(
    "make", [lambda: photons.Axion(5e-12, 1), lambda: photons.DarkPhoton(1e-13, 1)]
)
def test_a_mass_outside_the_range_is_told_why(make):
    with pytest.raises(OutOfRangeError, match=r"to 1 eV: lighter.*lumpy or reionised"):
        make()


@pytest.mark.filterwarnings("ignore:the source removes more photons")
def test_a_late_conversion_that_is_too_strong_warns(vis):
    with pytest.warns(DistortionWarning, match="off by more than 1%"):
        distortion(photons.DarkPhoton(1e-10, 1e-4), vis)


@pytest.mark.parametrize(
    ("energy", "lifetime"), [(2, 1e11), (0.5, 3e12), (0.05, 1e14), (0.05, 1e26)]
)
@pytest.mark.filterwarnings("ignore:y comes mostly from late heating")
def test_the_energy_budget_of_a_decay_closes(planck, energy, lifetime):
    result = distortion(photons.Decay(energy, 1e-9, lifetime), planck)
    as_heat = distortion(heating.Decay(1e-9, lifetime), planck)
    assert result.energy == approx(as_heat.energy, rel=1e-4)
    assert result.late_energy == approx(as_heat.late_energy, abs=1e-4 * as_heat.energy)
    centres = np.arange(1.1, 12_500, 1.0)
    in_spectrum = result.spectrum(centres, width=1.0).sum() / (JANSKY * GHZ * 6.493939)
    assert in_spectrum == approx(result.energy, rel=2e-3)


def test_the_spectrum_of_a_decay_is_continuous_across_recombination(planck):
    """The analytic spectrum of free streaming holds on both sides of z = 1e3."""
    source, background = photons.Decay(1.0, 1e-9, 1e13), planck.background
    z = np.array([900.0, 980.0, 997.0, 1000.0, 1003.0, 1020.0, 1200.0])
    x = source.photon_energy / (8.617333e-5 * background.temperature(z))
    ratio = background.dark_matter_density(z) / background.photon_density(z)
    decayed = np.exp(-background.time(z) / 1e13) / (1e13 * background.hubble(z))
    expected = JANSKY * 6.493939 * 1e-9 * ratio * decayed / x
    result = distortion(source, planck)
    assert result.spectrum(GHZ * x, width=10) == approx(expected, rel=3e-3)
    assert result.spectrum(GHZ * x) == approx(expected, rel=0.02)


def test_the_edge_of_a_late_decay_is_averaged_over_its_channel(planck):
    result, edge = distortion(photons.Decay(1e-3, 1e-9, 1e20), planck), 241.79892  # 1 meV in GHz
    assert abs(result.spectrum(edge + 0.01)) < 1e-6 * result.spectrum(edge - 0.01)
    assert result.spectrum(edge, width=1) == approx(result.spectrum(edge - 0.25) / 2, rel=2e-3)


def test_recent_photons_need_dark_energy(vis):
    with pytest.warns(DistortionWarning, match=r"Cosmology\(h="):
        FIRAS.limit(photons.Decay(1e-3, 1e-9, 1e19), vis)


def test_a_user_s_own_line_and_conversion(planck):
    @dataclass(frozen=True)
    class Annihilating(photons.EmissionLine):
        photon_energy: float = distvis.parameter(unit="eV", above=0)
        efficiency: float = distvis.parameter(amplitude=True)

        def emitted_power(self, z, background):
            return self.efficiency * background.dark_matter_density(z) ** 2

        def redshift_range(self, background):
            return 1e4, 1e6

    @dataclass(frozen=True)
    class Twin(photons.Conversion):
        mass: float = distvis.parameter(unit="eV")
        angle: float = distvis.parameter(amplitude=2)

        def conversion_strength(self, x, z, background):
            return photons.DarkPhoton(self.mass, self.angle).conversion_strength(x, z, background)

    as_heat = heating.Function(heating.Annihilation(1e-24).rate, 1e4, 1e6)
    with pytest.warns(DistortionWarning, match="edge"):
        expected = distortion(as_heat, planck).energy
    assert distortion(Annihilating(1.0, 1e-24), planck).energy == approx(expected, rel=1e-4)
    assert FIRAS.limit(Twin(1e-10, 1e-8), planck).value == approx(5.7132e-7, rel=3e-3)


def test_two_conversions_in_the_full_equation_keep_their_own_redshifts(vis):
    early, late = photons.DarkPhoton(5e-5, 1e-8), photons.Axion(1e-7, 1e-12)
    nu = np.arange(30.0, 1000, 30)
    linear = distortion(late + early, vis).spectrum(nu, thermalized=False)
    full = distortion(late + early, vis, linear=False).spectrum(nu, thermalized=False)
    assert full == approx(linear, abs=2e-3 * np.abs(linear).max())
