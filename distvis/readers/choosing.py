"""Find the column that fits a role best. If two fit equally, warn and name the option."""

import re
from collections.abc import Collection
from enum import IntEnum

import numpy as np

from distvis.readers.headers.header import Column
from distvis.readers.headers.name_lines import names_a_value
from distvis.readers.headers.names import is_placeholder, words_of
from distvis.readers.headers.vocabulary import KINDS, ColumnKind
from distvis.readers.tables import FileTable, Role


class Match(IntEnum):
    """How well a column's name fits a kind. The lowest is the best."""

    WHOLE = 0
    PARTLY = 1
    BY_UNIT = 2
    IN_ANOTHER_UNIT = 3
    UNKNOWN = 4
    ANOTHER_KIND = 5


def match(column: Column, kind: ColumnKind) -> Match:
    """Return how well a column fits a kind."""
    said = column.understood(kind)
    if said.fault:
        is_only_the_unit = said.is_named and said.has_foreign_unit
        return Match.IN_ANOTHER_UNIT if is_only_the_unit else Match.ANOTHER_KIND
    if said.is_named:
        return Match.PARTLY if said.unknown else Match.WHOLE
    if said.is_whole:
        return Match.BY_UNIT
    return Match.ANOTHER_KIND if named_as(column, KINDS) else Match.UNKNOWN


def named_as(column: Column, kinds: Collection[ColumnKind]) -> ColumnKind | None:
    """Return the first of the kinds as which the column's name is understood whole, if any."""
    for kind in kinds:
        said = column.understood(kind)
        if said.is_named and said.is_whole:
            return kind
    return None


def _chosen_place(table: FileTable, role: Role, number: int, taken: Collection[int] = ()) -> int:
    """Return the place of the column that the user chose by its ``number``, counted from 1."""
    choices = [place + 1 for place in table.number_places if place not in taken]
    if number not in choices:
        option = role.option.partition("=")[0]
        raise ValueError(
            f"{option} must be one of {choices}, not {number!r}; columns are counted from 1"
        )
    return int(number) - 1


def named_places(table: FileTable, kind: ColumnKind, taken: Collection[int] = ()) -> list[int]:
    """Return the places of the columns whose names fit the kind best; none if no name fits."""
    places = [place for place in table.number_places if place not in taken]
    matches = {place: match(table.columns[place], kind) for place in places}
    best = min([Match.BY_UNIT, *matches.values()])
    return [place for place in places if matches[place] == best]


def find_axis(table: FileTable, role: Role, number: int | None, value_number: int | None) -> int:
    """Return the place of the column that the table runs along: chosen, named, or the first.

    The numbers are the user's choices of this column and of the values' column, if any.
    """
    if number is not None:
        return _chosen_place(table, role, number)
    named = sorted(named_places(table, role.kind), key=lambda place: not _is_bare(table, place))
    if named:
        if not _is_bare(table, named[0]):  # "z_i" is a redshift, but beside "z_f" it is an edge
            named += [
                place
                for place in table.number_places
                if place not in named and match(table.columns[place], role.kind) == Match.PARTLY
            ]
        return first_of(table, role, named)
    first = table.data_places[0]
    if value_number == first + 1:  # then the column before it is no index, after all
        return first_of(table, role, sorted({table.number_places[0], first}))
    # Without names, any other column that only rises or only falls could be the axis too.
    rivals = [
        place
        for place in table.data_places[1:]
        if value_number != place + 1
        and (value_number or any(names_a_value(column.name) for column in table.columns))
        and is_placeholder(table.columns[place].name)
        and abs(np.sign(np.diff(table.values[:, place])).sum()) == len(table.values) - 1
    ]
    return first_of(table, role, [first, *rivals])


def find_values(
    table: FileTable,
    role: Role,
    number: int | None,
    axis_role: Role,
    taken: list[int],
    candidates: list[int] | None = None,
) -> int:
    """Return the place of the values' column: the one chosen by its ``number``, or the best fit.

    ``taken`` are the places of the axis, and ``candidates`` narrows down the others.
    """
    if number is not None:
        return _chosen_place(table, role, number, taken)
    places = candidates or [place for place in table.data_places if place not in taken]
    if not places:
        raise ValueError(f"no column is left for {role.kind.title}; add one, named {role.symbol}")
    matches = {place: match(table.columns[place], role.kind) for place in places}
    best = [place for place in places if matches[place] == min(matches.values())]
    if len(best) > 1 and matches[best[0]] >= Match.UNKNOWN:
        raise ValueError(
            f"line {table.line_numbers[0]} has {len(table.columns)} columns; if commas mark "
            f"decimals, save it with semicolons, or else choose {role.kind.title} with "
            f"{role.option}, and {axis_role.kind.title} with {axis_role.option} unless that is "
            f"column {taken[0] + 1}"
        )
    return first_of(table, role, sorted(best, key=lambda place: not _is_bare(table, place)))


def _is_bare(table: FileTable, place: int) -> bool:
    """Return whether a name is one word, as "dQ/dz" is, and "decay dQ/dz" and "nu0" are not."""
    name = re.split(r"\[| \(", table.columns[place].name)[0]
    return not re.search(r"[ \d]", words_of(name))


def first_of(table: FileTable, role: Role, places: list[int]) -> int:
    """Return the first of some places that fit equally, and warn if it could be another."""
    first, *others = places
    reading = f"{table.label(first)} is read as {role.kind.title}; {role.option} settles that"
    if others:
        tie = f"{table.label(others[0])} fits as well, but {reading}"
        table.doubts.append(f"{tie}; {role.if_two_fit}" if role.if_two_fit else tie)
    for place, column in enumerate(table.columns):
        is_better = match(column, role.kind) == Match.WHOLE < match(table.columns[first], role.kind)
        if is_better and place not in table.number_places:
            table.doubts.append(f"{table.label(place)} does not hold numbers, so {reading}")
    return first
