"""J, τ, the branching ratios and μ̂ over a table's cosmologies, as one file of C or Fortran."""

import math
import os
from typing import NamedTuple

import numpy as np

import distvis
import distvis.interop.export.source_code as source_code
from distvis.interop.export.arguments import c_arguments, fortran_arguments
from distvis.interop.export.branching_table import branching_table
from distvis.interop.export.depth_table import Z_LAST, depth_table
from distvis.interop.export.one_cosmology import write_lines
from distvis.interop.export.shape_table import X_BOUNDS, Z_BOUNDS, shape_table
from distvis.interop.export.source_code import Arrays, Rounded
from distvis.interop.export.term_sums import TermSum, parameter_bounds
from distvis.solution.ranges import NEGLIGIBLE_J, Z_END, Z_MAX, Z_NO_THERMALIZATION
from distvis.table.lookup import Table

_LONGEST_FORTRAN_PREFIX = 50  # a name may have 63 characters, and our endings take up to 13
_NO_BRANCHING = "This file has no branching ratios, because only the exact model gives them."


class _Part(NamedTuple):
    """The numbers and the arrays that fill one template, by name."""

    numbers: dict[str, float]
    arrays: Arrays


def write_c_table(
    table: Table,
    path: str | os.PathLike[str],
    prefix: str = "distvis",
    model: str = "exact",
    *,
    with_shape: bool = False,
) -> None:
    """Write J, τ and the branching ratios over a table's cosmologies as a header for C and C++.

    Each function ``init`` takes the parameters in the order of ``table.ranges``.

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
    with_shape : bool, optional
        Whether to add μ̂(x, z), the shape of the chemical potential.
    """
    arguments = c_arguments(table)

    def filled(template: str, part: _Part, **texts: str) -> str:
        numbers = source_code.c_numbers(_shared_numbers(table) | part.numbers)
        arrays = source_code.c_arrays(part.arrays, prefix)
        return source_code.filled(template, prefix, arrays=arrays, **numbers, **arguments, **texts)

    depths = _depth_part(table, model)
    branching = f"/* {_NO_BRANCHING} */\n"
    if model == "exact":
        branching = filled("branching.h", _branching_part(table))
    shape = ""
    if with_shape:
        form, part = _shape_part(table, model)
        shape = "\n" + filled("shape.h", part, unchecked_shape=filled(f"{form}.h", part))
    text = filled(
        "table.h",
        depths,
        origin=source_code.comment(_origin(table, model), " * "),
        nan_helpers=source_code.filled("nan.h", prefix),
        branching=branching,
        shape=shape,
    )
    write_lines(path, text.splitlines())


def write_fortran_table(
    table: Table,
    path: str | os.PathLike[str],
    prefix: str = "distvis",
    model: str = "exact",
    *,
    with_shape: bool = False,
) -> None:
    """Write J, τ and the branching ratios over a table's cosmologies as a Fortran module.

    Each function ``init`` takes the parameters in the order of ``table.ranges``.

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
    with_shape : bool, optional
        Whether to add μ̂(x, z), the shape of the chemical potential.
    """
    if len(prefix) > _LONGEST_FORTRAN_PREFIX:
        raise ValueError(
            f"a prefix in Fortran may have at most {_LONGEST_FORTRAN_PREFIX} characters"
        )
    arguments = fortran_arguments(table, prefix)

    def filled(template: str, part: _Part, **texts: str) -> str:
        numbers = source_code.fortran_numbers(_shared_numbers(table) | part.numbers)
        arrays = source_code.fortran_arrays(part.arrays)
        return source_code.filled(template, prefix, arrays=arrays, **numbers, **arguments, **texts)

    depths = _depth_part(table, model)
    branching, other_parts = "", f"  ! {_NO_BRANCHING}"
    if model == "exact":
        branching = filled("branching.f90", _branching_part(table))
        other_parts = f"  use {prefix}_heat_part"
    shape = ""
    if with_shape:
        form, part = _shape_part(table, model)
        shape = "\n" + filled("shape.f90", part, unchecked_shape=filled(f"{form}.f90", part))
        other_parts += f"\n  use {prefix}_shape_part"
    text = filled(
        "table.f90",
        depths,
        origin=source_code.comment(_origin(table, model), "! "),
        branching=branching,
        shape=shape,
        other_parts=other_parts,
    )
    write_lines(path, text.splitlines())


def _shared_numbers(table: Table) -> dict[str, float]:
    grid = table.contents.cosmologies
    return {
        "parameter_count": len(table.ranges),
        "axis_count": len(grid.names),
        "T_cmb": grid.T_cmb,
        "z_max": Z_MAX,
    }


def _depth_part(table: Table, model: str) -> _Part:
    """τ, and the axes of the table, which the other parts use too."""
    grid, depths = table.contents.cosmologies, depth_table(table, model)
    counts = [len(nodes) for nodes in grid.variables]
    quintics = _sum_part("depth", depths.quintics)
    numbers = {
        "most": max(counts),
        "rescales": int(grid.rescales),
        "size": depths.quintics.modes[0].size,
        "scale": float(depths.scale),
        "offset": float(depths.offset),
        "z_first": depths.z_first,
        "z_last": Z_LAST,
        "vanishing": -math.log(NEGLIGIBLE_J),
    }
    arrays = {
        "bounds": np.array(list(parameter_bounds(table).values()), float),
        "axis_parameters": np.array([list(table.ranges).index(name) for name in grid.names]),
        "is_logarithmic": np.array([one is not None for one in grid.offsets], int),
        "log_offsets": np.array([one or 0.0 for one in grid.offsets], float),
        "counts": np.array(counts),
        "nodes": np.concatenate(grid.variables),
        # The last node of an axis has no gain. A zero keeps this list in step with the nodes.
        "gains": np.concatenate([np.append(gains, 0.0) for gains in grid.gains]),
    }
    return _Part(numbers | quintics.numbers, {**arrays, **quintics.arrays})


def _branching_part(table: Table) -> _Part:
    ratios = branching_table(table)
    splits = _sum_part("split", ratios.splits)
    numbers = {
        "split_size": ratios.splits.modes[0, 0].size,
        "temperature_count": len(ratios.temperatures),
        "node_count": len(ratios.nodes),
        "late_count": ratios.late_count,
        "z_today": Z_END,
        "z_early": Z_NO_THERMALIZATION,
    }
    arrays = {"temperatures": ratios.temperatures, "split_nodes": ratios.nodes}
    return _Part(numbers | splits.numbers, {**arrays, **splits.arrays})


def _shape_part(table: Table, model: str) -> tuple[str, _Part]:
    """The name of the template that evaluates this model's μ̂, and what fills the templates."""
    shape = shape_table(table, model)
    values = _sum_part("shape", shape.values)
    numbers = values.numbers | {
        "size": shape.values.modes[0].size,
        "z_cell_count": len(shape.redshifts.stencils),
        "x_low": X_BOUNDS[0],
        "x_high": X_BOUNDS[1],
        "z_low": Z_BOUNDS[0],
        "z_high": Z_BOUNDS[1],
    }
    arrays = {"z_nodes": shape.redshifts.nodes, "z_firsts": shape.redshifts.stencils[:, 0]}
    if shape.frequencies is None:
        return "shape_from_x_c", _Part(numbers, {**arrays, **values.arrays})
    numbers["x_count"] = len(shape.frequencies.nodes)
    arrays |= {"x_nodes": shape.frequencies.nodes, "x_firsts": shape.frequencies.stencils[:, 0]}
    return "shape_on_nodes", _Part(numbers, {**arrays, **values.arrays})


def _sum_part(name: str, terms: TermSum) -> _Part:
    """A sum over terms, with its arrays under this ``name``."""
    numbers: dict[str, float] = {"term_count": len(terms.degrees), "mode_count": len(terms.modes)}
    loading_digits, mode_digits = terms.digits_needed()
    arrays: Arrays = {
        f"{name}_degrees": terms.degrees,
        f"{name}_loadings": Rounded(terms.loadings, loading_digits),
        f"{name}_modes": Rounded(terms.modes, mode_digits),
    }
    return _Part(numbers, arrays)


def _origin(table: Table, model: str) -> list[str]:
    """Lines that say where a file's numbers come from, and which parameters it takes."""
    lines = [
        f"distvis {distvis.__version__}, after Chluba (2014), MNRAS 440, 2544",
        f"table {table.name}, model {model}",
        f"content hash {table.content_hash}",
        str(table.physics),
    ]
    units = {"T_cmb": "K"}
    if table.expansion is not None:
        units |= table.expansion.units
        fixed = [f"{name} = {value} {units[name]}" for name, value in table.expansion.fixed.items()]
        lines.append(", ".join([f"expansion {table.expansion.model}", *map(str.strip, fixed)]))
    for number, (name, (low, high)) in enumerate(table.ranges.items(), 1):
        lines.append(
            f"parameter {number}: {name} from {low:.8g} to {high:.8g} {units.get(name, '')}"
        )
    return lines
