"""A result that rests on a small part of the spectrum says how far linear theory is off there."""

import re

import pytest

from distvis import DistortionWarning
from distvis.experiments import PIXIE, SPECTER_2025, Thresholds
from distvis.heating import AcousticDamping, Burst, Decay, distortion
from tolerances import approx

OFF = "linear_shape_off"


@pytest.mark.parametrize(
    "experiment, source",
    [
        (PIXIE, Decay(1e-5, 2e12)),  # by the term in y²
        (Thresholds(mu=9e-5), Decay(1e-5, 1e12)),
        (SPECTER_2025, Burst(3e3, 1e-6)),  # by the emission of hot electrons
    ],
)
def test_a_limit_gives_the_error_that_the_full_equation_shows(vis, experiment, source):
    with pytest.warns(DistortionWarning, match="small part of the spectrum") as raised:
        limit = experiment.limit(source, vis)
    assert limit.status == "linear" and raised[0].message.code == OFF
    (percent,) = re.findall(r"off by about (\d+)%", " ".join(limit.notes))
    full = experiment.verdict(distortion(limit * source, vis, linear=False))
    assert int(percent) / 100 == approx(abs(1 / full.factor - 1), rel=0.2)


def test_an_error_of_two_percent_gives_only_a_note_and_a_smaller_one_nothing(vis):
    assert OFF in PIXIE.limit(Decay(1e-5, 1e12), vis).codes
    assert OFF not in PIXIE.limit(Decay(1e-5, 1e11), vis).codes
    assert OFF not in SPECTER_2025.limit(Decay(1e-5, 1e12), vis).codes


def test_heat_that_is_subtracted_again_adds_no_error(vis):
    added = AcousticDamping(running=1e-5) - AcousticDamping()
    assert OFF not in PIXIE.limit(added, vis).codes
    late = Burst(3e3, 1e-6)
    assert OFF not in SPECTER_2025.limit(late - late + Burst(1e5, 1e-9), vis).codes


def test_two_halves_of_a_source_have_the_error_of_the_whole(vis):
    whole = Burst(3e3, 1e-6, width=0.02)
    with pytest.warns(DistortionWarning, match="small part of the spectrum"):
        limits = [SPECTER_2025.limit(source, vis) for source in (whole, 0.5 * whole + 0.5 * whole)]
    assert limits[0].notes[-1] == limits[1].notes[-1]


def test_a_verdict_warns_only_if_the_full_equation_may_reverse_it(vis):
    marginal = Burst(3e3, 1.45e-5)
    with pytest.warns(DistortionWarning, match="small part of the spectrum"):
        assert SPECTER_2025.verdict(marginal, vis).allowed is False
    assert SPECTER_2025.verdict(distortion(marginal, vis, linear=False)).allowed is True
    assert SPECTER_2025.verdict(0.5 * marginal, vis).allowed is True
    assert SPECTER_2025.verdict(marginal.clone(z_h=1e4), vis).allowed is False


@pytest.mark.filterwarnings("ignore:much of this heating")
def test_nothing_is_excluded_only_with_a_warning_if_the_term_in_y_squared_would_be(vis):
    with pytest.warns(DistortionWarning, match="small part of the spectrum"):
        assert Thresholds(mu=9e-5).limit(Decay(1e-5, 2e13), vis).status == "none"
