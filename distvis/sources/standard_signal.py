"""Notice that a power spectrum is a full one, so that its signal includes that of ΛCDM."""

import math
from collections.abc import Iterable

from distvis.sources.builtin.acoustic import AcousticDamping
from distvis.sources.caveats import Caveat, Code
from distvis.sources.history import AnySource
from distvis.sources.power_spectrum import PowerSpectrum
from distvis.sources.waves import K_LOWEST

# The anisotropies have measured the longest waves that heat, so a full spectrum is near A_s there.
_K_MEASURED = math.e * K_LOWEST
_NEAR = 3  # the factor within which it must be
_NOTE = (
    "The power spectrum includes ΛCDM's own signal, which a sensitive instrument sees even if the "
    "model adds nothing. To test only the difference, give model - heating.AcousticDamping()."
)


def standard_signal_caveats(terms: Iterable[tuple[float, AnySource]]) -> list[Caveat]:
    """Return a note if the spectra among ``terms`` add up to about Planck's on large scales."""
    variance = 0.0  # over one e-fold of k, so this is the mean 𝒫
    for factor, source in terms:
        if isinstance(source, PowerSpectrum):
            waves = source.modes_in_use()
            variance += factor * float(waves.variances[waves.k < _K_MEASURED].sum())
    is_full = 1 / _NEAR < variance / AcousticDamping.A_s < _NEAR
    return [Caveat(_NOTE, code=Code.INCLUDES_LCDM)] if is_full else []
