"""The paper's figures of rates and of spectral shapes."""

import numpy as np
from scipy import constants

from distvis.blackbody import occupation
from distvis.cosmology import Cosmology
from distvis.distortions.channels import intensity
from distvis.models import Physics
from distvis.numerics.arrays import Values
from distvis.report.figures.panels import FREQUENCY, REDSHIFT, Exhibit, Panel, exhibit
from distvis.solvers.direct import solve
from distvis.theory import bose_einstein, closed_forms
from distvis.theory.expansion import Expansion, d_mu, d_t

NON_RELATIVISTIC = Physics(dc_temperature=False, dc_frequency=False, compton_temperature=False)
_X = np.geomspace(1e-3, 100, 300)
_Z = np.geomspace(2e5, 1e7, 100)
_MU_HAT = r"$\hat\mu$ [dimensionless]"
_LOWEST_ORDER = r"$e^{-x_c/x}$"


def shape_figures(cosmology: Cosmology) -> dict[int, Exhibit]:
    """The figures by their numbers in the paper."""
    return {
        1: _critical_frequency(cosmology),
        3: _correction_functions(cosmology),
        4: _time_derivatives(cosmology),
        5: _normalisation(cosmology),
        6: _shapes(cosmology),
        7: _photon_production(cosmology),
        11: _shape_errors(cosmology),
        12: _neglected_functions(cosmology),
        14: _bose_einstein(cosmology),
    }


def _critical_frequency(cosmology: Cosmology) -> Exhibit:
    z = np.geomspace(1e5, 2e7, 100)
    curves = {
        "all emission (Eq. 25)": solve(cosmology).x_c(z),
        "double Compton": solve(cosmology, physics=Physics(bremsstrahlung=False)).x_c(z),
        "bremsstrahlung": Expansion(cosmology).x_c_bremsstrahlung(z),
        "Eq. 26a": closed_forms.x_c_dc(z),
        "Eq. 26b": closed_forms.x_c_dc_relativistic(z),
        "Eq. 27": closed_forms.x_c_bremsstrahlung(z),
    }
    return exhibit(
        "The critical frequency",
        "Emission outruns scattering below x_c. Bremsstrahlung sets it at late times and double "
        "Compton scattering at early ones.",
        Panel(z, curves, REDSHIFT, "$x_c$ [dimensionless]", {"yscale": "log"}),
    )


def _correction_functions(cosmology: Cosmology) -> Exhibit:
    def panel(z: float) -> Panel:
        x_c = solve(cosmology, physics=NON_RELATIVISTIC).x_c(z)
        x = _X / 3
        curves = {
            _LOWEST_ORDER: np.exp(-x_c / x),
            r"$D_\mu$": d_mu(x_c / x),
            r"$D_\mathrm{em}$": Expansion(cosmology, NON_RELATIVISTIC).d_em(x, z),
        }
        return Panel(x, curves, FREQUENCY, "value [dimensionless]", _titled(z, x_c))

    return exhibit(
        "The first-order correction functions",
        "The two functions of Eq. 55. They are alike early on; later the Gaunt factor of "
        "bremsstrahlung reshapes D_em.",
        panel(6e6),
        panel(5e5),
    )


def _time_derivatives(cosmology: Cosmology) -> Exhibit:
    expansion, z = Expansion(cosmology, NON_RELATIVISTIC), np.geomspace(2e5, 1e7, 200)
    amplitude, frequency = expansion.amplitude_drift(z), expansion.x_c_drift(z)
    curves = {
        "sum": amplitude + frequency,
        r"$\partial_y \ln \mu_\infty$": amplitude,
        r"$\frac{1}{2} \partial_y \ln x_c$": frequency,
        "Eq. 56": closed_forms.x_c_drift(z),
    }
    return exhibit(
        "How fast the lowest-order solution changes",
        "The terms of Eq. 51. Towards z = 2e5 the drift of x_c takes over, and the expansion "
        "fails.",
        Panel(z, curves, REDSHIFT, "rate [per unit Compton y]"),
    )


def _normalisation(cosmology: Cosmology) -> Exhibit:
    def amplitude(*terms: str) -> Values:
        return Expansion(cosmology, NON_RELATIVISTIC, terms).amplitude(_Z)

    curves = {
        "Eq. 54": Expansion(cosmology, NON_RELATIVISTIC).amplitude(_Z),
        f"{_LOWEST_ORDER} alone": amplitude(),
        "with the logarithm": amplitude("logarithm"),
        r"with the logarithm and $D_\mu$": amplitude("logarithm", "d_mu", "x_c_drift"),
    }
    return exhibit(
        "The normalisation constant",
        "A, by quadrature, as terms are added. D_em hardly changes it.",
        Panel(_Z, curves, REDSHIFT, "A [dimensionless]"),
    )


def _shapes(cosmology: Cosmology) -> Exhibit:
    exact = solve(cosmology, physics=NON_RELATIVISTIC)

    def panel(z: float) -> Panel:
        curves = {
            "exact": exact.mu_hat(_X, z),
            "Eq. 54": Expansion(cosmology, NON_RELATIVISTIC).mu_hat(_X, z),
            _LOWEST_ORDER: np.exp(-exact.x_c(z) / _X),
        }
        return Panel(_X, curves, FREQUENCY, _MU_HAT, _titled(z, exact.x_c(z)))

    return exhibit(
        "The shape of the chemical potential",
        "Eq. 54 follows the exact solution where photons are made, and leaves it above x = 1.",
        panel(6e6),
        panel(4.8e5),
    )


def _photon_production(cosmology: Cosmology) -> Exhibit:
    def excess(*terms: str) -> Values:
        return 100 * (Expansion(cosmology, NON_RELATIVISTIC, terms).emission_integral(_Z) - 1)

    plain = Expansion(cosmology, NON_RELATIVISTIC, ())
    curves = {
        "Eq. 54": excess("logarithm", "d_mu", "x_c_drift", "d_em"),
        "with the logarithm alone": excess("logarithm"),
        f"{_LOWEST_ORDER}, normalised": excess(),
        f"{_LOWEST_ORDER}, A = 1": 100 * (plain.emission_integral(_Z) / plain.amplitude(_Z) - 1),
        "Eq. 54 without the drift of $x_c$": excess("logarithm", "d_mu", "d_em"),
    }
    return exhibit(
        "The correction to photon production",
        "The integral of Eq. 32 for each shape. The plot starts where the photon number at high "
        "frequency freezes out, z = 2e5.",
        Panel(_Z, curves, REDSHIFT, r"$\mathcal{I}_{\hat\mu} - 1$ [%]"),
    )


def _shape_errors(cosmology: Cosmology) -> Exhibit:
    exact = solve(cosmology, physics=NON_RELATIVISTIC)
    matched = solve(cosmology, "first_order", NON_RELATIVISTIC)
    expansion = Expansion(cosmology, NON_RELATIVISTIC)
    logarithm = Expansion(cosmology, NON_RELATIVISTIC, ["logarithm"])

    def panel(z: float) -> Panel:
        shapes = {
            "with $D_K$, matched to Eq. 70": matched.mu_hat(_X, z),
            "matched to Eq. 64": expansion.simply_matched(_X, z),
            "Eq. 54": expansion.mu_hat(_X, z),
            r"Eq. 54 without $D_\mu$, $D_\mathrm{em}$": logarithm.mu_hat(_X, z),
        }
        curves = {name: 100 * (shape - exact.mu_hat(_X, z)) for name, shape in shapes.items()}
        label = r"$\hat\mu - \hat\mu_\mathrm{exact}$ [% of $\mu_\infty$]"
        return Panel(_X, curves, FREQUENCY, label, _titled(z, exact.x_c(z)))

    return exhibit(
        "The error of each approximate shape",
        "Matching repairs the high frequencies, and D_K those between. The solid curve is the "
        "model first_order.",
        panel(6e6),
        panel(4.8e5),
    )


def _neglected_functions(cosmology: Cosmology) -> Exhibit:
    z, x = 6e6, _X / 3
    x_c = solve(cosmology, physics=NON_RELATIVISTIC).x_c(z)
    curves = {
        _LOWEST_ORDER: np.exp(-x_c / x),
        "$D_T$": d_t(x_c / x),
        "$D_K$": Expansion(cosmology, NON_RELATIVISTIC).d_k(x, z),
    }
    return exhibit(
        "The functions D_T and D_K",
        "D_T (Eq. 67) enters at second order in x_c. D_K (Eq. 68) enters at first order, and "
        "reaches up to x = 1.",
        Panel(x, curves, FREQUENCY, "value [dimensionless]", _titled(z, x_c)),
    )


def _bose_einstein(cosmology: Cosmology) -> Exhibit:
    mu, nu = 0.5, np.geomspace(1, 2000, 300)
    x = constants.h * 1e9 * nu / (constants.k * cosmology.T_cmb)
    curves = {
        "blackbody": intensity(nu, occupation(x)) / 1e6,
        f"Bose-Einstein, μ = {mu}": intensity(nu, bose_einstein.occupation(x, mu)) / 1e6,
    }
    crossover = bose_einstein.crossover_frequency(mu, cosmology.T_cmb)
    return exhibit(
        "A large chemical potential",
        f"Two spectra with the same number of photons; they cross at {crossover:.0f} GHz. The "
        f"paper's caption gives no μ, and {mu} reproduces its crossing at 158 GHz.",
        Panel(nu, curves, "frequency ν [GHz]", "intensity [MJy/sr]"),
    )


def _titled(z: float, x_c: Values) -> dict[str, str]:
    return {"title": f"z = {z / 1e6:g} × 10$^6$, $x_c$ = {x_c:.2g}"}
