"""Split a line of text into cells, and turn cells into numbers.

Spreadsheets, Fortran and Mathematica each write numbers in their own way, and many languages
mark decimals with a comma.
"""

import csv
import math
import re
from collections.abc import Iterable

_COMMENT = re.compile(r"""["']?(#|%|!|//|\(\*|```|\\(end|hline|bottomrule)|={3}[= ]*$)""")
_MISSING = re.compile(r"(?i)|[+-]?(nan|inf(inity)?)|n/?a|null|none|-+")
_NUMBER_LIKE = re.compile(r"[+-]?[.,]?\d[\d.,]*([eEdD][+-]?\d+|[+-]\d{3})?")
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([+-]?\d+))?")
# Fortran drops the letter before an exponent of three digits, as in 1.5-100.
_BARE_EXPONENT = re.compile(r"([+-]?\d*\.\d+)([+-]\d{3})")
# A number in which the mark could separate thousands, as in 1,000 or 1.000.000.
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_OTHER_MARK = {",": ".", ".": ","}
# The typographic minus, and the full-width forms of East Asian keyboards.
_PLAIN_CHARACTERS = str.maketrans("−－＋．，０１２３４５６７８９", "--+.,0123456789")


def is_comment(line: str) -> bool:
    """Return whether the line starts with a comment sign of some common language."""
    return bool(_COMMENT.match(line))


def is_number(cell: str) -> bool:
    """Return whether the cell looks like a number, with either decimal mark."""
    return bool(_NUMBER_LIKE.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Return whether the cell is empty, or holds what programs write in place of a number."""
    return bool(_MISSING.fullmatch(cell))


def with_plain_numbers(text: str) -> str:
    """Return the text with typographic and Mathematica's numbers written as Python writes them."""
    text = text.translate(_PLAIN_CHARACTERS)
    text = re.sub(r"(?<=\d)[\u00a0\u202f'’](?=\d{3})", "", text)  # 1'000
    text = _lists_as_lines(text)
    text = re.sub(r"(?<=[\d.])`+[\d.]*", "", text)  # the precision in 1.5`16
    # 1.5*^-3, 1.5*10^-3 and 1.5*10^(-3) all become 1.5e-3.
    return re.sub(r"(?<=[\d.])(?:\*\^|[*×]10\^)(?:\(([+-]?\d+)\)|(?=[+-]?\d))", r"e\1", text)


def _lists_as_lines(text: str) -> str:
    """Give each row of a Mathematica list, such as q = {{1, 2}, {3, 4}}, a line of its own."""
    opens_a_list = re.search(r"""(?m)^[ \t]*(\w+ *= *)?\{\s*[-{."\d]""", text)
    after_the_list = text.rpartition("}")[2]
    rows_follow = re.search(r"(?m)^[ \t]*[-+.\d]", after_the_list)
    if not opens_a_list or rows_follow:
        return text
    text = re.sub(r"\\\n[ \t]*", "", text)  # a backslash continues a line
    text = re.sub(r"(?m)^[ \t]*\w+ *= *(?=\{)", "", text)  # the list's name
    text = re.sub(r"\{([^{}]*)\}[,; \t]*\n?", lambda row: " ".join(row[1].split()) + "\n", text)
    return re.sub(r"[{}]", "", text)


def separator_of(row: str) -> str | None:
    """Return what separates the cells of a row. None stands for any white space."""
    row = row.partition("#")[0]
    if ";" in row:
        return ";"
    has_text_with_spaces = re.search(r"[^\W\d] +\w", row)
    if "\t" in row and has_text_with_spaces:
        return "\t"
    # If only space lies between two numbers, then any comma marks decimals.
    has_space_between_numbers = re.search(r"""[\d."']\s+["']?[-+.\d]""", row)
    if "," in row and not has_space_between_numbers:
        return ","
    return None


def split_cells(line: str, separator: str | None) -> list[str]:
    """Return the cells of a line, without quotes, empty margins or a comment at its end."""
    line = line.partition("#")[0]
    if separator is None:
        return [cell.strip("\"'") for cell in re.findall(r'"[^"]*"|\S+', line)]
    line = line.strip(f"{separator} ")
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = [re.sub(r"(?<=\d) (?=\d{3}\b)", "", cell) for cell in cells]  # 1 000
    return [cell.strip().strip("'") for cell in cells]


def decimal_mark(cells: Iterable[tuple[int, str]]) -> str:
    """Return the decimal mark that the cells show beyond doubt. Each comes with its line number."""
    evidence: dict[str, str] = {}  # for each mark, the first cell that shows it to mark decimals
    doubtful = None
    for line_number, cell in cells:
        for mark in ",.":
            if mark not in cell:
                continue
            where = f"{cell} in line {line_number}"
            if not _GROUPED[mark].fullmatch(cell):
                evidence.setdefault(mark, where)
            elif cell.count(mark) > 1:
                evidence.setdefault(_OTHER_MARK[mark], where)
            elif mark == "," and doubtful is None:
                doubtful = where
    if len(evidence) == 2:
        raise ValueError(
            f"{evidence[',']} and {evidence['.']} use different decimal marks; use one"
        )
    if doubtful and not evidence:
        raise ValueError(
            f"the comma of {doubtful} could mark decimals or thousands; "
            "give decimal=',' for decimals, or decimal='.' for thousands (--decimal)"
        )
    return "," if "," in evidence else "."


def to_number(cell: str, decimal: str, line_number: int) -> float:
    """Return the value of a cell whose decimal mark is ``decimal``."""
    thousands = _OTHER_MARK[decimal]
    text = cell.replace(thousands, "") if _GROUPED[thousands].fullmatch(cell) else cell
    if thousands not in text:
        text = text.replace(decimal, ".")
        parts = _NUMBER.fullmatch(text) or _BARE_EXPONENT.fullmatch(text)
        if parts:
            mantissa, exponent = parts.groups("0")
            value = float(f"{mantissa}e{exponent}")
            if math.isfinite(value):
                return value
    raise ValueError(
        f"line {line_number}: {cell!r:.40} is no finite number with decimal mark {decimal!r}"
    )
