"""What the lines above a table of numbers say about its columns."""

import re

import numpy as np

from distvis.files.rows import Line
from distvis.numerics.arrays import Array

_SEPARATORS = (
    r"(?:^|[\s,;])\d+ ?:",
    ";",
    r"\t",
    r",(?![^\[(]*[\])])",
    r"\s{2,}",
    r"\s+(?![\s\[(]|[^\[(]*[\])])",
    r"\s+(?![\s\[])",
)
_ONE_COLUMN = re.compile(r"col(?:umn)?\.? *(\d+) *(?:[:=)-]|is\b)? *(.+)")
_UNITS = re.compile(
    r"[\[(].*[\])]|-?|1|none|dimensionless|[kmg]?(s|yr|ev|hz|w|j|k|erg|jy|pc)\b\S*|1/\S+"
)
_AXES = {
    "a function of z": r"\(?(1 ?\+ ?z|z ?\+ ?1)|zp1|opz|one_?plus|z ?[/*]",
    "a logarithm": r"lg|ln|log(?!arithmic|.spac)|(n_?)?e.?folds?$",
    "time": r"t(?![a-z])|tau|eta|(\w+_)?age(?!graph)|sec(?!ond\b|[tu])|year|conformal$"
    r"|.*(?<!life)time(?!.dep)",
    "temperature": r"(k_?b? ?t|tcmb|tgam|tg|te|tr)(?![a-z])|.*temp(?![lot])",
    "the scale factor": r"a(?![a-z])|.*scale.?fac|.*expansion.?fac",
    "a wavenumber": r"(k|ell)(?![a-z]|-[a-z]{3})|.*wave.?(n|vec)|multipole",
    "a frequency": r"nu(?![a-z])|freq",
    "a wavelength or a mass": r".*wave.?l|mass$",
}
# What a title says of a run, as in "run 12", "f=1e-5" or "lifetime 1e8 s", and a column's range
_SETTING = re.compile(
    r"\d[\d.:e+-]*|.*= ?[-+.]?\d.*|(?!rate|heat|q)[a-z]{3,} \d[\d.e+-]*( [a-z]+)?"
)
_RANGE = re.compile(r"\w+ (in|from) \W?\d[\d.e+-]*(, ?| to )\d")
_PLACEHOLDER = re.compile(r"[xy]?|(col(umn)?|v(ar)?|f|unnamed:)[ _]?\d+")


def descriptions(
    preamble: list[Line], values: Array
) -> tuple[list[str], list[str], list[str], int]:
    """Each column's name and remark, the lines that explain no column, and the names' line."""
    width = values.shape[1]
    lines = {number: _bare(line) for number, line in preamble}
    # pandas and R give no name to an index, which is small whole numbers or text.
    has_index = width > 2 and not np.any((values[:, 0] % 1 > 0) | (values[:, 0] > 20 * len(values)))
    names, header_line = [""] * width, 0
    for number, line in list(lines.items()):
        if (
            (one := _ONE_COLUMN.fullmatch(line))
            and "col" not in one[2]
            and 0 < int(one[1]) <= width
        ):
            names[int(one[1]) - 1], header_line = one[2], number
            del lines[number]
    if not header_line:
        found = [
            (number, split)
            for number, line in lines.items()
            if (split := _names(line, width, has_index)) and not _is_title(line, split)
        ]
        # A title may split into as many words as there are columns, but it names no variable.
        likely = [entry for entry in found if any(map(_is_variable, entry[1]))]
        if likely or (found and found[-1][0] == max(lines)):
            header_line, names = (likely or found)[-1]
            del lines[header_line]
        for number, units in found:
            if number > header_line > 0 and all(map(_UNITS.fullmatch, units)):
                pairs = zip(names, units, strict=True)
                names = [f"{name} [{unit.strip('[]()')}]" for name, unit in pairs]
                del lines[number]
    remarks = [_take_remark(name, lines) for name in names]
    return names, remarks, [line for line in lines.values() if line], header_line


def _bare(line: str) -> str:
    line = re.sub(r"^(\(\*|[#%!/ \t])+|\*\)$", "", re.sub('["$]', "", line.lower()))
    return re.sub(r"^col(umn)?s? *:", "", line).strip()


def _is_variable(name: str) -> bool:
    return bool(re.match(r"(z|k|t|a|nu)s?(?![a-z])|redshift|time|freq|.*/d", name))


def _is_title(line: str, parts: list[str]) -> bool:
    others = [part for part in parts if not _SETTING.fullmatch(part)]
    has_settings = len(others) < len(parts) and not any(map(_is_variable, others))
    return bool(_RANGE.match(line)) or (has_settings and not all(map(_UNITS.fullmatch, parts)))


def _names(line: str, width: int, has_index: bool) -> list[str]:
    """The line as a list of ``width`` names, if it can be one."""
    splits = [
        [name.strip(" \t',;") for name in re.split(separator, line)] for separator in _SEPARATORS
    ]
    splits = [[name for name in names if name] for names in splits]
    if width == 2 and (two := re.fullmatch(r"(redshift z|\S+)\s+((d|\(1 ?\+ ?z\)).*/ ?d.*)", line)):
        splits.append([two[1], two[2]])
    if re.fullmatch(r"[\d\s,;]*", line):  # the numbers that pandas gives for names
        return []
    for missing in range(1 + has_index):
        for names in splits:
            if len(names) == width - missing:
                return [""] * missing + names
    return []


def _take_remark(name: str, lines: dict[int, str]) -> str:
    """What comments such as "Heat is dE/dt" add to a name."""
    word, remarks = re.escape(re.sub(r"\s*\[.*", "", name)), []
    for number, line in list(lines.items()):
        defined = re.fullmatch(rf"{word}\s*(?: is |:|=(?! *[-\d.])|(?= in |\[))(.*)", line)
        if word and defined and not _RANGE.match(line):
            remarks.append(defined[1].strip())
            del lines[number]
    return " ".join(remarks)


def split_unit(description: str) -> tuple[str, str]:
    """A description less its unit, and that without spaces or carets; "" for a pure number."""
    found = re.search(
        r"\[(.*)\]|(?:^|\s)in (?:units of )?(.+)|\s\((?!1 ?\+ ?z\))(.*)\)$", description
    )
    if not found:
        return description, ""
    unit = re.sub(
        r"[\s^{}$]|\*\*", "", re.sub(r"(?<=[a-z]) +(?=[a-z])", "*", "".join(found.groups("")))
    )
    unit = unit.translate(str.maketrans("⁻¹²³", "-123"))
    rest = (description[: found.start()] + description[found.end() :]).strip()
    return rest, "" if unit in ("-", "1", "none", "dimensionless", "unitless") else unit


def axis_kind(description: str) -> str:
    """What a description says that a column holds, if that is a usual axis other than z."""
    return next((kind for kind, form in _AXES.items() if re.match(form, description)), "")


def is_placeholder(name: str) -> bool:
    """Whether it is a name that programs give to any column."""
    return bool(_PLACEHOLDER.fullmatch(name))


def is_formula(name: str) -> bool:
    """Whether a name stands for a function or a multiple of its quantity."""
    return bool(
        re.search(r"(?<![a-z])(lg|ln|log|sqrt)|\de[+-]?\d|10\^|[/×%]|(?<!\*)\*(?!\*)", name)
    )


def states_a_scale(line: str) -> bool:
    """Whether a loose line of a header speaks of a unit or a factor on the numbers."""
    return bool(
        re.search(
            r"units? of|units? *[:=](?! *(none|dimensionless|-|1\b))|(multiplied|scaled|divided) by"
            r"|\b(w|j|erg|[kmg]?ev) ?(/ ?c?m|c?m\^?-|/ ?s\b|\^4)|(times|[x*×]) ?1(e|0\^)",
            line,
        )
    )
