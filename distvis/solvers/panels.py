"""Frequency grids for the perturbative solution: Gauss panels in ln x, one grid for each x_c."""

import math

import numpy as np
from numpy.polynomial import legendre

from distvis.numerics.arrays import Array, Indices

_ZETA_MAX = 40  # below x = x_c / 40 the solution is under 1e-15
_X_MAX = 150
# The panels must be narrower than a factor of 2, or the e^{2ζ} in Eq. 55 amplifies their errors.
_PANELS, _ORDER = 40, 7

_POINTS, _WEIGHTS = legendre.leggauss(_ORDER)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_POINTS, _ORDER - 1))
_PARTIAL_WEIGHTS = legendre.legvander(_POINTS, _ORDER) @ legendre.legint(_TO_LEGENDRE, lbnd=-1)


class Panels:
    """Quadrature and interpolation for arrays shaped like ``x``: (frequency, redshift)."""

    def __init__(self, x_c: Array) -> None:
        self._start = np.log(x_c / _ZETA_MAX)
        self._width = (math.log(_X_MAX) - self._start) / _PANELS
        positions = (np.arange(_PANELS)[:, None] + (1 + _POINTS) / 2).ravel()
        self.x = np.exp(self._start + positions[:, None] * self._width)

    def integral(self, values: Array) -> Array:
        """∫ values d ln x."""
        return np.tile(_WEIGHTS, _PANELS) @ values * self._width / 2

    def running_integral(self, values: Array) -> Array:
        """∫ values d ln x from the lowest frequency up to each node."""
        by_panel = values.reshape(_PANELS, _ORDER, -1)
        running = _PARTIAL_WEIGHTS @ by_panel
        running[1:] += np.cumsum(_WEIGHTS @ by_panel, axis=0)[:-1, None]
        return running.reshape(values.shape) * self._width / 2

    def interpolate(self, values: Array, x: Array, columns: Indices, derivative: int = 0) -> Array:
        """Column ``columns[i]`` of ``values`` at ``x[i]``, or a derivative of it by ln x.

        The values must vanish towards low frequency, since 0 is returned below the grid.
        """
        width = self._width[columns]
        position = (np.log(x) - self._start[columns]) / width
        panel = np.maximum(position, 0).astype(int)
        series = _TO_LEGENDRE @ values.reshape(_PANELS, _ORDER, -1)[panel, :, columns].T
        series = legendre.legder(series, derivative) * (2 / width) ** derivative
        inside = legendre.legval(2 * (position - panel) - 1, series, tensor=False)
        return np.where(position < 0, 0.0, inside)
