"""The Kompaneets equation with emission on finite volumes, for what splines cannot follow.

The scheme conserves energy, and photon number without emission, and keeps every Bose-Einstein
spectrum in equilibrium exactly. Time steps are those of the L-stable SDIRK method of second order.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs

from distvis.blackbody import occupation, weight
from distvis.models import Physics
from distvis.numerics.arrays import Array
from distvis.physics.background import Background
from distvis.physics.emission import Emission

GAMMA = 1 - math.sqrt(0.5)  # where the first stage ends; the second ends with the step
# After a Compton y of this size, under 1e-8 is left of every mode but the slowest.
SETTLING_Y = 10.0


class Stages:
    """Two for each step between the ``nodes`` in u = ln(1 + z), which may rise or fall."""

    def __init__(self, background: Background, physics: Physics, nodes: Array) -> None:
        steps = np.diff(nodes)[:, None]
        self.u = (nodes[:-1, None] + steps * [GAMMA, 1]).ravel()
        z = np.expm1(self.u)
        self.emission = Emission(background, physics, z)
        self.delta_y = GAMMA * np.abs(steps).repeat(2) * background.y_per_e_fold(z)


def stepped(state: Array, stage: Callable[[int, Array], Array], step: int) -> Array:
    """One step, given the function that solves each ``stage`` from its explicit part."""
    first = stage(2 * step, state)
    return stage(2 * step + 1, state + (1 / GAMMA - 1) * (first - state))


class Volumes:
    """Cells about the frequencies ``x``. The linear equation is for ψ = Δn / w, in columns."""

    def __init__(self, x: Array) -> None:
        self.x, self.gaps = x, np.diff(x)
        self.cells = x**3 * np.gradient(np.log(x))  # x² dx
        self.faces = (x[1:] * x[:-1]) ** 2  # x⁴
        self.blackbody = occupation(x)
        self.mass = self.cells * weight(x)
        self.energy = x * self.mass
        self._conductance = self.faces * -np.diff(self.blackbody) / self.gaps**2
        self._diagonal = np.append(self._conductance, 0) + np.append(0, self._conductance)
        self._scattered_shift = -np.diff(self._conductance * self.gaps, prepend=0, append=0)
        self._absorbing = self.cells * self.blackbody / x**3

    def linear_stage(
        self, delta_y: float, emission: Array, loads: Array, heat: Array | float = 0.0
    ) -> Array:
        """ψ after an implicit stage from M ψ = ``loads``, in which ∫ x³ Δn dx grows by ``heat``."""
        absorption = emission * self._absorbing
        *factors, _ = dpttrf(
            self.mass + delta_y * (self._diagonal + absorption), -delta_y * self._conductance
        )
        # The response to the electron temperature, whose size the energy then fixes.
        heated, _ = dpttrs(*factors, self._scattered_shift + absorption * self.x)
        states, _ = dpttrs(*factors, loads)
        sizes = (delta_y * (heated @ loads) + heat) / (heated @ self.energy)
        return states + np.multiply.outer(sizes, heated).T

    def without_photons(self, states: Array) -> Array:
        """ψ less the temperature shift that carries its photon number."""
        return states - np.multiply.outer(self.x, self.mass @ states / (self.mass @ self.x))
