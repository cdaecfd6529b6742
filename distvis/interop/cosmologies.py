"""A ``Cosmology`` from another code's. Massive neutrinos count as radiation, as they then were.

Each conversion compares H(z) with the other code's, and attaches that code's own if they differ.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import constants

from distvis.cosmology import PLANCK18, Cosmology, checked_h
from distvis.errors import number
from distvis.numerics.arrays import Array
from distvis.physics.background import MEGAPARSEC, UNIT_DENSITY, background_of
from distvis.physics.expansion import Z_FIRST, SampledFactor
from distvis.physics.recombination import RADIATION_CONSTANT
from distvis.solution.ranges import Z_MAX, Z_NO_THERMALIZATION, Z_TODAY

if TYPE_CHECKING:
    import astropy.cosmology
    import camb
    import classy

_COMPARED = np.geomspace(Z_TODAY, Z_MAX, 1000)
_ALLOWED = np.where(_COMPARED < Z_NO_THERMALIZATION, 1e-2, 1e-3)


def from_densities(*, Omega_b: float, Omega_cdm: float, h: float, **others: float) -> Cosmology:
    """From ``Omega_b``, ``Omega_cdm`` and ``h`` = H0 / (100 km/s/Mpc).

    The ``others`` are N_eff, Y_p, and T_cmb in K.

    >>> round(from_densities(Omega_b=0.05, Omega_cdm=0.25, h=0.7).omega_b, 6)
    0.0245
    """
    h = checked_h(h)
    omega_b, omega_cdm = number("Omega_b", Omega_b) * h**2, number("Omega_cdm", Omega_cdm) * h**2
    return PLANCK18.clone(omega_b=omega_b, omega_cdm=omega_cdm, h=h, **others)


def from_astropy(cosmology: "astropy.cosmology.FLRW", *, Y_p: float | None = None) -> Cosmology:
    """From an astropy ``cosmology`` and the helium mass fraction ``Y_p``, which astropy lacks."""
    _require_attribute(cosmology, "Tcmb0", "an astropy cosmology")
    if not cosmology.Tcmb0.value:
        raise ValueError("Tcmb0 is 0, astropy's default; use cosmology.clone(Tcmb0=2.7255)")
    if not cosmology.Ob0:
        raise ValueError("Ob0 is 0, astropy's default; use cosmology.clone(Ob0=...)")
    if Y_p is None:
        raise ValueError("astropy has no helium: give its mass fraction, as in Y_p=0.2454")
    standard = from_densities(
        Omega_b=cosmology.Ob0,
        Omega_cdm=cosmology.Om0 - cosmology.Ob0,
        h=cosmology.h,
        N_eff=cosmology.Neff,
        Y_p=Y_p,
        T_cmb=cosmology.Tcmb0.to_value("K"),
    )
    return _expanding_as(standard, lambda z: cosmology.H(z).to_value("1/s"))


def from_class(cosmology: "classy.Class") -> Cosmology:
    """From a ``cosmology`` of classy, after its ``compute()``."""
    _require_attribute(cosmology, "get_background", "a classy.Class")
    if not cosmology.omega_b():
        raise ValueError("CLASS has no cosmology yet; call its compute() first")
    require_constant_constants(cosmology.pars)
    Y_p = cosmology.get_current_derived_parameters(["YHe"])["YHe"]
    # N_ur would leave out the massive neutrinos.
    found = from_class_background(cosmology.get_background(), cosmology.Neff(), Y_p)
    # These are in the table too, but only to its precision.
    return found.clone(omega_b=cosmology.omega_b(), T_cmb=cosmology.T_cmb(), h=cosmology.h())


def from_class_background(table: Mapping[str, Array], N_eff: float, Y_p: float) -> Cosmology:
    unit = (
        1e5 / constants.c
    ) ** 2  # CLASS's densities are H², in 1/Mpc², and its last row is today
    dark = sum(
        table[key][0] for kind in ("cdm", "idm", "dcdm") if (key := f"(.)rho_{kind}") in table
    )
    omega_b, rates = table["(.)rho_b"][-1] / unit, table["H [1/Mpc]"]
    standard = Cosmology(
        omega_b=omega_b,
        omega_cdm=omega_b * dark / table["(.)rho_b"][0],
        N_eff=N_eff,
        Y_p=Y_p,
        T_cmb=(table["(.)rho_g"][-1] / unit * UNIT_DENSITY / RADIATION_CONSTANT) ** 0.25,
        h=rates[-1] / np.sqrt(unit),
    )
    u, ln_hubble = np.log1p(table["z"][::-1]), np.log(rates[::-1] * constants.c / MEGAPARSEC)
    return _expanding_as(standard, lambda z: np.exp(np.interp(np.log1p(z), u, ln_hubble)))


def require_constant_constants(settings: Mapping[str, object]) -> None:
    varying = str(settings.get("varying_fundamental_constants", "none")).lower() not in (
        "none",
        "no",
    )
    if varying and any(
        float(str(settings.get(f"varying_{one}", 1))) != 1 for one in ("alpha", "me")
    ):
        raise ValueError(
            "CLASS has varying_fundamental_constants, which change every rate, and distvis has "
            "none; compute the distortion for a model without them"
        )


def from_camb(cosmology: "camb.CAMBparams | camb.CAMBdata") -> Cosmology:
    """From a ``cosmology`` of CAMB: its parameters, or its results."""
    parameters: Any = getattr(cosmology, "Params", cosmology)
    _require_attribute(parameters, "ombh2", "CAMB's parameters or results")
    if not parameters.ombh2:
        raise ValueError("CAMB has no cosmology yet; call its set_cosmology() first")
    standard = Cosmology(
        omega_b=parameters.ombh2,
        omega_cdm=parameters.omch2,
        N_eff=parameters.N_eff,
        Y_p=parameters.YHe,  # CAMB's Y_p is the nucleon fraction
        T_cmb=parameters.TCMB,
        h=parameters.H0 / 100,
    )
    results: Any = cosmology
    if results is parameters:
        import camb

        results = camb.get_background(parameters, no_thermo=True)
    return _expanding_as(standard, lambda z: results.hubble_parameter(z) * 1e3 / MEGAPARSEC)


def _expanding_as(standard: Cosmology, hubble: Callable[[Array], Array]) -> Cosmology:
    """``standard``, with the expansion rate ``hubble`` in 1/s if its own is not close to that."""
    own = background_of(standard).hubble
    if np.all(np.abs(hubble(_COMPARED) / own(_COMPARED) - 1) <= _ALLOWED):
        return standard
    z = np.geomspace(1, 2 * Z_FIRST, 10_000) - 1
    return standard.clone(expansion=SampledFactor(z, hubble(z) / own(z)))


def _require_attribute(given: object, attribute: str, expected: str) -> None:
    if not hasattr(given, attribute):
        raise TypeError(f"expected {expected}, not {type(given).__name__}")
