"""Correct a linear distortion by the full equation.

The solver's full and linear results share their grids, so their difference is far more accurate
than either. That difference is added to the exact linear result. Throughout, u = ln(1 + z).
"""

import math
from typing import NamedTuple

import numpy as np

from distvis.distortions.extent import LARGEST_HEAT, Extent, is_covered
from distvis.distortions.folding import Folded, Imprint
from distvis.distortions.nonlinear.estimate import LinearError
from distvis.distortions.nonlinear.schedule import Schedule
from distvis.distortions.profiles import SampledProfile
from distvis.distortions.regime import TOLERATED, heat_to_come, injects_photons
from distvis.distortions.release import Release
from distvis.distortions.spectrum import Spectrum, greens_spectrum, pure_y
from distvis.errors import ConvergenceError, HeatingError, TooLargeError
from distvis.physics.background import background_of
from distvis.solution.ranges import U_END
from distvis.solvers.nonlinear import Evolved, LargeRelease
from distvis.solvers.volumes import SETTLING_Y, Stages

_LINEAR_HEAT = 1e-7  # linear theory is right to 1e-5 below it


class _Gain(NamedTuple):
    """What the full equation adds to the energy in the distortion, and to its spectrum."""

    energy: float
    spectrum: Spectrum


def solved_in_full(
    folded: Folded, refinement: float = 1.0, z_waves: float | None = None
) -> Imprint:
    """Return what the full equation leaves of a history.

    Parameters
    ----------
    folded : Folded
        The history in linear theory.
    refinement : float
        How many times finer than usual the grids are.
    z_waves : float, optional
        The earlier heat of sound waves is left to linear theory. By default ``Extent`` chooses.
    """
    if z_waves is None:
        z_waves = Extent(folded).z_waves()
    _require_solvable(folded, z_waves)
    followed = folded.followed(z_waves)
    if np.abs(followed.energy).sum() < _LINEAR_HEAT:
        return folded.imprint
    # A coarse first look must not fail where the usual solve would succeed.
    for attempt in sorted({refinement, 3 * refinement, 3 * max(refinement, 1.0)}):
        try:
            early, late = _gains(Schedule(folded, attempt, z_waves), attempt)
        except ConvergenceError:
            continue
        return _capped(_with_gains(folded.imprint, early, late), folded.imprint, followed)
    raise ConvergenceError(
        f"the non-linear solver does not converge for {folded!r:.80}; a sudden cooling "
        "has no solution if it would take the electrons below zero temperature"
    )


def _require_solvable(folded: Folded, z_waves: float) -> None:
    if injects_photons(folded):
        raise HeatingError(
            "the non-linear solver takes only heat and conversions; with injected photons keep "
            "linear=True, and see nonlinearity for its error"
        )
    to_come = heat_to_come(folded, z_waves)
    if not is_covered(to_come):
        raise TooLargeError(
            f"the heat still to come is {to_come:.3g} of today's photon energy, and the non-linear "
            f"solver covers up to {LARGEST_HEAT:g}"
        )
    if any(part.conversion is not None and factor < 0 for factor, part in folded.terms):
        raise HeatingError("a conversion with a negative factor has a meaning only if linear=True")
    # Net cooling is any stretch of time in which the distortion so far is negative.
    in_order = folded.in_plasma.chosen(np.argsort(-folded.in_plasma.z, kind="stable"))
    cooling = in_order.chosen(np.cumsum(in_order.surviving) < 0)
    if len(cooling.z):
        share = abs(cooling.surviving.sum()) / np.abs(in_order.surviving).sum()
        if share * LinearError(cooling, folded.vis.cosmology).at() > TOLERATED:
            raise TooLargeError(
                "this net cooling is too large for linear theory, and distvis does not follow "
                "the condensation of photons that it leads to"
            )


def _gains(schedule: Schedule, refinement: float) -> tuple[_Gain, _Gain | None]:
    """Follow the photons. The results are the gain until z = 1e3, and that from later heat."""
    nodes, nothing = schedule.nodes(), pure_y(0.0, schedule.vis)
    to_come = schedule.to_come(nodes[:1])[0]
    depths = [lambda x, kick=kick: kick.factor * kick.depth(x) for kick in schedule.kicks]
    photons = LargeRelease(to_come, refinement, depths)
    early = (
        _gain_until_recombination(photons, schedule, nodes)
        if len(nodes) > 1
        else _Gain(0.0, nothing)
    )
    if schedule.late <= _LINEAR_HEAT:
        return early, None
    before = photons.distortions()
    photons.heat_late()  # all that it was told is still to come
    after = photons.distortions()
    added = Evolved(after.energies - before.energies, after.spectra - before.spectra)
    return early, _gain_of(added, schedule.late, photons, nothing)


def _gain_until_recombination(
    photons: LargeRelease, schedule: Schedule, nodes: np.ndarray
) -> _Gain:
    vis, background = schedule.vis, background_of(schedule.vis)
    stages, to_come = Stages(background, vis.physics, nodes), schedule.to_come(nodes)
    u_settling = math.log1p(background.redshift_with_y(SETTLING_Y))
    nothing, waiting_kicks = pure_y(0.0, vis), list(schedule.kicks)
    for step, u in enumerate(nodes[1:]):
        while waiting_kicks and waiting_kicks[0].u >= nodes[step]:
            photons.convert(sign=math.copysign(1, waiting_kicks.pop(0).surviving))
        photons.step(stages, step, nodes[step] - u, to_come[step + 1])

        # A small, settled distortion fades linearly, which spares up to hundreds of e-folds.
        _, gross_to_come = to_come[step + 1]
        is_quiet = u > u_settling and gross_to_come < _LINEAR_HEAT and not waiting_kicks
        if is_quiet and step % 8 == 0:  # the test costs as much as a step, so it is rare
            state = photons.distortions()
            full_energy, *_ = state.energies
            if abs(full_energy) < _LINEAR_HEAT:
                gained = _gain_of(state, schedule.surviving(u, nodes[0]), photons, nothing).energy
                as_burst = Release(np.expm1([u]), np.zeros(1), np.array([gained]))
                return _Gain(gained, greens_spectrum(as_burst, vis))
    return _gain_of(photons.distortions(), schedule.surviving(U_END, nodes[0]), photons, nothing)


def _gain_of(state: Evolved, exact: float, photons: LargeRelease, nothing: Spectrum) -> _Gain:
    """What the solver's full result has more than its linear one.

    Beside those two, the solver follows a third case: linear theory, with cooling counted as
    heating. ``exact`` is the exact result for that case. The ratio of the two corrects the gain for
    what the solver lacks: the Compton temperature correction, and any fading after it has stopped.
    """
    full, linear, gross = state.energies
    full_spectrum, linear_spectrum, _ = state.spectra
    scale = exact / gross if exact else 0.0
    profile = SampledProfile(photons.volumes.x, scale * (full_spectrum - linear_spectrum))
    return _Gain(float(scale * (full - linear)), nothing.with_profile(profile))


def _with_gains(linear: Imprint, early: _Gain, late: _Gain | None) -> Imprint:
    counted, doubtful = linear.counted.plus(early.spectrum), linear.doubtful
    surviving = linear.surviving + early.energy
    if late is not None:
        surviving += late.energy
        if doubtful is None:
            counted = counted.plus(late.spectrum)
        else:
            doubtful = doubtful.plus(late.spectrum)
    return Imprint(counted, doubtful, linear.energy, surviving)


def _capped(imprint: Imprint, linear: Imprint, release: Release) -> Imprint:
    """Keep the energy in the distortion below its maximum, which it has if no photon is emitted.

    For heat below z = 1e4 the linear result takes J as 1, where it is truly 0.999. With the gain
    added, it can pass that maximum slightly, and the excess then counts as thermalized.
    """
    heat = float(release.energy.sum())
    # Without cooling, the heat is at least what survives of it. With cooling there is no maximum.
    # The 0.99 leaves room for rounding.
    has_cooling = heat < 0.99 * np.abs(release.surviving).sum()
    if has_cooling:
        return imprint
    # With no emission, N / N_bb is (1 - heat)^(3/4), and the energy is (4/3) (1 - N / N_bb).
    maximum = -4 / 3 * math.expm1(0.75 * math.log1p(-heat))
    gain = imprint.surviving - linear.surviving
    excess = max(float(release.surviving.sum()) + gain - maximum, 0.0)
    # The whole spectrum must stay the same, so the distortion loses the shift in T that the
    # thermalized energy gains. For a shift, Δn / [n (1 + n)] is x ΔT/T.
    spectrum = imprint.counted
    shift = excess / 4 * np.exp(spectrum.axis.nodes)
    counted = spectrum._replace(values=spectrum.values - shift)
    return imprint._replace(counted=counted, surviving=imprint.surviving - excess)
