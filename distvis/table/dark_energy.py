"""How a factor on H, which a table holds without Λ, changes in a cosmology that has an h."""

from collections.abc import Callable

import numpy as np

from distvis.cosmology import Cosmology
from distvis.numerics.arrays import Array

# By what the model keeps when Λ is added: the factor with Λ, from the factor f without it and
# from r, the standard H without Λ over that with it.
RULES: dict[str, Callable[[Array, Array], Array]] = {
    "factor": lambda f, r: f,  # as another G does
    "added_density": lambda f, r: np.sqrt(1 + (f**2 - 1) * r**2),  # as a further fluid does
    "rate": lambda f, r: f * r,  # as a list of H does
}


def factor_with_h(rule: str, factor: Array, cosmology: Cosmology, z: Array) -> Array:
    """Return a ``factor`` at the redshifts ``z`` as one of the ``RULES`` has it with Λ."""
    from distvis.physics.background import background_of  # it loads SciPy, which a lookup does not

    with_h = cosmology.clone(expansion=None)
    ratio = background_of(with_h.clone(h=None)).hubble(z) / background_of(with_h).hubble(z)
    return RULES[rule](factor, ratio)
