"""The base class of the resonant conversion of CMB photons into a light particle."""

from functools import partial

import numpy as np
from scipy import constants

from distvis.blackbody import G2, X_0, occupation
from distvis.errors import HeatingError
from distvis.numerics.arrays import Array, Values
from distvis.parameters.declared import SubclassRules
from distvis.solution.visibility import Visibility
from distvis.solvers.injection import Packets, standard_volumes
from distvis.sources.calling import call_on_points
from distvis.sources.caveats import Caveat
from distvis.sources.photon_source import X_HIGHEST, LatePhotons, PhotonSource, SuddenConversion
from distvis.sources.resonance import Z_IONISED, Crossings, crossings, plasma_resonance
from distvis.sources.universe import Universe

HBAR = constants.hbar / constants.eV  # in eV s
MASS_RANGE_REASON = (
    "lighter particles are resonant where the plasma is lumpy or reionised, which distvis does "
    "not follow, and heavier ones convert too early to leave a distortion"
)
_LATE_X_EDGES = np.append(np.geomspace(1e-5, 0.01, 100)[:-1], np.geomspace(0.01, X_HIGHEST, 4000))


def _resonance(mass: float, background: Universe) -> tuple[float, float]:
    return background.resonances.get(("sudden", mass), plasma_resonance, mass, background)


def _late_crossings(mass: float, background: Universe) -> Crossings:
    return background.resonances.get(("late", mass), crossings, mass, _LATE_X_EDGES, background)


class Conversion(PhotonSource):
    """The base class of photons that convert where their mass in the plasma equals a particle's.

    A subclass has a parameter ``mass`` in eV, and writes ``conversion_strength``.
    """

    subclass_rules = SubclassRules("conversion_strength", ignored=("heating_rate", "photon_rate"))
    mass: float

    def conversion_strength(self, x: Array, z: Array, background: Universe) -> Array:
        """Return the optical depth of one crossing, times its slope |d ln m_γ² / d ln(1 + z)|.

        The depth is inversely proportional to that slope, which distvis finds and divides by.

        Parameters
        ----------
        x : array
            The frequencies hν/kT.
        z : array
            The redshift at which each of them crosses.
        background : Universe
            H, time, temperature and densities, as functions of z.
        """
        raise HeatingError(f"{type(self).__name__} must define the method conversion_strength")

    def resonance(self, vis: Visibility) -> tuple[float, float]:
        """Return the redshift of the conversion in the solution ``vis``, and its strength γ.

        γ is the optical depth at x = 1. Both leave out neutral hydrogen, which gives each
        frequency its own redshifts below z = 1500.
        """
        return self._redshift_and_strength(Universe.of(vis))

    def sudden_conversion(self, background: Universe) -> SuddenConversion | None:
        z, slope = _resonance(self.mass, background)
        if z < Z_IONISED:
            return None
        return SuddenConversion(z, partial(self._depth, z=z, slope=slope, background=background))

    def photon_packets(self, background: Universe) -> Packets:
        conversion = self.sudden_conversion(background)
        if conversion is None:
            return Packets(*np.empty((3, 0)))
        grid = standard_volumes()
        removed = conversion.depth(grid.x) * grid.blackbody * grid.cells / G2
        return Packets(grid.x, np.full(len(grid.x), conversion.z), -removed)

    def late_photons(self, background: Universe) -> LatePhotons | None:
        if self.sudden_conversion(background) is not None:
            return None
        found = _late_crossings(self.mass, background)
        depth = self._depth(found.x, found.z, found.slope, background)
        removed = depth * occupation(found.x) * found.x**2 * found.width / G2

        def by_bin(values: Array) -> Array:
            return np.bincount(found.bins, values, len(_LATE_X_EDGES) - 1)

        mean_z = by_bin(found.z * found.width) / np.maximum(by_bin(found.width), 1e-300)
        return LatePhotons(_LATE_X_EDGES, -by_bin(removed), mean_z)

    def own_nonlinearity(self, background: Universe) -> float:
        """Return the error of taking 1 - exp(-depth) as the depth, which is half its mean.

        The mean is weighted by the effect of each frequency on the distortion.
        ``background`` is the universe.
        """
        z, slope = _resonance(self.mass, background)
        grid = standard_volumes()
        depth = self._depth(grid.x, z, slope, background)
        # Each photon that is removed changes the distortion in proportion to x - x₀.
        effects = (grid.x - X_0) * depth * grid.blackbody * grid.cells
        effects[grid.x < 0.01] = 0  # emission soon replaces such soft photons
        # Where the effects nearly cancel, the error is measured against a share of them all.
        reference = max(abs(effects.sum()), 0.1 * np.abs(effects).sum())
        return abs(effects @ depth) / 2 / reference if reference else 0.0

    def result_notes(self, background: Universe, factor: float) -> list[str | Caveat]:
        z, strength = self._redshift_and_strength(background)
        notes: list[str | Caveat] = [
            f"Photons convert at z = {z:.4g}, with γ = {factor * strength:.3g}."
        ]
        if z < Z_IONISED:
            notes.append("Neutral hydrogen makes the higher frequencies convert earlier.")
        return notes

    def _redshift_and_strength(self, background: Universe) -> tuple[float, float]:
        z, slope = _resonance(self.mass, background)
        return z, self._depth(np.ones(1), z, slope, background).item()

    def _depth(self, x: Array, z: Values, slope: Values, background: Universe) -> Array:
        points = {"x": x, "z": np.broadcast_to(z, x.shape)}
        return call_on_points(self, "conversion_strength", points, background) / slope
