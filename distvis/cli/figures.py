"""Draw a command's figures, which come after its results so that they never hold one back."""

import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def save_figures(drawings: Mapping[Path, Callable[[], "Figure"]]) -> None:
    """Save what each function draws at its path. Those that fail raise one error, at the end."""
    from distvis.plots import failures, saving

    with suppress(BrokenPipeError):  # a reader such as head may have had enough
        sys.stdout.flush()
    faults = []
    for path, draw in drawings.items():
        try:
            with failures.explained(path):
                saving.save(draw(), path)
        except (failures.FigureError, OSError) as error:
            faults.append(str(error))
    if faults:
        raise failures.FigureError(f"{'; '.join(faults)}; the results themselves are complete")
