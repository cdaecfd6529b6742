"""The numbers of a result with photons agree with its own spectrum, and with the full equation."""

from dataclasses import dataclass

import numpy as np
import pytest

import distvis
from distvis import OutOfRangeError, SourceError, photons
from distvis.heating import distortion
from distvis.sources.photon_source import SuddenConversion
from tolerances import approx

G2, G3 = 2.4041138, 6.4939394  # ∫ x^n / (e^x - 1) dx
GHZ, JANSKY = 56.790176, 2.70062e8  # kT/h, and 2 (kT)³ / (hc)² in Jy/sr


@dataclass(frozen=True)
class Lines(photons.Source):
    x: tuple
    z: tuple
    number: tuple

    def photon_packets(self, background):
        return self.x, self.z, self.number


@dataclass(frozen=True)
class Bump(photons.Source):
    """The occupation number grows by up to a half about ``x``, as by a negative optical depth."""

    x: float = distvis.parameter()
    z: float = distvis.parameter()

    def growth(self, x):
        return 0.5 * np.exp(-((np.log(x / self.x) / 0.15) ** 2) / 2)

    def photon_packets(self, background):
        x = self.x * np.exp(0.01 * np.arange(-75, 76))
        return x, np.full(len(x), self.z), self.growth(x) * x**3 / np.expm1(x) * 0.01 / G2

    def sudden_conversion(self, background):
        return SuddenConversion(self.z, lambda x: -np.log1p(self.growth(x)))


def test_mu_and_y_of_a_line_are_the_fit_of_its_spectrum(vis):
    result, nu = distortion(3 * photons.Line(6, 8e4, 1e-9), vis), np.arange(30.0, 1006, 15)
    x = nu / GHZ
    shift = x * np.exp(x) / np.expm1(x) ** 2
    shapes = [shift * (0.456144 - 1 / x), shift * (x / np.tanh(x / 2) - 4), shift]
    design = (JANSKY * x**3 * np.array(shapes)).T
    expected = np.linalg.lstsq(design, result.spectrum(nu))[0]
    assert (result.mu, result.y, result.temperature_shift) == approx(expected, rel=1e-4)


@pytest.mark.parametrize(("x", "z"), [(6, 8e4), (0.5, 3e4)])
def test_the_energy_in_the_distortion_is_what_no_blackbody_holds(vis, x, z):
    # No photon is absorbed, and a warmer blackbody holds them with Δρ/ρ = (4/3) ΔN/N.
    result = distortion(photons.Line(x, z, 1e-9), vis)
    assert result.energy_in_distortion == approx(1e-9 * (G2 / G3 * x - 4 / 3), rel=2e-3)


@pytest.mark.filterwarnings("ignore:linear theory is off")
@pytest.mark.parametrize(("x", "z"), [(0.01, 1e5), (0.03, 1e5), (0.01, 5e5)])
def test_the_estimate_of_crowding_is_right_to_a_factor_of_two(vis, x, z):
    bump = Bump(x, z)
    linear, full = (distortion(bump, vis, linear=choice) for choice in (True, False))
    # The solver measures its gain from the linear limit of the depth, which has fewer photons.
    frequencies, _, number = bump.photon_packets(vis.background)
    growth = bump.growth(frequencies)
    effects = number * vis.photon_survival(frequencies, z)
    in_linear_limit = np.average(np.log1p(growth) / growth, weights=effects)
    loss = 1 - in_linear_limit * full.energy_in_distortion / linear.energy_in_distortion
    assert 0.5 < linear.nonlinearity / loss < 2


def test_photons_far_from_being_absorbed_do_not_crowd(vis):
    # They add 2% to the photons of their e-fold, but move only 3% in frequency.
    result = distortion(photons.Line(0.3, 5e3, 0.3**2 / 100), vis)
    assert result.nonlinearity < 1e-3


def test_packets_on_the_edges_of_the_range_count_in_full(vis):
    result = distortion(Lines((40.0, 3.0), (1e7, 1e3), (1e-9, 2e-9)), vis)
    assert result.energy == approx(G2 / G3 * 46e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_hard_packets_are_dropped_only_below_a_ten_thousandth(vis, sign):
    def with_hard_share(share):
        return Lines((5.0, 50.0), (1e7, 1e7), (1e-9, sign * share * 1e-10))

    assert distortion(with_hard_share(7e-5), vis).energy == approx(G2 / G3 * 5e-9)
    with pytest.raises(OutOfRangeError, match="above x = 40"):
        distortion(with_hard_share(1.4e-4), vis)


@pytest.mark.parametrize(("x", "z"), [(0.0, 1e6), (1.0, -1.0)])
def test_an_impossible_packet_is_refused(vis, x, z):
    with pytest.raises(SourceError, match="positive x, and no negative redshift"):
        distortion(Lines((x, 1.0), (z, 1e6), (1e-9, 1e-9)), vis)
