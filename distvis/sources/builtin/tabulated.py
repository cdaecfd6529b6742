"""Heating known at a list of redshifts, and heating given as a power per volume."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from distvis.errors import HeatingError
from distvis.numerics.arrays import Array, real_array
from distvis.numerics.curves import MOST_ROWS, LogCurve, first_out_of_order
from distvis.solution.ranges import Z_MAX
from distvis.sources.calling import UserFunction, call_function, require_finite
from distvis.sources.history import Function, HeatSource
from distvis.sources.pieces import pieces_between
from distvis.sources.universe import HIGHEST_Z, Universe


class Tabulated(HeatSource):
    """Heating known at a list of redshifts, with none outside them.

    Between rows, ln|q| is a monotone cubic in ln(1 + z). Across a zero, a change of sign or a
    jump, q is linear.

    Parameters
    ----------
    z : array_like
        The redshifts, rising or falling.
    rate : array_like
        The heating rate at each, a pure number.
    per : {"z", "lnz"}
        Whether the rate is q = d(Q/ρ_γ)/dz, or (1 + z) times that.
    """

    warns_at_edges = True
    columns_read = ""  # for rows from a file, which columns were read as what

    def __init__(self, z: ArrayLike, rate: ArrayLike, per: str = "z") -> None:
        z, rate = real_array("z", z).astype(float), real_array("rate", rate).astype(float)
        if per not in ("z", "lnz"):
            raise HeatingError(f"per must be 'z' or 'lnz', not {per!r:.60}")
        if z.ndim != 1 or z.shape != rate.shape or not 2 <= len(z) <= MOST_ROWS:
            raise HeatingError(
                f"z and rate must be two lists of one length, from 2 to {MOST_ROWS}, "
                f"but their shapes are {z.shape} and {rate.shape}"
            )
        fault = first_bad_redshift(z)
        if fault is not None:
            index, reason = fault
            raise HeatingError(f"at index {index}, {reason}")
        require_finite("the heating rate", rate, {"z": z})
        per_z = rate if per == "z" else rate / (1 + z)
        order = np.argsort(z)
        self._z = z[order]
        self._curve = LogCurve(1 + self._z, per_z[order])

    def __repr__(self) -> str:
        rows = f"{len(self._z)} rows from z = {self._z[0]:g} to {self._z[-1]:g}"
        return f"<Tabulated: {rows}{self.columns_read and '; '}{self.columns_read}>"

    def interpolated(self, z: Array) -> Array:
        """Return the table's rate per unit redshift, at redshifts ``z`` within its rows."""
        return self._curve(1 + z)

    def heating_rate(self, z: Array, background: Universe) -> Array:
        return self.interpolated(z) * background.power_per_rate(z)

    def redshift_range(self, background: Universe) -> tuple[float, float]:
        return self._z[0], self._z[-1]

    def smooth_pieces(self, background: Universe) -> Array:
        return pieces_between(self._z[0], self._z[-1], self._z)

    def result_notes(self, background: Universe, factor: float) -> list[str]:
        return [f"The table gives no heating below z = {self._z[0]:g} or above {self._z[-1]:g}."]


class Power(HeatSource):
    """Heating by a power per physical volume: ``Power(function)`` or ``Power(z, values)``.

    Parameters
    ----------
    source : callable or array_like
        The ``function`` or the ``z``, if it is given by position.
    values : array_like
        The power at each of the redshifts ``z``, in W/m³.
    function : callable
        The power in W/m³, as a function of the redshift.
    z : array_like
        The redshifts of the ``values``.
    z_min, z_max, breakpoints
        For a function, as in ``Function``.
    """

    warns_at_edges = True
    columns_read = ""  # for rows from a file, which columns were read as what

    def __init__(
        self,
        source: UserFunction | ArrayLike | None = None,
        values: ArrayLike | None = None,
        *,
        function: UserFunction | None = None,
        z: ArrayLike | None = None,
        z_min: float = 0.0,
        z_max: float = Z_MAX,
        breakpoints: Sequence[float] = (),
    ) -> None:
        usage = "give Power a function of z and its limits, or redshifts and values"
        given = [argument for argument in (source, function, z) if argument is not None]
        if len(given) != 1:
            raise TypeError(usage)
        has_limits = (z_min, z_max, len(breakpoints)) != (0, Z_MAX, 0)
        # The curve holds the power in place of q, and knows its own range and pieces.
        self._curve: Function | Tabulated
        if callable(given[0]) and values is None:
            self._curve = Function(given[0], z_min, z_max, breakpoints)
        elif callable(given[0]) or values is None or has_limits:
            raise TypeError(usage)
        else:
            self._curve = Tabulated(given[0], real_array("the power", values, "W/m3"))

    def __repr__(self) -> str:
        return f"Power({self._curve!r}{self.columns_read and '; '}{self.columns_read})"

    def heating_rate(self, z: Array, background: Universe) -> Array:
        if isinstance(self._curve, Tabulated):
            return self._curve.interpolated(z)
        function = self._curve.function
        return call_function("the heating function", function, {"z": z}, unit="W/m3")

    def redshift_range(self, background: Universe) -> tuple[float, float]:
        return self._curve.redshift_range(background)

    def smooth_pieces(self, background: Universe) -> Array:
        return self._curve.smooth_pieces(background)

    def result_notes(self, background: Universe, factor: float) -> list[str]:
        return self._curve.result_notes(background, factor)


def first_bad_redshift(z: Array) -> tuple[int, str] | None:
    """The index of the first redshift that a table cannot have, and the reason."""
    possible = (z >= 0) & (z <= HIGHEST_Z)
    if not possible.all():
        index = int(possible.argmin())
        return index, f"z = {z[index]:g} is not a redshift from 0 to {HIGHEST_Z:g}"
    disorder = first_out_of_order(np.log(1 + z))
    if disorder is None:
        return None
    index, fault = disorder
    return index, f"z = {z[index]:.10g} {fault}; the redshifts must all rise or all fall"
