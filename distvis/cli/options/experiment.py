"""The options that choose an experiment, which several commands share."""

import argparse
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distvis.experiments import Experiment, Thresholds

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


def add_experiment_options(
    parser: argparse.ArgumentParser, default: str = "firas", with_thresholds: bool = False
) -> None:
    """Add --experiment, whose ``default`` is a built-in name, and the options for a noise file."""
    group = parser.add_argument_group("the experiment")
    either = group.add_mutually_exclusive_group()
    published = "the published thresholds firas_1996 and firas_2022, " if with_thresholds else ""
    either.add_argument(
        "--experiment",
        default=default,
        help=f"firas, pixie, pixie_2011, specter (as of 2024), specter_2025, {published}or a noise "
        f"file (default: {default})",
    )
    either.add_argument(
        "--thresholds",
        nargs="+",
        type=_threshold,
        metavar="NAME=SIZE",
        # A command that cannot use them still takes the flag, to say why not.
        help="compare mu and y with your own numbers, as in mu=1e-8 y=2e-9"
        if with_thresholds
        else argparse.SUPPRESS,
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


def chosen_experiment(options: argparse.Namespace) -> "Experiment | Thresholds":
    """Return the experiment or the thresholds that the ``options`` describe."""
    from distvis.specs.experiments import make_experiment

    return make_experiment(*_written(options), spellings=_FLAGS)


def chosen_spectrometer(options: argparse.Namespace, purpose: str) -> "Experiment":
    """Return the experiment that the ``options`` describe, for a ``purpose`` that needs noise."""
    from distvis.specs.experiments import make_spectrometer

    return make_spectrometer(*_written(options), spellings=_FLAGS, purpose=purpose)


def _written(options: argparse.Namespace) -> tuple[str, dict[str, object]]:
    from distvis.specs.experiments import OWN_THRESHOLDS

    typed = {key: getattr(options, flag[2:].replace("-", "_")) for key, flag in _FLAGS.items()}
    given = {key: value for key, value in typed.items() if value is not None}
    if not options.thresholds:
        return options.experiment, given
    if len(dict(options.thresholds)) < len(options.thresholds):
        raise ValueError("--thresholds takes mu and y once each")
    return OWN_THRESHOLDS, given | dict(options.thresholds)


def _threshold(text: str) -> tuple[str, float]:
    name, _, size = text.partition("=")
    with suppress(ValueError):
        if name in ("mu", "y"):
            return name, float(size)
    raise argparse.ArgumentTypeError(f"give mu=SIZE or y=SIZE with a number, not {text!r}")
