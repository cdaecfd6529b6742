"""Limits on histories and distortions. The figures are from an independent implementation."""

import math

import pytest

from distvis import DistortionWarning, HeatingError, heating
from distvis.experiments import FIRAS
from tolerances import approx


@pytest.mark.parametrize(
    ("history", "limit", "linear"),
    [
        (heating.Decay(1, 1e7), 2.953e-2, True),
        (heating.Decay(1e-9, 1e9), 1.3235e-3, True),
        (heating.Decay(1e-3, 1e11), 1.0045e-4, True),
        (heating.Burst(3e4, 1e-30), 2.748e-5, True),
        (heating.Burst(1e5, 10), 3.250e-5, True),
        (heating.Burst(4e6, 1e-6, 0.02), 0.01254, False),
        (heating.Peak(30, 1), 1.766e-5, True),
        (heating.Peak(1e3, 1e-9), 3.065e-5, True),
        (heating.Peak(1e4, 1e-3), 1.537e-4, True),
    ],
    ids=repr,
)
def test_limits_whatever_the_amplitude(vis, history, limit, linear):
    found = FIRAS.limit(history, vis)
    assert found.value == approx(limit, rel=2e-3) and found.linear is linear
    assert found * getattr(history, found.parameter) == approx(limit, rel=2e-3)


@pytest.mark.parametrize("history", [heating.Burst(1.5e7, 1e-5), heating.Peak(1e6, 1e-5)], ids=repr)
def test_what_thermalizes_has_no_limit(vis, history):
    limit = FIRAS.limit(history, vis)
    assert limit == math.inf and "Nothing is excluded" in " ".join(limit.notes)


def test_a_narrow_peak_has_the_limit_of_a_delta_function_although_it_passes_one(vis):
    with pytest.warns(DistortionWarning, match="passes 1"):
        limit = FIRAS.limit(heating.Peak(1e4, 1, 1e-5), vis)
    assert limit == approx(1.537e-4, rel=2e-3)


def test_a_scaled_spectrum_warns_where_linear_theory_fails(vis):
    with pytest.warns(DistortionWarning, match=r"limit\(history, vis\)"):
        limit = FIRAS.limit(heating.distortion(heating.Burst(4e6, 1e-6, 0.02), vis))
    assert 1e-6 * limit == approx(0.01954, rel=2e-3)


def test_late_heating_excludes_nothing(vis):
    with pytest.warns(DistortionWarning, match="does not count"):
        assert FIRAS.limit(heating.Burst(100, 1e-3), vis) == math.inf
        limit = FIRAS.limit(heating.Burst(100, 1e-3) + heating.Burst(3e4, 1e-5), vis)
    assert limit == approx(2.748, rel=2e-3)


def test_bad_input(vis):
    with pytest.raises(TypeError, match="needs a solution"):
        FIRAS.limit(heating.Decay(1, 1e9))
    with pytest.raises(HeatingError, match="is zero"):
        FIRAS.limit(heating.Decay(0, 1e9), vis)
