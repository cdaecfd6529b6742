"""Read a heating history from a text file, and work out what its header means."""

import os
import re
from dataclasses import dataclass

import numpy as np

from distvis.errors import HeatingError
from distvis.files.columns import COMMENT, Columns, find_columns
from distvis.files.text import read_text
from distvis.heating.tabulated import MOST_ROWS, Tabulated, first_bad_redshift

SIZE_LIMIT = 20_000_000  # bytes
_REDSHIFT = (
    r"(redshift[ _]*\(?z\)?|z *\(redshift\)|redshifts?|z(_?(h|i|inj))?)( *[\[(](-|1|)[\])])?"
)
_FUNCTION_OF_Z = re.compile(
    r"\(?(1 ?\+ ?z|z ?\+ ?1)\)?|(lg|ln|log(10)?)[ _(]*(1 ?\+ ?)?(z|redshift)\)?"
    r"|a|t|time|scale.factor"
)
_SETTLE = "settle it with per='z' for d(Q/rho)/dz or per='lnz' for (1+z) times that (--per)"


@dataclass(frozen=True)
class _Header:
    line_number: int
    names: list[str]
    redshift: int


def read(
    path: str | os.PathLike[str],
    *,
    per: str | None = None,
    column: int | None = None,
    decimal: str | None = None,
) -> Tabulated:
    """Read CLASS's ``*_sd_heating.dat``, or columns of redshift and heating rate, up to 20 MB.

    The options settle what a file leaves open. ``per`` is "z" for d(Q/ρ_γ)/dz or "lnz" for (1 + z)
    times that, ``column`` is the rate's, counted from 1, and ``decimal`` is "." or ",".
    """
    if per not in (None, "z", "lnz"):
        raise HeatingError(f"per must be 'z' or 'lnz', not {per!r:.60}")
    if decimal not in (None, ".", ","):
        raise HeatingError(f"decimal must be '.' or ',', not {decimal!r:.60}")
    text = read_text(path, SIZE_LIMIT, HeatingError)
    try:
        return _history(find_columns(text, decimal, MOST_ROWS), per, column)
    except HeatingError as error:
        raise HeatingError(f"{path}: {error}") from None


def _history(columns: Columns, per: str | None, column: int | None) -> Tabulated:
    header = _header(columns)
    redshift = header.redshift if header else 0
    z = columns.values[:, redshift]
    if len(z) < 2:
        raise HeatingError(f"line {columns.line_numbers[0]} is the only row; a table needs two")
    others = [place for place in range(columns.values.shape[1]) if place != redshift]
    units = {place: _unit(header.names[place], columns) if header else None for place in others}
    if column is None:
        chosen = _rate_column(columns, redshift, units, per)
    elif column in [place + 1 for place in others]:
        chosen = int(column) - 1
    else:
        raise HeatingError(
            f"column must be one of {[place + 1 for place in others]}, not {column!r}"
        )
    unit = _agreed_unit(columns, header, chosen, units[chosen], per)
    if (bad := first_bad_redshift(z)) is not None:
        raise HeatingError(f"line {columns.line_numbers[bad[0]]}: {bad[1]}")
    return Tabulated(z, columns.values[:, chosen], unit)


def _header(columns: Columns) -> _Header | None:
    """The last line above the numbers that names the columns, one of them the redshift."""
    width = columns.values.shape[1]
    for number, line in reversed(columns.preamble):
        splits = _splits(line)
        for names in splits:
            redshifts = [bool(re.fullmatch(_REDSHIFT, name)) for name in names]
            if len(names) == width and any(redshifts):
                return _Header(number, names, redshifts.index(True))
        for names in splits:
            if len(names) == width and _FUNCTION_OF_Z.fullmatch(names[0]):
                raise HeatingError(f"line {number}: the first column must be z, not {names[0]!r}")
    return None


def _splits(line: str) -> list[list[str]]:
    """The ways in which a line could be a list of names."""
    line = line.lower().replace('"', "").lstrip("#%!/ \t")
    line = re.sub(r"^col(umn)?s? *:", "", line).strip()
    splits = [
        [name.strip(" \t'") for name in re.split(separator, line)]
        for separator in (r"(?:^|[\s,;])\d+ ?:", ";", r"\t", ",", r"\s{2,}", r"\s+(?![\s\[(])")
    ]
    # pandas leaves its index without a name; a spreadsheet pads rows with empty cells.
    splits += [[name for name in names if name.strip(",;")] for names in splits]
    if two := re.fullmatch(rf"(?P<z>{_REDSHIFT})\s+(?P<rate>(d|\(1 ?\+ ?z\)).*)", line):
        splits.append([two["z"], two["rate"]])
    return splits


def _unit(name: str, columns: Columns) -> str | None:
    """ "z" or "lnz", from a column's name or from a comment such as "Heat is d(Q/rho)/dz"."""
    word = re.escape(re.sub(r"\s*\[.*", "", name))
    for _, line in columns.preamble:
        defined = re.fullmatch(rf"\W*{word}\s*(?: is |=|:)(.*)", line.lower())
        if name and COMMENT.match(line) and defined and (unit := _unit_in(defined[1])):
            return unit
    return {"heat [-]": "z", "lheat [-]": "lnz"}.get(" ".join(name.split())) or _unit_in(name)


def _unit_in(description: str) -> str | None:
    text = re.sub(r"\[[^\]]*\]|[\s_*,;\\]", "", description).replace("(1+z)", "Z")
    if re.match(r"(lg|ln|log)|.*\de[+-]?\d|.*10\^", text):  # a logarithm, or in units of 1e-8
        return None
    if re.search(r"(d|per)ln(z|Z|\(z\))\)?$", text):
        return "lnz"
    if re.search(r"(d|per)z\)?$", text) and not text.startswith("z"):
        return "lnz" if text.startswith("Z") else "z"
    return None


def _rate_column(
    columns: Columns, redshift: int, units: dict[int, str | None], per: str | None
) -> int:
    known = [place for place, unit in units.items() if unit] or list(units)
    if len(known) == 1:
        return known[0]
    if sorted(str(units[place]) for place in known) == ["lnz", "z"]:
        per_lnz, per_z = sorted(known, key=lambda place: str(units[place]))
        values = columns.values
        expected = (1 + values[:, redshift]) * values[:, per_z]
        differs = ~np.isclose(values[:, per_lnz], expected, rtol=0.02, atol=1e-250)
        if not differs.any():
            return per_lnz if per == "lnz" else per_z
        raise HeatingError(
            f"line {columns.line_numbers[differs.argmax()]}: column {per_lnz + 1} is not (1+z) "
            f"times column {per_z + 1}; if the file is whole, choose with column= (--column)"
        )
    raise HeatingError(
        f"line {columns.line_numbers[0]} has {len(units) + 1} columns; if commas mark decimals, "
        "save it with semicolons, or else give the rate's number with column= (--column)"
    )


def _agreed_unit(
    columns: Columns, header: _Header | None, chosen: int, stated: str | None, per: str | None
) -> str:
    if header is None:
        if per is None:
            line = columns.line_numbers[0]
            raise HeatingError(f"no header above line {line} names z and the rate; {_SETTLE}")
        return per
    name = f"line {header.line_number}: the name {header.names[chosen]!r:.60}"
    if stated and per and stated != per:
        raise HeatingError(f"{name} means per={stated!r}, but per={per!r} (--per) was given")
    if not (unit := stated or per):
        raise HeatingError(f"{name} does not say if the rate is per z or per ln z; {_SETTLE}")
    return unit
