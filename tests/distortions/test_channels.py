"""Averages over channels, against integrals that are known in closed form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from distvis import DistortionWarning, OutOfRangeError
from distvis.distortions.channels import Channels
from distvis.distortions.photons.following import put_on_the_grid
from distvis.distortions.profiles import BinnedProfile, SampledProfile
from distvis.heating import Burst, distortion
from distvis.solvers.injection import Packets
from distvis.sources.photon_source import LatePhotons
from tolerances import approx

T_CMB = 2.7255
GHZ, JANSKY = 56.790176, 2.70062e8  # kT/h, and 2 (kT)³ / (hc)² in Jy/sr
G2 = 2.4041138  # ∫ x² / (e^x - 1) dx


def seen(profile, x, width):
    """The mean of x³ Δn over channels whose centres and widths are given in x."""
    channels = Channels(GHZ * np.array(x), GHZ * np.array(width))
    return profile.observed(channels, T_CMB) / JANSKY


@pytest.mark.parametrize(
    ("low", "high"), [(95, 105), (4, 24), (60, 300), (2, 200), (500, 1500), (1500, 6000)]
)
def test_a_band_of_any_width_averages_a_power_law_and_a_wien_tail(low, high):
    band = Channels([(low + high) / 2], high - low)
    assert band.average(lambda nu: nu**-2) == approx([1 / (low * high)], rel=1e-7)
    wien_tail = 57 * (np.exp(-low / 57) - np.exp(-high / 57)) / (high - low)
    assert band.average(lambda nu: np.exp(-nu / 57)) == approx([wien_tail], rel=1e-7)


@pytest.mark.parametrize(("low", "high"), [(0.3, 20), (19_000, 20_010)])
def test_a_band_that_just_leaves_the_known_spectrum_warns(low, high):
    with pytest.warns(DistortionWarning, match="reaches outside"):
        band = Channels([(low + high) / 2], high - low)
    band.require_covered(T_CMB)
    assert band.average(lambda nu: nu**2) == approx([(high**3 - low**3) / 3 / (high - low)])


def test_a_channel_in_parts_averages_a_kink():
    # The kink lies between two parts. The areas on its sides are 10³ / 3 and 20³ / 3.
    mean = Channels([105.0], 30).average_in_parts(lambda nu: (nu - 100) * abs(nu - 100), 3)
    assert mean == approx([(20**3 - 10**3) / 3 / 30])


def test_samples_are_widened_to_their_nearest_neighbour():
    assert Channels([100, 10, 40, 55]).filled.width.tolist() == [45, 10, 15, 15]
    assert Channels([40, 55], [0, 3]).filled.width.tolist() == [15, 3]


def test_a_spectrum_is_known_from_x_of_a_hundredth_to_forty(vis):
    result = distortion(Burst(3e5, 1e-6), vis)
    x = np.array([0.010001, 39.999999])
    expected = 1e-6 * JANSKY * x**3 * vis.greens(x, 3e5)
    assert result.spectrum(GHZ * x) == approx(expected, rel=1e-3)
    with pytest.raises(OutOfRangeError, match="GHz"):
        result.spectrum(GHZ * 0.0099)


def test_a_sampled_profile_is_averaged_as_straight_lines():
    tent = SampledProfile(np.array([1.0, 3.0, 7.0]), np.array([2.0, 6.0, 2.0]))
    # A sample, a band on one slope, one across the top, and one that is half outside
    assert seen(tent, [2, 5, 3, 7], [0, 2, 2, 4]) == approx([4, 4, 5.25, 1.5], rel=1e-5)


def test_photons_in_bins_keep_their_energy():
    number = np.array([1.0, 3.0])
    profile = BinnedProfile(LatePhotons(np.array([1.0, 3.0, 7.0]), number, np.ones(2)))
    # In a bin, ∫ x³ Δn dx is G₂ ΔN/N times the mean x.
    first, second = G2 * number * [2, 5] / [2, 4]
    expected = [first, (first + second) / 2, second / 2]
    assert seen(profile, [2, 3, 7], [0.5, 2, 2]) == approx(expected, rel=1e-5)
    assert seen(profile, [0.5, 2, 4, 8], [0, 0, 0.5, 0]) == approx([0, first, second, 0], rel=1e-5)


@given(st.floats(0.05, 30))
def test_a_packet_on_the_grid_keeps_its_number_and_its_energy(x):
    profile = put_on_the_grid(Packets(np.array([x]), np.array([1e3]), np.array([1e-9])))
    assert np.trapezoid(profile.values / profile.x, profile.x) == approx(1e-9 * G2, rel=1e-4)
    assert np.trapezoid(profile.values, profile.x) == approx(1e-9 * G2 * x, rel=1e-4)
