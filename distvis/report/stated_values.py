"""The numbers in the paper's text, beside those computed for its cosmology."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from distvis import blackbody
from distvis.cosmology import CHLUBA14
from distvis.models import Physics
from distvis.numerics.arrays import Array
from distvis.physics.background import background_of
from distvis.report.figures.shapes import NON_RELATIVISTIC
from distvis.report.figures.visibility import (
    AS_IN_COSMOTHERM,
    depth_without_transport_stop,
    equality_redshift,
)
from distvis.solvers.direct import solve
from distvis.theory import bose_einstein, evolution, thermodynamics
from distvis.theory.expansion import Expansion
from distvis.theory.rates import dc_redshift

_ROUNDING = "Agrees to the digits given."
_HIGHEST_Z = 6e6  # where the paper's comparisons end


class StatedValue(NamedTuple):
    quantity: str
    paper: str
    computed: str
    explanation: str = _ROUNDING


def stated_values() -> list[StatedValue]:
    return [*_constants(), *_rates(), *_shapes(), *_visibilities(), *_precisions(), *_large_mu()]


def _constants() -> Iterator[StatedValue]:
    initial = evolution.initial_state(1.0)
    yield StatedValue("M₂ for a constant μ (Eq. 4)", "1.3684", f"{thermodynamics.moment(2):.4f}")
    yield StatedValue("M₃ for a constant μ (Eq. 4)", "1.1106", f"{thermodynamics.moment(3):.4f}")
    yield StatedValue("κᶜ (Eq. 6)", "2.1419", f"{thermodynamics.kappa():.4f}")
    yield StatedValue("μ per Δρ/ρ (Eq. 8b)", "1.401", f"{initial.mu:.3f}")
    cooling = initial.mu * thermodynamics.moment(3) / 4
    yield StatedValue("final -ΔT_e/T per Δρ/ρ (Eq. 10)", "0.3889", f"{cooling:.4f}")
    slowing = thermodynamics.EQUILIBRATION_COEFFICIENT
    yield StatedValue("slowing of Compton equilibration per θ (Eq. 18)", "17.239", f"{slowing:.3f}")
    yield StatedValue(
        "γ_N (Eq. 33)",
        "0.7769",
        f"{blackbody.GAMMA_N:.4f}",
        "The paper's last digit is one too high: its own 4 / (2.4041 × 2.1419) is 0.7768.",
    )


def _rates() -> Iterator[StatedValue]:
    expansion = Expansion(CHLUBA14, NON_RELATIVISTIC)
    x_c = solve(CHLUBA14, physics=NON_RELATIVISTIC).x_c
    dc = solve(CHLUBA14, "dc").x_c(2e6)
    yield StatedValue("10³ x_c of double Compton at z = 2e6 (Eq. 26a)", "8.60", f"{1e3 * dc:.2f}")
    yield StatedValue(
        "10³ x_c of bremsstrahlung at z = 2e6 (Eq. 27)",
        "1.23",
        f"{1e3 * expansion.x_c_bremsstrahlung(2e6):.2f}",
        "The paper's value is the amplitude of a power law, which holds to 1% from z = 3e5 to 1e6.",
    )
    yield StatedValue("x_c at z = 6e6", "0.015", f"{x_c(6e6):.3f}")
    yield StatedValue(
        "10³ x_c at z = 4.8e5",
        "5.3",
        f"{1e3 * x_c(4.8e5):.2f}",
        "The paper rounds: it quotes the same value for z = 5e5.",
    )
    yield StatedValue("z_dc / 10⁶ (Eq. 46)", "1.98", f"{dc_redshift(CHLUBA14) / 1e6:.2f}")
    yield StatedValue(
        "z_br / 10⁵ (Eq. 48)",
        "3.81",
        f"{equality_redshift(CHLUBA14) / 1e5:.2f}",
        "The paper takes it from the power law of Eq. 27, and distvis from the full Gaunt factor.",
    )
    yield StatedValue(
        "10⁴ × ½ ∂_y ln x_c at z = 2e6", "-6", f"{1e4 * expansion.x_c_drift(2e6):.0f}"
    )
    yield StatedValue("½ ∂_y ln x_c at z = 2e5", "0.06", f"{expansion.x_c_drift(2e5):.2f}")


def _shapes() -> Iterator[StatedValue]:
    yield StatedValue(
        "matching frequency for Eq. 64, at z = 2e6",
        "1.8",
        f"{Expansion(CHLUBA14, NON_RELATIVISTIC).matching_frequency(2e6):.1f}",
        "1.8 is the limit for small x_c, which leaves out A - 1 and the slopes of D_μ and D_em.",
    )
    z = 6e6
    corrected = Expansion(CHLUBA14, replace(NON_RELATIVISTIC, compton_temperature=True))
    change = corrected.emission_integral(z) - Expansion(
        CHLUBA14, NON_RELATIVISTIC
    ).emission_integral(z)
    yield StatedValue(
        "ΔI / θ from the Compton correction at z = 6e6 (Eq. 76)",
        "-1.71",
        f"{change / background_of(CHLUBA14).theta(z):.2f}",
        "Eq. 76 leaves out the renormalisation of μ̂, which adds a term of order x_c ln x_c.",
    )


def _visibilities() -> Iterator[StatedValue]:
    def tau(z: float, model: str = "exact", /, **switches: bool) -> float:
        return float(solve(CHLUBA14, model, replace(NON_RELATIVISTIC, **switches)).tau(z))

    def change(**switches: bool) -> str:
        return f"{100 * math.expm1(plain - tau(6e6, **switches)):+.0f}%"

    plain = tau(6e6)
    late, middle = depth_without_transport_stop(CHLUBA14, np.array([2e5, 2e6]))
    yield StatedValue("τ of double Compton below z = 2e5", "0.003", f"{tau(2e5, 'dc'):.3f}")
    yield StatedValue("the same with bremsstrahlung", "0.01", f"{late:.2f}")
    loss = 100 * math.expm1(tau(2e6, "dc") - middle)
    yield StatedValue("change of J by bremsstrahlung at z = 2e6", "-5%", f"{loss:.0f}%")
    yield StatedValue(
        "10⁷ J at z = 3 z_dc",
        "1.7",
        f"{1e7 * math.exp(-tau(3 * dc_redshift(CHLUBA14), 'dc')):.1f}",
    )
    linear = (
        "The paper gives the simple estimate of Eqs. 71, 72 and 77, from τ of double Compton alone"
    )
    yield StatedValue(
        "change of J at z = 6e6: DC temperature",
        "+22%",
        change(dc_temperature=True),
        f"{linear}, and quotes -Δτ = 0.22 for e^0.22 - 1.",
    )
    yield StatedValue(
        "both DC corrections", "-17%", change(dc_temperature=True, dc_frequency=True), f"{linear}."
    )
    yield StatedValue(
        "both temperature corrections",
        "+27%",
        change(dc_temperature=True, compton_temperature=True),
        f"{linear}, and quotes -Δτ = 0.27 for e^0.27 - 1.",
    )
    everything = {"dc_temperature": True, "dc_frequency": True, "compton_temperature": True}
    yield StatedValue("all three corrections", "-10%", change(**everything), f"{linear}.")
    ratio = math.exp(tau(6e6, **everything) - tau(6e6, "dc"))
    yield StatedValue("J_DC / J at z = 6e6", "2", f"{ratio:.0f}")


def _precisions() -> Iterator[StatedValue]:
    """The paper states each of these for a range of z, so each is the largest in that range."""
    z = np.geomspace(1e3, 1e6, 600)
    for label, model, physics, bound, cause in (
        ("J_DC", "dc", NON_RELATIVISTIC, "≲ 3%", "Within the paper's bound."),
        (
            "J with bremsstrahlung",
            "lowest_order",
            NON_RELATIVISTIC,
            "< 0.1%",
            "Above the paper's bound. It stops photon transport sharply, at z = 2e5.",
        ),
        (
            "the first-order J",
            "first_order",
            AS_IN_COSMOTHERM,
            "≲ 0.1%",
            "Twice the paper's bound, although that holds at z = 1e6 itself.",
        ),
    ):
        largest = _largest(100 * _error_of_J(model, physics, z), z, "%")
        yield StatedValue(f"largest error of {label} for z ≤ 1e6", bound, largest, cause)

    z = np.geomspace(1e4, _HIGHEST_Z, 600)
    x_c = solve(CHLUBA14, physics=AS_IN_COSMOTHERM).x_c(z)
    yield StatedValue(
        "largest error of the first-order J for z ≤ 6e6",
        "≲ x_c",
        _largest(_error_of_J("first_order", AS_IN_COSMOTHERM, z) / x_c, z, " x_c"),
        "The error of τ is of order x_c² |ln x_c| τ, and τ is 17 there.",
    )

    exact, first = (solve(CHLUBA14, model, NON_RELATIVISTIC) for model in ("exact", "first_order"))

    def error_of_shape(z: float) -> float:
        x = np.geomspace(0.1 * exact.x_c(z), 100, 400)
        return np.abs(first.mu_hat(x, z) - exact.mu_hat(x, z)).max()

    for lowest, cause in (
        (3e5, "x_c drifts too fast for the expansion, and no frequency matches the slopes."),
        (4.8e5, "Terms of second order in x_c, which grows with z, are missing."),
    ):
        z = np.geomspace(lowest, _HIGHEST_Z, 40)
        errors = np.array([error_of_shape(redshift) for redshift in z])
        quantity = f"largest error of μ̂ for {_redshift(lowest)} ≤ z ≤ 6e6"
        yield StatedValue(quantity, "≲ 0.1%", _largest(100 * errors, z, "%"), cause)


def _error_of_J(model: str, physics: Physics, z: Array) -> Array:
    """The relative error of a ``model``, against the exact solution with the same ``physics``."""
    exact, approximate = (solve(CHLUBA14, name, physics).tau(z) for name in ("exact", model))
    return np.abs(np.expm1(exact - approximate))


def _largest(errors: Array, z: Array, unit: str) -> str:
    return f"{errors.max():.2g}{unit} at z = {_redshift(z[errors.argmax()])}"


def _redshift(z: float) -> str:
    return f"{z:.2g}".replace("e+0", "e")


def _large_mu() -> Iterator[StatedValue]:
    yield StatedValue(
        "crossover for small μ, in GHz (Appendix A)",
        "124",
        f"{bose_einstein.crossover_frequency(0, CHLUBA14.T_cmb):.1f}",
        "The paper cuts off the decimals.",
    )
    yield StatedValue(
        "Δρ/ρ per μ (Eq. A2)", "0.7140", f"{bose_einstein.energy_release(1e-9) / 1e-9:.4f}"
    )
