"""What is said when a figure cannot be made: one line, in place of matplotlib's many."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from distvis.errors import DistvisError


class FigureError(DistvisError, ValueError):
    """A figure, or a label of one, cannot be drawn."""


@contextmanager
def explained(figure_name: str | os.PathLike[str]) -> Iterator[None]:
    """Turn any failure to draw or to save a figure into a ``FigureError`` of one line."""
    try:
        yield
    except (DistvisError, OSError):  # these are clear already
        raise
    except Exception as error:
        raise FigureError(f"cannot draw {figure_name}: {cause_of(error)}") from error


def cause_of(error: Exception) -> str:
    """Return the one line of an ``error`` that names its cause."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    # LaTeX marks the cause in its log with "!", and matplotlib's own parser gives it last.
    from_latex = [f"LaTeX says: {line[1:].strip()}" for line in lines if line.startswith("!")]
    if from_latex:
        return from_latex[0].rstrip(".")
    return lines[-1].partition("  (at char")[0].rstrip(".") if lines else type(error).__name__
