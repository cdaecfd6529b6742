"""The commands ``eval`` and ``info``."""

import argparse
import json
from dataclasses import asdict
from typing import Any

import numpy as np

import distvis
from distvis.cli.options import add_command
from distvis.cli.options.solution import add_solution_options, chosen_solution, cosmology_record
from distvis.files.origins import is_cached, origin_of
from distvis.solution.ranges import HEATING_Z
from distvis.table.lookup import locate_table


def register(commands: Any) -> None:
    parser = add_command(commands, "eval", evaluate, "print J and tau at heating redshifts")
    parser.add_argument("z_h", type=float, nargs="+", help="the redshifts of the heating")
    parser.add_argument("--z", type=float, default=0.0, help="when J is seen (default: today)")
    parser.add_argument("--corrections", action="store_true", help="add the steps in tau today")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_solution_options(parser)

    parser = add_command(commands, "info", describe, "print a table's ranges, errors and origin")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("table", nargs="?", help="a path or fetched name (default: the shipped one)")
    which.add_argument(
        "--table", dest="named_table", metavar="TABLE", help="the same, as in the other commands"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


def evaluate(options: argparse.Namespace) -> None:
    if options.corrections and options.z > 1e3:
        raise ValueError("the corrections are steps in tau today; leave out --z")
    vis, z_h = chosen_solution(options), np.array(options.z_h)
    J = vis.J(z_h, options.z)
    tau = np.full(len(z_h), np.inf)  # above the table, J is 0 and tau has no finite value
    known = np.array([redshift in HEATING_Z for redshift in z_h]) | (J > 0)
    tau[known] = vis.tau(z_h[known], options.z)
    columns = {"z_h": z_h, "J": J, "tau": tau}
    if options.corrections:
        columns |= vis.corrections(z_h)
    if options.json:
        about = {"model": vis.model, "cosmology": cosmology_record(vis.cosmology), "z": options.z}
        lists = {
            name: [value if np.isfinite(value) else None for value in np.ravel(column).tolist()]
            for name, column in columns.items()
        }
        print(json.dumps(about | lists, indent=2))
        return
    print(f"# model {vis.model}, z={options.z:g}, {vis.cosmology}")
    widths = [max(len(name), 13) for name in columns]
    print("#", *(name.rjust(width) for name, width in zip(columns, widths, strict=True)))
    for row in zip(*columns.values(), strict=True):
        print(" ", *(f"{value:{width}.7g}" for value, width in zip(row, widths, strict=True)))


def describe(options: argparse.Namespace) -> None:
    path = locate_table(options.table if options.named_table is None else options.named_table)
    table, origin = distvis.open_table(path), origin_of(path)
    versions = {
        "content_hash": table.content_hash,
        "format_version": int(table.attributes["format_version"]),
        "distvis_version": table.attributes["distvis_version"],
        "physics_hash": table.attributes["physics_hash"],
    }
    grid = "sparse" if table.is_sparse else "full"
    expansion = table.expansion
    if options.json:
        about = {"name": table.name, "models": table.models, "physics": asdict(table.physics)}
        measured = {"ranges": table.ranges, "interpolation_error": table.interpolation_error}
        keys = ("model", "hash", "ranges", "fixed", "units")
        recorded = expansion and {key: getattr(expansion, key) for key in keys}
        layout = {"grid": grid, "solves": table.solves, "expansion": recorded}
        source = table.credits | {"fetched_from": origin}
        print(json.dumps(about | measured | layout | versions | source, indent=2))
        return
    switches = [f"{name} {'on' if on else 'off'}" for name, on in asdict(table.physics).items()]
    rows = {"name": table.name, "models": ", ".join(table.models), "physics": ", ".join(switches)}
    lines = [*rows.items(), ("grid", f"{grid}, from {table.solves} solves")]
    units = expansion.units if expansion else {}
    for name, (low, high) in table.ranges.items():
        unit = units.get(name, "") if expansion and name in expansion.ranges else ""
        lines.append((name, f"{low:g} (fixed)" if low == high else f"{low:g} to {high:g} {unit}"))
    if expansion is not None:
        for name, value in expansion.fixed.items():
            lines.append((name, f"{value} {units[name]}".strip() + " (fixed)"))
        lines += [("expansion", expansion.model), ("expansion_hash", expansion.hash)]
    for name, credit in table.credits.items():
        words = credit if isinstance(credit, str) else "; ".join(credit)
        lines.append((name, " ".join(words.split())))
    if origin or is_cached(path):
        lines.append(("fetched_from", origin or "not recorded; fetch it again to record that"))
    for name, text in [*lines, *versions.items()]:
        print(f"{name:16} {text}".rstrip())
    print("largest measured interpolation errors (those of tau in units of 1 + tau):")
    for model, errors in table.interpolation_error.items():
        print(f"  {model:14}", ", ".join(f"{name} {error:.1e}" for name, error in errors.items()))
