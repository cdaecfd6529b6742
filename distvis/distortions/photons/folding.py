"""Fold a source of photons. What becomes of a photon depends on when it is added.

- Early photons have time to settle. They act as heat, through their survival probability.
- Later ones are followed through the linear equation, on a fine grid of frequencies.
- Those that are added after z = 1e3 stream freely.
"""

import numpy as np

from distvis.blackbody import ALPHA, X_0
from distvis.distortions.part import Part
from distvis.distortions.photons import following
from distvis.distortions.photons.backward import MOST_PACKETS, BackwardSolves, FollowedBackwards
from distvis.distortions.photons.emitted import Emitted, emitted_by
from distvis.distortions.photons.sites import Sites
from distvis.distortions.photons.validity import EarlyRemoval, LateRemoval
from distvis.distortions.profiles import BinnedProfile, Profile
from distvis.distortions.release import Release, joined
from distvis.solution.ranges import Z_END
from distvis.solution.visibility import Visibility
from distvis.solvers.injection import Packets
from distvis.sources.calling import call_hook
from distvis.sources.photon_source import (
    EmissionLine,
    LatePhotons,
    PhotonSource,
)
from distvis.sources.universe import Universe

_BLURRED_SPAN = 0.15  # in ln(1 + z), which is some twenty cells of the solver's grid


def fold_photons(source: PhotonSource, vis: Visibility, solves: BackwardSolves | None) -> Part:
    """Return what a ``source`` leaves in ``vis``; ``solves`` is as for ``folding.fold``."""
    background = Universe.of(vis)
    emitted = emitted_by(source, background, None if solves is None else solves.line_steps)
    part = Part(source, caveats=tuple(emitted.caveats), emitted=emitted)
    if emitted.packets.number.any():
        part = _with_early_photons(part, emitted, vis, solves)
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


def _with_early_photons(
    part: Part, emitted: Emitted, vis: Visibility, solves: BackwardSolves | None
) -> Part:
    packets = emitted.packets
    photon_energy = None if emitted.line is None else emitted.line.photon_energy
    if solves is None or photon_energy is None:
        sites = Sites(packets.x, packets.z, vis)
    else:
        sites = solves.sites_along_line(photon_energy)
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
        if solves is not None and len(followed.x) <= MOST_PACKETS:
            profiles.append(FollowedBackwards(followed, solves, photon_energy))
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
