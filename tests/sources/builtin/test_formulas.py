"""Each source's formula against a closed form, where the larger tests cannot see a slip.

Those tests work at high redshifts and with narrow features. These go to z near 0, where 1 + z is
not z, and to features so wide that they are cut off.
"""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants
from scipy.integrate import quad
from scipy.stats import norm, truncnorm

import distvis
from distvis import DistortionWarning, OutOfRangeError, heating, photons
from distvis.heating import distortion
from tolerances import approx

G2, G3, G4, G5 = 2.4041138, 6.4939394, 24.886266, 122.08117  # ∫ x^n / (e^x - 1) dx
X_0 = 4 * G3 / (3 * G2)  # photons that are added at this frequency leave no μ
# A sound wave releases 2 A² of its power, where the neutrinos' share of the radiation sets A.
HEAT_PER_POWER = 2 / (1 + 4 / 15 * 0.40890) ** 2


@given(st.floats(0.05, 1))
def test_a_wide_burst_is_a_gaussian_that_is_cut_off_today(width):
    z = np.array([1, 5e4, 1e5, 1.2e5])
    expected = 1e-6 * truncnorm.pdf(z, -1 / width, np.inf, loc=1e5, scale=1e5 * width)
    assert heating.Burst(1e5, 1e-6, width).rate(z) == approx(expected, rel=1e-9)


def test_p_wave_annihilation_follows_the_temperature_down_to_today():
    # The temperature is 1 + z above z = 3 and (1 + z)² / 4 below, which is 1 at the reference.
    p_wave = heating.Annihilation(1e-24, "p", z_reference=1, z_decoupling=3)
    z = [0, 1, 3, 7]
    assert p_wave.rate(z) / heating.Annihilation(1e-24).rate(z) == approx([1 / 4, 1, 4, 8])


def test_a_power_is_a_rate_per_redshift_also_today():
    # ρ_γ = 4 σ T⁴ / c, H = 70 km/s/Mpc, and today dz = -H dt.
    photon_density = 4 * constants.sigma * 2.7255**4 / constants.c
    expected = 1e-40 / (photon_density * 70e3 / 3.0856776e22)
    found = heating.Power(lambda z: 1e-40).rate(0, distvis.Cosmology(h=0.7))
    assert found == approx(expected)


def test_a_rate_per_e_fold_is_divided_by_one_plus_z():
    table = heating.Tabulated([0, 1, 3], [1e-8, 1e-8, 1e-8], per="lnz")
    assert table.rate([0, 1, 2, 3]) == approx(1e-8 / np.array([1, 2, 3, 4]))


def test_two_rows_are_enough_for_a_power_law():
    assert heating.Tabulated([9, 999], [1e-8, 1e-12]).rate(99) == approx(1e-10)
    spectrum = heating.AcousticDamping(spectrum=([1, 1e4], [1e-9, 1e-5]))
    assert spectrum.power(np.array([100.0])) == approx([1e-7])


@pytest.mark.parametrize(("k", "width"), [(0.2, 1.0), (3.0, 8.0)])
def test_a_peak_releases_only_its_power_above_the_longest_wave(vis, k, width):
    variances = heating.Peak(k, 1e-8, width).discrete_modes().variances
    above, below = norm.cdf(np.log(np.array([0.12, 1e7]) / k) / width)
    assert variances.sum() == approx(1e-8 * (below - above))


def test_the_narrowest_peak_is_a_delta_function(vis):
    narrow, delta = (distortion(heating.Peak(1e3, 1e-8, width), vis).mu for width in (1e-309, 0))
    assert narrow == approx(delta, rel=1e-6)


def test_a_peak_that_is_cut_off_is_the_window_under_the_rest(vis):
    ln_k = np.linspace(math.log(0.12) + 1e-9, 7, 401)
    power = 1e-8 * norm.pdf(ln_k, math.log(0.5), 1.0)
    expected = np.trapezoid(power * heating.window(np.exp(ln_k), vis).mu, ln_k)
    assert distortion(heating.Peak(0.5, 1e-8, 1.0), vis).mu == approx(expected, rel=1e-4)


def test_a_top_hat_spectrum_releases_all_its_energy_up_to_its_edges(vis):
    top_hat = heating.AcousticDamping(spectrum=lambda k: 1e-8 + 0 * k, k_range=(1e4, 1.2e4))
    with pytest.warns(DistortionWarning, match="misses part of the window"):
        result = distortion(top_hat, vis)
    assert result.energy == approx(HEAT_PER_POWER * 1e-8 * math.log(1.2), rel=2e-3)
    k = np.geomspace(1e4, 1.2e4, 21)
    expected = 1e-8 * np.trapezoid(heating.window(k, vis).mu, np.log(k))
    assert result.mu == approx(expected, rel=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_warning_of_a_spectrum_above_one_starts_at_one(vis, sign):
    peak = heating.Peak(1e7, 0.5)  # it heats so early that nothing else is amiss
    assert "reaches" not in " ".join(distortion(sign * 1.9 * peak, vis).notes)
    with pytest.warns(DistortionWarning, match="passes 1"):
        assert "reaches 1.05" in " ".join(distortion(sign * 2.1 * peak, vis).notes)


def test_a_black_hole_below_the_qcd_transition_emits_pions(vis):
    # At T = 0.03 GeV: MacGibbon's weights and peaks, and the masses of the Particle Data Group
    mass, temperature = 1.06e13 / 0.03, 0.03
    leptons = 0.568 * np.exp(-np.array([5.110e-4, 0.10566, 1.7769]) / (4.53 * temperature)).sum()
    pions = 0.267 * np.exp(-np.array([0.13498, 0.13957, 0.13957]) / (2.66 * temperature)).sum()
    heat_per_second = 5.34e25 * (0.12 + leptons + pions) / mass**3
    z = np.array([1e5])  # long before any mass is lost
    expected = heat_per_second * vis.background.dark_matter_density(z)
    found = heating.Evaporation(mass, 1.0).heating_rate(z, vis.background)
    assert found == approx(expected, rel=1e-3)


def test_the_last_burst_of_a_black_hole_comes_before_its_end(vis):
    # The time left goes as M³, so its mean over the mass that is lost is a quarter of its start.
    holes = heating.Evaporation(1e9, 1e-6)
    rate_ends = vis.background.time(holes.smooth_pieces(vis.background).min())
    (z,), _ = holes.instant_releases(vis.background)
    time_left = holes.lifetime - vis.background.time(z)
    assert time_left == approx((holes.lifetime - rate_ends) / 4, rel=0.01)


def test_the_strength_of_an_axion_grows_with_the_physical_field(vis):
    # γ ∝ B² kT / H with B ∝ (1 + z)², which makes five powers of 1 + z.
    z = np.array([0.0, 1.0])
    strength = photons.Axion(1e-9, 1e-12).conversion_strength(np.ones(2), z, vis.background)
    today, earlier = strength * vis.background.hubble(z)
    assert earlier / today == approx(32)


def test_the_second_order_of_a_conversion_is_half_its_mean_depth(vis):
    # The photons at x count by (x - x₀) x² n, times their depth: γ x, or γ / x.
    axion, dark_photon = photons.Axion(1e-6, 1e-10), photons.DarkPhoton(1e-6, 1e-7)
    mean_x = (G5 - X_0 * G4) / (G4 - X_0 * G3)
    expected = axion.resonance(vis)[1] * mean_x / 2
    assert axion.own_nonlinearity(vis.background) == approx(expected, rel=1e-3)

    def moment(power):
        return quad(lambda x: (x - X_0) * x**power / math.expm1(x), 0.01, 60)[0]

    expected = dark_photon.resonance(vis)[1] * moment(0) / moment(1) / 2
    assert dark_photon.own_nonlinearity(vis.background) == approx(expected, rel=0.01)


@pytest.mark.parametrize(("mass", "is_neutral"), [(1e-10, True), (1e-8, False)])
def test_neutral_hydrogen_is_mentioned_only_where_it_counts(vis, mass, is_neutral):
    notes = photons.DarkPhoton(mass, 1e-8).result_notes(vis.background, 1.0)
    assert any("Neutral hydrogen" in note for note in notes) == is_neutral


def test_soft_photons_convert_at_the_resonance_of_the_free_electrons(vis):
    source = photons.DarkPhoton(1e-10, 1e-8)
    late = source.late_photons(vis.background)
    soft = (late.x_edges[:-1] > 0.01) & (late.x_edges[1:] < 0.02)
    assert late.z[soft] == approx(source.resonance(vis)[0], rel=2e-4)


@pytest.mark.parametrize(("energy", "lifetime"), [(1.0, 1e9), (0.01, 1e13), (1e-3, 3e16)])
def test_a_decay_makes_one_photon_for_each_photon_energy(vis, energy, lifetime):
    source, background = photons.Decay(energy, 1e-9, lifetime), vis.background
    early, late = source.photon_packets(background), source.late_photons(background)
    decayed = 1e-9 * -math.expm1(-background.time(0) / lifetime)
    # Today ρ = 1.68818e-9 Ω h² J/m³, and the CMB has 410.727 photons in a cm³.
    expected = decayed * 1.68818e-9 * 0.12 / (energy * constants.eV) / 410.727e6
    assert early.number.sum() + late.number.sum() == approx(expected, rel=1e-4)
    assert late.number.min() >= 0


def test_a_line_that_removes_hard_photons_is_refused_like_one_that_adds_them(vis):
    @dataclass(frozen=True)
    class Absorbing(photons.EmissionLine):
        photon_energy: float = distvis.parameter(unit="eV")

        def emitted_power(self, z, background):
            return -photons.Decay(1.0, 1e-9, 1e10).emitted_power(z, background)

    assert Absorbing(1.0).photon_packets(vis.background).number.max() < 0
    with pytest.raises(OutOfRangeError, match="above x = 40"):
        distortion(Absorbing(1e3), vis)


def test_a_line_may_lie_on_the_highest_frequency(vis):
    assert distortion(photons.Line(40, 1e7, 1e-9), vis).energy == approx(40e-9 * G2 / G3)


def test_a_function_adds_its_occupation_number_per_unit_redshift(vis):
    source = photons.Function(lambda x, z: 1e-9 * np.exp(-x), z_min=2, z_max=5)
    result = distortion(source, vis)
    # Δn = 3e-9 exp(-x), and ∫ x³ exp(-x) dx = 6.
    assert (result.energy, result.late_energy) == approx([3e-9 * 6 / G3] * 2, rel=2e-4)
    janskys = 2.70062e8 * 2**3 * 3e-9 * math.exp(-2)  # 2 (kT)³ / (hc)² in Jy/sr, at x = 2
    assert result.spectrum(2 * 56.7902, width=2) == approx(janskys, rel=1e-3)
