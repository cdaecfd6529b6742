"""The command ``export``."""

import argparse
from pathlib import Path
from typing import Any

import distvis
from distvis.cli.options import add_command
from distvis.cli.options.outputs import require_tables_kept
from distvis.cli.options.solution import (
    add_solution_options,
    chosen_expansion,
    chosen_solution,
    given_parameters,
)

_FORMATS = {".csv": "csv", ".h": "c", ".dat": "class", ".f90": "fortran"}


def register(commands: Any) -> None:
    parser = add_command(commands, "export", export, "write the solution for other codes")
    parser.add_argument(
        "file", type=Path, help="NAME.csv, .h or .f90, or Greens_data.dat for CLASS"
    )
    parser.add_argument("--format", choices=_FORMATS.values(), help="default: by the file's ending")
    parser.add_argument("--prefix", default="distvis", help="how the names in C or Fortran start")
    parser.add_argument(
        "--all-cosmologies",
        action="store_true",
        help="in C, the whole table with its branching ratios, as in Fortran",
    )
    parser.add_argument(
        "--with-shape",
        action="store_true",
        help="add mu_hat(x, z) to a whole table in C or Fortran",
    )
    add_solution_options(parser)


def export(options: argparse.Namespace) -> None:
    from distvis import interop

    chosen = options.format or _FORMATS.get(options.file.suffix.lower())
    if chosen is None:
        raise ValueError(f"{options.file} ends in none of {', '.join(_FORMATS)}; give --format")
    require_tables_kept(options.file, options.table)
    if options.file.resolve() in [path.resolve() for path in chosen_expansion(options).files()]:
        raise ValueError(f"writing {options.file} would replace the expansion; give another name")
    is_whole_table = options.all_cosmologies or chosen == "fortran"
    if options.with_shape and not is_whole_table:
        raise ValueError(
            "--with-shape is for a whole table; write NAME.h with --all-cosmologies, or NAME.f90"
        )
    if is_whole_table:
        writers = {"c": interop.write_c_table, "fortran": interop.write_fortran_table}
        if chosen not in writers:
            raise ValueError("--all-cosmologies is for C (.h) and Fortran (.f90)")
        if options.solve or given_parameters(options):
            raise ValueError(
                "this export covers a whole table, so it takes no cosmology or --solve"
            )
        table = distvis.open_table(options.table)
        write = writers[chosen]
        write(table, options.file, options.prefix, options.model, with_shape=options.with_shape)
        return
    vis = chosen_solution(options)
    if chosen == "c":
        interop.write_c_header(vis, options.file, options.prefix)
    elif chosen == "csv":
        interop.write_csv(vis, options.file)
    else:
        interop.write_class_greens(vis, options.file)
