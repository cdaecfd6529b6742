"""A table's τ today over all its cosmologies, as the plain arrays that another language needs."""

import math
from dataclasses import dataclass

from distvis.interop.export.term_sums import TermSum, term_sum
from distvis.solution import fields
from distvis.solution.ranges import ROUNDING, Z_MAX
from distvis.solution.visibility import Visibility, depth_polynomials
from distvis.table.axes import cosmology_at, expansion_at
from distvis.table.lookup import Table

Z_LAST = Z_MAX * (1 + ROUNDING)  # the redshift above which τ is unknown
_COMPRESSION_ERROR = 2e-8  # in each coefficient of τ; a table's rounding grows to about this


@dataclass(frozen=True)
class DepthTable:
    """τ today over a table's cosmologies, as a quintic in each of some cells in redshift.

    The whole part of ``scale`` × ln[(1 + z_h) T / T_0] + ``offset`` numbers the cell, and the rest
    is the variable of its quintic. T is the CMB temperature, and T_0 is the table's own.

    Parameters
    ----------
    quintics : TermSum
        The coefficients, by (cell, power).
    scale : float
        The number of cells per unit of ln(1 + z_h).
    offset : float
        The position of z_h = 0, in cells.
    z_first : float
        The redshift below which τ is 0.
    """

    quintics: TermSum
    scale: float
    offset: float
    z_first: float


def depth_table(table: Table, model: str, tolerance: float = _COMPRESSION_ERROR) -> DepthTable:
    """Return τ today over all of a table's cosmologies.

    Parameters
    ----------
    table : Table
        The table, from ``distvis.open_table``.
    model : str
        One of the table's models.
    tolerance : float, optional
        The error in each coefficient that the compression aims at.
    """
    grids = table.contents.grids
    axis = grids["z_tau"]
    lowest = lowest_corner(table, model)
    z_first, scale, _, _ = depth_polynomials(lowest)
    # The cells that no redshift from z_first on can reach are left out. That comes before the
    # compression, which would spend a third of its modes on them.
    start = math.log((1 + z_first) * lowest.cosmology.T_cmb / grids.T_cmb) - axis.nodes[0]
    skipped = max(int(start * scale - 1e-3), 0)
    cells = axis.polynomials(table.contents.coefficients(fields.tau(model)))[:, skipped:]
    quintics = term_sum(table, cells, tolerance)
    return DepthTable(quintics, scale, -float(axis.nodes[0]) * scale - skipped, z_first)


def lowest_corner(table: Table, model: str, **keywords: float) -> Visibility:
    """Return the solution at the least values. It raises for a wrong model or other keyword."""
    point = {name: low for name, (low, _) in table.ranges.items()}
    return table.at(cosmology_at(point), model, **expansion_at(point), **keywords)
