"""What an experiment and thresholds share: a limit, a verdict and bounds."""

from abc import ABC, abstractmethod

from distvis.distortions.photons.backward import SolvesBySolution
from distvis.distortions.result import Distortion
from distvis.experiments.bounds.finding import find_bounds
from distvis.experiments.bounds.result import Bounds
from distvis.experiments.limits import upper_limits
from distvis.experiments.limits.as_given import Background
from distvis.experiments.limits.criteria import Criterion
from distvis.experiments.limits.result import Limit
from distvis.experiments.limits.upper_limits import Purpose
from distvis.experiments.verdict import Verdict, verdict_of
from distvis.parameters.quantities import number
from distvis.solution.visibility import Visibility, exact_interpolants
from distvis.sources.caveats import announce
from distvis.sources.history import HistoryLike, as_history

USUAL_CONFIDENCE = 0.95


class Constraint(ABC):
    """Anything that can exclude a model: an ``Experiment``, or ``Thresholds`` on μ and y."""

    name: str
    has_data: bool
    _backward_solves: SolvesBySolution

    def limit(
        self,
        signal: str | Distortion | HistoryLike,
        vis: Visibility | None = None,
        *,
        confidence: float = USUAL_CONFIDENCE,
        background: HistoryLike | Distortion | None = None,
    ) -> Limit:
        """Return the largest allowed amplitude of a signal, or the largest factor on a history.

        Parameters
        ----------
        signal : str, Distortion or history
            A signal as for ``fit``, or a history. "-mu" and "-y" limit negative values.
        vis : Visibility, optional
            The solution for the cosmology, which a history needs.
        confidence : float
            The share of the posterior below the limit, for a flat prior on amplitudes of 0 or more.
        background : history or Distortion, optional
            What is held fixed while the signal is scaled.
        """
        confidence = self.checked_confidence(confidence)
        if isinstance(signal, str):
            fixed = upper_limits.folded_background(background, vis)
            return self._limit_on_shape(signal, confidence, fixed)
        return self._limit_for(Purpose.LIMIT, signal, vis, confidence, background)

    def verdict(
        self,
        model: HistoryLike | Distortion,
        vis: Visibility | None = None,
        *,
        confidence: float = USUAL_CONFIDENCE,
        background: HistoryLike | Distortion | None = None,
    ) -> Verdict:
        """Return whether a model, as it is given, is allowed, excluded or undecided.

        It is excluded if its limit, as a factor on it, is below 1. It is undecided if that limit
        is unreliable, if only heat from below z = 1e3 would exclude it, or if the model is
        too large to exist.

        Parameters
        ----------
        model : history or Distortion
            The model. It needs no amplitude.
        vis : Visibility, optional
            The solution for the cosmology, which a history needs.
        confidence : float
            As for ``limit``.
        background : history or Distortion, optional
            What is there besides the model, such as ΛCDM's own heating.
        """
        if isinstance(model, str):
            raise TypeError(f"a verdict is on a model, and {model!r} has no size; use limit")
        confidence = self.checked_confidence(confidence)
        return verdict_of(self._limit_for(Purpose.VERDICT, model, vis, confidence, background))

    def bounds(
        self,
        model: HistoryLike,
        vis: Visibility,
        parameter: str,
        within: tuple[float | str, float | str] | None = None,
        *,
        confidence: float = USUAL_CONFIDENCE,
        background: HistoryLike | Distortion | None = None,
        steps: int = 64,
    ) -> Bounds:
        """Return the intervals of one parameter in which ``verdict`` excludes or allows a model.

        The search tries a grid of steps. It looks closer wherever the signal nears its limit and
        turns back, and for 24 decades towards 0 if the range reaches it. It narrows each bound to
        1e-4 of its value, and other edges to 1% or better. Intervals of whole numbers include both
        ends. Each kind of warning is given once, and the notes say at which values it arose.

        A value at which the model raises an error is undecided. One whose verdict needs the full
        equation can take seconds; fewer ``steps`` or a narrower range then save time.

        Parameters
        ----------
        model : source or sum of sources
            The model. Its other parameters, its amplitude among them, stay as they are given.
        vis : Visibility
            The solution for the cosmology.
        parameter : str
            Its name. If two sources share it, put the source's name or its place in the sum
            first: "decay.lifetime" or "2.lifetime". "factor" is a factor on a whole source.
        within : (float, float), optional
            The lowest and the highest value, in the parameter's unit or as text such as "1yr".
            By default it is the parameter's declared range, if that is finite.
        confidence : float
            As for ``limit``.
        background : history or Distortion, optional
            What is there besides the model.
        steps : int
            The number of steps across the range. They are even in the logarithm if the ends have
            one sign and differ tenfold or more. An interval narrower than a step may be missed.
        """
        if isinstance(model, Distortion):
            raise TypeError("bounds vary a parameter, so they need the history, not its result")
        confidence = self.checked_confidence(confidence)
        exact_interpolants(vis, "a bound")  # raises unless vis is a solution of the exact model
        fixed = upper_limits.folded_background(background, vis)
        criterion = upper_limits.holding(self.criterion(vis.cosmology.T_cmb, confidence), fixed)
        authority = self.authority(confidence)
        history = as_history(model)
        return find_bounds(history, vis, parameter, within, steps, criterion, fixed, authority)

    @abstractmethod
    def criterion(self, T_cmb: float, confidence: float = USUAL_CONFIDENCE) -> Criterion:
        """Return what allows a signal at a ``confidence``, for a CMB of ``T_cmb`` kelvin."""

    @abstractmethod
    def convention(self, confidence: float = USUAL_CONFIDENCE) -> str:
        """Return what a limit at this ``confidence`` means, in words."""

    @abstractmethod
    def authority(self, confidence: float = USUAL_CONFIDENCE) -> str:
        """Return the start of a sentence that says what is excluded at a ``confidence``."""

    def checked_confidence(self, confidence: float) -> float:
        """Return the ``confidence`` as a float, or raise if no limit can be given at it."""
        return number("confidence", confidence, 0, 1, above=True, below=True)

    @abstractmethod
    def _limit_on_shape(self, signal: str, confidence: float, background: Background) -> Limit:
        """The limit on a named signal. A minus sign in front asks for negative values."""

    def _limit_for(
        self,
        purpose: Purpose,
        signal: Distortion | HistoryLike,
        vis: Visibility | None,
        confidence: float,
        background: HistoryLike | Distortion | None,
    ) -> Limit:
        if isinstance(signal, Distortion):
            T_cmb = signal.T_cmb
        elif vis is None:
            raise TypeError(
                f"the {purpose.value} on a history needs a solution: {purpose.value}(history, vis)"
            )
        else:
            exact_interpolants(vis, f"a {purpose.value}")  # raises unless the model is the exact
            T_cmb = vis.cosmology.T_cmb
        criterion = self.criterion(T_cmb, confidence)
        limit, caveats = upper_limits.limit_on(
            signal, vis, criterion, background, self._backward_solves, purpose
        )
        announce(caveats)
        return limit
