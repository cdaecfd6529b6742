"""J, τ and the branching ratios over all of a table's cosmologies, as one file of C or Fortran."""

import math
import os
import textwrap
from typing import NamedTuple

import numpy as np

import distvis
import distvis.interop.export.source_code as source_code
from distvis.interop.export.branching_table import branching_table
from distvis.interop.export.depth_table import depth_table
from distvis.interop.export.one_cosmology import write_lines
from distvis.numerics.arrays import Array
from distvis.solution.ranges import NEGLIGIBLE_J, Z_END, Z_MAX, Z_NO_THERMALIZATION
from distvis.table.lookup import Table

_LONGEST_FORTRAN_PREFIX = 50  # a name may have 63 characters, and our endings take up to 13
_NO_BRANCHING = "This file has no branching ratios, because only the exact model gives them."


class _Part(NamedTuple):
    """The numbers and the arrays that fill one template, by name."""

    numbers: dict[str, float]
    arrays: dict[str, Array]


def write_c_table(
    table: Table, path: str | os.PathLike[str], prefix: str = "distvis", model: str = "exact"
) -> None:
    """Write J, τ and the branching ratios over a table's cosmologies as a header for C and C++.

    Parameters
    ----------
    table : Table
        The table, from ``distvis.open_table``.
    path : str or path
        The file to write.
    prefix : str, optional
        How the names in the code start.
    model : str, optional
        One of the table's models. Only the exact one has branching ratios.
    """
    depths = _depth_part(table, model)
    branching = f"/* {_NO_BRANCHING} */\n"
    if model == "exact":
        ratios = _branching_part(table)
        branching = source_code.filled(
            "branching.h",
            prefix,
            arrays=source_code.c_arrays(ratios.arrays, prefix),
            **source_code.c_numbers(ratios.numbers),
        )
    text = source_code.filled(
        "table.h",
        prefix,
        origin=source_code.comment(_origin(table, model), " * "),
        nan_helpers=source_code.filled("nan.h", prefix),
        arrays=source_code.c_arrays(depths.arrays, prefix),
        branching=branching,
        **source_code.c_numbers(depths.numbers),
    )
    write_lines(path, text.splitlines())


def write_fortran_table(
    table: Table, path: str | os.PathLike[str], prefix: str = "distvis", model: str = "exact"
) -> None:
    """Write J, τ and the branching ratios over a table's cosmologies as a Fortran module.

    Parameters
    ----------
    table : Table
        The table, from ``distvis.open_table``.
    path : str or path
        The file to write.
    prefix : str, optional
        The module's name, with which its public names start. It has at most 50 characters.
    model : str, optional
        One of the table's models. Only the exact one has branching ratios.
    """
    if len(prefix) > _LONGEST_FORTRAN_PREFIX:
        raise ValueError(
            f"a prefix in Fortran may have at most {_LONGEST_FORTRAN_PREFIX} characters"
        )
    depths = _depth_part(table, model)
    branching, use_branching = "", f"  ! {_NO_BRANCHING}"
    if model == "exact":
        ratios = _branching_part(table)
        branching = source_code.filled(
            "branching.f90",
            prefix,
            arrays=source_code.fortran_arrays(ratios.arrays),
            **source_code.fortran_numbers(ratios.numbers),
        )
        use_branching = f"  use {prefix}_heat_part"
    text = source_code.filled(
        "table.f90",
        prefix,
        origin=source_code.comment(_origin(table, model), "! "),
        arrays=source_code.fortran_arrays(depths.arrays),
        branching=branching,
        use_branching=use_branching,
        **source_code.fortran_numbers(depths.numbers),
    )
    write_lines(path, text.splitlines())


def _depth_part(table: Table, model: str) -> _Part:
    depths = depth_table(table, model)
    loadings, modes = depths.compressed()
    counts = [len(nodes) for nodes in depths.nodes]
    numbers = {
        **{f"count{axis}": count for axis, count in enumerate(counts)},
        "most": max(counts),
        "mode_count": len(modes),
        "size": modes[0].size,
        "T_cmb": float(depths.T_cmb),
        "scale": float(depths.scale),
        "offset": float(depths.offset),
        "z_first": depths.z_first,
        "z_last": depths.z_last,
        "z_max": Z_MAX,
        "vanishing": -math.log(NEGLIGIBLE_J),
    }
    # In the templates a negative offset marks a linear axis.
    log_offsets = [-1.0 if offset is None else offset for offset in depths.log_offsets]
    arrays = {
        "bounds": np.array(list(depths.bounds.values())),
        "log_offsets": np.array(log_offsets),
        "nodes": np.concatenate(depths.nodes),
        "loadings": loadings,
        "modes": modes,
    }
    return _Part(numbers, arrays)


def _branching_part(table: Table) -> _Part:
    ratios = branching_table(table)
    numbers = {
        "split_mode_count": len(ratios.modes),
        "split_size": ratios.modes[0, 0].size,
        "temperature_count": len(ratios.temperatures),
        "node_count": len(ratios.nodes),
        "late_count": ratios.late_count,
        "T_cmb": table.contents.grids.T_cmb,
        "z_today": Z_END,
        "z_early": Z_NO_THERMALIZATION,
        "z_max": Z_MAX,
    }
    arrays = {
        "temperatures": ratios.temperatures,
        "split_nodes": ratios.nodes,
        "split_loadings": ratios.loadings,
        "split_modes": ratios.modes,
    }
    return _Part(numbers, arrays)


def _origin(table: Table, model: str) -> list[str]:
    """Lines that say where a file's numbers come from."""
    lines = [
        f"distvis {distvis.__version__}, after Chluba (2014), MNRAS 440, 2544",
        f"table {table.name}, model {model}",
    ]
    lines += [f"{name} from {low:g} to {high:g}" for name, (low, high) in table.ranges.items()]
    return lines + textwrap.wrap(str(table.physics), 90)
