"""The visibility of CMB spectral distortions, after Chluba (2014), MNRAS 440, 2544."""

import importlib
from typing import TYPE_CHECKING

from distvis.cosmology import CHLUBA14, PLANCK18, Cosmology
from distvis.errors import (
    ConvergenceError,
    DegenerateFitError,
    DistortionWarning,
    DistvisError,
    FetchError,
    GradientError,
    HeatingError,
    NoiseFileError,
    OutOfRangeError,
    ScanError,
    SourceError,
    TableError,
    TooLargeError,
)
from distvis.models import Physics
from distvis.solution.visibility import Visibility
from distvis.table.lookup import Table, open_table, visibility

if TYPE_CHECKING:
    from distvis import expansions, experiments, heating, interop, photons, scans, theory
    from distvis.files.download import fetch
    from distvis.parameters.declaration import parameter
    from distvis.solvers.direct import solve
    from distvis.sources.universe import Universe

__version__ = "0.4.0"
__all__ = [
    "CHLUBA14",
    "PLANCK18",
    "ConvergenceError",
    "Cosmology",
    "DegenerateFitError",
    "DistortionWarning",
    "DistvisError",
    "FetchError",
    "GradientError",
    "HeatingError",
    "NoiseFileError",
    "OutOfRangeError",
    "Physics",
    "ScanError",
    "SourceError",
    "Table",
    "TableError",
    "TooLargeError",
    "Universe",
    "Visibility",
    "expansions",
    "experiments",
    "fetch",
    "heating",
    "interop",
    "open_table",
    "parameter",
    "photons",
    "scans",
    "solve",
    "theory",
    "visibility",
]

# Imported on first use, so that a lookup loads only NumPy and netCDF4.
_LAZY = {
    "Universe": "distvis.sources.universe",
    "fetch": "distvis.files.download",
    "parameter": "distvis.parameters.declaration",
    "solve": "distvis.solvers.direct",
}


def __getattr__(name: str) -> object:
    if name in _LAZY:
        return getattr(importlib.import_module(_LAZY[name]), name)
    if name in __all__:
        return importlib.import_module(f"distvis.{name}")
    raise AttributeError(f"module 'distvis' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
