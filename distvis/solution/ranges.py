"""What distvis covers, and the checks that keep every answer inside it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from distvis.cosmology import Cosmology, check_cosmology
from distvis.errors import OutOfRangeError
from distvis.numerics.arrays import Array

Z_END = 1e3  # the evolution ends here, just after recombination; later the spectrum is frozen
Z_NO_THERMALIZATION = 1e4  # for later heating the exact model reports J = 1
Z_MAX = 2e7  # electron-positron pairs matter above
Z_FIRST = 1e10  # the factor of an expansion is held at its value here for all earlier times
U_END, U_MAX = math.log1p(Z_END), math.log1p(Z_MAX)  # u = ln(1 + z)
NEGLIGIBLE_J = 1e-40
# Relative slack at an edge; it covers an edge value that went through single precision.
ROUNDING = 2e-7


@dataclass(frozen=True)
class Range:
    """A closed interval. A value within rounding of an end is inside.

    Parameters
    ----------
    low : float
        The least value, in the unit of the quantity.
    high : float
        The greatest value, in the same unit.
    """

    low: float
    high: float

    def __contains__(self, value: float) -> bool:
        low, high = self.low, self.high
        return low <= value <= high or (
            low - ROUNDING * abs(low) <= value <= high + ROUNDING * abs(high)
        )

    def __str__(self) -> str:
        return f"{self.low:.8g}" if self.is_fixed else f"{self.low:.8g} to {self.high:.8g}"

    @property
    def is_fixed(self) -> bool:
        """Whether the interval holds a single value."""
        return self.low == self.high

    def require(self, name: str, values: Array, quantity: str, way_on: str) -> None:
        """Raise ``OutOfRangeError`` unless all values of an argument lie inside.

        Parameters
        ----------
        name : str
            The argument's name, for the message.
        values : ndarray
            Its values, in one dimension.
        quantity : str
            What has this range, for the message.
        way_on : str
            What the user can do instead, for the message.
        """
        for value in extremes(name, values):
            if value not in self:
                raise OutOfRangeError(
                    f"{name} = {value:.8g} is outside the range of {quantity}, {self}; {way_on}"
                )


HEATING_Z = Range(0, Z_MAX)
X_C_Z = Range(Z_END, Z_MAX)
X_E_Z = Range(10, Z_MAX)
MU_HAT_Z = Range(2e5, Z_MAX)
MU_HAT_X = Range(1e-4, 100)
GREENS_Z = Range(Z_END, Z_MAX)
GREENS_X = Range(0.01, 40)
SURVIVAL_Z = Range(Z_NO_THERMALIZATION, Z_MAX)
SURVIVAL_X = Range(1e-4, 40)
SOLVABLE = {
    "omega_b": Range(0.005, 0.1),
    "omega_cdm": Range(0, 1),
    "N_eff": Range(0, 10),
    "Y_p": Range(0, 0.5),
    "T_cmb": Range(2, 4),
}


def extremes(name: str, values: Array) -> tuple[float, float]:
    """Return the least and the greatest of flat ``values``; raise if one is NaN or negative."""
    low, high = float(np.minimum.reduce(values)), float(np.maximum.reduce(values))
    if not low >= 0:
        problem = f"= {low:.8g} is negative" if low < 0 else "is NaN"
        raise ValueError(f"{name} {problem}; it must be a number of at least 0")
    return low, high


def require_cosmology(
    cosmology: Cosmology, covered: Mapping[str, Range], owner: str, way_on: str
) -> None:
    """Raise ``OutOfRangeError`` unless every parameter of a cosmology is covered.

    Parameters
    ----------
    cosmology : Cosmology
        The cosmological parameters.
    covered : mapping
        The ``Range`` of each parameter, by name.
    owner : str
        What has these ranges, such as "the table", for the message.
    way_on : str
        What the user can do instead, for the message.
    """
    check_cosmology(cosmology)
    for name, allowed in covered.items():
        value = getattr(cosmology, name)
        if value not in allowed:
            if name == "omega_b" and 0.04 <= value <= 0.06:
                way_on = f"it looks like Omega_b without the factor h^2; if it is meant, {way_on}"
            raise OutOfRangeError(
                f"{name} = {value:.8g} is outside the range of {owner}, {allowed}; {way_on}"
            )
