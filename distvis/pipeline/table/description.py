"""What a finished table says of itself: whom to credit, and how to read it without distvis."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray

from distvis.numerics.arrays import Values
from distvis.solution import fields
from distvis.table.axes import cosmology_at, expansion_at, parameter_axes, scatter, spans_of
from distvis.table.lookup import Table

# tests/table/test_plain_reader.py measures the figure in this text.
WARNING = (
    "Do not use xarray's .interp or any other linear interpolation on this file. In the standard "
    "table, it is 6.5% off in J at z = 6e6, and it gives NaN near the ends of the ranges, which "
    "lie beyond the outermost nodes. A sparse grid holds coefficients, not values. Follow "
    "the attribute 'interpolation', and test your reader against the attribute 'check_values'."
)
RULE = (
    "1. With r = T_cmb / reference_T_cmb, multiply 1 + z by r on every axis but z_expansion. "
    "Unless T_cmb is an axis, divide omega_b and omega_cdm by r^3. "
    "2. The attribute 'grid' lists the parameters' axes under log_offsets, each with a number c or "
    "null. The variable v of an axis is ln(value + c), or else the value itself. On a full grid, "
    "use the polynomial in v through all nodes of each axis. On a sparse grid, sum the terms, each "
    "times the product over the axes and over j < k of (v - v_j) / (v_k - v_j), where k is the "
    "term's degree_AXIS and v_j is node j of that axis, counted from 0. "
    "3. Over ln(1 + z), ln x and lag, use the polynomial through six nodes, three on each side. "
    "Shift these so that they reach neither beyond an end nor across a kink. The kinks lie on the "
    "nodes with reference_T_cmb (1 + z_tau) = 2.726 K (1 + 2e5) and x_mu_hat = 1.5. "
    "4. In steps 2 and 3, interpolate the logarithm of x_c_MODEL and x_e; a sparse grid holds the "
    "coefficients of that logarithm. "
    "5. J = exp(-tau). The attribute 'config' has the valid ranges; do not extrapolate beyond them."
)
_FIELD_COMMENT = "Do not interpolate linearly, as .interp does; see the global attributes."
# For each cosmology: a redshift and a frequency. The second pair lies next to both kinks.
_CHECKED_AT = ((6e6, 0.01), (2.1e5, 1.45))


def described_dataset(table: Table, config: Mapping[str, Any]) -> xarray.Dataset:
    """Return a ``table``'s dataset, with the credits in its ``config`` and its instructions."""
    dataset = table.dataset()
    for name, variable in dataset.data_vars.items():
        if not str(name).startswith("degree_"):
            variable.attrs["comment"] = _FIELD_COMMENT
    checks = json.dumps(_check_values(table, config))
    instructions = {"comment": WARNING, "interpolation": RULE, "check_values": checks}
    return dataset.assign_attrs(_credits(config) | instructions)


def _credits(config: Mapping[str, Any]) -> dict[str, str]:
    """Under the names of the Attribute Convention for Data Discovery (ACDD)."""
    attributes = {
        "title": config["title"],
        "creator_name": "; ".join(config["authors"]),  # a name may hold a comma
        "license": config["license"],
        "id": config["doi"],
        "naming_authority": "org.doi" if config["doi"] else None,
    }
    return {name: text for name, text in attributes.items() if text}


def _check_values(table: Table, config: Mapping[str, Any]) -> list[dict[str, Any]]:
    """What distvis looks up between the nodes, for each kind of variable."""
    model, random = table.models[-1], np.random.default_rng(0)
    points = scatter(spans_of(table.ranges), parameter_axes(config), len(_CHECKED_AT), random)
    entries = []
    for point, (z, x) in zip(points, _CHECKED_AT, strict=True):
        vis = table.at(cosmology_at(point), model, **expansion_at(point))
        found: list[tuple[fields.Field, dict[str, float], Values]]
        found = [(fields.tau(model), {}, vis.tau(z)), (fields.x_c(model), {}, vis.x_c(z))]
        if model in fields.SHAPED:
            found.append((fields.mu_hat(model), {"x": x}, vis.mu_hat(x, z)))
        for field, frequency, value in found:
            place = {"variable": field.name, "parameters": point, "z": z, **frequency}
            entries.append(place | {"value": float(f"{value:.9g}")})
    return entries
