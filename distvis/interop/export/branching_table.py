"""A table's branching ratios over all its cosmologies, as the plain arrays that other code needs.

Of the heat released at z_h, the share J stays a distortion. The *split* is the μ, y and temperature
shift per unit of that share, so the branching ratios are J × split + (1 - J) × (0, 0, 1/4). The
split is a linear fit to the Green's function. It is therefore made once for each of the table's
terms, and interpolated as the Green's function is.
"""

import math
from dataclasses import dataclass

import numpy as np

from distvis.distortions.channels import DEFAULT_CHANNELS
from distvis.distortions.spectrum import fitted
from distvis.interop.export.term_sums import TermSum, term_sum
from distvis.numerics.arrays import Array
from distvis.numerics.interpolation import InterpolationAxis
from distvis.solution import fields
from distvis.table.lookup import Table

_COMPRESSION_ERROR = 2e-6  # in each ratio; their peaks are 0.25 and more


@dataclass(frozen=True)
class BranchingTable:
    """The split on a table's nodes, as a sum of a few modes.

    Parameters
    ----------
    nodes : ndarray
        The values of ln(1 + z_h) at the table's own CMB temperature. Those that serve z_h < 1e4
        come first, and then those that serve the rest.
    late_count : int
        How many nodes serve z_h < 1e4.
    temperatures : ndarray
        The values of T_cmb for which the fit was made, in K. It depends on T_cmb because its
        channels are fixed in GHz, and is the polynomial through these values.
    splits : TermSum
        By (temperature, node, ratio). The ratios are μ, y and ΔT/T, per unit Δρ/ρ.
    """

    nodes: Array
    late_count: int
    temperatures: Array
    splits: TermSum


def branching_table(table: Table) -> BranchingTable:
    """Return the split of heat over all of a table's cosmologies.

    Parameters
    ----------
    table : Table
        A table that holds the exact model.
    """
    grids = table.contents.grids
    eras = fields.GREENS_LATE, fields.GREENS_SHAPE
    late_nodes, early_nodes = (grids[field.axes[0]].nodes for field in eras)
    # By (term, node, frequency)
    spectra = np.concatenate([table.contents.coefficients(field) for field in eras], axis=1)

    temperatures = _temperature_nodes(*table.ranges["T_cmb"])
    fits = [_fit_matrix(T_cmb, grids["x_greens"]) for T_cmb in temperatures.tolist()]
    # By (term, temperature, node, ratio)
    splits = np.stack([spectra @ fit.T for fit in fits], axis=1)

    return BranchingTable(
        nodes=np.concatenate([late_nodes, early_nodes]),
        late_count=len(late_nodes),
        temperatures=temperatures,
        splits=term_sum(table, splits, _COMPRESSION_ERROR),
    )


def _temperature_nodes(low: float, high: float) -> Array:
    """Chebyshev nodes in K: one for a fixed T_cmb, or else two and one more for each 10%."""
    count = 1 if low == high else 2 + math.ceil(10 * math.log(high / low))
    return (low + high) / 2 + (high - low) / 2 * np.polynomial.chebyshev.chebpts1(count)


def _fit_matrix(T_cmb: float, frequencies: InterpolationAxis) -> Array:
    """The matrix that takes Δn / w on the frequency nodes to the fitted μ, y and ΔT/T."""
    sampled = DEFAULT_CHANNELS.sampling(T_cmb, frequencies)
    unit_spectra = np.eye(len(frequencies.nodes))
    intensities = np.transpose([sampled.observed(spectrum) for spectrum in unit_spectra])
    return fitted(sampled, intensities)
