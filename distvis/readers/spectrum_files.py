"""Read a primordial power spectrum from a file."""

import os
import re

from distvis.cosmology import checked_h
from distvis.errors import HeatingError
from distvis.readers.headers.descriptions import Description
from distvis.readers.headers.names import (
    AXES,
    ColumnQuantity,
    is_formula,
    is_placeholder,
    plain,
    speaks_of_a_factor,
)
from distvis.readers.headers.units import Measure, parse_unit, units_named_in
from distvis.readers.tables import FileTable, naming_the_file, read_table, warn_of_doubts
from distvis.sources.builtin.acoustic import AcousticDamping

_WAVENUMBER_UNITS = (Measure.WAVENUMBER, Measure.WAVENUMBER_OVER_H)
# Names that say by themselves that k is in h/Mpc: "kh", "k/h", "k_over_h" and "k [h]".
_K_OVER_H = re.compile(r"k[ _/\[]*(over_?)?h(?![a-z]|\W*[kg]pc)")
# k³ P(k) / 2π² is a formula, but it is the very definition of the dimensionless spectrum.
_DEFINITION = re.compile(r"\(?k\W*[3³].*/\W*2\W*(pi|π)\W*[2²]\)?(\W*p\S*)?")
# Names of other columns in such files: tensor, isocurvature and matter spectra (P_t, P_m, P_lin),
# errors, the index n_s, the ratio r, a transfer function T(k), and Omega_GW.
_ANOTHER_SPECTRUM = re.compile(
    r"(?<![a-z])p?(tens|iso|err|sigma|matter|transfer)|mpc"
    r"|^pk?_?(t|h|m|lin|nl|delta|gw)(?![a-z])|_(bi|cdi|nid|niv)\b"  # CLASS's isocurvature modes
    r"|^(n_?s\b|r$|t\(k|omega)"
)
# How free text refers to the spectrum, and to the wavenumbers.
_ABOUT_THE_SPECTRUM = re.compile(r"^(units?|in units)\b|\b(p|power|spectrum|values|numbers)\b")
_ABOUT_K = re.compile(r"(k|wave.?numbers?|units?)\b")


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
        The heating by the sound waves of that spectrum.

    Raises
    ------
    HeatingError
        If the file cannot be read as such a spectrum. The message says what to do.
    """
    table = read_table(path, ColumnQuantity.WAVENUMBER, decimal, HeatingError)
    with naming_the_file(path, HeatingError):
        if k_column is None:
            k_place = _find_wavenumber(table)
        else:
            k_place = table.chosen_place("k_column", k_column)
        per_megaparsec = _wavenumber_scale(table, k_place, h)

        if column is None:
            power_place = _find_spectrum(table, k_place)
            table.doubt_if_standing_in(power_place, ColumnQuantity.SPECTRUM)
        else:
            power_place = table.chosen_place("column", column, k_place)
        power_scale = _spectrum_scale(table, power_place)

        k, power, _ = table.pair(k_place, power_place)
        damping = AcousticDamping(spectrum=(k * per_megaparsec, power * power_scale))
    warn_of_doubts(path, table)
    return damping


def _find_wavenumber(table: FileTable) -> int:
    """Return the place of the column that is named k, or else of the first."""
    for place in table.data_places:
        column = table.columns[place]
        if column.quantity == ColumnQuantity.WAVENUMBER and not _DEFINITION.match(column.name):
            return place
    first = table.data_places[0]
    if table.columns[first].measure not in _WAVENUMBER_UNITS:
        table.doubt_unknown_axis(first, ColumnQuantity.WAVENUMBER, "k")
    return first


def _wavenumber_scale(table: FileTable, place: int, h: float | None) -> float:
    """Return the factor that turns the column into k in 1/Mpc."""
    column = table.columns[place]
    is_over_h = _K_OVER_H.match(plain(column.written)) or _K_OVER_H.match(column.definition)
    unit = parse_unit("h/Mpc") if is_over_h else column.unit
    is_another_quantity = column.quantity in (AXES | {ColumnQuantity.SPECTRUM}) - {
        ColumnQuantity.WAVENUMBER
    }
    is_a_power_of_k = re.match(r"k ?\^?[23]", column.name)
    is_a_function = is_a_power_of_k or (column.is_function and not is_over_h)
    if is_another_quantity or is_a_function or (unit and unit.measure not in _WAVENUMBER_UNITS):
        raise table.refusal(
            place,
            "is not k in 1/Mpc; convert it and name it 'k [1/Mpc]', "
            "or choose the column of k with k_column=",
        )

    if unit is None:
        if h is None:
            _check_prose_for_h(table, place)
        return 1.0 if h is None else checked_h(h)
    if unit.measure == Measure.WAVENUMBER:
        if h is not None:
            raise table.refusal(place, "is not in h/Mpc; leave out h")
        return unit.size
    if h is None:
        raise table.refusal(place, "is in h/Mpc; give h=")
    return unit.size * checked_h(h)


def _check_prose_for_h(table: FileTable, place: int) -> None:
    """Refuse a file that says in words that k is in h/Mpc, and doubt one that only mentions it."""
    column = table.columns[place]
    for line in [f"{column.definition} {column.aside}", *table.free_text]:
        names_the_unit = bool(units_named_in(line, Measure.WAVENUMBER_OVER_H))
        said = f"the file says {line.strip()!r:.60}"
        if names_the_unit and _ABOUT_K.match(plain(line)):
            raise ValueError(f"{said}; if k is in h/Mpc, give h=, or else name it 'k [1/Mpc]'")
        if names_the_unit or "h/mpc" in line.lower():
            table.doubts.append(f"{said}, but k is read in 1/Mpc; if it is in h/Mpc, give h=")
    if column.has_unknown_unit:
        table.doubts.append(f"{table.label(place)} has an unknown unit, and is read in 1/Mpc")


def _find_spectrum(table: FileTable, k_place: int) -> int:
    """Return the place of the one column that can be the scalar spectrum."""
    others = [place for place in table.data_places if place != k_place]
    possible = [place for place in others if not _is_something_else(table.columns[place])]
    if len(possible) > 1:
        raise ValueError(
            "it has several columns; give that of the scalar spectrum with column=, "
            f"and that of k with k_column= unless it is {k_place + 1}"
        )
    place = (possible or others)[0]
    column = table.columns[place]
    is_known = column.quantity == ColumnQuantity.SPECTRUM or _DEFINITION.match(column.name)
    if not is_known and not is_placeholder(column.name):
        table.doubts.append(
            f"the column {column.name!r:.60} is read as the dimensionless spectrum; "
            "if it is, name it P"
        )
    return place


def _is_something_else(column: Description) -> bool:
    """Return whether the header says that the column is not the dimensionless scalar spectrum."""
    if column.unit and column.unit_is_certain:
        # A positive power of ten could mean "in units of" or "multiplied by".
        if column.unit.measure != Measure.NUMBER or column.unit.size > 1:
            return True
    elif column.unit and re.search(r"(?i)mpc.*3", column.unit.text):  # a volume
        return True
    name = _DEFINITION.sub("power", column.name)
    definition = _DEFINITION.sub("power", column.definition)
    # A definition such as "A_s (k/k0)^(n_s-1)" gives the spectrum in terms of k, which is fine.
    # One such as "log10(P)" makes the column a function of the spectrum.
    is_defined_as_a_function = is_formula(definition) and "k" not in definition.replace("(k)", "")
    is_labelled_otherwise = re.fullmatch(r"[\[(](tensor|matter|iso)\w*[\])]", column.aside)
    return bool(
        _ANOTHER_SPECTRUM.search(name)
        or is_labelled_otherwise
        or is_formula(name)
        or is_defined_as_a_function
    )


def _spectrum_scale(table: FileTable, place: int) -> float:
    """Return the factor that turns the column into 𝒫, after checking that it is that."""
    column = table.columns[place]
    if _is_something_else(column):
        raise table.refusal(
            place,
            "is not the dimensionless spectrum of curvature perturbations, k^3 P(k) / (2 pi^2); "
            "convert it and name it P, or choose another with column=",
        )
    if column.unit and column.unit_is_certain:
        return column.unit.size

    reading_as = "is read as the dimensionless spectrum of curvature perturbations"
    own_words = f"{column.definition} {column.aside}"
    has_number = re.search(r"[ _](1e|10\^)", column.name) or speaks_of_a_factor(own_words)
    if column.unit or has_number or re.search(r"matter|tensor", own_words):
        table.doubts.append(f"{table.label(place)} may be something else, but {reading_as}")
    for line in table.free_text:
        words = plain(line)
        has_a_scale = speaks_of_a_factor(words) or re.search(r"mpc(/h)?\)?\^?3", words)
        if "matter power" in words or (has_a_scale and _ABOUT_THE_SPECTRUM.search(words)):
            table.doubts.append(
                f"the file says {line!r:.60}, but {table.label(place)} {reading_as}"
            )
    return 1.0
