"""The steps in redshift into which an emission line is cut, and its photons in each."""

import math

import numpy as np

from distvis.blackbody import ALPHA
from distvis.numerics.arrays import Array
from distvis.solvers.injection import Packets
from distvis.sources.universe import Universe


class LineSteps:
    """Steps in ln(1 + z), with what all lines that shine in one range of redshifts share.

    Parameters
    ----------
    u_edges : array
        The edges of the steps, in ln(1 + z).
    z_range : (float, float)
        The lowest and the highest redshift at which the line shines.
    background : Universe
        H, temperature and densities, as functions of z.

    Attributes
    ----------
    z_asked : array
        Where the line is asked for its power: the middle of each step, moved into the range.
    temperature_at_edges : array
        In K.
    """

    def __init__(self, u_edges: Array, z_range: tuple[float, float], background: Universe) -> None:
        low, high = z_range
        lengths = np.abs(np.diff(u_edges.clip(math.log1p(low), math.log1p(high))))
        z = np.expm1((u_edges[1:] + u_edges[:-1]) / 2)
        z.flags.writeable = False  # the packets of many lines hold it
        self._z, self.z_asked = z, z.clip(low, high)
        self._energy_per_power = lengths / background.hubble(z) / background.photon_density(z)
        self._temperature = background.temperature(z)
        self.temperature_at_edges = background.temperature(np.expm1(u_edges))

    def packets(self, kelvin: float, power: Array) -> Packets:
        """Return each step's packet, for photons of hν/k = ``kelvin`` and a ``power`` in W/m³."""
        x = kelvin / self._temperature
        energies = power * self._energy_per_power  # Δρ/ρ
        # A CMB photon has the energy kT / α on average, so ΔN/N at x carries Δρ/ρ = α x ΔN/N.
        return Packets(x, self._z, energies / (ALPHA * x))
