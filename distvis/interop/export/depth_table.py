"""A table's τ today over all its cosmologies, as the plain arrays that another language needs."""

import math
from dataclasses import dataclass

from distvis.cosmology import PLANCK18
from distvis.errors import OutOfRangeError
from distvis.numerics.arrays import Array
from distvis.numerics.modes import thin_factors
from distvis.solution import fields
from distvis.solution.ranges import ROUNDING, SOLVABLE, Z_MAX
from distvis.solution.visibility import depth_polynomials
from distvis.table.lookup import Table

_COMPRESSION_ERROR = 4e-9  # in each coefficient of τ; the table's own rounding is 2e-9


@dataclass(frozen=True)
class DepthTable:
    """τ today over a table's cosmologies, as a quintic in each of some cells in redshift.

    The whole part of ``scale`` × ln[(1 + z_h) T / ``T_cmb``] + ``offset`` numbers the cell for the
    CMB temperature T, and the rest is the variable of its quintic.

    Parameters
    ----------
    nodes : list of ndarray
        The nodes of each cosmology axis, in ln(value + c) or in the value itself.
    log_offsets : list[float | None]
        The c of each axis, or None where the nodes are the values themselves.
    bounds : dict[str, tuple[float, float]]
        The least and the greatest value of each of the five parameters, by name.
    T_cmb : float
        The CMB temperature at which the table was computed, in K.
    scale : float
        The number of cells per unit of ln(1 + z_h).
    offset : float
        The position of z_h = 0, in cells.
    quintics : ndarray
        The coefficients, by (cosmology, cell, power).
    z_first : float
        The redshift below which τ is 0.
    z_last : float, optional
        The redshift above which τ is unknown.
    """

    nodes: list[Array]
    log_offsets: list[float | None]
    bounds: dict[str, tuple[float, float]]
    T_cmb: float
    scale: float
    offset: float
    quintics: Array
    z_first: float
    z_last: float = Z_MAX * (1 + ROUNDING)

    def compressed(self) -> tuple[Array, Array]:
        """Return factors of ``quintics``, by (cosmology, mode) and by (mode, cell, power)."""
        rows = self.quintics.reshape(len(self.quintics), -1)
        loadings, modes = thin_factors(rows, _COMPRESSION_ERROR)
        return loadings, modes.reshape(len(modes), *self.quintics.shape[1:])


def depth_table(table: Table, model: str) -> DepthTable:
    """Return τ today over all of a table's cosmologies.

    Parameters
    ----------
    table : Table
        The table, from ``distvis.open_table``.
    model : str
        One of the table's models.
    """
    if table.expansion is not None or table.is_sparse:
        raise OutOfRangeError(
            f"the table {table.name} has a sparse grid or an expansion of its own, which cannot be "
            "exported over all its cosmologies; export one cosmology"
        )
    grid, axis = table.contents.cosmologies, table.contents.grids["z_tau"]
    lowest = {name: low for name, (low, _) in table.ranges.items()}
    z_first, scale, _, _ = depth_polynomials(table.at(PLANCK18.clone(**lowest), model))
    # The cells that no redshift from z_first on can reach are left out.
    start = math.log((1 + z_first) * lowest["T_cmb"] / grid.T_cmb) - axis.nodes[0]
    skipped = max(int(start * scale - 1e-3), 0)
    bounds = {
        name: (table.ranges[name][0] * (1 - ROUNDING), table.ranges[name][1] * (1 + ROUNDING))
        for name in SOLVABLE
    }
    depths = table.contents.on_nodes(fields.tau(model))
    quintics = axis.polynomials(depths)[:, skipped:]
    offset = -float(axis.nodes[0]) * scale - skipped
    return DepthTable(
        grid.variables, grid.offsets, bounds, grid.T_cmb, scale, offset, quintics, z_first
    )
