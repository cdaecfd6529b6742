"""The redshifts and frequencies at which a solution is held, in a table or by the solver."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import pairwise

import numpy as np

from distvis.models import HIGHEST_MATCHING_FREQUENCY
from distvis.numerics.arrays import Array
from distvis.numerics.interpolation import InterpolationAxis
from distvis.solution.coordinates import FIRST_LAG, graded_nodes, transport_stop
from distvis.solution.ranges import (
    GREENS_X,
    MU_HAT_X,
    MU_HAT_Z,
    SURVIVAL_X,
    X_E_Z,
    Z_END,
    Z_FIRST,
    Z_MAX,
    Z_NO_THERMALIZATION,
    Range,
)

_Steps = dict[float, float]
_LAST_LAG = 14.0  # by then every burst has relaxed, or today has come
_TAU_STEP = 0.075
# Steps in ln(1 + z) at given photon temperatures in K. They are short across recombination.
_X_C_STEPS = {2e3: 0.03, 5e3: 0.02, 1.8e4: 0.025, 3e4: 0.15, 1e5: 0.2}
_MU_HAT_STEPS = {5e5: 0.08, 1.5e6: 0.12, 5e6: 0.22}
_LATE_STEPS = {5e3: 0.05, 8e3: 0.1, 2e4: 0.12}
_GREENS_STEPS = {2e4: 0.17, 2e5: 0.14, 1e6: 0.12, 3e6: 0.3, 2e7: 1.0}
_X_E_STEPS = {
    20: 0.4,
    1.2e3: 0.15,
    2e3: 0.04,
    4.2e3: 0.03,
    4.6e3: 0.015,
    5.5e3: 0.015,
    7e3: 0.04,
    1.3e4: 0.02,
    2e4: 0.02,
    3e4: 0.2,
    1e5: 1.0,
}
_SURVIVAL_STEPS = {3e4: 0.2, 1e5: 0.13, 1e6: 0.13, 3e6: 0.3}
_LAYER_STEPS = {3e4: 0.25, 4e5: 0.17, 2e6: 0.2, 2e7: 0.3}
# Steps in ln x at given x.
_MU_HAT_X_STEPS = {1e-4: 0.3, 1e-3: 0.22, 0.02: 0.25, 0.2: 0.35, 0.5: 0.14, 1.5: 0.14, 4: 0.35}
_SURVIVAL_X_STEPS = {1e-4: 0.25, 4e-4: 0.15, 0.01: 0.15, 0.1: 0.3, 1: 0.4, 40: 0.3}
_GREENS_X_STEPS = {0.01: 0.3, 0.3: 0.28, 2: 0.15, 15: 0.15, 40: 0.15}


class Grids:
    """Named coordinates. ``grids[name]`` is the axis that interpolates along one of them.

    An axis runs over ln(1 + z) if its name starts with z, and over ln x if it starts with x.

    Parameters
    ----------
    coordinates : mapping
        The redshifts, frequencies hν/kT or lags of the nodes, by name.
    T_cmb : float
        The CMB temperature today for which the redshifts hold, in K.
    """

    def __init__(self, coordinates: Mapping[str, Array], T_cmb: float) -> None:
        self.coordinates, self.T_cmb = coordinates, T_cmb
        self._axes: dict[str, InterpolationAxis] = {}

    def __getitem__(self, name: str) -> InterpolationAxis:
        if name not in self._axes:
            values = self.coordinates[name]
            nodes = values if name == "lag" else (np.log1p if name[0] == "z" else np.log)(values)
            kinks = {
                "z_tau": transport_stop(self.T_cmb),
                "x_mu_hat": math.log(HIGHEST_MATCHING_FREQUENCY),
            }
            kink = int(np.argmin(np.abs(nodes - kinks[name]))) if name in kinks else 0
            self._axes[name] = InterpolationAxis(nodes, kink)
        return self._axes[name]


class _Coordinates(Mapping[str, Array]):
    """Each is made when it is first needed, since a direct solution uses few of them."""

    def __init__(self, makers: dict[str, Callable[[], Array]]) -> None:
        self._makers, self._made = makers, dict[str, Array]()

    def __getitem__(self, name: str) -> Array:
        if name not in self._made:
            self._made[name] = self._makers[name]()
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)


def make_grids(
    T_cmb: float, covering: Range, redshift: float, frequency: float, direct: bool = False
) -> Grids:
    """Return grids that serve a range of CMB temperatures, by rescaling the redshifts.

    Parameters
    ----------
    T_cmb : float
        The CMB temperature today for which the redshifts hold, in K.
    covering : Range
        The CMB temperatures to serve, in K.
    redshift : float
        A factor on the standard density of nodes in redshift.
    frequency : float
        A factor on the standard density of nodes in frequency.
    direct : bool, optional
        Whether the grids are for a direct solution. That serves cosmologies far from ours, so it
        gets more nodes wherever they are cheap.
    """

    def span(lowest: float, highest: float = Z_MAX) -> tuple[float, float]:
        ends = (1 + lowest) * covering.low, (1 + highest) * covering.high
        return math.log(ends[0] / T_cmb), math.log(ends[1] / T_cmb)

    def redshifts(
        ends: tuple[float, float], steps: _Steps, boost: float = 3
    ) -> Callable[[], Array]:
        in_u = {
            math.log(T / T_cmb): step / redshift / (boost if direct else 1)
            for T, step in steps.items()
        }
        return partial(_redshifts, *ends, in_u)

    def frequencies(steps: _Steps, *ends: float) -> Callable[[], Array]:
        return partial(
            _frequencies, ends, {math.log(x): step / frequency for x, step in steps.items()}
        )

    per_lag = redshift * (1.5 if direct else 1)
    early = span(Z_NO_THERMALIZATION)
    makers: dict[str, Callable[[], Array]] = {
        "z_tau": partial(_even_nodes, *span(Z_END), _TAU_STEP / redshift, T_cmb),
        "z_x_c": redshifts(span(Z_END), _X_C_STEPS),
        "z_x_e": redshifts(span(X_E_Z.low), _X_E_STEPS),
        "z_mu_hat": redshifts(span(MU_HAT_Z.low), _MU_HAT_STEPS),
        "z_late": redshifts(span(Z_END, Z_NO_THERMALIZATION), _LATE_STEPS),
        "z_greens": redshifts(early, _GREENS_STEPS),
        "z_layer": redshifts(early, _LAYER_STEPS, boost=1.5),
        "z_survival": redshifts(early, _SURVIVAL_STEPS, boost=1.5),
        "x_mu_hat": frequencies(
            _MU_HAT_X_STEPS, MU_HAT_X.low, HIGHEST_MATCHING_FREQUENCY, MU_HAT_X.high
        ),
        "x_greens": frequencies(_GREENS_X_STEPS, GREENS_X.low, GREENS_X.high),
        "x_survival": frequencies(_SURVIVAL_X_STEPS, SURVIVAL_X.low, SURVIVAL_X.high),
        "lag": partial(graded_nodes, FIRST_LAG, _LAST_LAG, {0: 0.4 / per_lag, 5: 0.5 / per_lag}),
    }
    return Grids(_Coordinates(makers), T_cmb)


def expansion_redshifts(density: float) -> Array:
    """Return the nodes of an expansion's factor, at a multiple of the standard ``density``."""
    top = math.log1p(Z_FIRST)
    nodes = np.expm1(np.linspace(0, top, math.ceil(top * density / _TAU_STEP) + 1))
    return np.minimum(nodes, Z_FIRST)  # a model need not hold even a rounding error beyond it


def at_temperature(grids: Grids, T_cmb: float) -> Grids:
    """Return ``grids`` for another ``T_cmb`` in K, with their nodes at the same T_cmb (1 + z)."""
    if T_cmb == grids.T_cmb:
        return grids
    coordinates = dict(grids.coordinates)
    for name, values in coordinates.items():
        if name.startswith("z") and name != "z_expansion":  # an expansion is a function of z itself
            coordinates[name] = (1 + values) * (grids.T_cmb / T_cmb) - 1
    return Grids(coordinates, T_cmb)


def _redshifts(low: float, high: float, steps: _Steps) -> Array:
    return np.expm1(graded_nodes(low, high, steps))


def _frequencies(ends: tuple[float, ...], steps: _Steps) -> Array:
    """With a node on each of the ``ends``."""
    first, *others = (graded_nodes(low, high, steps) for low, high in pairwise(map(math.log, ends)))
    return np.exp(np.concatenate([first, *(nodes[1:] for nodes in others)]))


def _even_nodes(low: float, high: float, step: float, T_cmb: float) -> Array:
    """Redshifts even in ln(1 + z), one on the kink of tau, that go on a step beyond ``high``."""
    below_kink = transport_stop(T_cmb) - low
    step = below_kink / math.ceil(below_kink / step)
    return np.expm1(low + step * np.arange(math.ceil((high - low) / step) + 2.0))
