"""What decides whether a signal is allowed. The search for a limit asks nothing else of it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from distvis.distortions.folding import Imprint
from distvis.experiments.instrument.likelihood import Likelihood
from distvis.numerics.arrays import Array
from distvis.sources.caveats import Caveat, Code

_MOST_CHANNELS_FOR_A_LINE = 100  # with more, one backward solve takes longer than a short scan


class Criterion(ABC):
    """A way to measure a spectrum, and to say how much of it is allowed.

    Limits, bounds and scans use it. It is internal, and its methods may change.
    """

    @abstractmethod
    def seen(self, imprint: Imprint) -> Array:
        """Return the numbers that are measured of an ``imprint``. They are linear in it."""

    @abstractmethod
    def allowed_factor(self, seen: Array) -> float:
        """Return the largest factor on what is ``seen``, or infinity if nothing limits it."""

    @abstractmethod
    def holding(self, background: Imprint) -> Self:
        """Return the criterion for a signal that comes on top of a fixed ``background``."""

    @abstractmethod
    def why_unlimited(self, seen: Array) -> str:
        """Complete "the signal ...", for one whose allowed factor is infinite."""

    @property
    def feels_a_background(self) -> bool:
        """Whether ``holding`` changes anything."""
        return True

    @property
    def may_be_blind(self) -> bool:
        """Whether it may let through much more of μ than of y, or the reverse."""
        return True

    @property
    def sees_temperature(self) -> bool:
        """Whether a shift of the blackbody's temperature counts as a signal."""
        return False

    @property
    def suits_a_backward_solve(self) -> bool:
        """Whether single lines of photons are best folded with the response of each channel."""
        return False

    def caveats(self, imprint: Imprint) -> list[Caveat]:
        """Return what a limit on an ``imprint`` should say about this way of measuring it."""
        return []

    def objection(self) -> str:
        """Return why no signal at all can be judged, or "" as is usual."""
        return ""

    def doubt(self, seen: Array) -> str:
        """Return why what is ``seen`` cannot be called allowed whatever its limit is, or ""."""
        return ""


@dataclass(frozen=True, eq=False)
class SpectrumFit(Criterion):
    """The fit of a whole spectrum: a ``likelihood``, a ``confidence``, a ``fixed`` background."""

    likelihood: Likelihood
    confidence: float
    fixed: Array | None = None  # in Jy/sr

    def seen(self, imprint: Imprint) -> Array:
        return imprint.observed(self.likelihood.channels, self.likelihood.sees_temperature)

    def allowed_factor(self, seen: Array) -> float:
        return self.likelihood.allowed_factor(seen, self.confidence, self.fixed)

    def holding(self, background: Imprint) -> Self:
        return replace(self, fixed=self.seen(background))

    def why_unlimited(self, seen: Array) -> str:
        rivals = self.likelihood.confused_with(seen)
        if not rivals:
            return "is zero in every channel"
        verb = "is" if len(rivals) == 1 else "are"
        return f"cannot be told from {' and '.join(rivals)}, which {verb} free"

    def caveats(self, imprint: Imprint) -> list[Caveat]:
        return list(self.background_caveats)

    def doubt(self, seen: Array) -> str:
        if self.fixed is None or not self.background_caveats:
            return ""
        # A signal may cancel its background, and then the data allow the two together.
        is_cancelled = self.likelihood.allowed_factor(self.fixed + seen, self.confidence) >= 1
        return "" if is_cancelled else self.background_caveats[0].note

    @cached_property
    def background_caveats(self) -> list[Caveat]:
        """The caveat on a background that the data exclude by itself, if it is one."""
        if self.fixed is None:
            return []
        factor = self.likelihood.allowed_factor(self.fixed, self.confidence)
        if factor >= 1:
            return []
        note = (
            f"The background alone is excluded: it is {1 / factor:.3g} times the largest that is "
            "allowed. Leave it out to judge the model by itself."
        )
        warning = "the background alone is excluded, so a limit on top of it is not to be quoted"
        return [Caveat(note, warning, Code.BACKGROUND_EXCLUDED)]

    @property
    def feels_a_background(self) -> bool:
        return self.likelihood.has_data  # in a forecast a background cancels

    @property
    def may_be_blind(self) -> bool:
        return "y" in self.likelihood.free or "mu" in self.likelihood.free

    @property
    def sees_temperature(self) -> bool:
        return self.likelihood.sees_temperature

    @property
    def suits_a_backward_solve(self) -> bool:
        channels = self.likelihood.channels
        has_few_channels = len(channels.nu) <= _MOST_CHANNELS_FOR_A_LINE
        return has_few_channels and bool(channels.width.all()) and not self.sees_temperature
