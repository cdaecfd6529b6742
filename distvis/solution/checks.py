"""The quantities that a build compares between its table and direct solutions.

``distvis compare`` sets two tables against each other in the same quantities.
"""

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
    places : callable
        Takes a ``Sampler``, and returns the redshifts and frequencies that it draws, by name.
    evaluate : callable
        Takes a solution and those places as keywords, and returns the quantity there.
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
    places: Callable[[Sampler], dict[str, Array]]
    evaluate: Callable[..., Values]
    unit: str = "absolute"
    scale: Callable[[Mapping[str, Array]], Values] = lambda direct: 1.0
    has_frequency: bool = False

    def sample(self, vis: Visibility, draw: Sampler) -> Values:
        """Return the quantity in the solution ``vis``, at the places that ``draw`` gives."""
        return self.evaluate(vis, **self.places(draw))


def _heating_redshifts(draw: Sampler) -> dict[str, Array]:
    return {"z_h": draw.z}


def _intervals(draw: Sampler) -> dict[str, Array]:
    z_h, z = draw.intervals()
    return {"z_h": z_h, "z": z}


def _mu_hat_plane(draw: Sampler) -> dict[str, Array]:
    x, z = draw.plane(ranges.MU_HAT_X, "x_mu_hat", ranges.MU_HAT_Z)
    return {"x": x, "z": z}


def _greens_plane(draw: Sampler) -> dict[str, Array]:
    x, z_h = draw.plane(ranges.GREENS_X, "x_greens", ranges.GREENS_Z)
    return {"x": x, "z_h": z_h}


def _survival_plane(draw: Sampler) -> dict[str, Array]:
    x, z = draw.plane(ranges.SURVIVAL_X, "x_survival", ranges.SURVIVAL_Z)
    return {"x": x, "z": z}


def _plasma_redshifts(draw: Sampler) -> dict[str, Array]:
    return {"z": draw.spread(ranges.X_E_Z)}


def _all_redshifts(draw: Sampler) -> dict[str, Array]:
    return {"z": draw.spread(ranges.Range(1, 1 + ranges.Z_FIRST)) - 1}


def _corrections(vis: Visibility, z_h: Array) -> Array:
    steps = vis.corrections(z_h)
    return np.array(list(steps.values()))


_CHECKS = (
    Check(
        "tau",
        label="τ today",
        tolerance="tau",
        places=_heating_redshifts,
        evaluate=Visibility.tau,
        unit="1 + τ",
        scale=lambda direct: 1 + abs(direct["tau"]),
    ),
    Check(
        "corrections",
        label="corrections",
        tolerance="tau",
        places=_heating_redshifts,
        evaluate=_corrections,
        unit="1 + τ",
        scale=lambda direct: 1 + abs(direct["tau"]),
    ),
    Check(
        "tau_between",
        label="τ(z_h, z)",
        tolerance="tau",
        places=_intervals,
        evaluate=Visibility.tau,
        unit="1 + τ",
        scale=lambda direct: 1 + abs(direct["tau_between"]),
    ),
    Check(
        "x_c",
        label="x_c",
        tolerance="x_c",
        places=lambda draw: {"z": draw.z},
        evaluate=Visibility.x_c,
        unit="relative",
        scale=lambda direct: direct["x_c"],
    ),
    Check(
        "mu_hat",
        label="μ̂",
        tolerance="mu_hat",
        places=_mu_hat_plane,
        evaluate=Visibility.mu_hat,
        has_frequency=True,
    ),
    Check(
        "greens",
        label="Green's function",
        tolerance="greens",
        places=_greens_plane,
        evaluate=lambda vis, x, z_h: x**3 * vis.greens_shape(x, z_h),
        unit="its peak",
        scale=lambda direct: abs(direct["greens"]).max(),
        has_frequency=True,
    ),
    Check(
        "survival",
        label="photon survival",
        tolerance="survival",
        places=_survival_plane,
        evaluate=Visibility.photon_survival,
        has_frequency=True,
    ),
    Check(
        "x_e",
        label="x_e",
        tolerance="x_e",
        places=_plasma_redshifts,
        evaluate=Visibility.x_e,
        unit="relative",
        scale=lambda direct: direct["x_e"],
    ),
    Check(
        "cooling",
        label="cooling",
        tolerance="x_e",
        places=_plasma_redshifts,
        evaluate=lambda vis, z: vis.interpolants.at(fields.COOLING, z),
    ),
    Check(
        "expansion",
        label="H",
        tolerance="expansion",
        places=_all_redshifts,
        evaluate=lambda vis, z: vis.background.hubble(z),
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
