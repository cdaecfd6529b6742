"""The quantities that a build compares between its table and direct solutions."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from distvis.numerics.arrays import Array, Values
from distvis.solution import fields, ranges
from distvis.solution.sampling import Sampler
from distvis.solution.visibility import Visibility


class Check(NamedTuple):
    """One quantity that a build validates.

    Attributes
    ----------
    name : str
        The name by which a field refers to it, and under which a table records its error.
    label : str
        Its name in the report.
    tolerance : str
        The key of its tolerance in the config's section ``validation``.
    sample : callable
        Takes a solution and a ``Sampler``, and returns the quantity at the points drawn.
    unit : str
        What the error is measured against, in words.
    scale : callable
        Computes that unit from the direct solution's samples, which it gets by name.
    has_frequency : bool
        Whether the samples come in two rows: between the frequency nodes, and on them.
    """

    name: str
    label: str
    tolerance: str
    sample: Callable[[Visibility, Sampler], Values]
    unit: str = "absolute"
    scale: Callable[[Mapping[str, Array]], Values] = lambda direct: 1.0
    has_frequency: bool = False


def _corrections(vis: Visibility, draw: Sampler) -> Array:
    steps = vis.corrections(draw.z)
    return np.array(list(steps.values()))


def _mu_hat(vis: Visibility, draw: Sampler) -> Values:
    x, z = draw.plane(ranges.MU_HAT_X, "x_mu_hat", ranges.MU_HAT_Z)
    return vis.mu_hat(x, z)


def _greens_intensity(vis: Visibility, draw: Sampler) -> Array:
    x, z_h = draw.plane(ranges.GREENS_X, "x_greens", ranges.GREENS_Z)
    return x**3 * vis.greens_shape(x, z_h)


def _survival(vis: Visibility, draw: Sampler) -> Values:
    x, z = draw.plane(ranges.SURVIVAL_X, "x_survival", ranges.SURVIVAL_Z)
    return vis.photon_survival(x, z)


def _cooling(vis: Visibility, draw: Sampler) -> Array:
    return vis.interpolants.at(fields.COOLING, draw.spread(ranges.X_E_Z))


def _hubble(vis: Visibility, draw: Sampler) -> Array:
    return vis.background.hubble(draw.spread(ranges.Range(1, 1 + ranges.Z_FIRST)) - 1)


_CHECKS = (
    Check(
        "tau",
        label="τ today",
        tolerance="tau",
        sample=lambda vis, draw: vis.tau(draw.z),
        unit="1 + τ",
        scale=lambda direct: 1 + abs(direct["tau"]),
    ),
    Check(
        "corrections",
        label="corrections",
        tolerance="tau",
        sample=_corrections,
        unit="1 + τ",
        scale=lambda direct: 1 + abs(direct["tau"]),
    ),
    Check(
        "tau_between",
        label="τ(z_h, z)",
        tolerance="tau",
        sample=lambda vis, draw: vis.tau(*draw.intervals()),
        unit="1 + τ",
        scale=lambda direct: 1 + abs(direct["tau_between"]),
    ),
    Check(
        "x_c",
        label="x_c",
        tolerance="x_c",
        sample=lambda vis, draw: vis.x_c(draw.z),
        unit="relative",
        scale=lambda direct: direct["x_c"],
    ),
    Check("mu_hat", label="μ̂", tolerance="mu_hat", sample=_mu_hat, has_frequency=True),
    Check(
        "greens",
        label="Green's function",
        tolerance="greens",
        sample=_greens_intensity,
        unit="its peak",
        scale=lambda direct: abs(direct["greens"]).max(),
        has_frequency=True,
    ),
    Check(
        "survival",
        label="photon survival",
        tolerance="survival",
        sample=_survival,
        has_frequency=True,
    ),
    Check(
        "x_e",
        label="x_e",
        tolerance="x_e",
        sample=lambda vis, draw: vis.x_e(draw.spread(ranges.X_E_Z)),
        unit="relative",
        scale=lambda direct: direct["x_e"],
    ),
    Check("cooling", label="cooling", tolerance="x_e", sample=_cooling),
    Check(
        "expansion",
        label="H",
        tolerance="expansion",
        sample=_hubble,
        unit="relative",
        scale=lambda direct: direct["expansion"],
    ),
)
CHECKS = {check.name: check for check in _CHECKS}


def checks_of(model: str, has_expansion: bool = False) -> dict[str, Check]:
    """Return the checks of a ``model`` by name, with that of H if the table ``has_expansion``."""
    names = [field.checked_by for field in fields.fields_of([model]).values()]
    names.append("mu_hat")  # also where μ̂ is no field, but follows from x_c
    if has_expansion:
        names.append("expansion")
    return {name: CHECKS[name] for name in names}
