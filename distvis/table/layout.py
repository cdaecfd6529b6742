"""What a table file holds besides its fields (docs/table-format.md)."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from distvis.numerics.arrays import Array

FORMAT_VERSION = 3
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
ATTRIBUTES_SINCE_3 = ("grid", "expansion")
_OPTIONAL_ATTRIBUTES = (
    "creator_name",
    "license",
    "id",
    "naming_authority",
    "comment",
    "interpolation",
    "check_values",
)
REFERENCES = "J. Chluba (2014), MNRAS 440, 2544, arXiv:1312.6030"

COSMOLOGY_AXES = ("omega_b", "omega_cdm", "N_eff", "Y_p")  # every table has these; some have more
TERM_DIMENSION = "term"  # in a sparse grid, it stands in place of all the axes
COORDINATES = {
    "z_tau": "redshift of the heating at reference_T_cmb",
    "z_x_c": "redshift at reference_T_cmb",
    "z_x_e": "redshift at reference_T_cmb",
    "z_survival": "redshift of the injection at reference_T_cmb",
    "x_survival": "frequency h nu / kT",
    "z_mu_hat": "redshift at reference_T_cmb",
    "z_late": "redshift of the heating at reference_T_cmb",
    "z_greens": "redshift of the heating at reference_T_cmb",
    "z_layer": "redshift of the heating at reference_T_cmb",
    "z_expansion": "redshift",
    "x_mu_hat": "frequency h nu / kT",
    "x_greens": "frequency h nu / kT",
    "lag": "ln[(((1 + z_h) / (1 + z))^2 - 1) (1 + (T_cmb (1 + z_h) / 4e5 K)^2)]",
}


def degree_variable(axis: str) -> str:
    """Return the name of the variable that gives each term's degree on an ``axis``."""
    return f"degree_{axis}"


def content_digest(
    attributes: Mapping[str, Any], names: Iterable[str], read: Callable[[str], Array]
) -> str:
    """Return a SHA-256 of a table's content, which survives copying with other netCDF tools.

    Parameters
    ----------
    attributes : mapping
        The file's global attributes.
    names : iterable of str
        The names of its variables.
    read : callable
        Returns the values of a variable, given its name.
    """
    texts = [str(attributes[name]) for name in ATTRIBUTES]
    if attributes[VERSION_ATTRIBUTE] >= 3:
        texts += [str(attributes[name]) for name in ATTRIBUTES_SINCE_3]
        texts += [
            f"{name}={attributes[name]}" for name in _OPTIONAL_ATTRIBUTES if name in attributes
        ]
    digest = hashlib.sha256(repr(texts).encode())
    for name in sorted(names):
        values = read(name)
        digest.update(f"{name}{values.shape}".encode())
        digest.update(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data)
    return digest.hexdigest()
