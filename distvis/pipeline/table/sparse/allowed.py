"""The error that a config's tolerances allow in each value of each field."""

from collections.abc import Mapping, Sequence

import numpy as np

from distvis.blackbody import weight
from distvis.numerics.arrays import Array
from distvis.pipeline.table.plan import Plan
from distvis.solution import fields
from distvis.solution.checks import CHECKS
from distvis.solution.coordinates import interval_of_lag

# Far from its peak, the Green's function is still held to this many tolerances of its own size.
_GREENS_TAILS = 10


def allowed_errors(plan: Plan, solves: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    """Return the errors by field, from ``solves`` at the centre and then at the ends of the axes.

    They restate the units of ``solution.checks`` on the fields' own nodes. They only guide the
    choice of terms; the validation has the last word.
    """
    centre = solves[0]
    units: dict[str, Array] = {}
    for model in plan.models:
        for field in fields.fields_of([model]).values():
            if field.axes == ("z_tau",):
                units[field.name] = 1 + np.abs(centre[fields.tau(model).name])
    if "exact" in plan.models:
        units[fields.TAU_LAYER.name] = 1 + np.abs(_depth_at_lags(plan, centre))
        units |= _greens_units(plan, centre)
    squared = fields.EXPANSION_SQUARED.name
    if squared in plan.fields:  # it may span many powers of ten, and its error is relative
        units[squared] = 2 * np.min([solved[squared] for solved in solves], axis=0)
    tolerances = plan.config["validation"]
    return {
        name: tolerances[CHECKS[field.checked_by].tolerance] * units.get(name, np.ones(1))
        for name, field in plan.fields.items()
    }


def _depth_at_lags(plan: Plan, solved: Mapping[str, Array]) -> Array:
    """Roughly τ(z_h, z) on the nodes of the layer."""
    u_h, u_tau = plan.grids["z_layer"].nodes[:, None], plan.grids["z_tau"].nodes
    u = u_h - interval_of_lag(plan.grids["lag"].nodes, plan.T_cmb * np.exp(u_h))
    settled = solved[fields.TAU_SETTLED.name]
    since = np.interp(u_h, u_tau, settled) - np.interp(u, u_tau, settled)
    return since + solved[fields.TAU_LAYER.name]


def _greens_units(plan: Plan, solved: Mapping[str, Array]) -> dict[str, Array]:
    names = fields.GREENS_LATE.name, fields.GREENS_SHAPE.name
    x = plan.grids.coordinates["x_greens"]
    to_intensity = x**3 * weight(x)
    own_sizes = np.abs(np.concatenate([solved[name] for name in names])).max(axis=0)
    peak = (own_sizes * to_intensity).max()
    return dict.fromkeys(names, np.minimum(peak / to_intensity, _GREENS_TAILS * own_sizes))
