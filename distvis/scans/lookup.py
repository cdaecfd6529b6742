"""Look up a scan at its points, and interpolate between them."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from distvis.experiments.limits.result import STATUSES, Limit
from distvis.numerics.arrays import Array
from distvis.scans.layout import QUANTITIES, UNRELIABLE, Contents

_STATUS_CHANGES = "The status changes between the neighbouring points of the scan."


class Cell:
    """The points of a scan's ``contents`` that surround some ``values`` of its axes.

    Attributes
    ----------
    is_at_a_point : array of bool
        Where the values are those of a point of the scan, so that nothing is interpolated.
    """

    def __init__(self, contents: Contents, values: Mapping[str, Any]) -> None:
        self._arrays = contents.arrays
        located = [axis.locate(values[axis.name]) for axis in contents.axes]
        shape = np.broadcast_shapes(*(weight.shape for _, _, weight in located))
        self.is_at_a_point = np.ones(shape, bool)
        sides = []
        for lower, upper, weight in located:
            self.is_at_a_point &= lower == upper
            both = [(lower, 1 - weight), (upper, weight)]
            sides.append(both if weight.any() else both[:1])
        self._indices: list[tuple[Any, ...]] = []
        weights = []
        for corner in product(*sides):
            self._indices.append(tuple(np.broadcast_to(index, shape) for index, _ in corner))
            weights.append(np.prod([np.broadcast_to(share, shape) for _, share in corner], axis=0))
        self._weights = np.array(weights)

    def corners(self, name: str) -> np.ndarray:
        """Return the quantity ``name`` at each corner of the cell, along the first dimension."""
        return np.array([self._arrays[name][(..., *index)] for index in self._indices])

    def interpolated(self, name: str) -> Array:
        """Return the quantity ``name``, from its logarithm wherever all corners have one sign."""
        corners = self.corners(name)
        weights = self._weights[:, None] if QUANTITIES[name].per_experiment else self._weights
        sign = np.sign(corners[0])
        has_one_sign = np.all(np.sign(corners) == sign, axis=0) & (sign != 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            in_logarithm = sign * np.exp(np.sum(weights * np.log(np.abs(corners)), axis=0))
            directly = np.sum(weights * corners, axis=0)
        result = np.where(has_one_sign, in_logarithm, directly)
        result = np.where(np.isinf(corners).any(axis=0), np.copysign(np.inf, sign), result)
        return np.where(self.is_at_a_point, corners[0], result)


def interpolate(contents: Contents, values: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Do the work of ``Scan.at``, for the ``contents`` of a scan and ``values`` of all its axes."""
    cell = Cell(contents, values)
    result = {name: cell.interpolated(name) for name in ("mu", "y", "energy")}
    result["failure"] = contents.decoded("failure", cell.corners("failure").max(axis=0))
    result["warnings"] = _all_lines(contents.decoded("warnings", cell.corners("warnings")))

    statuses = cell.corners("status")
    changes = np.any(statuses != statuses[0], axis=0)
    status = np.where(changes, UNRELIABLE, statuses[0])
    has_no_number = (status == UNRELIABLE) & ~cell.is_at_a_point
    for name in ("limit", "factor"):
        result[name] = np.where(has_no_number, np.nan, cell.interpolated(name))
    result["status"] = np.array(STATUSES)[status]
    reason = contents.decoded("reason", cell.corners("reason").max(axis=0))
    explained = np.where(reason == "", _STATUS_CHANGES, f"{_STATUS_CHANGES} " + reason)
    result["reason"] = np.where(changes, explained, reason)
    return result


def limit_at(contents: Contents, row: int, index: tuple[int, ...]) -> Limit:
    """Return the limit of the experiment in a ``row``, at the point with this ``index``."""

    def stored(name: str) -> Any:
        return np.asarray(contents.decoded(name, contents.arrays[name][row][index])).item()

    return Limit(
        stored("factor"),
        parameter=contents.study["limit"]["parameter"],
        value=stored("limit"),
        status=stored("status"),
        reason=stored("reason"),
        linear=stored("linear"),
        notes=tuple(stored("notes").splitlines()) if "notes" in contents.arrays else (),
    )


def _all_lines(corner_texts: np.ndarray) -> np.ndarray:
    """The lines of the texts at all corners together, each line once."""
    joined = []
    for texts in corner_texts.reshape(len(corner_texts), -1).T:
        joined.append(
            "\n".join(dict.fromkeys(line for text in texts for line in text.splitlines()))
        )
    return np.array(joined, object).reshape(corner_texts.shape[1:])
