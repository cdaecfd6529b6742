"""What all kinds of source share, besides their declared parameters."""

from collections.abc import Sequence

from distvis.parameters.declaration import Parameter, parameters_of
from distvis.parameters.declared import Declared
from distvis.sources.caveats import Caveat
from distvis.sources.universe import Universe


class DeclaredSource(Declared):
    """The amplitude of a source, and the optional method that every kind of source has."""

    def amplitude_parameter(self) -> Parameter | None:
        """Return the parameter that was declared as the amplitude, or None."""
        for declared in parameters_of(self).values():
            if declared.amplitude:
                return declared
        return None

    def result_notes(self, background: Universe, factor: float) -> Sequence[str | Caveat]:
        """Optional: return what a result should say about this source, such as what it omits.

        Parameters
        ----------
        background : Universe
            The expansion and the plasma.
        factor : float
            The factor on the source, in a sum or at its limit.
        """
        return ()
