"""What ``acoustic spectrum=FILE`` stands for: a file, and the options for reading it."""

from dataclasses import dataclass
from functools import cached_property

from numpy.typing import ArrayLike

from distvis.numerics.arrays import Array
from distvis.parameters.declaration import parameter
from distvis.readers.spectrum_files import read_spectrum
from distvis.sources.power_spectrum import PowerSpectrum


@dataclass(frozen=True)
class SpectrumFile(PowerSpectrum):
    """The file at the path ``spectrum``, with the options of ``heating.read_spectrum``.

    It is itself a source, so that a scan can vary the ``h`` of a file whose k is in h/Mpc.
    """

    shell_name = "acoustic"

    spectrum: str
    column: int | None = None
    k_column: int | None = None
    h: float | None = parameter(None, above=0)
    decimal: str | None = None

    @cached_property
    def content(self) -> PowerSpectrum:
        """The spectrum that the file holds."""
        return read_spectrum(
            self.spectrum,
            column=self.column,
            k_column=self.k_column,
            h=self.h,
            decimal=self.decimal,
        )

    def power(self, k: Array) -> Array:
        return self.content.power(k)

    def wavenumber_range(self) -> tuple[float, float]:
        return self.content.wavenumber_range()

    def feature_wavenumbers(self) -> ArrayLike:
        return self.content.feature_wavenumbers()
