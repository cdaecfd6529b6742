"""What a result says about itself, and the codes by which a program asks for it."""

import enum
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

from distvis.errors import warn


class Code(enum.StrEnum):
    """What a caveat is about. Its wording may change, so a program tests this instead."""

    # What was counted
    SOURCE = enum.auto()  # a source's own remark, from its ``result_notes``
    COUNTED_RANGE = enum.auto()
    CUT_OFF = enum.auto()  # the source still counts where its range ends
    FOUND_ZERO = enum.auto()
    LONG_WAVES = enum.auto()
    LATE_HEAT = enum.auto()
    LATE_LINES = enum.auto()
    NO_DARK_ENERGY = enum.auto()

    # The size of the signal
    IMPOSSIBLE = enum.auto()  # above the range of Δρ/ρ, or 𝒫 above 1 where the signal is made
    POWER_ABOVE_ONE = enum.auto()
    TOO_MANY_REMOVED = enum.auto()
    LINEAR_THEORY_OFF = enum.auto()
    LINEAR_SHAPE_OFF = enum.auto()
    LINEAR_MU_AND_Y = enum.auto()  # a scan's μ and y are off, though its limits need not be
    SOLVED_IN_FULL = enum.auto()

    # Fits and limits
    POOR_FIT = enum.auto()
    SCALED_TOGETHER = enum.auto()
    NOTHING_EXCLUDED = enum.auto()
    NOTHING_COUNTED = enum.auto()
    UNSEEN = enum.auto()  # the signal misses the channels, or looks like what is free
    HEAT_TOO_LATE = enum.auto()
    BEYOND_SOLVER = enum.auto()
    INCLUDES_LCDM = enum.auto()
    BACKGROUND_EXCLUDED = enum.auto()  # it passes a threshold or a limit by itself
    EDGES_MISSED = enum.auto()  # the search for bounds gave up
    NOT_IN_TABLE = enum.auto()  # a scan solved a point in place of the table that it was given


class _Texts(NamedTuple):
    note: str
    warning: str = ""


class Caveat(_Texts):
    """Something that a result should say about itself. It unpacks as ``note, warning``.

    Parameters
    ----------
    note : str
        A sentence for the result's ``notes``.
    warning : str
        If the matter is serious, the text of a ``DistortionWarning``. It should hold no number
        that changes, since Python shows each different text once.
    code : str
        A short name for the matter. It joins the result's ``codes``, and is the warning's ``code``.
    """

    code: str = Code.SOURCE

    def __new__(cls, note: str, warning: str = "", code: str = Code.SOURCE) -> Self:
        caveat = super().__new__(cls, note, warning)
        caveat.code = code
        return caveat

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), "code": self.code, **changes})


def notes_of(caveats: Iterable[Caveat]) -> tuple[str, ...]:
    """Return the notes of the ``caveats``, in order. None comes twice."""
    return tuple(dict.fromkeys(caveat.note for caveat in caveats))


def codes_of(caveats: Iterable[Caveat]) -> frozenset[str]:
    """Return the codes of the ``caveats``, as plain strings."""
    return frozenset(str(caveat.code) for caveat in caveats)


def announce(caveats: Iterable[Caveat]) -> None:
    """Give the warnings of the ``caveats``. None comes twice."""
    codes = {caveat.warning: caveat.code for caveat in caveats if caveat.warning}
    for warning, code in codes.items():
        warn(warning, str(code))
