"""Histories, which add and scale, and the base class of every source of heat.

``Function`` is here too, since any function of z may be added to a history.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike

from distvis.cosmology import PLANCK18, Cosmology
from distvis.errors import HeatingError
from distvis.numerics.arrays import Array, Values, plain, real_array
from distvis.parameters.declaration import parameter
from distvis.parameters.declared import SubclassRules
from distvis.parameters.quantities import number
from distvis.solution.ranges import Z_MAX, extremes
from distvis.sources.calling import (
    UserFunction,
    call_function,
    call_on_points,
    checked_points,
    hook_range,
)
from distvis.sources.declared import DeclaredSource
from distvis.sources.pieces import FINE_STEP, pieces_between
from distvis.sources.universe import HIGHEST_Z, Universe

HistoryLike: TypeAlias = Union["History", UserFunction]


class History:
    """One source, or a sum of sources. Histories add with ``+`` and scale with ``*``."""

    __array_ufunc__ = None  # so that a NumPy number leaves a product to this class

    def rate(self, z: ArrayLike, cosmology: Cosmology = PLANCK18) -> Values:
        """Return the heating rate q = d(Q/ρ_γ)/dz, which is positive for heating.

        Parameters
        ----------
        z : array_like
            The redshift.
        cosmology : Cosmology
            The universe that the sources live in.
        """
        background, given = Universe.of(cosmology), real_array("z", z)
        redshifts = given.astype(float).ravel()
        if redshifts.size:
            extremes("z", redshifts)
        total = np.zeros(len(redshifts))
        for factor, source in terms_of(self):
            if not isinstance(source, HeatSource):
                raise HeatingError(f"{source!r:.80} injects photons, and has no heating rate")
            low, high = hook_range(source, "redshift_range", background)
            inside = (low <= redshifts) & (redshifts <= high)
            if inside.any():
                total[inside] += factor * release_rate(source, redshifts[inside], background)
        return plain(total.reshape(given.shape))

    def __add__(self, other: HistoryLike | int) -> "History":
        if isinstance(other, int) and other == 0:  # where sum() starts
            return self
        if not (isinstance(other, History) or callable(other)):
            return NotImplemented
        return Sum((*terms_of(self), *terms_of(other)))

    def __mul__(self, factor: float) -> "History":
        factor = number("the factor on a history", factor, error=HeatingError)
        return Sum(tuple(Term(factor * term.factor, term.source) for term in terms_of(self)))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, divisor: float) -> "History":
        return self * (1 / divisor)

    def __neg__(self) -> "History":
        return self * -1

    def __sub__(self, other: HistoryLike) -> "History":
        return self + -as_history(other)

    def __rsub__(self, other: HistoryLike) -> "History":
        return as_history(other) + -self


class AnySource(DeclaredSource, History):
    """A single source, of heat or of photons.

    Attributes
    ----------
    warns_at_edges : bool
        Whether ``redshift_range`` is only where the data end, so that a warning is due if the
        source still counts there.
    may_be_zero : bool
        Whether the formula is rightly zero on all its ``smooth_pieces`` for some parameters, so
        that no warning is due then.
    """

    warns_at_edges: ClassVar[bool] = False
    may_be_zero: ClassVar[bool] = False

    def redshift_range(self, background: Universe) -> tuple[float, float]:
        """Optional: return the (lowest, highest) redshift outside which the source is zero.

        Its rate is not asked for outside that range. ``background`` is the universe.
        """
        return 0, HIGHEST_Z

    def feature_redshifts(self, background: Universe) -> ArrayLike:
        """Optional: return the redshifts of narrow peaks and of jumps, so that none is missed.

        ``background`` is the universe.
        """
        return ()


class Term(NamedTuple):
    """A ``source``, and the ``factor`` on it in a sum."""

    factor: float
    source: AnySource


@dataclass(frozen=True, repr=False)
class Sum(History):
    """The sum of some ``terms``."""

    terms: tuple[Term, ...]

    def __repr__(self) -> str:
        texts = [
            repr(source) if factor == 1 else f"{factor:g} * {source!r}"
            for factor, source in self.terms
        ]
        return " + ".join(texts)


class HeatSource(AnySource):
    """The base class of a source of heat. It is ``heating.Source``.

    A subclass is a frozen dataclass whose fields are made by ``distvis.parameter``. It writes
    ``heating_rate``; all else is optional.

    Attributes
    ----------
    is_exotic : bool
        Whether the heating goes beyond ΛCDM's own. After recombination such heat may never reach
        the CMB, so it counts towards no limit.
    """

    # The rules by which subclasses are checked. ``SubclassRules`` explains them.
    subclass_rules = SubclassRules(
        "heating_rate",
        stand_in="instant_releases",
        shortcuts=("smooth_pieces", "instant_releases"),
        ignored=("photon_rate",),
    )
    is_exotic: ClassVar[bool] = True

    def heating_rate(self, z: Array, background: Universe) -> Array:
        """Return the power per physical volume that heats the plasma, in W/m³.

        Parameters
        ----------
        z : array
            The redshifts.
        background : Universe
            H, time, temperature and densities, as functions of z.
        """
        raise HeatingError(f"{self!r:.80} releases its heat at once, and has no finite rate")

    def instant_releases(self, background: Universe) -> tuple[ArrayLike, ArrayLike] | None:
        """Optional: return the redshifts and the Δρ/ρ of any heat that is released at once.

        It adds to that of ``heating_rate``. ``background`` is the universe.
        """
        return None

    def smooth_pieces(self, background: Universe) -> ArrayLike | None:
        """Optional: return redshifts between which the rate is known to be smooth.

        The rate is then integrated from the lowest to the highest of them, with no search for
        narrow features, which is faster. ``background`` is the universe.
        """
        return None


def release_rate(source: HeatSource, z: Array, background: Universe) -> Array:
    """Return q = d(Q/ρ_γ)/dz of a ``source`` in ``background``, at redshifts ``z`` in its range."""
    power = call_on_points(source, "heating_rate", {"z": z}, background, unit="W/m3")
    return power / background.power_per_rate(z)


@dataclass(frozen=True, init=False)
class Function(HeatSource):
    """Heating by any function q(z) = d(Q/ρ_γ)/dz.

    Parameters
    ----------
    function, q : callable
        The function of the redshift, under either name. It may take arrays or single numbers.
    z_min, z_max : float
        The redshifts between which it is integrated.
    breakpoints : sequence of float
        The redshifts of peaks narrower than about 1e-4 in ln z, which might be missed otherwise.
    """

    warns_at_edges = True

    function: UserFunction
    z_min: float = parameter(0.0, min=0, max=HIGHEST_Z)
    z_max: float = parameter(Z_MAX, min=0, max=HIGHEST_Z)
    breakpoints: Sequence[float] = ()

    def __init__(
        self,
        function: UserFunction | None = None,
        z_min: float = 0.0,
        z_max: float = Z_MAX,
        breakpoints: Sequence[float] = (),
        *,
        q: UserFunction | None = None,
    ) -> None:
        if function is not None and q is not None:
            raise TypeError("give the function once, as function or as q")
        function = q if function is None else function
        if not callable(function):
            raise TypeError(f"function must be a function of z, not {function!r:.60}")
        z_min = number("z_min", z_min, 0, HIGHEST_Z, error=HeatingError)
        z_max = number("z_max", z_max, z_min, HIGHEST_Z, above=True, error=HeatingError)
        breakpoints = checked_points("breakpoints", breakpoints, z_min, z_max)
        vars(self).update(function=function, z_min=z_min, z_max=z_max, breakpoints=breakpoints)

    def heating_rate(self, z: Array, background: Universe) -> Array:
        q = call_function("the heating function", self.function, {"z": z})
        return q * background.power_per_rate(z)

    def redshift_range(self, background: Universe) -> tuple[float, float]:
        return self.z_min, self.z_max

    def feature_redshifts(self, background: Universe) -> ArrayLike:
        return self.breakpoints

    def smooth_pieces(self, background: Universe) -> Array:
        u = np.arange(math.log1p(self.z_min), math.log1p(self.z_max), FINE_STEP)[1:]
        return pieces_between(self.z_min, self.z_max, np.append(np.expm1(u), self.breakpoints))

    def result_notes(self, background: Universe, factor: float) -> list[str]:
        return [f"The function is integrated from z = {self.z_min:g} to {self.z_max:g} only."]


def as_history(history: object) -> History:
    """Return ``history`` itself, or the ``Function`` of a plain function of z."""
    if isinstance(history, History):
        return history
    if callable(history) and not isinstance(history, type):
        return Function(history)
    raise TypeError(
        f"expected a heating history, such as Decay(...), or a function of z, not {history!r:.60}; "
        "Tabulated takes arrays, and read takes a file"
    )


def terms_of(history: object) -> tuple[Term, ...]:
    """Return each source of a ``history``, with the factor on it."""
    history = as_history(history)
    if isinstance(history, Sum):
        return history.terms
    if not isinstance(history, AnySource):
        raise TypeError(
            f"{type(history).__name__} must derive from heating.Source, heating.PowerSpectrum "
            "or photons.Source"
        )
    return (Term(1.0, history),)
