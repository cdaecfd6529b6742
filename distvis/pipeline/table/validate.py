"""Measure a table's interpolation error, and say what to refine if it is too large."""

from collections import defaultdict

import numpy as np

from distvis.errors import BuildError
from distvis.numerics.arrays import Array
from distvis.pipeline.engine.shards import read_shard
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.probes import ON_NODE, sample
from distvis.solution.checks import checks_of
from distvis.table.lookup import Table


def validate(plan: Plan, table: Table) -> dict[str, dict[str, float]]:
    """The largest error of each model and quantity; BuildError if one is above its tolerance."""
    measured: dict[str, dict[str, float]] = {model: {} for model in plan.models}
    failures, to_refine = [], set()
    for (model, quantity), errors in _errors(plan, table).items():
        worst = float(np.max(errors))
        measured[model][quantity] = float(f"{worst:.2g}")
        key = checks_of(model)[quantity].tolerance
        tolerance = plan.config["validation"][key]
        if not worst <= tolerance:
            cosmology = plan.probes[int(np.argmax(np.max(errors, axis=1)))].cosmology
            text = f"{quantity} of {model} is off by {worst:.2g} at [{cosmology}]"
            failures.append((worst / tolerance, f"{text}, above validation.{key} = {tolerance:g}"))
            to_refine |= _causes(plan, tolerance, np.array(errors))
    if failures:
        others = f" ({len(failures) - 1} more quantities fail too)" if failures[1:] else ""
        raise BuildError(
            f"validation failed; more nodes are needed: raise {' and '.join(sorted(to_refine))}. "
            f"{max(failures)[1]}{others}"
        )
    return measured


def _errors(plan: Plan, table: Table) -> dict[tuple[str, str], list[list[float]]]:
    """For each model and quantity, and each probe: the error, and that on the frequency nodes."""
    errors = defaultdict(list)
    for path, span in plan.shards("probes").items():
        shard = read_shard(path)
        for row, probe in enumerate(plan.probes[span.start : span.stop]):
            for model in plan.models:
                interpolated = sample(table.at(probe.cosmology, model), probe, plan.grids)
                direct = {quantity: shard[f"{model}.{quantity}"][row] for quantity in interpolated}
                for quantity, check in checks_of(model).items():
                    error = np.abs(interpolated[quantity] - direct[quantity]) / check.scale(direct)
                    on_nodes = error[1] if check.has_frequency else error
                    errors[model, quantity].append([error.max(), on_nodes.max()])
    return errors


def _causes(plan: Plan, tolerance: float, errors: Array) -> set[str]:
    """The config keys behind most of an error, from the probes that isolate one axis each."""
    roles = np.array([probe.role for probe in plan.probes])
    on_node, from_redshift = errors[roles == ON_NODE][0]
    shares = {"resolution.redshift": from_redshift, "resolution.frequency": on_node - from_redshift}
    for axis in set(roles) - {ON_NODE, ""}:
        shares[f"cosmology.{axis}.nodes"] = errors[roles == axis, 0].max() - on_node
    threshold = min(max(shares.values()) / 2, tolerance)
    return {key for key, share in shares.items() if share >= threshold}
