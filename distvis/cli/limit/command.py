"""The command ``limit``."""

import argparse
import json
from pathlib import Path
from typing import Any

from distvis.cli.limit.bound import run_bound
from distvis.cli.limit.scan import run_scan
from distvis.cli.limit.text import about, comments, limit_lines, limit_record, verdict_record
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
    parser = add_command(commands, "limit", run, "print a source's limit, or a parameter's bounds")
    add_history_options(parser)
    add_background_option(parser)
    parser.add_argument(
        "--confidence",
        type=_confidence,
        default=0.95,
        metavar="SHARE",
        help="the share of the posterior below the limit, such as 0.68 or 68%% (default: 0.95)",
    )
    task = parser.add_mutually_exclusive_group()
    task.add_argument(
        "--bound",
        nargs=3,
        metavar=("KEY", "LOW", "HIGH"),
        help="find where a parameter, such as lifetime or 2.running, is excluded and allowed",
    )
    task.add_argument(
        "--scan",
        nargs=4,
        metavar=("KEY", "FIRST", "LAST", "COUNT"),
        help="step a parameter, such as lifetime, 2.lifetime or N_eff",
    )
    parser.add_argument(
        "--spacing",
        choices=("log", "linear"),
        help="of a scan's steps (default: log if both ends are above 0, and otherwise linear)",
    )
    parser.add_argument(
        "--verdict", action="store_true", help="add a column of verdicts to a scan's CSV"
    )
    parser.add_argument("--csv", type=Path, metavar="FILE", help="save a scan (default: print it)")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="plot a scan: .png, .pdf or .svg")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_experiment_options(parser, with_thresholds=True)
    add_solution_options(parser, with_model=False)


def run(options: argparse.Namespace) -> None:
    from distvis.experiments.verdict import verdict_of
    from distvis.sources.addressing import has_amplitude

    require_different_files(options, options.csv, options.plot, options.experiment)
    require_writable(options.csv, options.plot)
    experiment = chosen_experiment(options)
    experiment.checked_confidence(options.confidence)
    if options.scan:
        run_scan(options, experiment)
        return
    if options.csv or options.plot:
        raise ValueError("--csv and --plot save a scan; give --scan")
    if options.spacing:
        raise ValueError("--spacing sets the steps of a scan; give --scan")
    if options.verdict:
        raise ValueError("--verdict adds a column to a scan; give --scan")
    if options.bound:
        run_bound(options, experiment)
        return

    spec = chosen_history(options)
    history = spec.history(any_amplitude=True)
    limit = experiment.limit(
        history,
        chosen_solution(options),
        confidence=options.confidence,
        background=chosen_background(options),
    )
    # An amplitude that was left out is an arbitrary one, on which a verdict would mean nothing.
    verdict = None if spec.lacks(limit.parameter) else verdict_of(limit)
    if options.json:
        judged = {"verdict": None if verdict is None else verdict_record(verdict)}
        record = about(experiment, options.confidence) | limit_record(limit) | judged
        print(json.dumps(record, indent=2))
        return
    result, *remarks = limit_lines(
        limit, verdict, experiment, options.confidence, has_amplitude(history)
    )
    print(result, *comments(remarks, experiment), sep="\n")


def _confidence(text: str) -> float:
    try:
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        share = float("nan")
    if not 0 < share < 1:
        raise argparse.ArgumentTypeError(f"give a share such as 0.95 or 95%, not {text!r}")
    return share
