"""The cosmologies at which a table is compared with direct solutions."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from distvis.cosmology import MEANINGS
from distvis.numerics.arrays import Array
from distvis.solution.checks import checks_of
from distvis.solution.grids import Grids
from distvis.solution.ranges import Range
from distvis.solution.sampling import Sampler
from distvis.solution.visibility import Visibility
from distvis.table.axes import DENSITIES, ParameterAxis, Point, corners, scatter

ON_NODE = "node"
_MOST_CORNERS = 64
_EDGES_OF_COSMOLOGY, _EDGES_OF_EXPANSION = 2, 6  # for each axis; nothing is known of a model's


class Probe(NamedTuple):
    """A cosmology, the seed of its sample points, and its role.

    The role is ``ON_NODE``, the name of the one axis on which it is off its node, or empty.
    """

    point: Point
    seed: tuple[int, int]
    role: str


# Probes, each with the samples of its direct solution.
Probed: TypeAlias = list[tuple[Probe, dict[str, Array]]]


def choose_probes(
    covered: Mapping[str, Range],
    axes: Mapping[str, ParameterAxis],
    central_node: Point,
    config: Mapping[str, Any],
) -> list[Probe]:
    """A node, the ends of each axis through it, the corners, and random cosmologies."""
    seed = config["validation"]["seed"]
    probes = _through_node(covered, axes, central_node, (seed, 0))
    random = np.random.default_rng(seed)
    varied = [name for name, span in covered.items() if not span.is_fixed]
    count = config["validation"]["points"] if varied else 0
    scattered = scatter(covered, axes, count, random)
    points = [*corners(covered, _MOST_CORNERS, random), *scattered]
    if config["grid"] == "sparse":
        points += _along_edges(covered, axes, random)
    return probes + [Probe(point, (seed, n), "") for n, point in enumerate(points, start=1)]


def fresh_probes(
    covered: Mapping[str, Range],
    axes: Mapping[str, ParameterAxis],
    config: Mapping[str, Any],
    first: int,
) -> list[Probe]:
    """Other random cosmologies and edges for a sparse grid, numbered from ``first`` on."""
    seed = config["validation"]["seed"]
    random = np.random.default_rng([seed, first, 1])
    points = scatter(covered, axes, config["validation"]["points"], random)
    points += _along_edges(covered, axes, random)
    return [Probe(point, (seed, n), "") for n, point in enumerate(points, start=first)]


def _along_edges(
    covered: Mapping[str, Range], axes: Mapping[str, ParameterAxis], random: np.random.Generator
) -> list[Point]:
    """A sparse grid has nodes at the ends of its axes, so corners miss its high degrees' errors."""
    points = []
    for name in [name for name, span in covered.items() if name in axes and not span.is_fixed]:
        count = _EDGES_OF_COSMOLOGY if name in MEANINGS else _EDGES_OF_EXPANSION
        for inside in scatter(covered, axes, count, random):
            (corner,) = corners(covered, 1, random)
            points.append(corner | {name: inside[name]})
    return points


def _through_node(
    covered: Mapping[str, Range],
    axes: Mapping[str, ParameterAxis],
    node: Point,
    seed: tuple[int, int],
) -> list[Probe]:
    def at(temperature: float) -> Point:
        """The same node of the table, as it serves another temperature by rescaling."""
        point = node | {"T_cmb": temperature}
        for name in DENSITIES:
            point[name] *= (temperature / node["T_cmb"]) ** 3
        return {name: min(max(point[name], span.low), span.high) for name, span in covered.items()}

    # An omega axis reaches its ends at the opposite ends of the temperature's range.
    rescaled = Range(node["T_cmb"], node["T_cmb"]) if "T_cmb" in axes else covered["T_cmb"]
    probes = [Probe(at(node["T_cmb"]), seed, ON_NODE)]
    for name in axes:
        if not covered[name].is_fixed:
            probes.append(Probe(at(rescaled.high) | {name: covered[name].low}, seed, name))
            probes.append(Probe(at(rescaled.low) | {name: covered[name].high}, seed, name))
    return probes


def sample(visibility: Visibility, probe: Probe, grids: Grids) -> dict[str, Array]:
    """Every validated quantity at the probe's seeded points."""
    checks = checks_of(visibility.model, visibility.cosmology.expansion is not None)
    return {
        name: np.asarray(check.sample(visibility, Sampler(probe.seed, grids)))
        for name, check in checks.items()
    }


def differences(
    model: str, found: Mapping[str, Array], direct: Mapping[str, Array]
) -> dict[str, Array]:
    """For each quantity of two ``sample``: its largest error, and that on the frequency nodes."""
    errors = {}
    for name, check in checks_of(model, "expansion" in direct).items():
        error = np.abs(found[name] - direct[name]) / check.scale(direct)
        on_nodes = error[1] if check.has_frequency else error
        errors[name] = np.array([error.max(), on_nodes.max()])
    return errors


def described(point: Point) -> str:
    """The ``point`` as text for a message."""
    return "[" + ", ".join(f"{name}={value:.8g}" for name, value in point.items()) + "]"
