"""The sky of Abitbol, Chluba, Hill & Johnson (2017), MNRAS 471, 1126, linearised.

Each foreground is a function of the frequency in GHz. It returns the change of its intensity, in
Jy/sr, per unit of each of its parameters. An amplitude is measured in units of its nominal value,
so the entry for the amplitude is also the nominal spectrum.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.polynomial.polynomial import polyval

from distvis import blackbody
from distvis.distortions.channels import GHZ_PER_KELVIN
from distvis.numerics.arrays import Array

_SYNCHROTRON_INDEX = -0.82
_SYNCHROTRON_CURVATURE = 0.2
_HOT_GAS_THETA = 1.245 / 510.999  # kT/mc² of the electrons in groups and clusters of galaxies

# Fits to the authors' templates, good to 0.4% and 1.2% of the peak. Each term is a Gaussian in
# ln ν, given by its height in Jy/sr, its centre in GHz and its width.
_SPINNING_DUST = (
    (44.49, 9.353, 0.6034),
    (764.3, 15.09, 0.4704),
    (981.5, 20.61, 0.2925),
    (106.4, 12.06, 0.2552),
)
_CARBON_MONOXIDE = (
    (101.9, 39.24, 0.3239),
    (744.4, 93.77, 0.3717),
    (1539.0, 142.1, 0.2878),
    (683.1, 195.0, 0.2409),
)


def _grey_body(amplitude: float, index: float, T: float, nu: Array) -> dict[str, Array]:
    """Thermal dust, A x^(β+3) / (eˣ - 1), with x = hν/kT at the dust's temperature in K."""
    x = nu / (T * GHZ_PER_KELVIN)
    occupation = blackbody.occupation(x)
    nominal = amplitude * x ** (index + 3) * occupation
    relative_change_per_kelvin = (x * (1 + occupation) - index - 3) / T
    return {
        "amplitude": nominal,
        "index": nominal * np.log(x),
        "temperature": nominal * relative_change_per_kelvin,
    }


def _synchrotron(nu: Array) -> dict[str, Array]:
    """A power law with a curvature in ln ν, about 100 GHz."""
    ln_nu = np.log(nu / 100)
    power_law = 288 * np.exp(_SYNCHROTRON_INDEX * ln_nu)
    per_curvature = power_law * ln_nu**2 / 2
    nominal = power_law + _SYNCHROTRON_CURVATURE * per_curvature
    return {"amplitude": nominal, "index": nominal * ln_nu, "curvature": per_curvature}


def _free_free(nu: Array) -> dict[str, Array]:
    """Bremsstrahlung of ionised gas at 7000 K."""
    knee = 255.33 * 7**1.5  # GHz
    gaunt_factor = 1 + np.log1p((knee / nu) ** (math.sqrt(3) / math.pi))
    return {"amplitude": 300 * gaunt_factor}


def _bumps(terms: Sequence[tuple[float, float, float]], nu: Array) -> dict[str, Array]:
    """A fixed shape. Its one parameter has no name of its own, and goes by the foreground's."""
    total = np.zeros_like(nu)
    for height, centre, width in terms:
        total += height * np.exp(-0.5 * (np.log(nu / centre) / width) ** 2)
    return {"": total}


def relativistic_y(x: Array) -> Array:
    """Return the change in occupation number per unit of y θ, at x = hν/kT.

    Gas of temperature θ = kT/mc² leaves y G (Y₀ + θ Y₁ + θ² Y₂), where G is the shape of a
    temperature shift (Itoh, Kohyama & Nozawa 1998, ApJ 502, 7). This is its derivative with θ.
    """
    X = x / np.tanh(x / 2)
    S = 4 * x**2 * blackbody.weight(x)  # [x / sinh(x/2)]², in a form that cannot overflow
    Y1 = polyval(X, [-10, 47 / 2, -42 / 5, 7 / 10]) + S * polyval(X, [-21 / 5, 7 / 5])
    Y2 = (
        polyval(X, [-15 / 2, 1023 / 8, -868 / 5, 329 / 5, -44 / 5, 11 / 30])
        + S * polyval(X, [-434 / 5, 658 / 5, -242 / 5, 143 / 30])
        + S**2 * polyval(X, [-44 / 5, 187 / 60])
    )
    return blackbody.shape("temperature", x) * (Y1 + 2 * _HOT_GAS_THETA * Y2)


FOREGROUNDS: dict[str, Callable[[Array], dict[str, Array]]] = {
    "dust": partial(_grey_body, 1.36e6, 1.53, 21.0),
    "infrared": partial(_grey_body, 3.46e5, 0.86, 18.8),
    "synchrotron": _synchrotron,
    "free_free": _free_free,
    "spinning_dust": partial(_bumps, _SPINNING_DUST),
    "co": partial(_bumps, _CARBON_MONOXIDE),
}
# These distort the blackbody, so they move with its temperature. Each gives Δn at x = hν/kT.
CMB_SHAPES: dict[str, Callable[[Array], Array]] = {
    "mu": partial(blackbody.shape, "mu"),
    "y": partial(blackbody.shape, "y"),
    "temperature": lambda x: x * blackbody.weight(x),
    "relativistic_y": relativistic_y,
}
GROUPS = {
    "foregrounds": ("dust", "infrared", "synchrotron", "free_free"),
    "sky": ("foregrounds", "spinning_dust", "co", "relativistic_y"),
}
# The authors take these two to be known to 10% from other surveys.
PRIORS = {"synchrotron.amplitude": 0.1, "synchrotron.index": 0.1 * abs(_SYNCHROTRON_INDEX)}
