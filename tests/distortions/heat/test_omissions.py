"""A result warns when more than 1% of it is left out, and not when much less is."""

import math
import warnings

import numpy as np
import pytest
from scipy.integrate import quad

from distvis import HeatingError, OutOfRangeError, heating, photons
from distvis.heating import distortion
from own_models import Glow
from tolerances import approx

pytestmark = pytest.mark.filterwarnings("ignore::distvis.DistortionWarning")
GHZ, JANSKY = 56.790176, 2.70062e8  # kT/h, and 2 (kT)³ / (hc)² in Jy/sr


def warnings_of(history, vis):
    with warnings.catch_warnings(record=True, action="always") as shown:
        distortion(history, vis)
    return " ".join(str(warning.message) for warning in shown)


def notes_of(history, vis):
    return " ".join(distortion(history, vis).notes)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("slope", "z_min", "z_max", "edge", "beyond"),
    [
        (-1.0, 1e5, 2e7, 1e5, (1e5 / math.e, 1e5)),
        (2.0, 1e3, 1e6, 1e6, (1e6, 1e6 * math.e)),
        (0.0, 2e3, 2e7, 2e3, (1e3, 2e3)),  # heat below z = 1e3 would not count anyway
        (0.0, 5e4, 5.01e4, 5e4, (5e4 / math.e, 5e4)),
    ],
)
def test_the_missing_share_is_that_of_one_more_e_fold(vis, sign, slope, z_min, z_max, edge, beyond):
    def rate(z):
        return sign * 1e-9 * ((1 + z) / 1e5) ** slope / (1 + z)

    def surviving(low, high):
        ln_z = np.linspace(math.log(low), math.log(high), 500)
        z = np.exp(ln_z).clip(low, high)
        return np.trapezoid(rate(z) * z * vis.J(z), ln_z)

    share = surviving(*beyond) / (surviving(*beyond) + surviving(z_min, z_max))
    notes = notes_of(heating.Function(rate, z_min, z_max), vis)
    assert f"z = {edge:g} still counts: {share:.0%} or more" in notes


@pytest.mark.parametrize(("share", "warns"), [(0.013, True), (0.008, False)])
def test_a_cut_in_redshift_warns_above_one_percent(vis, share, warns):
    # For q ∝ z⁴, the e-fold below z_min has (1 - e⁻⁵) (z_min / z_max)⁵ of the heat.
    z_min = 1e4 * (share / (1 + share)) ** 0.2
    notes = notes_of(heating.Function(lambda z: 1e-30 * z**4, z_min, 1e4), vis)
    assert (f"z = {z_min:g} still counts" in notes) == warns


def test_a_rate_that_ends_with_a_zero_does_not_warn(vis):
    table = heating.Tabulated([1e4, 2e4, 3e4], [0, 1e-11, 0])
    assert warnings_of(table, vis) == ""


@pytest.mark.parametrize("is_high_end", [True, False])
@pytest.mark.parametrize("tilt", [0.0, 1.0])
@pytest.mark.parametrize(("share", "warns"), [(0.02, True), (0.003, False)])
def test_a_cut_in_wavenumber_warns_near_one_percent(vis, is_high_end, tilt, share, warns):
    # The spectrum is flat, or falls away from k = 100/Mpc towards the end that is cut.
    def spectrum(k):
        outwards = k / 100 if is_high_end else 100 / k
        return 1e-9 * np.maximum(outwards, 1) ** -tilt

    k = np.geomspace(0.1201, 1e5, 150)[:: -1 if is_high_end else 1]
    window = heating.window(k, vis)
    surviving = spectrum(k) * (window.mu / 1.401 + 4 * window.y)
    cut = np.interp(share, np.cumsum(surviving) / surviving.sum(), k)
    k_range = (1e-4, cut) if is_high_end else (cut, 1e7)
    history = heating.AcousticDamping(spectrum=spectrum, k_range=k_range)
    assert ("misses part of the window" in warnings_of(history, vis)) == warns


def test_a_line_can_take_only_the_photons_of_its_e_fold(vis):
    # The blackbody has x³ n / G₂ = 6.86e-6 of its photons in an e-fold about x = 20.
    line = photons.Line(20, 1e6, -1e-6)
    assert "More photons are removed" not in notes_of(6.7 * line, vis)
    assert "More photons are removed" in notes_of(7 * line, vis)


def test_a_late_line_is_too_deep_once_its_spectrum_is_below_zero(vis):
    line, x = photons.Line(2, 8e3, -1e-6), 2.0
    depth = -distortion(line, vis).spectrum(GHZ * x) / (JANSKY * x**3 / math.expm1(x))
    assert "More photons are removed" not in notes_of(0.9 / depth * line, vis)
    assert "More photons are removed" in notes_of(1.1 / depth * line, vis)


@pytest.mark.parametrize(("factor", "is_too_many"), [(-0.95, False), (-1.05, True), (3, False)])
def test_late_photons_cannot_remove_more_than_the_blackbody(vis, factor, is_too_many):
    blackbody = photons.Function(lambda x, z: np.exp(-x) / -np.expm1(-x), z_min=2, z_max=3)
    assert ("More photons are removed" in notes_of(factor * blackbody, vis)) == is_too_many


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("share", "warns"), [(0.013, True), (0.008, False)])
def test_photons_that_are_still_emitted_at_recombination_warn(vis, sign, share, warns):
    # With the power s of 1 + z, one e-fold at z = 1e3 has s / (1.2^s - 1) of all up to z = 1200.
    powers = np.linspace(60, 10, 200)
    power = np.interp(share, powers / ((1201 / 1001) ** powers - 1), powers)

    def source(x, z):
        return sign * 1e-20 * x * np.exp(-x) * ((1 + z) / 1001) ** (power - 1)

    assert ("still emits" in notes_of(photons.Function(source, z_max=1200), vis)) == warns


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("x_hard", [55, 300])
def test_hard_photons_are_dropped_only_below_a_ten_thousandth(vis, sign, x_hard):
    def with_hard_share(share):
        def source(x, z):  # two lines with the same width, so that x⁴ Δn compares their energies
            soft, hard = (np.exp(-((np.log(x / centre) / 0.1) ** 2)) for centre in (20, x_hard))
            return sign * 1e-17 * (soft + share * hard) / x**4

        return photons.Function(source, z_min=1e6, z_max=1.1e6)

    energy = sign * 1e-17 * 1e5 * quad(lambda t: math.exp(-((t / 0.1) ** 2)), -1, 1)[0] / 6.493939
    assert distortion(with_hard_share(7e-5), vis).energy == approx(energy, rel=1e-4)
    with pytest.raises(OutOfRangeError, match="above x = 40"):
        distortion(with_hard_share(1.4e-4), vis)


def test_a_narrow_line_of_absorption_is_resolved_like_one_of_emission(vis):
    class Absorbing(Glow):
        def photon_rate(self, x, z, background):
            return -super().photon_rate(x, z, background)

        def redshift_range(self, background):
            return 8e5, 1.25e6

    result = distortion(Absorbing(1e-4, z=1e6, x_width=1e-3), vis)
    assert result.energy == approx(-0.370209 * 2e-8, rel=1e-3)  # α x ΔN/N, with α = G₂/G₃


def test_a_line_that_is_too_narrow_to_resolve_is_refused(vis):
    def source(x, z):  # its wings show wherever it is sampled, and its core never does
        return 1e-40 * np.exp(-x) / (1e-18 + (x - 2) ** 2)

    with pytest.raises(HeatingError, match="feature in x that is too narrow"):
        distortion(photons.Function(source, z_min=1e6, z_max=1.1e6), vis)
