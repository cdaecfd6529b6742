"""The redshifts and frequencies at which a solution is held, in a table or by the solver."""

import math
from collections.abc import Mapping

import numpy as np

from distvis.models import HIGHEST_MATCHING_FREQUENCY
from distvis.numerics.arrays import Array
from distvis.numerics.interpolation import Axis
from distvis.solution.coordinates import FIRST_LAG, graded_nodes, transport_stop
from distvis.solution.ranges import (
    GREENS_X,
    MU_HAT_X,
    MU_HAT_Z,
    Z_MAX,
    Z_NO_THERMALIZATION,
    Z_TODAY,
    Range,
)

_LAST_LAG = 14.0  # by then every burst has relaxed, or today has come
_TAU_STEP = 0.075
# Steps in ln(1 + z) at given photon temperatures in K. They are short across recombination.
_X_C_STEPS = {2e3: 0.03, 5e3: 0.02, 1.8e4: 0.025, 3e4: 0.15, 1e5: 0.2}
_MU_HAT_STEPS = {5e5: 0.08, 1.5e6: 0.12, 5e6: 0.22}
_LATE_STEPS = {5e3: 0.05, 8e3: 0.1, 2e4: 0.12}
_GREENS_STEPS = {2e4: 0.17, 2e5: 0.14, 1e6: 0.12, 3e6: 0.3, 2e7: 1.0}
_LAYER_STEPS = {3e4: 0.25, 4e5: 0.17, 2e6: 0.2, 2e7: 0.3}
# Steps in ln x at given x.
_MU_HAT_X_STEPS = {1e-4: 0.3, 1e-3: 0.22, 0.02: 0.25, 0.2: 0.35, 0.5: 0.14, 1.5: 0.14, 4: 0.35}
_GREENS_X_STEPS = {0.01: 0.3, 0.3: 0.28, 2: 0.15, 15: 0.15, 40: 0.15}


class Grids:
    """Named coordinates for a cosmology of temperature ``T_cmb``, and their interpolation axes.

    An axis runs over ln(1 + z) if its name starts with z, and over ln x if it starts with x.
    """

    def __init__(self, coordinates: Mapping[str, Array], T_cmb: float) -> None:
        self.coordinates, self.T_cmb = coordinates, T_cmb
        self._axes: dict[str, Axis] = {}

    def __getitem__(self, name: str) -> Axis:
        if name not in self._axes:
            values = self.coordinates[name]
            nodes = values if name == "lag" else (np.log1p if name[0] == "z" else np.log)(values)
            kinks = {
                "z_tau": transport_stop(self.T_cmb),
                "x_mu_hat": math.log(HIGHEST_MATCHING_FREQUENCY),
            }
            kink = int(np.argmin(np.abs(nodes - kinks[name]))) if name in kinks else 0
            self._axes[name] = Axis(nodes, kink)
        return self._axes[name]


def make_grids(T_cmb: float, covering: Range, redshift: float, frequency: float) -> Grids:
    """Grids that serve every CMB temperature in ``covering``, by rescaling from ``T_cmb``.

    ``redshift`` and ``frequency`` multiply the standard density of nodes.
    """

    def top(z: float) -> float:
        return math.log((1 + z) * covering.high / T_cmb)

    def bottom(z: float) -> float:
        return math.log((1 + z) * covering.low / T_cmb)

    def redshifts(lowest: float, steps: dict[float, float], highest: float = Z_MAX) -> Array:
        in_u = {math.log(kelvin / T_cmb): step / redshift for kelvin, step in steps.items()}
        return np.expm1(graded_nodes(bottom(lowest), top(highest), in_u))

    def frequencies(low: float, high: float, steps: dict[float, float]) -> Array:
        in_ln_x = {math.log(x): step / frequency for x, step in steps.items()}
        return np.exp(graded_nodes(math.log(low), math.log(high), in_ln_x))

    below_join = frequencies(MU_HAT_X.low, HIGHEST_MATCHING_FREQUENCY, _MU_HAT_X_STEPS)
    above_join = frequencies(HIGHEST_MATCHING_FREQUENCY, MU_HAT_X.high, _MU_HAT_X_STEPS)
    coordinates = {
        "z_tau": np.expm1(_even_nodes(bottom(Z_TODAY), top(Z_MAX), _TAU_STEP / redshift, T_cmb)),
        "z_x_c": redshifts(Z_TODAY, _X_C_STEPS),
        "z_mu_hat": redshifts(MU_HAT_Z.low, _MU_HAT_STEPS),
        "z_late": redshifts(Z_TODAY, _LATE_STEPS, Z_NO_THERMALIZATION),
        "z_greens": redshifts(Z_NO_THERMALIZATION, _GREENS_STEPS),
        "z_layer": redshifts(Z_NO_THERMALIZATION, _LAYER_STEPS),
        "x_mu_hat": np.concatenate([below_join, above_join[1:]]),
        "x_greens": frequencies(GREENS_X.low, GREENS_X.high, _GREENS_X_STEPS),
        "lag": graded_nodes(FIRST_LAG, _LAST_LAG, {0: 0.4 / redshift, 5: 0.5 / redshift}),
    }
    return Grids(coordinates, T_cmb)


def _even_nodes(low: float, high: float, step: float, T_cmb: float) -> Array:
    """Evenly spaced nodes, one on the kink of tau, that go on a step beyond ``high``."""
    below_kink = transport_stop(T_cmb) - low
    step = below_kink / math.ceil(below_kink / step)
    return low + step * np.arange(math.ceil((high - low) / step) + 2.0)
