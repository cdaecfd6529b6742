"""Heating histories, and the distortion that they leave.

>>> import distvis
>>> d = distortion(Decay(fraction=1e-5, lifetime=1e8), distvis.open_table().at())
>>> f"{d.mu:.2e}"
'1.18e-07'
"""

from distvis.heating.acoustic import AcousticDamping, Peak
from distvis.heating.files import read
from distvis.heating.history import Function, History
from distvis.heating.responses import branching, window
from distvis.heating.result import Distortion, distortion
from distvis.heating.sources import AdiabaticCooling, Annihilation, Burst, Decay
from distvis.heating.spectrum_files import read_spectrum
from distvis.heating.tabulated import Power, Tabulated

__all__ = [
    "AcousticDamping",
    "AdiabaticCooling",
    "Annihilation",
    "Burst",
    "Decay",
    "Distortion",
    "Function",
    "History",
    "Peak",
    "Power",
    "Tabulated",
    "branching",
    "distortion",
    "read",
    "read_spectrum",
    "window",
]
