"""The first-order μ̂ over all frequencies, matched to the high-frequency solution (Sect. 5.5)."""

import numpy as np
from scipy.optimize.elementwise import find_root

from distvis.blackbody import KAPPA
from distvis.models import HIGHEST_MATCHING_FREQUENCY
from distvis.numerics.arrays import Array, Indices
from distvis.solvers.first_order import FirstOrder, kappa_density

# Below z ≈ 3.7e5 the slopes come closest ever further up, and then the minimum vanishes. The upper
# limit keeps μ̂ continuous in z.
_MATCHING_RANGE = (0.5, HIGHEST_MATCHING_FREQUENCY)
_TAIL_END = 100


def high_frequency_solution(x: Array, amplitude_drift: Array, heating_drift: Array) -> Array:
    """Eq. 70 without its constant; ``heating_drift`` is ∂_y(T_e/T) / μ∞."""
    series = (1 + 1 / x + 2 / (3 * x**2)) / x
    return heating_drift * np.log(x) + (amplitude_drift - 3 * heating_drift) * series


class MatchedShape:
    """Eqs. 54, 68 and 74 below the matching frequency and Eq. 70 above it, normalised."""

    def __init__(self, solution: FirstOrder) -> None:
        self._panels = solution.panels
        self._low = solution.normalised(solution.corrections + solution.compton_term())
        self._columns = np.arange(len(solution.x_c))
        self._amplitude_drift = solution.amplitude_drift
        self._heating_drift = solution.heating_drift(self._low)

        self.matching_frequency = self._smoothest_join()
        self._constant = self._panels.interpolate(
            self._low, self.matching_frequency, self._columns
        ) - self._high(self.matching_frequency, self._columns)
        self._scale = KAPPA / (KAPPA + self._kappa_added_by_matching())

    def __call__(self, x: Array, columns: Indices) -> Array:
        """μ̂ at each ``x[i]`` and the redshift numbered ``columns[i]``."""
        low = self._panels.interpolate(self._low, x, columns)
        high = self._constant[columns] + self._high(x, columns)
        return self._scale[columns] * np.where(x < self.matching_frequency[columns], low, high)

    def _high(self, x: Array, columns: Indices) -> Array:
        return high_frequency_solution(
            x, self._amplitude_drift[columns], self._heating_drift[columns]
        )

    def _slope_gap(self, ln_x: Array, columns: Indices) -> Array:
        """The slope in ln x of the high-frequency solution minus that of the low-frequency one."""
        x = np.exp(ln_x)
        series_slope = -(1 + 2 / x + 2 / x**2) / x
        heating, amplitude = self._heating_drift[columns], self._amplitude_drift[columns]
        high = heating + (amplitude - 3 * heating) * series_slope
        return high - self._panels.interpolate(self._low, x, columns, derivative=1)

    def _smoothest_join(self) -> Array:
        """Where the slopes are first equal or, at low redshift where they never are, closest."""

        # The gap starts positive, so stop as soon as it reaches 0 or no longer shrinks.
        def still_closing(ln_x: Array, columns: Indices) -> Array:
            gap = self._slope_gap(ln_x, columns)
            return np.minimum(gap, gap - self._slope_gap(ln_x + 1e-3, columns))

        ends = np.log(_MATCHING_RANGE)
        root = find_root(still_closing, ends, args=(self._columns,), tolerances={"xatol": 1e-7})
        at_an_end = np.where(root.f_bracket[0] < 0, *ends)
        return np.exp(np.where(root.success, root.x, at_an_end))

    def _kappa_added_by_matching(self) -> Array:
        points, weights = np.polynomial.legendre.leggauss(24)
        half_width = np.log(_TAIL_END / self.matching_frequency) / 2
        x = (self.matching_frequency * np.exp(half_width * (1 + points[:, None]))).ravel()
        columns = np.tile(self._columns, len(points))
        added = self._constant[columns] + self._high(x, columns)
        added -= self._panels.interpolate(self._low, x, columns)
        return half_width * (weights @ (kappa_density(x) * added).reshape(len(points), -1))
