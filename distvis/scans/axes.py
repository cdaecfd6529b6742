"""One axis of a scan: the values of a parameter, and where another value lies among them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from distvis.errors import OutOfRangeError, ScanError
from distvis.numerics.arrays import Array, finite
from distvis.parameters.declaration import Parameter
from distvis.parameters.text_values import parsed_value

_ROUNDING = 1e-9  # a value this near to a point of the axis, relative to the step, is that point


@dataclass(frozen=True, eq=False)
class ScanAxis:
    """The values of one parameter.

    Attributes
    ----------
    name, unit, label : str
        The parameter's address, the unit of its values, and the text for a plot.
    values : array
        Floats, whole numbers or words, in the order in which they were given.
    is_logarithmic : bool
        Whether interpolation and plots use the logarithm of the values.
    """

    name: str
    unit: str
    label: str
    values: np.ndarray
    is_logarithmic: bool

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_continuous(self) -> bool:
        """Whether values between the points have a meaning, unlike for words or counts."""
        return self.values.dtype.kind == "f"

    def describe(self, index: int) -> str:
        """Return a text such as "lifetime = 1e+09 s" for the point at ``index``."""
        value = self.values[index]
        text = f"{value:.6g}" if self.is_continuous else str(value)
        return f"{self.name} = {text} {self.unit}".strip()

    def index_of(self, value: Any) -> int:
        """Return the index of the point at ``value``, or raise ``OutOfRangeError``."""
        lower, upper, weight = self.locate(value)
        nearest = int(upper if weight > 0.5 else lower)
        # A value that was rounded when it was typed still means its point.
        if lower != upper and min(weight, 1 - weight) > 0.01:
            raise OutOfRangeError(
                f"the scan has no point at {self.name} = {value}; the nearest is "
                f"{self.values[nearest].item()!r}, and Scan.at interpolates between the points"
            )
        return nearest

    def locate(self, values: Any) -> tuple[np.ndarray, np.ndarray, Array]:
        """Return the indices of the points on both sides of ``values``, and the second's weight.

        For a value at a point of the axis, both indices are that point's.
        """
        if not self.is_continuous:
            indices = self._exact_indices(np.asarray(values))
            return indices, indices, np.zeros(indices.shape)

        wanted = _numbers(Parameter(self.name, unit=self.unit), values)
        order = np.argsort(self.values)
        points = self.values[order]
        wanted = self._inside(wanted, points[0], points[-1])
        if len(points) == 1:
            first = np.zeros(wanted.shape, int)
            return first, first, np.zeros(wanted.shape)

        if self.is_logarithmic:
            points, wanted = np.log(points), np.log(wanted)
        below = np.clip(np.searchsorted(points, wanted) - 1, 0, len(points) - 2)
        weight = (wanted - points[below]) / (points[below + 1] - points[below])
        lower = np.where(weight > 1 - _ROUNDING, below + 1, below)
        upper = np.where(weight < _ROUNDING, below, below + 1)
        return order[lower], order[upper], np.where(lower == upper, 0.0, weight)

    def _inside(self, wanted: Array, low: float, high: float) -> Array:
        """Refuse what is outside the axis. An end that was rounded in its last digits is inside."""
        is_outside = (wanted < low - _ROUNDING * abs(low)) | (wanted > high + _ROUNDING * abs(high))
        if is_outside.any():
            covered = f"{low:.10g} to {high:.10g} {self.unit}".strip()
            raise OutOfRangeError(
                f"{self.name} = {wanted[is_outside].flat[0]:.10g} is outside the scan, which "
                f"covers {covered}; run a wider scan"
            )
        return np.clip(wanted, low, high)

    def _exact_indices(self, wanted: np.ndarray) -> np.ndarray:
        places = {value: index for index, value in enumerate(self.values.tolist())}
        indices = []
        for value in wanted.ravel().tolist():
            if value not in places:
                known = ", ".join(map(repr, places))
                raise OutOfRangeError(f"the scan has {self.name} = {known:.200}, but not {value!r}")
            indices.append(places[value])
        return np.array(indices, int).reshape(wanted.shape)


def axis_of(declared: Parameter, values: Any) -> ScanAxis:
    """Return the axis on which the parameter ``declared`` takes some ``values``, checked."""
    name = declared.name
    if declared.kind in (str, bool):
        array = np.array([parsed_value(declared, value) for value in np.atleast_1d(values)])
    else:
        array = np.atleast_1d(_numbers(declared, values))
    if array.ndim != 1 or not array.size:
        raise ScanError(
            f"the axis {name} must be a flat list of one or more values, but has the shape "
            f"{array.shape}; the scan itself forms the grid"
        )
    distinct, counts = np.unique(array, return_counts=True)
    if len(distinct) < len(array):
        raise ScanError(f"the axis {name} has the value {distinct[counts > 1][0]} more than once")
    if declared.kind is int and np.any(array % 1):
        raise ScanError(f"the axis {name} takes whole numbers, not {array[array % 1 != 0][0]:g}")
    if declared.kind in (int, bool):
        array = array.astype(int)
    array.flags.writeable = False
    is_logarithmic = array.dtype.kind == "f" and _suits_a_logarithm(distinct, declared)
    return ScanAxis(name, declared.unit, declared.axis_label, array, is_logarithmic)


def _numbers(declared: Parameter, values: Any) -> Array:
    """Finite floats in the parameter's unit, from numbers, quantities or texts such as "1yr"."""
    if isinstance(values, list | tuple | range):
        values = [parsed_value(declared, value) for value in values]
    return np.array(finite(declared.name, parsed_value(declared, values), declared.unit), float)


def _suits_a_logarithm(ascending: Array, declared: Parameter) -> bool:
    """Whether the values are spaced more evenly in their logarithm than they are themselves."""
    if ascending[0] <= 0:
        return False
    if declared.amplitude:  # the results are powers of it, which only the logarithm gets exactly
        return True
    if len(ascending) <= 2:
        return bool(ascending[-1] >= 3 * ascending[0])
    steps, log_steps = np.diff(ascending), np.diff(np.log(ascending))
    return bool(log_steps.max() * steps.min() < steps.max() * log_steps.min())
