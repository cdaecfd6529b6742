"""Fill in the templates of C and Fortran code in the folder ``templates``."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from importlib.resources import files
from string import Template
from typing import NamedTuple

import numpy as np

from distvis.numerics.arrays import Array, Indices

_LONGEST_ROW = 120
_ALL_DIGITS = 17  # of a number in double precision
_PER_STATEMENT = 600  # Fortran 2008 allows 255 continuation lines
_LONGEST_COMMENT = 110  # Fortran 2008 allows 132 characters in a line


class Rounded(NamedTuple):
    """Values of which only some significant ``digits``, given for each, need be written."""

    values: Array
    digits: Indices


Arrays = Mapping[str, Array | Indices | Rounded]


def filled(template: str, prefix: str, **texts: str) -> str:
    """Return a template with its blanks filled in.

    Parameters
    ----------
    template : str
        The name of the template's file.
    prefix : str
        How the names in the code start. It fills ``${p}``, and in capitals ``${P}``.
    **texts : str
        The text for each other blank.
    """
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", prefix):
        raise ValueError(
            f"prefix must be a name in C, not {prefix!r:.60}; "
            "start it with a letter, and go on with letters, digits and '_'"
        )
    text = files("distvis.interop.export").joinpath("templates", template).read_text()
    return Template(text).substitute(texts, p=prefix, P=prefix.upper())


def comment(lines: Iterable[str], mark: str) -> str:
    """Return lines of any origin as text that cannot end the comment in which it stands.

    Parameters
    ----------
    lines : iterable of str
        The lines.
    mark : str
        What to put in front of each line but the first.
    """
    wrapped = [part for line in lines for part in textwrap.wrap(harmless(line), _LONGEST_COMMENT)]
    return f"\n{mark}".join(wrapped)


def harmless(text: str) -> str:
    """Return ``text`` as one line of ASCII that is safe in a comment of any export."""
    spaced = " ".join(text.split())
    in_ascii = re.sub(r"[^\x00-\x7f]", lambda found: f"U+{ord(found[0]):04X}", spaced)
    return re.sub(r"[^A-Za-z0-9 _.,:=()<>\[\]'/+-]", "_", in_ascii)


def c_arrays(arrays: Arrays, prefix: str) -> str:
    """Return the definitions of constant arrays in C.

    Parameters
    ----------
    arrays : dict of ndarray
        The values by name. Each array is flattened.
    prefix : str
        What to put in front of each name.
    """
    definitions = []
    for name, values in arrays.items():
        is_integer, words = _words(values)
        declaration = f"static const {'int' if is_integer else 'double'} {prefix}_{name}"
        rows = ",\n".join(_rows(words))
        definitions.append(f"{declaration}[{len(words)}] = {{\n{rows}\n}};")
    return "\n".join(definitions)


def fortran_arrays(arrays: Arrays) -> str:
    """Return the definitions of a module's arrays in Fortran.

    They are DATA statements, since compilers limit the size of a named constant.

    Parameters
    ----------
    arrays : dict of ndarray
        The values by name. Each array is flattened.
    """
    declarations, statements = [], []
    for name, values in arrays.items():
        is_integer, words = _words(values, exponent_mark="d")
        declarations.append(f"  {'integer' if is_integer else 'real(dp)'} :: {name}({len(words)})")
        for start in range(0, len(words), _PER_STATEMENT):
            part = words[start : start + _PER_STATEMENT]
            rows = ", &\n".join(_rows(part))
            statements.append(f"  data {name}({start + 1}:{start + len(part)}) / &\n{rows} /")
    return "\n".join(declarations + statements)


def c_numbers(numbers: dict[str, float]) -> dict[str, str]:
    """Return numbers as they are written in C.

    Parameters
    ----------
    numbers : dict
        Python's integers and floats, by name.
    """
    return {name: repr(value) for name, value in numbers.items()}


def fortran_numbers(numbers: dict[str, float]) -> dict[str, str]:
    """Return numbers as they are written in Fortran, with floats in double precision.

    Parameters
    ----------
    numbers : dict
        Python's integers and floats, by name.
    """
    return {
        name: f"{value!r}_dp" if isinstance(value, float) else repr(value)
        for name, value in numbers.items()
    }


def _words(array: Array | Indices | Rounded, exponent_mark: str = "e") -> tuple[bool, list[str]]:
    """Whether the numbers are integers, and each as text."""
    values, digits = (
        array if isinstance(array, Rounded) else (array, np.full(array.shape, _ALL_DIGITS))
    )
    if np.issubdtype(values.dtype, np.integer):
        return True, [str(value) for value in values.ravel().tolist()]
    decimals = np.minimum(digits, _ALL_DIGITS) - 1
    pairs = zip(values.ravel().tolist(), decimals.ravel().tolist(), strict=True)
    parts = (f"{value:.{count}e}".split("e") for value, count in pairs)
    return False, [f"{mantissa}{exponent_mark}{int(exponent)}" for mantissa, exponent in parts]


def _rows(words: list[str]) -> list[str]:
    """Full rows with no spaces between the words, which would be a tenth of a large file."""
    rows = [f"    {words[0]}"]
    for word in words[1:]:
        if len(rows[-1]) + len(word) < _LONGEST_ROW:
            rows[-1] += f",{word}"
        else:
            rows.append(f"    {word}")
    return rows
