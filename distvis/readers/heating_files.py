"""Read a heating history from a file."""

import os
import re

import numpy as np

from distvis.errors import HeatingError
from distvis.readers.headers.descriptions import Description, describe
from distvis.readers.headers.names import (
    AXES,
    ColumnQuantity,
    plain,
    quantity_of,
    speaks_of_a_factor,
)
from distvis.readers.headers.rate_names import (
    DIMENSIONLESS,
    MAY_BE_ANOTHER,
    Meaning,
    RateKind,
    derivative_in,
    meaning_of,
)
from distvis.readers.headers.units import Measure, units_named_in
from distvis.readers.tables import FileTable, naming_the_file, read_table, warn_of_doubts
from distvis.sources.builtin.tabulated import Power, Tabulated, first_bad_redshift
from distvis.sources.history import History

# The names that mean the table's own redshift, and not, say, that of equality.
_THE_REDSHIFT = re.compile(
    r"(red_?shifts?)?[ _(]*(z(s|_?(h|i|inj|dep|vals?|values|arr(ay)?|grid))?)?[ (]*(redshift)?\)?"
)
# A name like an energy's, such as E, says too little to refuse a file, and only gives a warning.
_NOT_A_REDSHIFT = (AXES | {ColumnQuantity.RATE}) - {ColumnQuantity.REDSHIFT, ColumnQuantity.ENERGY}
_HIGHEST_LOGARITHM = 20  # ln z stays below this
# How free text refers to the rate.
_ABOUT_THE_RATE = re.compile(
    r"^(units?|in units)\b|(?<![a-z])(?<!decay )(rates?|heat|heating|values|numbers|data|dq)\b"
)

_GIVE_PER = (
    "if it is d(Q/rho_gamma)/dz, a pure number, give per='z', or for (1+z) times that per='lnz' "
    "(--per); for a power per volume, name it 'dE/dt [W/m^3]'"
)
_CONVERT = (
    "convert it to d(Q/rho_gamma)/dz, a pure number, and name it dQ/dz, or to a power per volume, "
    "and name it 'dE/dt [W/m^3]'"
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
        The heating between the file's first and last redshift.

    Raises
    ------
    HeatingError
        If the file cannot be read as a heating history. The message says what to do.
    """
    if per not in (None, "z", "lnz"):
        raise HeatingError(f"per must be 'z' or 'lnz', not {per!r:.60}")
    table = read_table(path, ColumnQuantity.REDSHIFT, decimal, HeatingError)
    with naming_the_file(path, HeatingError):
        if z_column is None:
            z_place = _find_redshift(table, column)
        else:
            z_place = table.chosen_place("z_column", z_column)
        _check_redshift(table, z_place, is_chosen=z_column is not None)

        if column is None:
            rate_place = _find_rate(table, z_place, per)
            table.doubt_if_standing_in(rate_place, ColumnQuantity.RATE)
        else:
            rate_place = table.chosen_place("column", column, z_place)
        meaning = _settled_meaning(table, rate_place, per)

        z, rate, line_numbers = table.pair(z_place, rate_place)
        bad_redshift = first_bad_redshift(z)
        if bad_redshift is not None:
            row, reason = bad_redshift
            raise ValueError(f"line {line_numbers[row]}: {reason}")
        if meaning.kind == RateKind.POWER:
            history: History = Power(z, rate * meaning.scale)
        else:
            history = Tabulated(z, rate * meaning.scale, meaning.kind.value)
    warn_of_doubts(path, table)
    return history


def _find_redshift(table: FileTable, rate_column: int | None) -> int:
    """Return the place of the column that is named z, or else of the first."""
    for place, column in enumerate(table.columns):
        if column.name and _THE_REDSHIFT.fullmatch(column.name):
            if place not in table.number_places:
                raise table.refusal(
                    place, "does not hold numbers; name another column z in its place"
                )
            return place
    first = table.data_places[0]
    # A column of rising whole numbers is skipped as an index, unless the rate is the next one.
    if rate_column == first + 1 and first != table.number_places[0]:
        first = table.number_places[0]
        table.doubts.append(
            f"{table.label(first)} looks like the rows' numbers, but is read as the redshift; "
            "z_column= (--z-column) settles that"
        )
    return first


def _check_redshift(table: FileTable, place: int, is_chosen: bool) -> None:
    """Refuse a column that the header marks as something else, and doubt one that may be."""
    column = table.columns[place]
    fault = ""
    is_too_large = table.values[:, place].max() > _HIGHEST_LOGARITHM
    is_only_a_letter = column.written == "A"  # as a spreadsheet calls its first column
    if column.quantity in _NOT_A_REDSHIFT and not (is_only_a_letter and is_too_large):
        fault = f"is {column.quantity.value}"
    elif column.unit and column.unit_is_certain:
        fault = f"is in units of {column.unit.text}"
    if fault:
        raise table.refusal(
            place,
            f"{fault}, but the first column must be z, or another be named z; convert it to "
            "redshift and name it z, or choose the redshift's column with z_column= (--z-column)",
        )

    if is_chosen:
        return
    table.doubt_unknown_axis(place, ColumnQuantity.REDSHIFT, "z")
    if quantity_of(column.definition) in (ColumnQuantity.LOGARITHM, ColumnQuantity.FUNCTION_OF_Z):
        hint = f"is said to be {column.definition!r:.40}"
    elif (
        column.quantity != ColumnQuantity.REDSHIFT
        and table.values[:, place].max() < _HIGHEST_LOGARITHM
    ):
        hint = f"stays below {_HIGHEST_LOGARITHM}, like a logarithm or a scale factor"
    else:
        return
    table.doubts.append(
        f"{table.label(place)} {hint}, but is read as the redshift itself; "
        "z_column= (--z-column) settles that"
    )


def _find_rate(table: FileTable, z_place: int, per: str | None) -> int:
    """Return the place of the one column that is most clearly the rate."""
    places = [place for place in table.data_places if place != z_place]
    meanings = {place: meaning_of(table.columns[place], table.columns) for place in places}
    ranks = {place: _rank(table.columns[place], meanings[place]) for place in places}
    best_rank = min(ranks.values())
    best = [place for place in places if ranks[place] == best_rank]
    if len(best) == 1 or meanings[best[0]].kind == RateKind.UNUSABLE:
        return best[0]

    by_kind = {meanings[place].kind: place for place in best}
    if len(best) == 2 and set(by_kind) == set(DIMENSIONLESS):  # CLASS gives the same rate twice
        per_z, per_ln_z = by_kind[RateKind.PER_Z], by_kind[RateKind.PER_LN_Z]
        expected = (1 + table.values[:, z_place]) * table.values[:, per_z] * meanings[per_z].scale
        found = table.values[:, per_ln_z] * meanings[per_ln_z].scale
        differs = ~np.isclose(found, expected, rtol=0.02, atol=1e-250)
        if differs.any():
            raise ValueError(
                f"line {table.line_numbers[differs.argmax()]}: column {per_ln_z + 1} is not (1+z) "
                f"times column {per_z + 1}; if the file is whole, choose with column= (--column)"
            )
        return per_ln_z if per == "lnz" else per_z
    raise ValueError(
        f"line {table.line_numbers[0]} has {len(table.columns)} columns; if commas mark decimals, "
        "save it with semicolons, or else give the rate's number with column= (--column), and the "
        f"redshift's with z_column= (--z-column) unless that is {z_place + 1}"
    )


def _rank(column: Description, meaning: Meaning) -> int:
    """Return how clearly a column is the rate that the user wants. The lowest rank wins."""
    if meaning.kind == RateKind.UNUSABLE:
        return 7
    if meaning.objection == MAY_BE_ANOTHER:
        return 6
    if meaning.kind == RateKind.UNSTATED:
        return 6 if meaning.objection else 5
    if meaning.kind == RateKind.POWER:
        return 3
    if meaning.objection:
        return 4
    # "dQ/dz" itself comes before "decay_dQdz", and that before "dQ/dz_smooth" and "dQ/dz (old)".
    if column.aside or re.search(r"d(ln)?z[ _]?[a-z\d]", column.name):
        return 2
    has_the_usual_name = re.match(r"[(1+z)* ]*d[( ]*q|l?heat$", column.name)
    return 0 if has_the_usual_name else 1


def _settled_meaning(table: FileTable, place: int, per: str | None) -> Meaning:
    """Return what the rate is, from the header and the user's ``per`` together."""
    stated = meaning_of(table.columns[place], table.columns)
    if stated.kind == RateKind.UNUSABLE:
        raise table.refusal(place, f"{stated.objection}; {_CONVERT}")

    if per is None and stated.kind == RateKind.UNSTATED:
        if not table.columns[place].written:
            raise ValueError(
                f"no header above line {table.line_numbers[0]} names the rate; {_GIVE_PER}"
            )
        raise table.refusal(place, f"does not say what the rate is; {_GIVE_PER}")
    if per is None or per == stated.kind.value:
        meaning = stated
    elif stated.kind == RateKind.UNSTATED:
        meaning = stated._replace(kind=RateKind(per))
    elif stated.is_guess:
        scale = stated.scale if stated.kind in DIMENSIONLESS else 1.0  # a power's unit is dropped
        meaning = Meaning(RateKind(per), scale, objection="may be another kind of rate")
    elif stated.kind == RateKind.POWER:
        raise table.refusal(place, "is a power per volume; leave out per (--per)")
    else:
        raise table.refusal(
            place, f"means per={stated.kind.value!r}, but {per!r} was given; leave out per (--per)"
        )

    if meaning.kind in DIMENSIONLESS:
        _doubt_rate(table, place, meaning, is_named=stated.kind != RateKind.UNSTATED)
    return meaning


def _doubt_rate(table: FileTable, place: int, meaning: Meaning, is_named: bool) -> None:
    """Warn where the column's own words, or free text about the rate, may say something else."""
    reading_as = (
        "d(Q/rho_gamma)/dz" if meaning.kind == RateKind.PER_Z else "(1+z) d(Q/rho_gamma)/dz"
    )
    if meaning.objection:
        table.doubts.append(
            f"{table.label(place)} {meaning.objection}; it is read as {reading_as}, a pure number"
        )
    for line in table.free_text:
        if _may_contradict(line, meaning, is_named):
            table.doubts.append(
                f"the file says {line!r:.60}, but {table.label(place)} is read as {reading_as}, "
                "with no unit or factor"
            )


def _may_contradict(line: str, meaning: Meaning, is_named: bool) -> bool:
    """Return whether a line of free text may say that the rate is other than its ``meaning``."""
    words = plain(line)
    # A line such as "f = 1e-5" or "converted from W/m^3" tells how the file was made, and not what
    # it holds. Only "unit = ..." does that.
    if re.search(r"=|\bfrom\b", re.sub(r"units? ?=", "", words)):
        return False
    gives_a_unit = speaks_of_a_factor(words) or describe(line).unit_is_certain
    if gives_a_unit and _ABOUT_THE_RATE.search(words) and meaning.scale == 1:
        return True
    if is_named:
        return False
    names_another_kind = derivative_in(words).kind not in (RateKind.UNSTATED, meaning.kind)
    return names_another_kind or bool(units_named_in(line, Measure.POWER_PER_VOLUME))
