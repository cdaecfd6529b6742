"""Linear systems whose matrix is banded but for its last few rows and columns, the *border*."""

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs

from distvis.numerics.arrays import Array


def bands_of(matrices: Array, width: int) -> Array:
    """Return the entries near the diagonal of square matrices, by (..., column, diagonal).

    Entry (i, j) of a matrix goes to ``[j, width + i - j]``. Places outside the matrix hold 0.

    Parameters
    ----------
    matrices : ndarray
        The matrices, along the last two axes.
    width : int
        The number of diagonals to keep on each side of the main one.
    """
    size = matrices.shape[-1]
    columns = np.arange(size)[:, None]
    rows = columns + np.arange(-width, width + 1)
    is_inside = (rows >= 0) & (rows < size)
    return np.where(is_inside, matrices[..., rows.clip(0, size - 1), columns], 0.0)


class BorderedSystems:
    """The factors of several matrices [[banded, right], [bottom, corner]] of one size.

    The work grows in proportion to that size, where for a dense matrix it grows as its cube.
    The first axis of every array runs over the matrices.

    Parameters
    ----------
    bands : ndarray
        The banded parts, as ``bands_of`` gives them.
    right, bottom, corner : ndarray
        The other three parts, as plain matrices.

    Raises
    ------
    numpy.linalg.LinAlgError
        If a matrix or its banded part is singular.
    """

    def __init__(self, bands: Array, right: Array, bottom: Array, corner: Array) -> None:
        count, self._size, diagonals = bands.shape
        self._width = diagonals // 2
        # Set corner to corner, the banded parts form one long banded matrix. LAPACK wants room
        # above its bands for the entries that exchanging rows brings in.
        long_bands = np.zeros((count * self._size, self._width + diagonals))
        long_bands[:, self._width :] = bands.reshape(-1, diagonals)
        self._factors, self._pivots, status = dgbtrf(
            long_bands.T, self._width, self._width, overwrite_ab=True
        )
        if status != 0:
            raise np.linalg.LinAlgError("Singular matrix")
        # Eliminating the unknowns of the banded part leaves a small system for those of the border.
        self._bottom = bottom
        self._response_to_border = self._solve_banded(right)
        self._border_inverse = np.linalg.inv(corner - bottom @ self._response_to_border)

    def solve(self, loads: Array) -> Array:
        """Return the solutions for right-hand sides ``loads``, both by (matrix, row, column)."""
        without_border = self._solve_banded(loads[:, : self._size])
        border = self._border_inverse @ (loads[:, self._size :] - self._bottom @ without_border)
        return np.concatenate([without_border - self._response_to_border @ border, border], axis=1)

    def _solve_banded(self, loads: Array) -> Array:
        long_loads = loads.reshape(-1, loads.shape[-1])
        solutions, _ = dgbtrs(self._factors, self._width, self._width, long_loads, self._pivots)
        return solutions.reshape(loads.shape)
