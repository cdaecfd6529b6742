"""The option ``--scan`` of the command ``limit``: a scan along one axis, written as a curve."""

import argparse
import json
import math
import sys
import warnings
from typing import TYPE_CHECKING

import numpy as np

import distvis
from distvis.cli import histories
from distvis.cli.limit.text import limit_record
from distvis.cli.options import chosen_solution, require_drawable
from distvis.files import sealing
from distvis.numerics.arrays import Array

if TYPE_CHECKING:
    from distvis.experiments import Experiment, Limit
    from distvis.heating import History
    from distvis.scans import Scan

_MOST_POINTS = 1e6


def run_scan(options: argparse.Namespace, experiment: "Experiment") -> None:
    """Scan as the ``options`` say, for one ``experiment``. A stopped scan keeps its points."""
    from distvis import scans

    settings = histories.source_settings(options)
    key, values = _axis(options, settings)
    require_drawable(options.plot)
    # This command shows no μ and y, whose amplitude may be an arbitrary one.
    warnings.filterwarnings("ignore", "mu and y are those of linear theory")
    try:
        scan = scans.run(
            _history(options, settings, key, values),
            {key: values},
            experiment,
            chosen_solution(options).cosmology,
            background=histories.chosen_background(options),
            confidence=options.confidence,
            table=None if options.solve else distvis.open_table(options.table),
            solve=options.solve,
            notes=options.json,
        )
    except (scans.Interrupted, scans.StoppedError) as stop:
        succeeded = np.count_nonzero(stop.scan["failure"] == "")
        if succeeded:
            _write(options, stop.scan, key)
            kept = f"{np.count_nonzero(stop.scan.finished)} of {len(values)}"
            print(f"distvis: stopped; the {kept} finished points are kept", file=sys.stderr)
        raise
    _write(options, scan, key)


def _axis(options: argparse.Namespace, settings: histories.Settings) -> tuple[str, Array]:
    """The name of the parameter that is scanned, and its values."""
    from distvis.parameters.declaration import parameters_of
    from distvis.parameters.text_values import parsed_value
    from distvis.specs.sources import LCDM, source_class
    from distvis.specs.spectrum_in_h import SpectrumInH

    key, *ends, count_text = options.scan
    if not settings:
        raise ValueError("--scan steps a parameter of the first --source; none was given")
    name = "acoustic" if settings[0][0].lower() == LCDM else settings[0][0]
    parameters = parameters_of(SpectrumInH if _steps_h(settings, key) else source_class(name))
    if key not in parameters:
        raise ValueError(
            f"{name} has no parameter {key!r}; it has {', '.join(parameters) or 'none'}"
        )
    if parameters[key].kind in (str, bool):
        raise ValueError(f"--scan steps a number, which {key} is not")

    first, last = (parsed_value(parameters[key], end) for end in ends)
    try:
        count = float(count_text)
    except ValueError:
        count = math.nan
    has_good_ends = 0 < min(first, last) < max(first, last) < math.inf
    if not (has_good_ends and 2 <= count <= _MOST_POINTS and count.is_integer()):
        raise ValueError(
            "--scan needs two different positive ends, and a whole COUNT from 2 to 1e6"
        )
    return key, np.geomspace(first, last, int(count))


def _steps_h(settings: histories.Settings, key: str) -> bool:
    """Whether the axis is the h of a spectrum's file, which is an option for reading it."""
    return key == "h" and "spectrum" in settings[0][1] and ":" not in settings[0][0]


def _history(
    options: argparse.Namespace, settings: histories.Settings, key: str, values: Array
) -> "History":
    """The history at the middle of the axis, or at an end if the source refuses that value."""
    first_source_arguments = settings[0][1]
    if _steps_h(settings, key):
        from distvis.specs.spectrum_in_h import SpectrumInH

        spectrum = SpectrumInH(first_source_arguments, float(values[0]))
        if len(settings) == 1 and not options.file:
            return spectrum
        return spectrum + histories.chosen_history(options, settings[1:])
    *others, last = (values[len(values) // 2], values[0], values[-1])
    for value in others:
        first_source_arguments[key] = float(value)
        try:
            return histories.chosen_history(options, settings, any_amplitude=True)
        except ValueError:
            continue
    first_source_arguments[key] = float(last)
    return histories.chosen_history(options, settings, any_amplitude=True)


def _write(options: argparse.Namespace, scan: "Scan", key: str) -> None:
    rows = _finished_rows(scan, key)
    text = f"{key},{scan.parameter or 'factor'},linear,status\n" + "".join(
        f"{value!r},{limit.amplitude!r},{limit.linear:d},{limit.status}\n" for value, limit in rows
    )
    if options.csv:
        sealing.write_whole(options.csv, text.encode())
    if options.json:
        print(json.dumps([{key: value} | limit_record(limit) for value, limit in rows], indent=2))
    elif not options.csv:
        print(text, end="")
    if options.plot:
        scan.plot(options.plot)


def _finished_rows(scan: "Scan", key: str) -> list[tuple[float, "Limit"]]:
    """Each finished point's value of the parameter, and its limit."""
    from distvis.experiments import Limit

    columns = {name: scan[name][0].tolist() for name in ("factor", "limit", "status", "linear")}
    notes = scan["notes"][0] if "notes" in scan else [""] * scan.shape[0]
    rows = []
    for index in np.flatnonzero(scan.finished):
        limit = Limit(
            columns["factor"][index],
            parameter=scan.parameter,
            value=columns["limit"][index],
            status=columns["status"][index],
            linear=columns["linear"][index],
            notes=tuple(notes[index].splitlines()),
        )
        rows.append((float(scan.axes[key][index]), limit))
    return rows
