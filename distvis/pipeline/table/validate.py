"""Measure a table's interpolation error, and say what to refine if it is too large."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from distvis.cosmology import MEANINGS
from distvis.errors import BuildError
from distvis.numerics.arrays import Array
from distvis.pipeline.engine.shards import read_shard
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.probes import ON_NODE, Probe, described, differences, sample
from distvis.solution.checks import CHECKS
from distvis.table.axes import cosmology_at, expansion_at
from distvis.table.lookup import Table

_MOST_NODES = 32  # on one axis of a full grid, as in the config's schema
_MARGIN = 3  # advice on nodes aims this many times below the tolerance, since it is an estimate


class MeasuredError(NamedTuple):
    """The errors of one quantity of one model.

    ``errors`` has a row for each probe: the largest error, and that on the frequency nodes.
    """

    model: str
    quantity: str
    errors: Array
    key: str  # of its tolerance, in the config's section ``validation``
    tolerance: float

    @property
    def worst(self) -> float:
        return float(self.errors.max())

    @property
    def fails(self) -> bool:
        return not self.worst <= self.tolerance


def validate(plan: Plan, table: Table) -> dict[str, dict[str, float]]:
    """The largest error of each model and quantity; BuildError if one is above its tolerance."""
    measurements = measure(plan, table)
    failures = [one for one in measurements if one.fails]
    if failures:
        nodes_needed: dict[str, int] = {}
        for failure in failures:
            for key, count in _causes(plan, failure).items():
                nodes_needed[key] = max(count, nodes_needed.get(key, 0))
        raise _failed(plan, failures, nodes_needed)
    measured: dict[str, dict[str, float]] = {model: {} for model in plan.models}
    for one in measurements:
        measured[one.model][one.quantity] = float(f"{one.worst:.2g}")
    return measured


def measure(plan: Plan, table: Table) -> list[MeasuredError]:
    """Compare a ``table`` with the direct solutions at all the probes of its ``plan``."""
    errors = defaultdict(list)
    for probe, results in _probe_results(plan):
        for model in plan.models:
            solution = table.at(cosmology_at(probe.point), model, **expansion_at(probe.point))
            interpolated = sample(solution, probe, plan.grids)
            direct = {quantity: results[f"{model}.{quantity}"] for quantity in interpolated}
            for quantity, error in differences(model, interpolated, direct).items():
                errors[model, quantity].append(error)
    return [_measurement(plan, *key, rows) for key, rows in errors.items()]


def require_resolution(plan: Plan) -> None:
    """Raise if a sparse grid's redshifts or frequencies are too few, before any node is solved."""
    floors = defaultdict(list)
    for _, results in _probe_results(plan):
        for name in results:
            if name.startswith("floor."):
                _, model, quantity = name.split(".")
                floors[model, quantity].append(results[name])
    measurements = [_measurement(plan, *key, rows) for key, rows in floors.items()]
    failures = [one for one in measurements if one.fails]
    keys = set()
    for failure in failures:
        shares = _resolution_shares(failure.errors[failure.errors[:, 0].argmax()])
        keys.update(_largest(shares, failure.tolerance))
    if failures:
        raise _failed(plan, failures, dict.fromkeys(keys, 0))


def summary(plan: Plan, failures: list[MeasuredError]) -> str:
    """Say in one sentence which of the ``failures`` is the worst, and where."""
    one = max(failures, key=lambda failure: failure.worst / failure.tolerance)
    point = plan.probes[int(one.errors[:, 0].argmax())].point
    others = f" ({len(failures) - 1} more quantities fail too)" if failures[1:] else ""
    return (
        f"{one.quantity} of {one.model} is off by {one.worst:.2g} at {described(point)}, "
        f"above validation.{one.key} = {one.tolerance:g}{others}"
    )


def config_key(axis: str) -> str:
    """Return the key under which a config gives the range of an ``axis``."""
    return f"cosmology.{axis}" if axis in MEANINGS else f"expansion.parameters.{axis}"


def _probe_results(plan: Plan) -> Iterator[tuple[Probe, dict[str, Array]]]:
    for path, span in plan.shards("probes").items():
        shard = read_shard(path)
        for row, probe in enumerate(plan.probes[span.start : span.stop]):
            yield probe, {name: values[row] for name, values in shard.items()}


def _measurement(plan: Plan, model: str, quantity: str, rows: list[Array]) -> MeasuredError:
    key = CHECKS[quantity].tolerance
    return MeasuredError(model, quantity, np.array(rows), key, plan.config["validation"][key])


def _failed(plan: Plan, failures: list[MeasuredError], nodes_needed: dict[str, int]) -> BuildError:
    """``nodes_needed`` has the config keys to raise, with 0 where no number can be given."""
    advice = [f"{key} to {count}" if count else key for key, count in sorted(nodes_needed.items())]
    if max(nodes_needed.values()) > _MOST_NODES:
        advice[-1] += f", which is beyond the {_MOST_NODES} of a full grid, so try grid: sparse"
    return BuildError(
        f"validation failed; more nodes are needed: raise {' and '.join(advice)}. "
        + summary(plan, failures)
    )


def _causes(plan: Plan, failure: MeasuredError) -> dict[str, int]:
    """The config keys behind most of an error, from the probes that isolate one axis each."""
    roles = np.array([probe.role for probe in plan.probes])
    on_node = failure.errors[roles == ON_NODE][0]
    shares = _resolution_shares(on_node)
    for axis in set(roles) - {ON_NODE, ""}:
        shares[axis] = failure.errors[roles == axis, 0].max() - on_node[0]
    largest = _largest(shares, failure.tolerance)
    causes = {key: 0 for key in largest if key not in plan.axes}
    for axis in largest & plan.axes.keys():
        # The corners are worse than the ends of one axis, by about the same ratio for each axis.
        excess = failure.worst / failure.tolerance * shares[axis] / max(shares.values())
        needed = _nodes_needed(plan, failure, axis, shares[axis], _MARGIN * excess)
        causes[f"{config_key(axis)}.nodes"] = needed
    return causes


def _resolution_shares(errors: Array) -> dict[str, float]:
    whole, from_redshift = errors
    return {"resolution.redshift": from_redshift, "resolution.frequency": whole - from_redshift}


def _largest(shares: dict[str, float], tolerance: float) -> set[str]:
    threshold = min(max(shares.values()) / 2, tolerance)
    return {key for key, share in shares.items() if share >= threshold}


def _nodes_needed(plan: Plan, failure: MeasuredError, axis: str, error: float, gain: float) -> int:
    """The nodes that would lower the ``error`` at the ends of an ``axis`` ``gain`` times.

    Each node lowers it by about the same factor, and one node alone would leave half of the change
    from end to end.
    """
    prefix = f"{failure.model}."
    low, high = (
        {name.removeprefix(prefix): one for name, one in results.items() if name.startswith(prefix)}
        for probe, results in _probe_results(plan)
        if probe.role == axis
    )
    with_one_node = differences(failure.model, low, high)[failure.quantity][0] / 2
    count = len(plan.nodes[axis])
    gain_per_node = max((with_one_node / error) ** (1 / (count - 1)), 1.3)
    return count + max(1, math.ceil(math.log(gain) / math.log(gain_per_node)))
