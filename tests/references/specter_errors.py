"""Print SPECTER's σ(μ) and σ(y) in 40-digit arithmetic, for test_sky.py.

It uses nothing of distvis. The foregrounds are differentiated numerically, the bands are averaged
by mpmath's own quadrature, and the Fisher matrix is inverted outright, which this precision allows.
"""

from functools import partial
from itertools import pairwise

import mpmath as mp

mp.mp.dps = 40
H, K, C = mp.mpf("6.62607015e-34"), mp.mpf("1.380649e-23"), mp.mpf(299792458)
T_CMB, THETA = mp.mpf("2.7255"), mp.mpf("1.245") / mp.mpf("510.999")
EDGES = [1, 2, 3, 4, 10, 13, 43, 97, 172, 313, 532, 757, 913, 1174, 1501, 1858, 2000]  # GHz
NOISE = [2.696, 5.010, 8.179, 14.83, 38.73, 36.54, 70.40, 184.3]  # mJy/sr
NOISE += [261.1, 209.2, 135.9, 189.4, 146.9, 163.3, 201.0, 1014]


def cmb(relative_shape, nu):
    """Jy/sr of a shape that is given relative to that of a temperature shift."""
    x = H * nu * 10**9 / (K * T_CMB)
    shift = x * mp.exp(x) / mp.expm1(x) ** 2
    return 2 * H * (nu * 10**9) ** 3 / C**2 * 10**26 * shift * relative_shape(x)


def relativistic(x):
    X, S = x * mp.coth(x / 2), (x / mp.sinh(x / 2)) ** 2
    Y1 = -10 + 47 * X / 2 - 42 * X**2 / 5 + 7 * X**3 / 10 + S * (7 * X - 21) / 5
    Y2 = (1023 * X - 60) / 8 + (329 * X**3 - 868 * X**2 - 44 * X**4) / 5 + 11 * X**5 / 30
    Y2 += S * ((658 * X - 434 - 242 * X**2) / 5 + 143 * X**3 / 30) + S**2 * (187 * X - 528) / 60
    return Y1 + 2 * THETA * Y2


def grey_body(nu, amplitude, index, T):
    x = H * nu * 10**9 / (K * T)
    return amplitude * x ** (index + 3) / mp.expm1(x)


def synchrotron(nu, amplitude, index, curvature):
    return amplitude * (nu / 100) ** index * (1 + curvature * mp.log(nu / 100) ** 2 / 2)


def free_free(nu):
    return 1 + mp.log(1 + (255.33 * 7**1.5 / nu) ** (mp.sqrt(3) / mp.pi))


def bumps(terms, nu):
    return sum(A * mp.exp(-(mp.log(nu / centre) ** 2) / (2 * s * s)) for A, centre, s in terms)


def slopes(model, values):
    """The derivative with the logarithm of each parameter, as a function of the frequency."""

    def slope(place, nu):
        orders = [int(other == place) for other in range(len(values))]
        return values[place] * mp.diff(partial(model, nu), values, orders)

    return [partial(slope, place) for place in range(len(values))]


SPINNING_DUST = [(44.49, 9.353, 0.6034), (764.3, 15.09, 0.4704)]
SPINNING_DUST += [(981.5, 20.61, 0.2925), (106.4, 12.06, 0.2552)]
CO = [(101.9, 39.24, 0.3239), (744.4, 93.77, 0.3717), (1539, 142.1, 0.2878), (683.1, 195, 0.2409)]
TEMPLATES = [
    partial(cmb, lambda x: mp.pi**2 / (18 * mp.zeta(3)) - 1 / x),
    partial(cmb, lambda x: x * mp.coth(x / 2) - 4),
    *slopes(synchrotron, (288, -0.82, 0.2)),  # the first two of these have priors of 10%
    partial(cmb, lambda x: 1),
    partial(cmb, relativistic),
    *slopes(grey_body, (1.36e6, 1.53, 21)),
    *slopes(grey_body, (3.46e5, 0.86, 18.8)),
    free_free,
    partial(bumps, SPINNING_DUST),
    partial(bumps, CO),
]

if __name__ == "__main__":
    design = mp.matrix(len(NOISE), len(TEMPLATES))
    for row, (low, high) in enumerate(pairwise(EDGES)):
        for column, template in enumerate(TEMPLATES):
            integral = mp.quad(template, [low, high], method="gauss-legendre", maxdegree=5)
            design[row, column] = integral / (high - low) / (NOISE[row] / 1000)
    fisher = design.T * design
    fisher[2, 2] += 100
    fisher[3, 3] += 100
    with mp.workdps(100):
        covariance = fisher**-1
    print(mp.nstr(mp.sqrt(covariance[0, 0]), 12), mp.nstr(mp.sqrt(covariance[1, 1]), 12))
