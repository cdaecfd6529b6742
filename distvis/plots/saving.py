"""The one way in which a figure becomes a file."""

import io
import os
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from distvis.files import sealing
from distvis.plots import failures

_DOTS_PER_INCH = 200
_SETTINGS: dict[Any, Any] = {
    # Embed TrueType fonts. Journals refuse the default, Type 3.
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.hashsalt": "distvis",
}
# With that fixed salt and without a date, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None, "Type": None},
    "pdf": {"CreationDate": None},
}


def format_of(path: str | os.PathLike[str]) -> str:
    """Return the format that the ending of a ``path`` asks for, or raise ``ValueError``.

    A name without an ending means PNG. Call this before the work whose result is to be drawn.
    """
    file_format = Path(path).suffix.removeprefix(".").lower() or "png"
    if file_format not in Figure().canvas.get_supported_filetypes():
        raise ValueError(
            f"cannot draw {path}: a plot cannot be saved as .{file_format}; "
            "its name must end in .png, .pdf or .svg"
        )
    return file_format


def image_of(figure: Figure, file_format: str, name: str = "the figure") -> bytes:
    """Return the bytes of a file that shows the ``figure``, in a ``file_format`` such as "png".

    If that fails, the ``FigureError`` calls the figure by its ``name``.
    """
    image = io.BytesIO()
    options = {"metadata": _METADATA[file_format]} if file_format in _METADATA else {}
    with failures.explained(name), matplotlib.rc_context(_SETTINGS):
        figure.savefig(image, format=file_format, dpi=_DOTS_PER_INCH, **options)  # type: ignore[arg-type]
    return image.getvalue()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write the ``figure`` to a ``path``, whole or not at all."""
    sealing.write_whole(Path(path).expanduser(), image_of(figure, format_of(path), str(path)))
