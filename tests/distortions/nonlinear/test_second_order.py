"""The estimate of the spectrum that linear theory leaves out."""

import numpy as np
from numpy.polynomial import Chebyshev

from distvis.distortions.folding import fold
from distvis.distortions.nonlinear.second_order import second_order_spectrum
from distvis.heating import Burst
from tolerances import approx


def test_the_term_in_y_squared_is_that_of_repeated_scattering(vis):
    # The operators act on a polynomial in ln x through a blackbody, in which O is a derivative.
    n = Chebyshev.interpolate(lambda ln_x: 1 / np.expm1(np.exp(ln_x)), 50, domain=(-2, 3))

    def scattered(f):
        return f.deriv(2) + 3 * f.deriv()

    expected = scattered(scattered(n)) / 2 + scattered(n).deriv()
    early = fold(Burst(5e4, 1e-6), vis)  # its electrons stay at the photons' temperature
    spectrum = second_order_spectrum(early, 4 / early.coupled.surviving.sum())
    inside = (spectrum.axis.nodes > -1) & (spectrum.axis.nodes < 2)
    ln_x = spectrum.axis.nodes[inside]
    assert len(ln_x) > 5
    assert spectrum.values[inside] * n(ln_x) * (1 + n(ln_x)) == approx(expected(ln_x), rel=1e-4)
