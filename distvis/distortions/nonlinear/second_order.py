"""An estimate of the spectrum that linear theory leaves out of a small release of heat.

It is tiny beside the whole distortion, but has shapes of its own. So it matters to a measurement
that is blind to most of the distortion, as one with y free is to late heat.
"""

import math

import numpy as np
from scipy.special import exprel

from distvis.distortions.folding import Folded
from distvis.distortions.nonlinear.schedule import INSTANT_WIDTH
from distvis.distortions.release import Release, joined
from distvis.distortions.spectrum import Spectrum, pure_y
from distvis.numerics.arrays import Array
from distvis.physics.background import background_of
from distvis.physics.emission import Emission
from distvis.solution.ranges import Z_END

_Z_COUPLED = 3e4  # earlier, scattering holds the electrons close to the photons' temperature
_INSTANT = INSTANT_WIDTH * 2 * math.sqrt(math.pi)  # the length in ln z of the solver's Gaussian
_NEGLIGIBLE = 3e-4  # a smaller share of the emission is not missed
_HOTTEST = 1e3  # times the photons' temperature; such electrons emit next to nothing for their y
_TAIL_X = 10.0  # the nodes in x cannot follow the hot electrons' tail any further
_SAMPLES = 3


def second_order_spectrum(source: Folded, factor: float) -> Spectrum:
    """Return roughly what the full equation adds to ``factor`` times a ``source`` of heat."""
    empty = pure_y(0.0, source.vis)
    x = np.exp(empty.axis.nodes)
    y = factor * float(source.coupled.surviving.sum()) / 4
    values = y**2 * _repeated_scattering(x) - _missing_emission(source, factor, x)
    # A spectrum must have died out by its last node, at x = 40.
    return empty._replace(values=np.where(x < 35, values, 0.0))


def _repeated_scattering(x: Array) -> Array:
    """The term in y² of Δn / [n (1 + n)], for y = Δρ/4ρ. That of a μ is about as large.

    Scattering turns n into exp(y D) n, with D = O² + 3 O and O = x ∂ₓ. The photons start colder
    than they end, by the share y, which gives the term O D. That in D alone is nearly a change of
    y, and is left out.
    """
    X = x / np.tanh(x / 2)
    S = X**2 - x**2
    d_squared = X**3 - 12 * X**2 + 34 * X - 16 + S * (2 * X - 6)
    o_d = 6 * X - 4 - X**2 - S / 2
    return x * (d_squared / 2 + o_d)


def _missing_emission(source: Folded, factor: float, x: Array) -> Array | float:
    """The free-free emission that linear theory overrates, as Δn / [n (1 + n)].

    Late heat makes the electrons hotter than the photons, by a factor ρ that need not be near 1.
    For each unit of y they then emit Λ(ρ) / ρ × (eᵃ - 1) / a with a = x (1 - 1/ρ), where linear
    theory has Λ(1).
    """
    # A term of second order is the same for cooling as for heating.
    z, energies, rates = _net_heat(source)
    late = np.flatnonzero((z >= Z_END) & (z < _Z_COUPLED) & (energies != 0))
    if not len(late):
        return 0.0
    late = late[np.argsort(z[late])]  # so that the samples below spread over all terms
    z, y = z[late], abs(factor) * energies[late] / 4
    background = background_of(source.vis)
    rho = 1 + abs(factor) * rates[late] / 4 / background.y_per_e_fold(z)
    lost_shares = 1 - 1 / rho  # roughly
    lost_y = np.cumsum(y * lost_shares)
    if lost_y[-1] <= _NEGLIGIBLE * abs(factor * source.coupled.surviving.sum()) / 4:
        return 0.0

    # The Gaunt factor is slow, so a few bursts each stand for an equal part of the loss.
    samples = np.searchsorted(lost_y, lost_y[-1] * (np.arange(_SAMPLES) + 0.5) / _SAMPLES)
    emission, missing = Emission(background, source.vis.physics, z[samples]), np.zeros(len(x))
    for row, sample in enumerate(samples):
        hot = min(rho[sample], _HOTTEST)
        exponent = np.minimum(x, _TAIL_X) * (1 - 1 / hot)
        when_hot = emission.at(row, x, hot) / hot * exprel(exponent)
        missing += (emission.at(row, x) - when_hot) / lost_shares[sample]
    return lost_y[-1] / _SAMPLES * missing * -np.expm1(-x) / x**2


def _net_heat(source: Folded) -> tuple[Array, Array, Array]:
    """The z of each burst, its |Δρ/ρ|, and the whole history's |Δρ/ρ| per unit ln(1 + z) there.

    Heating and cooling at the same time cancel, as they do in a model minus ΛCDM.
    """
    heats = [(factor, part.heat) for factor, part in source.terms if part.heat is not None]
    flows = [heat.continuous.times(factor) for factor, heat in heats if len(heat.continuous.z)]
    z, energies, _ = joined(flows)
    rates = np.reshape([_rate_at(z, flow) for flow in flows], (len(flows), len(z)))
    net, gross = np.abs(rates.sum(axis=0)), np.abs(rates).sum(axis=0)
    energies = np.abs(energies) * (net / np.where(gross > 0, gross, 1))

    instants = joined([heat.instants.times(factor) for factor, heat in heats])
    z_sudden, places = np.unique(instants.z, return_inverse=True)
    sudden = np.abs(np.bincount(places, instants.energy))
    return np.append(z, z_sudden), np.append(energies, sudden), np.append(net, sudden / _INSTANT)


def _rate_at(z: Array, flow: Release) -> Array:
    """The Δρ/ρ per unit ln(1 + z) of a continuous release, at any ``z``."""
    u, places = np.unique(np.log1p(flow.z), return_inverse=True)
    lengths = np.gradient(u) if len(u) > 1 else _INSTANT
    return np.interp(np.log1p(z), u, np.bincount(places, flow.energy) / lengths, left=0, right=0)
