"""The command ``scan``."""

import argparse
import importlib
import sys
from pathlib import Path
from typing import Any

from distvis.cli.options import add_command, needing_extra


def register(commands: Any) -> None:
    """Add the command to the parser's ``commands``."""
    parser = add_command(commands, "scan", run, "scan a study, and write DIR/NAME.nc and .png")
    parser.add_argument("study", type=Path, help="a YAML file with a source and its axes")
    parser.add_argument("--out", metavar="DIR", type=Path, default=".", help="default: here")
    parser.add_argument("--cores", metavar="N", type=int, help="default: all")
    parser.add_argument("--slurm", action="store_true", help="submit the jobs to SLURM")
    parser.add_argument("--verbose", action="store_true", help="show Snakemake's own output")
    snakemake = parser.add_argument(
        "snakemake", nargs="*", default=[], help="after --, arguments for Snakemake"
    )
    # With "*", Python before 3.12.7 takes none of them if an option follows the study.
    snakemake.nargs, snakemake.required = "+", False


def run(options: argparse.Namespace) -> None:
    """Run the study that the ``options`` name, and print its summary."""
    with needing_extra("pipeline"):
        importlib.import_module("snakemake")
        from distvis.pipeline.scan.launch import run_study
    from distvis.scans.computing.running import give_warnings
    from distvis.scans.scan import open_scan

    file = run_study(
        options.study, options.out, options.cores, options.slurm, options.snakemake, options.verbose
    )
    if file is not None:
        scan = open_scan(file)
        give_warnings(scan)
        print(
            f"{scan.summary()}\ndistvis: {options.out / file.name} is up to date", file=sys.stderr
        )
