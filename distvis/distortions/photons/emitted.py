"""Ask a source of photons what it emits, and check the answer."""

from typing import NamedTuple

import numpy as np

from distvis.blackbody import ALPHA
from distvis.distortions.heat.omissions import may_hide_a_peak
from distvis.distortions.photons import following
from distvis.distortions.photons import sampling as photon_sampling
from distvis.distortions.release import NEGLIGIBLE_SHARE
from distvis.errors import OutOfRangeError, SourceError
from distvis.numerics.arrays import Array, real_array
from distvis.numerics.recent import Recent
from distvis.parameters.declared import overrides
from distvis.solution.ranges import ROUNDING, Z_END
from distvis.solvers.injection import Packets
from distvis.sources.calling import call_hook, guarded, hook_arrays, hook_range
from distvis.sources.caveats import Caveat, Code
from distvis.sources.line_steps import LineSteps
from distvis.sources.photon_source import (
    HARD_SHARE_ALLOWED,
    TOO_HARD,
    X_HIGHEST,
    EmissionLine,
    LatePhotons,
    PhotonSource,
    early_packets,
    late_bins,
    line_power,
)
from distvis.sources.universe import Universe

_KEPT_RANGES = 8  # of redshifts; the lines of a scan mostly share one
_LEFT_OUT = "photons emitted after z = 1e3 are left out, and they are a large part of this source"


class SharedSteps:
    """The steps of an emission line that a backward solve knows, in one ``background``."""

    def __init__(self, background: Universe) -> None:
        self._background, self._kept = background, Recent(_KEPT_RANGES)

    def within(self, z_range: tuple[float, float]) -> list[LineSteps]:
        """Return the early and the late steps of a line that shines in a ``z_range``."""
        return self._kept.get(z_range, self._made, z_range)

    def _made(self, z_range: tuple[float, float]) -> list[LineSteps]:
        both_edges = following.LINE_EDGES, following.LATE_LINE_EDGES
        return [LineSteps(edges, z_range, self._background) for edges in both_edges]


class SampledLine(NamedTuple):
    """An emission line on some shared ``steps``: its eV, its range, and its W/m³ at ``z``."""

    steps: SharedSteps
    photon_energy: float
    z_range: tuple[float, float]
    z: Array
    power: Array


class Emitted(NamedTuple):
    """The photons of one source: those from z = 1e3 on, the later ones, and what is left out.

    ``line`` is given if the source is an emission line that was cut into ``SharedSteps``.
    """

    packets: Packets
    late: LatePhotons | None
    caveats: list[Caveat]
    line: SampledLine | None = None


def emitted_by(
    source: PhotonSource, background: Universe, steps: SharedSteps | None = None
) -> Emitted:
    """Return the photons of a ``source``, from its packets if it has any, or else its rate.

    An emission line is cut into the shared ``steps``, if there are any.
    """
    has_own_steps = any(
        overrides(type(source), name) for name in ("photon_packets", "late_photons")
    )
    if steps is not None and isinstance(source, EmissionLine) and not has_own_steps:
        return _emitted_in_steps(source, background, steps)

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
        note = f"The lines below z = {Z_END:g} are left out."
        caveats.append(Caveat(note, _LEFT_OUT if matters else "", Code.LATE_LINES))
    packets = packets._replace(z=np.maximum(packets.z, Z_END)).chosen(~is_too_late)
    return Emitted(packets, _given_late_photons(source, background), caveats)


def _emitted_in_steps(line: EmissionLine, background: Universe, steps: SharedSteps) -> Emitted:
    z_range = hook_range(line, "redshift_range", background)
    early, late = steps.within(z_range)
    early_power, late_power = (line_power(line, one.z_asked, background) for one in (early, late))
    z, power = np.append(early.z_asked, late.z_asked), np.append(early_power, late_power)
    return Emitted(
        early_packets(line, early, early_power),
        late_bins(line, late, late_power),
        caveats=[],
        line=SampledLine(steps, line.photon_energy, z_range, z, power),
    )


def _checked_packets(source: PhotonSource, packets: Packets) -> Packets:
    name = type(source).__name__
    if np.any(packets.x <= 0) or np.any(packets.z < 0):
        raise SourceError(f"{name}.photon_packets must give positive x, and no negative redshift")
    energies = np.abs(packets.x * packets.number)
    is_hard = packets.x > X_HIGHEST * (1 + ROUNDING)
    if energies[is_hard].sum() > HARD_SHARE_ALLOWED * energies.sum():
        raise OutOfRangeError(f"{name} reaches above x = {X_HIGHEST:g}; {TOO_HARD}")
    return packets.chosen(~is_hard)


def _given_late_photons(source: PhotonSource, background: Universe) -> LatePhotons | None:
    given = call_hook(source, "late_photons", background)
    if given is None:
        return None

    def checked() -> LatePhotons:
        x_edges, number, z = (real_array("the result", part).astype(float) for part in given)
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
