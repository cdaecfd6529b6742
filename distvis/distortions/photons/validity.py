"""Whether a source removes more photons than there are."""

import math
from typing import NamedTuple

import numpy as np

from distvis.blackbody import G2, occupation
from distvis.distortions.photons.sites import Sites
from distvis.distortions.release import NEGLIGIBLE_SHARE
from distvis.numerics.arrays import Array
from distvis.sources.photon_source import LatePhotons

_NARROWEST_LINE = 0.01  # in ln x; about a cell of the solver's grid


class EarlyRemoval(NamedTuple):
    """The ΔN/N ``number`` of the packets at some ``sites``, from z = 1e3 on."""

    sites: Sites
    number: Array

    def is_too_large(self, factor: float) -> bool:
        """Return whether ``factor`` times the packets would remove more photons than there are."""
        number = factor * self.number
        if number.min() >= 0:
            return False
        shares = number / _photons_per_e_fold(self.sites.x)
        # A late line stays narrow, and can only take the photons within its own width.
        widths = np.clip(np.sqrt(4 * math.pi * self.sites.compton_y), _NARROWEST_LINE, 1)
        changes = np.minimum(self.sites.group_totals(shares), shares / widths)
        return _empties_too_many(changes, number)


class LateRemoval(NamedTuple):
    """The ``photons`` that stream freely."""

    photons: LatePhotons

    def is_too_large(self, factor: float) -> bool:
        """Return whether ``factor`` times the photons would remove more than there are."""
        x_edges, number = self.photons.x_edges, factor * self.photons.number
        if number.min() >= 0:
            return False
        x = (x_edges[1:] + x_edges[:-1]) / 2
        return _empties_too_many(number / (_photons_per_e_fold(x) * np.diff(x_edges) / x), number)


def _photons_per_e_fold(x: Array) -> Array:
    """The blackbody's share of all its photons, per unit ln x."""
    x = np.minimum(x, 300)  # so that it does not underflow
    return x**3 * occupation(x) / G2


def _empties_too_many(changes: Array, number: Array) -> bool:
    """Whether over 1% of a source's photons are taken from where Δn / n falls below -1.

    ``changes`` is the Δn / n at each packet, and ``number`` its size. The 1% is forgiven, so that
    a far tail does not decide.
    """
    sizes = np.abs(number)
    return bool(sizes[changes < -1].sum() > NEGLIGIBLE_SHARE * sizes.sum())
