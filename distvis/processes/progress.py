"""A progress bar on the standard error stream. It needs no library, so a base install has it."""

import math
import shutil
import sys
import time
from datetime import timedelta
from typing import Self

_WIDTH = 24  # characters
_PAUSE_ON_A_SCREEN, _PAUSE_IN_A_LOG = 0.1, 5.0  # seconds


class ProgressBar:
    """Shows how much is done: as one line that changes on a screen, and as a few lines in a log.

    Use it in a ``with`` block.

    Parameters
    ----------
    total : int
        The number of things to do.
    things : str
        What they are, in the plural.
    label : str, optional
        The start of the line.
    done : int, optional
        How many an earlier run has done. They do not count towards the speed.
    is_shown : bool, optional
        Whether to show anything.
    may_grow : bool, optional
        Whether the total may still grow. It then has a plus sign, and no time is foretold.
    """

    def __init__(
        self,
        total: int,
        things: str,
        *,
        label: str = "",
        done: int = 0,
        is_shown: bool = True,
        may_grow: bool = False,
    ) -> None:
        self._total, self._things, self._label = total, things, label
        self._done = self._done_at_start = done
        self._is_shown, self._may_grow, self._remark = is_shown, may_grow, ""
        self._is_on_a_screen = is_shown and _writes_to_a_screen()
        self._started, self._next_drawing = time.monotonic(), -math.inf
        self._drawn: tuple[object, ...] = ()
        self._longest_line = 0

    def __enter__(self) -> Self:
        self.show(self._done)
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_shown and self._state != self._drawn:
            self._draw()
        if self._is_on_a_screen:
            print(file=sys.stderr)

    def advance(self) -> None:
        """Count one more thing as done."""
        self.show(self._done + 1)

    def show(self, done: int) -> None:
        """Draw the bar for ``done`` things, unless it was drawn a moment ago."""
        self._done = done
        is_news = self._is_on_a_screen or self._state != self._drawn  # a screen shows the time pass
        if self._is_shown and is_news and time.monotonic() >= self._next_drawing:
            self._draw()

    def revise(self, total: int, earlier: int, may_grow: bool, remark: str) -> None:
        """Set the ``total``, how many were done ``earlier``, and a closing ``remark``."""
        self._total, self._done_at_start = total, earlier
        self._may_grow, self._remark = may_grow, remark

    def print_above(self, message: str) -> None:
        """Print a ``message`` on a line of its own, without breaking the bar."""
        if self._is_on_a_screen:
            print(f"\r{self._fitted('')}\r{message}", file=sys.stderr)
            self._draw()
        else:
            print(message, file=sys.stderr, flush=True)

    @property
    def _state(self) -> tuple[object, ...]:
        return self._done, self._total, self._may_grow, self._remark

    def _fitted(self, line: str) -> str:
        self._longest_line = max(self._longest_line, len(line))
        line = line.ljust(self._longest_line)  # covers the one before
        if sys.stderr.isatty():  # a line that wraps cannot be drawn over
            return line[: shutil.get_terminal_size().columns - 1]
        return line

    def _draw(self) -> None:
        now = time.monotonic()
        elapsed = now - self._started
        line = self._line(elapsed)
        if self._is_on_a_screen:
            print(f"\r{self._fitted(line)}", end="", file=sys.stderr, flush=True)
            pause = _PAUSE_ON_A_SCREEN
        else:
            print(line, file=sys.stderr, flush=True)
            pause = max(_PAUSE_IN_A_LOG, elapsed / 10)  # a day's work leaves under 100 lines
        self._next_drawing, self._drawn = now + pause, self._state

    def _line(self, elapsed: float) -> str:
        done, total = self._done, self._total
        bar = "#" * (_WIDTH * done // total if total else _WIDTH)
        count = f"{done}/{total}+" if self._may_grow else f"{done}/{total}"
        line = f"[{bar:{_WIDTH}}] {count} {self._things} in {_clock(elapsed)}"
        if self._remark:
            line += f", {self._remark}"
        elif self._done_at_start < done < total and not self._may_grow:
            seconds_each = elapsed / (done - self._done_at_start)
            line += f", about {_clock(seconds_each * (total - done))} left"
        return f"{self._label}: {line}" if self._label else line


def _writes_to_a_screen() -> bool:
    # A notebook is no terminal, but it too can draw over a line.
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
