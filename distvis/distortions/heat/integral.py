"""Integrate a source of heat over the redshift, without missing its narrow features."""

import math
from typing import NamedTuple

import numpy as np

from distvis.distortions.release import NO_RELEASE, Release, joined, require_known, surviving_share
from distvis.errors import HeatingError, SourceError
from distvis.numerics.arrays import Array
from distvis.numerics.quadrature import NotConverged, integrate
from distvis.parameters.declared import overrides
from distvis.physics.background import background_of
from distvis.solution.coordinates import graded_nodes
from distvis.solution.ranges import U_END, U_MAX, Z_MAX
from distvis.solution.visibility import Visibility
from distvis.sources.calling import call_on_points, hook_arrays, hook_points, hook_range
from distvis.sources.history import HeatSource, terms_of
from distvis.sources.pieces import CORNERS, STANDARD_PIECES, pieces_between
from distvis.sources.power_spectrum import pinned
from distvis.sources.universe import HIGHEST_Z, Universe

# Where a rate is inspected for features: 0.1% apart in z wherever heat makes a distortion. A
# Gaussian shows in its wings, so one as narrow as 0.01% is found.
_LATE_STEP, _EARLY_STEP = 0.008, 0.001  # in ln(1 + z); the step changes over the e-fold below 1e3
_SEARCHED_Z = np.expm1(graded_nodes(0, U_MAX, {U_END - 1: _LATE_STEP, U_END: _EARLY_STEP}))
# The second difference of ln|rate| that counts as a feature. The tail of a decay stays below it.
_SHARP_BEND = 0.004
_NO_POWER = 1e-250  # in W/m³; less has lost its digits to underflow
_EARLY_Z = STANDARD_PIECES[STANDARD_PIECES >= Z_MAX]


class Heat(NamedTuple):
    """The release of one source: that of its rate, and that of its instants.

    ``is_cut`` says that the rate goes on above z = 2e7 without an end, and was cut there.
    ``was_searched`` says that the source did not state its pieces, so that they were looked for.
    ``samples`` has the redshifts and the power in W/m³ of each call that the integral made.
    """

    continuous: Release
    instants: Release
    is_cut: bool = False
    was_searched: bool = False
    samples: tuple[tuple[Array, Array], ...] = ()

    @property
    def whole(self) -> Release:
        return joined([self.continuous, self.instants])


def heat_of(source: HeatSource, vis: Visibility, z_seen: float = 0) -> Heat:
    """Return the heat of a ``source`` above the redshift ``z_seen``, and what is left then."""
    background = Universe.of(vis)
    instants = _instants(source, vis, z_seen)
    edges = hook_points(source, "smooth_pieces", background)
    if edges is not None:
        return _integral(source, edges, vis, z_seen)._replace(instants=instants)
    if not overrides(type(source), "heating_rate") and len(instants.z):
        return Heat(NO_RELEASE, instants)

    edges, is_cut = _searched_edges(source, background)
    heat = _integral(source, edges, vis, z_seen)
    return heat._replace(instants=instants, is_cut=is_cut, was_searched=True)


def released(history: object, vis: Visibility, z: float) -> Release:
    """Return the heating of a ``history`` above ``z``, and what is left of it at ``z``."""
    releases = []
    for factor, source in terms_of(history):
        if not isinstance(source, HeatSource):
            raise HeatingError(f"{source!r:.80} injects photons; heating.distortion follows them")
        releases.append(heat_of(pinned(source), vis, z).whole.times(factor))
    release = joined(releases)
    require_known(release, vis, z)
    return release


def _instants(source: HeatSource, vis: Visibility, z_seen: float) -> Release:
    given = hook_arrays(source, "instant_releases", 2, Universe.of(vis))
    if given is None:
        return NO_RELEASE
    z, energy = given
    if np.any(z < 0):
        raise SourceError(f"{type(source).__name__}.instant_releases gives a negative redshift")
    is_past = z >= z_seen
    z, energy = z[is_past], energy[is_past]
    return Release(z, energy, energy * surviving_share(z, vis, z_seen))


def _searched_edges(source: HeatSource, background: Universe) -> tuple[Array, bool]:
    """The usual edges, those that the source names, and more wherever its rate bends sharply.

    The second result says whether the source goes on without an end, and is cut at z = 2e7.
    """
    low, high = hook_range(source, "redshift_range", background)
    is_open_ended = high >= HIGHEST_Z
    if is_open_ended:
        high = max(low, Z_MAX)
    features = hook_points(source, "feature_redshifts", background)
    features = np.empty(0) if features is None else features

    z = _SEARCHED_Z[_SEARCHED_Z.searchsorted(low, "right") : _SEARCHED_Z.searchsorted(high)]
    if len(z) >= 3:
        power = np.abs(call_on_points(source, "heating_rate", {"z": z}, background, unit="W/m3"))
        # Skip the late times at which the source is over, but for two samples, which show its end.
        skipped = int((power > _NO_POWER).argmax()) - 2
        if skipped >= 0:
            z, power = z[skipped:], power[skipped:]
            # A feature that the source names may be too narrow to show, so it stays well inside.
            below_features = features.min(initial=np.inf) / 2
            low = max(low, min(z[0], below_features))
        features = np.append(features, _sharp_bends(z, power))
    if not is_open_ended:
        return pieces_between(low, high, features), False
    highest = _highest_redshift(source, high, background)
    if highest is None:
        return pieces_between(low, high, features), True
    return pieces_between(low, highest, features), False


def _sharp_bends(z: Array, power: Array) -> Array:
    """The redshifts, out of the closely spaced ``z``, at which ln(power) bends sharply."""
    power = power + _NO_POWER / 1e10  # so that nothing is divided by zero
    with np.errstate(over="ignore", invalid="ignore"):
        growth = power[1:] / power[:-1]
        is_smooth = np.abs(growth[1:] / growth[:-1] - 1) < _SHARP_BEND
    places = np.flatnonzero(~is_smooth) + 1
    return z[places[power[places] > _NO_POWER]]


def _highest_redshift(source: HeatSource, low: float, background: Universe) -> float | None:
    """The redshift from ``low`` up beyond which nothing counts, or None if there is none.

    Such early heat only adds to the energy, so a formula that fails there is no error.
    """
    z = _EARLY_Z[_EARLY_Z.searchsorted(low) :]
    try:
        with np.errstate(all="ignore"):
            power = call_on_points(source, "heating_rate", {"z": z}, background, unit="W/m3")
    except ValueError:
        return None
    per_e_fold = np.abs(power) / z**6  # up to a factor: ρ_γ H goes as z⁶ in the radiation era
    counts = per_e_fold > 1e-7 * per_e_fold.max()
    if counts[-1]:  # a slowly falling rate still has a total, and one that does not fall has none
        return HIGHEST_Z if per_e_fold[-1] < 1e-3 * per_e_fold.max() else None
    return float(z[np.flatnonzero(counts)[-1] + 1]) if counts.any() else low


def _integral(source: HeatSource, z_edges: Array, vis: Visibility, z_seen: float) -> Heat:
    """Integrate adaptively in u = ln(1 + z), from the lowest edge or ``z_seen`` to the highest."""
    background, samples = Universe.of(vis), []

    def per_e_fold(u: Array) -> Array:
        z = np.expm1(u)
        power = call_on_points(source, "heating_rate", {"z": z}, background, unit="W/m3")
        samples.append((z, power))
        energy = power / background.power_per_rate(z) * (1 + z)
        return np.array([energy, energy * surviving_share(z, vis, z_seen)])

    u_edges = _panel_edges(z_edges, vis, z_seen)
    if len(u_edges) < 2:
        return Heat(NO_RELEASE, NO_RELEASE)
    try:
        u, (energy, surviving) = integrate(per_e_fold, u_edges)
    except NotConverged as error:
        raise HeatingError(
            f"the integral of {source!r:.80} does not converge near z = "
            f"{math.expm1(error.point):.4g}, where the rate is singular or noisy; limit its range, "
            "as with Function(rate, z_min=..., z_max=...) or a class's redshift_range"
        ) from None
    return Heat(Release(np.expm1(u), energy, surviving), NO_RELEASE, samples=tuple(samples))


def _panel_edges(z_edges: Array, vis: Visibility, z_seen: float) -> Array:
    """The edges in ln(1 + z), with more wherever J or the expansion is not smooth."""
    if not len(z_edges):
        return z_edges
    extra = CORNERS
    if vis.cosmology.expansion is not None:
        step = 0.2 / background_of(vis).refinement
        extra = np.append(STANDARD_PIECES, np.expm1(np.arange(0, U_MAX, step)))
    given = z_edges.tolist()  # for a few dozen numbers, plain Python is faster than NumPy
    low, high = max(min(given), z_seen), min(max(given), HIGHEST_Z)
    inside = {edge for edge in given + extra.tolist() if low < edge < high}
    return np.log1p([low, *sorted(inside), high] if low < high else [])
