"""The base classes of sources that add or remove photons."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import constants

from distvis.errors import HeatingError, OutOfRangeError
from distvis.numerics.arrays import Array
from distvis.parameters.declared import SubclassRules
from distvis.solution.ranges import SURVIVAL_X, U_END
from distvis.solvers.injection import Packets
from distvis.sources.calling import call_on_points, hook_range
from distvis.sources.history import AnySource
from distvis.sources.line_steps import LineSteps
from distvis.sources.universe import Universe

EV_PER_KELVIN = constants.k / constants.eV
X_HIGHEST = SURVIVAL_X.high
TOO_HARD = (
    f"photons above x = {X_HIGHEST:g} ionise atoms or start cascades, which distvis does not "
    "follow; if their energy ends as heat, give it as a source of distvis.heating"
)
HARD_SHARE_ALLOWED = 1e-4  # of the energy; so little above X_HIGHEST is dropped without an error


class LatePhotons(NamedTuple):
    """Photons that are added after recombination, and stream freely, in bins of frequency.

    Attributes
    ----------
    x_edges : array
        The rising edges of the bins, in x = hν/kT.
    number : array
        The ΔN/N in each bin.
    z : array
        The redshift at which each bin's photons are added, on average.
    """

    x_edges: Array
    number: Array
    z: Array


class SuddenConversion(NamedTuple):
    """The conversion of CMB photons into unseen particles, at one redshift.

    It takes the occupation number n to n exp(-depth).

    Attributes
    ----------
    z : float
        The redshift.
    depth : callable
        The optical depth, as a function of x = hν/kT.
    """

    z: float
    depth: Callable[[Array], Array]


class PhotonSource(AnySource):
    """The base class of a source of photons. It is ``photons.Source``.

    A subclass is a frozen dataclass whose fields are made by ``distvis.parameter``. It writes
    ``photon_rate``; all else is optional.
    """

    subclass_rules = SubclassRules(
        "photon_rate",
        stand_in="photon_packets",
        shortcuts=("photon_packets", "late_photons", "sudden_conversion"),
        ignored=("heating_rate",),
    )

    def photon_rate(self, x: Array, z: Array, background: Universe) -> Array:
        """Return the occupation number that is added per second, in 1/s.

        Parameters
        ----------
        x : array
            The frequencies hν/kT.
        z : array
            The redshift of each.
        background : Universe
            H, time, temperature and densities, as functions of z.
        """
        raise HeatingError(f"{self!r:.80} is sharp in x or in z, and has no finite photon rate")

    def feature_frequencies(self, background: Universe) -> ArrayLike:
        """Optional: return the x = hν/kT of narrow lines, so that none is missed.

        ``background`` is the universe.
        """
        return ()

    def photon_packets(self, background: Universe) -> tuple[ArrayLike, ...] | None:
        """Optional: return the photons as many small lines, in place of ``photon_rate``.

        The result is three arrays: each line's x = hν/kT, its redshift, and its ΔN/N. Lines
        below z = 1e3 belong in ``late_photons``. ``background`` is the universe.
        """
        return None

    def late_photons(self, background: Universe) -> LatePhotons | None:
        """Optional, with ``photon_packets``: return the photons that are added below z = 1e3.

        ``background`` is the universe.
        """
        return None

    def sudden_conversion(self, background: Universe) -> SuddenConversion | None:
        """Optional: return the conversion of which ``photon_packets`` is the linear limit.

        With it, the non-linear solver takes the source. ``background`` is the universe.
        """
        return None

    def own_nonlinearity(self, background: Universe) -> float:
        """Optional: return the relative error of taking the source as linear in its strength.

        It is taken to grow in proportion to any factor. ``background`` is the universe.
        """
        return 0.0


def _edges_in_steps(*spans: tuple[float, float, float]) -> Array:
    """Edges through adjoining spans, each given as (start, stop, step)."""
    return np.concatenate([*(np.arange(*span) for span in spans), [spans[-1][1]]])


# In u = ln(1 + z). Late photons stay where they are put, so their steps are well below the grid's.
_EARLY_EDGES = _edges_in_steps((U_END, 10, 2.5e-4), (10, 14, 1e-3), (14, 30, 0.01))
_LATE_EDGES = _edges_in_steps((0, U_END - 0.16, 0.004), (U_END - 0.16, U_END, 9e-4))[::-1]


class EmissionLine(PhotonSource):
    """The base class of a source whose photons all have one energy when they are emitted.

    A subclass has a parameter ``photon_energy`` in eV, and writes ``emitted_power``.
    """

    subclass_rules = SubclassRules("emitted_power", ignored=("heating_rate", "photon_rate"))
    photon_energy: float

    def emitted_power(self, z: Array, background: Universe) -> Array:
        """Return the power per physical volume that leaves as photons, in W/m³.

        Parameters
        ----------
        z : array
            The redshifts.
        background : Universe
            H, time, temperature and densities, as functions of z.
        """
        raise HeatingError(f"{type(self).__name__} must define the method emitted_power")

    def photon_packets(self, background: Universe) -> Packets:
        steps = LineSteps(_EARLY_EDGES, hook_range(self, "redshift_range", background), background)
        packets = early_packets(self, steps, line_power(self, steps.z_asked, background))
        return packets.chosen(packets.number != 0)

    def late_photons(self, background: Universe) -> LatePhotons:
        steps = LineSteps(_LATE_EDGES, hook_range(self, "redshift_range", background), background)
        return late_bins(self, steps, line_power(self, steps.z_asked, background))


def line_power(line: EmissionLine, z: Array, background: Universe) -> Array:
    """Return the checked W/m³ that a ``line`` emits at the redshifts ``z`` in ``background``."""
    return call_on_points(line, "emitted_power", {"z": z}, background, unit="W/m3")


def early_packets(line: EmissionLine, steps: LineSteps, power: Array) -> Packets:
    """Return a packet for each of the ``steps``, in which the ``line`` has this ``power``.

    Those above x = 40 are emptied, and it is an error if they hold any energy to speak of.
    """
    x, z, number = steps.packets(line.photon_energy / EV_PER_KELVIN, power)
    energies, is_hard = np.abs(x * number), x > X_HIGHEST
    hard_energy = energies[is_hard].sum()
    if hard_energy > HARD_SHARE_ALLOWED * energies.sum():
        raise OutOfRangeError(
            f"{hard_energy / energies.sum():.2%} of the energy of {line!r} is emitted above "
            f"x = {X_HIGHEST:g}; {TOO_HARD}"
        )
    return Packets(np.minimum(x, X_HIGHEST), z, np.where(is_hard, 0.0, number))


def late_bins(line: EmissionLine, steps: LineSteps, power: Array) -> LatePhotons:
    """Return the photons from falling ``steps``, in which the ``line`` has this ``power``."""
    kelvin = line.photon_energy / EV_PER_KELVIN
    packets = steps.packets(kelvin, power)
    return LatePhotons(kelvin / steps.temperature_at_edges, packets.number, packets.z)
