"""The cosmologies at which a table is compared with direct solutions."""

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from distvis.cosmology import PLANCK18, Cosmology
from distvis.numerics.arrays import Array
from distvis.solution.checks import checks_of
from distvis.solution.grids import Grids
from distvis.solution.ranges import Range
from distvis.solution.sampling import Sampler
from distvis.solution.visibility import Visibility

ON_NODE = "node"


class Probe(NamedTuple):
    """A cosmology, the seed of its sample points, and its role.

    The role is ``ON_NODE``, the name of the one axis on which it is off its node, or empty.
    """

    cosmology: Cosmology
    seed: tuple[int, int]
    role: str


def choose_probes(
    covered: Mapping[str, Range],
    nodes: Mapping[str, Array],
    T_cmb: float,
    settings: Mapping[str, Any],
) -> list[Probe]:
    """A node, the ends of each axis through it, every corner, and random cosmologies."""

    def from_node(temperature: float, **moved: float) -> Cosmology:
        values = {"T_cmb": temperature}
        for name, axis in nodes.items():
            value = axis[len(axis) // 2] * (temperature / T_cmb) ** (3 * name.startswith("omega"))
            values[name] = np.clip(value, covered[name].low, covered[name].high)
        return PLANCK18.clone(**(values | moved))

    seed, temperatures = settings["seed"], covered["T_cmb"]
    probes = [Probe(from_node(T_cmb), (seed, 0), ON_NODE)]
    for name in nodes:
        if not covered[name].is_fixed:
            # An omega axis reaches its ends at the opposite ends of the temperature's range.
            low = from_node(temperatures.high, **{name: covered[name].low})
            high = from_node(temperatures.low, **{name: covered[name].high})
            probes += [Probe(low, (seed, 0), name), Probe(high, (seed, 0), name)]

    ends = [sorted({span.low, span.high}) for span in covered.values()]
    lows, highs = np.transpose([(span.low, span.high) for span in covered.values()])
    count = 0 if np.array_equal(lows, highs) else settings["points"]
    scattered = np.random.default_rng(seed).uniform(lows, highs, (count, len(lows)))
    for number, values in enumerate([*itertools.product(*ends), *scattered], start=1):
        probes.append(
            Probe(PLANCK18.clone(**dict(zip(covered, values, strict=True))), (seed, number), "")
        )
    return probes


def sample(visibility: Visibility, probe: Probe, grids: Grids) -> dict[str, Array]:
    """Every validated quantity at the probe's seeded points."""
    return {
        name: np.asarray(check.sample(visibility, Sampler(probe.seed, grids)))
        for name, check in checks_of(visibility.model).items()
    }
