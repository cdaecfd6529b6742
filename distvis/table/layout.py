"""What a table file holds, stated once for the writer and the reader (docs/table-format.md)."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from distvis.cosmology import MEANINGS
from distvis.models import CORRECTIONS
from distvis.numerics.arrays import Array

FORMAT_VERSION = 1
VERSION_ATTRIBUTE = "format_version"
DIGEST_ATTRIBUTE = "content_sha256"
ATTRIBUTES = (
    "title",
    VERSION_ATTRIBUTE,
    "distvis_version",
    "config",
    "reference_T_cmb",
    "physics_hash",
    "interpolation_error",
    "references",
)
REFERENCES = "J. Chluba (2014), MNRAS 440, 2544, arXiv:1312.6030"

COSMOLOGY_AXES = ("omega_b", "omega_cdm", "N_eff", "Y_p")
COORDINATES = {
    **{name: f"{MEANINGS[name]} at reference_T_cmb" for name in COSMOLOGY_AXES},
    "z_tau": "redshift of the heating at reference_T_cmb",
    "z_x_c": "redshift at reference_T_cmb",
    "z_mu_hat": "redshift at reference_T_cmb",
    "z_late": "redshift of the heating at reference_T_cmb",
    "z_greens": "redshift of the heating at reference_T_cmb",
    "z_layer": "redshift of the heating at reference_T_cmb",
    "x_mu_hat": "frequency h nu / kT",
    "x_greens": "frequency h nu / kT",
    "lag": "ln[(((1 + z_h) / (1 + z))^2 - 1) (1 + (T_cmb (1 + z_h) / 4e5 K)^2)]",
}


class Variable(NamedTuple):
    """A field: its axes after those of the cosmology, its meaning and its significant bits."""

    axes: tuple[str, ...]
    long_name: str
    bits: int

    @property
    def dtype(self) -> type[np.floating[Any]]:
        return np.float64 if self.bits > 24 else np.float32

    def rounded(self, values: Array) -> Array:
        """Zero the insignificant bits, which would not compress."""
        fraction, exponent = np.frexp(values)
        return np.ldexp(np.rint(fraction * 2.0**self.bits), exponent - self.bits).astype(self.dtype)


def variables(models: Iterable[str]) -> dict[str, Variable]:
    """The fields of a table of these models, by name."""
    fields = {}
    for model in models:
        fields[f"tau_{model}"] = Variable(
            ("z_tau",), f"optical depth -ln J until today, {model}", 37
        )
        for step in CORRECTIONS[model]:
            meaning = f"step '{step}' in tau from dc to {model}"
            fields[f"correction_{model}_{step}"] = Variable(("z_tau",), meaning, 37)
        meaning = f"critical frequency, {model}"
        if model in ("dc", "lowest_order"):
            meaning += "; mu_hat = exp(-x_c / x)"
        else:
            fields[f"mu_hat_{model}"] = Variable(
                ("z_mu_hat", "x_mu_hat"), f"shape of the chemical potential, {model}", 21
            )
        fields[f"x_c_{model}"] = Variable(("z_x_c",), meaning, 24)
        if model == "exact":
            fields["tau_settled"] = Variable(
                ("z_tau",), "optical depth until today of a distortion made long before", 37
            )
            fields["tau_layer"] = Variable(
                ("z_layer", "lag"), "tau(z_h, z) - tau_settled(z_h) + tau_settled(z)", 16
            )
            fields["greens_shape"] = Variable(
                ("z_greens", "x_greens"), "shape S of the Green's function over n (1 + n)", 21
            )
            fields["greens_late"] = Variable(
                ("z_late", "x_greens"), "Green's function over n (1 + n), for z_h below 1e4", 21
            )
    return fields


def content_digest(
    attributes: Mapping[str, Any], names: Iterable[str], read: Callable[[str], Array]
) -> str:
    """A SHA-256 of the attributes and values, which survives copying with other netCDF tools."""
    digest = hashlib.sha256(repr([str(attributes[name]) for name in ATTRIBUTES]).encode())
    for name in sorted(names):
        values = read(name)
        digest.update(f"{name}{values.shape}".encode())
        digest.update(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data)
    return digest.hexdigest()
