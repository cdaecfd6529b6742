"""An expansion history that is known at a list of redshifts or temperatures."""

import math
from collections.abc import Callable, Collection

import numpy as np
from numpy.typing import ArrayLike

from distvis.cosmology import Cosmology
from distvis.errors import HeatingError, warn
from distvis.expansion_models.model import Model
from distvis.numerics.arrays import Array, real_array
from distvis.numerics.curves import MOST_ROWS, LogCurve, first_out_of_order
from distvis.solution.ranges import Z_END, Z_MAX
from distvis.sources.universe import Universe

_UNITS = {"z": "", "temperature": "K", "hubble": "1/s", "factor": ""}
_STANDARD = 1e-3  # a factor this close to 1 shows that the expansion is the standard one again
# Within these shares two values are the same, as N_eff = 3.044 and 3.046 are.
_SAME_PARAMETER = {"omega_b": 1e-3, "omega_cdm": 1e-3, "N_eff": 1e-3, "T_cmb": 2e-4}
_EDGE = 1.001  # rows that end within this ratio of a redshift reach it
_TOLERATED = 1e-3  # the relative doubt in H or in the cosmic time that needs no warning
# The ratios of redshifts over which a last slope is taken. The long one averages out rounding, and
# tells a peak from a plateau. The short one lets rows end soon after a bump.
_LONG_STRETCH, _SHORT_STRETCH = 3.0, 1.2
_CROSSING = 0.01  # a factor with this slope passes through 1, and does not settle there
_LOWEST, _HIGHEST = 0, -1  # the places of the rows at the two ends


class TabulatedExpansion(Model):
    """H, or its factor over the standard H, at a list of redshifts or temperatures.

    Between rows, the logarithm of the factor is a monotone cubic in ln(1 + z). Beyond them the
    factor keeps the value of the nearest row. The rows must reach from z = 1e3 to 2e7, but they may
    end sooner where the factor has returned to 1, within 0.1%. There is a warning if the rows are
    too few to fix H to 0.1%, or if the factor still changes at either end by enough to move H
    inside that range, or the cosmic time, by that much. Rows from z = 0 to 1e9 avoid the second.

    A list of H is the whole expansion rate, with any Λ and massive neutrinos in it, so no
    parameter of the cosmology changes it. Those still set the densities of the plasma and of the
    dark matter. A factor multiplies the standard H of whatever cosmology it is used in.

    Parameters
    ----------
    z : array_like, optional
        The redshifts, rising or falling.
    hubble : array_like, optional
        The expansion rate at each, in 1/s.
    factor : array_like, optional
        In place of ``hubble``, its ratio to the standard universe's.
    temperature : array_like, optional
        In place of ``z``, the photon temperature in K. It is taken as T_cmb (1 + z), which holds
        below 20 keV, where the positrons are gone. Hotter rows matter only to the cosmic time.

    Attributes
    ----------
    columns_read : str
        For rows from a file, which columns were read as what.
    made_for : dict
        The cosmological parameters that the file states. A cosmology with others gets a warning.
    """

    columns_read = ""

    def __init__(
        self,
        z: ArrayLike | None = None,
        hubble: ArrayLike | None = None,
        *,
        factor: ArrayLike | None = None,
        temperature: ArrayLike | None = None,
    ) -> None:
        self._against, times = _one_column(z=z, temperature=temperature)
        self._quantity, values = _one_column(hubble=hubble, factor=factor)
        if times.ndim != 1 or times.shape != values.shape or not 2 <= len(times) <= MOST_ROWS:
            raise HeatingError(
                f"{self._against} and {self._quantity} must be two lists of one length, from 2 to "
                f"{MOST_ROWS}, but their shapes are {times.shape} and {values.shape}"
            )
        fault = first_out_of_order(times)
        if fault is not None:
            raise HeatingError(f"at index {fault[0]}, {self._against} {fault[1]}")
        order = np.argsort(times)
        self._times, self._values = times[order], values[order]
        self.made_for: dict[str, float] = {}

    def __repr__(self) -> str:
        span = f"{self._against} = {self._times[0]:g} to {self._times[-1]:g}"
        rows = f"{len(self._times)} rows of {self._quantity} from {span}"
        return f"<Tabulated: {rows}{self.columns_read and '; '}{self.columns_read}>"

    def warn_if_varied(self, names: Collection[str]) -> None:
        """Warn if a scan or a sampler varies parameters which the listed H cannot follow.

        Parameters
        ----------
        names : collection of str
            The cosmological parameters that vary.
        """
        unfollowed = [name for name in names if name != "Y_p"]
        if self._quantity == "hubble" and unfollowed:
            warn(
                f"the tabulated H stays as it is while {' and '.join(unfollowed)} varies; for an H "
                "that follows the cosmology, tabulate the factor on it"
            )

    def factor(self, z: Array, background: Universe) -> Array:
        rows, factors = self._rows(background)
        return LogCurve(1 + rows, factors)(1 + np.clip(z, rows[0], rows[-1]))

    def factor_in(self, cosmology: Cosmology) -> Callable[[Array], Array]:
        z, factors = self._rows(Universe.of(cosmology.clone(expansion=None)))
        _check_ends(z, factors)
        _warn_if_coarse(z, factors)
        self._warn_of_another(cosmology)
        return super().factor_in(cosmology)

    def _warn_of_another(self, cosmology: Cosmology) -> None:
        stated = [
            f"{name}={value:.5g}"
            for name, value in self.made_for.items()
            if not math.isclose(getattr(cosmology, name), value, rel_tol=_SAME_PARAMETER[name])
        ]
        if stated:
            warn(
                f"the file of H was made for {', '.join(stated)}, but the cosmology has other "
                "values, and only H is taken from the file; give the cosmology those values"
            )

    def _rows(self, background: Universe) -> tuple[Array, Array]:
        """The redshift and the factor of each row that does not lie in the future."""
        z = self._times
        if self._against == "temperature":
            z = self._times / background.cosmology.T_cmb - 1
        z, values = z[z >= 0], self._values[z >= 0]
        if len(z) < 2:
            raise HeatingError(f"{self!r} ends before today's temperature; it must be in K")
        return z, values / background.hubble(z) if self._quantity == "hubble" else values


def _one_column(**choices: ArrayLike | None) -> tuple[str, Array]:
    """The name and the checked values of the one choice that was given."""
    given = {name: column for name, column in choices.items() if column is not None}
    if len(given) != 1:
        raise HeatingError(f"a tabulated expansion takes either {' or '.join(choices)}")
    ((name, column),) = given.items()
    values = real_array(name, column, _UNITS[name]).astype(float)
    is_valid = np.isfinite(values) & (values >= 0 if name == "z" else values > 0)
    if not is_valid.all():
        index, rule = int(is_valid.argmin()), "0 or more" if name == "z" else "positive"
        raise HeatingError(
            f"at index {index}, {name} is {values.flat[index]:g}; it must be finite and {rule}"
        )
    return name, values


def _check_ends(z: Array, factors: Array) -> None:
    """Refuse rows that miss redshifts which count, and warn if what lies beyond is in doubt."""
    stops_short = {_LOWEST: z[0] > Z_END * _EDGE, _HIGHEST: z[-1] < Z_MAX / _EDGE}
    for end in (_LOWEST, _HIGHEST):
        if stops_short[end]:
            _require_return(z, factors, end)
            continue
        slope = _last_slope(z, factors, end, _LONG_STRETCH)
        final_slope, excess = _last_slope(z, factors, end, _SHORT_STRETCH), factors[end] - 1
        has_returned = abs(excess) <= min(_STANDARD, abs(excess - slope))  # nearer to 1 than before
        if has_returned and abs(final_slope) < _CROSSING:
            continue
        if end == _LOWEST:
            _warn_of_late_times(z, slope)
        else:
            _warn_of_early_times(z, factors, max(slope, final_slope, key=abs))


def _last_slope(z: Array, factors: Array, end: int, stretch: float) -> float:
    """Return how fast ln(factor) grows towards an end of the rows, per e-fold of 1 + z."""
    last = 1 + z[end]
    inside = np.clip([last * stretch if end == _LOWEST else last / stretch], 1 + z[0], 1 + z[-1])
    rise = math.log(factors[end] / LogCurve(1 + z, factors)(inside)[0])
    return rise / abs(math.log(inside[0] / last))


def _require_return(z: Array, factors: Array, end: int) -> None:
    """Rows may stop short only where the factor has come back to 1, and stays there."""
    if z[0] >= Z_MAX or z[-1] <= Z_END or abs(factors[end] - 1) > _STANDARD:
        raise HeatingError(
            f"the tabulated expansion ends at z = {z[end]:.4g}, where H is {factors[end]:.5g} "
            f"times the standard; its rows must reach from z = {Z_END:g} to {Z_MAX:g}, or end "
            "inside that range where the factor has returned to 1"
        )
    edge = Z_END if end == _LOWEST else Z_MAX
    e_folds = math.log((1 + edge) / (1 + z[end]))
    still_changes = abs(_last_slope(z, factors, end, _SHORT_STRETCH) * e_folds) > _TOLERATED
    if still_changes or np.all(np.abs(factors - 1) <= _STANDARD):
        warn(
            f"the tabulated expansion ends near z = {z[end]:.0e}, where the factor on H is 1 but "
            f"{'still changes' if still_changes else 'has never left it'}; H is taken as the "
            f"standard one beyond, and the results depend on that; add rows to z = {edge:g}"
        )


def _warn_of_late_times(z: Array, slope: float) -> None:
    """Below z = 1e3, H sets the last of recombination and the times of late sources."""
    # In the matter era, an error that grows steadily below the rows is felt in today's age.
    e_folds = math.log1p(z[0])
    error_of_age = slope * (e_folds + math.expm1(-1.5 * e_folds) / 1.5)
    if abs(error_of_age) > _TOLERATED:
        warn(
            f"the tabulated factor on H still changes at its lowest row, near z = {z[0]:.0e}, and "
            "is taken as constant below it; J does not depend on that, but x_e and cosmic times "
            "below it do, and so do sources that act that late; add rows down to z = 0"
        )


def _warn_of_early_times(z: Array, factors: Array, slope: float) -> None:
    """The cosmic time sums 1 / H over all earlier redshifts, also over those beyond the rows."""
    edge = min(Z_MAX, z[-1])
    at_edge = LogCurve(1 + z, factors)(np.array([1 + edge]))[0]
    # If the slope went on, the age at the last row would be 1 / [(2 + slope) H], and not 1 / (2 H).
    share_of_age = at_edge / factors[-1] * (edge / z[-1]) ** 2
    if share_of_age * abs(slope) > _TOLERATED * (2 + slope):
        warn(
            f"the tabulated factor on H still changes at its last row, near z = {z[-1]:.0e}, and "
            "is taken as constant beyond it; J does not depend on that, but early cosmic times "
            "do, and so do decays with lifetimes below about 1e7 s; add rows up to z = 1e9"
        )


def _warn_if_coarse(z: Array, factors: Array) -> None:
    """See how well every other row is predicted by the rest."""
    left_out = np.arange(1, len(z) - 1, 2)
    kept = np.delete(np.arange(len(z)), left_out)
    predicted = LogCurve(1 + z[kept], factors[kept])(1 + z[left_out])
    counts = (z[left_out + 1] > Z_END) & (z[left_out - 1] < Z_MAX)
    # With all the rows the steps are half as long, and the error is about a quarter.
    errors = np.where(counts, np.abs(predicted / factors[left_out] - 1) / 4, 0)
    if np.any(errors > _TOLERATED):
        warn(
            f"the rows of the tabulated expansion are too far apart near z = "
            f"{z[left_out[errors.argmax()]]:.0e} to fix H between them to 0.1%; add rows there, "
            "evenly spaced in ln z"
        )
