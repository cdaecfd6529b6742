"""The command ``distortion``."""

import argparse
import io
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from distvis.cli.options import add_command, add_solution_options, chosen_solution, needing_extra
from distvis.errors import HeatingError
from distvis.files import sealing
from distvis.numerics.arrays import Array

if TYPE_CHECKING:
    from distvis.heating import Distortion, History

FIRAS_LIMITS = {"mu": 9e-5, "y": 1.5e-5}  # 95% confidence, Fixsen et al. (1996), ApJ 473, 576
_RESULTS = ("mu", "y", "temperature_shift", "energy", "energy_in_distortion", "late_energy")
_MOST_CHANNELS = 100_000
_SOURCE_HELP = """a built-in source and its parameters; repeat it to add sources:
burst z_h= energy= [width=]; decay fraction= lifetime=; annihilation efficiency= [wave=s|p];
acoustic [A_s= n_s= running=]; cooling"""


def register(commands: Any) -> None:
    parser = add_command(commands, "distortion", run, "print mu and y for a heating history")
    parser.add_argument("file", nargs="?", type=Path, help="CLASS's heating file, or z and a rate")
    parser.add_argument(
        "--source", nargs="+", action="append", metavar=("NAME", "KEY=VALUE"), help=_SOURCE_HELP
    )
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
    group = parser.add_argument_group("what a file may leave open")
    group.add_argument("--per", choices=("z", "lnz"), help="d(Q/rho)/dz, or (1+z) times that")
    group.add_argument("--column", type=int, metavar="N", help="the rate's column, counted from 1")
    group.add_argument("--z-column", type=int, metavar="N", help="the redshift's column")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    add_solution_options(parser, with_model=False)


def run(options: argparse.Namespace) -> None:
    from distvis.heating import distortion

    paths = [path.resolve() for path in (options.file, options.spectrum, options.plot) if path]
    if len(set(paths)) < len(paths):
        raise ValueError("the heating file, --spectrum and --plot must be different files")
    channels, vis = _channels(*options.channels), chosen_solution(options)
    result = distortion(_history(options), vis, channels=channels, linear=options.linear)
    if options.plot:
        sealing.write_whole(options.plot, _plot(result, channels, options.plot.suffix[1:] or "png"))
    if options.spectrum:
        sealing.write_whole(options.spectrum, _spectrum_csv(result, channels))
    values = {name: getattr(result, name) for name in _RESULTS}
    ratios = {name: abs(values[name]) / limit for name, limit in FIRAS_LIMITS.items()}
    if options.json:
        firas = {
            name: {"limit": FIRAS_LIMITS[name], "ratio": ratio, "allowed": ratio < 1}
            for name, ratio in ratios.items()
        }
        setting = {"cosmology": vis.cosmology.numbers(), "channels_ghz": channels.tolist()}
        print(json.dumps(values | {"firas": firas, "notes": result.notes} | setting, indent=2))
        return
    for name, value in values.items():
        remark = ""
        if name in ratios:
            verdict = "within" if ratios[name] < 1 else "EXCEEDS"
            remark = f"  {verdict} the COBE/FIRAS limit of {FIRAS_LIMITS[name]:g}"
            remark += f" ({ratios[name]:.2g} times it)"
        print(f"{name:21}{value: .4e}{remark}")
    print(f"# {vis.cosmology}")
    print(f"# fitted over {len(channels)} channels from {channels[0]:g} to {channels[-1]:g} GHz")
    for note in result.notes:
        print(f"# {note}")


def _channels(first: float, last: float, step: float) -> Array:
    if not (0 < first < last and step > 0 and (last - first) / step < _MOST_CHANNELS):
        raise ValueError(
            f"--channels needs 0 < FIRST < LAST and a STEP that gives at most {_MOST_CHANNELS}"
        )
    return first + step * np.arange(int((last - first) / step + 1e-9) + 1)


def _history(options: argparse.Namespace) -> "History":
    from distvis.heating import read

    histories = [_source(*words) for words in options.source or []]
    settled = {name: getattr(options, name) for name in ("per", "column", "z_column", "decimal")}
    if options.file:
        histories.append(read(options.file, **settled))
    elif any(value is not None for value in settled.values()):
        raise HeatingError(
            "--per, --decimal and the columns apply to a heating file; none was given"
        )
    if not histories:
        raise HeatingError(
            "give a heating file, or one like --source decay fraction=1e-5 lifetime=1e8"
        )
    return sum(histories[1:], histories[0])


def _source(name: str, *settings: str) -> "History":
    from distvis.interop.named import source_class

    arguments: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or key in arguments:
            raise HeatingError(
                f"--source {name}: expected each KEY=VALUE once, not {setting!r}; a file goes first"
            )
        if key == "spectrum":
            raise HeatingError("a spectrum is a function, which only Python can give")
        try:
            arguments[key] = text if key == "wave" else float(text)
        except ValueError:
            raise HeatingError(f"--source {name}: {key} must be a number, not {text!r}") from None
    return source_class(name, arguments)(**arguments)


def _spectrum_csv(result: "Distortion", nu_ghz: Array) -> bytes:
    columns = nu_ghz, result.spectrum(nu_ghz), result.spectrum(nu_ghz, thermalized=False)
    rows = [",".join(map(repr, row)) for row in np.column_stack(columns).tolist()]
    return "\n".join(["nu_GHz,delta_I_Jy_per_sr,without_thermalized_Jy_per_sr", *rows, ""]).encode()


def _plot(result: "Distortion", channels: Array, file_format: str) -> bytes:
    with needing_extra("plot"):
        from matplotlib.figure import Figure

    nu = np.geomspace(channels[0], channels[-1], 400)
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    axes.axhline(0, color="0.8", linewidth=0.8)
    axes.semilogx(nu, result.spectrum(nu), color="#0072B2", label="whole change")
    distorted = result.spectrum(nu, thermalized=False)
    axes.semilogx(nu, distorted, "--", color="#D55E00", label="without the thermalized energy")
    axes.set(xlabel="frequency [GHz]", ylabel="ΔI [Jy/sr]")
    axes.set_title(f"μ = {result.mu:.3g}, y = {result.y:.3g}")
    axes.legend()
    image = io.BytesIO()
    figure.savefig(image, format=file_format, dpi=150)
    return image.getvalue()
