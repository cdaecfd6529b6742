"""Find the columns of numbers in a text, whichever separators and decimal mark it uses."""

import csv
import math
import re
from dataclasses import dataclass

import numpy as np

from distvis.errors import HeatingError
from distvis.numerics.arrays import Array

COMMENT = re.compile(r"""["']?(#|%|!|//)""")
# A spreadsheet's error value, such as #DIV/0!, which would otherwise pass for a comment.
_ERROR_VALUE = re.compile(r'(?:^|[\s,;"])(#(?:N/A|NV|[A-Z]+(?:/0)?[!?]))(?=$|[\s,;"]+[-+.\d])')
_NUMBER_LIKE = re.compile(r"[+-]?[.,]?\d[\d.,]*([eEdD][+-]?\d+|[+-]\d{3})?")
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([+-]?\d+))?")
# Fortran drops the letter before an exponent of three digits.
_BARE_EXPONENT = re.compile(r"([+-]?\d*\.\d+)([+-]\d{3})")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_OTHER_MARK = {",": ".", ".": ","}
_LONGEST_LINE = 10_000

Line = tuple[int, str]
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Columns:
    """The numbers as (row, column), each row's line number, and the lines above the first."""

    values: Array
    line_numbers: list[int]
    preamble: list[Line]


def find_columns(text: str, decimal: str | None, most_rows: int) -> Columns:
    text = re.sub(r"(?<=\d)[\u00a0\u202f'’](?=\d{3})", "", text.replace("\u2212", "-"))
    numbered = enumerate(text.split("\n"), start=1)
    lines = [(number, line.strip()) for number, line in numbered if re.search(r'[^\s,;"]', line)]
    if sum(not COMMENT.match(line) for _, line in lines) > most_rows + 100:
        raise HeatingError(f"it has more than the limit of {most_rows} rows")
    for number, line in lines:
        if len(line) > _LONGEST_LINE:
            raise HeatingError(f"line {number} is too long; give each redshift a line of its own")
        if found := _ERROR_VALUE.search(line):
            raise HeatingError(f"line {number}: {found[1]} is a spreadsheet's error, not a number")
    start = next((place for place, (_, line) in enumerate(lines) if _is_row(line)), None)
    if start is None:
        raise HeatingError(
            "no line holds two numbers, a redshift and a heating rate, and only numbers; "
            "remove any column that is empty or holds text"
        )
    separator = _separator(lines[start][1])
    rows = [(n, _cells(line, separator)) for n, line in lines[start:] if not COMMENT.match(line)]
    for number, cells in rows:
        _require_like_first(number, cells, rows[0])
    _require_no_mistyped_row(lines[:start], separator, len(rows[0][1]))
    mark = decimal or _decimal_mark(rows)
    values = [[_number(cell, mark, number) for cell in cells] for number, cells in rows]
    return Columns(np.array(values), [number for number, _ in rows], lines[:start])


def _separator(row: str) -> str | None:
    """None stands for any white space."""
    row = row.partition("#")[0]
    if ";" in row:
        return ";"
    return None if re.search(r"[^,\s]\s+[^,\s]", row) or "," not in row else ","


def _cells(line: str, separator: str | None) -> list[str]:
    line = line.partition("#")[0]
    if separator is None:
        return [cell.strip("\"'") for cell in line.split()]
    split = next(
        csv.reader([line.strip(f"{separator} ")], delimiter=separator, skipinitialspace=True)
    )
    return [re.sub(r"(?<=\d) (?=\d{3}\b)", "", cell).strip().strip("'") for cell in split]


def _is_row(line: str) -> bool:
    cells = [] if COMMENT.match(line) else _cells(line, _separator(line))
    return len(cells) >= 2 and all(map(_NUMBER_LIKE.fullmatch, cells))


def _require_like_first(number: int, cells: list[str], first: _Row) -> None:
    for cell in cells:
        if not _NUMBER_LIKE.fullmatch(cell):
            found = f"{cell!r:.40} is not a number" if cell else "a cell is empty"
            raise HeatingError(f"line {number}: {found}; correct it, or start the line with #")
    if len(cells) != len(first[1]):
        raise HeatingError(
            f"line {number} has {len(cells)} columns, but line {first[0]} has {len(first[1])}; "
            "a value is missing, or commas both separate columns and mark decimals"
        )


def _require_no_mistyped_row(preamble: list[Line], separator: str | None, width: int) -> None:
    """A first row with a typing error would otherwise pass for a title."""
    for number, line in preamble[-1:]:
        if COMMENT.match(line):
            continue
        cells = _cells(line, separator)
        numeric = [bool(_NUMBER_LIKE.fullmatch(cell)) for cell in cells]
        if any(numeric) and (numeric[0] or len(cells) == width or sum(numeric) >= width):
            raise HeatingError(
                f"line {number}: {line!r:.60} is neither a row of {width} numbers nor a header; "
                "correct it, or start the line with #"
            )


def _decimal_mark(rows: list[_Row]) -> str:
    """The mark that the numbers show beyond doubt; 1,000 alone could be read two ways."""
    shown: dict[str, str] = {}
    doubtful = None
    for number, cells in rows:
        for cell in cells:
            for mark in ",.":
                if mark not in cell:
                    continue
                place = f"{cell} in line {number}"
                if not _GROUPED[mark].fullmatch(cell):
                    shown.setdefault(mark, place)
                elif cell.count(mark) > 1:
                    shown.setdefault(_OTHER_MARK[mark], place)
                elif mark == ",":
                    doubtful = doubtful or place
    if len(shown) == 2:
        raise HeatingError(f"{shown[',']} and {shown['.']} use different decimal marks; use one")
    if doubtful and not shown:
        raise HeatingError(
            f"the comma of {doubtful} could mark decimals or thousands; "
            "settle it with decimal=',' or decimal='.' (--decimal)"
        )
    return next(iter(shown), ".")


def _number(cell: str, decimal: str, line_number: int) -> float:
    thousands = _OTHER_MARK[decimal]
    text = cell.replace(thousands, "") if _GROUPED[thousands].fullmatch(cell) else cell
    plain = text.replace(decimal, ".")
    parts = _NUMBER.fullmatch(plain) or _BARE_EXPONENT.fullmatch(plain)
    value = float(f"{parts[1]}e{parts[2] or 0}") if parts and thousands not in text else math.nan
    if not math.isfinite(value):
        raise HeatingError(
            f"line {line_number}: {cell!r:.40} is no finite number with decimal mark {decimal!r}"
        )
    return value
