"""The results for one point of a scan. What the points of one solution share is computed once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from distvis.distortions.channels import DEFAULT_CHANNELS
from distvis.distortions.extent import Extent
from distvis.distortions.folding import Folded, fold
from distvis.distortions.photons.backward import BackwardSolves
from distvis.distortions.regime import Regime, judge
from distvis.distortions.result import Distortion, dark_energy_caveats
from distvis.experiments.constraint import Constraint
from distvis.experiments.limits.criteria import Criterion
from distvis.experiments.limits.result import Limit
from distvis.experiments.limits.upper_limits import (
    Purpose,
    folded_background,
    holding,
    is_zero,
    limit_on_folded,
)
from distvis.solution.visibility import Visibility
from distvis.sources.caveats import Caveat, Code
from distvis.sources.history import HistoryLike
from distvis.specs.sources import some_amplitude

_LINEAR_MU_AND_Y = Caveat(
    "μ and y are those of linear theory.",
    "mu and y are those of linear theory, which is off by more than 1%",
    Code.LINEAR_MU_AND_Y,
)
_IMPOSSIBLE_MU_AND_Y = _LINEAR_MU_AND_Y._replace(
    warning="mu and y are those of linear theory, for a model that is too large to exist"
)


class Point(NamedTuple):
    """The results for one source in one cosmology.

    Attributes
    ----------
    mu, y, energy : float
        Those of ``heating.distortion``, in linear theory and at the source's own amplitude.
    limits : tuple of Limit
        One for each experiment.
    caveats : tuple of Caveat
        Those of all these results. None of their warnings has been given.
    """

    mu: float
    y: float
    energy: float
    limits: tuple[Limit, ...]
    caveats: tuple[Caveat, ...]


class Survey:
    """Evaluates many sources in one solution.

    Photons are folded with the response of each channel, which one backward solve gives for all
    of them. The first source of photons therefore takes a few seconds. The solves are freed
    with the survey.

    Parameters
    ----------
    vis : Visibility
        The solution.
    experiments : sequence of Experiment or Thresholds
        Those whose limits are wanted.
    background : History or Distortion, optional
        What is held fixed in each limit.
    confidence : float
        The share of the posterior below each limit.
    many : bool
        Whether enough sources will come for the backward solves to pay, which is about 30.
    """

    def __init__(
        self,
        vis: Visibility,
        experiments: Sequence[Constraint],
        background: HistoryLike | Distortion | None = None,
        confidence: float = 0.95,
        many: bool = True,
    ) -> None:
        self._vis = vis
        T_cmb = vis.cosmology.T_cmb
        self._background = folded_background(background, vis)
        self._criteria = [
            holding(experiment.criterion(T_cmb, confidence), self._background)
            for experiment in experiments
        ]
        sees_temperature = any(criterion.sees_temperature for criterion in self._criteria)
        self._solves = BackwardSolves(vis) if many and not sees_temperature else None

    def point(self, source: HistoryLike) -> Point:
        """Return the results for a ``source``, which may be a sum."""
        folded = fold(source, self._vis, self._solves)
        mu, y, _ = folded.imprint.whole.fit(DEFAULT_CHANNELS)
        caveats = dark_energy_caveats(folded)
        limits = []
        for criterion in self._criteria:
            if is_zero(folded):
                limit, own = self._limit_at_zero(folded, criterion)
            else:
                limit, own = limit_on_folded(folded, criterion, self._background)
            limits.append(limit)
            caveats += own
        if not limits:
            caveats += folded.caveats()
        # Linear theory holds for all that is smaller than a linear limit.
        is_below_a_limit = any(limit.status == "linear" and limit >= 1 for limit in limits)
        if not is_below_a_limit and judge(folded).regime is not Regime.LINEAR:
            caveats.append(_LINEAR_MU_AND_Y)
        elif not is_below_a_limit and Extent(folded).fault():
            caveats.append(_IMPOSSIBLE_MU_AND_Y)
        return Point(mu, y, folded.imprint.energy, tuple(limits), tuple(caveats))

    def _limit_at_zero(self, folded: Folded, criterion: Criterion) -> tuple[Limit, list[Caveat]]:
        """Any factor on nothing is allowed, but an amplitude has its usual limit there too."""
        as_given, caveats = limit_on_folded(folded, criterion, self._background, Purpose.VERDICT)
        source = folded.terms[0][1].source
        amplitude = source.amplitude_parameter()
        if amplitude is None or len(folded.terms) > 1:
            return as_given, caveats
        size = getattr(source, amplitude.name) or some_amplitude(amplitude)
        stand_in = fold(source.clone(**{amplitude.name: size}), self._vis, self._solves)
        limit, caveats = limit_on_folded(stand_in, criterion, self._background)
        return Limit(math.inf, **vars(limit) | {"doubt": as_given.doubt}), caveats
