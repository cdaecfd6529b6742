"""Measure a table's interpolation error, and say what to refine if it is too large."""

import math
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from distvis.cosmology import MEANINGS
from distvis.errors import BuildError
from distvis.numerics.arrays import Array
from distvis.pipeline.engine.shards import read_shard
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.probes import ON_NODE, Probe, Probed, described, differences, sample
from distvis.solution.checks import CHECKS
from distvis.table.axes import Point, cosmology_at, expansion_at
from distvis.table.lookup import Table

_MOST_NODES = 32  # on one axis of a full grid, as in the config's schema
_MARGIN = 3  # advice on nodes aims this many times below the tolerance, since it is an estimate


class MeasuredError(NamedTuple):
    """The errors of one quantity of one model.

    ``errors`` has a row for each probe: the largest error, and that on the frequency nodes.
    The probe with the worst error is at ``point``.
    """

    model: str
    quantity: str
    errors: Array
    point: Point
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
    measurements = measure(plan, table, planned_probes(plan))
    failures = [one for one in measurements if one.fails]
    if failures:
        nodes_needed: dict[str, int] = {}
        for failure in failures:
            for key, count in _causes(plan, failure).items():
                nodes_needed[key] = max(count, nodes_needed.get(key, 0))
        raise _failed(failures, nodes_needed)
    return largest_errors(measurements)


def largest_errors(measurements: list[MeasuredError]) -> dict[str, dict[str, float]]:
    """Return the largest error of each model and quantity, as a table records it."""
    largest: dict[str, dict[str, float]] = {}
    for one in measurements:
        found = largest.setdefault(one.model, {})
        found[one.quantity] = max(float(f"{one.worst:.2g}"), found.get(one.quantity, 0.0))
    return largest


def measure(plan: Plan, table: Table, probed: Probed) -> list[MeasuredError]:
    """Compare the ``table`` of a ``plan`` with the direct solutions that were ``probed``."""
    errors = defaultdict(list)
    for probe, results in probed:
        for model in plan.models:
            solution = table.at(cosmology_at(probe.point), model, **expansion_at(probe.point))
            interpolated = sample(solution, probe, plan.grids)
            direct = {quantity: results[f"{model}.{quantity}"] for quantity in interpolated}
            for quantity, error in differences(model, interpolated, direct).items():
                errors[model, quantity].append(error)
    return [_measurement(plan, probed, *key, rows) for key, rows in errors.items()]


def require_resolution(plan: Plan, probed: Probed) -> None:
    """Raise if a sparse grid's redshifts or frequencies are too few, which no term can mend."""
    floors = defaultdict(list)
    for _, results in probed:
        for name in results:
            if name.startswith("floor."):
                _, model, quantity = name.split(".")
                floors[model, quantity].append(results[name])
    measurements = [_measurement(plan, probed, *key, rows) for key, rows in floors.items()]
    failures = [one for one in measurements if one.fails]
    keys = set()
    for failure in failures:
        shares = _resolution_shares(failure.errors[failure.errors[:, 0].argmax()])
        keys.update(_largest(shares, failure.tolerance))
    if failures:
        raise _failed(failures, dict.fromkeys(keys, 0))


def summary(failures: list[MeasuredError]) -> str:
    """Say in one sentence which of the ``failures`` is the worst, and where."""
    one = max(failures, key=lambda failure: failure.worst / failure.tolerance)
    others = f" ({len(failures) - 1} more quantities fail too)" if failures[1:] else ""
    return (
        f"{one.quantity} of {one.model} is off by {one.worst:.2g} at {described(one.point)}, "
        f"above validation.{one.key} = {one.tolerance:g}{others}"
    )


def config_key(axis: str) -> str:
    """Return the key under which a config gives the range of an ``axis``."""
    return f"cosmology.{axis}" if axis in MEANINGS else f"expansion.parameters.{axis}"


def planned_probes(plan: Plan) -> Probed:
    """Return the probes of a ``plan``, whose shards must exist."""
    probed = []
    for path, span in plan.shards("probes").items():
        probed += read_probes(Path(path), plan.probes[span.start : span.stop])
    return probed


def read_probes(path: Path, probes: list[Probe]) -> Probed:
    """Return the ``probes`` with their results, which are in the shard at ``path``."""
    shard = read_shard(path)
    return [
        (probe, {name: values[row] for name, values in shard.items()})
        for row, probe in enumerate(probes)
    ]


def _measurement(
    plan: Plan, probed: Probed, model: str, quantity: str, rows: list[Array]
) -> MeasuredError:
    key, errors = CHECKS[quantity].tolerance, np.array(rows)
    worst, _ = probed[errors[:, 0].argmax()]
    return MeasuredError(model, quantity, errors, worst.point, key, plan.config["validation"][key])


def _failed(failures: list[MeasuredError], nodes_needed: dict[str, int]) -> BuildError:
    """``nodes_needed`` has the config keys to raise, with 0 where no number can be given."""
    advice = [f"{key} to {count}" if count else key for key, count in sorted(nodes_needed.items())]
    if max(nodes_needed.values()) > _MOST_NODES:
        advice[-1] += f", which is beyond the {_MOST_NODES} of a full grid, so try grid: sparse"
    return BuildError(
        f"validation failed; more nodes are needed: raise {' and '.join(advice)}. "
        + summary(failures)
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
        for probe, results in planned_probes(plan)
        if probe.role == axis
    )
    with_one_node = differences(failure.model, low, high)[failure.quantity][0] / 2
    count = len(plan.nodes[axis])
    gain_per_node = max((with_one_node / error) ** (1 / (count - 1)), 1.3)
    return count + max(1, math.ceil(math.log(gain) / math.log(gain_per_node)))
