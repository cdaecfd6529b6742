"""Each field of a solution, declared once for the solver, the table file and the validation.

A *field* is an array of values on a grid of redshifts, or of redshifts and frequencies. A new one
is an entry here, the method of ``solvers.fields.FieldSolver`` that it names, and the check in
``solution.checks`` that it names.
"""

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from distvis.models import CORRECTIONS
from distvis.numerics.arrays import Array

SHAPED = ("first_order", "exact")  # the models whose μ̂ is a field
_SINGLE_PRECISION_BITS = 24


class Field(NamedTuple):
    """The declaration of one array of a solution. Every field is a pure number.

    Attributes
    ----------
    name : str
        The variable's name in a table file.
    axes : tuple of str
        The names of its coordinates in ``Grids``.
    meaning : str
        The variable's ``long_name`` in a table file.
    bits : int
        How many significant bits of each value a table keeps.
    solved_by : tuple of str
        The method of the solver that computes it, followed by that method's arguments.
    checked_by : str
        The name of the check with which a build validates it.
    logarithmic : bool
        Whether it is interpolated by its logarithm.
    since : int
        The first version of the table format that holds it.
    """

    name: str
    axes: tuple[str, ...]
    meaning: str
    bits: int
    solved_by: tuple[str, ...]
    checked_by: str
    logarithmic: bool = False
    since: int = 1

    def rounded(self, values: Array) -> Array:
        """Return the values with their insignificant bits set to zero, so that they compress."""
        fraction, exponent = np.frexp(values)
        significant = np.rint(fraction * 2.0**self.bits)
        return np.ldexp(significant, exponent - self.bits).astype(self.dtype)

    @property
    def dtype(self) -> type:
        """The smallest floating-point type that holds the significant bits."""
        return np.float64 if self.bits > _SINGLE_PRECISION_BITS else np.float32


@functools.cache
def tau(model: str) -> Field:
    """Return the field of a model's optical depth τ = -ln J until today."""
    return Field(
        f"tau_{model}",
        ("z_tau",),
        f"optical depth -ln J until today, {model}",
        bits=37,
        solved_by=("depth", model),
        checked_by="tau",
    )


def correction(model: str, step: str) -> Field:
    """Return the field of one ``step`` of ``models.CORRECTIONS`` in τ, from "dc" to ``model``."""
    return Field(
        f"correction_{model}_{step}",
        ("z_tau",),
        f"step '{step}' in tau from dc to {model}",
        bits=37,
        solved_by=("correction", model, step),
        checked_by="corrections",
    )


@functools.cache
def x_c(model: str) -> Field:
    """Return the field of a model's critical frequency x_c, as hν/kT."""
    meaning = f"critical frequency, {model}"
    if model not in SHAPED:
        meaning += "; mu_hat = exp(-x_c / x)"
    return Field(
        f"x_c_{model}",
        ("z_x_c",),
        meaning,
        bits=24,
        solved_by=("x_c", model),
        checked_by="x_c",
        logarithmic=True,
    )


def mu_hat(model: str) -> Field:
    """Return the field of μ̂, the shape of the chemical potential, for a model in ``SHAPED``."""
    return Field(
        f"mu_hat_{model}",
        ("z_mu_hat", "x_mu_hat"),
        f"shape of the chemical potential, {model}",
        bits=21,
        solved_by=("mu_hat", model),
        checked_by="mu_hat",
    )


TAU_SETTLED = Field(
    "tau_settled",
    ("z_tau",),
    "optical depth until today of a distortion made long before",
    bits=37,
    solved_by=("settled_depth",),
    checked_by="tau_between",
)
TAU_LAYER = Field(
    "tau_layer",
    ("z_layer", "lag"),
    "tau(z_h, z) - tau_settled(z_h) + tau_settled(z)",
    bits=16,
    solved_by=("layer",),
    checked_by="tau_between",
)
GREENS_SHAPE = Field(
    "greens_shape",
    ("z_greens", "x_greens"),
    "shape S of the Green's function over n (1 + n)",
    bits=21,
    solved_by=("greens_shape",),
    checked_by="greens",
)
GREENS_LATE = Field(
    "greens_late",
    ("z_late", "x_greens"),
    "Green's function over n (1 + n), for z_h below 1e4",
    bits=21,
    solved_by=("greens_late",),
    checked_by="greens",
)
SURVIVAL = Field(
    "photon_survival",
    ("z_survival", "x_survival"),
    "probability P that an injected photon survives",
    bits=19,
    solved_by=("survival",),
    checked_by="survival",
    since=2,
)
X_E = Field(
    "x_e",
    ("z_x_e",),
    "free electrons per hydrogen nucleus",
    bits=24,
    solved_by=("plasma", "x_e"),
    checked_by="x_e",
    logarithmic=True,
    since=2,
)
COOLING = Field(
    "cooling",
    ("z_x_e",),
    "Compton heating of matter, over that which would keep it at the photon temperature",
    bits=20,
    solved_by=("plasma", "cooling"),
    checked_by="cooling",
    since=2,
)
# A table for an expansion holds one of these, whichever is smoother in the model's parameters.
EXPANSION_SQUARED = Field(
    "expansion_squared",
    ("z_expansion",),
    "(H / H_standard)^2",
    bits=53,
    solved_by=("expansion_squared",),
    checked_by="expansion",
    since=3,
)
EXPANSION_LOG = Field(
    "expansion_log",
    ("z_expansion",),
    "ln(H / H_standard)",
    bits=37,
    solved_by=("expansion_log",),
    checked_by="expansion",
    since=3,
)
EXPANSION_FIELDS = {field.name: field for field in (EXPANSION_SQUARED, EXPANSION_LOG)}
_EXACT_ONLY = (TAU_SETTLED, TAU_LAYER, GREENS_SHAPE, GREENS_LATE, SURVIVAL)


def fields_of(models: Iterable[str], version: float = math.inf) -> dict[str, Field]:
    """Return the fields that a table of some models holds, by name.

    Parameters
    ----------
    models : iterable of str
        The names of the table's models.
    version : int, optional
        The version of the table's format. The default is the newest.
    """
    found = [X_E, COOLING]
    for model in models:
        found.append(tau(model))
        found += [correction(model, step) for step in CORRECTIONS[model]]
        if model in SHAPED:
            found.append(mu_hat(model))
        found.append(x_c(model))
        if model == "exact":
            found += _EXACT_ONLY
    return {field.name: field for field in found if field.since <= version}
