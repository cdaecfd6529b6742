"""The one rule for whether a model, as it is given, is allowed, excluded or undecided."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from distvis.experiments.limits.result import EXCLUDING_STATUSES, Limit

VERDICTS = ("allowed", "excluded", "undecided")
ALLOWED, EXCLUDED, UNDECIDED = range(len(VERDICTS))
_IS_ALLOWED = (True, False, None)


class Verdict(NamedTuple):
    """What an experiment says of a model as it is given.

    Attributes
    ----------
    allowed : bool or None
        True if the model is allowed, False if it is excluded, and None if that is undecided.
    factor : float
        The limit, as a factor on the model's signal. One below 1 excludes the model, unless the
        verdict is undecided. It is infinite if nothing limits the signal.
    reason : str
        Why it is so, in a sentence.
    notes : tuple of str
        What the verdict leaves out or assumes.
    """

    allowed: bool | None
    factor: float
    reason: str = ""
    notes: tuple[str, ...] = ()

    @property
    def word(self) -> str:
        """The verdict as "allowed", "excluded" or "undecided"."""
        return VERDICTS[_IS_ALLOWED.index(self.allowed)]

    def __str__(self) -> str:
        return f"{self.word}: {self.reason}"

    def __bool__(self) -> bool:
        raise TypeError("a verdict has three values; test verdict.allowed is True, False or None")


def verdict_codes(
    status: ArrayLike, factor: ArrayLike, has_doubt: ArrayLike | None = None
) -> np.ndarray:
    """Return the verdict as an index into ``VERDICTS``, for one limit or for arrays of them.

    Parameters
    ----------
    status : str or array of str
        The status of each limit.
    factor : float or array
        Each limit, as a factor on the model. It is NaN where there is no result.
    has_doubt : bool or array, optional
        Whether each limit has a ``doubt``. If that is not known, the unreliable ones are taken to
        have one. What is excluded does not depend on it.
    """
    status, factor = np.asarray(status), np.asarray(factor)
    if has_doubt is None:
        has_doubt = status == "unreliable"
    is_a_limit = (status[..., np.newaxis] == EXCLUDING_STATUSES).any(axis=-1)
    is_excluded = is_a_limit & (factor < 1)
    is_allowed = (factor >= 1) & ~np.asarray(has_doubt, bool)
    return np.where(is_excluded, EXCLUDED, np.where(is_allowed, ALLOWED, UNDECIDED))


def verdict_of(limit: Limit) -> Verdict:
    """Return the verdict on the model whose ``limit`` this is."""
    factor = float(limit)
    has_doubt = None if limit.doubt is None else bool(limit.doubt)
    code = int(verdict_codes(limit.status, factor, has_doubt))
    if code == UNDECIDED:
        reason = limit.doubt or limit.reason
    elif limit.excludes and math.isfinite(factor):
        reason = f"The signal is {1 / factor:.3g} times the largest that is allowed."
    elif limit.status == "none":
        reason = limit.reason
    else:
        reason = "The signal is too small to be excluded, even with all that is in doubt."
    notes = tuple(note for note in limit.notes if note != reason)
    return Verdict(_IS_ALLOWED[code], factor, reason, notes)
