"""A heating history known at a list of redshifts."""

import numpy as np
from numpy.typing import ArrayLike

from distvis.errors import HeatingError
from distvis.heating.history import HIGHEST_Z, Source, require_finite
from distvis.numerics.arrays import Array, real_array
from distvis.physics.background import Background

MOST_ROWS = 200_000


class Tabulated(Source):
    """The heating ``rate`` at the redshifts ``z``, in either order, and none outside them.

    The rate is d(Q/ρ_γ)/dz, or (1 + z) times that for ``per="lnz"``. Between rows of one sign it is
    a monotone cubic in ln|q| against ln(1 + z); next to a zero or a change of sign it is linear.
    """

    def __init__(self, z: ArrayLike, rate: ArrayLike, per: str = "z") -> None:
        z, rate = real_array("z", z).astype(float), real_array("rate", rate).astype(float)
        if per not in ("z", "lnz"):
            raise HeatingError(f"per must be 'z' or 'lnz', not {per!r:.60}")
        if z.ndim != 1 or z.shape != rate.shape or not 2 <= len(z) <= MOST_ROWS:
            raise HeatingError(
                f"z and rate must be two lists of one length, from 2 to {MOST_ROWS}, "
                f"but their shapes are {z.shape} and {rate.shape}"
            )
        if (bad := first_bad_redshift(z)) is not None:
            raise HeatingError(f"at index {bad[0]}, {bad[1]}")
        require_finite(rate, z, "the heating rate", "z")
        order = np.argsort(z)
        self._z, self._q = z[order], (rate if per == "z" else rate / (1 + z))[order]
        self._u = np.log1p(self._z)
        self._same_sign = np.sign(self._q[:-1]) * np.sign(self._q[1:]) > 0
        self._log = np.log(np.abs(np.where(self._q == 0, 1, self._q)))
        self._slopes = _monotone_slopes(self._u, self._log, self._same_sign)

    def __repr__(self) -> str:
        return f"<Tabulated: {len(self._z)} rows from z = {self._z[0]:g} to {self._z[-1]:g}>"

    def _span(self) -> tuple[float, float]:
        return self._z[0], self._z[-1]

    def _breakpoints(self) -> Array:
        return self._u

    def _rate(self, z: Array, background: Background) -> Array:
        left = self._z[1:-1].searchsorted(z, "right")
        step = self._u[left + 1] - self._u[left]
        t = (np.log1p(z) - self._u[left]) / step
        rise = self._log[left + 1] - self._log[left]
        bend = (1 - t) * (self._slopes[left] * step - rise)
        bend -= t * (self._slopes[left + 1] * step - rise)
        cubic = np.sign(self._q[left]) * np.exp(self._log[left] + t * (rise + (1 - t) * bend))
        return np.where(self._same_sign[left], cubic, np.interp(z, self._z, self._q))

    def _notes(self) -> tuple[str, ...]:
        return (f"The table gives no heating below z = {self._z[0]:g} or above {self._z[-1]:g}.",)


def first_bad_redshift(z: Array) -> tuple[int, str] | None:
    """The index of the first redshift that a table cannot have, and the reason."""
    possible = (z >= 0) & (z <= HIGHEST_Z)
    if not possible.all():
        index = int(possible.argmin())
        return index, f"z = {z[index]:g} is not a redshift from 0 to {HIGHEST_Z:g}"
    steps = np.diff(np.log1p(z))
    in_order = steps * np.sign(np.sign(steps).sum() or steps[0]) > 0
    if in_order.all():
        return None
    index = int(in_order.argmin()) + 1
    fault = "repeats the one before" if steps[index - 1] == 0 else "is out of order"
    return index, f"z = {z[index]:.10g} {fault}; the redshifts must all rise or all fall"


def _monotone_slopes(x: Array, y: Array, joined: Array) -> Array:
    """Slopes after Fritsch and Butland (1984), from only the intervals that are ``joined``."""
    widths = np.diff(x)
    secants = np.where(joined, np.diff(y) / widths, 0)
    before, after = np.append(0, secants), np.append(secants, 0)
    weight = (1 + np.append(widths, 0) / (np.append(0, widths) + np.append(widths, 0))) / 3
    slopes = np.zeros(len(x))
    mixed = weight * after + (1 - weight) * before
    np.divide(before * after, mixed, out=slopes, where=before * after > 0)
    return np.where(np.append(False, joined) & np.append(joined, False), slopes, before + after)
