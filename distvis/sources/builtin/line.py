"""Photons of one frequency, added at one redshift."""

from dataclasses import dataclass

import numpy as np

from distvis.errors import OutOfRangeError
from distvis.parameters.declaration import parameter
from distvis.solution.ranges import ROUNDING
from distvis.solvers.injection import Packets
from distvis.sources.photon_source import TOO_HARD, X_HIGHEST, PhotonSource
from distvis.sources.universe import Universe


@dataclass(frozen=True)
class Line(PhotonSource):
    """Photons of one frequency, added or removed at once.

    Parameters
    ----------
    x : float
        Their frequency hν/kT, up to 40.
    z : float
        The redshift. A line below z = 1e3 is left out, with a warning.
    number : float
        Their number as a share of the CMB's, ΔN/N. It is negative for a removal.
    """

    shell_name = "line"

    x: float = parameter(above=0, label="frequency x")
    z: float = parameter(min=0, max=1e12, label="redshift")
    number: float = parameter(amplitude=True, label="number ΔN/N")

    def __post_init__(self) -> None:
        if self.x > X_HIGHEST * (1 + ROUNDING):
            raise OutOfRangeError(f"x = {self.x:g} is too high: {TOO_HARD}")

    def photon_packets(self, background: Universe) -> Packets:
        return Packets(np.array([self.x]), np.array([self.z]), np.array([self.number]))
