"""Built-in sources, users' classes and plain functions are called in one way."""

import warnings
from dataclasses import dataclass

import numpy as np
import pytest

from distvis import DistortionWarning, SourceError, heating, parameter, photons
from distvis.experiments import FIRAS


@pytest.mark.parametrize(
    "wrapped",
    [
        heating.Function,
        heating.Power,
        photons.Function,
        lambda function: heating.AcousticDamping(spectrum=function),
    ],
)
@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda *points: points[0][1:], "one number for each point"),
        (lambda *points: np.nan * points[0], "is nan at"),
    ],
)
def test_a_mistake_in_a_plain_function_is_named(vis, wrapped, function, cause):
    with pytest.raises(SourceError, match=cause):
        heating.distortion(wrapped(function), vis)


def test_the_module_of_a_class_spares_it_no_check(vis):
    @dataclass(frozen=True)
    class Squared(heating.Decay):
        __module__ = heating.Decay.__module__

        def heating_rate(self, z, background):
            return self.fraction * super().heating_rate(z, background)

    with pytest.raises(SourceError, match="not proportional"):
        FIRAS.limit(Squared(1e-3, 1e9), vis)


@pytest.mark.parametrize("source", [heating.Decay(1e-300, 1e9), photons.Decay(1e-3, 1e-200, 1e16)])
def test_the_check_of_an_amplitude_bears_extreme_sizes(vis, source):
    with warnings.catch_warnings(action="ignore"):
        limit = FIRAS.limit(source, vis)
        usual = FIRAS.limit(source.clone(fraction=1e-6), vis)
    assert limit.status == usual.status


@pytest.mark.parametrize("kind", [ZeroDivisionError, ValueError, LookupError])
def test_an_error_of_a_plain_function_keeps_its_type(vis, kind):
    def reject(*_):
        raise kind("rejected")

    for history in (reject, heating.AcousticDamping(spectrum=reject), photons.Function(reject)):
        with pytest.raises(kind, match=r"^rejected$") as caught:
            heating.distortion(history, vis)
        assert caught.type is kind


def test_a_class_whose_result_has_the_wrong_shape_is_not_tried_point_by_point(vis):
    class Coupled(heating.Source):
        def heating_rate(self, z, background):
            return np.cumsum(1e-20 + 0 * np.atleast_1d(z))[::2]

    with pytest.raises(SourceError, match="its result has the shape"):
        heating.distortion(Coupled(), vis)


def test_pieces_that_miss_all_the_heat_give_no_confident_limit(vis):
    @dataclass(frozen=True)
    class Missed(heating.Source):
        size: float = parameter(amplitude=True)

        def heating_rate(self, z, background):
            return self.size * np.exp(-(((z - 3e5) / 3) ** 2))

        def smooth_pieces(self, background):
            return [1e4, 1e5, 1e6]

    with pytest.warns(DistortionWarning):
        limit = FIRAS.limit(Missed(1.0), vis)
    assert limit.status == "unreliable" and "found_zero" in limit.codes
    assert FIRAS.limit(heating.Decay(1e-5, 1e-4), vis).status == "none"


def test_without_a_limit_nothing_is_said_of_the_trial_amplitude(vis):
    class Big(heating.Burst):
        def result_notes(self, background, factor):
            large = [heating.Caveat("large", "large")] if factor * self.energy > 1e-3 else []
            return ["always", *large]

    limit = FIRAS.limit(Big(1e9, 0.1), vis)
    assert limit.status == "none" and "always" in limit.notes and "large" not in limit.notes
