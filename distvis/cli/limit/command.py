"""The command ``limit``."""

import argparse
import json
from pathlib import Path
from typing import Any

from distvis.cli.limit.scan import run_scan
from distvis.cli.limit.text import limit_lines, limit_record
from distvis.cli.options import add_command
from distvis.cli.options.experiment import add_experiment_options, chosen_experiment
from distvis.cli.options.history import (
    add_background_option,
    add_history_options,
    chosen_background,
    chosen_history,
)
from distvis.cli.options.outputs import require_different_files, require_writable
from distvis.cli.options.solution import add_solution_options, chosen_solution


def register(commands: Any) -> None:
    parser = add_command(commands, "limit", run, "print the limit on a source, or scan a parameter")
    add_history_options(parser)
    add_background_option(parser)
    parser.add_argument(
        "--confidence",
        type=_confidence,
        default=0.95,
        metavar="SHARE",
        help="the share of the posterior below the limit, such as 0.68 or 68%% (default: 0.95)",
    )
    parser.add_argument(
        "--scan",
        nargs=4,
        metavar=("KEY", "FIRST", "LAST", "COUNT"),
        help="step a parameter, such as lifetime, 2.lifetime or N_eff, evenly in its logarithm",
    )
    parser.add_argument("--csv", type=Path, metavar="FILE", help="save a scan (default: print it)")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="plot a scan: .png, .pdf or .svg")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_experiment_options(parser)
    add_solution_options(parser, with_model=False)


def run(options: argparse.Namespace) -> None:
    require_different_files(options, options.csv, options.plot, options.experiment)
    require_writable(options.csv, options.plot)
    experiment = chosen_experiment(options)
    if options.scan:
        run_scan(options, experiment)
        return
    if options.csv or options.plot:
        raise ValueError("--csv and --plot save a scan; give --scan")

    limit = experiment.limit(
        chosen_history(options).history(any_amplitude=True),
        chosen_solution(options),
        confidence=options.confidence,
        background=chosen_background(options),
    )
    if options.json:
        about = {"experiment": experiment.name, "confidence": options.confidence}
        print(json.dumps(about | limit_record(limit), indent=2))
        return
    for line in limit_lines(limit, experiment.name, options.confidence):
        print(line)
    if not experiment.has_data:
        print(f"# free in this forecast: {', '.join(experiment.free) or 'nothing'}")


def _confidence(text: str) -> float:
    try:
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        share = float("nan")
    if not 0 < share < 1:
        raise argparse.ArgumentTypeError(f"give a share such as 0.95 or 95%, not {text!r}")
    return share
