"""One model's solution as functions of redshift and frequency, before any range rule applies."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from distvis.numerics.arrays import Array
from distvis.numerics.interpolation import Axis, RedshiftCurve, Surface
from distvis.solution.coordinates import interval_of_lag
from distvis.solution.grids import Grids
from distvis.solution.ranges import Z_NO_THERMALIZATION


class Interpolants(ABC):
    """Interpolates the fields that a table or the solver supplies on ``grids``.

    The solution depends on ``T_cmb`` only through T_cmb (1 + z), so the grids' temperature may
    differ from it. Each field is fetched when it is first needed.
    """

    def __init__(self, model: str, grids: Grids, T_cmb: float) -> None:
        self.model, self.grids = model, grids
        self._shift = math.log(T_cmb / grids.T_cmb)
        self._fields: dict[str, Array] = {}
        self._curves: dict[str, RedshiftCurve] = {}

    @abstractmethod
    def _fetch(self, name: str) -> Array:
        """The field called ``name`` in ``distvis.table.layout``; for x_c, its logarithm."""

    def field(self, name: str) -> Array:
        if name not in self._fields:
            self._fields[name] = self._fetch(name)
        return self._fields[name]

    def curve(self, name: str) -> RedshiftCurve:
        """A field on the grid ``z_tau``, as a function of z."""
        if name not in self._curves:
            self._curves[name] = RedshiftCurve(self.grids["z_tau"], self._fetch(name), self._shift)
        return self._curves[name]

    def x_c(self, z: Array) -> Array:
        return np.exp(self.grids["z_x_c"].interpolate(self.field(f"x_c_{self.model}"), self._u(z)))

    def mu_hat(self, x: Array, z: Array) -> Array:
        if self.model in ("dc", "lowest_order"):
            return np.exp(-self.x_c(z) / x)
        values = self.field(f"mu_hat_{self.model}")
        return Surface(self.grids["z_mu_hat"], self.grids["x_mu_hat"], values)(
            self._u(z), np.log(x)
        )

    def shape(self, x: Array, z_h: Array) -> Array:
        """S / w, the shape of the Green's function over the blackbody's n (1 + n)."""
        result = np.empty(len(x))
        for chosen, axis, values in self._eras(z_h):
            surface = Surface(axis, self.grids["x_greens"], values)
            result[chosen] = surface(self._u(z_h[chosen]), np.log(x[chosen]))
        return result

    def summed_shape(self, amounts: Array, z_h: Array) -> Array:
        """The sum of ``amounts`` times S / w at ``z_h``, on the grid ``x_greens``."""
        first, *others = (
            axis.distribute(amounts[chosen], self._u(z_h[chosen])).dot(values)
            for chosen, axis, values in self._eras(z_h)
        )
        return sum(others, first)

    def depth_at_lag(self, z_h: Array, lags: Array) -> Array:
        """The exact tau from z_h to a lag after it: that of a settled distortion plus the layer."""
        u_h = self._u(z_h)
        u = u_h - interval_of_lag(lags, self.grids.T_cmb * np.exp(u_h))
        settled = self.curve("tau_settled")
        columns = self.grids["lag"]
        layer = Surface(self.grids["z_layer"], columns, self._layer(u_h))
        since = settled(z_h) - settled(np.expm1(u - self._shift))
        return since + layer(u_h, np.minimum(lags, columns.nodes[-1]))

    def _eras(self, z_h: Array) -> Iterator[tuple[Array | slice, Axis, Array]]:
        """Which of ``z_h`` each field of S serves. Where J is reported as 1, S is the whole."""
        late = z_h < Z_NO_THERMALIZATION
        if count := np.count_nonzero(late):
            yield late, self.grids["z_late"], self.field("greens_late")
        if not count or count < len(late):
            early = ~late if count else slice(None)
            yield early, self.grids["z_greens"], self.field("greens_shape")

    def _layer(self, u_h: Array) -> Array:
        """The field ``tau_layer``, of which only the rows that serve ``u_h`` are read."""
        return self.field("tau_layer")

    def _u(self, z: Array) -> Array:
        return np.log(z + 1.0) + self._shift
