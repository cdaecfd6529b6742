"""The options that choose an experiment, which several commands share."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distvis.experiments import Experiment

# The flag for each option of ``make_experiment``
_FLAGS = {
    "free": "--free",
    "width": "--width",
    "unit": "--noise-unit",
    "column": "--noise-column",
    "scale": "--noise-scale",
    "frequency_unit": "--frequency-unit",
    "frequency_column": "--frequency-column",
    "decimal": "--decimal",
}


def add_experiment_options(parser: argparse.ArgumentParser, default: str = "firas") -> None:
    """Add --experiment, whose ``default`` is a built-in name, and the options for a noise file."""
    group = parser.add_argument_group("the experiment")
    group.add_argument(
        "--experiment",
        default=default,
        help="firas, pixie, pixie_2011, specter (as of 2024), specter_2025, or a noise file "
        f"(default: {default})",
    )
    group.add_argument(
        "--free",
        nargs="+",
        metavar="NAME",
        help="what is marginalised, such as temperature y sky (default: the experiment's own, "
        "and for a noise file temperature)",
    )
    group = parser.add_argument_group("what a noise file may leave open")
    group.add_argument("--width", type=float, metavar="GHZ", help="of its channels")
    group.add_argument("--noise-unit", metavar="UNIT", help="such as Jy/sr or W/m^2/Hz/sr")
    group.add_argument("--noise-column", type=int, metavar="N", help="counted from 1")
    group.add_argument("--noise-scale", type=float, metavar="FACTOR", help="multiplies the noise")
    group.add_argument("--frequency-unit", metavar="UNIT", help="such as GHz or 1/cm")
    group.add_argument("--frequency-column", type=int, metavar="N", help="counted from 1")


def chosen_experiment(options: argparse.Namespace) -> "Experiment":
    """Return the experiment that the ``options`` describe."""
    from distvis.specs.experiments import make_experiment

    typed = {key: getattr(options, flag[2:].replace("-", "_")) for key, flag in _FLAGS.items()}
    given = {key: value for key, value in typed.items() if value is not None}
    return make_experiment(options.experiment, given, spellings=_FLAGS)
