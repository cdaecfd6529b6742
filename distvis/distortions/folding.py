"""Fold each source of a history with a solution, in linear theory."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from distvis.distortions.channels import Channels
from distvis.distortions.heat.integral import heat_of
from distvis.distortions.heat.omissions import heat_omissions
from distvis.distortions.nonlinear.estimate import LinearError
from distvis.distortions.part import Part
from distvis.distortions.photons.backward import BackwardSolves
from distvis.distortions.photons.folding import fold_photons
from distvis.distortions.release import NO_RELEASE, Release, joined, require_known
from distvis.distortions.spectrum import Spectrum, greens_spectrum, pure_y
from distvis.errors import HeatingError
from distvis.numerics.arrays import Array
from distvis.solution.ranges import Z_END
from distvis.solution.visibility import Visibility, exact_interpolants
from distvis.sources.calling import call_hook
from distvis.sources.caveats import Caveat, Code
from distvis.sources.history import HeatSource, terms_of
from distvis.sources.photon_source import PhotonSource
from distvis.sources.power_spectrum import PowerSpectrum, pinned, spectrum_caveats
from distvis.sources.universe import Universe

_TINY_SCALE = 1e-100


class Imprint(NamedTuple):
    """What a history leaves in the CMB today, in linear theory or from the full equation.

    Attributes
    ----------
    counted : Spectrum
        The spectrum that is sure to be there. Experiments see only this.
    doubtful : Spectrum or None
        That of any exotic heat below z = 1e3, if all of it were to reach the CMB.
    energy, surviving : float
        All the Δρ/ρ released, and the part of it that is in the distortion.
    """

    counted: Spectrum
    doubtful: Spectrum | None
    energy: float
    surviving: float

    @property
    def whole(self) -> Spectrum:
        """The counted and the doubtful spectrum together."""
        return self.counted if self.doubtful is None else self.counted.plus(self.doubtful)

    @property
    def thermalized_shift(self) -> float:
        """The ΔT/T that the rest of the energy has become."""
        return (self.energy - self.surviving) / 4

    def observed(self, channels: Channels, with_temperature: bool) -> Array:
        """Return the counted intensity in Jy/sr, with or without the thermalized energy."""
        return self.counted.observed(channels, self.thermalized_shift if with_temperature else 0.0)


class Folded:
    """A history in linear theory: the ``Part`` of each source, and the factor on it.

    Attributes
    ----------
    coupled : Release
        The heat and the photons that the plasma passes on to the CMB, with their factors.
    doubtful : Release
        Likewise, the exotic heat below z = 1e3, which may never reach the CMB.
    streaming : Release
        Likewise, the photons from below z = 1e3, which nothing acts on.
    in_plasma : Release
        The coupled and the doubtful release together.
    gross : float
        The Δρ/ρ of ``in_plasma``, without signs.
    """

    def __init__(self, terms: Sequence[tuple[float, Part]], vis: Visibility) -> None:
        self.terms, self.vis = tuple(terms), vis
        self.coupled = joined([part.coupled.times(factor) for factor, part in terms])
        self.doubtful = joined([part.doubtful.times(factor) for factor, part in terms])
        self.streaming = joined([part.streaming.times(factor) for factor, part in terms])
        self.in_plasma: Release = joined([self.coupled, self.doubtful])
        self.gross = float(np.abs(self.in_plasma.energy).sum())

    def __repr__(self) -> str:
        return " + ".join(f"{factor:g} * {part.source!r}" for factor, part in self.terms)

    def times(self, scale: float) -> "Folded":
        """Return the history multiplied by ``scale``."""
        return Folded([(scale * factor, part) for factor, part in self.terms], self.vis)

    def plus(self, other: "Folded") -> "Folded":
        """Return the sum with an ``other`` history of the same solution."""
        return Folded(self.terms + other.terms, self.vis)

    def without_doubtful(self) -> "Folded":
        """Return the history without its exotic heat below z = 1e3."""
        if not len(self.doubtful.z):
            return self
        terms = [(factor, part._replace(doubtful=NO_RELEASE)) for factor, part in self.terms]
        return Folded(terms, self.vis)

    def followed(self, z_waves: float) -> Release:
        """Return the release that the full equation follows, with sound waves from ``z_waves``."""
        return joined([part.followed(z_waves).times(factor) for factor, part in self.terms])

    @cached_property
    def imprint(self) -> Imprint:
        """What linear theory leaves."""
        as_heat, y, profiles = [], 0.0, []
        for factor, part in self.terms:
            as_heat.append(part.as_heat.times(factor))
            y += factor * part.y
            profiles += [(factor, profile) for profile in part.profiles]
        counted = greens_spectrum(joined(as_heat), self.vis)
        if y or profiles:
            counted = counted._replace(y=y, profiles=tuple(profiles))
        doubtful = None
        if len(self.doubtful.z):
            doubtful = pure_y(float(self.doubtful.energy.sum()) / 4, self.vis)
        release = joined([self.in_plasma, self.streaming])
        energy, surviving = float(release.energy.sum()), float(release.surviving.sum())
        return Imprint(counted, doubtful, energy, surviving)

    @property
    def linear_error(self) -> LinearError:
        """The estimate of how far linear theory is off."""
        crowding = max(abs(factor) * part.crowding for factor, part in self.terms)
        return LinearError(self.in_plasma, self.vis.cosmology, crowding)

    @property
    def late_energy(self) -> float:
        """The Δρ/ρ released below z = 1e3."""
        return sum(factor * part.late_energy for factor, part in self.terms)

    @property
    def has_photons(self) -> bool:
        """Whether any source adds or removes photons."""
        return any(part.is_photons for _, part in self.terms)

    def removes_too_many_photons(self, scale: float = 1.0) -> bool:
        """Return whether ``scale`` times the history removes more photons than there are."""
        return any(
            removal.is_too_large(scale * factor)
            for factor, part in self.terms
            for removal in part.removals
        )

    def caveats(self, scale: float = 1.0) -> list[Caveat]:
        """Return what the sources have to say, if the history is multiplied by ``scale``."""
        background, caveats = Universe.of(self.vis), []
        for factor, part in self.terms:
            notes = call_hook(part.source, "result_notes", background, scale * factor) or ()
            for note in [notes] if isinstance(notes, str | Caveat) else notes:
                caveats.append(note if isinstance(note, Caveat) else Caveat(str(note)))
            if isinstance(part.source, PowerSpectrum):
                caveats += spectrum_caveats(part.source, scale * factor)
            caveats += part.caveats
        if self.removes_too_many_photons(scale):
            warning = "the source removes more photons than there are at its frequencies"
            caveats.append(
                Caveat("More photons are removed than there are.", warning, Code.TOO_MANY_REMOVED)
            )
        return caveats

    def caveats_at_any_size(self) -> list[Caveat]:
        """Return the caveats that no smaller factor would remove, such as what was left out."""
        when_tiny = self.caveats(_TINY_SCALE)
        return [caveat for caveat in self.caveats() if caveat in when_tiny]


def fold(history: object, vis: Visibility, solves: BackwardSolves | None = None) -> Folded:
    """Fold a ``history`` with the solution ``vis``.

    With the ``solves`` of that solution, photons are folded with the response of each channel,
    which one backward solve gives for all sources. That suits many of them. It leaves the
    thermalized energy approximate, so it is only for fits in which the temperature is free.
    """
    exact_interpolants(vis, "a distortion")  # raises unless vis is a solution of the exact model
    terms = []
    for factor, source in terms_of(history):
        if isinstance(source, PhotonSource):
            terms.append((factor, fold_photons(source, vis, solves)))
        elif isinstance(source, HeatSource):
            terms.append((factor, _fold_heat(pinned(source), vis)))
    folded = Folded(terms, vis)
    require_known(folded.coupled, vis)
    if not math.isfinite(folded.gross):
        raise HeatingError(f"the energy of {history!r:.80} is too large to represent")
    return folded


def _fold_heat(source: HeatSource, vis: Visibility) -> Part:
    """Heat below z = 1e3 makes a pure y. This is the one place where it is told from the rest."""
    heat = heat_of(source, vis)
    release, caveats = heat.whole, tuple(heat_omissions(source, heat, vis))
    is_late = release.z < Z_END
    if not is_late.any():
        return Part(source, release, as_heat=release, caveats=caveats, heat=heat)

    early, late = release.chosen(~is_late), release.chosen(is_late)
    late_energy = float(late.energy.sum())
    common = Part(source, as_heat=early, late_energy=late_energy, caveats=caveats, heat=heat)
    if source.is_exotic:
        return common._replace(coupled=early, doubtful=late)
    return common._replace(coupled=release, y=late_energy / 4)
