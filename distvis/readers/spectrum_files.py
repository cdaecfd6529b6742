"""Read a primordial power spectrum from a file."""

import os
import re

from distvis.cosmology import checked_h
from distvis.errors import HeatingError
from distvis.readers.checking import check_column, given_unit
from distvis.readers.choosing import find_axis, find_values
from distvis.readers.headers.names import words_of
from distvis.readers.headers.vocabulary import AXES, K_OVER_H, SPECTRUM, WAVENUMBER
from distvis.readers.tables import FileTable, Role, reading
from distvis.sources.builtin.acoustic import AcousticDamping, damping_from_columns

_WAVENUMBER = Role(WAVENUMBER, "k", "k_column=", "h=, if it is h/Mpc", refused=(*AXES, SPECTRUM))
_SPECTRUM = Role(SPECTRUM, "P", "column=")


def read_spectrum(
    path: str | os.PathLike[str],
    *,
    column: int | None = None,
    k_column: int | None = None,
    h: float | None = None,
    decimal: str | None = None,
) -> AcousticDamping:
    """Read the dimensionless spectrum of curvature perturbations, 𝒫(k) = k³ P(k) / 2π².

    Parameters
    ----------
    path : str or path
        A text, ``.npy`` or ``.npz`` file, which may be gzipped, with columns of k and 𝒫.
    column, k_column : int, optional
        The columns of 𝒫 and of k, counted from 1.
    h : float, optional
        H0 in units of 100 km/s/Mpc. Give it if k is in h/Mpc, and leave it out for 1/Mpc.
    decimal : {".", ","}, optional
        The decimal mark, for a file in which 1,000 could be a thousand or one.

    Returns
    -------
    AcousticDamping
        The heating by the sound waves of that spectrum. Its ``columns_read`` says which columns
        were read as what.

    Raises
    ------
    HeatingError
        If the file cannot be read as such a spectrum. The message says what to do.
    """
    with reading(path, WAVENUMBER, decimal, HeatingError) as table:
        k_place = find_axis(table, _WAVENUMBER, k_column, column)
        per_megaparsec = _wavenumber_scale(table, k_place, h, is_chosen=k_column is not None)
        power_place = find_values(table, _SPECTRUM, column, _WAVENUMBER, [k_place])
        power_unit = check_column(table, power_place, _SPECTRUM)

        (k, power), _ = table.rows(k_place, power_place)
        return damping_from_columns(k * per_megaparsec, power * power_unit.size, table.columns_read)


def _wavenumber_scale(table: FileTable, place: int, h: float | None, is_chosen: bool) -> float:
    """Return the factor that turns the column into k in 1/Mpc."""
    column = table.columns[place]
    stated = column.understood(WAVENUMBER).unit
    # In "k/h [1/Mpc]", the h is part of the name and not of the unit.
    is_over_h = any(
        re.match(rf"(= )?{K_OVER_H}(?![a-z])", words_of(text), re.I)
        for text in (column.heading, *column.notes)
    )
    if h is not None and stated and stated.target == "1/Mpc" and not is_over_h:
        raise table.refusal(place, "is not in h/Mpc; leave out h")
    given = None if h is None or stated else given_unit("h/Mpc", _WAVENUMBER)
    unit = check_column(table, place, _WAVENUMBER, is_chosen=is_chosen, given=given)
    if h is not None:
        table.read_as[place] += ", times h" if unit.target == "1/Mpc" else ""
        return unit.size * checked_h(h)
    if is_over_h or unit.target != "1/Mpc":
        raise table.refusal(place, "is in h/Mpc; give h=")
    return unit.size
