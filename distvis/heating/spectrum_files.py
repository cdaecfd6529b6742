"""Read a primordial power spectrum from a file."""

import os
import re

from distvis.cosmology import checked_h
from distvis.errors import HeatingError
from distvis.files.columns import Columns, reading
from distvis.files.header import split_unit, states_a_scale
from distvis.heating.acoustic import AcousticDamping

_WAVENUMBER = re.compile(r"ks?(?![a-z])(?! ?\^?\d)|wave ?n|modes?")
_NOT_SCALAR = re.compile(r"tens|^p_?\{?[th](?![a-z])|iso|_(bi|cdi|nid|niv)\b|^n_?s\b|^r$|err|sigma")
_CHANGED = re.compile(r"(?<![a-z])(lg|ln|log)|\de[+-]?\d|10\^")
_PER_MPC = re.compile(r"(1|h)?(?:/mpc|[*.]?mpc-1)")


def read_spectrum(
    path: str | os.PathLike[str],
    *,
    column: int | None = None,
    k_column: int | None = None,
    h: float | None = None,
    decimal: str | None = None,
) -> AcousticDamping:
    """The damping of the dimensionless 𝒫(k) in the file at ``path``, with k in 1/Mpc.

    ``column`` is that of 𝒫 and ``k_column`` that of k, counted from 1. If the header gives k in
    h/Mpc, ``h`` is H0 in 100 km/s/Mpc. ``decimal`` is "." or ",".
    """
    with reading(path, decimal, HeatingError) as columns:
        named = [place for place in columns.numeric if _WAVENUMBER.match(columns.names[place])]
        of_k = (
            (named or columns.numeric)[0]
            if k_column is None
            else columns.place("k_column", k_column)
        )
        unit = _wavenumber_unit(columns, of_k, h)
        k, power, _ = columns.pair(of_k, _power_column(columns, of_k, column))
        return AcousticDamping(spectrum=(k * unit, power))


def _wavenumber_unit(columns: Columns, place: int, h: float | None) -> float:
    name, unit = split_unit(f"{columns.names[place]} {columns.remarks[place]}".strip())
    if name.endswith(("/h", "_h", "h/mpc")) or any("h/mpc" in line for line in columns.loose):
        unit = unit or "h/mpc"
    per_mpc = _PER_MPC.fullmatch(unit or "/mpc")
    if (
        not per_mpc
        or _CHANGED.search(name)
        or re.match(r"(z|t|a|n|l|ell|nu|f)(?![a-z])|reds|time|freq", name)
    ):
        raise ValueError(f"{columns.label(place)} is not k in 1/Mpc; convert it, and name it k")
    if (per_mpc[1] == "h") != (h is not None):
        advice = "is in h/Mpc; give h=" if h is None else "is not in h/Mpc; leave out h"
        raise ValueError(f"{columns.label(place)} {advice}")
    return 1.0 if h is None else checked_h(h)


def _power_column(columns: Columns, of_k: int, column: int | None) -> int:
    others = [place for place in columns.numeric if place != of_k]
    scalar = [place for place in others if not _NOT_SCALAR.search(columns.names[place])]
    if column is not None:
        place = columns.place("column", column, of_k)
    elif len(scalar) > 1:
        raise ValueError("it has several columns; give that of the scalar spectrum with column=")
    else:
        place = (scalar or others)[0]
    name, unit = split_unit(f"{columns.names[place]} {columns.remarks[place]}".strip())
    loose = [line for line in columns.loose if "mpc" not in line or re.search(r"\)?\^?3", line)]
    says_more = any(states_a_scale(line) or "matter power" in line for line in loose)
    if place not in scalar or unit or _CHANGED.search(name) or says_more:
        raise ValueError(
            f"by its header, {columns.label(place)} is not the dimensionless spectrum of curvature "
            "perturbations, k^3 P(k) / (2 pi^2); convert it, and name it P"
        )
    return place
