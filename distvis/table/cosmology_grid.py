"""The cosmologies of a table: Chebyshev nodes, and the polynomial through them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from distvis.cosmology import PLANCK18, Cosmology
from distvis.numerics.arrays import Array
from distvis.solution.ranges import Range
from distvis.table.layout import COSMOLOGY_AXES

_DENSITIES = ("omega_b", "omega_cdm")  # they enter only as omega / T_cmb³


def parameter_ranges(settings: Mapping[str, Any]) -> dict[str, Range]:
    """The ranges in a config's ``cosmology`` section."""
    return {
        name: Range(entry["min"], entry["max"]) if isinstance(entry, dict) else Range(entry, entry)
        for name, entry in settings.items()
    }


def reference_temperature(covered: Range) -> float:
    """The T_cmb at which a table is computed."""
    inside = covered.low <= PLANCK18.T_cmb <= covered.high
    return PLANCK18.T_cmb if inside else (covered.low + covered.high) / 2


def chebyshev_nodes(settings: Mapping[str, Any]) -> dict[str, Array]:
    """The nodes on each axis for a config's ``cosmology`` section, widened for the rescaling."""
    ranges = parameter_ranges(settings)
    T_cmb = reference_temperature(ranges["T_cmb"])
    nodes = {}
    for name in COSMOLOGY_AXES:
        low, high = ranges[name].low, ranges[name].high
        if low == high:
            nodes[name] = np.array([low], float)
            continue
        if name in _DENSITIES:
            low *= (T_cmb / ranges["T_cmb"].high) ** 3
            high *= (T_cmb / ranges["T_cmb"].low) ** 3
        count = settings[name]["nodes"]
        places = (1 - np.cos(math.pi * (np.arange(count) + 0.5) / count)) / 2
        logarithmic = name == "omega_b"
        nodes[name] = low * (high / low) ** places if logarithmic else low + (high - low) * places
    return nodes


class CosmologyGrid:
    """Lagrange weights on the product of the axes, in (ln omega_b, omega_cdm, N_eff, Y_p)."""

    def __init__(self, nodes: Mapping[str, Array], T_cmb: float) -> None:
        self._T_cmb = T_cmb
        axes = [
            np.log(nodes[name]) if name == "omega_b" else nodes[name] for name in COSMOLOGY_AXES
        ]
        self._axes = [(axis.tolist(), _barycentric_weights(axis)) for axis in axes]

    def weights(self, cosmology: Cosmology) -> Array:
        """One weight for each node, in the order of the table's flattened cosmology axes."""
        scale = (self._T_cmb / cosmology.T_cmb) ** 3
        # With so few nodes, plain Python is faster than NumPy up to the last product.
        baryons = _lagrange(math.log(cosmology.omega_b * scale), *self._axes[0])
        dark_matter = _lagrange(cosmology.omega_cdm * scale, *self._axes[1])
        neutrinos = _lagrange(cosmology.N_eff, *self._axes[2])
        helium = _lagrange(cosmology.Y_p, *self._axes[3])
        outer = [a * b for a in baryons for b in dark_matter]
        inner = [a * b for a in neutrinos for b in helium]
        return np.multiply.outer(outer, inner).ravel()


def _barycentric_weights(nodes: Array) -> list[float]:
    gaps = (nodes[:, None] - nodes) / (np.ptp(nodes) or 1) + np.eye(len(nodes))
    return (1 / gaps.prod(axis=1)).tolist()


def _lagrange(point: float, nodes: list[float], barycentric: list[float]) -> list[float]:
    if point in nodes:
        return [float(point == node) for node in nodes]
    terms = [weight / (point - node) for node, weight in zip(nodes, barycentric, strict=True)]
    total = sum(terms)
    return [term / total for term in terms]
