"""The option ``--bound`` of the command ``limit``: where a parameter is excluded."""

import argparse
import json
from typing import TYPE_CHECKING

from distvis.cli.limit.text import about, comments, convention
from distvis.cli.options.history import chosen_background, chosen_history
from distvis.cli.options.solution import chosen_solution

if TYPE_CHECKING:
    from distvis.experiments import Experiment, Thresholds


def run_bound(options: argparse.Namespace, experiment: "Experiment | Thresholds") -> None:
    """Print the bounds that the ``options`` ask for."""
    from distvis.specs.histories import history_to_bound

    key, low, high = options.bound
    bounds = experiment.bounds(
        history_to_bound(chosen_history(options), key, (low, high)),
        chosen_solution(options),
        key,
        (low, high),
        confidence=options.confidence,
        background=chosen_background(options),
    )
    if options.json:
        print(json.dumps(about(experiment, options.confidence) | bounds.to_dict(), indent=2))
        return
    result, *remarks = bounds.sentences()
    remarks += [convention(experiment, options.confidence), *bounds.notes]
    print(result, *comments(remarks, experiment), sep="\n")
