"""The intervals of a parameter in which a model is excluded."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import distvis
from distvis import DistortionWarning, heating
from distvis.errors import HeatingError
from distvis.experiments import FIRAS, FIRAS_1996
from distvis.experiments.bounds.grid import grid_over
from distvis.experiments.bounds.search import EdgeSearch, Trial, is_a_bound
from distvis.experiments.verdict import verdict_of
from distvis.scans.computing.survey import Survey
from tolerances import approx

DECAY = heating.Decay(1e-3, 1e9)


@dataclass(frozen=True)
class Wavy(heating.Source):
    """A decay, excluded where sin(phase + count) is above 1/2, and fails above phase 20."""

    phase: float = distvis.parameter(0.0)
    count: int = distvis.parameter(0)
    unit_fraction: float = distvis.parameter(0.0)

    def heating_rate(self, z, background):
        if self.phase > 20:
            raise RuntimeError(f"no solution at {self.phase}")
        if self.phase > 15:
            warnings.warn(f"a rough solution at {self.phase}", stacklevel=1)
        fraction = self.unit_fraction * (1.1 + math.sin(self.phase + self.count)) / 1.6
        return heating.Decay(fraction, 1e9).heating_rate(z, background)

    def smooth_pieces(self, background):
        return DECAY.smooth_pieces(background)


@pytest.fixture(scope="module")
def wavy(vis):
    return Wavy(unit_fraction=FIRAS.limit(DECAY, vis).value)


def test_the_lifetime_of_a_decay(vis):
    bounds = FIRAS.bounds(DECAY, vis, "lifetime", within=(1e5, 1e18))
    ((low, high),) = bounds.excluded
    assert bounds.edges == [low]  # the other end is only where the heat falls below z = 1e3
    assert (low, high) == approx((1.526e9, 1.375e15), rel=0.01)  # an independent implementation
    assert bounds.excluded == [(low, high)]
    assert (bounds.allowed, bounds.undecided) == ([(1e5, low)], [(high, 1e18)])
    assert "lifetime > 1.526e9 s (up to 1.375e15 s, beyond" in str(bounds)
    assert "too late" in str(bounds)
    assert FIRAS.verdict(DECAY.clone(lifetime=high), vis).allowed is False
    assert bounds.to_dict()["intervals"][1]["high_end"] == "reach"
    assert bounds.notes[0].startswith("At lifetime = 1.375e15 s")  # how much is late at that end
    for value in (low, high):
        sides = [DECAY.clone(lifetime=value * share) for share in (0.9998, 1.0002)]
        assert [FIRAS.verdict(model, vis).allowed for model in sides].count(False) == 1


@pytest.mark.parametrize(
    ("model", "name", "within", "edge", "words"),  # from independent implementations
    [
        (heating.AcousticDamping(), "running", (-0.1, 0.2), 0.1460, "running > 0.146 (up to 0.2,"),
        (heating.Peak(1, 1e-4), "k", (0.13, 2e4), 7752, "k < 7752/Mpc (down to 0.13/Mpc,"),
        (heating.Burst(1e5, 1e-3, 0.02), "z_h", (1e4, 1e7), 3.067e6, "z_h < 3.067e6 (down to"),
        (heating.Scattering(1e5), "cross_section", (0, 1e-21), 1.5676e-23, "cross_section > 1.5"),
    ],
)
def test_an_end_of_the_search_is_no_bound(vis, model, name, within, edge, words):
    bounds = FIRAS.bounds(model, vis, name, within, steps=16)
    assert bounds.edges == approx([edge], rel=0.01) and not bounds.undecided
    assert words in bounds.sentence and "where the search ends" in bounds.sentence


@pytest.mark.filterwarnings("ignore::distvis.DistortionWarning")
@pytest.mark.parametrize(
    ("model", "name", "within", "words"),
    [
        (DECAY, "lifetime", (1e7, 1e18), ["allowed", "excluded", "undecided"]),
        (heating.Peak(1, 1e-4), "k", (1, 1e4), ["excluded", "allowed"]),
        (heating.Scattering(1e5), "cross_section", (1e-25, 1e-22), ["allowed", "excluded"]),
        # From 0.458 these are impossible at their linear limit, but not at the true one.
        (heating.AcousticDamping(), "running", (0.48, 0.52), ["excluded", "undecided"]),
    ],
)
def test_bounds_verdicts_and_scans_agree(vis, model, name, within, words):
    bounds = FIRAS.bounds(model, vis, name, within, steps=2)
    assert [one.verdict for one in bounds.intervals] == words
    shares = np.random.default_rng(32).uniform(0.2, 0.8, len(words))
    survey = Survey(vis, [FIRAS])
    for one, share in zip(bounds.intervals, shares, strict=True):
        inside = model.clone(**{name: one.low * (one.high / one.low) ** share})
        (of_a_scan,) = survey.point(inside).limits
        assert FIRAS.verdict(inside, vis).word == verdict_of(of_a_scan).word == one.verdict


def test_a_limit_that_leaves_the_range_of_heat_is_no_bound():
    # So it is for Burst(z_h, 1), which is impossible, once its limit passes Δρ/ρ = 0.5.
    assert not is_a_bound(Trial(False, 0.5), Trial(None, math.inf))
    assert is_a_bound(Trial(None, 1.0001), Trial(False, 0.9999))
    assert is_a_bound(Trial(False, 0.5), Trial(True, math.inf))  # a model that switches off


def test_every_interval_is_found_and_a_failure_is_no_bound(vis, wavy):
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        bounds = FIRAS.bounds(wavy, vis, "phase", (-7, 22))
    starts = math.pi / 6 + 2 * math.pi * np.arange(-1, 4)
    expected = np.minimum(np.transpose([starts, starts + 2 * math.pi / 3]), 20)
    np.testing.assert_allclose(bounds.excluded, expected, rtol=1e-3)
    assert len(bounds.edges) == 9 and "beyond which the verdict is undecided" in bounds.sentence
    (undecided,) = [one for one in bounds.intervals if one.verdict == "undecided"]
    assert len(undecided.reasons) == 1 and "no solution at" in undecided.reasons[0]
    assert sorted(str(one.message)[:12] for one in raised) == ["a rough solu", "the model fa"]


def test_a_gradient_that_would_be_lost_at_some_values_is_an_error(vis):
    class Traced(Wavy):
        def heating_rate(self, z, background):
            if self.phase > 1:
                raise distvis.GradientError("a traced value")
            return super().heating_rate(z, background)

    with pytest.raises(distvis.GradientError, match="a traced value"):
        FIRAS.bounds(Traced(unit_fraction=1e-3), vis, "phase", (0, 2), steps=4)


@pytest.mark.parametrize("steps", [64, 12])
def test_whole_numbers(vis, wavy, steps):
    bounds = FIRAS.bounds(wavy, vis, "count", (-0.5, 14), steps=steps)
    excluded = [count for low, high in bounds.excluded for count in range(low, high + 1)]
    assert excluded == [count for count in range(15) if math.sin(count) > 0.5]
    assert "1 ≤ count ≤ 2" in bounds.sentence


@pytest.mark.parametrize("experiment", [FIRAS, FIRAS_1996])
def test_the_bounds_on_an_amplitude_are_its_limits(vis, experiment):
    options = {"background": heating.Burst(1e6, 1e-5)}
    limits = [experiment.limit(heating.Burst(5e5, one), vis, **options).value for one in (-1, 1)]
    bounds = experiment.bounds(heating.Burst(5e5, 1), vis, "energy", (-1e-3, 1e-3), **options)
    assert bounds.edges == approx(limits, rel=2e-4) and len(bounds.allowed) == 1


def test_a_narrow_gap_where_two_sources_cancel(vis):
    model = heating.Decay(1e-1, 1e9) - heating.Decay(1e-1, 1e9)
    bounds = FIRAS_1996.bounds(model, vis, "2.factor", (-3, -0.01), steps=8)
    width = FIRAS_1996.limit(heating.Decay(1e-1, 1e9), vis)
    np.testing.assert_allclose(bounds.allowed, [(-1 - width, -1 + width)], rtol=1e-3)
    with pytest.raises(HeatingError, match="more than one source"):
        FIRAS.bounds(model, vis, "lifetime", (1e8, 1e9))


def test_values_outside_the_declared_range_are_undecided(vis):
    bounds = FIRAS.bounds(DECAY, vis, "lifetime", ("-1yr", "1kyr"))
    assert bounds.undecided == [(bounds.within[0], 1e-4)]
    assert bounds.edges == approx([1.526e9], rel=0.01)


def test_a_warning_of_many_values_comes_once_with_its_place(vis):
    with pytest.warns(DistortionWarning) as raised:
        bounds = FIRAS.bounds(heating.Scattering(), vis, "cross_section", (1e-21, 1e-18), steps=6)
    assert len(raised) == len({str(one.message) for one in raised}) == 2
    assert any(note.startswith("At cross_section") and "coupled" in note for note in bounds.notes)
    assert not bounds.edges and "every cross_section that was searched" in bounds.sentence


@pytest.mark.parametrize(
    ("model", "name", "within", "message"),
    [
        (DECAY, "lifetim", (1, 2), "did you mean 'lifetime'"),
        (DECAY, "lifetime", None, "give within"),
        (DECAY, "lifetime", (1, 1), "more than one value"),
        (DECAY, "lifetime", (1, math.inf), "must be finite"),
        (DECAY, "lifetime", (-2, -1), "unphysical"),
        (heating.Annihilation(1e-6), "wave", (0, 1), "is no number"),
    ],
)
def test_bad_requests(vis, model, name, within, message):
    with pytest.raises(ValueError, match=message):
        FIRAS.bounds(model, vis, name, within)


@given(
    st.sampled_from([(1e-3, 1e9), (-1e9, -1e-3), (-5.0, 3.0), (0.0, 1e-30), (1.0, 1.0001)]),
    st.integers(0, 61),
    st.floats(0.01, 0.99),
    st.sampled_from([False, None]),
)
def test_an_interval_as_wide_as_a_step_is_found(within, place, share, verdict):
    grid = grid_over(*within, 64, is_whole=False)
    first, second, third = grid.values[place : place + 3]
    low, high = first + share * (second - first), second + share * (third - second)
    search = EdgeSearch(lambda value: Trial(verdict if low < value < high else True), grid)
    search.run()
    inside = [value for value, trial in search.trials.items() if trial.allowed is verdict]
    assert search.is_settled
    assert (min(inside), max(inside)) == approx((low, high), rel=1.1e-4)


@pytest.mark.filterwarnings("ignore::distvis.DistortionWarning")
def test_the_cut_at_recombination_is_no_bound_but_a_limit_on_late_heat_is(vis):
    moved = FIRAS.bounds(heating.Burst(1e5, 1e-3, 0.02), vis, "z_h", within=(1e2, 1e5))
    assert not moved.edges and "beyond which the verdict is undecided" in moved.sentence
    late = heating.Decay(1e-3, 1e15)
    scaled = FIRAS.bounds(late, vis, "fraction", within=(1e-5, 1e-2))
    assert scaled.edges == approx([FIRAS.limit(late, vis).amplitude], rel=1e-3)
