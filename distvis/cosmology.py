"""The cosmological parameters that thermalization depends on."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

# For each parameter: its meaning, its check, and the check in words.
_PARAMETERS = {
    "omega_b": ("baryon density Omega_b h^2", lambda v: v > 0, "positive"),
    "omega_cdm": ("cold dark matter density Omega_cdm h^2", lambda v: v >= 0, "zero or more"),
    "N_eff": ("effective number of neutrino species", lambda v: v >= 0, "zero or more"),
    "Y_p": ("helium mass fraction", lambda v: 0 <= v < 1, "at least 0 and below 1"),
    "T_cmb": ("CMB temperature today in K", lambda v: v > 0, "positive"),
}
MEANINGS = {name: meaning for name, (meaning, _, _) in _PARAMETERS.items()}


@dataclass(frozen=True, kw_only=True)
class Cosmology:
    """A universe of radiation and matter; the defaults are those of Planck 2018.

    ``omega_b`` and ``omega_cdm`` are physical densities Ω h², ``Y_p`` is the helium mass fraction
    and ``T_cmb`` is in kelvin. Neither h nor dark energy matters before recombination.

    >>> Cosmology(omega_b=0.0224).N_eff
    3.046
    """

    omega_b: float = 0.02237
    omega_cdm: float = 0.1200
    N_eff: float = 3.046
    Y_p: float = 0.2454
    T_cmb: float = 2.7255

    def __post_init__(self) -> None:
        for name, (meaning, is_valid, requirement) in _PARAMETERS.items():
            value = getattr(self, name)
            if type(value) is not float:
                value = _as_float(name, value)
                object.__setattr__(self, name, value)
            if not (math.isfinite(value) and is_valid(value)):
                raise ValueError(
                    f"{name} = {value} is unphysical: "
                    f"the {meaning} must be finite and {requirement}"
                )

    def __str__(self) -> str:
        return ", ".join(f"{item.name}={getattr(self, item.name):.8g}" for item in fields(self))


def _as_float(name: str, value: Any) -> float:
    if getattr(value, "shape", None) == () and not hasattr(value, "unit"):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be one plain number, not {value!r:.60}")
    return float(value)


def check_cosmology(cosmology: Cosmology) -> None:
    if not isinstance(cosmology, Cosmology):
        raise TypeError(
            f"expected a distvis.Cosmology, not {cosmology!r:.60}; "
            "distvis.interop converts those of astropy, CLASS and CAMB"
        )


PLANCK18 = Cosmology()
CHLUBA14 = Cosmology(omega_b=0.0221804, omega_cdm=0.1088856, N_eff=3.046, Y_p=0.24, T_cmb=2.726)
