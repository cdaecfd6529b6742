"""Photons from any function of frequency and redshift."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from distvis.errors import HeatingError
from distvis.numerics.arrays import Array
from distvis.parameters.declaration import parameter
from distvis.parameters.quantities import number
from distvis.solution.ranges import Z_END, Z_MAX
from distvis.sources.calling import call_function
from distvis.sources.photon_source import PhotonSource
from distvis.sources.universe import Universe


@dataclass(frozen=True)
class Function(PhotonSource):
    """Photons from any function of frequency and redshift.

    Parameters
    ----------
    source : callable
        ``source(x, z)`` is the occupation number that is added at x = hν/kT per unit redshift.
    z_min, z_max : float
        The redshifts between which it is integrated.
    """

    warns_at_edges = True

    source: Callable[[Array, Array], ArrayLike] | Callable[[float, float], float]
    z_min: float = parameter(Z_END, min=0, max=Z_MAX)
    z_max: float = parameter(Z_MAX, min=0, max=Z_MAX)

    def __post_init__(self) -> None:
        if not callable(self.source):
            raise TypeError(f"source must be a function of x and z, not {self.source!r:.60}")
        number("z_max", self.z_max, self.z_min, above=True, error=HeatingError)

    def photon_rate(self, x: Array, z: Array, background: Universe) -> Array:
        per_redshift = call_function("the photon source", self.source, {"x": x, "z": z})
        return per_redshift * background.hubble(z) * (1 + z)

    def redshift_range(self, background: Universe) -> tuple[float, float]:
        return self.z_min, self.z_max
