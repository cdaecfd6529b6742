"""The command ``forecast``."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from distvis.cli.figures import save_figures
from distvis.cli.options import add_command
from distvis.cli.options.experiment import add_experiment_options, chosen_spectrometer
from distvis.cli.options.history import (
    add_background_option,
    add_history_options,
    chosen_background,
    chosen_history,
)
from distvis.cli.options.outputs import require_different_files, require_drawable, require_writable
from distvis.cli.options.solution import add_solution_options, chosen_solution
from distvis.files import sealing

if TYPE_CHECKING:
    from distvis.experiments import Experiment, Forecast


def register(commands: Any) -> None:
    summary = "print the errors on a source's parameters, or without a source on mu and y"
    parser = add_command(commands, "forecast", run, summary)
    add_history_options(parser)
    add_background_option(parser)
    parser.add_argument(
        "--parameters",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="what is measured, such as fraction lifetime, or 2.fraction for that of the second "
        "source (default: the parameters that have no default)",
    )
    parser.add_argument(
        "--prior",
        nargs="+",
        action="extend",
        default=[],
        type=_prior,
        metavar="NAME=SIGMA",
        help="a Gaussian prior on a parameter or on something that is free",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    parser.add_argument("--output", type=Path, metavar="FILE", help="save the JSON")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the error ellipses: .png, .pdf or .svg"
    )
    parser.add_argument(
        "--signal-plot",
        type=Path,
        metavar="FILE",
        help="draw the signal beside the foregrounds and the noise",
    )
    add_experiment_options(parser, default="pixie_2011")
    add_solution_options(parser, with_model=False)


def run(options: argparse.Namespace) -> None:
    outputs = options.output, options.plot, options.signal_plot
    require_different_files(options, *outputs, options.experiment)
    require_writable(*outputs)
    images = [path for path in (options.plot, options.signal_plot) if path]
    require_drawable(*images)

    experiment = chosen_spectrometer(options, "a forecast")
    priors = dict(options.prior)
    on_sky = {name: priors.pop(name) for name in experiment.free if name in priors}
    if on_sky:
        experiment = experiment.clone(priors=on_sky)

    if not (options.source or options.file):
        if images or options.background:
            raise ValueError("--plot, --signal-plot and --background need a model; give --source")
        # This raises if a prior is left, since it is not on anything that is free.
        _forecast_shapes(options, experiment.clone(priors=on_sky | priors))
        return

    history = chosen_history(options).history()
    if options.plot:
        from distvis.experiments.forecasts.figures import require_labels

        require_labels(history, options.parameters)
    background = chosen_background(options)
    forecast = experiment.forecast(
        history, chosen_solution(options), options.parameters, priors=priors, background=background
    )
    _report(options, str(forecast), forecast.to_dict())
    if images:
        _draw(options, forecast, experiment)


def _forecast_shapes(options: argparse.Namespace, experiment: "Experiment") -> None:
    """Give the errors of μ and y, or of other signals that have a name."""
    given = {} if options.T_cmb is None else {"T_cmb": options.T_cmb}
    fit = experiment.clone(data=None, **given).fit(*options.parameters or ("mu", "y"))
    record = {
        "experiment": experiment.name,
        "parameters": list(fit.names),
        "errors": fit.errors.tolist(),
        "covariance": fit.covariance.tolist(),
        "free": list(fit.free),
    }
    _report(options, f"Errors of 1σ for {experiment.name}:\n{fit}", record)


def _report(options: argparse.Namespace, table: str, record: dict[str, Any]) -> None:
    text = json.dumps(record, indent=2)
    if options.output:
        sealing.write_whole(options.output, f"{text}\n".encode())
    print(text if options.json else table)


def _draw(options: argparse.Namespace, forecast: "Forecast", experiment: "Experiment") -> None:
    from distvis.experiments.forecasts import ellipses, figures

    drawings = {
        options.plot: lambda: ellipses.ellipse_figure(forecast.gaussian),
        options.signal_plot: lambda: figures.signal_figure(forecast, experiment),
    }
    save_figures({path: draw for path, draw in drawings.items() if path})


def _prior(text: str) -> tuple[str, float]:
    name, _, sigma = text.partition("=")
    try:
        return name, float(sigma)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give NAME=SIGMA with a number, not {text!r}") from None
