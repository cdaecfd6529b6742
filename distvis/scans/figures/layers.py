"""What a figure shows of a scan. This is the one place that decides which points are drawn."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from distvis.errors import ScanError
from distvis.numerics.arrays import Array
from distvis.plots import text
from distvis.scans.axes import ScanAxis
from distvis.scans.layout import UNRELIABLE, Contents
from distvis.scans.lookup import ScanLookup, poles_along

_LABELS = {"mu": "μ", "y": "y", "energy": "Δρ/ρ"}


class Layer(NamedTuple):
    """One experiment's limits, or one other quantity, at the points that are drawn.

    Its texts are typeset.

    Attributes
    ----------
    name : str
        The experiment's name, or nothing.
    legend : str
        What a shaded region means, or nothing if the values are no limits.
    label : str
        What the values are.
    values : array
        Positive numbers, and NaN wherever nothing may be drawn.
    is_unreliable : array of bool
        Where to hatch.
    is_negative : array of bool
        Where the values have lost a minus sign.
    """

    name: str
    legend: str
    label: str
    values: Array
    is_unreliable: np.ndarray
    is_negative: np.ndarray


def points_of_curve(contents: Contents, axis: ScanAxis) -> np.ndarray:
    """Return the points of an ``axis`` in order, and one more wherever a curve must break."""
    points = np.sort(axis.values)
    has_a_pole = poles_along(contents, axis)
    if not has_a_pole.any():
        return points
    return np.union1d(points, (points[:-1] + points[1:])[has_a_pole] / 2)


def layers_of(contents: Contents, quantity: str, points: list[np.ndarray]) -> list[Layer]:
    """Return the layers that show a ``quantity`` of a scan, on a grid of ``points`` of its axes."""
    names = [axis.name for axis in contents.axes]
    grid = dict(zip(names, np.meshgrid(*points, indexing="ij", sparse=True), strict=True))
    if quantity in _LABELS:
        places = ScanLookup(contents, [quantity]).at(grid)
        hides_a_zero = places.spread(places.cells.hides_a_zero)
        values = np.where(hides_a_zero, np.nan, places.interpolated[quantity])
        has_failed = places.spread(places.cells.failure != "")
        return [_layer("", "", text.label(_LABELS[quantity]), values, has_failed)]
    if quantity != "limit":
        raise ScanError(
            f"a plot shows verdict, limit, {', '.join(_LABELS)}, but not {quantity!r:.60}"
        )

    study, layers = contents.study, []
    reliable = {"limit": np.where(contents.excludes, contents.arrays["limit"], np.nan)}
    places = ScanLookup(replace(contents, arrays=contents.arrays | reliable), ["limit"]).at(grid)
    has_a_pole = places.spread(places.cells.has_a_pole)
    limits = np.where(has_a_pole, np.nan, places.interpolated["limit"])
    has_unreliable_corner = np.any(places.cells.corners("status") == UNRELIABLE, axis=0)
    is_unreliable = places.spread(has_unreliable_corner) | has_a_pole
    label = text.label(study["limit"]["label"])
    for row in range(len(contents.experiments)):
        name, verb = text.literal(contents.title_of(row)), contents.verb_of(row)
        layers.append(_layer(name, f"{verb} {name}", label, limits[row], is_unreliable[row]))
    return layers


def _layer(name: str, legend: str, label: str, signed: Array, is_unreliable: np.ndarray) -> Layer:
    is_negative = signed < 0
    if is_negative.any():
        label = text.literal("|") + label + text.literal("|")
    values = np.where(np.isfinite(signed) & (signed != 0), np.abs(signed), np.nan)
    return Layer(name, legend, label, values, is_unreliable, is_negative)
