"""What a figure shows of a scan. This is the one place that decides which points are drawn."""

from typing import NamedTuple

import numpy as np

from distvis.errors import ScanError
from distvis.numerics.arrays import Array
from distvis.scans.layout import NO_MESSAGE, UNRELIABLE, Contents

_LABELS = {"mu": "μ", "y": "y", "energy": "Δρ/ρ"}
_SYMBOLS = {
    "omega_b": r"$\omega_\mathrm{b}$",
    "omega_cdm": r"$\omega_\mathrm{cdm}$",
    "N_eff": r"$N_\mathrm{eff}$",
    "Y_p": r"$Y_\mathrm{p}$",
    "T_cmb": r"$T_\mathrm{CMB}$",
    "A_s": r"$A_\mathrm{s}$",
    "n_s": r"$n_\mathrm{s}$",
}


class Layer(NamedTuple):
    """One experiment's limits, or one other quantity, over axes that are sorted.

    Attributes
    ----------
    name : str
        The experiment's name, or nothing.
    legend : str
        What a shaded region means, or nothing if the values are no limits.
    label : str
        What the values are.
    values : array
        Positive numbers, and NaN wherever nothing may be drawn.
    is_unreliable : array of bool
        Where to hatch.
    is_negative : array of bool
        Where the values have lost a minus sign.
    """

    name: str
    legend: str
    label: str
    values: Array
    is_unreliable: np.ndarray
    is_negative: np.ndarray


def typeset(text: str) -> str:
    """Return a ``text`` with the names of the cosmological parameters as their symbols."""
    return " ".join(_SYMBOLS.get(word, word) for word in text.split(" "))


def layers_of(contents: Contents, quantity: str) -> list[Layer]:
    """Return the layers that show a ``quantity`` of a scan's ``contents``."""
    in_order = np.ix_(*(np.argsort(axis.values) for axis in contents.axes))
    if quantity in _LABELS:
        values = contents.arrays[quantity][in_order]
        has_failed = contents.arrays["failure"][in_order] != NO_MESSAGE
        return [_layer("", "", _LABELS[quantity], values, has_failed)]
    if quantity != "limit":
        raise ScanError(f"a plot shows limit, {', '.join(_LABELS)}, but not {quantity!r:.60}")
    if not contents.experiments:
        raise ScanError('this scan has no experiment, and so no limit; draw quantity="mu"')

    study, layers = contents.study, []
    limits = np.where(contents.excludes, contents.arrays["limit"], np.nan)
    for row, experiment in enumerate(study["experiments"]):
        verb = "excluded by" if experiment["has_data"] else "within reach of"
        name = f"{experiment['name']} ({100 * study['confidence']:g}%)"
        is_unreliable = contents.arrays["status"][row][in_order] == UNRELIABLE
        label = typeset(study["limit"]["label"])
        layers.append(_layer(name, f"{verb} {name}", label, limits[row][in_order], is_unreliable))
    return layers


def _layer(name: str, legend: str, label: str, signed: Array, is_unreliable: np.ndarray) -> Layer:
    is_negative = signed < 0
    if is_negative.any():
        label = f"|{label}|"
    values = np.where(np.isfinite(signed) & (signed != 0), np.abs(signed), np.nan)
    return Layer(name, legend, label, values, is_unreliable, is_negative)
