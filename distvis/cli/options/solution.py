"""The options that choose a solution, which several commands share."""

import argparse

import distvis
from distvis.cosmology import MEANINGS, PLANCK18
from distvis.models import MODELS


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


def given_parameters(options: argparse.Namespace) -> dict[str, float]:
    values = {name: getattr(options, name) for name in (*MEANINGS, "h")}
    return {name: value for name, value in values.items() if value is not None}


def chosen_solution(options: argparse.Namespace) -> distvis.Visibility:
    given = given_parameters(options)
    if options.solve:
        return distvis.solve(PLANCK18.clone(**given), options.model)
    table = distvis.open_table(options.table)
    return table.at(PLANCK18.clone(**table.fixed | given), options.model)
