"""Verdicts, thresholds on μ and y, and how a limit prints."""

import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import distvis
from distvis import DistortionWarning, heating, photons, scans
from distvis.errors import NoLikelihoodError
from distvis.experiments import FIRAS, FIRAS_1996, FIRAS_2022, PIXIE, SPECTER, Thresholds
from distvis.experiments.shape_verdicts import quiet_verdict
from distvis.experiments.verdict import VERDICTS, verdict_codes
from distvis.specs.experiments import make_experiment, make_spectrometer
from tolerances import approx

DECAY = heating.Decay(1e-5, 1e9)
LCDM = heating.AcousticDamping() + heating.AdiabaticCooling()


@pytest.mark.parametrize(
    ("model", "allowed", "words"),
    [
        (DECAY, True, "times the largest"),
        (heating.Decay(1e-2, 1e9), False, "times the largest"),
        (heating.Decay(1e-5, 3e5), True, "Nothing is excluded"),
        (heating.Decay(0, 1e9), True, "no signal"),
        (heating.Scattering(1e4, 0), True, "releases nothing"),
        (heating.Decay(1e-5, 1e16), None, "too late"),
        (heating.Burst(900, 1e-3), None, "too late"),
        (heating.Burst(900, 1e-6), True, "too small"),
        (heating.Burst(900, 1e-3) + heating.Burst(1e5, 1e-3), False, "times the largest"),
        # With the late heat, the gain at the limit would exclude this, but its own gain does not.
        (heating.Burst(4.8e6, 0.02) + heating.Burst(500, 2.6e-5), True, "times the largest"),
        (heating.Burst(5e7, 2), None, "impossible"),
        (heating.Burst(6e6, -1e-6), None, "far too small to be seen"),
        (heating.Peak(3e5, 1e-4, 0.5), None, "far too small to be seen"),
        (heating.Burst(3e6, -1e-3), None, "net cooling"),
        (photons.Line(1, 4e6, 1e-8), None, "far too small to be seen"),
        (photons.Line(1, 4e6, 1e-2), None, "does not cover photons"),
    ],
)
def test_verdicts(vis, model, allowed, words):
    verdict = FIRAS.verdict(model, vis)
    assert verdict.allowed is allowed and words in verdict.reason
    assert ("to be seen" in verdict.reason) == ("to be seen" in words)
    assert quiet_verdict(model, vis, FIRAS).allowed is allowed


def test_a_verdict_turns_at_the_limit_with_any_confidence_and_background(vis):
    options = {"confidence": 0.68, "background": heating.Burst(1e6, 1.5e-5)}
    largest = FIRAS.limit(DECAY, vis, **options).value
    assert largest < 0.5 * FIRAS.limit(DECAY, vis).value
    for share, allowed in ((0.99, True), (1.01, False)):
        model = DECAY.clone(fraction=share * largest)
        verdict = FIRAS.verdict(model, vis, **options)
        assert verdict.allowed is allowed and verdict.factor == approx(1 / share, rel=1e-6)
        assert FIRAS.verdict(heating.distortion(model, vis), vis, **options).allowed is allowed
    with pytest.raises(TypeError, match="three values"):
        bool(verdict)


def test_the_rule_takes_arrays_with_or_without_the_doubts():
    status = ["linear", "nonlinear", "linear", "unreliable", "unreliable", "none", "linear"]
    factor = [0.5, 0.5, 2, 0.5, math.inf, math.inf, math.nan]
    doubt = [True, False, True, True, False, False, False]
    initials = np.array([word[0] for word in VERDICTS])
    assert "".join(initials[verdict_codes(status, factor, doubt)]) == "eeuuaau"
    assert "".join(initials[verdict_codes(status, factor)]) == "eeauuau"


def test_a_limit_shows_itself_but_prints_as_a_number(vis):
    limit = FIRAS.limit(heating.Particle(1.0, 1e-12, 1e8), vis)
    assert repr(limit).startswith("<Limit: abundance = 2.38") and "'linear'" in repr(limit)
    assert str(limit) == f"{limit}" == json.dumps(limit) == repr(float(limit))
    assert heating.distortion(limit * DECAY, vis).mu > 0  # it is still a plain factor
    with pytest.warns(DistortionWarning, match="below z = 1e3"):
        assert "m3/(s J)" in repr(FIRAS.limit(heating.Annihilation(1e-6), vis))


def test_a_full_spectrum_has_a_note_until_lcdm_is_subtracted(vis):
    def has_note(result):
        return any("ΛCDM's own signal" in note for note in result.notes)

    full = heating.AcousticDamping(running=1e-3)
    assert has_note(SPECTER.limit(full, vis)) and has_note(SPECTER.verdict(full, vis))
    assert not has_note(SPECTER.verdict(full - heating.AcousticDamping(), vis))
    assert not has_note(FIRAS.verdict(heating.Peak(100, 1e-6), vis))


@pytest.mark.parametrize(
    ("thresholds", "lifetime", "factor"),  # from an independent implementation
    [(FIRAS_1996, 1e9, 201.5), (FIRAS_2022, 1e9, 105.2), (FIRAS_2022, 1e11, 22.43)],
)
def test_the_published_thresholds(vis, thresholds, lifetime, factor):
    model = heating.Decay(1e-5, lifetime)
    assert thresholds.limit(model, vis) == approx(factor, rel=0.01)
    assert thresholds.limit(heating.distortion(model, vis)) == approx(factor, rel=0.01)


@given(st.sampled_from([1e-6, -1e-6]), st.floats(-4e-5, 4e-5))
def test_at_the_limit_the_total_mu_is_the_threshold(vis, energy, background_energy):
    model, background = heating.Burst(1e6, energy), heating.Burst(5e5, background_energy)
    factor = Thresholds(mu=6e-5).limit(model, vis, background=background)
    total = heating.distortion(factor * model + background, vis)
    assert total.mu == approx(math.copysign(6e-5, energy), rel=1e-6)


def test_thresholds_use_the_full_equation_where_they_must(vis):
    model = heating.Burst(3.5e6, 1e-5, 0.02)
    limit = FIRAS_1996.limit(model, vis)
    assert limit.status == "nonlinear"
    assert heating.distortion(limit * model, vis, linear=False).mu == approx(9e-5, rel=3e-3)


def test_thresholds_exclude_an_absurd_energy_without_overflow(vis):
    with np.errstate(over="raise"):
        assert Thresholds(mu=9e-5).verdict(heating.Burst(1e5, 1e200), vis).allowed is False


def test_a_background_beyond_the_thresholds_decides_nothing(vis):
    verdict = Thresholds(mu=1e-8, y=2e-9).verdict(DECAY, vis, background=LCDM)
    assert verdict.allowed is None and "background alone" in verdict.reason
    lcdm = heating.distortion(LCDM, vis)
    assert Thresholds(mu=1e-7).limit("-mu", background=lcdm) == approx(1e-7 + lcdm.mu, rel=1e-9)


def test_thresholds_warn_of_a_spectrum_that_is_not_mu_and_y(vis):
    with pytest.warns(DistortionWarning, match="describe this spectrum badly"):
        FIRAS_1996.limit(photons.Line(3, 1e4, 1e-6), vis)
    mostly_residual = heating.Burst(5e4, 2e-6) - heating.Burst(5e5, 1e-6) - heating.Burst(3e3, 1e-6)
    with pytest.warns(DistortionWarning, match="describe this spectrum badly"):
        FIRAS_1996.limit(mostly_residual, vis)
    for z_h in np.geomspace(1e4, 3e5, 12):  # plain heat, which is what thresholds are made for
        assert not FIRAS_1996.limit(heating.Burst(z_h, 1e-6), vis).notes


@given(st.floats(-12, 0), st.floats(7, 22))
def test_the_quick_verdict_of_the_shell_and_of_bounds_is_the_same(vis, log_fraction, log_lifetime):
    model = heating.Decay(10**log_fraction, 10**log_lifetime)
    vis = vis if log_lifetime < 15 else distvis.open_table().at(distvis.Cosmology(h=0.67))
    assert quiet_verdict(model, vis, FIRAS).allowed is FIRAS.verdict(model, vis).allowed


@pytest.mark.parametrize(
    "use",
    [
        lambda vis: FIRAS_1996.fit("mu"),
        lambda vis: FIRAS_1996.forecast(DECAY, vis),
        lambda vis: FIRAS_1996.response(vis, z=[1e4, 1e5]),
        lambda vis: FIRAS_1996.limit(DECAY, vis, confidence=0.68),
        lambda vis: FIRAS_1996.bounds(DECAY, vis, "lifetime", (1e8, 1e9), confidence=0.68),
        lambda vis: scans.run(DECAY, {"lifetime": [1e9]}, FIRAS_1996, confidence=0.68),
        lambda vis: make_spectrometer("firas_2022"),
        lambda vis: make_experiment("firas_2022", {"free": ["y"]}),
    ],
)
def test_thresholds_refuse_what_needs_a_likelihood(vis, use):
    with pytest.raises(NoLikelihoodError, match="the thresholds"):
        use(vis)


@pytest.mark.parametrize("sizes", [{}, {"mu": 0}, {"y": -1e-5}, {"mu": math.nan}])
def test_thresholds_must_be_positive(sizes):
    with pytest.raises(ValueError, match="threshold"):
        Thresholds(**sizes)


def test_a_scan_takes_thresholds_and_an_amplitude_of_zero(vis, tmp_path):
    own = pickle.loads(pickle.dumps(Thresholds(mu=1e-8, y=2e-9)))
    scan = scans.run(DECAY, {"fraction": [0, 1e-5]}, ["FIRAS 1996", own, PIXIE])
    scan.save(tmp_path / "s.nc")
    scan = scans.open(tmp_path / "s.nc")
    assert scan["mu"][0] == 0 and not any(scan["failure"])
    assert scan["factor"][:, 0].tolist() == [math.inf] * 3
    for row, experiment in enumerate([FIRAS_1996, own, PIXIE]):
        assert scan["limit"][row] == approx([experiment.limit(DECAY, vis).value] * 2, rel=1e-9)


def test_nothing_is_allowed_on_top_of_a_background_that_is_excluded(vis):
    tiny, large = heating.Decay(1e-9, 1e9), heating.Decay(1e-2, 1e9)
    with pytest.warns(DistortionWarning, match="background alone is excluded"):
        verdict = FIRAS.verdict(tiny, vis, background=large)
        assert verdict.allowed is None and "7.56 times" in verdict.reason  # 1e-2 / 1.3235e-3
        assert FIRAS.limit(tiny, vis, background=large).status == "linear"
        assert FIRAS.verdict(large, vis, background=large).allowed is False
        assert FIRAS.verdict(-1 * large, vis, background=large).allowed  # the two cancel
    with pytest.warns(DistortionWarning, match="background alone is excluded"):
        FIRAS.limit("mu", vis, background=large)
    assert FIRAS.verdict(tiny, vis, background=DECAY).allowed
    assert PIXIE.verdict(
        tiny, vis, background=large
    ).allowed  # a forecast has no data to exclude it
