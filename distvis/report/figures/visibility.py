"""The paper's figures of the visibility."""

from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.optimize import brentq

from distvis.blackbody import GAMMA_N
from distvis.cosmology import Cosmology
from distvis.models import Physics
from distvis.numerics.arrays import Array, Values
from distvis.physics.background import background_of
from distvis.physics.emission import Emission, dc_critical_frequency
from distvis.report.figures.panels import HEATING_REDSHIFT, Exhibit, Panel, exhibit
from distvis.report.figures.shapes import NON_RELATIVISTIC
from distvis.solvers.direct import solve
from distvis.theory import closed_forms
from distvis.theory.expansion import Expansion
from distvis.theory.rates import dc_redshift

AS_IN_COSMOTHERM = Physics(compton_temperature=False)
_Z = np.geomspace(1e5, 6e6, 150)
_THEIR_Z_DC = 1.96e6  # of Khatri & Sunyaev (2012)
_CLASSICAL = r"$J_\mathrm{DC}$"
_ERROR = r"$J / J_\mathrm{exact} - 1$ [%]"


def visibility_figures(cosmology: Cosmology) -> dict[int, Exhibit]:
    """The figures by their numbers in the paper."""
    exact = solve(cosmology, physics=NON_RELATIVISTIC).tau(_Z)
    return {
        2: _bremsstrahlung(cosmology),
        8: _visibility(cosmology),
        9: _errors(cosmology, exact),
        10: _khatri_sunyaev(cosmology),
        13: _relativistic(cosmology, exact),
    }


def depth_without_transport_stop(cosmology: Cosmology, z_h: Array) -> Array:
    """Eq. 34a taken all the way to today, for non-relativistic emission."""
    z = np.geomspace(1001, 1e7, 4000) - 1
    x_c = solve(cosmology, "lowest_order", NON_RELATIVISTIC).x_c(z)
    rate = GAMMA_N * x_c * background_of(cosmology).y_per_e_fold(z)
    return np.interp(np.log(z_h), np.log(z), cumulative_simpson(rate, x=np.log1p(z), initial=0))


def equality_redshift(cosmology: Cosmology) -> float:
    """z_br, where the two emission processes have the same x_c."""
    background = background_of(cosmology)

    def excess(z: float) -> float:
        emission = Emission(background, NON_RELATIVISTIC, np.array([z]))
        x_c = dc_critical_frequency(emission.theta)
        return (emission.bremsstrahlung(x_c) / x_c**2).item() - 1

    return brentq(excess, 1e4, 2e7, rtol=1e-6)


def _percent(tau: Values, reference: Values) -> Array:
    return 100 * np.expm1(reference - tau)


def _bremsstrahlung(cosmology: Cosmology) -> Exhibit:
    z_dc, z_br = dc_redshift(cosmology), equality_redshift(cosmology)
    classical = closed_forms.tau_dc(_Z, z_dc)
    curves = {
        "Eq. 34a": _percent(depth_without_transport_stop(cosmology, _Z), classical),
        "Eq. 48": _percent(closed_forms.tau_dc_and_bremsstrahlung(_Z, z_dc, z_br), classical),
    }
    return exhibit(
        "What bremsstrahlung does to the visibility",
        f"Here z_dc = {z_dc:.4g} and z_br = {z_br:.3g}. Both curves let photons be carried upwards "
        "until today, which makes J too low by about 1%.",
        Panel(_Z, curves, HEATING_REDSHIFT, r"$J / J_\mathrm{DC} - 1$ [%]"),
    )


def _visibility(cosmology: Cosmology) -> Exhibit:
    models = {"exact": "exact", _CLASSICAL: "dc", "first order (Eq. 54)": "first_order"}
    solutions = {name: solve(cosmology, model, NON_RELATIVISTIC) for name, model in models.items()}

    def panel(z: Array, **settings: str) -> Panel:
        curves = {name: vis.J(z) for name, vis in solutions.items()}
        return Panel(z, curves, HEATING_REDSHIFT, "J [dimensionless]", settings)

    return exhibit(
        "The visibility",
        "The first-order result lies on the exact one; the classical formula lies above both.",
        panel(np.geomspace(1e5, 3e6, 150)),
        panel(np.linspace(2e6, 6e6, 100), xscale="linear", yscale="log"),
    )


def _errors(cosmology: Cosmology, exact: Values) -> Exhibit:
    depths = {
        "first order (Eq. 54)": solve(cosmology, "first_order", NON_RELATIVISTIC).tau(_Z),
        _CLASSICAL: solve(cosmology, "dc").tau(_Z),
        "with bremsstrahlung": solve(cosmology, "lowest_order", NON_RELATIVISTIC).tau(_Z),
        "and the logarithm": Expansion(cosmology, NON_RELATIVISTIC, ["logarithm"]).tau(_Z),
    }
    curves = {name: _percent(depth, exact) for name, depth in depths.items()}
    return exhibit(
        "The error of each approximate visibility",
        "The right panel magnifies the left one.",
        Panel(_Z, curves, HEATING_REDSHIFT, _ERROR),
        Panel(_Z, curves, HEATING_REDSHIFT, _ERROR, {"ylim": (-2, 4)}),
    )


def _khatri_sunyaev(cosmology: Cosmology) -> Exhibit:
    # z_dc goes as omega_b^(-2/5) (Eqs. 26a and 46).
    stretch = dc_redshift(cosmology) / _THEIR_Z_DC
    theirs = cosmology.clone(omega_b=cosmology.omega_b * stretch**2.5)

    def panel(chosen: Cosmology, stretch: float, title: str) -> Panel:
        fit = -np.log(closed_forms.visibility_khatri_sunyaev_2012(_Z / stretch))
        exact = solve(chosen, physics=AS_IN_COSMOTHERM).tau(_Z)
        first_order = solve(chosen, "first_order", AS_IN_COSMOTHERM).tau(_Z)
        curves = {
            "first order (Eq. 54)": _percent(first_order, exact),
            "Khatri & Sunyaev (2012)": _percent(fit, exact),
        }
        return Panel(_Z, curves, HEATING_REDSHIFT, _ERROR, {"title": title})

    return exhibit(
        "The fit of Khatri and Sunyaev",
        "With both corrections to double Compton emission. The fit holds for a cosmology with "
        f"z_dc = 1.96e6, as on the left: the paper's with omega_b = {theirs.omega_b:.5f}. "
        "On the right is the paper's own, with the fit's redshifts stretched to its z_dc.",
        panel(theirs, 1, "their $z_\\mathrm{dc}$ = 1.96 × 10$^6$"),
        panel(cosmology, stretch, "the paper's cosmology"),
    )


def _relativistic(cosmology: Cosmology, exact: Values) -> Exhibit:
    z_dc = dc_redshift(cosmology)
    first_order = solve(cosmology, "first_order", NON_RELATIVISTIC).tau(_Z)
    estimates = {
        "dc_temperature": closed_forms.tau_change_dc_temperature(_Z, z_dc),
        "dc_frequency": closed_forms.tau_change_dc_frequency(_Z, z_dc),
        "compton_temperature": closed_forms.tau_change_compton_temperature(_Z, z_dc),
    }

    def panel(title: str, *switches: str) -> Panel:
        physics = replace(NON_RELATIVISTIC, **dict.fromkeys(switches, True))
        curves = {
            "exact": _percent(solve(cosmology, "exact", physics).tau(_Z), exact),
            "first order": _percent(solve(cosmology, "first_order", physics).tau(_Z), first_order),
            "Eqs. 71, 72, 77": 100 * np.expm1(-sum(estimates[switch] for switch in switches)),
        }
        label = r"$J / J_\mathrm{non\text{-}relativistic} - 1$ [%]"
        return Panel(_Z, curves, HEATING_REDSHIFT, label, {"title": title})

    return exhibit(
        "The relativistic corrections",
        "The temperature corrections slow thermalization, and the frequency dependence of double "
        "Compton emission speeds it up. The paper had no numerical check of the Compton term.",
        panel("double Compton: temperature", "dc_temperature"),
        panel("double Compton: temperature and frequency", "dc_temperature", "dc_frequency"),
        panel("Compton scattering: temperature", "compton_temperature"),
        panel("all three", *estimates),
    )
