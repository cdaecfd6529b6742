"""A value that ``__post_init__`` derives follows the parameters that it comes from."""

from dataclasses import dataclass

from distvis import heating
from distvis.experiments.forecasts.varied import varied_parameters
from distvis.sources.history import terms_of
from scan_models import quiet_scan
from tolerances import approx


@dataclass(frozen=True)
class Pulse(heating.Source):
    z0: float
    sigma: float | None = None
    percent: float = 100.0

    def __post_init__(self):
        if self.sigma is None:
            object.__setattr__(self, "sigma", 0.1 * self.z0)
        object.__setattr__(self, "percent", self.percent / 100)

    def instant_releases(self, background):
        return [self.z0], [1e-10 * self.sigma * self.percent]


def test_a_clone_is_what_the_same_arguments_would_make():
    assert Pulse(1e5).clone(z0=2e5).clone(z0=3e5) == Pulse(3e5)
    assert Pulse(1e5, 5.0).clone(z0=2e5) == Pulse(2e5, 5.0)
    assert Pulse(1e5).clone(sigma=5.0).clone(z0=2e5) == Pulse(2e5, 5.0)


def test_it_follows_an_axis():
    assert quiet_scan(Pulse(1e5), {"z0": [1e5, 3e5]}, [])["energy"] == approx([1e-6, 3e-6])


def test_a_forecast_holds_it_fixed_only_if_it_varies_it_too():
    def source_at(value, *names):
        first = varied_parameters(terms_of(Pulse(1e5)), names)[0]
        return terms_of(first.history_at(value or first.value, alone=True))[0].source

    assert source_at(2e5, "z0") == Pulse(2e5)
    assert source_at(2e5, "z0", "sigma") == Pulse(2e5, 1e4)
    assert source_at(None, "percent") == Pulse(1e5)
