"""The options that choose a solution, which several commands share."""

import argparse
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import distvis
from distvis.cosmology import MEANINGS, PLANCK18
from distvis.errors import DistvisError
from distvis.models import MODELS


def add_command(
    commands: Any, name: str, run: Callable[[argparse.Namespace], None], summary: str
) -> argparse.ArgumentParser:
    """Add the command ``name``, which calls ``run``. A later option replaces one of its name."""
    parser = commands.add_parser(
        name, help=summary, description=summary, allow_abbrev=False, conflict_handler="resolve"
    )
    parser.set_defaults(run=run)
    # Before Python 3.14, argparse takes a negative number with an exponent for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # noqa: SLF001
    return parser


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


@contextmanager
def needing_extra(extra: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise DistvisError(
            f"this needs {error.name}; install distvis with its extra: pip install '.[{extra}]'"
        ) from error


def require_drawable(*paths: Path | None) -> None:
    """Raise before any work is done, unless a figure can be saved at each path that is given."""
    for path in filter(None, paths):
        with needing_extra("plot"):
            from distvis.plots.saving import format_of

        format_of(path)
