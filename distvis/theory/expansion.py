"""The paper's expansion of μ̂ in x_c, term by term (Sects. 5.3, 5.5 and 6.2). Here ζ = x_c / x."""

from collections.abc import Callable, Collection

import numpy as np
from scipy import special

from distvis.cosmology import PLANCK18, Cosmology
from distvis.models import ALL_PHYSICS, Physics
from distvis.numerics.arrays import Array, Indices, Values, blockwise, plain, real_array
from distvis.physics.background import Background
from distvis.physics.emission import Emission
from distvis.solution import ranges
from distvis.solvers import first_order
from distvis.solvers.first_order import FirstOrder
from distvis.solvers.matching import bisect, high_frequency_solution
from distvis.solvers.perturbative import depth_from_production
from distvis.theory.quadrature import positive

_TERMS: dict[str, Callable[[FirstOrder], Array]] = {
    "logarithm": FirstOrder.logarithmic_term,
    "d_mu": lambda one: first_order.d_mu(one.zeta) * one.amplitude_drift,
    "x_c_drift": lambda one: first_order.d_mu(one.zeta) * one.x_c_drift / 2,
    "d_em": lambda one: one.x_c * one.d_em(),
    "d_k": FirstOrder.compton_term,
}
EQUATION_54 = ("logarithm", "d_mu", "x_c_drift", "d_em")
_REDSHIFTS = ranges.Range(1e5, ranges.Z_MAX)


def d_mu(zeta: Values) -> Values:
    """D_μ (Eq. 55)."""
    return plain(first_order.d_mu(positive("zeta", zeta)))


def d_cs(zeta: Values) -> Values:
    """D_CS (Eq. 75)."""
    return plain(first_order.d_cs(positive("zeta", zeta)))


def d_t(zeta: Values) -> Values:
    """D_T, the response to the drift of the electron temperature (Eq. 67)."""
    zeta = positive("zeta", zeta)
    near, far = np.minimum(zeta, 500), np.maximum(zeta, 500)
    exact = (np.exp(-near) * special.expi(near) + np.exp(near) * special.exp1(near)) / 2
    # The factors overflow at large ζ, where the asymptotic series is right to 1e-13.
    return plain(np.where(zeta < 500, exact, (1 + 2 / far**2 + 24 / far**4) / far))


class Expansion:
    """A e^{-ζ} plus the chosen ``terms``, normalised, for 1e5 ≤ z ≤ 2e7 and 1e-4 ≤ x ≤ 100.

    The terms are "logarithm", "d_mu", "x_c_drift" and "d_em" of Eq. 54, and "d_k" of Eq. 68.
    ``physics.compton_temperature`` adds that of Eq. 74.

    >>> round(Expansion(terms=()).amplitude(2e6), 2)
    1.04
    """

    def __init__(
        self,
        cosmology: Cosmology = PLANCK18,
        physics: Physics = ALL_PHYSICS,
        terms: Collection[str] = EQUATION_54,
    ) -> None:
        ranges.require_cosmology(
            cosmology, ranges.SOLVABLE, "the solver", "it is tested only there"
        )
        if isinstance(terms, str) or not set(terms) <= _TERMS.keys():
            raise ValueError(f"terms must be a list from {', '.join(_TERMS)}, not {terms!r:.80}")
        self._background, self._physics = Background(cosmology), physics
        self._terms = [term for name, term in _TERMS.items() if name in terms]

    def x_c_bremsstrahlung(self, z: Values) -> Values:
        """The root of Eq. 25 for bremsstrahlung alone."""

        def root(solution: FirstOrder) -> Array:
            emission, x_c = Emission(self._background, ALL_PHYSICS, solution.z), solution.x_c
            for _ in range(25):  # each step gains a digit
                x_c = np.sqrt(emission.bremsstrahlung(x_c))
            return x_c

        return self._of_redshift(root, z)

    def amplitude_drift(self, z: Values) -> Values:
        """∂_y ln μ∞ at lowest order (Eq. 33)."""
        return self._of_redshift(lambda solution: solution.amplitude_drift, z)

    def x_c_drift(self, z: Values) -> Values:
        """½ ∂_y ln x_c (Eq. 51)."""
        return self._of_redshift(lambda solution: solution.x_c_drift / 2, z)

    def amplitude(self, z: Values) -> Values:
        """The normalisation A (Sect. 5.3.2)."""
        return self._of_redshift(lambda one: one.amplitude(self._corrections(one)), z)

    def emission_integral(self, z: Values) -> Values:
        """I_μ̂, the photon production relative to its lowest-order value (Eq. 32)."""
        return self._of_redshift(lambda one: one.emission_integral(self._shape(one)), z)

    def tau(self, z_h: Values) -> Values:
        """τ(z_h, today) for this shape (Eq. 34)."""

        def production(z: Array) -> Array:
            solution = FirstOrder(self._background, self._physics, z)
            return solution.x_c * solution.emission_integral(self._shape(solution))

        def kernel(z_h: Array) -> Array:
            _require_redshifts(z_h)
            return depth_from_production(self._background, production, np.log1p(z_h))

        return blockwise(kernel, 16384, real_array("z_h", z_h))

    def mu_hat(self, x: Values, z: Values) -> Values:
        """The low-frequency solution (Eq. 54), at all frequencies."""
        return self._interpolated(self._shape, x, z)

    def d_em(self, x: Values, z: Values) -> Values:
        """D_em, the response to the frequency dependence of the emission (Eq. 55)."""
        return self._interpolated(FirstOrder.d_em, x, z)

    def d_k(self, x: Values, z: Values) -> Values:
        """D_K, the response to the frequency dependence of Compton scattering (Eq. 68)."""
        return self._interpolated(_d_k, x, z)

    def simply_matched(self, x: Values, z: Values) -> Values:
        """``mu_hat`` up to ``matching_frequency``, then Eq. 64.

        Eq. 65 gives the constant to leading order; here it makes the two parts meet exactly.
        """

        def matched(solution: FirstOrder, x: Array, columns: Indices) -> Array:
            join, slope = (values[columns] for values in self._join(solution))
            low = solution.panels.interpolate(self._shape(solution), np.minimum(x, join), columns)
            return low + slope * np.log(np.maximum(x / join, 1))

        return self._of_frequency(matched, x, z)

    def matching_frequency(self, z: Values) -> Values:
        """Where ``mu_hat`` has the slope of Eq. 64."""
        return self._of_redshift(lambda solution: self._join(solution)[0], z)

    def high_frequency_solution(self, x: Values, z: Values) -> Values:
        """Eq. 70 without its constant."""

        def high(solution: FirstOrder, x: Array, columns: Indices) -> Array:
            drifts = solution.amplitude_drift[columns], self._heating_drift(solution)[columns]
            return high_frequency_solution(x, *drifts)

        return self._of_frequency(high, x, z)

    def _corrections(self, solution: FirstOrder) -> Array:
        theta = self._background.theta(solution.z) * self._physics.compton_temperature
        return sum(
            (term(solution) for term in self._terms), -theta * first_order.d_cs(solution.zeta)
        )

    def _shape(self, solution: FirstOrder) -> Array:
        return solution.normalised(self._corrections(solution))

    def _heating_drift(self, solution: FirstOrder) -> Array:
        return solution.heating_drift(self._shape(solution))

    def _join(self, solution: FirstOrder) -> tuple[Array, Array]:
        shape, slope = self._shape(solution), self._heating_drift(solution)
        columns = np.arange(len(slope))

        def is_past(ln_x: Array) -> Array:
            return solution.panels.interpolate(shape, np.exp(ln_x), columns, derivative=1) < slope

        low, high = np.log(np.multiply.outer([0.1, 100], np.ones(len(slope))))
        if (unmatched := is_past(low) | ~is_past(high)).any():
            raise ValueError(
                f"at z = {solution.z[unmatched][0]:.6g} these terms never reach the slope of Eq. 64"
            )
        return np.exp(bisect(is_past, low, high)), slope

    def _of_redshift(self, quantity: Callable[[FirstOrder], Array], z: Values) -> Values:
        return blockwise(lambda z: quantity(self._solution(z)), 256, real_array("z", z))

    def _interpolated(
        self, quantity: Callable[[FirstOrder], Array], x: Values, z: Values
    ) -> Values:
        return self._of_frequency(lambda one, *at: one.panels.interpolate(quantity(one), *at), x, z)

    def _of_frequency(self, quantity: Callable[..., Array], x: Values, z: Values) -> Values:
        def kernel(x: Array, z: Array) -> Array:
            ranges.MU_HAT_X.require("x", x, "the expansion", "x is h nu / kT")
            distinct, columns = np.unique(z, return_inverse=True)
            return quantity(self._solution(distinct), x, columns)

        return blockwise(kernel, 2048, real_array("x", x), real_array("z", z))

    def _solution(self, z: Array) -> FirstOrder:
        _require_redshifts(z)
        return FirstOrder(self._background, self._physics, z)


def _require_redshifts(z: Array) -> None:
    _REDSHIFTS.require("z", z, "the expansion", "distvis.solve has the exact solution")


def _d_k(solution: FirstOrder) -> Array:
    # F_K at ζ = 0. Its ln x is written as the integral of x / (1 + x), so that the sum converges.
    step = 0.25
    x = np.exp(np.arange(-20, 25, step))[:, None]
    source = (x / 2 / np.tanh(x / 2) - 1) * np.expm1(-2 * solution.x_c / x) / solution.x_c
    limit = 1 + step * (source + x / (1 + x)).sum(axis=0)
    damped = (limit - np.log(solution.x)) * solution.lowest_order
    return (damped + solution.compton_term() / solution.x_c) / 6
