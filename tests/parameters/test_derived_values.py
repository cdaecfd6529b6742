"""A value that ``__post_init__`` derives follows the parameters that it comes from."""

import pickle
from dataclasses import InitVar, dataclass, field

import pytest

import distvis
from distvis import heating
from distvis.errors import SourceError
from distvis.expansion_models.model import Model
from distvis.experiments import FIRAS, PIXIE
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


@dataclass(frozen=True)
class Filled(heating.Source):
    z0: float
    zs: list = field(default_factory=list)
    span: tuple = (None, None)
    options: dict = field(default_factory=dict)
    boost: InitVar[float] = 1.0

    def __post_init__(self, boost):
        vars(self).update(zs=self.zs or [self.z0], span=(0, self.span[1] or self.z0), _boost=boost)
        self.options.setdefault("size", self.z0)

    def instant_releases(self, background):
        return self.zs, [1e-22 * self._boost * self.zs[0] * self.span[1] * self.options["size"]]


def test_filled_containers_and_an_initvar_follow_an_axis():
    source = Filled(1e5, options={"other": 1}, boost=10.0)
    assert quiet_scan(source, {"z0": [1e5, 2e5]}, [])["energy"] == approx([1e-6, 8e-6])
    assert source.options == {"other": 1, "size": 1e5}
    assert pickle.loads(pickle.dumps(source)).clone(z0=2e5).zs == [2e5]


def test_lists_that_were_sorted_stay_in_step():
    @dataclass
    class Sorted(heating.Source):
        zs: list
        sizes: list

        def __post_init__(self):
            pairs = sorted(zip(self.zs, self.sizes, strict=True))
            self.zs, self.sizes = map(list, zip(*pairs, strict=True))

        def instant_releases(self, background):
            return self.zs, self.sizes

    source = Sorted([2e5, 1e5], [2e-6, 1e-6])
    assert source.clone(sizes=source.sizes) == source


@dataclass
class Loose(heating.Source):
    size: float = distvis.parameter(1e-10, min=0, amplitude=True)
    z0: float = distvis.parameter(1e5, above=0)
    sigma: float | None = None
    boost, cache = 1.0, None

    def __post_init__(self):
        self.sigma = self.sigma or 0.1 * self.z0

    def instant_releases(self, background):
        self.cache = self.cache or self.size * self.sigma
        return [self.z0], [self.boost * self.cache]


def test_an_assigned_parameter_is_kept_and_a_cache_is_no_obstacle(vis):
    source = Loose()
    source.sigma = 5e4
    assert FIRAS.limit(source, vis).status == "linear"
    assert quiet_scan(source, {"z0": [1e5, 3e5]}, [])["energy"] == approx([5e-6, 5e-6])


@pytest.mark.parametrize(
    "vary",
    [
        lambda source, vis: quiet_scan(source, {"z0": [1e5, 3e5]}, []),
        FIRAS.limit,
        lambda source, vis: FIRAS.bounds(source, vis, "z0", (1e5, 3e5)),
        lambda source, vis: PIXIE.forecast(source, vis, parameters=["z0"]),
    ],
)
def test_a_setting_that_is_no_parameter_is_refused(vary, vis):
    source = Loose()
    source.boost = 10.0
    with pytest.raises(SourceError, match=r"Loose cannot be varied.*differs in boost"):
        vary(source, vis)


def test_that_holds_for_an_expansion_too():
    @dataclass
    class Faster(Model):
        share: float = 0.1
        boost = 1.0

        def factor(self, z, background):
            return 1 + self.boost * self.share + 0 * z

    model = Faster()
    model.boost = 2.0
    with pytest.raises(SourceError, match="differs in boost"):
        quiet_scan(Pulse(1e5), {"share": [0.1]}, [], distvis.PLANCK18.clone(expansion=model))
