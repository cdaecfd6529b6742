"""Compute the table behind ``distvis.physics.gaunt`` from Sommerfeld's exact cross-section.

Run as ``python -m distvis.physics.sommerfeld FILE``. It needs mpmath, whose hypergeometric
function takes complex parameters.
"""

import functools
import math
import sys
from typing import Any

import mpmath
import numpy as np

from distvis.numerics.arrays import Array
from distvis.physics.gaunt import GAMMA2_STEPS, LATTICE_STEP, U_STEPS

# The outgoing electron's energy t, in units of kT, runs from 1e-5 to 37 on the same lattice.
_ENERGY_STEPS = np.arange(-29, 10)
# mpmath's series fail for still slower electrons, so those take the value here. That moves the
# average by under 2e-5 for γ² ≤ 100.
_SLOWEST_STEP = -34


def sommerfeld_gaunt_factor(final_energy: float, photon_energy: float) -> float:
    """The free-free Gaunt factor of one electron; energies are in units of Z² Rydberg."""
    with mpmath.workdps(30):
        eta_f = 1 / mpmath.sqrt(final_energy)
        eta_i = 1 / mpmath.sqrt(mpmath.mpf(final_energy) + photon_energy)
        argument = -4 * eta_i * eta_f / (eta_f - eta_i) ** 2
        a, b = 1j * eta_i, 1j * eta_f
        value = _hyp2f1(a, b, 1, argument)
        slope = a * b * _hyp2f1(a + 1, b + 1, 2, argument)
        coulomb = mpmath.expm1(2 * mpmath.pi * eta_i) * -mpmath.expm1(-2 * mpmath.pi * eta_f)
        modulus_slope = 2 * mpmath.re(mpmath.conj(value) * slope)
        return float(mpmath.sqrt(3) * mpmath.pi * argument * modulus_slope / coulomb)


def _hyp2f1(a: Any, b: Any, c: int, argument: Any) -> Any:
    series = functools.partial(mpmath.hyp2f1, maxprec=200_000, maxterms=10**6)
    if argument < -1.3:
        return series(a, b, c, argument)
    # mpmath would apply Pfaff's transformation itself, but without passing on the raised limits.
    return series(a, c - b, c, argument / (argument - 1)) / (1 - argument) ** a


@functools.cache
def _on_lattice(energy_step: int, photon_step: int) -> float:
    return sommerfeld_gaunt_factor(
        math.exp(LATTICE_STEP * energy_step), math.exp(LATTICE_STEP * photon_step)
    )


def maxwell_average(gamma2_step: int, u_step: int) -> float:
    """∫ e^{-t} g dt by the trapezoidal rule in ln t, at one point of the lattice.

    With t, u and γ² on one logarithmic lattice, neighbouring points share most evaluations.
    """
    t = np.exp(LATTICE_STEP * _ENERGY_STEPS)
    weights = LATTICE_STEP * t * np.exp(-t)
    weights[0] += 1 - weights.sum()  # the slowest electrons take the first node's value
    energy_steps = np.maximum(_ENERGY_STEPS - gamma2_step, _SLOWEST_STEP)
    factors = [_on_lattice(int(step), int(u_step - gamma2_step)) for step in energy_steps]
    return float(weights @ factors)


def tabulate() -> Array:
    return np.array([[maxwell_average(int(i), int(j)) for j in U_STEPS] for i in GAMMA2_STEPS])


if __name__ == "__main__":
    np.savetxt(
        sys.argv[1],
        tabulate(),
        fmt="%.8e",
        header="Thermally averaged free-free Gaunt factor, written by `make gaunt`.\n"
        "Rows step through gamma^2 and columns through u, on the lattice defined in gaunt.py.",
    )
