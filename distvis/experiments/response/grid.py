"""Check the grid of a response operator, and warn if it does not serve the window.

The *window* is the response to power at one wavenumber, or to heat at one redshift. Positions on a
grid are called u: that is ln k for wavenumbers, and ln(1 + z) for redshifts.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from distvis.errors import warn
from distvis.experiments.response.arrays import on_the_cpu
from distvis.numerics.arrays import Array, non_negative, positive
from distvis.numerics.curves import first_out_of_order
from distvis.solution.ranges import U_END

# The share of a window's area that a grid may miss at its low end, or cover coarsely.
_TOLERATED_SHARE = 1e-3
# The same at its high end, where power and heat are often many times larger than elsewhere.
_TOLERATED_TAIL = 1e-5
# Below z = 1e3 the window is flat, so only a leap into that era counts as too coarse: a step in u
# that is wider than the first number, and ends above the second.
_WIDEST_LATE_STEP, _LATE_ERA_START = 1.0, math.log1p(100)


class Variable(NamedTuple):
    """What the checks need to know of k or z. All but ``widest_step``, in u, is for messages."""

    name: str
    widest_step: float
    points_per_decade: int
    low_end: str
    high_end: str
    high_end_with_temperature: str


WAVENUMBER = Variable("k", 0.4, 6, "0.12/Mpc", "1e5/Mpc", "2e6/Mpc")
REDSHIFT = Variable("z", 0.25, 10, "1e3", "6e6", "2e7 or beyond")


def checked_grid(variable: Variable, values: ArrayLike) -> tuple[Array, Array]:
    """Return a copy of the user's wavenumbers in 1/Mpc or redshifts, and the u of each."""
    name, values = variable.name, on_the_cpu(values)
    if variable is WAVENUMBER:
        grid = positive(name, values, "1/Mpc")
        u = np.log(grid)
    else:
        grid = non_negative(name, values)
        u = np.log1p(grid)
    if grid.ndim != 1 or len(grid) < 2:
        raise ValueError(
            f"{name} must be a list of at least 2 values, but its shape is {grid.shape}"
        )
    disorder = first_out_of_order(u)
    if disorder is not None:
        index, fault = disorder
        raise ValueError(
            f"at index {index}, {name} = {grid[index]:.10g} {fault}; the values must all rise or "
            "all fall, as they do after numpy.unique"
        )
    return grid, u


def warn_of_gaps(
    variable: Variable, nodes: Array, edges: Array, windows: Array, sees_temperature: bool
) -> None:
    """Warn if a grid misses part of any window, or is too coarse for it.

    Parameters
    ----------
    variable : Variable
        Whether the grid is of k or of z.
    nodes : array
        The rising u of the grid.
    edges : array
        Rising values of u that span the windows.
    windows : array
        Each window in the middle between the edges, by (window, interval), in any unit.
    sees_temperature : bool
        Whether the likelihood counts the energy that has thermalized.
    """
    share_below = _shares_below(nodes, edges, windows)
    name = variable.name
    missing = f"the grid misses part of the window in {name}, and the input counts as zero there"
    if np.any(share_below[:, 0] > _TOLERATED_SHARE):
        warn(f"{missing}; extend it down to {name} = {variable.low_end}")
    if np.any(1 - share_below[:, -1] > _TOLERATED_TAIL):
        high_end = variable.high_end
        if sees_temperature:
            high_end = f"{variable.high_end_with_temperature}, since the temperature is not free"
        warn(f"{missing}; extend it up to {name} = {high_end}")

    steps = np.diff(nodes)
    coarse_shares = np.diff(share_below)[:, steps > variable.widest_step].sum(axis=1)
    if np.any(coarse_shares > _TOLERATED_SHARE):
        warn(
            f"the grid is too coarse for the window in {name}; give it at least "
            f"{variable.points_per_decade} points in each decade, and more if the input needs them"
        )
    elif variable is REDSHIFT:
        is_late = (nodes[:-1] < U_END) & (nodes[1:] > _LATE_ERA_START)
        if np.any(steps[is_late] > _WIDEST_LATE_STEP):
            warn(
                "the grid is too coarse below z = 1e3 for the heat that y counts there; add "
                "points, or start it at z = 1e3"
            )


def _shares_below(nodes: Array, edges: Array, windows: Array) -> Array:
    """The share of each window's area below each node. A window that is zero is left out."""
    shares = []
    for window in windows:
        area_below = np.append(0, np.cumsum(np.abs(window) * np.diff(edges)))
        if area_below[-1] > 0:
            shares.append(np.interp(nodes, edges, area_below / area_below[-1]))
    return np.array(shares)
