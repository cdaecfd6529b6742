"""The one rule for a column that is read: its name is understood whole, or the user is told.

A name that is understood as something else is refused. Any other part that is not understood is
quoted in a warning.
"""

import math

from distvis.parameters.units import parse_unit
from distvis.readers.choosing import named_as
from distvis.readers.headers import comments
from distvis.readers.headers.header import Column
from distvis.readers.headers.names import Understood, is_placeholder, understand
from distvis.readers.headers.units import ColumnUnit, Mention, converted
from distvis.readers.headers.vocabulary import AXES, MASS
from distvis.readers.tables import FileTable, Role


def given_unit(text: str | None, role: Role) -> ColumnUnit | None:
    """Return the unit that the user gave as an option, which must suit the role."""
    if not text:
        return None
    parsed = parse_unit(str(text), loosely=True)
    unit = converted(Mention(parsed, "", "", True, True), role.kind.units) if parsed else None
    if unit is None or math.isnan(unit.size):
        raise ValueError(
            f"{text!r:.60} cannot be converted to {role.kind.units[0]}; give {role.unit_option}"
        )
    return unit


def check_column(
    table: FileTable,
    place: int,
    role: Role,
    *,
    is_chosen: bool = False,
    given: ColumnUnit | None = None,
) -> ColumnUnit:
    """Return the unit of a column that is read in this ``role``, and note any doubts in the table.

    ``is_chosen`` says that the user chose this axis, whatever a title suggests, and ``given`` is
    the unit that they gave. Neither makes a name understood.
    """
    column, kind = table.columns[place], role.kind
    if [each.name.lower() for each in table.columns] == ["x", "y"]:  # as plotting programs write
        column = Column()
    said = column.understood(kind)
    _refuse_another_quantity(table, place, role, column, has_unit=bool(said.unit or given))

    in_comments = comments.stated_units(table.comments, kind)
    stated = said.unit or next(iter(in_comments), None)
    default = ColumnUnit(kind.units[0], kind.units[0], 1.0)
    unit = _agreed_unit(table, place, role, stated, given) or default
    table.read_as[place] = f"{kind.title} in {unit.text}" if unit.text else kind.title

    is_the_given_unit = given and said.unknown.isalpha() and f"[{said.unknown}]" in column.name
    if said.unknown and not is_the_given_unit:
        _doubt_name(table, place, role, said, unit)
    _doubt_comments(table, place, role, is_chosen, has_warned=bool(said.unknown))
    if stated and not given:
        for other in in_comments:
            if not other.equals(unit):
                doubt_comment(table, place, role, other.text)
    elif not given:
        for text in [*table.comments, *(other.name for other in table.columns)]:
            if comments.names_another_unit(text, kind, unit):
                doubt_comment(table, place, role, text, _heading(role, unit.text))
    return unit


def _doubt_comments(
    table: FileTable, place: int, role: Role, is_chosen: bool, has_warned: bool
) -> None:
    """Warn of comments that may put a factor on a column, or call it something else."""
    column = table.columns[place]
    # A note on a column counts as a comment that starts with its name.
    notes = [] if has_warned else [f"{role.symbol} {note}" for note in column.notes]
    other_axes = [kind for kind in AXES if kind in role.refused and kind not in (role.kind, MASS)]
    is_a_guess = is_placeholder(column.name) and not is_chosen
    for comment in [*table.comments, *notes]:
        if comments.may_rescale(comment, role.kind) or (
            is_a_guess and comments.starts_with(comment, other_axes)
        ):
            doubt_comment(table, place, role, comment)


def doubt_comment(
    table: FileTable, place: int, role: Role, comment: str, heading: str = ""
) -> None:
    """Warn that a comment may say otherwise of a column. A ``heading`` may be able to settle it."""
    table.doubts.append(
        f"the file says {comment[:100]!r}, but {table.label(place)} is read as "
        f"{table.read_as[place]}; {_advice(role, heading, has_unit=not heading)}"
    )


def _advice(role: Role, heading: str, has_unit: bool) -> str:
    """Return the ways on from a doubt, which a new ``heading`` settles, or else a deletion."""
    settle = f"name it {heading!r}" if heading else "delete those words"
    unit = f"; if only its unit is another, give {role.unit_option}"
    return (
        f"if that is right, {settle}{unit if role.unit_option and not has_unit else ''}; otherwise "
        f"convert the column to that and {settle}, or choose another with {role.option}"
    )


def _refuse_another_quantity(
    table: FileTable, place: int, role: Role, column: Column, has_unit: bool
) -> None:
    """Refuse a column whose name is understood, and says that it cannot have this role."""
    said = column.understood(role.kind)
    # A name that all columns share says nothing sure of any of them.
    is_shared = all(each.name == column.name for each in table.columns)
    other = None if said.is_whole or has_unit or is_shared else named_as(column, role.refused)
    fault = f"is {other.title}" if other else said.fault
    if fault:
        to_what = "" if role.kind.title in fault else f" to {role.kind.title}"
        notes = ", delete what comments say of it," if column.notes else ""
        raise table.refusal(
            place,
            f"{fault}; convert it{to_what}{notes} and name it "
            f"{_heading(role, role.kind.units[0])!r}, or choose another with {role.option}",
        )


def _agreed_unit(
    table: FileTable, place: int, role: Role, stated: ColumnUnit | None, given: ColumnUnit | None
) -> ColumnUnit | None:
    """Return the unit that the user or the file gives. They must not clash."""
    if stated and math.isnan(stated.size):
        if not given:
            raise table.refusal(place, f"could be in MJy or in mJy; give {role.unit_option}")
    elif stated and given and not stated.equals(given):
        clash = f"is in {stated.text}, but {given.text} was given"
        if stated.is_declared:
            option = role.unit_option.partition("=")[0]
            raise table.refusal(place, f"{clash}; leave out {option}, or correct the header")
        table.doubts.append(f"by the file, {table.label(place)} {clash}, and is used")
    return given or stated


def _doubt_name(
    table: FileTable, place: int, role: Role, said: Understood, unit: ColumnUnit
) -> None:
    """Warn of the part of a column's name, or of a note on it, that is not understood."""
    column = table.columns[place]
    is_in_name = understand(column.name, role.kind).unknown
    as_read = unit.text
    if unit.text and unit.text in said.unknown:  # it is upside down, so it must be spelt anew
        as_read = unit.target if unit.size == 1 else f"{unit.size:.0e} {unit.target}".strip()
    heading = _heading(role, as_read) if is_in_name else ""
    table.doubts.append(
        f"{table.label(place)} is read as {table.read_as[place]}, but {said.unknown[:80]!r} in "
        f"{'its name' if is_in_name else 'a comment on it'} is not understood; "
        f"{_advice(role, heading, has_unit=said.unit is not None)}"
    )


def _heading(role: Role, unit: str) -> str:
    """Return a heading that is understood whole."""
    return f"{role.symbol} [{unit.replace('littleh', 'h')}]" if unit else role.symbol
