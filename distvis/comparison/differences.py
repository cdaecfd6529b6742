"""Search for the largest difference of each quantity between two tables, A and B."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from distvis.comparison import overlap
from distvis.models import CORRECTIONS
from distvis.numerics.arrays import Array
from distvis.solution.checks import Check
from distvis.solution.ranges import Z_FIRST, Z_MAX, Z_NO_THERMALIZATION, Range
from distvis.solution.sampling import Sampler
from distvis.solution.visibility import Visibility
from distvis.table.axes import ParameterAxis, Point, corners, cosmology_at, expansion_at, scatter
from distvis.table.lookup import Table

_MOST_CORNERS = 64
_RANDOM_POINTS = 16
_STEPS_ALONG_AXIS = 9
_ROUNDS = 3  # of the search from the worst point; each has other steps and other draws
_EXTRA_DRAWS = 12  # of redshifts and frequencies, at the cosmology where a difference is largest
_HEATINGS = 60  # the values of z_h in one draw of τ(z_h, z)
_BINS_PER_DECADE = 6
_BIN_COUNT = round(_BINS_PER_DECADE * math.log10(Z_FIRST)) + 1
BIN_CENTRES = 10 ** (np.arange(_BIN_COUNT) / _BINS_PER_DECADE)  # in 1 + z


class _TableSampler(Sampler):
    """Draws many z_h for τ(z_h, z), which a table gives cheaply, unlike a direct solution."""

    def intervals(self) -> tuple[Array, Array]:
        z_h = self.spread(Range(Z_NO_THERMALIZATION, Z_MAX))[:_HEATINGS, None]
        first_z_h, later = super().intervals()
        return z_h, z_h * (later / first_z_h)[0, ::4]


@dataclass
class Difference:
    """The largest difference of one quantity of one model that has been found so far.

    Attributes
    ----------
    model : str
        The model's name, which is empty if the quantity is the same in all models.
    check : Check
        The quantity, and what its difference is measured against. That is taken from A.
    largest : float
        The size of the difference.
    values : tuple of float
        The quantity there, in A and in B.
    point : dict
        The parameters there.
    place : dict
        The redshifts, the frequency and the step of the corrections there, as far as they apply.
    by_redshift : ndarray
        The largest difference around each of ``BIN_CENTRES``, or NaN where nothing was sampled.
    """

    model: str
    check: Check
    largest: float = -math.inf
    values: tuple[float, float] = (math.nan, math.nan)
    point: Point = field(default_factory=dict)
    place: dict[str, float | str] = field(default_factory=dict)
    by_redshift: Array = field(default_factory=lambda: np.full(_BIN_COUNT, np.nan))
    draw_number: int = 0  # which of the seeded draws held that place

    def record(self) -> dict[str, Any]:
        """Return the result as plain values."""
        return {
            "model": self.model or None,
            "quantity": self.check.name,
            "difference": self.largest,
            "unit": self.check.unit,
            "A": self.values[0],
            "B": self.values[1],
            "at": self.place,
            "parameters": self.point,
        }


class Comparison:
    """Two tables ``a`` and ``b``, compared at seeded points of the ranges that they share.

    Attributes
    ----------
    tables : dict
        The tables, under "A" and "B".
    shared : dict
        The ``Range`` over which each parameter was varied.
    only_in : dict
        Under "A" and "B", the models, quantities and parameters that the other table lacks.
    settings : dict
        Each setting of the physics or the expansion that differs, with its two values.
    differences : list of Difference
        One for each model and quantity that both hold.
    """

    def __init__(self, a: Table, b: Table) -> None:
        self.tables = {"A": a, "B": b}
        axes = overlap.shared_axes(a, b)
        self.shared = {name: Range(axis.low, axis.high) for name, axis in axes.items()}
        self.only_in = {"A": overlap.only_in(a, b), "B": overlap.only_in(b, a)}
        self.settings = overlap.differing_settings(a, b)
        self.differences = [Difference(*entry) for entry in overlap.shared_checks(a, b)]

        random = np.random.default_rng(0)
        points = corners(self.shared, _MOST_CORNERS, random)
        points += scatter(self.shared, axes, _RANDOM_POINTS, random)
        for number, point in enumerate(points):
            for model in dict.fromkeys(difference.model for difference in self.differences):
                solutions = self._solutions(model, point)
                for difference in self.differences:
                    if difference.model == model:
                        self._sample(difference, solutions, point, number)
        for difference in self.differences:
            for number in range(_ROUNDS if difference.largest > 0 else 0):
                self._move_along_axes(difference, axes, shift=number / _ROUNDS)
                self._draw_again(difference, first=len(points) + number * _EXTRA_DRAWS)

    def record(self) -> dict[str, Any]:
        """Return the whole result as plain values."""
        tables = {
            letter: {
                "name": table.name,
                "content_hash": table.content_hash,
                "format_version": int(table.attributes["format_version"]),
                "ranges": table.ranges,
            }
            for letter, table in self.tables.items()
        }
        return tables | {
            "shared_ranges": {name: (span.low, span.high) for name, span in self.shared.items()},
            "only_in": self.only_in,
            "differing_settings": self.settings,
            "differences": [difference.record() for difference in self.differences],
        }

    def _move_along_axes(
        self, difference: Difference, axes: dict[str, ParameterAxis], shift: float
    ) -> None:
        """Move the worst point along each axis in turn, with a ``shift`` of a part of one step."""
        places = (np.arange(_STEPS_ALONG_AXIS) + shift) / (_STEPS_ALONG_AXIS - 1)
        for name, axis in axes.items():
            if axis.low == axis.high:
                continue
            for value in axis.at(places):
                point = difference.point | {name: float(value)}
                solutions = self._solutions(difference.model, point)
                self._sample(difference, solutions, point, difference.draw_number)

    def _draw_again(self, difference: Difference, first: int) -> None:
        """Try other redshifts and frequencies at the worst point, from the draw ``first`` on."""
        solutions = self._solutions(difference.model, difference.point)
        for number in range(first, first + _EXTRA_DRAWS):
            self._sample(difference, solutions, difference.point, number)

    def _solutions(self, model: str, point: Point) -> list[Visibility]:
        solutions = []
        for table in self.tables.values():
            own = expansion_at({name: point[name] for name in table.ranges})
            solutions.append(table.at(cosmology_at(point), model or table.models[0], **own))
        return solutions

    def _sample(
        self, difference: Difference, solutions: list[Visibility], point: Point, number: int
    ) -> None:
        """Update a ``difference`` with the redshifts and frequencies of the draw ``number``."""
        check, draw = difference.check, _TableSampler((0, number), self.tables["A"].contents.grids)
        places = check.places(draw)
        first, second = (np.asarray(check.evaluate(vis, **places)) for vis in solutions)
        reference = {check.name: first}
        if check.name == "corrections":  # they are measured against τ
            reference["tau"] = np.asarray(solutions[0].tau(**places))
        sizes = np.abs(second - first) / check.scale(reference)
        places = {name: np.broadcast_to(values, sizes.shape) for name, values in places.items()}

        redshifts = places["z_h"] if "z_h" in places else places["z"]
        bins = np.rint(_BINS_PER_DECADE * np.log10(1 + redshifts)).astype(int)
        np.fmax.at(difference.by_redshift, bins.ravel(), sizes.ravel())

        worst = np.unravel_index(sizes.argmax(), sizes.shape)
        if sizes[worst] > difference.largest:
            difference.largest, difference.point = float(sizes[worst]), point
            difference.values = float(first[worst]), float(second[worst])
            difference.draw_number = number
            difference.place = {name: float(values[worst]) for name, values in places.items()}
            if check.name == "corrections":
                difference.place["step"] = CORRECTIONS[difference.model][int(worst[0])]
