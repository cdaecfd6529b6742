"""The base class of expansion histories."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from distvis.cosmology import Cosmology
from distvis.numerics.arrays import Array
from distvis.parameters.declared import Declared, SubclassRules
from distvis.sources.calling import call_on_points
from distvis.sources.universe import Universe


class Model(Declared):
    """An expansion history, to pass as ``Cosmology(expansion=...)`` or to build a table for.

    Derive a frozen dataclass from it, declare its parameters with ``distvis.parameter``, and write
    the method ``factor``.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import distvis
    >>> @dataclass(frozen=True)
    ... class Gravity(Model):
    ...     ratio: float = distvis.parameter(above=0)  # of Newton's constant to ours
    ...
    ...     def factor(self, z, background):
    ...         return self.ratio**0.5
    >>> round(distvis.solve(distvis.Cosmology(expansion=Gravity(1.21))).tau(2e6), 2)
    1.0
    """

    subclass_rules = SubclassRules("factor")

    def factor(self, z: Array, background: Universe) -> ArrayLike:
        """Return the expansion rate H over that of the standard universe.

        It must be positive and finite from z = 0 to 1e10.

        Parameters
        ----------
        z : ndarray
            The redshifts. A method that is written for one number works too.
        background : Universe
            The standard universe with the same cosmological parameters.
        """
        raise NotImplementedError

    def factor_in(self, cosmology: Cosmology) -> Callable[[Array], Array]:
        """Return the checked factor as a function of an array of redshifts.

        Parameters
        ----------
        cosmology : Cosmology
            The cosmological parameters. Any expansion that it carries is left out.
        """
        standard = Universe.of(cosmology.clone(expansion=None))
        return lambda z: call_on_points(self, "factor", {"z": z}, standard)
