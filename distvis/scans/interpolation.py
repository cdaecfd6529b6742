"""Interpolate the numbers of a scan inside some of its cells, along one axis after another."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from distvis.numerics.arrays import Array
from distvis.scans.cells import Cells, corner_indices
from distvis.scans.laws import (
    AxisStep,
    Laws,
    between,
    fitted_laws,
    laws_of_amplitude,
    weights_under,
)
from distvis.scans.layout import QUANTITIES


class _AlongAnAxis(NamedTuple):
    """Each cell's ``step`` on the axis with this number, and the ``laws`` over it."""

    axis_number: int
    step: AxisStep
    laws: Laws


class Interpolant:
    """The quantities with some ``names`` inside some ``cells``.

    What is interpolated is the *signal*: μ, y and the energy themselves, and the inverse of a
    limit. They are the rows of one array, in which a limit has a row for each experiment.
    """

    def __init__(self, cells: Cells, names: Sequence[str]) -> None:
        self.cells, self._contents = cells, cells.contents
        experiments = len(self._contents.experiments)
        self._rows: dict[str, int | slice] = {}  # where each quantity is in that array
        is_a_limit: list[bool] = []
        for name in names:
            first = len(is_a_limit)
            if QUANTITIES[name].per_experiment:
                self._rows[name] = slice(first, first + experiments)
                is_a_limit += [True] * experiments
            else:
                self._rows[name] = first
                is_a_limit.append(False)
        self._is_a_limit = np.array(is_a_limit, bool)[:, None]

        # The dimensions count the corners, the rows and the cells.
        arrays = [cells.corners(name) for name in names]
        with_rows = [array if array.ndim == 3 else array[:, None] for array in arrays]
        stored = np.concatenate(with_rows, axis=1)
        with np.errstate(all="ignore"):
            self._signals = self._inverted_limits(stored)
            self._along_axes = [
                self._along(number) for number, ends in enumerate(cells.ends) if len(ends) == 2
            ]

        # At an amplitude of 0 the limit is given for positive ones, which is no change of sign.
        is_released = cells.corners("energy")[:, None] != 0
        signs = np.where(self._is_a_limit & ~is_released, 0, np.sign(self._signals))
        self._has_one_sign = np.asarray((signs >= 0).all(axis=0) | (signs <= 0).all(axis=0))

        # Some values hold all over a cell. An infinite limit is one, unless nothing is released.
        has_no_limit = self._is_a_limit & (np.isinf(stored) & is_released).any(axis=0)
        self._is_constant = cells.is_a_point | has_no_limit
        self._constant = np.where(cells.is_a_point, stored[0], np.copysign(np.inf, stored[0]))

    def at(self, cell_numbers: np.ndarray, weights: Sequence[Array]) -> dict[str, Array]:
        """Return each quantity at some places, from their cells and each axis's ``weights``."""

        def at_each_place(array: np.ndarray) -> np.ndarray:
            return array.take(cell_numbers, axis=-1)

        corners, has_one_sign = at_each_place(self._signals), at_each_place(self._has_one_sign)
        with np.errstate(all="ignore"):
            for axis_number, step_of_cells, laws_of_cells in self._along_axes:
                step = AxisStep(*map(at_each_place, step_of_cells))
                laws = Laws(*map(at_each_place, laws_of_cells))
                # Each axis halves the corners: the first half lies at its start, the rest at its
                # stop, and each pair gives way to the point between them.
                half = len(corners) // 2
                first, second = corners[:half], corners[half:]
                if self._contents.axes[axis_number].power:
                    # The limit at an amplitude of 0 is on positive ones, and says nothing below.
                    is_turned_at_zero = self._is_a_limit & (step.stop == 0) & (first * second < 0)
                    second = np.where(is_turned_at_zero, first, second)
                weight = weights_under(laws, step, weights[axis_number])
                corners = between(first, second, weight, laws, has_one_sign)
            values = self._inverted_limits(corners[0])
        values = np.where(at_each_place(self._is_constant), at_each_place(self._constant), values)
        return {name: values[rows] for name, rows in self._rows.items()}

    @cached_property
    def is_too_coarse(self) -> np.ndarray:
        """For each experiment and cell, whether the points around hide how the factor runs."""
        is_a_guess = np.zeros(self._has_one_sign.shape, bool)
        for along in self._along_axes:
            is_a_guess |= along.laws.is_a_guess
        return is_a_guess[self._rows["factor"]]

    @cached_property
    def doubt(self) -> np.ndarray:
        """For each experiment and cell, why a verdict inside would be undecided."""
        return self.cells.doubt(self.is_too_coarse)

    def _inverted_limits(self, rows: Array) -> Array:
        """Turn results into signals, or signals back into results."""
        return np.where(self._is_a_limit, 1 / rows, rows)

    def _along(self, axis_number: int) -> _AlongAnAxis:
        """Choose the laws along one axis."""
        contents, axis = self._contents, self._contents.axes[axis_number]
        lower, upper = self.cells.ends[axis_number]
        four_points = np.array([axis.previous[lower], lower, upper, axis.following[upper]])
        before, start, stop, after = axis.values[four_points]
        has_one_sign = np.sign(start) == np.sign(stop)
        is_logarithmic = axis.is_weighted_in_logarithm(contents.is_of_a_sum) & has_one_sign
        step = AxisStep(before, start, stop, after, is_logarithmic)
        if axis.power:
            laws = laws_of_amplitude(step, axis.power, contents.is_of_a_sum, len(self._is_a_limit))
        else:
            laws = fitted_laws(step, self._signals_along(axis_number, four_points))
        return _AlongAnAxis(axis_number, step, laws)

    def _signals_along(self, axis_number: int, four_points: np.ndarray) -> Array:
        """The signals at ``four_points`` of one axis, on each edge of a cell that runs along it."""
        other_ends = [ends for other, ends in enumerate(self.cells.ends) if other != axis_number]
        indices = corner_indices(other_ends)  # each has a row for each edge
        indices.insert(axis_number, four_points[:, None])
        arrays = [self._contents.arrays[name][(..., *indices)] for name in self._rows]
        rows = np.concatenate([array if array.ndim == 4 else array[None] for array in arrays])
        return self._inverted_limits(rows.transpose(1, 2, 0, 3))  # points, edges, rows, cells
