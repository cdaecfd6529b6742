"""Where a scan's verdict changes: the stretches along one axis, and the edges in a plane.

An *edge* is where the signal meets a reliable limit, so that the factor is 1. Neither the end of
the grid nor the end of what can be computed is an edge. Figures and files both take them from here.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from distvis.experiments.verdict import EXCLUDED
from distvis.numerics.arrays import Array
from distvis.scans.layout import Contents
from distvis.scans.lookup import Judged, judged_at, points_of_map

_HALVINGS = 40  # of a step, to find where in it something changes

_Node = tuple[int, int]  # the indices of a point of a plane's grid
_Crossing = tuple[_Node, _Node]  # an excluded point, and a neighbour that is not excluded


class Stretch(NamedTuple):
    """The values from ``low`` to ``high`` that share a ``verdict``, an index into ``VERDICTS``.

    The last attribute says whether ``high`` is an edge.
    """

    low: float
    high: float
    verdict: int
    ends_at_an_edge: bool


class Plane(NamedTuple):
    """What is ``judged`` on a fine grid of points ``x`` and ``y``, with the experiment in front."""

    x: Array
    y: Array
    judged: Judged


def stretches_of(contents: Contents, row: int) -> list[Stretch]:
    """Return the verdicts of the experiment in a ``row``, along a scan's one continuous axis."""
    (axis,) = contents.axes

    def judged(values: Array) -> Judged:
        return Judged(*(part[row] for part in judged_at(contents, {axis.name: values})))

    points = points_of_map(axis, least_steps=2) if len(axis) > 1 else axis.values
    # A verdict may change at a point of the scan, and again before the next point that is tried.
    nudges = 1e-6 * np.diff(points)
    points = np.unique(np.concatenate([points, points[:-1] + nudges, points[1:] - nudges]))
    verdicts, log_factors = judged(points)
    before = np.flatnonzero(np.diff(verdicts))
    changes = _where_it_ends(
        lambda values: judged(values).verdicts == verdicts[before],
        points[before],
        points[before + 1],
    )
    is_excluded, has_a_limit = verdicts == EXCLUDED, ~np.isnan(log_factors)
    is_edge = (is_excluded[:-1] != is_excluded[1:]) & has_a_limit[:-1] & has_a_limit[1:]
    ends = [points[0].item(), *changes.tolist(), points[-1].item()]
    kinds = zip(verdicts[[*before, -1]].tolist(), [*is_edge[before].tolist(), False], strict=True)
    return [Stretch(ends[place], ends[place + 1], *kind) for place, kind in enumerate(kinds)]


def edges_among(stretches: list[Stretch]) -> list[tuple[float, bool]]:
    """Return each edge of some ``stretches``, and whether what lies above it is excluded."""
    return [(one.high, one.verdict != EXCLUDED) for one in stretches if one.ends_at_an_edge]


def plane_of(contents: Contents) -> Plane:
    """Return the verdicts all over a scan with two continuous axes."""
    across, up = contents.axes
    x, y = points_of_map(across, least_steps=2), points_of_map(up, least_steps=2)
    return Plane(x, y, judged_at(contents, {across.name: x[:, None], up.name: y}))


def edges_in(plane: Plane, contents: Contents, row: int) -> list[Array]:
    """Return the pieces of the edge of the experiment in a ``row``, each as rows of (x, y).

    What is excluded lies to the left of one who follows a piece. A loop ends with its first row.
    """
    names = [axis.name for axis in contents.axes]

    def is_excluded(places: Array) -> np.ndarray:
        judged = judged_at(contents, dict(zip(names, places.T, strict=True)))
        return np.asarray(judged.verdicts[row] == EXCLUDED)

    pieces = []
    for chain in _chains(dict(_segments(plane.judged.log_factors[row]))):
        nodes = np.array(chain)
        ends = np.stack([plane.x[nodes[..., 0]], plane.y[nodes[..., 1]]], axis=-1)
        pieces.append(_where_it_ends(is_excluded, ends[:, 0], ends[:, 1]))
    return pieces


def _where_it_ends(holds: Callable[[Array], np.ndarray], inside: Array, outside: Array) -> Array:
    """Bisect between places ``inside``, where something ``holds``, and places ``outside``."""
    for _ in range(_HALVINGS if len(inside) else 0):
        middle = (inside + outside) / 2
        is_inside = holds(middle).reshape(-1, *[1] * (middle.ndim - 1))
        inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
    return inside


def _segments(log_factors: Array) -> Iterator[tuple[_Crossing, _Crossing]]:
    """The edge's way through each square of the grid, by the method of marching squares."""
    corners = np.array(
        [log_factors[:-1, :-1], log_factors[1:, :-1], log_factors[1:, 1:], log_factors[:-1, 1:]]
    )
    # A NaN fails both tests, so a square with a corner that has no limit is left out.
    is_crossed = (corners.min(axis=0) < 0) & (corners.max(axis=0) >= 0)
    for i, j in np.argwhere(is_crossed).tolist():
        nodes = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]  # anticlockwise
        is_excluded = corners[:, i, j] < 0
        # Each run of excluded corners is cut off by one segment, which has it on its left.
        for last in range(-1, 3):
            if is_excluded[last] and not is_excluded[last + 1]:
                first = last % 4
                while is_excluded[first - 1]:
                    first -= 1
                yield (nodes[last], nodes[last + 1]), (nodes[first], nodes[first - 1])


def _chains(following: dict[_Crossing, _Crossing]) -> Iterator[list[_Crossing]]:
    """Join the segments, each of which leads from a crossing to the one ``following`` it."""
    reached = set(following.values())
    # The open chains come first, from their beginnings. What is then left are loops.
    for start in sorted(following, key=reached.__contains__):
        chain = [start]
        while chain[-1] in following:
            chain.append(following.pop(chain[-1]))
        if len(chain) > 1:
            yield chain
