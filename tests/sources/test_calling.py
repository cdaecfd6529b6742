"""Built-in sources, users' classes and plain functions are called in one way."""

import warnings
from dataclasses import dataclass

import numpy as np
import pytest

from distvis import SourceError, heating, photons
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
        (lambda *points: {}["mass"], "failed with KeyError: 'mass'"),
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
