"""A ``Cosmology`` from another code's. Massive neutrinos count as radiation, as they then were."""

from typing import Any

from distvis.cosmology import Cosmology


def from_densities(*, Omega_b: float, Omega_cdm: float, h: float, **others: float) -> Cosmology:
    """From density parameters and h = H0 / (100 km/s/Mpc); ``others`` are N_eff, Y_p and T_cmb.

    >>> round(from_densities(Omega_b=0.05, Omega_cdm=0.25, h=0.7).omega_b, 6)
    0.0245
    """
    if not 0 < h < 5:
        raise ValueError(f"h = {h} is impossible: it is H0 in units of 100 km/s/Mpc, about 0.7")
    return Cosmology(omega_b=Omega_b * h**2, omega_cdm=Omega_cdm * h**2, **others)


def from_astropy(cosmology: Any, *, Y_p: float | None = None) -> Cosmology:
    """From an astropy cosmology and the helium mass fraction, which astropy does not hold."""
    _require_attribute(cosmology, "Tcmb0", "an astropy cosmology")
    if not cosmology.Tcmb0.value:
        raise ValueError("Tcmb0 is 0, astropy's default; use cosmology.clone(Tcmb0=2.7255)")
    if not cosmology.Ob0:
        raise ValueError("Ob0 is 0, astropy's default; use cosmology.clone(Ob0=...)")
    if Y_p is None:
        raise ValueError("astropy has no helium: give its mass fraction, as in Y_p=0.2454")
    return from_densities(
        Omega_b=cosmology.Ob0,
        Omega_cdm=cosmology.Om0 - cosmology.Ob0,
        h=cosmology.h,
        N_eff=cosmology.Neff,
        Y_p=Y_p,
        T_cmb=cosmology.Tcmb0.to_value("K"),
    )


def from_class(cosmology: Any) -> Cosmology:
    """From a ``classy.Class`` after ``compute()``; all its dark matter counts as cold."""
    _require_attribute(cosmology, "get_background", "a classy.Class")
    if not cosmology.omega_b():
        raise ValueError("CLASS has no cosmology yet; call its compute() first")
    earliest = {name: values[0] for name, values in cosmology.get_background().items()}
    dark = sum(earliest.get(f"(.)rho_{kind}", 0) for kind in ("cdm", "idm", "dcdm"))
    return Cosmology(
        omega_b=cosmology.omega_b(),
        omega_cdm=cosmology.omega_b() * dark / earliest["(.)rho_b"],
        N_eff=cosmology.Neff(),  # N_ur leaves out the massive neutrinos
        Y_p=cosmology.get_current_derived_parameters(["YHe"])["YHe"],
        T_cmb=cosmology.T_cmb(),
    )


def from_camb(cosmology: Any) -> Cosmology:
    """From CAMB's parameters, or from its results."""
    parameters = getattr(cosmology, "Params", cosmology)
    _require_attribute(parameters, "ombh2", "CAMB's parameters or results")
    if not parameters.ombh2:
        raise ValueError("CAMB has no cosmology yet; call its set_cosmology() first")
    return Cosmology(
        omega_b=parameters.ombh2,
        omega_cdm=parameters.omch2,
        N_eff=parameters.N_eff,
        Y_p=parameters.YHe,  # CAMB's Y_p is the nucleon fraction
        T_cmb=parameters.TCMB,
    )


def _require_attribute(given: Any, attribute: str, expected: str) -> None:
    if not hasattr(given, attribute):
        raise TypeError(f"expected {expected}, not {type(given).__name__}")
