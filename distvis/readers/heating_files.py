"""Read a heating history from a file."""

import os

import numpy as np

from distvis.errors import HeatingError
from distvis.numerics.arrays import Array
from distvis.readers.checking import check_column, doubt_comment
from distvis.readers.choosing import Match, find_axis, find_values, match
from distvis.readers.headers.names import understand
from distvis.readers.headers.rate_names import PER_LN_Z, PER_VOLUME, PER_Z, derivative_in, rate_in
from distvis.readers.headers.vocabulary import AXES, POWER, RATE, REDSHIFT
from distvis.readers.tables import FileTable, Role, reading
from distvis.sources.builtin.tabulated import Power, Tabulated, first_bad_redshift
from distvis.sources.history import History

_REDSHIFT = Role(REDSHIFT, "z", "z_column= (--z-column)", refused=AXES)
_COLUMN = "column= (--column)"
_RATES = {
    PER_Z: Role(RATE._replace(title="d(Q/rho_gamma)/dz"), "dQ/dz", _COLUMN),
    PER_LN_Z: Role(RATE._replace(title="(1+z) d(Q/rho_gamma)/dz"), "dQ/dlnz", _COLUMN),
    PER_VOLUME: Role(POWER, "dE/dt", _COLUMN),
}
_HIGHEST_LOGARITHM = 20  # ln z stays below this
_GIVE_PER = (
    "if it is d(Q/rho_gamma)/dz, a pure number, give per='z', or for (1+z) times that per='lnz' "
    "(--per); for a power per volume, name it 'dE/dt [W/m^3]'"
)


def read(
    path: str | os.PathLike[str],
    *,
    per: str | None = None,
    column: int | None = None,
    z_column: int | None = None,
    decimal: str | None = None,
) -> History:
    """Read a heating file of CLASS, or any file with columns of redshift and heating rate.

    The options settle what a file leaves open. One that contradicts its header is an error.

    Parameters
    ----------
    path : str or path
        A text, ``.npy`` or ``.npz`` file, which may be gzipped.
    per : {"z", "lnz"}, optional
        "z" if the rate is d(Q/ρ_γ)/dz, and "lnz" if it is (1 + z) times that. Both are pure
        numbers. A rate whose header gives a power per volume, such as W/m³, needs neither.
    column, z_column : int, optional
        The columns of the rate and of the redshift, counted from 1.
    decimal : {".", ","}, optional
        The decimal mark, for a file in which 1,000 could be a thousand or one.

    Returns
    -------
    Tabulated or Power
        The heating between the file's first and last redshift. Its ``columns_read`` says which
        columns were read as what.

    Raises
    ------
    HeatingError
        If the file cannot be read as a heating history. The message says what to do.
    """
    if per not in (None, PER_Z, PER_LN_Z):
        raise HeatingError(f"per must be 'z' or 'lnz', not {per!r:.60}")
    with reading(path, REDSHIFT, decimal, HeatingError) as table:
        z_place = find_axis(table, _REDSHIFT, z_column, column)
        z_unit = check_column(table, z_place, _REDSHIFT, is_chosen=z_column is not None)
        if z_column is None:
            _doubt_low_redshifts(table, z_place)

        candidates = _clearest_rates(table, z_place, per) if column is None else None
        role = Role(RATE, "dQ/dz", _COLUMN)
        rate_place = find_values(table, role, column, _REDSHIFT, [z_place], candidates)
        kind = _settled_kind(table, rate_place, per)
        rate_unit = check_column(table, rate_place, _RATES[kind])
        _doubt_other_kinds(table, rate_place, kind)

        (z, rate), line_numbers = table.rows(z_place, rate_place)
        z, rate = z * z_unit.size, rate * rate_unit.size
        bad_redshift = first_bad_redshift(z)
        if bad_redshift is not None:
            row, reason = bad_redshift
            raise ValueError(f"line {line_numbers[row]}: {reason}")
        history = Power(z, rate) if kind == PER_VOLUME else Tabulated(z, rate, kind)
        history.columns_read = table.columns_read
    return history


def _doubt_low_redshifts(table: FileTable, place: int) -> None:
    is_named = table.columns[place].understood(REDSHIFT).is_named
    if not is_named and table.values[:, place].max() < _HIGHEST_LOGARITHM:
        table.doubts.append(
            f"{table.label(place)} stays below {_HIGHEST_LOGARITHM}, like a logarithm or a scale "
            f"factor, but is read as the redshift itself; if it is that, give {_REDSHIFT.option}, "
            "or else convert it"
        )


def _clearest_rates(table: FileTable, z_place: int, per: str | None) -> list[int]:
    """Return the places of the columns that say which rate they are, or else none."""
    places = [place for place in table.data_places if place != z_place]
    kinds = {place: rate_in(table.columns[place], table.columns) for place in places}
    matches = {place: match(table.columns[place], RATE) for place in places}
    pure = [place for place in places if kinds[place] in (PER_Z, PER_LN_Z)]
    whole = [place for place in pure if matches[place] == Match.WHOLE]
    partly = [place for place in pure if matches[place] == Match.PARTLY]
    powers = [place for place in places if kinds[place] == PER_VOLUME]
    unknown = [place for place in pure if matches[place] == Match.UNKNOWN]
    best = whole or partly or powers or unknown
    if len(best) != 2 or {kinds[place] for place in best} != {PER_LN_Z, PER_Z}:
        return best

    # CLASS gives the same rate twice.
    per_ln_z, per_z = sorted(best, key=lambda place: kinds[place] == PER_Z)
    expected = (1 + table.values[:, z_place]) * _in_pure_numbers(table, per_z)
    differs = ~np.isclose(_in_pure_numbers(table, per_ln_z), expected, rtol=0.02, atol=1e-250)
    if differs.any():
        raise ValueError(
            f"line {table.line_numbers[differs.argmax()]}: column {per_ln_z + 1} is not (1+z) "
            f"times column {per_z + 1}; if the file is whole, choose with {_COLUMN}"
        )
    return [per_ln_z if per == PER_LN_Z else per_z]


def _in_pure_numbers(table: FileTable, place: int) -> Array:
    unit = table.columns[place].understood(RATE).unit
    return table.values[:, place] * (unit.size if unit else 1)


def _settled_kind(table: FileTable, place: int, per: str | None) -> str:
    """Return what the rate is, from the header and the user's ``per`` together."""
    column = table.columns[place]
    stated = rate_in(column, table.columns)
    if stated is None:
        if per or column.understood(RATE).fault:  # with a fault, the check says what is wrong
            return per or PER_Z
        if column.name:
            raise table.refusal(place, f"does not say what the rate is; {_GIVE_PER}")
        first_line = table.line_numbers[0]
        raise ValueError(f"no header above line {first_line} names the rate; {_GIVE_PER}")
    role = _RATES[stated]
    said = column.understood(role.kind)
    if per is None or per == stated or said.fault:
        return stated

    # Only a name that leaves no doubt overrules the user.
    is_spelt_out = "/" in " ".join([column.heading, *column.notes])
    meaning = "is a power per volume" if stated == PER_VOLUME else f"means per={stated!r}"
    if is_spelt_out and said.is_whole:
        raise table.refusal(place, f"{meaning}, but {per!r} was given; leave out per (--per)")
    table.doubts.append(
        f"{table.label(place)} may be another kind of rate than per={per!r}, as which it is read; "
        f"if it is {role.kind.title}, leave out per (--per)"
    )
    return per


def _doubt_other_kinds(table: FileTable, place: int, kind: str) -> None:
    """Warn if only ``per`` says what the rate is, and a comment speaks of another kind."""
    if rate_in(table.columns[place], table.columns):
        return
    for comment in table.comments:
        is_a_power = understand(comment, POWER).unit is not None
        if "=" not in comment and (is_a_power or derivative_in(comment) not in (None, kind)):
            doubt_comment(table, place, _RATES[kind], comment)
