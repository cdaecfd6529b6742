"""What every heating history offers, sums of histories, and a history from any function."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike

from distvis.cosmology import PLANCK18, Cosmology
from distvis.errors import HeatingError, number
from distvis.numerics.arrays import Array, Values, plain, real_array
from distvis.numerics.quadrature import NotConverged, integrate
from distvis.physics.background import Background, background_of
from distvis.solution.ranges import Z_MAX, Z_NO_THERMALIZATION, Z_TODAY, extremes

HIGHEST_Z = 1e15
SEARCH_STEP = 0.005  # the first panels' width for a function whose features are unknown

_corners = np.log1p([0, Z_TODAY, Z_NO_THERMALIZATION, Z_MAX, HIGHEST_Z])
# Panel edges in ln(1 + z). They include each redshift at which the treatment of J changes.
LATTICE = np.interp(np.arange(55), [0, 10, 14, 30, 54], _corners)


RateFunction: TypeAlias = Callable[[Array], ArrayLike] | Callable[[float], float]
HistoryLike: TypeAlias = Union["History", RateFunction]


class Release(NamedTuple):
    """Heating as many small bursts: their redshifts, their Δρ/ρ, and how much of it survives."""

    z: Array
    energy: Array
    surviving: Array


class History(ABC):
    """Energy release as a function of redshift. Histories add with ``+`` and ``sum``."""

    def rate(self, z: ArrayLike, cosmology: Cosmology = PLANCK18) -> Values:
        """q = d(Q/ρ_γ)/dz, which is positive for heating."""
        given = real_array("z", z)
        z = given.astype(float).ravel()
        result = np.zeros(len(z))
        if z.size:
            extremes("z", z)
        background = background_of(cosmology)
        for part in self._parts():
            low, high = part._span()
            inside = (low <= z) & (z <= high)
            if inside.any():
                result[inside] += part._rate(z[inside], background)
        return plain(result.reshape(given.shape))

    def __add__(self, other: Any) -> "History":
        if isinstance(other, int) and other == 0:  # where sum() starts
            return self
        if not (isinstance(other, History) or callable(other)):
            return NotImplemented
        return Sum((*self._parts(), *as_history(other)._parts()))

    __radd__ = __add__

    @abstractmethod
    def _parts(self) -> Sequence["Source"]: ...


@dataclass(frozen=True, repr=False)
class Sum(History):
    sources: tuple["Source", ...]

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.sources))

    def _parts(self) -> Sequence["Source"]:
        return self.sources


class Source(History):
    """One term of a history, which is integrated on panels of its own."""

    def _parts(self) -> Sequence["Source"]:
        return (self,)

    @abstractmethod
    def _rate(self, z: Array, background: Background) -> Array:
        """q at redshifts within the span."""

    @abstractmethod
    def _span(self) -> tuple[float, float]:
        """The redshifts outside which q is zero."""

    def _notes(self) -> tuple[str, ...]:
        """What this source leaves out."""
        return ()

    def _breakpoints(self) -> Sequence[float] | Array:
        """Values of ln(1 + z) that panels must end on, so that no feature is missed."""
        return ()

    def _edges(self, background: Background) -> Array:
        low, high = np.log1p(self._span())
        edges = np.unique(np.concatenate([LATTICE, self._breakpoints(), [low, high]]))
        return edges[(low <= edges) & (edges <= high)]

    def _release(
        self, background: Background, visibility: Callable[[Array], Array], z_end: float = 0.0
    ) -> Release:
        """The heating down to ``z_end``, of which the share ``visibility(z_h)`` survives."""

        def per_e_fold(u: Array) -> Array:
            z = np.expm1(u)
            both = np.empty((2, len(z)))
            np.multiply(self._rate(z, background), z + 1.0, out=both[0])
            np.multiply(both[0], visibility(z), out=both[1])
            require_finite(both[0], z, "the heating rate", "z")
            return both

        edges = self._edges(background)
        if (u_end := math.log1p(z_end)) >= edges[-1]:
            return Release(*np.empty((3, 0)))
        if u_end > edges[0]:
            edges = np.append(u_end, edges[edges > u_end])
        try:
            u, terms = integrate(per_e_fold, edges)
        except NotConverged as error:
            raise HeatingError(
                f"the integral of {self!r:.80} does not converge near z = "
                f"{math.expm1(error.point):.4g}, where the rate is singular or noisy; "
                "Function(rate, z_min=..., z_max=...) limits a function's range"
            ) from None
        return Release(np.expm1(u), terms[0], terms[1])


@dataclass(frozen=True)
class Function(Source):
    """Any function q(z) = d(Q/ρ_γ)/dz of one redshift or of an array of them.

    A peak narrower than about 1e-4 in ln z may be missed unless its redshift is in ``breakpoints``.
    """

    function: Callable[[Any], Any]
    z_min: float = 0.0
    z_max: float = Z_MAX
    breakpoints: Sequence[float] = ()

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise TypeError(f"function must be a function of z, not {self.function!r:.60}")
        require_number(self, "z_min", 0, HIGHEST_Z)
        require_number(self, "z_max", self.z_min, HIGHEST_Z, above=True)
        require_points(self, "breakpoints", self.z_min, self.z_max)

    def _rate(self, z: Array, background: Background) -> Array:
        return evaluated(self.function, z, "the heating function", "z")

    def _span(self) -> tuple[float, float]:
        return self.z_min, self.z_max

    def _breakpoints(self) -> Sequence[float] | Array:
        search = np.arange(math.log1p(self.z_min), math.log1p(self.z_max), SEARCH_STEP)
        return np.concatenate([search, np.log1p(self.breakpoints)])

    def _notes(self) -> tuple[str, ...]:
        return (f"The function is integrated from z = {self.z_min:g} to {self.z_max:g} only.",)


def as_history(history: Any) -> History:
    if isinstance(history, History):
        return history
    if callable(history) and not isinstance(history, type):
        return Function(history)
    raise TypeError(
        f"expected a heating history, such as Decay(...), or a function of z, not {history!r:.60}; "
        "Tabulated takes arrays, and read takes a file"
    )


def evaluated(function: Callable[[Any], Any], points: Array, what: str, variable: str) -> Array:
    """A user's function at ``points``, whether it was written for arrays or for one number."""
    try:
        values = function(points.copy())
    except (TypeError, ValueError):
        values = None
    if np.shape(values) != points.shape:
        values = [function(point) for point in points.tolist()]
    values = real_array(f"the values of {what}", values).astype(float)
    if values.size != points.size:
        raise HeatingError(f"{what} must return one number for each {variable}")
    require_finite(values.ravel(), points, what, variable)
    return values.ravel()


def require_finite(values: Array, points: Array, what: str, variable: str) -> None:
    if np.count_nonzero(np.isfinite(values)) < len(values):
        first = np.isfinite(values).argmin()
        raise HeatingError(f"{what} is {values[first]} at {variable} = {points[first]:.6g}")


def require_number(
    source: Source, name: str, low: float = -math.inf, high: float = math.inf, above: bool = False
) -> None:
    """Make a field of a frozen source a float, or raise unless ``errors.number`` accepts it."""
    value = number(name, getattr(source, name), low, high, above=above, error=HeatingError)
    object.__setattr__(source, name, value)


def require_points(source: Source, name: str, low: float, high: float) -> None:
    """Make a field a tuple of floats, or raise unless all lie from low to high."""
    points = real_array(name, getattr(source, name)).astype(float).ravel()
    if not np.all((low <= points) & (points <= high)):
        raise HeatingError(f"{name} must lie from {low:g} to {high:g}, but they are {points}")
    object.__setattr__(source, name, tuple(points.tolist()))
