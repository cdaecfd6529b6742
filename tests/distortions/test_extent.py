"""One rule says where a model is impossible, for limits, distortions, verdicts and scans."""

import dataclasses
import math
import pickle

import numpy as np
import pytest

import distvis
from distvis import DistortionWarning, heating
from distvis.distortions.extent import Extent
from distvis.distortions.folding import fold
from distvis.experiments import FIRAS, PIXIE, PIXIE_2011
from distvis.heating import Burst, Peak, distortion
from distvis.scans.computing.survey import Survey
from tolerances import approx

quiet = pytest.mark.filterwarnings("ignore::distvis.DistortionWarning")


@dataclasses.dataclass(frozen=True)
class Unbounded(heating.Decay):
    fraction: float = distvis.parameter(min=0, amplitude=True)


def log_normal(k):
    return Peak(3e5, 1e-6, 0.5).power(k)


@pytest.mark.parametrize(
    ("history", "largest"),
    [
        (Burst(1e9, 0.1), 5),
        (Burst(1e9, -0.1), 5),
        (Burst(1e9, 0.1) + Burst(1e5, 0.15), 2),
        (Burst(1e9, -0.25) + Burst(1e8, 0.25), 2),  # the sum is 0, but not at all times
        (Burst(1e9, 0.1) + Burst(100, 7), 5),  # the late heat does not count
        (Burst(1e9, 0.1) + Peak(100, 1e-12), 5),  # a spectrum hides no other source's heat
        (Peak(2e5, 0.25), 4),  # 𝒫 = 1, for a δ function
        (Peak(2e5, 0.25) + Peak(2e5, 0.25), 2),
        (Peak(100, 0.02, 0.02), math.sqrt(2 * math.pi)),  # the height of a Gaussian
        (Peak(100, 1e-3, 1e-6), 10),  # its mean over 1% in k
    ],
    ids=repr,
)
def test_the_largest_possible_factor(vis, history, largest):
    extent = Extent(fold(history, vis))
    assert not extent.fault(0.98 * largest) and extent.fault(1.02 * largest)


def test_early_heat_above_the_range_gives_no_limit(vis):
    # The signal is seen only from Δρ/ρ = 5 on, nearly all of which comes above z = 2e7.
    limit = PIXIE_2011.limit(Unbounded(1e-3, 1e5), vis)
    assert (limit, limit.status) == (math.inf, "none")


@quiet
@pytest.mark.parametrize(
    "source", [Peak(3e5, 1e-6, 0.5), heating.AcousticDamping(spectrum=log_normal)]
)
def test_power_above_one_where_the_signal_is_made_gives_no_limit(vis, source):
    limit = FIRAS.limit(source, vis)
    assert limit.status == "unreliable" and "𝒫 is above 1" in limit.reason
    assert "impossible" in limit.codes


@quiet
def test_a_finished_result_is_not_scaled_out_of_the_range(vis):
    result = distortion(Burst(1e9, 1e-3) + Burst(1e5, 1e-8), vis)
    limit = FIRAS.limit(pickle.loads(pickle.dumps(result)))
    assert limit.status == "unreliable" and "above the range" in limit.reason


@quiet
def test_an_impossible_background_leaves_no_limit(vis):
    early = Burst(1e9, 2)
    for background in (early, distortion(early, vis)):
        assert PIXIE.limit(Burst(5e5, 1e-8), vis, background=background).status == "unreliable"


def test_an_impossible_model_warns_and_is_undecided(vis):
    with pytest.warns(DistortionWarning, match="too large to exist"):
        result = distortion(Burst(5e7, 2), vis, linear="auto")
    verdict = FIRAS.verdict(result)
    assert verdict.allowed is None and "Δρ/ρ = 2 " in verdict.reason
    assert FIRAS.verdict(distortion(Burst(5e7, 0.4), vis)).allowed
    warnings = [caveat.warning for caveat in Survey(vis, []).point(Burst(5e7, 2)).caveats]
    assert "too large to exist" in " ".join(warnings)


@quiet
def test_an_impossible_model_is_excluded_only_if_its_limit_is_possible(vis):
    assert FIRAS.verdict(distortion(Burst(1e5, 2), vis)).allowed is False
    assert FIRAS.verdict(distortion(Peak(3e5, 1e3, 0.5), vis)).allowed is None


@quiet
def test_a_rising_spectrum_has_a_distortion_as_it_has_a_limit(vis):
    source = heating.AcousticDamping(running=0.17)
    result = distortion(source, vis, linear="auto")
    assert not result.linear and "impossible" not in result.codes
    assert FIRAS.verdict(result).allowed is False
    # The limit of an independent fit, which the full equation moves by a few percent at this size
    assert FIRAS.verdict(result).factor == approx(0.1853, rel=0.05)


@quiet
def test_the_running_is_excluded_from_where_an_independent_fit_says(vis):
    below, *above = (
        FIRAS.limit(heating.AcousticDamping(running=running), vis)
        for running in (0.1459, 0.1461, 0.2)
    )
    assert below.excludes and below > 1
    assert np.all([limit.excludes and limit < 1 for limit in above])
