"""Early dark energy."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from distvis.expansion_models.model import Model
from distvis.numerics.arrays import Array
from distvis.parameters.declaration import parameter
from distvis.sources.universe import Universe


@dataclass(frozen=True)
class EarlyDarkEnergy(Model):
    """A fluid whose density is constant at first, and falls as (1 + z)^3(1 + w) after z_c.

    This is the fluid form of Poulin et al. (2018).

    Parameters
    ----------
    f_ede : float
        Its share of all the energy at z_c.
    z_c : float
        The redshift at which its density has fallen to half of the first value.
    w : float, optional
        Its pressure over its energy density, long after z_c.

    Examples
    --------
    >>> import distvis
    >>> early = distvis.Cosmology(expansion=EarlyDarkEnergy(f_ede=0.1, z_c=1e6))
    >>> round(distvis.solve(early).tau(2e6), 4)
    1.0684
    """

    shell_name = "early_dark_energy"

    f_ede: float = parameter(min=0, max=0.999)
    z_c: float = parameter(min=0)
    w: float = parameter(0.5, min=-1)

    def factor(self, z: Array, background: Universe) -> Array:
        # Both densities are in units of the standard universe's at z_c, which goes as H².
        standard = (background.hubble(z) / background.hubble(self.z_c)) ** 2
        at_z_c = self.f_ede / (1 - self.f_ede)
        # expit(n ln r) is 1 / (1 + r⁻ⁿ), in a form that cannot overflow.
        fluid = 2 * at_z_c * expit(3 * (1 + self.w) * np.log((1 + z) / (1 + self.z_c)))
        return np.sqrt(1 + fluid / standard)
