"""One model's solution as functions of redshift and frequency, before any range rule applies."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from distvis.numerics.arrays import Array
from distvis.numerics.interpolation import RedshiftCurve, Surface
from distvis.solution import fields
from distvis.solution.coordinates import interval_of_lag
from distvis.solution.fields import Field
from distvis.solution.grids import Grids
from distvis.solution.ranges import Z_NO_THERMALIZATION


class Interpolants(ABC):
    """Interpolates the fields that a table or the solver supplies.

    Each field is fetched when it is first needed. A subclass writes ``fetch``.

    Parameters
    ----------
    model : str
        The name of a model, such as "exact".
    grids : Grids
        The nodes on which the fields are given.
    T_cmb : float
        The CMB temperature today, in K. It may differ from that of the grids, since the solution
        depends on it only through T_cmb (1 + z).
    """

    def __init__(self, model: str, grids: Grids, T_cmb: float) -> None:
        self.model, self.grids = model, grids
        self._shift = math.log(T_cmb / grids.T_cmb)
        self._fields: dict[str, Array] = {}
        self._curves: dict[str, RedshiftCurve] = {}
        self.derived: dict[Hashable, Any] = {}  # where higher layers keep what follows from it

    @abstractmethod
    def fetch(self, field: Field) -> Array:
        """Compute a field on its nodes, or its logarithm if it is logarithmic."""

    def has(self, field: Field) -> bool:
        """Return whether a field is at hand, and need not be solved elsewhere."""
        return True

    def values(self, field: Field) -> Array:
        """Return the result of ``fetch``, which is kept for the next call."""
        if field.name not in self._fields:
            self._fields[field.name] = self.fetch(field)
        return self._fields[field.name]

    def curve(self, field: Field) -> RedshiftCurve:
        """Return a field on the grid ``z_tau`` as a fast function of the redshift."""
        if field.name not in self._curves:
            axis = self.grids["z_tau"]
            self._curves[field.name] = RedshiftCurve(axis, self.fetch(field), self._shift)
        return self._curves[field.name]

    def at(self, field: Field, z: Array, x: Array | None = None) -> Array:
        """Return a field at some points.

        Parameters
        ----------
        field : Field
            A field of redshift, or of redshift and frequency.
        z : ndarray
            Redshifts, in one dimension.
        x : ndarray, optional
            Frequencies hν/kT, one for each redshift, if the field depends on them.
        """
        axis, values = self.grids[field.axes[0]], self.values(field)
        if x is None:
            result = axis.interpolate(values, self._u(z))
        else:
            result = Surface(axis, self.grids[field.axes[1]], values)(self._u(z), np.log(x))
        return np.exp(result) if field.logarithmic else result

    def mu_hat(self, x: Array, z: Array) -> Array:
        """Return μ̂, the shape of the chemical potential, at flat arrays of x = hν/kT and z."""
        if self.model in fields.SHAPED:
            return self.at(fields.mu_hat(self.model), z, x)
        return np.exp(-self.at(fields.x_c(self.model), z) / x)

    def shape(self, x: Array, z_h: Array) -> Array:
        """Return S / w, the Green's function's shape over n (1 + n), at flat arrays x and z_h."""
        result = np.empty(len(x))
        for chosen, field in _eras(z_h):
            result[chosen] = self.at(field, z_h[chosen], x[chosen])
        return result

    def projected_shape(self, z_h: Array, functionals: Array) -> Array:
        """Return weighted sums of S / w over frequency, by (redshift, sum).

        Parameters
        ----------
        z_h : ndarray
            Redshifts of the heating, in one dimension.
        functionals : ndarray
            A row of weights for each sum, on the grid ``x_greens``.
        """
        result = np.empty((len(z_h), len(functionals)))
        for chosen, field in _eras(z_h):
            values = self.values(field) @ functionals.T
            result[chosen] = self.grids[field.axes[0]].interpolate(values, self._u(z_h[chosen]))
        return result

    def summed_shape(self, amounts: Array, z_h: Array) -> Array:
        """Return a weighted sum of S / w over redshift, on the grid ``x_greens``.

        Parameters
        ----------
        amounts : ndarray
            The weight of each redshift, such as the Δρ/ρ that is left from it.
        z_h : ndarray
            Redshifts of the heating, in one dimension.
        """
        total = np.zeros(len(self.grids["x_greens"].nodes))
        for chosen, field in _eras(z_h):
            on_nodes = self.grids[field.axes[0]].distribute(amounts[chosen], self._u(z_h[chosen]))
            total += on_nodes.dot(self.values(field))
        return total

    def depth_at_lag(self, z_h: Array, lags: Array) -> Array:
        """Return the exact τ from the heating to a later time.

        It is the τ of a distortion that had already settled, plus the field ``tau_layer``.

        Parameters
        ----------
        z_h : ndarray
            Redshifts of the heating, in one dimension.
        lags : ndarray
            The time after each heating, as ``coordinates.lag``.
        """
        u_h = self._u(z_h)
        u = u_h - interval_of_lag(lags, self.grids.T_cmb * np.exp(u_h))
        settled = self.curve(fields.TAU_SETTLED)
        columns = self.grids["lag"]
        layer = Surface(self.grids["z_layer"], columns, self.layer(u_h))
        since = settled(z_h) - settled(np.expm1(u - self._shift))
        return since + layer(u_h, np.minimum(lags, columns.nodes[-1]))

    def layer(self, u_h: Array) -> Array:
        """Return the field ``tau_layer``, to be interpolated at ``u_h`` = ln(1 + z_h).

        A subclass may fill in only the rows that are read.
        """
        return self.values(fields.TAU_LAYER)

    def _u(self, z: Array) -> Array:
        return np.log(z + 1.0) + self._shift


def _eras(z_h: Array) -> Iterator[tuple[Array | slice, Field]]:
    """Which of ``z_h`` each field of S serves. Where J is reported as 1, S is the whole."""
    late = z_h < Z_NO_THERMALIZATION
    late_count = np.count_nonzero(late)
    if late_count > 0:
        yield late, fields.GREENS_LATE
    if late_count < len(late):
        early = ~late if late_count > 0 else slice(None)  # a slice saves copying
        yield early, fields.GREENS_SHAPE
