"""A user's own source: it does what a built-in one does, and its mistakes are named."""

import math
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from astropy import units
from hypothesis import given, settings
from hypothesis import strategies as st

import distvis
from distvis import DistortionWarning, HeatingError, SourceError, heating, photons
from distvis.experiments import FIRAS
from distvis.heating import distortion
from distvis.parameters.declaration import parameters_of
from own_models import Glow, LogNormal, Relic, gaussian
from tolerances import approx

NU = np.arange(30.0, 1000, 30)


def numbers(result):
    return result.mu, result.y, result.energy, result.energy_in_distortion


def source_with(base=heating.Source, **methods):
    """A class called Mine, with an amplitude called size."""
    size = distvis.parameter(default=1e-6, amplitude=True)
    body = {"__annotations__": {"size": float}, "size": size, "__module__": __name__, **methods}
    return dataclass(frozen=True)(type("Mine", (base,), body))


def per_e_fold(z, background):
    """The power that releases Δρ/ρ = 1 in each e-fold."""
    return background.photon_density(z) * background.hubble(z)


@pytest.mark.parametrize("lifetime", [1e3, 1e5, 1e8, 1e11])
def test_a_relic_is_a_decay(solution, lifetime):
    vis = solution(distvis.PLANCK18, "exact")
    expected = distortion(heating.Decay(1e-7, lifetime), vis)
    assert numbers(distortion(Relic(1e-7, lifetime), vis)) == approx(numbers(expected), rel=2e-5)


def test_sums_scaling_limits_and_the_full_equation(vis):
    summed = distortion(3 * Relic(1e-5) - heating.Decay(1e-5, 1e9), vis)
    assert summed.mu == approx(distortion(heating.Decay(2e-5, 1e9), vis).mu, rel=1e-5)
    limit = FIRAS.limit(Relic(1e-9), vis)
    assert (limit.parameter, limit.status) == ("fraction", "linear")
    assert limit.value == approx(1.3235e-3, rel=1e-3)  # an independent fit
    full = distortion(Relic(11.35551, 1e6), vis, linear=False)
    assert full.nonlinearity == approx(0.077289, rel=3e-3)  # an independent solver


def test_a_power_spectrum_is_a_peak(vis):
    expected = distortion(heating.Peak(1e3, 1e-6, 0.3), vis)
    assert numbers(distortion(LogNormal(1e-6), vis)) == approx(numbers(expected), rel=1e-5)
    assert FIRAS.limit(LogNormal(1e-6, width=0.01), vis).value == approx(3.065e-5, rel=2e-3)


def test_a_source_of_photons_is_a_line_and_its_amplitude_a_square(vis):
    expected = distortion(photons.Line(2, 8e4, 1e-8), vis).spectrum(NU)
    found = distortion(Glow(1e-4), vis).spectrum(NU)
    assert found == approx(expected, abs=3e-3 * expected.max())
    limit = FIRAS.limit(Glow(1e-4), vis)
    assert limit.value**2 == approx(FIRAS.limit(photons.Line(2, 8e4, 1), vis), rel=0.01)


def test_photons_after_recombination_stay_where_they_are_put(vis):
    result = distortion(Glow(1e-4, x=3.0, z=50.0, x_width=0.1), vis)
    # A log-normal's mean is exp(σ²/2) times its median, and α = G₂/G₃.
    energy = 0.370209 * 3 * math.exp(0.005) * 1e-8
    assert (result.energy, result.late_energy) == approx((energy, energy), rel=1e-4)
    x_cubed_occupation = 1e-8 * 2.4041138 * gaussian(0, 0.1)
    janskys = 2.70062e8 * x_cubed_occupation  # 2 (kT)³ / (hc)² in Jy/sr
    assert result.spectrum(3 * 56.7902) == approx(janskys, rel=2e-3)


def test_the_declaration_gives_checks_units_repr_and_labels():
    assert repr(Relic(1e-5, 2 * units.ks)) == "Relic(fraction=1e-05, lifetime=2000.0)"
    assert parameters_of(Relic)["lifetime"].axis_label == "lifetime [s]"
    assert Relic(1e-5).clone(lifetime=1e8) == Relic(1e-5, 1e8)
    for bad in (-1, math.nan, math.inf):
        with pytest.raises(HeatingError, match="Relic: fraction = "):
            Relic(bad)
    with pytest.raises(HeatingError, match="width = 0"):
        LogNormal(1, width=0)
    with pytest.raises(TypeError, match="lifetime must be in s"):
        Relic(1e-5, 1 * units.m)
    with pytest.raises(HeatingError, match="no parameter 'life'"):
        Relic(1e-5).clone(life=1)


def test_checks_run_before_a_class_s_own_post_init():
    @dataclass(frozen=True)
    class Checked(Relic):
        steps: int = distvis.parameter(default=3, min=1)
        rate: float = distvis.parameter(default=2.0, unit="1/s")  # an ordinary name for a number

        def __post_init__(self):
            assert type(self.lifetime) is float

    assert Checked(1e-5, 1 * units.min, steps=4.0).steps == 4
    with pytest.raises(HeatingError, match="whole number"):
        Checked(1e-5, steps=2.5)


@pytest.mark.parametrize(
    "source", [Relic(1e-5), LogNormal(1e-6), 2 * Relic(1e-5) + LogNormal(1e-6)]
)
def test_sources_and_their_results_pickle(vis, source):
    result, limit = distortion(source, vis), FIRAS.limit(source, vis)
    copies = pickle.loads(pickle.dumps((source, result, limit)))
    assert copies == (source, result, limit)
    assert copies[1].nonlinearity == result.nonlinearity and copies[2].status == "linear"


def test_a_method_for_single_numbers_or_with_a_unit(vis):
    def for_numbers(self, z, background):
        return self.size * per_e_fold(z, background) if 1e5 < z < 1e6 else 0

    def with_a_unit(self, z, background):
        watts = self.size * per_e_fold(z, background) * ((z > 1e5) & (z < 1e6))
        return 10 * watts * units.erg / units.s / units.cm**3

    for method in (for_numbers, with_a_unit):
        energy = distortion(source_with(heating_rate=method)(), vis).energy
        assert energy == approx(1e-6 * math.log(1_000_001 / 100_001), rel=1e-5)


def test_heat_without_an_end_is_cut_with_a_note(vis):
    def annihilation(self, z, background):
        return self.size * 1e-18 * background.dark_matter_density(z) ** 2

    result = distortion(source_with(heating_rate=annihilation)(), vis)
    assert numbers(result) == approx(
        numbers(distortion(heating.Annihilation(1e-24), vis)), rel=1e-5
    )
    assert "Mine is counted up to z = 2e+07" in " ".join(result.notes)


@given(st.floats(3.3, 6.5), st.floats(-4, -1), st.booleans())
@settings(max_examples=30)
def test_a_narrow_peak_is_found(vis, log_z, log_width, is_on_a_slope):
    def rate(self, z, background):
        peak = self.size * gaussian(np.log((1 + z) / 10**log_z), 10**log_width)
        slope = Relic(1e-5).heating_rate(z, background) if is_on_a_slope else 0
        return peak * per_e_fold(z, background) + slope

    found = distortion(source_with(heating_rate=rate)(), vis).energy
    if is_on_a_slope:
        found -= distortion(Relic(1e-5), vis).energy
    assert found == approx(1e-6, rel=2e-3)


def test_a_peak_too_narrow_to_find_is_reported_until_it_is_named(vis):
    def rate(self, z, background):
        return self.size * gaussian(np.log((1 + z) / 123457), 1e-7) * per_e_fold(z, background)

    with pytest.warns(DistortionWarning, match="Mine is zero.*feature_redshifts"):
        distortion(source_with(heating_rate=rate)(), vis)
    named = source_with(heating_rate=rate, feature_redshifts=lambda self, background: [123456])
    assert distortion(named(), vis).energy == approx(1e-6, rel=1e-5)


@pytest.mark.parametrize(("x_width", "z_width"), [(1e-3, 0.03), (0.03, 1e-3)])
def test_a_narrow_feature_in_the_photons_is_resolved(vis, x_width, z_width):
    result = distortion(Glow(1e-4, z=1e6, x_width=x_width, z_width=z_width), vis)
    assert result.energy == approx(0.370209 * 2e-8 * math.exp(x_width**2 / 2), rel=1e-3)


def test_a_named_line_of_any_width_is_resolved(vis):
    class Named(Glow):
        def feature_frequencies(self, background):
            return [self.x]

    with pytest.warns(DistortionWarning, match="Glow is zero"):
        distortion(Glow(1e-4, z=1e6, x_width=1e-5), vis)
    found = distortion(Named(1e-4, z=1e6, x_width=1e-5), vis).energy
    assert found == approx(0.370209 * 2e-8, rel=1e-3)


def test_the_optional_methods_of_a_fast_path(vis):
    instant = source_with(instant_releases=lambda self, background: ([4e6], [self.size]))
    assert FIRAS.limit(instant(), vis) == approx(FIRAS.limit(heating.Burst(4e6, 1e-6), vis))
    wave = source_with(heating.PowerSpectrum, discrete_modes=lambda self: ([1e3], [self.size]))
    assert distortion(wave(), vis).mu == approx(2.1e-6, rel=1e-3)  # an independent window
    line = source_with(photons.Source, photon_packets=lambda self, _: (5, 1e6, self.size))
    assert distortion(line(), vis).mu == approx(distortion(photons.Line(5, 1e6, 1e-6), vis).mu)


def test_a_new_formula_replaces_the_shortcuts_of_a_built_in_source(vis):
    class Late(heating.Decay):
        def heating_rate(self, z, background):  # where a Decay of 1e5 s is long over
            return self.fraction * per_e_fold(z, background) * gaussian(np.log1p(z) - 9, 0.1)

    class Doubled(heating.Peak):
        def power(self, k):
            return 2 * super().power(k)

    assert distortion(Late(1e-6, 1e5), vis).energy == approx(1e-6, rel=1e-5)
    expected = distortion(heating.Peak(100, 2e-6, 0.2), vis).mu
    assert distortion(Doubled(100, 1e-6, 0.2), vis).mu == approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"heating_rate": lambda self, z, b: np.ones(3)}, r"Mine.heating_rate must.*shape \(3,\)"),
        ({"heating_rate": lambda self, z, b: z[:, None]}, "Mine.heating_rate must.*shape"),
        ({"heating_rate": lambda self, z, b: z * np.nan}, "Mine.heating_rate is nan at z ="),
        ({"heating_rate": lambda self, z, b: None}, "Mine.heating_rate returns nothing"),
        ({"heating_rate": lambda self, z, b: 1j * z}, "Mine.heating_rate.*real numbers"),
        ({"heating_rate": lambda self, z, b: b.hubbel(z)}, "Mine.heating_rate failed.*hubbel"),
        ({"heating_rate": lambda self, z: z}, "Mine.heating_rate failed.*argument"),
        ({"heating_rate": lambda self, z, b: z * units.m}, "Mine.heating_rate.*W/m3"),
        ({"heatin_rate": lambda self, z, b: z}, "Mine defines heatin_rate.*is it heating_rate"),
        ({"heat": lambda self, z, b: z}, "Mine must define the method heating_rate.*only heat"),
        ({"base": Relic, "feature_redshift": lambda self, b: []}, "is it feature_redshifts"),
        ({"base": heating.Burst, "rate": lambda self, z: z}, "Mine defines rate.*heating_rate"),
        ({"base": photons.Decay, "photon_rate": lambda *_: 0}, "Mine.*emitted_power"),
        ({"base": heating.PowerSpectrum, "power": lambda self, k: -k}, "Mine.*negative at k"),
        ({"base": photons.Source, "photon_rate": lambda s, x, z, b: x[:5]}, "Mine.photon_rate"),
        ({"instant_releases": lambda self, b: ([1e5], [np.nan])}, "Mine.instant_releases.*finite"),
        (
            {"heating_rate": lambda s, z, b: z, "redshift_range": lambda s, b: (1e6, 1e5)},
            r"Mine.redshift_range must return \(lowest, highest\)",
        ),
    ],
)
def test_a_mistake_names_the_class_and_the_cause(vis, methods, message):
    with pytest.raises(SourceError, match=message):
        distortion(source_with(**methods)(), vis)


def test_a_missing_decorator_and_two_amplitudes_are_named():
    class Plain(heating.Source):
        size: float = distvis.parameter()

    @dataclass(frozen=True)
    class Twice(Relic):
        share: float = distvis.parameter(default=1.0, amplitude=True)

    with pytest.raises(SourceError, match=r"Plain.*@dataclass"):
        Plain(size=1)
    with pytest.raises(SourceError, match="Twice declares fraction and share"):
        Twice(1e-5)


@pytest.mark.parametrize(
    "methods",
    [
        {"heating_rate": lambda self, z, b: Relic(self.size**2).heating_rate(z, b)},
        {"heating_rate": lambda self, z, b: Relic(1e-5).heating_rate(z, b)},
        # This one is linear at the given size, and saturates before its limit.
        {"heating_rate": lambda s, z, b: Relic(1e-3 * math.tanh(1e3 * s.size)).heating_rate(z, b)},
        {"instant_releases": lambda self, b: ([1e5], [self.size + 1e-6])},
        {
            "base": heating.PowerSpectrum,
            "power": lambda self, k: 2e-9 + LogNormal(self.size).power(k),
        },
        {"base": photons.Source, "photon_packets": lambda self, b: (5, 1e6, self.size**2)},
    ],
)
def test_a_false_amplitude_gives_no_limit(vis, methods):
    with pytest.raises(SourceError, match=r"Mine declares size.*not proportional"):
        FIRAS.limit(source_with(**methods)(), vis)


def test_the_background(vis):
    background = vis.background
    # H² = H_100² Σ Ω h², with ρ = 1.68818e-9 Ω h² J/m³ and Ω_γ h² = 2.47298e-5
    radiation = 2.47298e-5 * (1 + 0.227107 * 3.046) * 1e24
    hubble = 3.24078e-18 * math.sqrt(radiation + 0.14237e18)
    z = 1e6 - 1
    assert background.hubble(z) == approx(hubble, rel=1e-5)
    assert background.time(1e9) * background.hubble(1e9) == approx(0.5, rel=1e-5)
    assert background.temperature([0, z]) == approx([2.7255, 2.7255e6])
    densities = background.photon_density, background.baryon_density, background.dark_matter_density
    expected = 1.68818e-9 * np.array([2.47298e-5, 0.02237, 0.12])
    assert [density(0) for density in densities] == approx(expected, rel=1e-5)
    ions = background.hydrogen(z) + 2 * background.helium(z)
    assert background.electrons(z) == approx(ions, rel=1e-4)
    assert background.electrons(0) / background.hydrogen(0) == approx(vis.x_e(10))
    redshifts = np.array([[0, 3], [1e3, 1e12]])
    assert background.redshift(background.time(redshifts)) == approx(redshifts, rel=1e-9, abs=1e-9)
    for bad in (-1, [1, math.nan]):
        with pytest.raises(ValueError, match="at least 0"):
            background.time(bad)


def test_the_keywords_of_the_manual(vis):
    def watts(z):
        return 1e-42 * (1 + z) ** 6

    z = np.geomspace(1e2, 2e7, 40)
    expected = distortion(heating.Power(watts, z_min=1e2), vis).mu
    assert distortion(heating.Power(function=watts, z_min=1e2), vis).mu == expected
    assert distortion(heating.Power(z=z, values=watts(z)), vis).mu == approx(expected, rel=1e-5)
    assert heating.Function(q=np.sqrt) == heating.Function(function=np.sqrt)


@pytest.mark.parametrize("lifetime", [1e3, 1e9])
def test_a_source_that_cools_is_searched_like_one_that_heats(vis, lifetime):
    def rate(self, z, background):
        peak = self.size * gaussian(np.log((1 + z) / 123457), 3e-4) * per_e_fold(z, background)
        return -peak - Relic(1e-3, lifetime).heating_rate(z, background)

    expected = -1e-6 - distortion(heating.Decay(1e-3, lifetime), vis).energy
    assert distortion(source_with(heating_rate=rate)(), vis).energy == approx(expected, rel=1e-4)


def test_a_slowly_falling_rate_is_counted_to_its_end(vis):
    def rate(self, z, background):
        return self.size * (z > 5e4) * (5e4 / (1 + z)) ** 0.5 * per_e_fold(z, background)

    assert distortion(source_with(heating_rate=rate)(), vis).energy == approx(2e-6, rel=1e-4)
