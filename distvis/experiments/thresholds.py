"""Limits as most papers set them: by comparing μ and y with given numbers."""

import math
from dataclasses import dataclass, field, replace
from typing import NoReturn, Self

import numpy as np

from distvis.distortions.channels import DEFAULT_CHANNELS
from distvis.distortions.folding import Imprint
from distvis.distortions.photons.backward import SolvesBySolution
from distvis.distortions.result import UNEXPLAINED_SHARE_LIMIT
from distvis.errors import NoLikelihoodError
from distvis.experiments.constraint import USUAL_CONFIDENCE, Constraint
from distvis.experiments.instrument.likelihood import TABLE_ERROR
from distvis.experiments.limits.as_given import Background
from distvis.experiments.limits.criteria import Criterion
from distvis.experiments.limits.result import Limit
from distvis.experiments.limits.upper_limits import background_imprint
from distvis.numerics.arrays import Array
from distvis.parameters.quantities import number
from distvis.sources.caveats import Caveat, Code

# Heat from between the eras of μ and y always leaves a residual, of up to 15% of its spectrum.
_USUAL_RESIDUAL = 0.25
_SYMBOLS = {"mu": "μ", "y": "y"}  # in the order of a fit's results


@dataclass(frozen=True, repr=False)
class Thresholds(Constraint):
    """The largest sizes of μ and y that are allowed, in place of an experiment.

    μ and y are those of ``heating.distortion`` with its default channels, without exotic heat
    below z = 1e3. Those of a ``background`` count too. Thresholds give limits, verdicts, bounds
    and scans. They have no spectrum, and so no fit or forecast, and no confidence but their own.

    Parameters
    ----------
    mu, y : float, optional
        The largest |μ| and the largest |y|. One of them may be left out.
    name : str
        What messages and figures call them. By default it is the numbers.
    """

    mu: float | None = None
    y: float | None = None
    name: str = ""
    has_data: bool = field(default=True, init=False)  # they exclude, and forecast nothing

    def __post_init__(self) -> None:
        if not self.sizes:
            raise ValueError("thresholds need mu, y or both, such as mu=1e-8 y=2e-9")
        for shape, size in self.sizes.items():
            vars(self)[shape] = number(f"the threshold on {shape}", size, 0, above=True)
        vars(self).update(name=self.name or self._in_words(), _backward_solves=SolvesBySolution())

    def __repr__(self) -> str:
        sizes = ", ".join(f"{shape}={size:g}" for shape, size in self.sizes.items())
        name = "" if self.name == self._in_words() else f", name={self.name!r}"
        return f"Thresholds({sizes}{name})"

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.mu, self.y, self.name)

    @property
    def sizes(self) -> dict[str, float]:
        """The thresholds that were given, by the names "mu" and "y"."""
        given = {"mu": self.mu, "y": self.y}
        return {shape: size for shape, size in given.items() if size is not None}

    def clone(self, **changes: float | str | None) -> Self:
        """Return a copy with the ``changes``. New numbers drop the name, unless one is given."""
        return replace(self, **{"name": "", **changes}) if changes else self  # type: ignore[arg-type]

    def criterion(self, T_cmb: float, confidence: float = USUAL_CONFIDENCE) -> Criterion:
        """Return what allows a signal. It is the same for any ``T_cmb`` and its ``confidence``."""
        self.checked_confidence(confidence)
        return self._comparison()

    def convention(self, confidence: float = USUAL_CONFIDENCE) -> str:
        """Return what a limit means, in words. The ``confidence`` is the thresholds' own."""
        return f"μ and y, fitted from 30 to 1005 GHz, must keep to {self._in_words()}"

    def authority(self, confidence: float = USUAL_CONFIDENCE) -> str:
        """Return the start of a sentence on what is excluded, which names no ``confidence``."""
        origin = "" if self.name == self._in_words() else f" ({self.name})"
        return f"Requiring {self._in_words()}{origin} excludes"

    def checked_confidence(self, confidence: float) -> float:
        """Return the ``confidence``, or raise if it is not the default."""
        if super().checked_confidence(confidence) != USUAL_CONFIDENCE:
            raise NoLikelihoodError(
                f"the thresholds {self._in_words()} hold at their own confidence, and cannot be "
                f"moved to {100 * confidence:g}%; leave the confidence out, and give the mu and y "
                "of the level that you want"
            )
        return USUAL_CONFIDENCE

    def refusal(self, what: str) -> NoLikelihoodError:
        """Return the error which says that thresholds cannot give ``what``, such as "a fit"."""
        return NoLikelihoodError(
            f"{what} needs channels and their noise, but the thresholds {self._in_words()} have "
            "none; they give limits, verdicts, bounds and scans. Use an experiment such as FIRAS"
        )

    def fit(self, *_: object, **__: object) -> NoReturn:
        """Raise ``NoLikelihoodError``, as does all else that needs a spectrometer."""
        raise self.refusal("a fit")

    def forecast(self, *_: object, **__: object) -> NoReturn:
        """Raise ``NoLikelihoodError``."""
        raise self.refusal("a forecast")

    def response(self, *_: object, **__: object) -> NoReturn:
        """Raise ``NoLikelihoodError``."""
        raise self.refusal("a response operator")

    def likelihood(self, *_: object, **__: object) -> NoReturn:
        """Raise ``NoLikelihoodError``."""
        raise self.refusal("a likelihood")

    equivalent = fit
    observing = residual_modes = forecast
    log_likelihood = likelihood

    def _limit_on_shape(self, signal: str, confidence: float, background: Background) -> Limit:
        shape = signal.removeprefix("-")
        if shape not in self.sizes:
            raise ValueError(f"these thresholds limit {' and '.join(self.sizes)}, not {shape!r}")
        comparison = self._comparison()
        if background is not None:
            comparison = comparison.holding(background_imprint(background))
        if comparison.objection():
            raise ValueError(comparison.objection())
        sign = -1.0 if signal.startswith("-") else 1.0
        unit_signal = np.array([sign if name == shape else 0.0 for name in _SYMBOLS])
        return Limit(comparison.allowed_factor(unit_signal))

    def _comparison(self) -> "_Comparison":
        return _Comparison(np.array([self.mu or math.inf, self.y or math.inf]), np.zeros(2))

    def _in_words(self) -> str:
        return " and ".join(f"|{_SYMBOLS[shape]}| < {size:g}" for shape, size in self.sizes.items())


@dataclass(frozen=True, eq=False)
class _Comparison(Criterion):
    """The pair (μ, y) of a signal, plus that of a ``fixed`` background, against the ``largest``."""

    largest: Array
    fixed: Array

    def seen(self, imprint: Imprint) -> Array:
        mu, y, _ = imprint.counted.fit(DEFAULT_CHANNELS)
        return np.array([mu, y])

    def allowed_factor(self, seen: Array) -> float:
        room = self.largest - np.sign(seen) * self.fixed
        # So small a part of a signal is only the error of the table.
        is_real = np.abs(seen) > TABLE_ERROR * np.abs(seen).max()
        pairs = zip(room[is_real].tolist(), seen[is_real].tolist(), strict=True)
        return min((left / abs(size) for left, size in pairs), default=math.inf)

    def holding(self, background: Imprint) -> Self:
        return replace(self, fixed=self.seen(background))

    def why_unlimited(self, seen: Array) -> str:
        shapes = zip(_SYMBOLS.values(), self.largest, strict=True)
        return "has no " + " and no ".join(symbol for symbol, size in shapes if size < math.inf)

    def caveats(self, imprint: Imprint) -> list[Caveat]:
        share = imprint.counted.unexplained_share(DEFAULT_CHANNELS)
        has_photons = bool(imprint.counted.profiles)
        if not share > (UNEXPLAINED_SHARE_LIMIT if has_photons else _USUAL_RESIDUAL):
            return []
        note = f"μ and y describe this spectrum badly: they leave {share:.0%} of it unexplained."
        warning = (
            "mu and y describe this spectrum badly, so thresholds on them say little about it; "
            "an experiment such as FIRAS fits the spectrum itself"
        )
        return [Caveat(note, warning, Code.POOR_FIT)]

    def objection(self) -> str:
        for symbol, fixed, largest in zip(_SYMBOLS.values(), self.fixed, self.largest, strict=True):
            if abs(fixed) >= largest:
                return (
                    f"The background alone has {symbol} = {fixed:.3g}, beyond the threshold of "
                    f"{largest:g}. Leave it out if the thresholds are on what a model adds to it."
                )
        return ""
