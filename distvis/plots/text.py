"""The one way in which text enters a figure, with or without ``text.usetex``.

A *name*, such as that of a file or an experiment, is shown as it is written. A *label*, which a
parameter declares, may also hold maths between dollar signs.
"""

import math
import re
from collections.abc import Iterable

import matplotlib
from matplotlib.figure import Figure

from distvis.errors import warn
from distvis.plots import latex
from distvis.plots.failures import FigureError, cause_of

_SYMBOLS = {
    "omega_b": r"$\omega_\mathrm{b}$",
    "omega_cdm": r"$\omega_\mathrm{cdm}$",
    "N_eff": r"$N_\mathrm{eff}$",
    "Y_p": r"$Y_\mathrm{p}$",
    "T_cmb": r"$T_\mathrm{CMB}$",
    "A_s": r"$A_\mathrm{s}$",
    "n_s": r"$n_\mathrm{s}$",
    "[cm2]": "[cm$^2$]",
    "[cm3/s]": "[cm$^3$/s]",
}
_DOLLAR = re.compile(r"(?<!\\)\$")  # one that opens or closes maths


def literal(name: str) -> str:
    """Return what matplotlib must be given to show a ``name`` as it is written, on one line."""
    line = re.sub(r"[\x00-\x1f\x7f\u2028\u2029]+", " ", name)
    return latex.from_text(line) if matplotlib.rcParams["text.usetex"] else line.replace("$", r"\$")


def label(text: str) -> str:
    """Return what matplotlib must be given to show a label's ``text``, with its maths set.

    Maths that cannot be set is shown as it is written, with a warning, because the results that
    carry the label exist already. ``require_labels`` finds it before any work.
    """
    fault = _fault_of(text)
    if fault:
        warn(f"{fault}. It is drawn as plain text")
        return literal(text)
    return _with_maths(text)


def require_labels(labels: Iterable[str]) -> None:
    """Raise ``FigureError`` if the maths in one of the ``labels`` cannot be set."""
    for fault in filter(None, map(_fault_of, labels)):
        raise FigureError(fault)


def scientific(value: float, digits: int = 6) -> str:
    """Return a number as maths, with its power of ten and at most so many ``digits``."""
    leading, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    leading = f"{float(leading):.{digits}g}"
    factor = leading.removesuffix("1") if leading in ("1", "-1") else rf"{leading}{{\times}}"
    return f"${factor}10^{{{int(exponent)}}}$"


def number(value: float, digits: int = 6) -> str:
    """Return a number as maths, with a power of ten only if it is very large or small."""
    if value == 0 or 1e-3 <= abs(value) < 1e4 or not math.isfinite(value):
        return f"${float(f'{value:.{digits}g}'):g}$"
    return scientific(value, digits)


def _parts_of(text: str) -> list[str]:
    """Cut a label into words and maths, in turn. As in matplotlib, an odd dollar opens no maths."""
    parts = _DOLLAR.split(text)
    return parts if len(parts) % 2 else [text]


def _with_maths(text: str) -> str:
    pieces = []
    for place, part in enumerate(_parts_of(text)):
        if place % 2:
            maths = latex.from_maths(part) if matplotlib.rcParams["text.usetex"] else part
            pieces.append(f"${maths}$")
        else:
            words = re.split("([ \n])", part.replace(r"\$", "$"))
            pieces += [
                word if word == "\n" else _SYMBOLS.get(word) or literal(word) for word in words
            ]
    return "".join(pieces)


def _fault_of(text: str) -> str:
    """Say why the maths in a label cannot be set, or return nothing if it can."""
    if len(_parts_of(text)) == 1:
        return ""
    try:
        Figure().text(0, 0, _with_maths(text)).get_window_extent()
    except (ValueError, RuntimeError) as error:
        advice = "correct the label= of that parameter"
        if not matplotlib.rcParams["text.usetex"]:
            advice += r" (without text.usetex, matplotlib knows \mathrm but only a part of LaTeX)"
        return f"the label {' '.join(text.split())} cannot be typeset ({cause_of(error)}); {advice}"
    return ""
