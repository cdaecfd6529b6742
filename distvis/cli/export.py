"""The command ``export``."""

import argparse
from pathlib import Path
from typing import Any

from distvis.cli.options import add_command, add_solution_options, chosen_solution

_FORMATS = {".csv": "csv", ".h": "c", ".dat": "class"}


def register(commands: Any) -> None:
    parser = add_command(
        commands, "export", export, "write one cosmology's solution for other codes"
    )
    parser.add_argument("file", type=Path, help="NAME.csv, NAME.h, or Greens_data.dat for CLASS")
    parser.add_argument("--format", choices=_FORMATS.values(), help="default: by the file's ending")
    parser.add_argument("--prefix", default="distvis", help="how a C header's names start")
    add_solution_options(parser)


def export(options: argparse.Namespace) -> None:
    from distvis import interop

    chosen = options.format or _FORMATS.get(options.file.suffix.lower())
    if chosen is None:
        raise ValueError(f"{options.file} ends in none of {', '.join(_FORMATS)}; give --format")
    vis = chosen_solution(options)
    if chosen == "c":
        interop.write_c_header(vis, options.file, options.prefix)
    else:
        {"csv": interop.write_csv, "class": interop.write_class_greens}[chosen](vis, options.file)
