"""Find the rows of numbers in a text, whichever separators and decimal mark it uses."""

import csv
import math
import re
from collections import Counter
from itertools import compress

import numpy as np

from distvis.numerics.arrays import Array

COMMENT = re.compile(r"""["']?(#|%|!|//|\(\*)""")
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


def find_rows(
    text: str, decimal: str | None, most_rows: int
) -> tuple[Array, list[int], list[Line]]:
    """The numbers, with NaN in a column of text; each row's line; and the lines above the first."""
    text = re.sub(r"(?<=\d)[\u00a0\u202f'’](?=\d{3})", "", text.replace("\u2212", "-"))
    text = _without_mathematica(text)
    numbered = enumerate(text.split("\n"), start=1)
    lines = [(number, line.strip()) for number, line in numbered if re.search(r'[^\s,;"]', line)]
    if sum(not COMMENT.match(line) for _, line in lines) > most_rows + 100:
        raise ValueError(f"it has more than the limit of {most_rows} rows")
    for number, line in lines:
        if len(line) > _LONGEST_LINE:
            raise ValueError(f"line {number} is too long; give each row a line of its own")
        if found := _ERROR_VALUE.search(line):
            raise ValueError(f"line {number}: {found[1]} is a spreadsheet's error, not a number")
    layouts = [_layout(line) for _, line in lines]
    counts = Counter(layout for layout in layouts if sum(layout) >= 2)
    if not counts:
        raise ValueError("no line holds two numbers")
    numeric = max(counts, key=lambda layout: (counts[layout], all(layout)))
    start = layouts.index(numeric)
    separator = _separator(lines[start][1])
    if _is_numbering(_cells(lines[start][1], separator)):
        start += 1
    rows = [(n, _cells(line, separator)) for n, line in lines[start:] if not COMMENT.match(line)]
    if not rows:
        raise ValueError("it has no rows")
    for number, cells in rows:
        _require_layout(number, cells, numeric, lines[start][0])
    _require_no_mistyped_row(lines[:start], separator, len(numeric))
    rows = [(number, list(compress(cells, numeric))) for number, cells in rows]
    mark = decimal or _decimal_mark(rows)
    values = np.full((len(rows), len(numeric)), np.nan)
    values[:, numeric] = [[_number(cell, mark, number) for cell in cells] for number, cells in rows]
    return values, [number for number, _ in rows], lines[:start]


def _without_mathematica(text: str) -> str:
    """Its lists become lines, and 1.5`16*^-3 or 1.5*10^-3 becomes 1.5e-3."""
    if re.search(r"""(?m)^[ \t]*(\w+ *= *)?\{\s*[-{."\d]""", text):
        text = re.sub(r"\\\n[ \t]*|(?m:^[ \t]*\w+ *= *(?=\{))", "", text)
        text = re.sub(r"\{([^{}]*)\}[,; \t]*\n?", lambda row: " ".join(row[1].split()) + "\n", text)
        text = re.sub(r"[{}]", "", text)
    text = re.sub(r"(?<=[\d.])`+[\d.]*", "", text)
    return re.sub(r"(?<=[\d.])(?:\*\^|[*×]10\^)(?:\(([+-]?\d+)\)|(?=[+-]?\d))", r"e\1", text)


def _separator(row: str) -> str | None:
    """None stands for any white space."""
    row = row.partition("#")[0]
    if ";" in row:
        return ";"
    if "\t" in row and re.search(r"[^\W\d] +\w", row):  # text with spaces in it
        return "\t"
    return None if re.search(r"""[\d."']\s+["']?[-+.\d]""", row) or "," not in row else ","


def _cells(line: str, separator: str | None) -> list[str]:
    line = line.partition("#")[0]
    if separator is None:
        return [cell.strip("\"'") for cell in re.findall(r'"[^"]*"|\S+', line)]
    split = next(
        csv.reader([line.strip(f"{separator} ")], delimiter=separator, skipinitialspace=True)
    )
    return [re.sub(r"(?<=\d) (?=\d{3}\b)", "", cell).strip().strip("'") for cell in split]


def _layout(line: str) -> tuple[bool, ...]:
    """Which cells of a line are numbers."""
    cells = [] if COMMENT.match(line) else _cells(line, _separator(line))
    return tuple(bool(_NUMBER_LIKE.fullmatch(cell)) for cell in cells)


def _is_numbering(cells: list[str]) -> bool:
    """pandas names the columns 0, 1, ... if they have no names."""
    return len(cells) > 1 and cells == [str(place) for place in range(len(cells))]


def _require_layout(number: int, cells: list[str], numeric: tuple[bool, ...], first: int) -> None:
    for cell, is_number in zip(cells, numeric, strict=False):
        if is_number and not _NUMBER_LIKE.fullmatch(cell):
            found = f"{cell!r:.40} is not a number" if cell else "a cell is empty"
            raise ValueError(f"line {number}: {found}; correct it, or start the line with #")
    if len(cells) != len(numeric):
        raise ValueError(
            f"line {number} has {len(cells)} columns, but line {first} has {len(numeric)}; "
            "a value is missing, or commas both separate columns and mark decimals"
        )


def _require_no_mistyped_row(preamble: list[Line], separator: str | None, width: int) -> None:
    """A first row with a typing error would otherwise pass for a title."""
    for number, line in preamble[-1:]:
        if COMMENT.match(line):
            continue
        cells = _cells(line, separator)
        numeric = [
            bool(_NUMBER_LIKE.fullmatch(cell)) and not _is_numbering(cells) for cell in cells
        ]
        if any(numeric) and (numeric[0] or len(cells) == width or sum(numeric) >= width):
            raise ValueError(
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
        raise ValueError(f"{shown[',']} and {shown['.']} use different decimal marks; use one")
    if doubtful and not shown:
        raise ValueError(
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
        raise ValueError(
            f"line {line_number}: {cell!r:.40} is no finite number with decimal mark {decimal!r}"
        )
    return value
