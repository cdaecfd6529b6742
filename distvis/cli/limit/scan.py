"""The option ``--scan`` of the command ``limit``: a scan along one axis, written as a curve."""

import argparse
import json
import math
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from distvis.cli.figures import save_figures
from distvis.cli.limit.text import limit_record, verdict_record
from distvis.cli.options.history import (
    chosen_background,
    chosen_history,
)
from distvis.cli.options.outputs import require_drawable
from distvis.cli.options.solution import (
    chosen_cosmology,
    chosen_expansion,
    chosen_table,
    note_if_solved,
)
from distvis.errors import DistvisError, warn
from distvis.files import sealing
from distvis.parameters.addresses import split_address

if TYPE_CHECKING:
    from distvis.experiments import Experiment, Thresholds
    from distvis.scans import Scan
    from distvis.scans.study import Study

_MOST_POINTS = 1e6


class _Columns(NamedTuple):
    """Whether the verdicts mean anything, and whether the CSV is to hold them."""

    is_judged: bool
    has_verdicts: bool


def run_scan(options: argparse.Namespace, experiment: "Experiment | Thresholds") -> None:
    """Scan as the ``options`` say, for one ``experiment``. A stopped scan keeps its points."""
    from distvis import scans
    from distvis.scans.computing.running import compute_scan
    from distvis.scans.study import Study
    from distvis.scans.written import Steps, study_parts
    from distvis.sources.caveats import Code

    key, first, last, count = options.scan
    is_logarithmic = None if options.spacing is None else options.spacing == "log"
    steps = Steps(first, last, _count(count), is_logarithmic, may_fall=True)
    require_drawable(options.plot)
    # Here plain "h" belongs to a spectrum's file, if there is one, before the cosmology.
    spec = replace(chosen_history(options), varies_file_h=key == "h")
    table = chosen_table(options)
    source, expansion, axes = study_parts(spec, chosen_expansion(options, table), {key: steps})
    study = Study(
        source,
        axes,
        experiment,
        chosen_cosmology(options, table, expansion),
        background=chosen_background(options),
        confidence=options.confidence,
        table=table,
        solve=options.solve,
        notes=options.json,
        silenced=[Code.LINEAR_MU_AND_Y],  # this command shows no μ and y
    )
    # An amplitude that was left out is an arbitrary one, on which a verdict would mean nothing.
    amplitude = None if study.amplitude is None else study.amplitude.name
    is_judged = amplitude == split_address(key)[1] or not spec.lacks(amplitude)
    if options.verdict and not is_judged:
        raise ValueError(f"a verdict needs the size of the source; give {amplitude or 'it'}=VALUE")
    columns = _Columns(is_judged, is_judged and _wants_verdicts(options, study))
    if table is None:
        note_if_solved(options)
    else:
        study.require_in_table()  # otherwise every point would fail
    if options.plot:
        from distvis.scans.figures.labels import require_labels

        require_labels(study)
    try:
        scan = compute_scan(study)
    except (scans.Interrupted, scans.StoppedError) as stop:
        succeeded = np.count_nonzero(stop.scan["failure"] == "")
        if succeeded:
            _write(options, stop.scan, key, columns)
            kept = f"{np.count_nonzero(stop.scan.finished)} of {steps.points}"
            print(f"distvis: stopped; the {kept} finished points are kept", file=sys.stderr)
            try:
                _draw(options, stop.scan)
            except DistvisError as error:  # why the scan stopped matters more
                warn(str(error))
        raise
    _write(options, scan, key, columns)
    _draw(options, scan)


def _count(text: str) -> int:
    try:
        count = float(text)
    except ValueError:
        count = math.nan
    if not (2 <= count <= _MOST_POINTS and count.is_integer()):
        raise ValueError(f"--scan needs a whole COUNT from 2 to 1e6, not {text!r}")
    return int(count)


def _wants_verdicts(options: argparse.Namespace, study: "Study") -> bool:
    """Programs count on four columns for a plain logarithmic scan, so there the fifth is asked for.

    ``Scattering`` always has it, since a factor on that source is no limit on any parameter.
    """
    from distvis.heating import Scattering

    is_plain = options.spacing is None and study.axes[0].values.min() > 0
    return bool(options.verdict or not is_plain or isinstance(study.source, Scattering))


def _write(options: argparse.Namespace, scan: "Scan", key: str, columns: _Columns) -> None:
    from distvis.experiments.verdict import verdict_of
    from distvis.scans.lookup import limit_at

    rows = [[key, scan.parameter or "factor", "linear", "status", "verdict"]]
    records, table = [], scan.contents.study["table"]
    name = f"{key}_axis" if key in ("factor", "verdict") else key  # a record has both of its own
    for index in np.flatnonzero(scan.finished).tolist():
        value, limit = float(scan.axes[key][index]), limit_at(scan.contents, 0, (index,))
        verdict = verdict_of(limit)
        numbers = [repr(value), repr(limit.amplitude), f"{limit.linear:d}"]
        rows.append([*numbers, limit.status, verdict.word])
        judged = {"verdict": verdict_record(verdict) if columns.is_judged else None}
        origin = {"table_sha256": table["sha256"] if table else None}
        records.append({name: value} | limit_record(limit) | judged | origin)
    if columns.has_verdicts and rows[0][0] == rows[0][1]:  # four columns keep their names
        rows[0][1] += "_limit"
    csv = _as_csv(rows if columns.has_verdicts else [row[:-1] for row in rows])

    if options.csv:
        sealing.write_whole(options.csv, csv.encode())
    if options.json:
        print(json.dumps(records, indent=2))
    elif not options.csv:
        # A person would take a factor for a limit on the parameter. A program may rely on it.
        if scan.parameter is None and columns.is_judged and sys.stdout.isatty():
            csv = _as_csv([[row[0], row[-1]] for row in rows])
        print(csv, end="")


def _as_csv(rows: list[list[str]]) -> str:
    return "".join(",".join(row) + "\n" for row in rows)


def _draw(options: argparse.Namespace, scan: "Scan") -> None:
    if options.plot:
        from distvis.scans.figures.drawing import draw

        save_figures({options.plot: lambda: draw(scan.contents, None, None, is_for_screen=False)})
