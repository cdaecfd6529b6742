"""What commands share: how one is added, and a module for each group of options."""

import argparse
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from distvis.errors import DistvisError, HeatingError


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


@contextmanager
def needing_extra(extra: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise DistvisError(
            f"this needs {error.name}; install distvis with its extra: pip install '.[{extra}]'"
        ) from error


def keyed_values(owner: str, words: list[str]) -> dict[str, Any]:
    """Return the ``words`` KEY=VALUE that follow an option, which messages call ``owner``."""
    arguments: dict[str, Any] = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals or key in arguments:
            raise HeatingError(
                f"{owner}: expected each KEY=VALUE once, not {word!r}; "
                "a file or a redshift goes first"
            )
        arguments[key] = text
    return arguments
