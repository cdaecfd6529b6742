"""Expansion histories other than the standard one, for ``Cosmology(expansion=...)``."""

# This module only gathers the public names. A built-in model needs just its line here.
from distvis.expansion_models.early_dark_energy import EarlyDarkEnergy as EarlyDarkEnergy
from distvis.expansion_models.model import Model as Model
from distvis.expansion_models.tabulated import TabulatedExpansion as Tabulated  # noqa: F401
from distvis.readers.expansion_files import read as read

__all__ = [name for name in dir() if not name.startswith("_")]
