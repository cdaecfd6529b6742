"""The command ``distortion``."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from distvis.cli.figures import save_figures
from distvis.cli.options import add_command
from distvis.cli.options.history import (
    add_history_options,
    chosen_history,
)
from distvis.cli.options.outputs import require_different_files, require_drawable, require_writable
from distvis.cli.options.solution import add_solution_options, chosen_solution, cosmology_record
from distvis.cosmology import Cosmology
from distvis.errors import TooLargeError
from distvis.files import sealing
from distvis.numerics.arrays import Array

if TYPE_CHECKING:
    from distvis.distortions.result import Distortion
    from distvis.experiments.verdict import Verdict

_MOST_CHANNELS = 100_000


def register(commands: Any) -> None:
    parser = add_command(commands, "distortion", run, "print mu and y for a heating history")
    add_history_options(parser)
    parser.add_argument(
        "--channels",
        nargs=3,
        type=float,
        default=(30.0, 1005.0, 15.0),
        metavar=("FIRST", "LAST", "STEP"),
        help="those of the fit and the spectrum, in GHz (default: 30 1005 15)",
    )
    theory = parser.add_mutually_exclusive_group()
    for flag, linear, text in (("--linear", True, "keep to"), ("--nonlinear", False, "go beyond")):
        text = f"{text} linear theory (default: while it is right to 1%%)"
        theory.add_argument(
            flag, dest="linear", action="store_const", const=linear, default="auto", help=text
        )
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--spectrum", type=Path, metavar="FILE", help="save the spectrum as CSV")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a plot: .png, .pdf or .svg")
    add_solution_options(parser, with_model=False)


def run(options: argparse.Namespace) -> None:
    from distvis.distortions.result import distortion
    from distvis.distortions.spectrum_csv import spectrum_csv
    from distvis.experiments import FIRAS
    from distvis.experiments.shape_verdicts import quiet_verdict

    require_different_files(options, options.spectrum, options.plot)
    require_writable(options.spectrum, options.plot)
    require_drawable(options.plot)
    channels, vis = _channels(*options.channels), chosen_solution(options)
    history = chosen_history(options).history()
    try:
        result = distortion(history, vis, channels=channels, linear=options.linear)
    except TooLargeError as error:
        raise TooLargeError(f"{error}; --linear gives linear theory, which is far off") from error
    if options.spectrum:
        text = spectrum_csv(result, channels, step=options.channels[2])
        sealing.write_whole(options.spectrum, text.encode())
    _print(options, result, channels, vis.cosmology, quiet_verdict(history, vis, FIRAS))
    if options.plot:
        from distvis.distortions.figure import spectrum_figure

        save_figures({options.plot: lambda: spectrum_figure(result, channels)})


def _print(
    options: argparse.Namespace,
    result: "Distortion",
    channels: Array,
    cosmology: Cosmology,
    verdict: "Verdict",
) -> None:
    from distvis.distortions.result import REPORTED
    from distvis.experiments import FIRAS
    from distvis.experiments.shape_verdicts import shape_verdicts, spectrum_ratio

    values = {name: getattr(result, name) for name in REPORTED}
    ratio = spectrum_ratio(result, FIRAS)
    if options.json:
        theory = {"linear": result.linear, "nonlinearity": result.nonlinearity}
        shapes = shape_verdicts(result, FIRAS, verdict)
        firas = {name: shape._asdict() for name, shape in shapes.items()}
        judged = {"firas": firas, "verdict": _verdict_record(verdict, ratio)}
        setting = {"cosmology": cosmology_record(cosmology), "channels_ghz": channels.tolist()}
        print(json.dumps(values | theory | judged | {"notes": result.notes} | setting, indent=2))
        return
    for name, value in values.items():
        print(f"{name:21}{value: .4e}")
    print(f"# {_in_words(verdict, ratio)}")
    print(f"# {cosmology}")
    print(f"# fitted over {len(channels)} channels from {channels[0]:g} to {channels[-1]:g} GHz")
    for note in result.notes:
        print(f"# {note}")


def _verdict_record(verdict: "Verdict", ratio: float) -> dict[str, Any]:
    undecided = {"undecided": _as_clause(verdict.reason)} if verdict.allowed is None else {}
    return {"allowed": verdict.allowed, "ratio": ratio} | undecided


def _in_words(verdict: "Verdict", ratio: float) -> str:
    if verdict.allowed is None:
        return f"the verdict of COBE/FIRAS is undecided: {_as_clause(verdict.reason)}"
    word = "is within" if verdict.allowed else "EXCEEDS"
    if verdict.allowed != (ratio <= 1):  # as when --linear shows a spectrum that is far off
        return f"by the full equation the model {word} the COBE/FIRAS limit"
    return f"the spectrum {word} the COBE/FIRAS limit ({ratio:.2g} times it)"


def _as_clause(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:].removesuffix(".")


def _channels(first: float, last: float, step: float) -> Array:
    if not (0 < first < last and step > 0 and (last - first) / step < _MOST_CHANNELS):
        raise ValueError(
            f"--channels needs 0 < FIRST < LAST and a STEP that gives at most {_MOST_CHANNELS}"
        )
    return first + step * np.arange(int((last - first) / step + 1e-9) + 1)
