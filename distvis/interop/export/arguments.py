"""The arguments with which C and Fortran take a table's parameters.

Those of an expansion have names that a user chose for Python. Another language may not allow them.
"""

import re
from collections import Counter
from collections.abc import Iterable

from distvis.cosmology import MEANINGS
from distvis.interop.export.source_code import harmless
from distvis.table.lookup import Table

_FORTRAN_NAME = r"[A-Za-z][A-Za-z0-9_]{0,62}"
# All that the templates' functions "init" name, besides their arguments and the public names
_USED_IN_FORTRAN = r"dp|status|vis|heat|shape|fill_quintics|fill_splits|fill_values|parameter_\d+"


def c_arguments(table: Table) -> dict[str, str]:
    """Return the text for the blanks ``arguments`` and ``argument_names`` of a template in C."""
    # A macro of any header could replace a user's name, so that stands only in a comment.
    names, declarations = [], []
    for number, name in enumerate(table.ranges, 1):
        names.append(name if name in MEANINGS else _numbered(number))
        remark = "" if name in MEANINGS else f" /* {harmless(name)} */"
        declarations.append(f"double {names[-1]}{remark}")
    return {
        "arguments": _listed(declarations, ",\n    "),
        "argument_names": _listed(names, ",\n        "),
    }


def fortran_arguments(table: Table, prefix: str) -> dict[str, str]:
    """Return the text for the blank ``argument_names`` of a template in Fortran.

    A call may name its arguments, so each keeps its own name if Fortran can tell it from others.
    """
    uses = Counter(name.lower() for name in table.ranges)  # Fortran is blind to case
    names = []
    for number, name in enumerate(table.ranges, 1):
        is_taken = (
            uses[name.lower()] > 1
            or re.fullmatch(_USED_IN_FORTRAN, name.lower())
            or name.lower().startswith(f"{prefix.lower()}_")
        )
        is_usable = re.fullmatch(_FORTRAN_NAME, name) and not is_taken
        names.append(name if name in MEANINGS or is_usable else _numbered(number))
    return {"argument_names": _listed(names, ", &\n      ")}


def _numbered(number: int) -> str:
    return f"parameter_{number}"


def _listed(words: Iterable[str], line_break: str) -> str:
    """The usual five on one line, and each of the others on its own."""
    listed = list(words)
    return line_break.join([", ".join(listed[: len(MEANINGS)]), *listed[len(MEANINGS) :]])
