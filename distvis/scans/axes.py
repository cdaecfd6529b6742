"""One axis of a scan: the values of a parameter, and where another value lies among them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from distvis.errors import OutOfRangeError, ScanError
from distvis.numerics.arrays import Array, finite
from distvis.parameters.declaration import Parameter
from distvis.parameters.text_values import parsed_value

_ROUNDING = 1e-9  # a value this near to a point of the axis, relative to the step, is that point
_SINGLE_PRECISION = 1e-7  # an axis from JAX or PyTorch may have its ends rounded by this share
# A value that was rounded when it was typed still means its point, within both of these shares.
_TYPED_SHARE_OF_VALUE, _TYPED_SHARE_OF_STEP = 0.005, 0.01
_ROUNDED_SHARE_OF_STEP = 0.25  # so does the point's own value to three digits or more, within this
_SPAN_OF_A_SCALE = 50  # the least ratio of sizes that marks an axis with 0 or a sign as geometric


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
        Whether the values are positive and spaced geometrically, as a plot then shows them.
    power : float
        If the parameter is an amplitude, the power of it that its signal goes as, and otherwise 0.
    """

    name: str
    unit: str
    label: str
    values: np.ndarray
    is_logarithmic: bool
    power: float = 0

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_continuous(self) -> bool:
        """Whether values between the points have a meaning, unlike for words or counts."""
        return self.values.dtype.kind == "f"

    @cached_property
    def _has_geometric_sizes(self) -> bool:
        """As ``is_logarithmic``, but the values may include 0 and negative ones."""
        if self.is_logarithmic:
            return True
        sizes = np.abs(self.values[self.values != 0])
        # A parameter that reaches 0 or below, such as a running, is rarely a scale.
        may_be_a_scale = self.values.min() > 0 or self.power != 0
        spans_decades = sizes.max() >= _SPAN_OF_A_SCALE * sizes.min()
        return bool(may_be_a_scale or spans_decades) and _is_geometric(np.sort(self.values))

    @property
    def is_negative_logarithmic(self) -> bool:
        """Whether the values are all negative, and their sizes span decades geometrically."""
        if not self.is_continuous or self.values.max() >= 0:
            return False
        spans_decades = self.values.min() <= _SPAN_OF_A_SCALE * self.values.max()
        return bool(spans_decades) and self._has_geometric_sizes

    def describe(self, index: int) -> str:
        """Return a text such as "lifetime = 1e+09 s" for the point at ``index``."""
        value = self.values[index]
        text = f"{value:.6g}" if self.is_continuous else str(value)
        return f"{self.name} = {text} {self.unit}".strip()

    def index_of(self, value: Any) -> int:
        """Return the index of the point at ``value``, or raise ``OutOfRangeError``."""
        if self.is_continuous and (rounded := self._point_that_rounds_to(value)) is not None:
            return rounded
        lower, upper, weight = self.locate(value)
        if weight.size != 1:
            raise ScanError(f"select one value of {self.name}; Scan.at takes several")
        nearest = (upper if weight > 0.5 else lower).item()
        if lower == upper:
            return nearest
        point = self.values[nearest]
        miss = abs(_numbers(self._declared, value) - point)
        if (
            miss > _TYPED_SHARE_OF_VALUE * abs(point)
            or min(weight, 1 - weight) > _TYPED_SHARE_OF_STEP
        ):
            raise OutOfRangeError(
                f"the scan has no point at {self.name} = {value}; the nearest is "
                f"{self.values[nearest].item()!r}, and Scan.at interpolates between the points"
            )
        return nearest

    def locate(self, values: Any, is_of_a_sum: bool = True) -> tuple[np.ndarray, np.ndarray, Array]:
        """Return the indices of the points on both sides of ``values``, and the second's weight.

        For a value at a point of the axis, both indices are that point's. Between points of one
        sign, the weight may follow the logarithm; see ``is_weighted_in_logarithm``.
        """
        if not self.is_continuous:
            indices = self._exact_indices(np.asarray(values))
            return indices, indices, np.zeros(indices.shape)

        order, points = self._order, self._ascending
        wanted = self._inside(_numbers(self._declared, values), points[0], points[-1])
        if len(points) == 1:
            first = np.zeros(wanted.shape, int)
            return first, first, np.zeros(wanted.shape)

        below = points[1:-1].searchsorted(wanted)  # the number of the step that holds each value
        start, stop = points[below], points[below + 1]
        weight = (wanted - start) / (stop - start)
        if self.is_weighted_in_logarithm(is_of_a_sum):
            with np.errstate(divide="ignore", invalid="ignore"):
                in_logarithm = np.log(wanted / start) / np.log(stop / start)
            weight = np.where(np.sign(start) == np.sign(stop), in_logarithm, weight)
        lower = np.where(weight > 1 - _ROUNDING, below + 1, below)
        upper = np.where(weight < _ROUNDING, below, below + 1)
        return order[lower], order[upper], np.where(lower == upper, 0.0, weight)

    def is_weighted_in_logarithm(self, is_of_a_sum: bool) -> bool:
        """Return whether the axis is geometric, or an amplitude of which the results are powers."""
        return (self.power != 0 and not is_of_a_sum) or self._has_geometric_sizes

    @cached_property
    def previous(self) -> np.ndarray:
        """For each point, the index of the next lower one. The lowest has its own."""
        return self._order[np.maximum(self._ranks - 1, 0)]

    @cached_property
    def following(self) -> np.ndarray:
        """For each point, the index of the next higher one. The highest has its own."""
        return self._order[np.minimum(self._ranks + 1, len(self) - 1)]

    @cached_property
    def _order(self) -> np.ndarray:
        return np.argsort(self.values)

    @cached_property
    def _ranks(self) -> np.ndarray:
        return np.argsort(self._order)

    @cached_property
    def _ascending(self) -> Array:
        return self.values[self._order]

    @cached_property
    def _declared(self) -> Parameter:
        return Parameter(self.name, unit=self.unit)

    def _point_that_rounds_to(self, value: Any) -> int | None:
        wanted = _numbers(self._declared, value)
        if wanted.size != 1:
            return None
        nearest = int(np.abs(self.values - wanted.item()).argmin())
        point = self.values[nearest]
        step = np.abs(np.delete(self.values, nearest) - point).min(initial=np.inf)
        is_rounded = wanted.item() in (float(f"{point:.{digits}g}") for digits in range(3, 10))
        is_near = abs(wanted.item() - point) <= _ROUNDED_SHARE_OF_STEP * step
        return nearest if is_rounded and is_near else None

    def _inside(self, wanted: Array, low: float, high: float) -> Array:
        """Refuse what is outside the axis. An end that was rounded in its last digits is inside."""
        lowest, highest = low - _SINGLE_PRECISION * abs(low), high + _SINGLE_PRECISION * abs(high)
        is_outside = (wanted < lowest) | (wanted > highest)
        if is_outside.any():
            covered = f"{low:.10g} to {high:.10g} {self.unit}".strip()
            raise OutOfRangeError(
                f"{self.name} = {wanted[is_outside].flat[0]:.10g} is outside the scan, which "
                f"covers {covered}; run a wider scan"
            )
        return np.minimum(np.maximum(wanted, low), high)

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
    if declared.kind is int and np.abs(array).max() > 2**53:
        raise ScanError(f"the axis {name} has whole numbers above 2**53; declare it as a float")
    if declared.kind in (int, bool):
        array = array.astype(int)
    is_positive = array.dtype.kind == "f" and distinct[0] > 0
    # The results are powers of an amplitude, which only the logarithm gets exactly.
    is_logarithmic = bool(is_positive and (declared.amplitude or _is_geometric(distinct)))
    power = declared.amplitude
    return ScanAxis(name, declared.unit, declared.axis_label, array, is_logarithmic, power)


def _numbers(declared: Parameter, values: Any) -> Array:
    """Finite floats in the parameter's unit, from numbers, quantities or texts such as "1yr"."""
    return np.array(finite(declared.name, _parsed(declared, values), declared.unit), float)


def _parsed(declared: Parameter, values: Any) -> Any:
    """The ``values``, in any nesting, with a float for each text and each whole number."""
    if getattr(getattr(values, "dtype", None), "kind", "") in ("O", "U"):
        values = np.asarray(values).tolist()
    if isinstance(values, list | tuple | range):
        return [_parsed(declared, value) for value in values]
    if type(values) is int:  # NumPy has no type for one as large as 10**20
        return float(values)
    return parsed_value(declared, values)


def _is_geometric(ascending: Array) -> bool:
    """Whether the sizes of the values are spaced more by equal factors than by equal steps."""
    steps = np.diff(ascending)
    sizes = np.unique(np.abs(ascending[ascending != 0]))
    if len(sizes) < 2 or (len(steps) > 1 and np.allclose(steps, steps[0], rtol=0.01, atol=0)):
        return False
    if len(sizes) == 2:
        return bool(sizes[1] >= 3 * sizes[0])
    # Only the largest steps count, so that points added to refine a region change nothing.
    factors = sizes[1:] / sizes[:-1]
    if np.count_nonzero(factors > 2) > 1:  # with equal steps, only the first could be so large
        return True
    largest_share = np.diff(sizes).max() / (sizes[-1] - sizes[0])
    return bool(np.log(factors.max()) / np.log(sizes[-1] / sizes[0]) < largest_share)
