"""The polynomial over a table's parameters, for full and sparse grids alike.

A *term* is a degree on each axis. Its *weight* at a cosmology is the product of Newton's basis
functions of those degrees (``numerics/newton.py``), and a field is the sum over the terms of weight
times coefficient. A sparse grid has only the terms that matter, and a full grid has them all.
"""

import math
from collections.abc import Mapping

import numpy as np

from distvis.numerics.arrays import Array, Indices
from distvis.numerics.newton import gains
from distvis.table.axes import DENSITIES, variable_of


class CosmologyGrid:
    """The weights of a table's terms. Its attributes are all that another language needs.

    Parameters
    ----------
    nodes : mapping
        The parameter's values on each axis, by name and in Leja's order.
    offsets : list
        For each axis, the c with which its variable is ln(value + c), or None if it is the value.
    degrees : ndarray of int
        The degrees, by (term, axis).
    T_cmb : float
        The CMB temperature for which the table's redshifts hold, in K.

    Attributes
    ----------
    names : tuple of str
        The axes: omega_b, omega_cdm, N_eff and Y_p, then T_cmb if it is one, then the parameters
        of the expansion that have a range. A fixed axis has one node.
    rescales : bool
        Whether T_cmb is no axis, so that both omegas are first multiplied by (``T_cmb`` / T)³.
    variables : list of ndarray
        The nodes v_k of each axis, in its variable.
    gains : list of ndarray
        For each axis, the g_k of the recurrence N_0 = 1, N_{k+1} = N_k (v - v_k) g_k.
    """

    def __init__(
        self,
        nodes: Mapping[str, Array],
        offsets: list[float | None],
        degrees: Indices,
        T_cmb: float,
    ) -> None:
        self.names, self.offsets, self.degrees, self.T_cmb = tuple(nodes), offsets, degrees, T_cmb
        self.rescales = "T_cmb" not in nodes
        self.variables = list(map(variable_of, nodes.values(), offsets))
        self.gains = [gains(variable) for variable in self.variables]
        # With so few nodes, plain Python is faster than NumPy up to the last product.
        self._recurrences = [
            (name, offset, list(zip(variable[:-1].tolist(), gain.tolist(), strict=True)))
            for name, offset, variable, gain in zip(
                self.names, offsets, self.variables, self.gains, strict=True
            )
        ]
        starts = np.cumsum([0, *map(len, self.variables[:-1])])
        self._places = np.ascontiguousarray((degrees + starts).T)  # in the list of all N_k

    def weights(self, point: Mapping[str, float]) -> Array:
        """Return the weight of each term at a ``point``, which gives T_cmb and every axis."""
        scale = (self.T_cmb / point["T_cmb"]) ** 3 if self.rescales else 1.0
        basis = []
        for name, offset, steps in self._recurrences:
            value = point[name] * scale if name in DENSITIES else point[name]
            variable = value if offset is None else math.log(value + offset)
            product = 1.0
            basis.append(product)
            for node, gain in steps:
                product *= (variable - node) * gain
                basis.append(product)
        return np.multiply.reduce(np.array(basis).take(self._places))
