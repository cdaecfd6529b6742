"""Turn a ``photon_rate`` into packets, on a grid that is refined about its narrow features."""

import math
from typing import NamedTuple

import numpy as np

from distvis.blackbody import ALPHA, G2
from distvis.errors import HeatingError, OutOfRangeError, SourceError
from distvis.numerics.arrays import Array
from distvis.solution.ranges import Z_END, Z_MAX
from distvis.solvers.injection import Packets, standard_volumes
from distvis.sources.calling import call_on_points, hook_points, hook_range
from distvis.sources.photon_source import (
    HARD_SHARE_ALLOWED,
    TOO_HARD,
    X_HIGHEST,
    LatePhotons,
    PhotonSource,
)
from distvis.sources.universe import Universe

_REDSHIFT_STEP = 0.0125  # in ln(1 + z)
_SPLIT = 8  # a cell that hides a feature becomes this many
_MOST_SPLITS, _MOST_POINTS = 4, 8_000_000
_LARGE_BULGE = 0.5  # that of a Gaussian whose σ is one cell
_LEAST_BULGE = 0.003  # a smaller one changes no result
_UNRESOLVED_SHARE_ALLOWED = 0.03
_FAR_X = np.geomspace(80, 1e6, 500)  # beyond the solver's grid; here a source is only inspected


class _Cells(NamedTuple):
    """Cells in ln x or in ln(1 + z): their ``edges``, and the point at which each is sampled."""

    edges: Array
    centres: Array

    def split(self, is_split: Array) -> "_Cells":
        """Return the cells with those that are ``is_split`` cut into equal parts."""
        parts = np.where(is_split, _SPLIT, 1)
        # Number the new edges 0, 1, 2, ... The old edges keep their places, and the new ones lie
        # evenly between them.
        edges = np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), self.edges)
        middles = (edges[1:] + edges[:-1]) / 2
        return _Cells(edges, np.where(is_split.repeat(parts), middles, self.centres.repeat(parts)))

    def closing_in_on(self, points: Array) -> "_Cells":
        """Return the cells with ever smaller ones about each of the ``points``."""
        cells = self
        for _ in range(_MOST_SPLITS if len(points) else 0):
            distances = np.abs(cells.centres[:, None] - points).min(axis=1)
            cells = cells.split(distances < 2 * np.diff(cells.edges))
        return cells


class _Sampled(NamedTuple):
    """The ΔN/N in each cell, by (redshift, frequency)."""

    u: _Cells
    ln_x: _Cells
    numbers: Array


def counted_range(source: PhotonSource, background: Universe) -> tuple[float, float]:
    """Return the redshifts between which the rate of a ``source`` is sampled."""
    low, high = hook_range(source, "redshift_range", background)
    return low, min(high, Z_MAX)


def sampled_packets(source: PhotonSource, background: Universe) -> Packets:
    """Return the photons of a ``source`` from z = 1e3 on."""
    low, high = counted_range(source, background)
    if high <= max(low, Z_END):
        return Packets(*np.empty((3, 0)))
    u, ln_x, numbers = _resolved(source, max(low, Z_END), high, _solver_cells(), background)
    x, z = np.exp(ln_x.centres), np.expm1(u.centres)
    sizes = np.abs(numbers) * (x + 1)  # the energy and the number both count
    hard = sizes[:, x > X_HIGHEST].sum() + _size_far_above(source, u, background)
    if hard > HARD_SHARE_ALLOWED * sizes.sum():
        name = type(source).__name__
        raise OutOfRangeError(f"{name} reaches above x = {X_HIGHEST:g}; {TOO_HARD}")
    rows, columns = np.nonzero((sizes > 1e-14 * sizes.max()) & (x <= X_HIGHEST))
    return Packets(x[columns], z[rows], numbers[rows, columns])


def sampled_late_photons(source: PhotonSource, background: Universe) -> LatePhotons | None:
    """Return the photons of a ``source`` below z = 1e3, if its range reaches there."""
    low, high = counted_range(source, background)
    if low >= Z_END:
        return None
    cells = _solver_cells()
    edges = np.append(cells.edges, np.arange(cells.edges[-1] + 0.02, math.log(1e5), 0.02))
    cells = _Cells(edges, (edges[1:] + edges[:-1]) / 2)
    with np.errstate(all="ignore"):  # 1 / expm1(x) overflows, and rightly gives 0
        try:
            u, ln_x, numbers = _resolved(source, low, min(high, Z_END), cells, background)
        except (SourceError, OverflowError):  # a formula need not hold at such high frequencies
            cells = _solver_cells()
            u, ln_x, numbers = _resolved(source, low, min(high, Z_END), cells, background)
    sizes = np.abs(numbers)
    mean_z = np.expm1(u.centres) @ sizes / np.maximum(sizes.sum(axis=0), 1e-300)
    return LatePhotons(np.exp(ln_x.edges), numbers.sum(axis=0), mean_z)


def energy_per_e_fold(source: PhotonSource, z: float, background: Universe) -> float:
    """Return the Δρ/ρ without signs that a ``source`` adds per unit ln(1 + z) at ``z``."""
    u, cells = math.log1p(z), _solver_cells()
    one_e_fold = _Cells(np.array([u - 0.5, u + 0.5]), np.array([u]))
    numbers = _numbers(source, one_e_fold, cells, background)[0]
    return float(np.abs(numbers) @ (ALPHA * np.exp(cells.centres)))


def _solver_cells() -> _Cells:
    ln_x = np.log(standard_volumes().x)
    between = (ln_x[1:] + ln_x[:-1]) / 2
    ends = 2 * ln_x[[0, -1]] - between[[0, -1]]
    return _Cells(np.concatenate([ends[:1], between, ends[1:]]), ln_x)


def _resolved(
    source: PhotonSource, z_low: float, z_high: float, ln_x: _Cells, background: Universe
) -> _Sampled:
    """Sample the rate, and split the cells that hide a feature until none is left that counts."""
    low, high = math.log1p(z_low), math.log1p(z_high)
    edges = np.linspace(low, high, max(math.ceil((high - low) / _REDSHIFT_STEP), 40) + 1)
    u = _Cells(edges, (edges[1:] + edges[:-1]) / 2)
    u = u.closing_in_on(np.log1p(_features(source, "feature_redshifts", background)))
    ln_x = ln_x.closing_in_on(np.log(_features(source, "feature_frequencies", background)))
    for _ in range(_MOST_SPLITS + 1):
        sampled = _Sampled(u, ln_x, _numbers(source, u, ln_x, background))
        sizes = np.abs(sampled.numbers) * (np.exp(ln_x.centres) + 1)
        by_z, by_x = sizes.sum(axis=1), sizes.sum(axis=0)
        is_rough_in_z, is_rough_in_x = _is_rough(u, by_z), _is_rough(ln_x, by_x)
        if not (is_rough_in_z.any() or is_rough_in_x.any()):
            return sampled
        u, ln_x = u.split(is_rough_in_z), ln_x.split(is_rough_in_x)
        if len(u.centres) * len(ln_x.centres) > _MOST_POINTS:
            break
    for variable, rough_size in (("z", by_z[is_rough_in_z]), ("x", by_x[is_rough_in_x])):
        if rough_size.sum() > _UNRESOLVED_SHARE_ALLOWED * sizes.sum():
            raise HeatingError(
                f"{type(source).__name__} has a feature in {variable} that is too narrow to "
                "resolve; give it as a sum of Lines, or photons of one energy as a "
                "photons.EmissionLine"
            )
    return sampled


def _features(source: PhotonSource, method: str, background: Universe) -> Array:
    points = hook_points(source, method, background)
    return np.empty(0) if points is None else points[points > 0]


def _is_rough(cells: _Cells, amounts: Array) -> Array:
    """Which cells stand out from their neighbours, or lie beside one that does."""
    density = amounts / np.diff(cells.edges)
    ln_density = np.log(density + 1e-300)
    centres = cells.centres
    along = (centres[1:-1] - centres[:-2]) / (centres[2:] - centres[:-2])
    between_neighbours = (1 - along) * ln_density[:-2] + along * ln_density[2:]
    bulge = np.pad(ln_density[1:-1] - between_neighbours, 1)
    # ``bulge`` is how far ln(density) rises above the line through the neighbours. A peak that is
    # resolved bulges a little, and alike in several cells. One that is not bulges much, or alone.
    bulge_beside = np.maximum(np.roll(bulge, 1), np.roll(bulge, -1))
    stands_out = (bulge > _LARGE_BULGE) | (bulge > _LEAST_BULGE + 2 * np.maximum(bulge_beside, 0))
    stands_out &= amounts > 1e-9 * amounts.sum()
    return np.convolve(stands_out, np.ones(3), "same") > 0


def _numbers(source: PhotonSource, u: _Cells, ln_x: _Cells, background: Universe) -> Array:
    x, z = np.exp(ln_x.centres), np.expm1(u.centres)
    points = {"x": np.tile(x, len(z)), "z": z.repeat(len(x))}
    rates = call_on_points(source, "photon_rate", points, background, unit="1/s")
    durations = np.diff(u.edges) / background.hubble(z)
    return rates.reshape(len(z), len(x)) * np.outer(durations, x**3 * np.diff(ln_x.edges) / G2)


def _size_far_above(source: PhotonSource, u: _Cells, background: Universe) -> float:
    """The size of what a source emits above the solver's grid, as far as its formula holds."""
    fewer_edges = np.append(u.edges[:-1:4], u.edges[-1])
    coarse_u = _Cells(fewer_edges, (fewer_edges[1:] + fewer_edges[:-1]) / 2)
    size = 0.0
    for start in range(0, len(_FAR_X) - 1, 50):  # about an e-fold at a time
        ln_edges = np.log(_FAR_X[start : start + 51])
        cells = _Cells(ln_edges, (ln_edges[1:] + ln_edges[:-1]) / 2)
        try:
            with np.errstate(all="ignore"):
                numbers = _numbers(source, coarse_u, cells, background)
        except (HeatingError, OverflowError, ValueError):  # as from exp(x) or from a table's end
            break
        size += float(np.abs(numbers).sum(axis=0) @ np.exp(cells.centres))
    return size
