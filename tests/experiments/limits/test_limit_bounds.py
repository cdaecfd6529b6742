"""The places at which a limit changes its status, or gains a note."""

from dataclasses import dataclass

import pytest

import distvis
from distvis import DistortionWarning, heating
from distvis.experiments import FIRAS
from distvis.experiments.limits import search as limit_search
from distvis.heating import Burst, distortion
from tolerances import approx


def flash(largest, exponent, energy=1e-6):
    """A burst of Δρ/ρ = ``energy`` × size ** ``exponent``, whose size is at most ``largest``."""

    @dataclass(frozen=True)
    class Flash(heating.Source):
        size: float = distvis.parameter(min=0, max=largest, amplitude=exponent)

        def instant_releases(self, background):
            return [3e5], [energy * self.size**exponent]

    return Flash


@pytest.mark.parametrize("exponent", [1, 2, 3])
@pytest.mark.parametrize("energy", [1e-6, -1e-6])
def test_a_limit_is_none_just_above_the_largest_amplitude(vis, exponent, energy):
    size = float(FIRAS.limit(Burst(3e5, energy), vis)) ** (1 / exponent)
    within, beyond = (
        FIRAS.limit(flash(room * size, exponent, energy)(0.1), vis) for room in (1.02, 0.98)
    )
    assert (within.status, beyond.status) == ("linear", "none")
    assert within.value == approx(size)


def test_a_negative_factor_turns_the_sign_of_the_amplitude(vis):
    expected = FIRAS.limit(Burst(3e5, -1e-6), vis).value
    assert expected < 0 and FIRAS.limit(-3 * Burst(3e5, 1e-6), vis).value == approx(expected)


def test_a_minus_sign_asks_for_the_limit_on_cooling(vis):
    cooling = Burst(1e6, -1e-6)
    expected = -distortion(cooling, vis).mu * FIRAS.limit(cooling, vis)
    assert FIRAS.limit("-mu") == approx(expected, rel=0.01)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_share_of_late_heat_is_noted_and_warns_from_a_tenth(vis, sign):
    def notes(late_share):
        history = (1 - late_share) * Burst(5e3, sign * 1e-6) + late_share * Burst(50, sign * 1e-6)
        return " ".join(FIRAS.limit(history, vis).notes)

    assert "of the heating comes below" not in notes(8e-4)
    assert "9% of the heating comes below" in notes(0.09)
    with pytest.warns(DistortionWarning, match="much of this heating"):
        notes(0.11)


def test_a_full_result_cannot_be_scaled_far_down(vis):
    # Its limit is a factor near zero, where its gain over linear theory of 1.4% no longer holds.
    result = distortion(Burst(1e5, 0.1, 0.02), vis, linear=False)
    with pytest.warns(DistortionWarning, match="scales a spectrum"):
        assert FIRAS.limit(result).status == "unreliable"


def test_a_negative_factor_has_as_much_room_as_a_positive_one(vis):
    assert FIRAS.limit(-heating.Decay(1e-8, 1e9), vis).status == "linear"


@pytest.mark.filterwarnings("ignore::distvis.DistortionWarning")
@pytest.mark.parametrize(("room", "status"), [(1.1, "unreliable"), (0.9, "none")])
def test_late_heat_leaves_a_doubt_only_if_its_y_could_be_seen(vis, room, status):
    y_per_second = 1e20 * distortion(heating.Decay(1e-9, 1e20), vis).y / 1e-9  # for fraction = 1
    lifetime = y_per_second / (room * FIRAS.limit("y"))
    assert FIRAS.limit(heating.Decay(1e-9, lifetime), vis).status == status


def test_the_slower_search_finds_a_factor_at_which_the_full_result_is_just_allowed(
    vis, monkeypatch
):
    monkeypatch.setattr(limit_search, "_LONGEST_LAST_STEP", 0)  # the quick search then gives up
    burst = Burst(3e6, 1e-6, 0.02)
    limit = FIRAS.limit(burst, vis)
    at_limit = distortion(float(limit) * burst, vis, linear=False)
    assert limit.status == "nonlinear" and FIRAS.limit(at_limit) == approx(1, rel=1e-3)
