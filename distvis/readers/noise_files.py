"""Read the channels of an experiment, and the noise in each, from a file."""

import math
import os
import re

from distvis.errors import NoiseFileError
from distvis.numerics.arrays import Array
from distvis.parameters.units import EQUIVALENTS
from distvis.readers.headers.descriptions import describe
from distvis.readers.headers.names import (
    AXES,
    ColumnQuantity,
    has_factor,
    is_formula,
    is_placeholder,
    plain,
    quantity_of,
    speaks_of_a_factor,
)
from distvis.readers.headers.units import Measure, Unit, parse_unit, units_named_in
from distvis.readers.tables import FileTable, naming_the_file, read_table, warn_of_doubts

# A unit that free text names cannot be the channels' if it puts them outside these GHz.
_LOWEST_CHANNEL, _HIGHEST_CHANNEL = 0.1, 6500.0
# No instrument reaches this in Jy/sr, and none is this bad in W/m²/Hz/sr.
_SMALLEST_NOISE = 1e-12

_NOT_A_SIGMA = re.compile(r"(?<![a-z])(i|inv_?|co)?var(iance)?(?![a-z\d])")
# Names of what is no intensity, unless a unit says that it is one: a weight, a signal over
# noise, a square such as sigma^2, or a temperature such as NET, dT, T_cmb or uK.
_NOT_AN_INTENSITY = re.compile(
    r"weight|snr|temp(?![lo])|(\^|\*\*|sigma_?)2(?!\d)|²"
    r"|(?<![a-z])(ne[tp]|[dδ]?t(b|cmb|rj)?|[numμ]?k)(?![a-z])"
)

_GIVE_FREQUENCY_UNIT = (
    "give the frequencies' unit with frequency_unit= (--frequency-unit), such as 'GHz' or '1/cm'"
)
_GIVE_UNIT = (
    "give the noise's unit with unit= (--noise-unit), "
    "such as 'Jy/sr', 'kJy/sr', 'MJy/sr' or 'W/m^2/Hz/sr'"
)


def read_noise(
    path: str | os.PathLike[str],
    *,
    unit: str | None = None,
    column: int | None = None,
    frequency_unit: str | None = None,
    frequency_column: int | None = None,
    decimal: str | None = None,
) -> tuple[Array, Array]:
    """Return a file's frequencies in GHz and noise in Jy/sr. See ``experiments.read``."""
    table = read_table(path, ColumnQuantity.FREQUENCY, decimal, NoiseFileError)
    with naming_the_file(path, NoiseFileError):
        given_frequency_unit = _given_unit(frequency_unit, Measure.FREQUENCY, _GIVE_FREQUENCY_UNIT)
        given_noise_unit = _given_unit(unit, Measure.INTENSITY, _GIVE_UNIT)

        if frequency_column is None:
            frequency_place = _find_frequency(table)
        else:
            frequency_place = table.chosen_place("frequency_column", frequency_column)
        if column is None:
            noise_place = _find_noise(table, frequency_place)
            table.doubt_if_standing_in(noise_place, ColumnQuantity.NOISE)
        else:
            noise_place = table.chosen_place("column", column, frequency_place)

        gigahertz = _frequency_scale(table, frequency_place, given_frequency_unit)
        janskys = _noise_scale(table, noise_place, given_noise_unit)
        if frequency_column is None and frequency_unit is None:
            _doubt_frequency_name(table, frequency_place)
        if column is None and unit is None:
            _doubt_noise_name(table, noise_place)

        frequencies, noise, line_numbers = table.pair(frequency_place, noise_place)
        for values, what in ((frequencies, "frequency"), (noise, "noise")):
            if values.min() <= 0:
                raise ValueError(
                    f"line {line_numbers[values.argmin()]}: the {what} must be positive, "
                    f"but it is {values.min():g}"
                )
    warn_of_doubts(path, table)
    return frequencies * gigahertz, noise * janskys


def _given_unit(text: str | None, measure: Measure, advice: str) -> Unit | None:
    """Return the unit that the user gave as an option, which must be of this measure."""
    if not text:
        return None
    unit = parse_unit(str(text))
    if unit is None or unit.measure != measure or math.isnan(unit.size):
        raise ValueError(f"{text!r:.60} cannot be converted to {measure.value}; {advice}")
    return unit


def _find_frequency(table: FileTable) -> int:
    """Return the place of the column named as the frequency, or by its unit, or else the first."""
    for place in table.data_places:
        column = table.columns[place]
        is_only_a_unit = not column.name and column.measure == Measure.FREQUENCY
        if column.quantity == ColumnQuantity.FREQUENCY or is_only_a_unit:
            return place
    return table.data_places[0]


def _find_noise(table: FileTable, frequency_place: int) -> int:
    """Return the place of the only other column, or of the only one that is named as a noise."""
    others = [place for place in table.data_places if place != frequency_place]
    named = [place for place in others if table.columns[place].quantity == ColumnQuantity.NOISE]
    for candidates in (others, named):
        if len(candidates) == 1:
            return candidates[0]
    raise ValueError(
        "it has several columns; give that of the noise with column= (--noise-column), and that of "
        "the frequency with frequency_column= (--frequency-column) "
        f"unless it is {frequency_place + 1}"
    )


def _doubt_frequency_name(table: FileTable, place: int) -> None:
    """Warn of a column without a known unit, unless it is named as a frequency and no more."""
    column = table.columns[place]
    if column.unit is None and " in " in column.name:
        table.doubts.append(f"{table.label(place)} is read in GHz; {_GIVE_FREQUENCY_UNIT}")
    elif column.unit is None and column.name != "f":
        table.doubt_unknown_axis(place, ColumnQuantity.FREQUENCY, "nu [GHz]")


def _doubt_noise_name(table: FileTable, place: int) -> None:
    """Warn of a column that has neither a unit nor the name of a noise."""
    column = table.columns[place]
    is_known = column.quantity == ColumnQuantity.NOISE or column.name in ("s", "i", "i_nu")
    if column.unit is None and not is_known and not is_placeholder(column.name):
        table.doubts.append(
            f"the column {column.name!r:.60} is read as the noise in Jy/sr; "
            "unit= (--noise-unit) settles that"
        )


def _frequency_scale(table: FileTable, place: int, given: Unit | None) -> float:
    """Return the factor that turns the column into GHz."""
    column = table.columns[place]
    if _is_no_frequency(table, place, has_given_unit=given is not None):
        raise table.refusal(
            place,
            "is no frequency; convert it to GHz and name it 'nu [GHz]', "
            "or choose another with frequency_column= (--frequency-column)",
        )
    if given or column.unit:
        return _agreed_size(table, place, given, "frequency_unit (--frequency-unit)")

    is_a_wavenumber = column.quantity == ColumnQuantity.WAVENUMBER or "wavenumber" in column.name
    if is_a_wavenumber or column.has_unknown_unit:
        raise table.refusal(
            place,
            f"has no known unit; {_GIVE_FREQUENCY_UNIT}, or convert it and name it 'nu [GHz]'",
        )
    _check_prose_for_frequency_unit(table, place)
    return 1.0


def _is_no_frequency(table: FileTable, place: int, has_given_unit: bool) -> bool:
    """Return whether the header says that the column is something else."""
    column = table.columns[place]
    # Spectroscopists call a frequency in 1/cm a wavenumber, and write it σ.
    if column.is_function or column.quantity in AXES - {
        ColumnQuantity.FREQUENCY,
        ColumnQuantity.WAVENUMBER,
    }:
        return True
    if column.measure == Measure.FREQUENCY:
        return False
    if column.quantity == ColumnQuantity.NOISE or column.unit_is_certain:
        return True
    # x is hν/kT, unless the columns are just called x and y, as by a plotting program.
    has_names = not all(is_placeholder(other.name) for other in table.columns)
    has_weak_evidence = column.unit is not None or (column.name == "x" and has_names)
    return has_weak_evidence and not has_given_unit


def _check_prose_for_frequency_unit(table: FileTable, place: int) -> None:
    """Do not assume GHz where the file names another unit that the frequencies could be in."""
    frequencies = table.values[:, place]
    named = [
        (line, unit)
        for line in [table.columns[place].aside, *table.free_text]
        for unit in units_named_in(line.replace("in wavenumbers", "in 1/cm"), Measure.FREQUENCY)
    ]
    names_gigahertz = any(math.isclose(unit.size, 1) for _, unit in named)
    for line, unit in named:
        lowest, highest = unit.size * frequencies.min(), unit.size * frequencies.max()
        if math.isclose(unit.size, 1) or lowest < _LOWEST_CHANNEL or highest > _HIGHEST_CHANNEL:
            continue
        said = f"the file says {line!r:.60}"
        starts_with_frequency = (
            quantity_of(plain(line).partition(" in ")[0]) == ColumnQuantity.FREQUENCY
        )
        is_stated = starts_with_frequency and describe(line).unit == unit
        if is_stated or not names_gigahertz:
            raise ValueError(f"{said}; {_GIVE_FREQUENCY_UNIT}")
        table.doubts.append(f"{said}, but GHz is assumed; {_GIVE_FREQUENCY_UNIT}")


def _noise_scale(table: FileTable, place: int, given: Unit | None) -> float:
    """Return the factor that turns the column into Jy/sr."""
    column = table.columns[place]
    # A definition such as "NEP / sqrt(t)" is a formula for the noise, and does not name it.
    names = column.name if is_formula(column.definition) else f"{column.name} {column.definition}"
    is_a_function = column.is_function or _NOT_A_SIGMA.search(names)
    # A name such as "NET" or "noise_uK" is weaker evidence than the user's own word.
    seems_no_intensity = column.measure != Measure.INTENSITY and bool(
        column.unit or _NOT_AN_INTENSITY.search(names)
    )
    if is_a_function or (seems_no_intensity and (column.unit_is_certain or given is None)):
        raise table.refusal(
            place,
            "is not the σ of an intensity; convert it to Jy/sr and name it 'noise [Jy/sr]', "
            "or choose another with column= (--noise-column)",
        )
    if seems_no_intensity and given:
        table.doubts.append(
            f"{table.label(place)} may be no intensity, but is read in {given.text}"
        )

    if given or column.unit:
        return _agreed_size(table, place, given, "unit (--noise-unit)")
    if column.has_unknown_unit:
        raise table.refusal(place, f"has an unknown unit; {_GIVE_UNIT}")
    _check_elsewhere_for_noise_unit(table, place)
    if table.values[:, place].max() < _SMALLEST_NOISE:
        table.doubts.append(
            "the noise is too small for Jy/sr, and is read in W/m^2/Hz/sr; "
            "unit= (--noise-unit) settles that"
        )
        return EQUIVALENTS["Jy/sr"]["W/(m^2 Hz sr)"]
    return 1.0


def _check_elsewhere_for_noise_unit(table: FileTable, place: int) -> None:
    """Do not assume Jy/sr where the file gives its intensities in another unit."""
    for other_place, other in enumerate(table.columns):
        if (
            other.unit
            and other.measure == Measure.INTENSITY
            and not math.isclose(other.unit.size, 1)
        ):
            raise table.refusal(
                place,
                f"has no unit, but column {other_place + 1} is in {other.unit.text}; {_GIVE_UNIT}",
            )

    # Each line of text is asked two things: does it name another unit or a scale, and is it about
    # the noise? Another unit for the noise is refused, and anything less sure gives a warning.
    column = table.columns[place]
    own_words = f"{column.definition} {column.aside}".strip()
    for line in [own_words, *table.free_text]:
        words = plain(line)
        units = units_named_in(line, Measure.INTENSITY)
        names_another_unit = any(not math.isclose(unit.size, 1) for unit in units)
        names_the_noise = any(quantity_of(word) == ColumnQuantity.NOISE for word in words.split())
        is_about_the_noise = (
            line is own_words or names_the_noise or re.match(r"\w?units?\b|in ", words)
        )
        said = f"the file says {line!r:.60}"
        if names_another_unit and is_about_the_noise:
            raise ValueError(f"{said}; {_GIVE_UNIT}")
        has_other_unit = describe(line).measure == Measure.OTHER
        may_have_a_scale = has_other_unit or speaks_of_a_factor(words) or has_factor(words)
        if names_another_unit or (is_about_the_noise and may_have_a_scale and not units):
            table.doubts.append(f"{said}, but Jy/sr is assumed; {_GIVE_UNIT}")


def _agreed_size(table: FileTable, place: int, given: Unit | None, option: str) -> float:
    """Return the size of the unit that the user or the header gives. They must not clash."""
    column = table.columns[place]
    stated = column.unit
    if given is None:
        assert stated is not None
        if math.isnan(stated.size):
            raise table.refusal(place, f"could be in MJy or in mJy; {_GIVE_UNIT}")
        return stated.size
    if stated and stated.measure == given.measure and not math.isnan(stated.size):
        clash = f"is in {stated.text}, but {given.text} was given"
        if math.isclose(stated.size, given.size):
            return given.size
        if column.unit_is_certain:
            raise table.refusal(place, f"{clash}; leave out {option}, or correct the header")
        table.doubts.append(f"by the header, {table.label(place)} {clash}, and is used")
    return given.size
