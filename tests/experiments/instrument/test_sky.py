"""The whole sky, the proposed instruments, wide bands and mock observations.

Figures without a source are from an independent implementation.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import distvis
from distvis import DegenerateFitError, DistortionWarning, heating
from distvis.experiments import FIRAS, INSTRUMENTS, PIXIE, PIXIE_2011, SPECTER, Experiment
from tolerances import approx

NU = np.arange(30.0, 1006, 15)
SKY = ["temperature", "y", "sky"]


@pytest.mark.parametrize(
    ("experiment", "errors"),
    [
        (INSTRUMENTS["pixie_2011"], [1.948e-7, 1.516e-8]),
        (INSTRUMENTS["specter"], [4.205e-9, 2.243e-9]),
        (INSTRUMENTS["specter_2025"], [5.37e-9, 2.347e-9]),
        (PIXIE.clone(free=SKY), [4.449e-6, 1.505e-6]),
        # From the code of Abitbol et al. (2017), with their own noise curve
        (PIXIE_2011.clone(free=["temperature", "foregrounds"]), [9.953e-8, 4.878e-9]),
        (PIXIE_2011.clone(free=["temperature"], width=0), [4.981e-9, 4.443e-10]),
    ],
)
def test_errors_of_mu_and_y(experiment, errors):
    assert experiment.fit("mu", "y").errors == approx(errors, rel=1e-3)


def test_specter_against_extended_precision():
    # From tests/references/specter_errors.py
    assert SPECTER.fit("mu", "y").errors == approx([4.2050778934e-9, 2.24323263448e-9], rel=1e-8)


def test_specter_at_its_centres_has_the_published_significance():
    # Sabyr et al. (2024) find about 5σ for μ = 2e-8.
    assert 2e-8 / SPECTER.clone(width=0).fit("mu").errors[0] == approx(5, rel=0.01)


@pytest.mark.parametrize(
    ("experiment", "missed", "bias"),
    [
        (PIXIE_2011, "co", -3.719e-5),
        (PIXIE_2011, "spinning_dust", -8.795e-6),
        (SPECTER, "co", 2.695e-6),
        (SPECTER, "spinning_dust", 7.618e-6),
    ],
)
def test_the_bias_from_a_missed_foreground(experiment, missed, bias):
    mock = experiment.observing(missed)
    careless = mock.clone(free=[name for name in mock.free if name != missed])
    assert careless.fit("mu").amplitudes == approx([bias], rel=1e-3)
    assert abs(mock.fit("mu").amplitudes[0]) < 1e-7 * abs(bias)
    assert mock.fit(missed).amplitudes == approx([1])


def test_the_relativistic_correction_keeps_photons_and_adds_the_known_energy():
    # Scattering keeps the photon number, and gives Δρ/ρ = 4y (1 + 5θ/2 + 15θ²/8), which is the
    # series of 4y K₃(1/θ) / K₂(1/θ).
    nu = np.arange(1.0, 4000)
    experiment, theta = Experiment(nu, 1), 1.245 / 510.999
    correction, y = experiment.intensity("relativistic_y"), experiment.intensity("y")
    assert correction.sum() / y.sum() == approx(5 / 2 + 2 * theta * 15 / 8, rel=1e-5)
    assert abs(np.sum(correction / nu)) < 1e-4 * np.sum(abs(correction) / nu)


@given(
    st.floats(0, 3),
    st.floats(0.01, 3),
    st.sampled_from(["mu", "y", "relativistic_y", "dust", "synchrotron", "spinning_dust", "co"]),
)
def test_any_band_is_averaged_to_convergence(log_low, log_ratio, name):
    low = 10**log_low
    high = min(low * 10**log_ratio, 3000)
    edges = np.geomspace(low, high, 401)
    parts = Experiment((edges[1:] + edges[:-1]) / 2, 1, width=np.diff(edges), free=[])
    expected = np.average(parts.intensity(name), weights=parts.width)
    band = Experiment([(low + high) / 2], 1, width=high - low, free=[])
    peak = abs(Experiment(np.geomspace(1, 3000, 100), 1, free=[]).intensity(name)).max()
    assert band.intensity(name)[0] == approx(expected, rel=2e-5, abs=2e-6 * peak)


def test_a_distortion_is_averaged_over_a_wide_band(vis):
    distortion = heating.distortion(heating.Decay(1e-6, 1e10), vis)
    expected = quad(distortion.spectrum, 2, 1500, epsrel=1e-7)[0] / 1498
    assert distortion.spectrum(751, width=1498) == approx(expected, rel=1e-6)


def test_a_band_that_reaches_zero_warns():
    with pytest.warns(DistortionWarning, match="not converged"):
        Experiment([15, 45, 75], 1, width=30)


def test_a_line_in_a_template_is_averaged_or_reported():
    def line(nu):
        return np.exp(-((nu - 115.3) ** 2) / (2 * 0.3**2))

    found = SPECTER.intensity(line)
    assert found[7] == approx(0.3 * np.sqrt(2 * np.pi) / (172 - 97), rel=1e-3)
    with pytest.warns(DistortionWarning, match="too narrow"):
        SPECTER.intensity(lambda nu: np.sin(300 * nu) ** 2)


def test_too_many_free_components_are_an_error():
    few = SPECTER.clone(channels=SPECTER.channels[3:], noise=1, width=0)
    with pytest.raises(DegenerateFitError, match="channels and priors cannot tell mu"):
        few.fit("mu")
    with pytest.raises(DegenerateFitError, match=r"dust\.index.* from each other"):
        few.clone(channels=few.channels[3:]).fit("mu")


def test_a_fit_says_what_was_free():
    assert "co" in PIXIE_2011.fit("mu").free and "co" not in PIXIE.fit("mu").free
    assert "Free: temperature, y, dust (amplitude, index" in str(PIXIE.fit("mu"))


@pytest.mark.parametrize("name", ["co", "relativistic_y", "dust", "sky"])
def test_a_template_may_have_the_name_of_a_component(name):
    own = Experiment(NU, 5, templates={name: np.sin(NU)})
    expected = Experiment(NU, 5, templates={"mine": np.sin(NU)}).fit("mu").errors
    assert own.fit("mu").errors == approx(expected)
    assert own.clone(free=own.free).fit("mu").errors == approx(expected)
    both = Experiment(NU, 5, free=["dust"], templates={"dust": np.sin(NU)})
    assert len(both.clone(noise=1).free) == 4


def test_a_mock_observation_returns_its_signal():
    vis = distvis.open_table().at(distvis.PLANCK18.clone(T_cmb=2.74))
    distortion = heating.distortion(heating.Decay(1e-5, 1e10), vis)
    mock = SPECTER.observing(distortion, "dust", "co")
    assert mock.has_data and not SPECTER.has_data
    assert mock.fit(distortion).amplitudes == approx([1], rel=1e-6)
    assert mock.log_likelihood(distortion) == approx(0, abs=1e-9)
    assert mock.fit("mu").amplitudes == approx([SPECTER.equivalent(distortion)["mu"]], rel=1e-6)


def test_mock_noise_is_seeded_and_has_the_instruments_covariance():
    assert FIRAS.observing(seed=0).data.tolist() == FIRAS.observing(seed=0).data.tolist()
    mocks = [FIRAS.observing(seed=seed) for seed in range(300)]
    draws = np.array([mock.data / FIRAS.noise for mock in mocks])
    # Fixsen et al. (1996) give these correlations at distances of 0, 1 and 2 channels.
    found = [np.mean(draws[:, lag:] * draws[:, : 43 - lag]) for lag in range(3)]
    assert found == approx([1, 0.176, -0.203], abs=0.03)


@pytest.mark.parametrize(
    ("signal", "error", "message"),
    [
        ("mu", ValueError, "no nominal strength"),
        ("dusk", ValueError, "no signal"),
        ([1, 2], ValueError, "each of 16"),
        (np.full(16, np.nan), ValueError, "finite"),
        (heating.Decay(1e-5, 1e10), TypeError, r"heating\.distortion"),
    ],
)
def test_what_cannot_be_observed(signal, error, message):
    with pytest.raises(error, match=message):
        SPECTER.observing(signal)
