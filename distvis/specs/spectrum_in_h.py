"""A spectrum's file whose k is in h/Mpc, with h as a parameter that ``limit --scan`` can step."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from distvis.numerics.arrays import Array
from distvis.parameters.declaration import parameter
from distvis.sources.power_spectrum import PowerSpectrum
from distvis.specs.sources import make_source


@dataclass(frozen=True)
class SpectrumInH(PowerSpectrum):
    """The spectrum that ``acoustic`` reads with some ``arguments``, and with ``h``."""

    arguments: dict[str, Any]
    h: float = parameter(above=0)

    def power(self, k: Array) -> Array:
        return self._read.power(k)

    def wavenumber_range(self) -> tuple[float, float]:
        return self._read.wavenumber_range()

    def feature_wavenumbers(self) -> ArrayLike:
        return self._read.feature_wavenumbers()

    @cached_property
    def _read(self) -> PowerSpectrum:
        spectrum = make_source("acoustic", self.arguments | {"h": self.h})
        assert isinstance(spectrum, PowerSpectrum)
        return spectrum
