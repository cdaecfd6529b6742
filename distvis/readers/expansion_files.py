"""Read an expansion history from a file."""

import os
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from distvis.cosmology import PLANCK18
from distvis.errors import HeatingError
from distvis.expansion_models.tabulated import TabulatedExpansion
from distvis.numerics.arrays import Array
from distvis.numerics.curves import first_out_of_order
from distvis.readers.checking import check_column, given_unit
from distvis.readers.choosing import Match, find_axis, find_values, match
from distvis.readers.class_background import stated_parameters
from distvis.readers.headers import vocabulary
from distvis.readers.headers.vocabulary import (
    AXES,
    EXPANSION_FACTOR,
    HUBBLE,
    PHOTON_TEMPERATURE,
    REDSHIFT,
    ColumnKind,
)
from distvis.readers.tables import FileTable, Role, reading
from distvis.solution.ranges import ROUNDING, Z_END, Z_MAX
from distvis.sources.universe import Universe

_SIZE_LIMIT = 60_000_000  # bytes; CLASS writes 21 MB, and 29 MB with a scalar field
# Elsewhere "z_h" is a redshift, but here "H(z)" is not.
_REDSHIFT = Role(REDSHIFT._replace(qualifiers="cosmological"), "z", "z_column=", refused=AXES)
_TEMPERATURE = Role(PHOTON_TEMPERATURE, "T", "z_column=", "temperature_unit=", refused=AXES)
# What else the rows can run along, each with its way to 1 + z.
_STRETCHES: dict[ColumnKind, Callable[[Array], Array]] = {
    vocabulary.ONE_PLUS_Z: lambda stretch: stretch,
    vocabulary.SCALE_FACTOR: lambda a: 1 / a,
    vocabulary.LN_A: lambda ln_a: np.exp(-ln_a),
    vocabulary.LOG10_A: lambda log_a: 10**-log_a,
    vocabulary.LN_ONE_PLUS_Z: np.exp,
    vocabulary.LOG10_ONE_PLUS_Z: lambda log_stretch: 10**log_stretch,
}
_QUANTITIES = {
    "hubble": Role(HUBBLE, "H", "column=", "unit=", refused=(EXPANSION_FACTOR, *AXES)),
    "factor": Role(EXPANSION_FACTOR, "factor", "column=", refused=(HUBBLE, *AXES)),
}
_PLAUSIBLE = 100  # an H that is always this far from the standard one is in another unit


def read(
    path: str | os.PathLike[str],
    *,
    quantity: str | None = None,
    unit: str | None = None,
    temperature_unit: str | None = None,
    column: int | None = None,
    z_column: int | None = None,
    decimal: str | None = None,
) -> TabulatedExpansion:
    """Read CLASS's background file, or any file with columns of z (or T) and H (or the factor).

    In place of z, a column may be named as the scale factor ``a``, which is 1 today, as ``1+z``, or
    as ``ln`` or ``log10`` of either. The options settle what a file leaves open. ``Tabulated`` says
    what the rows mean, which redshifts they must cover, and what is assumed beyond them.

    Parameters
    ----------
    path : str or path
        A text, ``.npy`` or ``.npz`` file, which may be gzipped.
    quantity : {"hubble", "factor"}, optional
        Whether the values are H itself, or its ratio to the standard universe's.
    unit : str, optional
        That of H, such as "1/s", "1/Mpc", "km/s/Mpc" or "GeV". The default is 1/s.
    temperature_unit : str, optional
        If the rows are temperatures of the photons, their unit, such as "K" or "keV".
    column, z_column : int, optional
        The columns of the values, and of the redshift or what stands for it, counted from 1.
    decimal : {".", ","}, optional
        The decimal mark, for a file in which 1,000 could be a thousand or one.

    Returns
    -------
    Tabulated
        The expansion. Its ``columns_read`` says which columns were read as what. One from CLASS
        warns if it is used in a cosmology with other densities than the file has.

    Raises
    ------
    HeatingError
        If the file cannot be read as an expansion history. The message says what to do.
    """
    if quantity not in (None, *_QUANTITIES):
        raise HeatingError(f"quantity must be 'hubble' or 'factor', not {quantity!r:.60}")
    if quantity == "factor" and unit:
        raise HeatingError("a factor is a pure number; leave out unit")
    other_axes = [PHOTON_TEMPERATURE, *_STRETCHES]
    with reading(path, _REDSHIFT.kind, decimal, HeatingError, _SIZE_LIMIT, other_axes) as table:
        axis = _TEMPERATURE if temperature_unit else _named_axis(table, z_column)
        axis_place = find_axis(table, axis, z_column, column)
        axis_size = _axis_size(table, axis_place, axis, temperature_unit, z_column is not None)

        quantity = quantity or ("hubble" if unit else _named_quantity(table, axis_place, column))
        role = _QUANTITIES[quantity]
        place = find_values(table, role, column, axis, [axis_place])
        size = check_column(table, place, role, is_chosen=True, given=given_unit(unit, role)).size
        if quantity == "factor" and table.numbering_line:
            table = _with_first_row(table)

        (times, values), line_numbers = table.rows(axis_place, place)
        times, values = times * axis_size, values * size
        z = _redshifts(times, axis)
        _require_valid_rows(times, z, values, line_numbers, axis, role)
        _require_plausible(table, place, role, z, values)

        against = {"temperature": times} if axis is _TEMPERATURE else {"z": z}
        expansion = TabulatedExpansion(**against, **{quantity: values})
        expansion.columns_read = table.columns_read
        expansion.made_for = stated_parameters(table)
    return expansion


def _best_match(table: FileTable, role: Role, places: list[int]) -> Match:
    matches = [match(table.columns[place], role.kind) for place in places]
    return min(matches, default=Match.ANOTHER_KIND)


def _named_axis(table: FileTable, chosen: int | None) -> Role:
    """Return what the rows run along. The redshift comes first, and the temperature last."""
    places = [place for place in table.number_places if chosen in (None, place + 1)]
    as_redshift = _best_match(table, _REDSHIFT, places)
    for kind in _STRETCHES:
        role = Role(kind, kind.title, "z_column=")
        if _best_match(table, role, places) == Match.WHOLE < as_redshift:
            return role
    as_temperature = _best_match(table, _TEMPERATURE, places)
    return _TEMPERATURE if as_temperature < min(as_redshift, Match.BY_UNIT) else _REDSHIFT


def _with_first_row(table: FileTable) -> FileTable:
    """Restore a first row "0 1", since below names it is the factor today and numbers nothing."""
    line = table.numbering_line
    if table.header_line in (0, line):
        table.doubts.append(
            f"line {line} is taken to number the columns; if it does, delete it, and if it is a "
            "row, write its 1 as 1.0"
        )
        return table
    values = np.vstack([np.arange(len(table.columns)), table.values])
    return replace(table, values=values, line_numbers=[line, *table.line_numbers])


def _redshifts(times: Array, axis: Role) -> Array:
    if axis is _REDSHIFT:
        return times
    if axis is _TEMPERATURE:
        return times / PLANCK18.T_cmb - 1
    with np.errstate(all="ignore"):  # what is not finite is refused afterwards
        z = _STRETCHES[axis.kind](times) - 1
    return np.where((z < 0) & (z > -ROUNDING), 0.0, z)


def _axis_size(
    table: FileTable, place: int, role: Role, unit: str | None, is_chosen: bool
) -> float:
    """Return the factor that turns the column into redshifts, or into temperatures in K."""
    found = check_column(table, place, role, is_chosen=is_chosen, given=given_unit(unit, role))
    # K is no safe guess, since those who write H(T) mostly mean MeV or GeV.
    has_a_unit = unit or found.size != 1 or table.columns[place].understood(role.kind).unit
    if role is _TEMPERATURE and not has_a_unit:
        raise table.refusal(place, f"has no unit; give {role.unit_option}, such as 'K' or 'MeV'")
    return found.size


def _named_quantity(table: FileTable, axis_place: int, chosen: int | None) -> str:
    """Return which quantity the header names best. H comes first if it names both."""
    places = [place for place in table.number_places if place != axis_place]
    if chosen is not None:
        places = [find_values(table, _QUANTITIES["hubble"], chosen, _REDSHIFT, [axis_place])]
    matches = {name: _best_match(table, role, places) for name, role in _QUANTITIES.items()}
    best = min(matches, key=matches.__getitem__)
    if matches[best] >= Match.UNKNOWN:
        raise ValueError(
            f"no header above line {table.line_numbers[0]} names H or the factor on it, beside z, "
            "a or T; convert any other column (such as log z, t or H/H0), and name the two as in "
            "'z  H [1/s]' or 'z  factor'. If they are z and H already, give the unit, as in "
            "unit='1/s', and if they are z and H over the standard H, give quantity='factor'"
        )
    return best


def _require_valid_rows(
    times: Array, z: Array, values: Array, line_numbers: list[int], axis: Role, role: Role
) -> None:
    is_bad = ~(np.isfinite(z) & (times > 0 if axis is _TEMPERATURE else z >= 0))
    if is_bad.any():
        row = int(is_bad.argmax())
        way_on = "; a must be above 0, and 1 today, and no row may be later"
        raise ValueError(
            f"line {line_numbers[row]}: {axis.kind.title} cannot be {times[row]:g}"
            f"{way_on if axis.kind in _STRETCHES else ''}"
        )
    is_bad = ~(np.isfinite(values) & (values > 0))
    if is_bad.any():
        line = line_numbers[is_bad.argmax()]
        raise ValueError(f"line {line}: {role.kind.title} must be positive and finite")
    fault = first_out_of_order(times)
    if fault is not None:
        raise ValueError(f"line {line_numbers[fault[0]]}: {axis.kind.title} {fault[1]}")


def _require_plausible(table: FileTable, place: int, role: Role, z: Array, values: Array) -> None:
    """Refuse what must be another unit or quantity, such as H / H0 or the conformal rate."""
    counts = (z >= Z_END) & (z <= Z_MAX)
    factors = values[counts]
    if role.kind is HUBBLE:
        factors = factors / Universe.of(PLANCK18).hubble(z[counts])
    if counts.any() and np.all((factors > _PLAUSIBLE) | (factors < 1 / _PLAUSIBLE)):
        way_on = "unit= gives that of H" if role.kind is HUBBLE else "H / H0 is not the factor"
        raise table.refusal(
            place,
            f"is read as {table.read_as[place]}, but H would then be {np.median(factors):.2g} "
            f"times the standard; check the units of both columns ({way_on})",
        )
