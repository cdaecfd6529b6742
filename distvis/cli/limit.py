"""The command ``limit``."""

import argparse
import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from distvis.cli import histories
from distvis.cli.options import add_command, add_solution_options, chosen_solution, needing_extra
from distvis.files import sealing

if TYPE_CHECKING:
    from distvis.experiments import Experiment, Limit

_CONVENTION = "95% of the posterior for a flat prior on amplitudes of 0 or more"
_UNITS = {
    "lifetime": "s",
    "k": "1/Mpc",
    "mass": "eV",
    "photon_energy": "eV",
    "efficiency": "m³/s/J",
}


def register(commands: Any) -> None:
    parser = add_command(commands, "limit", run, "print the limit on a source, or scan a parameter")
    histories.add_history_options(parser)
    parser.add_argument(
        "--experiment", default="firas", help="firas (the default), pixie, or a noise file"
    )
    parser.add_argument("--width", type=float, metavar="GHZ", help="of a noise file's channels")
    parser.add_argument(
        "--free", nargs="+", metavar="NAME", help="with a noise file (default: temperature)"
    )
    parser.add_argument(
        "--noise-unit", metavar="UNIT", help="of a noise file (default: by its header)"
    )
    parser.add_argument(
        "--scan",
        nargs=4,
        metavar=("KEY", "FIRST", "LAST", "COUNT"),
        help="step a parameter of the first source evenly in its logarithm",
    )
    parser.add_argument("--csv", type=Path, metavar="FILE", help="save a scan (default: print it)")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="plot a scan: .png, .pdf or .svg")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_solution_options(parser, with_model=False)


def run(options: argparse.Namespace) -> None:
    from distvis.interop.named import source_class

    histories.require_different_files(options, options.csv, options.plot, options.experiment)
    experiment = _experiment(options)
    vis = chosen_solution(options)
    settings = histories.source_settings(options)
    is_alone = len(settings) == 1 and not options.file and "spectrum" not in settings[0][1]
    if is_alone and (amplitude := source_class(settings[0][0])._amplitude):
        settings[0][1].setdefault(amplitude, 1.0)  # any size gives the same limit

    def limit() -> "Limit":
        return experiment.limit(histories.chosen_history(options, settings), vis)

    if not options.scan:
        if options.csv or options.plot:
            raise ValueError("--csv and --plot save a scan; give --scan")
        _print(limit(), experiment, options.json)
        return
    key, values = _scanned(options, settings)
    if options.plot:  # before the work, in case it is missing
        with needing_extra("plot"):
            from distvis.report.plots import exclusion_plot
    limits = []
    for done, value in enumerate(values.tolist(), start=1):
        settings[0][1][key] = value
        limits.append(limit())
        bar = "#" * (30 * done // len(values))
        end = "\n" if done == len(values) else "\r"  # so that a warning starts its own line
        print(f"[{bar:30}] {done}/{len(values)}", end=end, file=sys.stderr, flush=True)
    name, curve = limits[0].parameter or "factor", np.array([_value(one) for one in limits])
    rows = zip(values.tolist(), curve.tolist(), limits, strict=True)
    text = f"{key},{name},linear\n" + "".join(f"{x!r},{y!r},{one.linear:d}\n" for x, y, one in rows)
    if options.csv:
        sealing.write_whole(options.csv, text.encode())
    if options.json:
        print(
            json.dumps(
                [{key: x} | _record(one) for x, one in zip(values, limits, strict=True)], indent=2
            )
        )
    elif not options.csv:
        print(text, end="")
    if options.plot:
        verb = "excluded by" if experiment.data.any() else "within reach of"
        labels = _label(key), _label(name), f"{verb} {experiment.name} (95%)"
        image = exclusion_plot(values, curve, labels, options.plot.suffix[1:] or "png")
        sealing.write_whole(options.plot, image)


def _experiment(options: argparse.Namespace) -> "Experiment":
    from distvis import experiments

    given = {"width": options.width, "free": options.free, "unit": options.noise_unit}
    given = {name: value for name, value in given.items() if value is not None}
    if options.experiment.lower() not in ("firas", "pixie"):
        return experiments.read(options.experiment, **given)
    if given:
        raise ValueError("--width, --free and --noise-unit apply to a noise file; none was given")
    return getattr(experiments, options.experiment.upper())


def _scanned(options: argparse.Namespace, settings: histories.Settings) -> tuple[str, np.ndarray]:
    key, *numbers = options.scan
    first, last, count = map(float, numbers)
    if not settings:
        raise ValueError("--scan steps a parameter of the first --source; none was given")
    if not (
        0 < min(first, last) < max(first, last) < math.inf and 2 <= count <= 1e6 and count % 1 == 0
    ):
        raise ValueError("--scan needs two different positive ends, and a whole COUNT of 2 or more")
    return key, np.geomspace(first, last, int(count))


def _print(limit: "Limit", experiment: "Experiment", as_json: bool) -> None:
    if as_json:
        print(json.dumps({"experiment": experiment.name} | _record(limit), indent=2))
        return
    print(
        f"{limit.parameter or 'factor'} < {_value(limit):.4g}"
        if math.isfinite(limit)
        else "no limit"
    )
    for line in (f"{experiment.name}: {_CONVENTION}", *limit.notes):
        print(f"# {line}")


def _record(limit: "Limit") -> dict[str, object]:
    numbers = {"factor": float(limit), "limit": _value(limit)}
    finite = {name: value if math.isfinite(value) else None for name, value in numbers.items()}
    return {"parameter": limit.parameter, **finite, "linear": limit.linear, "notes": limit.notes}


def _value(limit: "Limit") -> float:
    return float(limit) if limit.value is None else limit.value


def _label(name: str) -> str:
    return name.replace("_", " ") + (f" [{_UNITS[name]}]" if name in _UNITS else "")
