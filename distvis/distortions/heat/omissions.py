"""What to say of a source of heat that is zero, or that is cut off where it still counts."""

import math

import numpy as np

from distvis.distortions.heat.integral import Heat
from distvis.distortions.release import NEGLIGIBLE_SHARE, Release, surviving_share
from distvis.solution.ranges import Z_END, Z_MAX
from distvis.solution.visibility import Visibility
from distvis.sources.calling import hook_range
from distvis.sources.caveats import Caveat, Code
from distvis.sources.history import AnySource, HeatSource, release_rate
from distvis.sources.power_spectrum import PowerSpectrum, power_at
from distvis.sources.universe import Universe
from distvis.sources.waves import K_LOWEST, K_RANGE

_HEAT_PER_VARIANCE = 1.6  # the Δρ/ρ that sound waves release, per unit ∫ 𝒫 d ln k


def heat_omissions(source: HeatSource, heat: Heat, vis: Visibility) -> list[Caveat]:
    """Return the caveats on the ``heat`` of a ``source`` in ``vis``, whatever its factor."""
    release = heat.whole
    if isinstance(source, PowerSpectrum):
        return _spectrum_omissions(source, release, vis)
    caveats = []
    if heat.is_cut:
        name = type(source).__name__
        note = (
            f"{name} is counted up to z = {Z_MAX:g}. Its earlier heat leaves no distortion, but is "
            "missing from energy and temperature_shift."
        )
        caveats.append(Caveat(note, code=Code.COUNTED_RANGE))
    if source.warns_at_edges:
        caveats += _cut_redshifts(source, release, vis)
    if not release.energy.any() and may_hide_a_peak(source, heat.was_searched):
        warning = (
            f"the heating of {type(source).__name__} is zero wherever it was tried; if it has a "
            "very narrow peak, give its redshift in a Function's breakpoints or a class's "
            "feature_redshifts"
        )
        caveats.append(
            Caveat("The heating is zero wherever it was tried.", warning, Code.FOUND_ZERO)
        )
    return caveats


def may_hide_a_peak(source: AnySource, was_searched: bool = True) -> bool:
    """Return whether a ``source`` that was found to be zero might not really be.

    A zero amplitude explains it, and so does a formula that says it may be zero on its own pieces.
    A source without an amplitude may only wrap a function, of which it knows little.
    """
    if source.may_be_zero and not was_searched:
        return False
    amplitude = source.amplitude_parameter()
    return amplitude is None or getattr(source, amplitude.name) != 0


def _cut_redshifts(source: HeatSource, release: Release, vis: Visibility) -> list[Caveat]:
    low, high = hook_range(source, "redshift_range", Universe.of(vis))
    step = min(0.01, math.log((1 + high) / (1 + low)) / 2)
    missed_at = {}
    if low > 1.1 * Z_END:
        missed_at[low] = _heat_beyond_redshift(source, low, -step, vis)
    if high < Z_MAX:
        missed_at[high] = _heat_beyond_redshift(source, high, step, vis)
    found, caveats = np.abs(release.surviving).sum(), []
    for edge, missed in missed_at.items():
        if missed > NEGLIGIBLE_SHARE * found:
            share = missed / (found + missed)
            note = f"Heating at z = {edge:g} still counts: {share:.0%} or more may be missing."
            warning = (
                "heating at the edge of a table or a function's range still counts; "
                "extend it, or end it with a zero if it does end there"
            )
            caveats.append(Caveat(note, warning, Code.CUT_OFF))
    return caveats


def _heat_beyond_redshift(source: HeatSource, edge: float, step: float, vis: Visibility) -> float:
    """What would survive from the e-fold past an ``edge``, if the rate kept its slope there.

    ``step`` is a short distance in ln(1 + z), whose sign points outwards.
    """
    inside = (1 + edge) * np.exp(-step * np.array([1e-9, 1])) - 1
    at_edge, further_in = np.abs(release_rate(source, inside, Universe.of(vis))) * (1 + inside)
    if not at_edge > 1e-3 * further_in:  # it ends with a zero
        return 0.0
    slope = min(math.log(at_edge / further_in) / abs(step), 30) if further_in else 0.0
    distances = np.arange(0.005, 1, 0.01)
    z = (1 + edge) * np.exp(math.copysign(1, step) * distances) - 1
    shares = np.where(z > Z_END, vis.J(z.clip(0, Z_MAX)), 0.0)
    return 0.01 * at_edge * float(np.exp(slope * distances) @ shares)


def _spectrum_omissions(spectrum: PowerSpectrum, release: Release, vis: Visibility) -> list[Caveat]:
    caveats = []
    if may_hide_a_peak(spectrum) and not spectrum.modes_in_use().height:
        warning = (
            f"the power spectrum of {type(spectrum).__name__} is zero wherever it was tried; if it "
            "has a very narrow peak, give its wavenumber in breakpoints, or in a class's "
            "feature_wavenumbers"
        )
        caveats.append(
            Caveat("The power spectrum is zero wherever it was tried.", warning, Code.FOUND_ZERO)
        )
    low, high = hook_range(spectrum, "wavenumber_range", unit="1/Mpc")
    step = min(0.01, abs(math.log(high / max(low, K_RANGE[0]))) / 2)
    for edge, outwards in ((low, -step), (high, step)):
        if not K_RANGE[0] < edge < K_RANGE[1]:
            continue
        missed = _heat_beyond_wavenumber(spectrum, edge, outwards, vis)
        if missed > NEGLIGIBLE_SHARE * np.abs(release.surviving).sum():
            note = f"The power spectrum is cut off at k = {edge:g}/Mpc, where it counts."
            warning = (
                "the range of the power spectrum misses part of the window in k that heats; "
                "extend it, or end it with a zero if it does end there"
            )
            caveats.append(Caveat(note, warning, Code.CUT_OFF))
    return caveats


def _heat_beyond_wavenumber(
    spectrum: PowerSpectrum, edge: float, step: float, vis: Visibility
) -> float:
    """Roughly what would survive from past the wavenumber ``edge``, if 𝒫 did not rise there.

    ``step`` is a short distance in ln k, whose sign points outwards.
    """
    at_edge, further_in = power_at(spectrum, math.log(edge) - step * np.array([1e-6, 1]))
    if not at_edge > 1e-3 * further_in:  # it ends with a zero
        return 0.0
    slope = math.log(at_edge / max(further_in, at_edge)) / abs(step)
    distances = np.arange(0.025, 25, 0.05)
    k = edge * np.exp(math.copysign(1, step) * distances)
    z = Universe.of(vis).diffusion.redshift(k)
    shares = np.where(k > K_LOWEST, surviving_share(z, vis), 0.0)
    return 0.05 * _HEAT_PER_VARIANCE * at_edge * float(np.exp(slope * distances) @ shares)
