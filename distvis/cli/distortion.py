"""The command ``distortion``."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from distvis.cli.histories import (
    add_history_options,
    chosen_history,
    require_different_files,
    require_writable,
    source_settings,
)
from distvis.cli.options import (
    add_command,
    add_solution_options,
    chosen_solution,
    needing_extra,
    require_drawable,
)
from distvis.errors import TooLargeError
from distvis.files import sealing
from distvis.numerics.arrays import Array

if TYPE_CHECKING:
    from distvis.distortions.spectrum import Spectrum
    from distvis.heating import Distortion

_MOST_CHANNELS = 100_000
_TOO_LATE = "the heat comes too late, below z = 1e3, to tell how much of it reaches the CMB"
_LEFT_OUT = "the photons come too late, below z = 1e3, and are left out"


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
    from distvis.distortions.result import REPORTED, distortion

    require_different_files(options, options.spectrum, options.plot)
    require_writable(options.spectrum, options.plot)
    require_drawable(options.plot)
    channels, vis = _channels(*options.channels), chosen_solution(options)
    history = chosen_history(options, source_settings(options))
    try:
        result = distortion(history, vis, channels=channels, linear=options.linear)
    except TooLargeError as error:
        raise TooLargeError(f"{error}; --linear gives linear theory, which is far off") from error
    if options.plot:
        with needing_extra("plot"):
            from distvis.distortions.figure import spectrum_figure
            from distvis.plots import saving

        saving.save(spectrum_figure(result, channels), options.plot)
    if options.spectrum:
        sealing.write_whole(options.spectrum, _spectrum_csv(result, channels, options.channels[2]))

    values = {name: getattr(result, name) for name in REPORTED}
    verdict = _verdict(result)
    if options.json:
        theory = {"linear": result.linear, "nonlinearity": result.nonlinearity}
        judged = {"firas": _mu_and_y_of_firas(result, verdict["ratio"]), "verdict": verdict}
        setting = {"cosmology": vis.cosmology.numbers(), "channels_ghz": channels.tolist()}
        print(json.dumps(values | theory | judged | {"notes": result.notes} | setting, indent=2))
        return
    for name, value in values.items():
        print(f"{name:21}{value: .4e}")
    print(f"# {_in_words(verdict)}")
    print(f"# {vis.cosmology}")
    print(f"# fitted over {len(channels)} channels from {channels[0]:g} to {channels[-1]:g} GHz")
    for note in result.notes:
        print(f"# {note}")


def _verdict(result: "Distortion") -> dict[str, Any]:
    """Whether FIRAS allows the whole spectrum, and the ``ratio`` of that to its limit.

    It is undecided, and ``allowed`` is None, if only heat below z = 1e3 would pass the limit.
    """
    from distvis.distortions.photons.folding import LATE_LINES_NOTE
    from distvis.experiments import FIRAS

    likelihood = FIRAS.likelihood(result.T_cmb)

    def ratio_of(spectrum: "Spectrum") -> float:
        return 1 / likelihood.allowed_factor(spectrum.observed(likelihood.channels), 0.95)

    ratio = ratio_of(result.imprint.counted)
    if ratio >= 1:
        return {"allowed": False, "ratio": ratio}
    ratio_with_late_heat = ratio_of(result.imprint.whole)
    if ratio_with_late_heat >= 1:
        return {"allowed": None, "ratio": ratio, "undecided": _TOO_LATE}
    if LATE_LINES_NOTE in result.notes:
        return {"allowed": None, "ratio": ratio, "undecided": _LEFT_OUT}
    return {"allowed": True, "ratio": ratio}


def _in_words(verdict: dict[str, Any]) -> str:
    if verdict["allowed"] is None:
        return f"the verdict of COBE/FIRAS is undecided: {verdict['undecided']}"
    word = "is within" if verdict["allowed"] else "EXCEEDS"
    return f"the spectrum {word} the COBE/FIRAS limit ({verdict['ratio']:.2g} times it)"


def _mu_and_y_of_firas(result: "Distortion", whole_ratio: float) -> dict[str, Any]:
    """The μ and the y that FIRAS's own channels see, each against its limit."""
    from distvis.experiments import FIRAS

    parts: dict[str, dict[str, Any]] = {}
    for name, amplitude in FIRAS.equivalent(result).items():
        limit = FIRAS.limit(f"-{name}" if amplitude < 0 else name)
        parts[name] = {"limit": limit, "ratio": abs(amplitude) / limit}
    largest = max(part["ratio"] for part in parts.values())
    for part in parts.values():  # an exclusion is put down to the larger part, or to both
        part["allowed"] = whole_ratio < 1 or part["ratio"] < min(largest, 1)
    return parts


def _channels(first: float, last: float, step: float) -> Array:
    if not (0 < first < last and step > 0 and (last - first) / step < _MOST_CHANNELS):
        raise ValueError(
            f"--channels needs 0 < FIRST < LAST and a STEP that gives at most {_MOST_CHANNELS}"
        )
    return first + step * np.arange(int((last - first) / step + 1e-9) + 1)


def _spectrum_csv(result: "Distortion", nu_ghz: Array, step: float) -> bytes:
    width = np.minimum(step, nu_ghz) if result.is_sharp else 0.0  # so that no line is missed
    whole = result.spectrum(nu_ghz, width=width)
    distorted = result.spectrum(nu_ghz, thermalized=False, width=width)
    rows = [
        ",".join(map(repr, row)) for row in np.column_stack([nu_ghz, whole, distorted]).tolist()
    ]
    return "\n".join(["nu_GHz,delta_I_Jy_per_sr,without_thermalized_Jy_per_sr", *rows, ""]).encode()
