"""What one source leaves in linear theory, sorted by what becomes of its energy."""

from typing import NamedTuple

from distvis.distortions.heat.integral import Heat
from distvis.distortions.photons.emitted import Emitted
from distvis.distortions.photons.validity import EarlyRemoval, LateRemoval
from distvis.distortions.profiles import Profile
from distvis.distortions.release import NO_RELEASE, Release, joined
from distvis.solution.ranges import Z_MAX
from distvis.sources.caveats import Caveat
from distvis.sources.history import AnySource
from distvis.sources.photon_source import PhotonSource, SuddenConversion
from distvis.sources.power_spectrum import PowerSpectrum


class Part(NamedTuple):
    """The linear result for one source, before any factor on it.

    Attributes
    ----------
    source : AnySource
        The source.
    coupled : Release
        The heat and the photons that the plasma passes on to the CMB.
    doubtful : Release
        Exotic heat below z = 1e3, which may never reach the CMB.
    streaming : Release
        Photons added below z = 1e3, which nothing acts on.
    as_heat : Release
        The part of ``coupled`` whose spectrum the Green's function gives.
    y, profiles
        The spectrum of the rest of ``coupled`` and of ``streaming``: a pure y, and profiles.
    late_energy : float
        All the Δρ/ρ released below z = 1e3.
    caveats : tuple of Caveat
        What the folding left out.
    crowding : float
        A relative error of linear theory that is due to photons. It grows with the factor.
    removals : tuple
        The photons that might, with some factor, be more than there are to remove.
    heat, conversion
        What the non-linear solver needs of a source of heat, or of a conversion of photons.
    emitted : Emitted or None
        The photons, as the source gave them.
    injects_photons : bool
        Whether it has photons before z = 1e3 that the non-linear solver cannot take.
    """

    source: AnySource
    coupled: Release = NO_RELEASE
    doubtful: Release = NO_RELEASE
    streaming: Release = NO_RELEASE
    as_heat: Release = NO_RELEASE
    y: float = 0.0
    profiles: tuple[Profile, ...] = ()
    late_energy: float = 0.0
    caveats: tuple[Caveat, ...] = ()
    crowding: float = 0.0
    removals: tuple[EarlyRemoval | LateRemoval, ...] = ()
    heat: Heat | None = None
    conversion: SuddenConversion | None = None
    emitted: Emitted | None = None
    injects_photons: bool = False

    @property
    def is_photons(self) -> bool:
        """Whether the source is one of photons, and not of heat."""
        return isinstance(self.source, PhotonSource)

    def z_first(self, z_waves: float) -> float:
        """Return where the non-linear solver takes up this source: ``z_waves`` for a spectrum."""
        return z_waves if isinstance(self.source, PowerSpectrum) else Z_MAX

    def followed(self, z_waves: float) -> Release:
        """Return the part of the release that the non-linear solver follows."""
        release = joined([self.coupled, self.doubtful])
        return release.chosen(release.z <= self.z_first(z_waves))
