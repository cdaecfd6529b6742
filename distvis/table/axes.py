"""The parameters over which a table is interpolated, and points within their ranges."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from distvis.cosmology import MEANINGS, PLANCK18, Cosmology
from distvis.numerics.arrays import Array
from distvis.numerics.newton import leja_points
from distvis.solution.ranges import Range
from distvis.table.layout import COSMOLOGY_AXES, FORMAT_VERSION

# The five cosmological parameters, and those of the expansion that have a range, by name.
Point: TypeAlias = dict[str, float]
DENSITIES = ("omega_b", "omega_cdm")  # in the standard universe they enter only as omega / T_cmb³


class ParameterAxis(NamedTuple):
    """One parameter of a table. A fixed one has ``low == high``.

    Attributes
    ----------
    low, high : float
        The ends of the axis.
    log_offset : float or None
        The polynomials are in ln(value + ``log_offset``), or in the value itself if it is None.
    """

    low: float
    high: float
    log_offset: float | None

    def at(self, places: Array) -> Array:
        """Return the values at ``places`` from 0 to 1, which are even in the axis's variable."""
        low, high, offset = self
        if offset is None:
            values = low + (high - low) * places
        else:
            values = (low + offset) * ((high + offset) / (low + offset)) ** places - offset
        return values.clip(low, high)  # rounding must not take a value beyond an end

    def chebyshev_nodes(self, count: int) -> Array:
        """Return the ``count`` rising nodes of a full grid."""
        return self.at((1 - np.cos(math.pi * (np.arange(count) + 0.5) / count)) / 2)

    def leja_nodes(self, count: int) -> Array:
        """Return the first ``count`` nodes of a sparse grid: the middle, the two ends, and more."""
        return self.at((1 + leja_points(count)) / 2)


def variable_of(values: Array, log_offset: float | None) -> Array:
    """Return the variable of the polynomials at some ``values`` on an axis with this offset."""
    return values if log_offset is None else np.log(values + log_offset)


def parameter_ranges(config: Mapping[str, Any]) -> dict[str, Range]:
    """Return the ranges of the five cosmological parameters, then the expansion's that have one."""
    return {
        name: Range(entry["min"], entry["max"]) if isinstance(entry, dict) else Range(entry, entry)
        for name, entry in parameter_entries(config).items()
    }


def spans_of(ranges: Mapping[str, tuple[float, float]]) -> dict[str, Range]:
    """Return the (min, max) of each parameter in a table's ``ranges`` as a ``Range``."""
    return {name: Range(low, high) for name, (low, high) in ranges.items()}


def parameter_entries(config: Mapping[str, Any]) -> dict[str, Any]:
    """Return what a ``config`` says of each parameter in ``parameter_ranges``."""
    own = config["expansion"]["parameters"] if config.get("expansion") else {}
    ranged = {name: entry for name, entry in own.items() if isinstance(entry, dict)}
    return config["cosmology"] | ranged


def cosmology_at(point: Mapping[str, float]) -> Cosmology:
    """Return the standard cosmology at a ``point``, without any expansion that it describes."""
    return PLANCK18.clone(**{name: point[name] for name in MEANINGS})


def expansion_at(point: Mapping[str, float]) -> dict[str, Any]:
    """Return the parameters of a ``point`` that are the expansion's."""
    return {name: value for name, value in point.items() if name not in MEANINGS}


def reference_temperature(covered: Range) -> float:
    """Return the CMB temperature, in K, for which the redshifts of a table hold."""
    inside = covered.low <= PLANCK18.T_cmb <= covered.high
    return PLANCK18.T_cmb if inside else (covered.low + covered.high) / 2


def parameter_axes(
    config: Mapping[str, Any], version: int = FORMAT_VERSION
) -> dict[str, ParameterAxis]:
    """Return the axes of a table with this ``config`` and ``version`` of the format, in order.

    In the standard universe T_cmb is no axis. Those of the two densities are widened instead, so
    that rescaling covers every CMB temperature.
    """
    ranges, entries = parameter_ranges(config), parameter_entries(config)
    temperatures = ranges["T_cmb"]
    T_cmb = reference_temperature(temperatures)
    is_rescaled = not config.get("expansion") or temperatures.is_fixed
    # Recombination follows ln H, so the offset of omega_cdm stands for the baryons and the
    # radiation at that time.
    other_energy = 0.07 * (T_cmb / PLANCK18.T_cmb) ** 3 if version > 1 else None
    offsets = {"omega_b": 0.0, "omega_cdm": other_energy}

    names = [*COSMOLOGY_AXES, *(name for name in ranges if name not in COSMOLOGY_AXES)]
    if is_rescaled:
        names.remove("T_cmb")
    axes = {}
    for name in names:
        low, high = ranges[name].low, ranges[name].high
        if is_rescaled and name in DENSITIES and low < high:
            low *= (T_cmb / temperatures.high) ** 3
            high *= (T_cmb / temperatures.low) ** 3
        is_logarithmic = low < high and entries[name].get("log", False)
        axes[name] = ParameterAxis(low, high, 0.0 if is_logarithmic else offsets.get(name))
    return axes


def corners(covered: Mapping[str, Range], most: int, random: np.random.Generator) -> list[Point]:
    """Every corner of the ranges, or a ``random`` choice of the ``most`` if they have more."""
    ends = [sorted({span.low, span.high}) for span in covered.values()]
    shape = [len(pair) for pair in ends]
    if math.prod(shape) <= most:
        return [dict(zip(covered, values, strict=True)) for values in itertools.product(*ends)]
    numbers = random.choice(math.prod(shape), most, replace=False)
    return [
        {name: pair[side] for name, pair, side in zip(covered, ends, sides, strict=True)}
        for sides in np.transpose(np.unravel_index(numbers, shape))
    ]


def scatter(
    covered: Mapping[str, Range],
    axes: Mapping[str, ParameterAxis],
    count: int,
    random: np.random.Generator,
) -> list[Point]:
    """Random points. An expansion's parameter with ``log: true`` is even in its logarithm."""
    columns = []
    places = random.random((count, len(covered))).T
    for (name, span), place in zip(covered.items(), places, strict=True):
        offset = axes[name].log_offset if name in axes and name not in DENSITIES else None
        columns.append(ParameterAxis(span.low, span.high, offset).at(place).tolist())
    return [dict(zip(covered, values, strict=True)) for values in zip(*columns, strict=True)]
