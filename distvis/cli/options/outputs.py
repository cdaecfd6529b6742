"""Checks of the files that a command is to write, made before any work is done."""

import argparse
import os
from pathlib import Path

from distvis.cli.options import needing_extra
from distvis.cli.options.history import input_files
from distvis.cli.options.solution import chosen_expansion
from distvis.table.lookup import locate_table


def require_different_files(options: argparse.Namespace, *others: str | Path | None) -> None:
    """Raise if an output would replace an input, or another output."""
    named = [getattr(options, "table", None)]
    for option in ("source", "background"):  # a parameter may name a model's data file
        for words in getattr(options, option, None) or []:
            named += [word.partition("=")[2] for word in words]
    files = [*input_files(options), *(Path(os.path.expanduser(name)) for name in named if name)]
    files += chosen_expansion(options).files()
    inputs = {path.resolve() for path in files if os.path.exists(path)}
    paths = [Path(path).resolve() for path in others if path]
    if len(set(paths)) < len(paths) or inputs.intersection(paths):
        raise ValueError("the inputs and the outputs must all be different files")


def require_tables_kept(output: Path | None, *tables: str | None) -> None:
    """Raise if an ``output`` would replace one of the ``tables``, given by path or by name."""
    if output and output.resolve() in [locate_table(table).resolve() for table in tables]:
        raise ValueError(f"writing {output} would replace the table there; give another name")


def require_writable(*outputs: Path | None) -> None:
    """Raise before any work is done if one of the ``outputs`` could not be written."""
    for output in filter(None, outputs):
        folder = output.resolve().parent
        if output.is_dir():
            raise ValueError(f"cannot write {output}: it is a folder")
        if output.exists() and not output.is_file():  # a pipe or a device
            continue
        if not folder.is_dir():
            raise ValueError(f"cannot write {output}: the folder {folder} does not exist")
        if not os.access(folder, os.W_OK):
            raise ValueError(f"cannot write {output}: the folder {folder} is read-only")


def require_drawable(*paths: Path | None) -> None:
    """Raise before any work is done, unless a figure can be saved at each path that is given."""
    for path in filter(None, paths):
        with needing_extra("plot"):
            from distvis.plots.saving import format_of

        format_of(path)
