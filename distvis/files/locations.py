"""Where distvis keeps the files that it ships and downloads, and where libraries lie."""

import os
import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the workflow and the table inside the package, laid out as in a checkout.
BUNDLE = _PACKAGE / "_bundle" if (_PACKAGE / "_bundle").is_dir() else _PACKAGE.parent
SHIPPED_TABLE = BUNDLE / "tables" / "release" / "standard.nc"
_STANDARD_LIBRARY = Path(re.__file__).parents[1]
# The name of a table: one harmless component of a path or an address.
TABLE_NAME = r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}"


def cache_folder() -> Path:
    """Return the folder in which downloaded tables are kept."""
    if chosen := os.environ.get("DISTVIS_CACHE"):
        return Path(chosen).expanduser()
    return Path(os.path.expanduser(os.environ.get("XDG_CACHE_HOME") or "~/.cache"), "distvis")


def is_library(path: Path) -> bool:
    """Return whether a ``path`` belongs to Python, to an installed package or to distvis."""
    if not {"site-packages", "dist-packages"}.isdisjoint(path.parts):
        return True
    return path == SHIPPED_TABLE or any(map(path.is_relative_to, (_PACKAGE, _STANDARD_LIBRARY)))


def without_secrets(text: str) -> str:
    """Return a message with the credentials and the query of any address hidden."""
    return re.sub(r"\?[^\s)'\"]*[^\s)'\":,]", "?...", re.sub(r"(?<=://)[^/\s]*@", "...@", text))
