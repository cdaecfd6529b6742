"""The commands ``build``, ``report`` and ``fetch``."""

import argparse
import importlib
import sys
from pathlib import Path
from typing import Any

import distvis
from distvis.cli.options import add_command, needing_extra
from distvis.cli.options.outputs import require_tables_kept, require_writable
from distvis.files import sealing


def register(commands: Any) -> None:
    parser = add_command(commands, "build", build, "run the pipeline and write DIR/NAME.nc")
    parser.add_argument("--config", metavar="FILE", help="what differs from the standard table")
    parser.add_argument("--out", metavar="DIR", type=Path, default="tables", help="default: tables")
    parser.add_argument("--cores", metavar="N", type=int, help="default: all")
    parser.add_argument("--slurm", action="store_true", help="submit the jobs to SLURM")
    parser.add_argument("--no-report", action="store_true", help="skip the report, DIR/NAME.html")
    parser.add_argument("--verbose", action="store_true", help="show Snakemake's own output")
    parser.add_argument("snakemake", nargs="*", help="after --, arguments for Snakemake")

    parser = add_command(commands, "report", report, "draw the paper's figures as an HTML page")
    parser.add_argument("file", type=Path, help="the page to write")
    parser.add_argument("--table", help="add this table's own figures and errors")

    parser = add_command(commands, "fetch", fetch, "download a published table and print its path")
    parser.add_argument("url", help="the address or path of a table, or of its folder")
    parser.add_argument("name", nargs="?", help="which table, if the folder has several")
    parser.add_argument("--sha256", metavar="HASH", help="default: from the folder's SHA256SUMS")
    parser.add_argument(
        "--refresh", action="store_true", help="ask again, and replace a cached one"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")


def build(options: argparse.Namespace) -> None:
    with needing_extra("pipeline"):
        importlib.import_module("snakemake")
        from distvis.pipeline.table import config, launch

    settings = config.load(options.config) if options.config else config.resolve({})
    arguments = [*options.snakemake, *(launch.WITHOUT_REPORT if options.no_report else ())]
    files = launch.build(
        settings, options.out, options.cores, options.slurm, arguments, options.verbose
    )
    if files and files[0].suffix == ".nc":  # a dry run, for one, makes no table
        names = " and ".join(str(options.out / file.name) for file in files)
        print(launch.summary_of(distvis.open_table(files[0])), file=sys.stderr)
        print(f"distvis: {names} {'are' if len(files) > 1 else 'is'} up to date", file=sys.stderr)


def report(options: argparse.Namespace) -> None:
    with needing_extra("plot"):
        from distvis.report.page import paper_sections, render

    require_writable(options.file)
    require_tables_kept(options.file, options.table)
    table = distvis.open_table(options.table) if options.table else None
    sealing.write_whole(options.file, render(table, paper_sections()).encode())


def fetch(options: argparse.Namespace) -> None:
    choices = {"sha256": options.sha256, "refresh": options.refresh, "progress": not options.quiet}
    print(distvis.fetch(options.url, options.name, **choices))
