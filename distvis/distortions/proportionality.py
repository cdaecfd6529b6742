"""Check that a source's clones are the same model, and proportional to its amplitude."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from distvis.distortions.folding import fold
from distvis.distortions.part import Part
from distvis.distortions.photons.emitted import Emitted, emitted_by
from distvis.errors import SourceError
from distvis.numerics.arrays import Array
from distvis.parameters.declaration import Parameter
from distvis.parameters.declared import Declared, overrides, rebuilt
from distvis.parameters.rebuilding import differing_attributes
from distvis.solution.ranges import Z_MAX
from distvis.solution.visibility import Visibility
from distvis.sources.calling import call_on_points, hook_arrays, hook_range
from distvis.sources.history import AnySource, HeatSource
from distvis.sources.photon_source import EmissionLine, PhotonSource, line_power
from distvis.sources.power_spectrum import PowerSpectrum, pinned
from distvis.sources.universe import Universe

_TOLERANCE = 2e-3  # loose enough for a model that solves equations of its own
_NOTHING = 1e-280  # a smaller number may have lost its digits to underflow
_LARGEST_LN_SCALE = 140.0  # a signal that is scaled by more than 1e60 could overflow


def require_proportional(part: Part, vis: Visibility, wanted: float = math.inf) -> None:
    """Raise unless the source of ``part`` scales with its amplitude as it says.

    The source is compared with itself at the amplitude ``wanted``, such as that of its limit. If
    that lies outside the parameter's range, too near its own or too far from it, it is compared
    at another. A range so narrow that it holds no such value needs no check.
    """
    source, amplitude = part.source, part.source.amplitude_parameter()
    if amplitude is None:
        return
    given = getattr(source, amplitude.name)
    candidates = [wanted, amplitude.max, given / 2, given * 2, amplitude.min]
    if not math.isfinite(wanted):
        candidates = candidates[2:]
    value = next((value for value in candidates if _is_telling(value, given, amplitude)), None)
    if value is None:
        return
    scale = (value / given) ** amplitude.exponent
    rescaled = source.clone(**{amplitude.name: value})
    if not _is_multiple(rescaled, scale, part, vis):
        require_rebuildable(source, lambda: vis)
        power = "" if amplitude.exponent == 1 else f" to the power {amplitude.exponent:g}"
        raise SourceError(
            f"{type(source).__name__} declares {amplitude.name} as its amplitude, but from "
            f"{given:.3g} to {value:.3g} its signal is not proportional to {amplitude.name}"
            f"{power}; give amplitude= the right power, or leave it out"
        )


def require_rebuildable(source: AnySource, solution: Callable[[], Visibility]) -> None:
    """Raise if a ``source``'s parameters alone give another signal, in the ``solution()``."""

    def agree(one: AnySource, other: AnySource) -> bool:
        vis = solution()
        return _is_multiple(one, 1.0, fold(other, vis).terms[0][1], vis)

    require_same_when_rebuilt(source, agree)


def require_same_when_rebuilt(model: Declared, agree: Callable[[Any, Any], bool]) -> None:
    """Raise unless a ``model`` and one that is made from its parameters ``agree``.

    An attribute that differs may be only a cache, so the values decide.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            copy = rebuilt(model)
            names = differing_attributes(model, copy)
            # A model that differs from itself is random, which is another matter.
            is_faithful = not names or agree(copy, model) or not agree(copy, rebuilt(model))
    except Exception:
        return  # its own values may be mere stand-ins; each point reports its own fault
    if not is_faithful:
        raise SourceError(
            f"this {type(model).__name__} cannot be varied: one that is made anew from its "
            f"parameters gives other values, and differs in {', '.join(names)}. Make each setting "
            "a parameter that is given when the object is made, and let __post_init__ store what "
            "it computes under other names"
        )


def _is_telling(value: float, given: float, amplitude: Parameter) -> bool:
    """Whether a ``value`` of the amplitude can be compared with the ``given`` one."""
    if not (amplitude.allows(value) and value * given > 0) or 0.8 < value / given < 1.25:
        return False
    ln_ratio = math.log(abs(value)) - math.log(abs(given))
    return abs(amplitude.exponent * ln_ratio) < _LARGEST_LN_SCALE


def _is_multiple(rescaled: AnySource, scale: float, part: Part, vis: Visibility) -> bool:
    """Whether the signal of the ``rescaled`` source is ``scale`` times that of ``part``."""
    background = Universe.of(vis)
    if isinstance(rescaled, PhotonSource):
        assert part.emitted is not None
        if _has_scaled_line(rescaled, scale, part.emitted, background):
            return True
        line = part.emitted.line
        emitted = emitted_by(rescaled, background, None if line is None else line.steps)
        return _agree(_photon_totals(emitted), _photon_totals(part.emitted), scale)

    assert part.heat is not None and isinstance(rescaled, HeatSource)
    rescaled = pinned(rescaled)
    if _has_scaled_waves(rescaled, scale, part.source):
        return True
    z = given_power = power = np.empty(0)
    if part.heat.samples:
        z, given_power = np.concatenate(part.heat.samples, axis=1)
        power = call_on_points(rescaled, "heating_rate", {"z": z}, background, unit="W/m3")
    given_instants = _weighted(part.heat.instants.z, part.heat.instants.energy)
    bursts = hook_arrays(rescaled, "instant_releases", 2, background)
    instants = np.empty(0) if bursts is None else _weighted(*bursts)
    # Most sources agree at every redshift, and then it does not matter which of them count.
    if _all_close(power, scale * given_power) and _agree(instants, given_instants, scale):
        return True
    # What counts is the heat that survives.
    weights = (1 + z) * vis.J(np.minimum(z, Z_MAX)) / background.power_per_rate(z)
    found = np.append(power * weights, instants)
    return _agree(found, np.append(given_power * weights, given_instants), scale)


def _has_scaled_waves(rescaled: AnySource, scale: float, given: AnySource) -> bool:
    """Whether two spectra differ only by ``scale`` in each wave. That spares damping them."""
    if not (isinstance(rescaled, PowerSpectrum) and isinstance(given, PowerSpectrum)):
        return False
    if overrides(type(given), "heating_rate") or overrides(type(given), "instant_releases"):
        return False
    waves, given_waves = rescaled.modes_in_use(), given.modes_in_use()
    has_same_k = np.array_equal(waves.k, given_waves.k)
    return has_same_k and _all_close(waves.variances, scale * given_waves.variances)


def _has_scaled_line(
    rescaled: AnySource, scale: float, given: Emitted, background: Universe
) -> bool:
    """Whether two lines differ only by ``scale`` in each step. That spares counting photons."""
    if given.line is None or not isinstance(rescaled, EmissionLine):
        return False
    z_range = hook_range(rescaled, "redshift_range", background)
    if z_range != given.line.z_range or rescaled.photon_energy != given.line.photon_energy:
        return False
    return _all_close(line_power(rescaled, given.line.z, background), scale * given.line.power)


def _all_close(found: Array, expected: Array) -> bool:
    return bool((np.abs(found - expected) <= _TOLERANCE * np.abs(expected) + _NOTHING).all())


def _agree(found: Array, given: Array, scale: float) -> bool:
    if found.shape != given.shape:
        return False
    difference = np.abs(found - scale * given).sum()
    return bool(difference <= _TOLERANCE * scale * np.abs(given).sum() + _NOTHING * max(scale, 1))


def _photon_totals(emitted: Emitted) -> Array:
    """Sums over all photons. Some are weighted by x or z, so that a signal which moves shows."""
    packets, late = emitted.packets, emitted.late
    energies = packets.x * packets.number
    totals = [packets.number.sum(), energies.sum(), energies @ np.log1p(packets.z)]
    if late is not None:
        totals += [late.number.sum(), late.number @ late.x_edges[1:]]
    return np.array(totals)


def _weighted(redshifts: Array, energies: Array) -> Array:
    """The energies of some instants, weighted so that a move shows."""
    return energies * np.log(2 + redshifts)
