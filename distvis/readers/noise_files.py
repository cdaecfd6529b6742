"""Read the channels of an experiment, and the noise in each, from a file."""

import re
from typing import NamedTuple

import numpy as np

from distvis.numerics.arrays import Array
from distvis.readers.checking import check_column, given_unit
from distvis.readers.choosing import find_axis, find_values, first_of, named_as, named_places
from distvis.readers.headers import vocabulary
from distvis.readers.headers.comments import stated_units
from distvis.readers.headers.units import ColumnUnit
from distvis.readers.headers.vocabulary import FREQUENCY, NOISE, WAVENUMBER_IN_WORDS, WIDTH
from distvis.readers.tables import FileTable, Role

_FREQUENCY = Role(
    FREQUENCY,
    symbol="nu",
    option="frequency_column= (--frequency-column)",
    unit_option="frequency_unit= (--frequency-unit), such as 'THz' or '1/cm'",
    refused=(*vocabulary.AXES, vocabulary.ENERGY, NOISE),
    if_two_fit="if they are the bands' edges, name them 'nu_low' and 'nu_high'",
)
_EDGES = (
    _FREQUENCY._replace(kind=vocabulary.LOWER_EDGE, symbol="nu_low", if_two_fit=""),
    _FREQUENCY._replace(kind=vocabulary.UPPER_EDGE, symbol="nu_high", if_two_fit=""),
)
_NOISE = Role(
    NOISE,
    symbol="noise",
    option="column= (--noise-column)",
    unit_option="unit= (--noise-unit), such as 'kJy/sr' or 'W/m^2/Hz/sr'",
    refused=(vocabulary.TEMPERATURE,),
)
# No instrument reaches this in Jy/sr, and none is this bad in W/m²/Hz/sr.
_SMALLEST_NOISE = 1e-12
# A band's stated centre may be this far from its middle, as a share of its width.
_OFF_CENTRE = 0.05


class Bands(NamedTuple):
    """The centres and widths of the channels in GHz, and their noise in Jy/sr."""

    centres: Array
    widths: Array | float
    noise: Array


def bands_in(
    table: FileTable,
    unit: str | None,
    column: int | None,
    frequency_unit: str | None,
    frequency_column: int | None,
) -> Bands:
    """Return the bands in a table. The options are those of ``experiments.read``."""
    given_frequency, given_noise = given_unit(frequency_unit, _FREQUENCY), given_unit(unit, _NOISE)
    roles = _frequency_columns(table, frequency_column, column)
    is_chosen = bool(frequency_column or frequency_unit)
    sizes = [
        _gigahertz(table, place, role, is_chosen, given_frequency) for place, role in roles.items()
    ]
    noise_place = find_values(table, _NOISE, column, _FREQUENCY, list(roles))
    janskys = _janskys(table, noise_place, given_noise)

    values, line_numbers = table.rows(*roles, noise_place)
    *frequencies, noise = values
    for numbers, what in ((np.min(frequencies, axis=0), "frequency"), (noise, "noise")):
        if numbers.min() <= 0:
            raise ValueError(
                f"line {line_numbers[numbers.argmin()]}: the {what} must be positive, "
                f"but it is {numbers.min():g}"
            )
    frequencies = [numbers * size for numbers, size in zip(frequencies, sizes, strict=True)]
    return Bands(*_centres_and_widths(table, frequencies), noise * janskys)


def doubt_unread_widths(table: FileTable, bands: Bands) -> None:
    """Warn of a column of widths. It is not read, since it may be a full, half or relative one."""
    if np.any(bands.widths):
        return
    for place in table.number_places:
        column = table.columns[place]
        is_an_angle = re.search(r"(?i)beam|arc.?(min|sec)|deg", column.name)
        if place not in table.read_as and column.understood(WIDTH).is_named and not is_an_angle:
            table.doubts.append(
                f"{table.label(place)} is not read, so the bands have no width; give width= "
                "(--width) in GHz, which may be 0, or add the bands' edges 'nu_low' and 'nu_high'"
            )


def _frequency_columns(
    table: FileTable, number: int | None, noise_number: int | None
) -> dict[int, Role]:
    """Return the role of each column of frequencies by its place: the centre, two edges, or all."""
    edges = {}
    free = [place for place in table.number_places if place + 1 not in (number, noise_number)]
    for role in _EDGES:
        named = [place for place in free if named_as(table.columns[place], [role.kind])]
        if named:
            edges[first_of(table, role, named)] = role
    if len(edges) < 2:
        return {find_axis(table, _FREQUENCY, number, noise_number): _FREQUENCY}
    if number is not None:
        return {find_axis(table, _FREQUENCY, number, noise_number): _FREQUENCY, **edges}
    centres = named_places(table, FREQUENCY, taken=edges)
    return {first_of(table, _FREQUENCY, centres): _FREQUENCY, **edges} if centres else edges


def _centres_and_widths(table: FileTable, frequencies: list[Array]) -> tuple[Array, Array | float]:
    """Return the bands from the columns of the centre, of two edges, or of all three."""
    if len(frequencies) == 1:
        return frequencies[0], 0.0
    *stated, lower, upper = frequencies
    middles, widths = (lower + upper) / 2, np.abs(upper - lower)
    if not stated:
        return middles, widths
    offsets = np.abs(stated[0] - middles)
    if np.all(offsets <= _OFF_CENTRE * widths):
        return stated[0], widths
    are_inside = np.all(offsets <= widths / 2)
    table.doubts.append(
        "the frequencies are not midway between the bands' edges, and are read as the centres of "
        f"bands {'as wide as the edges say' if are_inside else 'without a width'}; to read the "
        "bands from their edges alone, delete the column of the frequency"
    )
    return stated[0], widths if are_inside else 0.0


def _gigahertz(
    table: FileTable, place: int, role: Role, is_chosen: bool, given: ColumnUnit | None
) -> float:
    """Return the factor that turns a column of frequencies into GHz."""
    column = table.columns[place]
    has_own_unit = column.understood(role.kind).unit is not None
    if not given and not has_own_unit:  # "frequencies in THz" holds for the edges too
        given = next(iter(stated_units(table.comments, FREQUENCY)), None)
    if not given and not has_own_unit and re.search(WAVENUMBER_IN_WORDS, column.name, re.I):
        raise table.refusal(place, f"has no unit; give {role.unit_option}")
    return check_column(table, place, role, is_chosen=is_chosen, given=given).size


def _janskys(table: FileTable, place: int, given: ColumnUnit | None) -> float:
    """Return the factor that turns the column of the noise into Jy/sr."""
    stated = table.columns[place].understood(NOISE).unit or stated_units(table.comments, NOISE)
    if not given and not stated and 0 < table.values[:, place].max() < _SMALLEST_NOISE:
        given = given_unit("W/m^2/Hz/sr", _NOISE)
        table.doubts.append(
            "the noise is too small for Jy/sr, and is read in W/m^2/Hz/sr; "
            "unit= (--noise-unit) settles that"
        )
    return check_column(table, place, _NOISE, given=given).size
