"""A ``Cosmology`` from another code's. Massive neutrinos count as radiation, as they then were.

Each conversion compares H(z) with the other code's, and attaches that code's own if they differ.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import constants

from distvis.cosmology import PLANCK18, Cosmology, checked_h
from distvis.numerics.arrays import Array
from distvis.parameters.quantities import number
from distvis.physics.background import CLASS_UNIT, MEGAPARSEC, UNIT_DENSITY, background_of
from distvis.physics.expansion import SampledFactor
from distvis.physics.recombination import RADIATION_CONSTANT
from distvis.solution.ranges import Z_END, Z_FIRST, Z_MAX, Z_NO_THERMALIZATION

if TYPE_CHECKING:
    import astropy.cosmology
    import camb
    import classy

# The redshifts at which two expansion rates are compared, and the share by which they may differ
_COMPARED = np.geomspace(Z_END, Z_MAX, 1000)
_ALLOWED = np.where(_COMPARED < Z_NO_THERMALIZATION, 1e-2, 1e-3)
_Z_WARM = 1e4  # a relic that is slow by this redshift is dark matter, and a faster one a neutrino


def from_densities(*, Omega_b: float, Omega_cdm: float, h: float, **others: float) -> Cosmology:
    """Return the cosmology with these shares of the critical density.

    Parameters
    ----------
    Omega_b, Omega_cdm : float
        The densities of baryons and of cold dark matter today, over the critical one.
    h : float
        H0 in units of 100 km/s/Mpc.
    **others : float
        Any of N_eff, Y_p, and T_cmb in K. The defaults are Planck's.

    Examples
    --------
    >>> round(from_densities(Omega_b=0.05, Omega_cdm=0.25, h=0.7).omega_b, 6)
    0.0245
    """
    h = checked_h(h)
    omega_b, omega_cdm = number("Omega_b", Omega_b) * h**2, number("Omega_cdm", Omega_cdm) * h**2
    return PLANCK18.clone(omega_b=omega_b, omega_cdm=omega_cdm, h=h, **others)


def from_astropy(cosmology: "astropy.cosmology.FLRW", *, Y_p: float | None = None) -> Cosmology:
    """Return distvis's version of an astropy cosmology.

    Parameters
    ----------
    cosmology : astropy.cosmology.FLRW
        It must have ``Tcmb0`` and ``Ob0``.
    Y_p : float
        The helium mass fraction, which astropy lacks.
    """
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
    """Return distvis's version of a cosmology of CLASS.

    Decaying, interacting and warm dark matter count towards ``omega_cdm``.

    Parameters
    ----------
    cosmology : classy.Class
        The code, after its ``compute()``.
    """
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
    """Return the cosmology of a table that CLASS's ``get_background`` gave.

    Parameters
    ----------
    table : mapping
        The columns by CLASS's names. The first row is the earliest, and the last is today.
    N_eff : float
        The effective number of neutrino species, with the massive ones.
    Y_p : float
        The helium mass fraction.
    """
    baryons, rates = table["(.)rho_b"], table["H [1/Mpc]"]
    omega_b = baryons[-1] / CLASS_UNIT
    # Dark matter that decays is counted as it was at the start.
    cold_columns = [f"(.)rho_{kind}" for kind in ("cdm", "idm", "dcdm")]
    cold_density = sum(table[column][0] for column in cold_columns if column in table)
    omega_cold = omega_b * cold_density / baryons[0]
    omega_warm = _warm_dark_matter(table) / CLASS_UNIT
    photon_density = table["(.)rho_g"][-1] / CLASS_UNIT * UNIT_DENSITY
    standard = Cosmology(
        omega_b=omega_b,
        omega_cdm=omega_cold + omega_warm,
        N_eff=N_eff,
        Y_p=Y_p,
        T_cmb=(photon_density / RADIATION_CONSTANT) ** 0.25,
        h=rates[-1] / np.sqrt(CLASS_UNIT),
    )

    ln_redshift = np.log1p(table["z"][::-1])
    ln_hubble = np.log(rates[::-1] * constants.c / MEGAPARSEC)

    def hubble(z: Array) -> Array:
        return np.exp(np.interp(np.log1p(z), ln_redshift, ln_hubble))

    if omega_warm:  # it was radiation at first, which the standard expansion cannot describe
        return _with_expansion(standard, hubble)
    return _expanding_as(standard, hubble)


def _warm_dark_matter(table: Mapping[str, Array]) -> float:
    """Today's density of those massive relics that were already slow in the radiation era."""
    row = np.argmin(np.abs(table["z"] - _Z_WARM))
    total = 0.0
    for column, density in table.items():
        if column.startswith("(.)rho_ncdm"):
            pressure = table[column.replace("rho_", "p_")]
            if pressure[row] < density[row] / 6:  # half of the pressure of radiation
                total += density[-1]
    return total


def require_constant_constants(settings: Mapping[str, object]) -> None:
    """Raise ``ValueError`` if CLASS's ``settings`` vary the fine-structure constant or mₑ."""
    if str(settings.get("varying_fundamental_constants", "none")).lower() in ("none", "no"):
        return
    factors = [float(str(settings.get(name, 1))) for name in ("varying_alpha", "varying_me")]
    if any(factor != 1 for factor in factors):
        raise ValueError(
            "CLASS has varying_fundamental_constants, which change every rate, and distvis has "
            "none; compute the distortion for a model without them"
        )


def from_camb(cosmology: "camb.CAMBparams | camb.CAMBdata") -> Cosmology:
    """Return distvis's version of a cosmology of CAMB.

    Parameters
    ----------
    cosmology : camb.CAMBparams or camb.CAMBdata
        Its parameters, or its results.
    """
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
    return _with_expansion(standard, hubble)


def _with_expansion(standard: Cosmology, hubble: Callable[[Array], Array]) -> Cosmology:
    """``standard``, with the expansion rate ``hubble`` in 1/s."""
    own = background_of(standard).hubble
    z = np.geomspace(1, 2 * Z_FIRST, 10_000) - 1
    return standard.clone(expansion=SampledFactor(z, hubble(z) / own(z)))


def _require_attribute(given: object, attribute: str, expected: str) -> None:
    if not hasattr(given, attribute):
        raise TypeError(f"expected {expected}, not {type(given).__name__}")
