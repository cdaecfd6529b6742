"""The one rule for whether a model is possible, which limits, distortions and verdicts follow.

A model is possible if it releases at most Δρ/ρ = 0.5, and if 𝒫 is at most 1 where its signal is
made. All heat counts, however early. Only a power spectrum, which may rise without end, leaves out
the waves that are damped too early to matter.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from distvis.distortions.folding import Folded
from distvis.distortions.release import NEGLIGIBLE_SHARE, Release, joined
from distvis.numerics.arrays import Array
from distvis.solution.ranges import Z_END, Z_MAX
from distvis.sources.power_spectrum import PowerSpectrum
from distvis.sources.universe import Universe
from distvis.sources.waves import Modes

LARGEST_HEAT = 0.5  # the most Δρ/ρ that is covered
_COVERED_HEAT = LARGEST_HEAT * (1 + 1e-6)  # with room for rounding
_EARLY_SHARE = 1e-6  # of the distortion; the waves that make no more may be left out


class _Term(NamedTuple):
    """One source: its ``factor``, its ``release`` without that, and any ``waves`` behind it."""

    factor: float
    release: Release
    is_photons: bool
    waves: Modes | None


class Extent:
    """How large a history is, for any factor on it.

    It holds no source and no solution, so a result may keep it. Exotic heat below z = 1e3 does
    not count, since it counts towards no limit.
    """

    def __init__(self, folded: Folded) -> None:
        self._terms = [
            _Term(factor, part.coupled, part.is_photons, _waves_of(part.source))
            for factor, part in folded.terms
        ]
        self._spectra = [(term, term.waves) for term in self._terms if term.waves is not None]
        if self._spectra:
            self._diffusion = Universe.of(folded.vis).diffusion
        # Quick upper bounds, which settle nearly every case
        self._most_heat = folded.gross
        self._most_power = sum(abs(term.factor) * waves.height for term, waves in self._spectra)

    def fault(self, scale: float = 1.0) -> str:
        """Return why ``scale`` times the history is impossible, or "" if it is possible."""
        if scale * self._most_power > 1 and scale * self._power_at_signal > 1:
            power = scale * self._power_at_signal
            return f"𝒫 is above 1 where the signal is made: it reaches {power:.3g} there"
        if scale * self._most_heat > LARGEST_HEAT:
            heat = scale * self.heat(self.z_waves_matter)
            if not is_covered(heat):
                return f"the release of Δρ/ρ = {heat:.3g} is above the range of {LARGEST_HEAT:g}"
        return ""

    def heat(self, z_waves: float) -> float:
        """Return the most Δρ/ρ, of either sign, that is ever still to be released.

        Sound waves count from the redshift ``z_waves`` on.
        """
        releases = []
        for factor, release, is_photons, waves in self._terms:
            counted = release if waves is None else release.chosen(release.z <= z_waves)
            releases.append((counted.times(factor), is_photons))
        return float(np.abs(still_to_come(releases)).max(initial=0))

    def z_waves(self, scale: float = 1.0) -> float:
        """Return the redshift from which the full equation follows the heat of sound waves.

        That is all of their heat, unless ``scale`` times it would be out of range.
        """
        if not self._spectra or is_covered(scale * self.heat(Z_MAX)):
            return Z_MAX
        return self.z_waves_matter

    @cached_property
    def z_waves_matter(self) -> float:
        """The redshift above which a negligible share of the distortion is made."""
        release = joined([term.release.times(term.factor) for term in self._terms])
        if not (self._spectra and len(release.z)):
            return Z_MAX
        latest_first = release.chosen(np.argsort(release.z))
        made_so_far = np.cumsum(np.abs(latest_first.surviving))
        last = made_so_far.searchsorted((1 - _EARLY_SHARE) * made_so_far[-1])
        return min(1.02 * float(latest_first.z[last]), Z_MAX)

    @cached_property
    def _power_at_signal(self) -> float:
        """The largest 𝒫 among the waves, once the highest that make 1% of the signal are gone."""
        k = np.concatenate([waves.k for _, waves in self._spectra])
        signals = np.concatenate([self._signal_by_wave(*spectrum) for spectrum in self._spectra])
        powers = np.abs(sum(term.factor * _power_of(waves, k) for term, waves in self._spectra))
        whole = sum(np.abs(term.factor * term.release.surviving).sum() for term in self._terms)
        highest_first = np.argsort(-powers)
        counts = np.cumsum(signals[highest_first]) > NEGLIGIBLE_SHARE * whole
        return float(powers[highest_first][counts].max(initial=0))

    def _signal_by_wave(self, term: _Term, waves: Modes) -> Array:
        """Share what survives from each redshift among the waves that heat at that time."""
        release = term.release.chosen(term.release.surviving != 0)
        _, undamped = self._diffusion.heating(release.z.clip(Z_END, Z_MAX), waves.k**2)
        heating = undamped * (waves.k**2 * np.abs(waves.variances))
        totals = heating.sum(axis=1, keepdims=True)
        shares = np.divide(heating, totals, out=np.zeros(heating.shape), where=totals > 0)
        return np.abs(term.factor * release.surviving) @ shares


def is_covered(heat: float) -> bool:
    """Return whether a release of Δρ/ρ = ``heat`` lies within the range."""
    return heat <= _COVERED_HEAT


def still_to_come(releases: Iterable[tuple[Release, bool]]) -> Array:
    """Return the Δρ/ρ that is still to be released, just before each burst of some ``releases``.

    Each comes with whether it is one of photons. A source that removes photons counts as if it
    added their energy, since the range is on the size of a change.
    """
    as_heat = []
    for release, is_photons in releases:
        is_a_removal = is_photons and release.energy.sum() < 0
        as_heat.append(release.times(-1) if is_a_removal else release)
    z, energy, _ = joined(as_heat)
    latest_first = np.argsort(z)
    # The total at a redshift is complete only after the last of the bursts that share it.
    is_complete = np.diff(z[latest_first], append=np.inf) > 0
    return np.cumsum(energy[latest_first])[is_complete]


def _waves_of(source: object) -> Modes | None:
    return source.modes_in_use() if isinstance(source, PowerSpectrum) else None


def _power_of(waves: Modes, k: Array) -> Array:
    """The 𝒫 of one spectrum at the wavenumbers ``k``, which may be those of another."""
    if not len(waves.k):
        return np.zeros(len(k))
    rising = np.argsort(waves.k)
    return np.interp(k, waves.k[rising], waves.powers[rising], left=0, right=0)
