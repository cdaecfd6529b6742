"""Sources that add or remove photons. They add to heating histories, and go wherever those do."""

# This module only gathers the public names. A built-in source needs just its line here.
from distvis.sources.builtin.axion import Axion as Axion
from distvis.sources.builtin.dark_photon import DarkPhoton as DarkPhoton
from distvis.sources.builtin.line import Line as Line
from distvis.sources.builtin.photon_decay import Decay as Decay
from distvis.sources.builtin.photon_function import Function as Function
from distvis.sources.conversion import Conversion as Conversion
from distvis.sources.photon_source import EmissionLine as EmissionLine
from distvis.sources.photon_source import LatePhotons as LatePhotons
from distvis.sources.photon_source import PhotonSource as Source  # noqa: F401
from distvis.sources.photon_source import SuddenConversion as SuddenConversion

__all__ = [name for name in dir() if not name.startswith("_")]
