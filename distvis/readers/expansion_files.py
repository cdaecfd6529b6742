"""Read an expansion history from a file."""

import os

import numpy as np

from distvis.cosmology import PLANCK18
from distvis.errors import HeatingError
from distvis.expansion_models.tabulated import TabulatedExpansion
from distvis.numerics.arrays import Array
from distvis.numerics.curves import first_out_of_order
from distvis.readers.checking import check_column, given_unit
from distvis.readers.choosing import Match, find_axis, find_values, match
from distvis.readers.class_background import stated_parameters
from distvis.readers.headers.vocabulary import (
    AXES,
    EXPANSION_FACTOR,
    HUBBLE,
    PHOTON_TEMPERATURE,
    REDSHIFT,
)
from distvis.readers.tables import FileTable, Role, reading
from distvis.solution.ranges import Z_END, Z_MAX
from distvis.sources.universe import Universe

_SIZE_LIMIT = 60_000_000  # bytes; CLASS writes 21 MB, and 29 MB with a scalar field
# Elsewhere "z_h" is a redshift, but here "H(z)" is not.
_REDSHIFT = Role(REDSHIFT._replace(qualifiers="cosmological"), "z", "z_column=", refused=AXES)
_TEMPERATURE = Role(PHOTON_TEMPERATURE, "T", "z_column=", "temperature_unit=", refused=AXES)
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

    The options settle what a file leaves open. ``Tabulated`` says what the rows mean, which
    redshifts they must cover, and what is assumed beyond them.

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
        The columns of the values, and of the redshift or the temperature, counted from 1.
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
    with reading(
        path, _REDSHIFT.kind, decimal, HeatingError, _SIZE_LIMIT, PHOTON_TEMPERATURE
    ) as table:
        axis = _TEMPERATURE if temperature_unit or _has_temperatures(table, z_column) else _REDSHIFT
        axis_place = find_axis(table, axis, z_column, column)
        axis_size = _axis_size(table, axis_place, axis, temperature_unit, z_column is not None)

        quantity = quantity or ("hubble" if unit else _named_quantity(table, axis_place, column))
        role = _QUANTITIES[quantity]
        place = find_values(table, role, column, axis, [axis_place])
        size = check_column(table, place, role, given=given_unit(unit, role)).size

        (times, values), line_numbers = table.rows(axis_place, place)
        times, values = times * axis_size, values * size
        _require_valid_rows(times, values, line_numbers, axis, role)
        z = times if axis is _REDSHIFT else times / PLANCK18.T_cmb - 1
        _require_plausible(table, place, role, z, values)

        against = "z" if axis is _REDSHIFT else "temperature"
        expansion = TabulatedExpansion(**{against: times, quantity: values})
        expansion.columns_read = table.columns_read
        expansion.made_for = stated_parameters(table)
    return expansion


def _best_match(table: FileTable, role: Role, places: list[int]) -> Match:
    matches = [match(table.columns[place], role.kind) for place in places]
    return min(matches, default=Match.ANOTHER_KIND)


def _has_temperatures(table: FileTable, chosen: int | None) -> bool:
    """Return whether the rows run along the temperature. Beside a redshift, they do not."""
    places = [place for place in table.number_places if chosen in (None, place + 1)]
    as_temperature = _best_match(table, _TEMPERATURE, places)
    return as_temperature <= Match.PARTLY and as_temperature < _best_match(table, _REDSHIFT, places)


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
            f"no header above line {table.line_numbers[0]} names H or the factor on it, beside z "
            "or T; convert any other column (such as a, log z, t or H/H0), and name the two as in "
            "'z  H [1/s]' or 'z  factor'. If they are z and H already, give the unit, as in "
            "unit='1/s', and if they are z and H over the standard H, give quantity='factor'"
        )
    return best


def _require_valid_rows(
    times: Array, values: Array, line_numbers: list[int], axis: Role, role: Role
) -> None:
    is_bad = ~(np.isfinite(times) & (times >= 0 if axis is _REDSHIFT else times > 0))
    if is_bad.any():
        row = int(is_bad.argmax())
        raise ValueError(f"line {line_numbers[row]}: {axis.kind.title} cannot be {times[row]:g}")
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
