"""J and τ today over all of a table's cosmologies, as one file of C or of Fortran."""

import math
import os
import re
import textwrap
from importlib.resources import files
from string import Template

import numpy as np

import distvis
from distvis.interop.depth_table import DepthTable, depth_table
from distvis.interop.export import require_name, write_lines
from distvis.numerics.arrays import Array
from distvis.solution.ranges import NEGLIGIBLE_J
from distvis.table.lookup import Table

_PER_STATEMENT = 600  # Fortran 2008 allows 255 continuation lines


def write_c_table(
    table: Table, path: str | os.PathLike[str], prefix: str = "distvis", model: str = "exact"
) -> None:
    """Write ``model`` over all of ``table`` to the header ``path``, with names after ``prefix``."""
    numbers, arrays = _contents(depth_table(table, model))
    declarations = [
        f"static const double {prefix}_{name}[{values.size}] = {{\n{_rows(values, '', '')}\n}};"
        for name, values in arrays.items()
    ]
    _write(
        "table.h",
        path,
        prefix,
        _origin(table, model, " * "),
        declarations,
        {name: repr(value) for name, value in numbers.items()},
    )


def write_fortran_table(
    table: Table, path: str | os.PathLike[str], prefix: str = "distvis", model: str = "exact"
) -> None:
    """Write ``model`` over all of ``table`` to ``path``, as the Fortran module ``prefix``."""
    if len(prefix) > 50:
        raise ValueError("a prefix in Fortran may have at most 50 characters")
    numbers, arrays = _contents(depth_table(table, model))
    declarations = []
    for name, values in arrays.items():
        parts = np.split(values.ravel(), range(_PER_STATEMENT, values.size, _PER_STATEMENT))
        names = [f"{name}_{number}" for number in range(len(parts))]
        for part_name, part in zip(names, parts, strict=True):
            rows = _rows(part, "_dp", " &")
            declarations.append(f"  real(dp), parameter :: {part_name}({len(part)}) = [ &\n{rows}]")
        joined = " &\n    ".join(textwrap.wrap(", ".join(names), 80))
        declarations.append(f"  real(dp), parameter :: {name}({values.size}) = [{joined}]")
    literals = {
        name: repr(value) + "_dp" * isinstance(value, float) for name, value in numbers.items()
    }
    _write("table.f90", path, prefix, _origin(table, model, "! "), declarations, literals)


def _contents(depths: DepthTable) -> tuple[dict[str, float], dict[str, Array]]:
    loadings, modes = depths.compressed()
    numbers = {
        **{f"count{axis}": len(nodes) for axis, nodes in enumerate(depths.nodes)},
        "most": max(map(len, depths.nodes)),
        "mode_count": len(modes),
        "size": modes[0].size,
        **{
            name: float(getattr(depths, name))
            for name in ("T_cmb", "scale", "offset", "z_first", "z_last")
        },
        "vanishing": -math.log(NEGLIGIBLE_J),
    }
    arrays = {
        "bounds": np.array([*depths.bounds.values()]),
        "log_offsets": np.array([-1.0 if one is None else one for one in depths.log_offsets]),
        "nodes": np.concatenate(depths.nodes),
        "loadings": loadings,
        "modes": modes,
    }
    return numbers, arrays


def _rows(values: Array, kind: str, continuation: str) -> str:
    words = [f"{value:.16e}{kind}" for value in values.ravel()]
    rows = ["    " + ", ".join(words[start : start + 4]) for start in range(0, len(words), 4)]
    return f",{continuation}\n".join(rows)


def _origin(table: Table, model: str, mark: str) -> str:
    lines = [
        f"distvis {distvis.__version__}, after Chluba (2014), MNRAS 440, 2544",
        f"table {table.name}, model {model}",
    ]
    lines += [f"{name} from {low:g} to {high:g}" for name, (low, high) in table.ranges.items()]
    lines += textwrap.wrap(str(table.physics), 90)
    # A table may come from anywhere, so only these characters get into a comment.
    return f"\n{mark}".join(re.sub(r"[^A-Za-z0-9 _.,=()+-]", "_", line)[:120] for line in lines)


def _write(
    template: str,
    path: str | os.PathLike[str],
    prefix: str,
    origin: str,
    arrays: list[str],
    numbers: dict[str, str],
) -> None:
    require_name(prefix)
    text = Template(files("distvis.interop").joinpath("templates", template).read_text())
    filled = text.substitute(
        numbers, p=prefix, P=prefix.upper(), origin=origin, arrays="\n".join(arrays)
    )
    write_lines(path, filled.splitlines())
