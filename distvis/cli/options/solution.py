"""The options that choose a solution, which several commands share."""

import argparse
import sys
from typing import Any

import distvis
from distvis.cli.options import keyed_values
from distvis.cosmology import MEANINGS, PLANCK18, Expansion
from distvis.models import MODELS
from distvis.specs.solutions import ExpansionSpec, looked_up_or_solved


def add_solution_options(parser: argparse.ArgumentParser, with_model: bool = True) -> None:
    group = parser.add_argument_group("the solution")
    source = group.add_mutually_exclusive_group()
    source.add_argument("--table", help="a table's path or fetched name (default: the shipped one)")
    source.add_argument("--solve", action="store_true", help="solve directly, with no table")
    parser.set_defaults(model="exact")
    if with_model:
        group.add_argument("--model", choices=MODELS, default="exact", help="default: exact")
    for name, meaning in MEANINGS.items():
        flags = dict.fromkeys([f"--{name.lower().replace('_', '-')}", f"--{name}"])
        text = f"{meaning} (default: the table's fixed value, or {getattr(PLANCK18, name)})"
        group.add_argument(*flags, dest=name, type=float, metavar="VALUE", help=text)
    group.add_argument("--h", type=float, help="H0 in 100 km/s/Mpc, which adds a flat Lambda")
    group.add_argument(
        "--expansion",
        nargs="+",
        action="extend",
        metavar=("NAME", "KEY=VALUE"),
        help="early_dark_energy (f_ede= z_c= [w=0.5]), your own as models.py:Kination, or a file "
        "of H, and its parameters; a --table that was built for it needs only the values",
    )


def given_parameters(options: argparse.Namespace) -> dict[str, Any]:
    """Return the options that say anything of the cosmology, by the names of its fields."""
    values = {name: getattr(options, name) for name in (*MEANINGS, "h", "expansion")}
    return {name: value for name, value in values.items() if value is not None}


def chosen_table(options: argparse.Namespace) -> distvis.Table | None:
    """Return the table after --table, or the shipped one, or None if everything is solved."""
    if options.solve or (options.expansion and not options.table):
        return None
    return distvis.open_table(options.table)


def chosen_expansion(
    options: argparse.Namespace, table: distvis.Table | None = None
) -> ExpansionSpec:
    """Return what stands after --expansion. Values alone are for the expansion of the ``table``."""
    words = list(getattr(options, "expansion", None) or [])  # not every command has the option
    name = words.pop(0) if words and "=" not in words[0] else ""
    return ExpansionSpec(name, keyed_values(f"--expansion {name}".strip(), words), table=table)


def chosen_cosmology(
    options: argparse.Namespace, table: distvis.Table | None, expansion: Expansion | None
) -> distvis.Cosmology:
    """Return the cosmology with this ``expansion``. The ``table``'s fixed values are defaults."""
    fixed = {} if table is None else table.fixed
    return PLANCK18.clone(**fixed | given_parameters(options) | {"expansion": expansion})


def chosen_solution(options: argparse.Namespace) -> distvis.Visibility:
    """Return the solution, from a table or the solver. An unexpected solve is told of."""
    table = chosen_table(options)
    spec = chosen_expansion(options, table)
    if table and table.expansion and table.expansion.ranges and not options.expansion:
        example = " ".join(f"{name}=VALUE" for name in table.expansion.ranges)
        raise ValueError(
            f"{options.table} is for the expansion {table.expansion.model}; "
            f"give --expansion {example}"
        )
    cosmology = chosen_cosmology(options, table, spec.expansion())
    if table is None:
        note_if_solved(options)
        return distvis.solve(cosmology, options.model)
    vis, why_solved = looked_up_or_solved(table, cosmology, options.model)
    if why_solved:
        note_if_solved(options, why_solved)
    return vis


def note_if_solved(
    options: argparse.Namespace, reason: str = "the shipped table has only the standard expansion"
) -> None:
    """Say why the solver is used, unless the user asked for it."""
    if not options.solve:
        print(f"distvis: note: solved directly, since {reason}", file=sys.stderr)


def cosmology_record(cosmology: distvis.Cosmology) -> dict[str, Any]:
    """Return what JSON says of a ``cosmology``."""
    record: dict[str, Any] = dict(cosmology.numbers())
    if cosmology.expansion is not None:
        record["expansion"] = repr(cosmology.expansion)
    return record
