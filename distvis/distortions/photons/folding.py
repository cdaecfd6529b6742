"""Fold a source of photons. What becomes of a photon depends on when it is added.

- Early photons have time to settle. They act as heat, through their survival probability.
- Later ones are followed through the linear equation, on a fine grid of frequencies.
- Those that are added after z = 1e3 stream freely.
"""

from typing import NamedTuple

import numpy as np

from distvis.blackbody import ALPHA, X_0
from distvis.distortions.heat.omissions import may_hide_a_peak
from distvis.distortions.part import Part
from distvis.distortions.photons import following
from distvis.distortions.photons import sampling as photon_sampling
from distvis.distortions.photons.sites import Sites, sites_along_line
from distvis.distortions.photons.validity import EarlyRemoval, LateRemoval
from distvis.distortions.profiles import BinnedProfile, Profile
from distvis.distortions.release import NEGLIGIBLE_SHARE, Release, joined
from distvis.errors import OutOfRangeError, SourceError
from distvis.solution.ranges import ROUNDING, Z_END
from distvis.solution.visibility import Visibility
from distvis.solvers.injection import Packets
from distvis.sources.calling import call_hook, guarded, hook_arrays
from distvis.sources.caveats import Caveat, Code
from distvis.sources.declared import is_built_in, overrides
from distvis.sources.photon_source import (
    TOO_HARD,
    X_HIGHEST,
    EmissionLine,
    LatePhotons,
    PhotonSource,
    early_packets,
    late_bins,
)
from distvis.sources.universe import Universe

_BLURRED_SPAN = 0.15  # in ln(1 + z), which is some twenty cells of the solver's grid
LATE_LINES_NOTE = f"The lines below z = {Z_END:g} are left out."
_LEFT_OUT = "photons emitted after z = 1e3 are left out, and they are a large part of this source"


class Emitted(NamedTuple):
    """The photons of one source: those from z = 1e3 on, the later ones, and what is left out.

    ``photon_energy`` is given, in eV, if the packets are the steps of ``following.LINE_EDGES``.
    """

    packets: Packets
    late: LatePhotons | None
    caveats: list[Caveat]
    photon_energy: float | None = None


def fold_photons(source: PhotonSource, vis: Visibility, backwards: bool) -> Part:
    """Return what a ``source`` leaves in ``vis``; ``backwards`` is as for ``folding.fold``."""
    background = Universe.of(vis)
    emitted = emitted_by(source, background, backwards)
    part = Part(source, caveats=tuple(emitted.caveats))
    if emitted.packets.number.any():
        part = _with_early_photons(part, emitted, vis, backwards)
        conversion = call_hook(source, "sudden_conversion", background)
        if conversion is None:
            part = part._replace(injects_photons=True)
        else:  # the full equation takes a conversion, and never removes more than there is
            part = part._replace(conversion=conversion, removals=())
    if emitted.late is not None and emitted.late.number.any():
        part = _with_late_photons(part, emitted.late)
    # Both errors grow in proportion to the source's strength, so they are kept as one.
    own_error = float(call_hook(source, "own_nonlinearity", background))
    return part._replace(crowding=part.crowding + own_error)


def emitted_by(source: PhotonSource, background: Universe, backwards: bool = False) -> Emitted:
    """Return the photons of a ``source``, from its packets if it has any, or else its rate."""
    has_own_steps = any(
        overrides(type(source), name) for name in ("photon_packets", "late_photons")
    )
    if backwards and isinstance(source, EmissionLine) and not has_own_steps:
        packets = early_packets(source, following.LINE_EDGES, background)
        late_photons = late_bins(source, following.LATE_LINE_EDGES, background)
        return Emitted(packets, late_photons, [], source.photon_energy)

    given = hook_arrays(source, "photon_packets", 3, background)
    if given is None:
        packets = photon_sampling.sampled_packets(source, background)
        late = photon_sampling.sampled_late_photons(source, background)
        return Emitted(packets, late, _sampling_caveats(source, packets, late, background))

    packets, caveats = _checked_packets(source, Packets(*given)), []
    is_too_late = packets.z < Z_END * (1 - ROUNDING)
    if is_too_late.any():
        sizes = np.abs(packets.x * packets.number)
        matters = sizes[is_too_late].sum() >= NEGLIGIBLE_SHARE * sizes.sum()
        caveats.append(Caveat(LATE_LINES_NOTE, _LEFT_OUT if matters else "", Code.LATE_LINES))
    packets = packets._replace(z=np.maximum(packets.z, Z_END)).chosen(~is_too_late)
    return Emitted(packets, _given_late_photons(source, background), caveats)


def _with_early_photons(part: Part, emitted: Emitted, vis: Visibility, backwards: bool) -> Part:
    packets = emitted.packets
    if emitted.photon_energy is None:
        sites = Sites(packets.x, packets.z, vis)
    else:
        sites = sites_along_line(emitted.photon_energy, vis)
    # A packet brings Δρ/ρ = α x ΔN/N, and leaves α (x - x₀ P) J ΔN/N in the distortion, where P is
    # its survival probability and J the visibility. So it acts as the heat α (x - x₀ P) ΔN/N, and
    # the rest only raises the temperature. This is exact for the packets that settle, and a first
    # estimate for those that are followed.
    rest = ALPHA * X_0 * sites.survival * packets.number
    as_heat = ALPHA * packets.x * packets.number - rest
    heat = Release(packets.z, as_heat, as_heat * sites.J)
    releases = [heat, Release(packets.z, rest, np.zeros(len(rest)))]

    is_followed = sites.is_followed
    profiles: list[Profile] = []
    followed = packets.chosen(is_followed)
    if followed.number.any():
        if backwards and len(followed.x) <= following.MOST_PACKETS:
            profiles.append(following.FollowedBackwards(followed, vis, emitted.photon_energy))
        else:
            solved_profile, surviving = following.followed_forwards(followed, vis)
            profiles.append(solved_profile)
            correction = surviving - heat.surviving[is_followed].sum()
            releases.append(_moved_into_distortion(correction, following.last_redshift(followed)))

    return part._replace(
        coupled=joined(releases),
        as_heat=heat.chosen(~is_followed),
        profiles=tuple(profiles),
        crowding=sites.crowding(packets.number),
        removals=(EarlyRemoval(sites, packets.number),),
    )


def _moved_into_distortion(energy: float, z: float) -> Release:
    """A correction that adds ``energy`` to what survives, and leaves the total energy alone.

    It is a burst at ``z`` that survives whole, and an opposite one that does not survive.
    """
    return Release(np.full(2, z), np.array([energy, -energy]), np.array([energy, 0.0]))


def _with_late_photons(part: Part, late: LatePhotons) -> Part:
    """Nothing thermalizes these, so all their energy counts as being in the distortion."""
    mean_x = (late.x_edges[1:] + late.x_edges[:-1]) / 2
    energies = ALPHA * mean_x * late.number
    profiles, binned = list(part.profiles), late
    if isinstance(part.source, EmissionLine) and profiles:
        # The early and the late photons of a line meet in an edge, which the solver's grid blurs.
        # The first late photons are blurred alike, so that the two sides join smoothly.
        blurred_share = 1 - np.log((1 + Z_END) / (1 + late.z)) / _BLURRED_SPAN
        blurred = Packets(mean_x, late.z, late.number * blurred_share).chosen(blurred_share > 0)
        if following.is_on_the_grid(blurred):
            profiles.append(following.put_on_the_grid(blurred))
            binned = late._replace(number=late.number * (1 - np.maximum(blurred_share, 0)))
    return part._replace(
        profiles=(*profiles, BinnedProfile(binned)),
        streaming=Release(late.z, energies, energies),
        late_energy=float(energies[late.z < Z_END].sum()),
        removals=(*part.removals, LateRemoval(late)),
    )


def _checked_packets(source: PhotonSource, packets: Packets) -> Packets:
    if isinstance(source, EmissionLine) or is_built_in(source):
        return packets
    name = type(source).__name__
    if np.any(packets.x <= 0) or np.any(packets.z < 0):
        raise SourceError(f"{name}.photon_packets must give positive x, and no negative redshift")
    energies = np.abs(packets.x * packets.number)
    is_hard = packets.x > X_HIGHEST * (1 + ROUNDING)
    if energies[is_hard].sum() > 1e-4 * energies.sum():
        raise OutOfRangeError(f"{name} reaches above x = {X_HIGHEST:g}; {TOO_HARD}")
    return packets.chosen(~is_hard)


def _given_late_photons(source: PhotonSource, background: Universe) -> LatePhotons | None:
    given = call_hook(source, "late_photons", background)
    if given is None or is_built_in(source):
        return given

    def checked() -> LatePhotons:
        x_edges, number, z = (np.asarray(values, float) for values in given)
        if not (x_edges.ndim == 1 and number.shape == z.shape == (len(x_edges) - 1,)):
            raise ValueError("it must give one more edge than numbers and redshifts")
        if not (np.isfinite([number, z]).all() and x_edges[0] > 0 and np.diff(x_edges).min() > 0):
            raise ValueError("its edges must be positive and rise, and its numbers be finite")
        return LatePhotons(x_edges, number, z)

    return guarded(f"{type(source).__name__}.late_photons", checked)


def _sampling_caveats(
    source: PhotonSource, packets: Packets, late: LatePhotons | None, background: Universe
) -> list[Caveat]:
    low, high = photon_sampling.counted_range(source, background)
    caveats = [
        Caveat(
            f"The photon source is counted from z = {low:g} to {high:g}.", code=Code.COUNTED_RANGE
        )
    ]
    found = float(np.abs(packets.number) @ (ALPHA * packets.x))
    is_zero = not found and (late is None or not late.number.any())
    if is_zero and may_hide_a_peak(source):
        warning = (
            f"the photon source {type(source).__name__} is zero wherever it was tried; give a "
            "narrow one as a Line, or name its place in feature_frequencies or feature_redshifts"
        )
        caveats.append(
            Caveat("The photon source is zero wherever it was tried.", warning, Code.FOUND_ZERO)
        )
    if source.warns_at_edges and low == Z_END and found:
        at_the_edge = photon_sampling.energy_per_e_fold(source, low, background)
        if at_the_edge > NEGLIGIBLE_SHARE * found:
            note = f"The source still emits at z = {Z_END:g}."
            caveats.append(Caveat(note, f"{_LEFT_OUT}; a lower z_min includes them", Code.CUT_OFF))
    return caveats
