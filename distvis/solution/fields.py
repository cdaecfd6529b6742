"""Each field of a solution, declared once for the solver, the table file and the validation.

A new field is an entry here and the method of ``solvers.fields.FieldSolver`` that it names.
"""

import functools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from distvis.models import CORRECTIONS
from distvis.numerics.arrays import Array, Values
from distvis.solution import ranges
from distvis.solution.sampling import Sampler

if TYPE_CHECKING:
    from distvis.solution.visibility import Visibility


class Check(NamedTuple):
    """A quantity that a build compares between its table and direct solutions.

    The error is measured in ``unit``, which ``scale`` computes from the direct solution's samples.
    ``tolerance`` is a key of the config's section ``validation``.
    """

    name: str
    label: str
    tolerance: str
    sample: Callable[["Visibility", Sampler], Values]
    unit: str = "absolute"
    scale: Callable[[Mapping[str, Array]], Values] = lambda direct: 1.0
    has_frequency: bool = False


class Field(NamedTuple):
    """An array on ``axes`` of ``Grids``, of which a table keeps so many significant ``bits``.

    ``solved_by`` is a method of the solver, then its arguments. A ``logarithmic`` field is
    interpolated by its logarithm. Tables have held it ``since`` that version of their format.
    """

    name: str
    axes: tuple[str, ...]
    meaning: str
    bits: int
    solved_by: tuple[str, ...]
    check: Check
    logarithmic: bool = False
    since: int = 1

    def rounded(self, values: Array) -> Array:
        """Zero the insignificant bits, which would not compress."""
        fraction, exponent = np.frexp(values)
        return np.ldexp(np.rint(fraction * 2.0**self.bits), exponent - self.bits).astype(self.dtype)

    @property
    def dtype(self) -> type:
        return np.float64 if self.bits > 24 else np.float32


@functools.cache
def tau(model: str) -> Field:
    return Field(
        f"tau_{model}",
        ("z_tau",),
        f"optical depth -ln J until today, {model}",
        bits=37,
        solved_by=("depth", model),
        check=Check(
            "tau",
            "τ today",
            "tau",
            lambda vis, draw: vis.tau(draw.z),
            "1 + τ",
            lambda direct: 1 + abs(direct["tau"]),
        ),
    )


def correction(model: str, step: str) -> Field:
    return Field(
        f"correction_{model}_{step}",
        ("z_tau",),
        f"step '{step}' in tau from dc to {model}",
        bits=37,
        solved_by=("correction", model, step),
        check=tau(model).check._replace(
            name="corrections",
            label="corrections",
            sample=lambda vis, draw: np.array(list(vis.corrections(draw.z).values())),
        ),
    )


@functools.cache
def x_c(model: str) -> Field:
    return Field(
        f"x_c_{model}",
        ("z_x_c",),
        f"critical frequency, {model}" + ("" if model in SHAPED else "; mu_hat = exp(-x_c / x)"),
        bits=24,
        solved_by=("x_c", model),
        check=Check(
            "x_c",
            "x_c",
            "x_c",
            lambda vis, draw: vis.x_c(draw.z),
            "relative",
            lambda direct: direct["x_c"],
        ),
        logarithmic=True,
    )


def mu_hat(model: str) -> Field:
    return Field(
        f"mu_hat_{model}",
        ("z_mu_hat", "x_mu_hat"),
        f"shape of the chemical potential, {model}",
        bits=21,
        solved_by=("mu_hat", model),
        check=Check(
            "mu_hat",
            "μ̂",
            "mu_hat",
            lambda vis, draw: vis.mu_hat(*draw.plane(ranges.MU_HAT_X, "x_mu_hat", ranges.MU_HAT_Z)),
            has_frequency=True,
        ),
    )


def _weighted_shape(vis: "Visibility", draw: Sampler) -> Array:
    x, z_h = draw.plane(ranges.GREENS_X, "x_greens", ranges.GREENS_Z)
    return x**3 * vis.greens_shape(x, z_h)


SHAPED = ("first_order", "exact")  # the models whose μ̂ is a field
_BETWEEN = Check(
    "tau_between",
    "τ(z_h, z)",
    "tau",
    lambda vis, draw: vis.tau(*draw.intervals()),
    "1 + τ",
    lambda direct: 1 + abs(direct["tau_between"]),
)
TAU_SETTLED = Field(
    "tau_settled",
    ("z_tau",),
    "optical depth until today of a distortion made long before",
    bits=37,
    solved_by=("settled_depth",),
    check=_BETWEEN,
)
TAU_LAYER = Field(
    "tau_layer",
    ("z_layer", "lag"),
    "tau(z_h, z) - tau_settled(z_h) + tau_settled(z)",
    bits=16,
    solved_by=("layer",),
    check=_BETWEEN,
)
GREENS_SHAPE = Field(
    "greens_shape",
    ("z_greens", "x_greens"),
    "shape S of the Green's function over n (1 + n)",
    bits=21,
    solved_by=("greens_shape",),
    check=Check(
        "greens",
        "Green's function",
        "greens",
        _weighted_shape,
        "its peak",
        lambda direct: abs(direct["greens"]).max(),
        has_frequency=True,
    ),
)
GREENS_LATE = Field(
    "greens_late",
    ("z_late", "x_greens"),
    "Green's function over n (1 + n), for z_h below 1e4",
    bits=21,
    solved_by=("greens_late",),
    check=GREENS_SHAPE.check,
)
SURVIVAL = Field(
    "photon_survival",
    ("z_survival", "x_survival"),
    "probability P that an injected photon survives",
    bits=19,
    solved_by=("survival",),
    check=Check(
        "survival",
        "photon survival",
        "survival",
        lambda vis, draw: vis.photon_survival(
            *draw.plane(ranges.SURVIVAL_X, "x_survival", ranges.SURVIVAL_Z)
        ),
        has_frequency=True,
    ),
    since=2,
)
X_E = Field(
    "x_e",
    ("z_x_e",),
    "free electrons per hydrogen nucleus",
    bits=24,
    solved_by=("plasma", "x_e"),
    check=Check(
        "x_e",
        "x_e",
        "x_e",
        lambda vis, draw: vis.x_e(draw.spread(ranges.X_E_Z)),
        "relative",
        lambda direct: direct["x_e"],
    ),
    logarithmic=True,
    since=2,
)
COOLING: Field = Field(
    "cooling",
    ("z_x_e",),
    "Compton heating of matter, over that which would keep it at the photon temperature",
    bits=20,
    solved_by=("plasma", "cooling"),
    check=Check(
        "cooling",
        "cooling",
        "x_e",
        lambda vis, draw: vis._interpolants.at(COOLING, draw.spread(ranges.X_E_Z)),
    ),
    since=2,
)
_EXACT_ONLY = (TAU_SETTLED, TAU_LAYER, GREENS_SHAPE, GREENS_LATE, SURVIVAL)


def fields_of(models: Iterable[str], version: float = math.inf) -> dict[str, Field]:
    """The fields of a table of these models, by name; ``version`` is that of an older format."""
    found = [X_E, COOLING]
    for model in models:
        found += [tau(model), *(correction(model, step) for step in CORRECTIONS[model])]
        found += [mu_hat(model), x_c(model)] if model in SHAPED else [x_c(model)]
        found += _EXACT_ONLY if model == "exact" else ()
    return {field.name: field for field in found if field.since <= version}


def checks_of(model: str) -> dict[str, Check]:
    """What validates a model, by name. A μ̂ that is derived from x_c is checked too."""
    fields = [*fields_of([model]).values(), mu_hat(model)]
    return {field.check.name: field.check for field in fields}
