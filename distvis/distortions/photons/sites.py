"""What becomes of photons at given frequencies and redshifts, however many there are."""

import numpy as np

from distvis.blackbody import X_0
from distvis.distortions.photons import following
from distvis.distortions.release import surviving_share
from distvis.numerics.arrays import Array
from distvis.physics.background import background_of
from distvis.solution.ranges import SURVIVAL_X, SURVIVAL_Z, X_C_Z
from distvis.solution.visibility import Visibility
from distvis.sources.photon_source import X_HIGHEST

_DRAG, _RISK = 0.42, 1.3  # both fitted to the full equation, for lines from x = 1e-3 to 0.1


class Sites:
    """The frequencies ``x`` and the redshifts ``z`` of some packets, in the solution ``vis``.

    Attributes
    ----------
    survival : array
        The probability P that a photon is not absorbed.
    J : array
        The visibility.
    compton_y : array
        The Compton y that is still to come.
    is_followed : array
        Whether a photon has to be followed, since it neither settles nor is absorbed at once.
    """

    def __init__(self, x: Array, z: Array, vis: Visibility) -> None:
        self.x, self.z = x, z
        in_table = x.clip(SURVIVAL_X.low, X_HIGHEST), z.clip(SURVIVAL_Z.low, SURVIVAL_Z.high)
        self.survival = np.where(x > SURVIVAL_X.low, vis.photon_survival(*in_table), 0.0)
        self.J = surviving_share(z, vis)
        self.compton_y = background_of(vis).compton_y(z)
        self.is_followed = following.is_followed(x, z, vis)
        # Photons act together in groups: bins of one e-fold in x, and one unit of Compton y.
        labels = np.floor(np.log(x)) + 1000 * np.floor(self.compton_y)
        self._groups = np.unique(labels, return_inverse=True)[1]
        # A photon changes the distortion by x - x₀ P, and crowding puts the second term at stake.
        self._at_stake = X_0 * self.survival * self._share_at_risk(vis)

    def group_totals(self, values: Array) -> Array:
        """Return for each site the sum of the ``values`` over its group."""
        return np.bincount(self._groups, values)[self._groups]

    def crowding(self, number: Array) -> float:
        """Return the relative error from the stimulated scattering of photons by each other.

        Soft photons with ΔN/N near x² double the occupation number, and drag each other down to
        where they are absorbed. ``number`` is the ΔN/N at each site.
        """
        added_occupation = np.abs(self.group_totals(number / self.x**2))
        sizes = np.abs(number) * self.J
        # The two terms of x - x₀ P count by their sizes, or the error would diverge at x = x₀.
        whole_effect = sizes @ (self.x + X_0 * self.survival)
        if not whole_effect:
            return 0.0
        return float(_DRAG * (sizes * self._at_stake) @ added_occupation / whole_effect)

    def _share_at_risk(self, vis: Visibility) -> Array:
        """The share of the photons that a drag can bring to where they are absorbed.

        Absorption acts below the frequency x_c, with the optical depth -ln P. Photons above
        x_c have further to fall. The share also grows with the spread √(2y) of their frequencies.
        """
        x_c = vis.x_c(self.z.clip(X_C_Z.low, X_C_Z.high))
        depth = np.abs(np.log(np.maximum(self.survival, 1e-30)))
        absorption = depth * np.maximum(self.x / x_c, 1)
        return np.minimum(_RISK * np.sqrt(2 * self.compton_y) * absorption, 1)
