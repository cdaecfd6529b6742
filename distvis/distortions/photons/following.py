"""Follow the photons that have no time to settle, forwards from their source."""

import numpy as np

from distvis.blackbody import G2, G3, weight
from distvis.distortions.profiles import SampledProfile
from distvis.numerics.arrays import Array
from distvis.physics.background import background_of
from distvis.solution.ranges import U_END, U_MAX
from distvis.solution.visibility import Visibility
from distvis.solvers import injection
from distvis.solvers.injection import X_LOWEST, Packets, standard_volumes
from distvis.solvers.volumes import SETTLING_Y
from distvis.sources.photon_source import X_HIGHEST

_SHARP = 0.3  # a line with a smaller σ in ln x may fall between channels
# Steps in ln(1 + z) for an emission line that is folded backwards. Within each, the emission is
# taken as constant and the response is averaged.
LINE_STEP = (U_MAX - U_END) / 700
LINE_EDGES = np.append(U_END + LINE_STEP * np.arange(700), np.linspace(U_MAX, 30, 150))
# Its steps after z = 1e3, which are short where the photons are put on the solver's grid
LATE_LINE_EDGES = np.append(np.linspace(U_END, 6.75, 64), np.linspace(6.75, 0, 600)[1:])


def is_followed(x: Array, z: Array, vis: Visibility) -> Array:
    """Return which photons come too late to settle, and are too hard to be absorbed at once."""
    return (z < settling_redshift(vis)) & (x > 2 * X_LOWEST)


def last_redshift(packets: Packets) -> float:
    """Return the redshift of the last of the ``packets`` that counts."""
    sizes = np.abs(packets.number)
    return float(packets.z[sizes > 1e-6 * sizes.max()].min())


def followed_forwards(packets: Packets, vis: Visibility) -> tuple[SampledProfile, float]:
    """Return the spectrum that the ``packets`` leave in ``vis``, and its Δρ/ρ.

    A distortion is measured from the blackbody that has as many photons. So the rise in
    temperature that would account for the added photons is taken out of both results.
    """
    background, width = background_of(vis), line_width(last_redshift(packets), vis)
    is_one_line = len(packets.x) == 1
    volumes = injection.volumes_about(packets.x[0], width) if is_one_line else standard_volumes()
    state = volumes.without_photons(injection.evolved(background, vis.physics, volumes, packets))
    values = volumes.x**3 * weight(volumes.x) * state
    return SampledProfile(volumes.x, values, width < _SHARP), float(volumes.energy @ state / G3)


def is_on_the_grid(packets: Packets) -> bool:
    """Return whether the ``packets`` lie well inside the solver's grid of frequencies."""
    return bool(packets.x.min() > 2 * X_LOWEST and packets.x.max() < 1.1 * X_HIGHEST)


def put_on_the_grid(packets: Packets) -> SampledProfile:
    """Return the spectrum of ``packets`` as the solver's grid holds it, before any evolution."""
    grid = standard_volumes()
    left, share = injection.cell_of(grid.x, packets.x)
    used = slice(left.min() - 1, left.max() + 3)  # with a node of zero on either side
    x, left = grid.x[used], left - used.start
    numbers = np.bincount(left, packets.number * (1 - share), len(x))
    numbers += np.bincount(left + 1, packets.number * share, len(x))
    return SampledProfile(x, G2 * numbers * x**3 / grid.cells[used], is_sharp=True)


def settling_redshift(vis: Visibility) -> float:
    """Return the redshift above which photons settle before today."""
    return background_of(vis).redshift_with_y(SETTLING_Y)


def line_width(z: float, vis: Visibility) -> float:
    """Return the σ in ln x today of a line from the redshift ``z``."""
    return injection.line_width(background_of(vis), np.array([z])).item()
