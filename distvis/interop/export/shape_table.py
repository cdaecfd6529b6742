"""A table's μ̂(x, z) over all its cosmologies, as the plain arrays that another language needs."""

from dataclasses import dataclass, replace

import numpy as np

from distvis.interop.export.term_sums import TermSum, term_sum, with_rounding
from distvis.numerics.interpolation import InterpolationAxis
from distvis.solution import fields
from distvis.solution.ranges import MU_HAT_X, MU_HAT_Z
from distvis.table.lookup import Table

X_BOUNDS = with_rounding(MU_HAT_X.low, MU_HAT_X.high)
Z_BOUNDS = with_rounding(MU_HAT_Z.low, MU_HAT_Z.high)
# Of the largest μ̂ that any cosmology has on a node. Much less would reach the table's rounding.
_RELATIVE_ERROR = 6e-6
_NEGLIGIBLE_MU_HAT = 1e-9
_ERROR_OF_LN_X_C = 1e-6  # μ̂ = exp(-x_c / x) takes it on, times up to 14 where μ̂ is above 1e-6


@dataclass(frozen=True)
class ShapeTable:
    """μ̂ on a table's nodes. In a model that has no field for it, μ̂ is exp(-x_c / x).

    Parameters
    ----------
    redshifts : InterpolationAxis
        The values of ln(1 + z) at the table's own CMB temperature.
    frequencies : InterpolationAxis or None
        The values of ln x, or None if μ̂ follows from x_c.
    values : TermSum
        μ̂ by (redshift, frequency), or else ln x_c by redshift.
    """

    redshifts: InterpolationAxis
    frequencies: InterpolationAxis | None
    values: TermSum


def shape_table(table: Table, model: str) -> ShapeTable:
    """Return μ̂ over all of a table's cosmologies.

    Parameters
    ----------
    table : Table
        The table, from ``distvis.open_table``.
    model : str
        One of the table's models.
    """
    contents = table.contents
    if model not in fields.SHAPED:
        ln_x_c = term_sum(table, contents.coefficients(fields.x_c(model)), _ERROR_OF_LN_X_C)
        return ShapeTable(contents.grids["z_x_c"], None, ln_x_c)

    # μ̂ falls by many powers of ten towards low x, so each node is compressed on its own scale.
    coefficients = contents.coefficients(fields.mu_hat(model)).astype(float)
    scales = np.abs(coefficients).sum(axis=0) + _NEGLIGIBLE_MU_HAT
    scaled = term_sum(table, coefficients / scales, _RELATIVE_ERROR)
    values = replace(scaled, modes=scaled.modes * scales)
    return ShapeTable(contents.grids["z_mu_hat"], contents.grids["x_mu_hat"], values)
