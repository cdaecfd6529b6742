"""Check that a source is proportional to the parameter that it declares as its amplitude."""

import math

import numpy as np

from distvis.distortions.part import Part
from distvis.distortions.photons.folding import emitted_by
from distvis.errors import SourceError
from distvis.numerics.arrays import Array
from distvis.solution.ranges import Z_MAX
from distvis.solution.visibility import Visibility
from distvis.sources.calling import hook_arrays
from distvis.sources.declared import is_built_in
from distvis.sources.history import AnySource, HeatSource, release_rate
from distvis.sources.photon_source import PhotonSource
from distvis.sources.universe import Universe

_TOLERANCE = 2e-3  # loose enough for a model that solves equations of its own


def require_proportional(part: Part, vis: Visibility, wanted: float = math.inf) -> None:
    """Raise unless the source of ``part`` scales with its amplitude as it says.

    The source is compared with itself at the amplitude ``wanted``, such as that of its limit. If
    that lies outside the parameter's range, or too near its own, it is compared at another.
    A range so narrow that it holds no such value needs no check.
    """
    source, amplitude = part.source, part.source.amplitude_parameter()
    if amplitude is None or is_built_in(source):
        return
    given = getattr(source, amplitude.name)
    candidates = [wanted, amplitude.max, given / 2, given * 2, amplitude.min]
    if not math.isfinite(wanted):
        candidates = candidates[2:]
    usable = [
        value
        for value in candidates
        if amplitude.allows(value) and value * given > 0 and not 0.8 < value / given < 1.25
    ]
    if not usable:
        return
    value = usable[0]
    scale = (value / given) ** amplitude.exponent
    expected = scale * _signature(source, part, vis)
    found = _signature(source.clone(**{amplitude.name: value}), part, vis)
    if found.shape != expected.shape or (
        np.abs(found - expected).sum() > _TOLERANCE * np.abs(expected).sum()
    ):
        power = "" if amplitude.exponent == 1 else f" to the power {amplitude.exponent:g}"
        raise SourceError(
            f"{type(source).__name__} declares {amplitude.name} as its amplitude, but from "
            f"{given:.3g} to {value:.3g} its signal is not proportional to {amplitude.name}"
            f"{power}; give amplitude= the right power, or leave it out"
        )


def _signature(source: AnySource, part: Part, vis: Visibility) -> Array:
    """Numbers that are linear in the source's signal, and that depend on all of it.

    Some are weighted by a frequency or a redshift, so that a signal which moves is noticed too.
    """
    background = Universe.of(vis)
    if isinstance(source, PhotonSource):
        packets, late, *_ = emitted_by(source, background)
        energies = packets.x * packets.number
        totals = [packets.number.sum(), energies.sum(), energies @ np.log1p(packets.z)]
        if late is not None:
            totals += [late.number.sum(), late.number @ late.x_edges[1:]]
        return np.array(totals)
    assert isinstance(source, HeatSource) and part.heat is not None
    signature = [np.zeros(1)]
    z = part.heat.continuous.z
    if len(z):
        # What counts is the heat that survives.
        weights = (1 + z) * np.asarray(vis.J(np.minimum(z, Z_MAX)))
        signature.append(release_rate(source, z, background) * weights)
    instants = hook_arrays(source, "instant_releases", 2, background)
    if instants is not None:
        z, energies = instants
        signature.append(energies * np.log(2 + z))
    return np.concatenate(signature)
