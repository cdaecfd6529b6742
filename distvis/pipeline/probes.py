"""Where a table is compared with direct solutions: cosmologies, redshifts and frequencies."""

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from distvis.cosmology import Cosmology
from distvis.numerics.arrays import Array
from distvis.solution import ranges
from distvis.solution.grids import Grids
from distvis.solution.ranges import Range
from distvis.solution.visibility import Visibility

ON_NODE = "node"
_SAMPLES = 500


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
        return Cosmology(**(values | moved))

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
            Probe(Cosmology(**dict(zip(covered, values, strict=True))), (seed, number), "")
        )
    return probes


def sample(visibility: Visibility, probe: Probe, grids: Grids) -> dict[str, Array]:
    """Every quantity at the probe's seeded points, the edges of each range among them.

    A function of frequency has two rows: between the frequencies of ``grids``, and on them.
    """
    random = np.random.default_rng(probe.seed)

    def spread(span: Range, edges: tuple[int, ...] = (0, 1)) -> Array:
        places = np.concatenate([edges, random.random(_SAMPLES - len(edges))])
        return span.low * (span.high / span.low) ** places

    def frequencies(span: Range, name: str) -> Array:
        on_nodes = random.choice(grids.coordinates[name], _SAMPLES)
        return np.array([spread(span, (0, 0, 1, 1)), on_nodes])

    z = spread(ranges.GREENS_Z)
    # Each z_h costs the direct solution six solves, so there are few, with many z.
    z_h = spread(Range(ranges.Z_NO_THERMALIZATION, ranges.Z_MAX), ())[:2, None]
    z_h[0] = (ranges.Z_MAX, ranges.Z_NO_THERMALIZATION, z_h[0, 0])[min(probe.seed[1], 2)]
    intervals = np.concatenate([spread(Range(1e-8, 1))[::5], 10 * random.random(_SAMPLES // 5)])
    samples = {
        "tau": visibility.tau(z),
        "tau_between": visibility.tau(z_h, z_h * np.exp(-intervals)),
        "x_c": visibility.x_c(z),
        "mu_hat": visibility.mu_hat(
            frequencies(ranges.MU_HAT_X, "x_mu_hat"), spread(ranges.MU_HAT_Z, (0, 1, 0, 1))
        ),
    }
    if steps := visibility.corrections(z):
        samples["corrections"] = np.array(list(steps.values()))
    if visibility.model == "exact":
        x = frequencies(ranges.GREENS_X, "x_greens")
        samples["greens"] = x**3 * visibility.greens_shape(x, spread(ranges.GREENS_Z, (0, 1, 0, 1)))
    return samples
