"""Fill in the templates of C and Fortran code in the folder ``templates``."""

import re
from collections.abc import Iterable
from importlib.resources import files
from string import Template

import numpy as np

from distvis.numerics.arrays import Array

_PER_LINE = 4
_PER_STATEMENT = 600  # Fortran 2008 allows 255 continuation lines
_LONGEST_COMMENT = 120  # Fortran 2008 allows 132 characters in a line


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
    harmless = [re.sub(r"[^A-Za-z0-9 _.,=()+-]", "_", line) for line in lines]
    return f"\n{mark}".join(line[:_LONGEST_COMMENT] for line in harmless)


def c_arrays(arrays: dict[str, Array], prefix: str) -> str:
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
        rows = ",\n".join(_rows(values, suffix=""))
        definitions.append(f"static const double {prefix}_{name}[{values.size}] = {{\n{rows}\n}};")
    return "\n".join(definitions)


def fortran_arrays(arrays: dict[str, Array]) -> str:
    """Return the definitions of a module's arrays in Fortran.

    They are DATA statements, since compilers limit the size of a named constant.

    Parameters
    ----------
    arrays : dict of ndarray
        The values by name. Each array is flattened.
    """
    statements = [f"  real(dp) :: {name}({values.size})" for name, values in arrays.items()]
    for name, values in arrays.items():
        for start in range(0, values.size, _PER_STATEMENT):
            part = np.ravel(values)[start : start + _PER_STATEMENT]
            rows = ", &\n".join(_rows(part, suffix="_dp"))
            statements.append(f"  data {name}({start + 1}:{start + len(part)}) / &\n{rows} /")
    return "\n".join(statements)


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


def _rows(values: Array, suffix: str) -> list[str]:
    words = [f"{value:.16e}{suffix}" for value in values.ravel()]
    starts = range(0, len(words), _PER_LINE)
    return ["    " + ", ".join(words[start : start + _PER_LINE]) for start in starts]
