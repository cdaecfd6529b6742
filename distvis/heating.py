"""Heating histories, and the distortion that they leave.

>>> import distvis
>>> d = distortion(Decay(fraction=1e-5, lifetime=1e8), distvis.open_table().at())
>>> f"{d.mu:.2e}"
'1.18e-07'
"""

# This module only gathers the public names. A built-in source needs just its line here.
from distvis.distortions.responses import branching as branching
from distvis.distortions.responses import window as window
from distvis.distortions.result import Distortion as Distortion
from distvis.distortions.result import distortion as distortion
from distvis.readers.heating_files import read as read
from distvis.readers.spectrum_files import read_spectrum as read_spectrum
from distvis.sources.builtin.acoustic import AcousticDamping as AcousticDamping
from distvis.sources.builtin.annihilation import Annihilation as Annihilation
from distvis.sources.builtin.burst import Burst as Burst
from distvis.sources.builtin.cooling import AdiabaticCooling as AdiabaticCooling
from distvis.sources.builtin.decay import Decay as Decay
from distvis.sources.builtin.evaporation import Evaporation as Evaporation
from distvis.sources.builtin.particle import Particle as Particle
from distvis.sources.builtin.peak import Peak as Peak
from distvis.sources.builtin.scattering import Scattering as Scattering
from distvis.sources.builtin.tabulated import Power as Power
from distvis.sources.builtin.tabulated import Tabulated as Tabulated
from distvis.sources.caveats import Caveat as Caveat
from distvis.sources.history import Function as Function
from distvis.sources.history import HeatSource as Source  # noqa: F401
from distvis.sources.history import History as History
from distvis.sources.power_spectrum import PowerSpectrum as PowerSpectrum

__all__ = [name for name in dir() if not name.startswith("_")]
