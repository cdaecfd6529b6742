"""The cosmological parameters that thermalization depends on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from distvis.parameters.quantities import number


@runtime_checkable
class ExpansionModel(Protocol):
    """An expansion that may depend on the cosmology: an ``expansions.Model``, or a table's."""

    def factor_in(self, cosmology: "Cosmology") -> Callable[[np.ndarray], np.ndarray]:
        """Return H / H_standard as a function of z, for the parameters of a ``cosmology``."""
        ...


Expansion: TypeAlias = ExpansionModel | Callable[[np.ndarray], ArrayLike] | Callable[[float], float]
# Each parameter's meaning and check.
_PARAMETERS: dict[str, tuple[str, Callable[[str, object], float]]] = {
    "omega_b": ("baryon density Omega_b h^2", partial(number, low=0, above=True)),
    "omega_cdm": ("cold dark matter density Omega_cdm h^2", partial(number, low=0)),
    "N_eff": ("effective number of neutrino species", partial(number, low=0)),
    "Y_p": ("helium mass fraction", partial(number, low=0, high=1, below=True)),
    "T_cmb": ("CMB temperature today in K", partial(number, low=0, above=True, unit="K")),
}
MEANINGS = {name: meaning for name, (meaning, _) in _PARAMETERS.items()}


@dataclass(frozen=True, kw_only=True)
class Cosmology:
    """A flat universe. The five defaults are those of Planck 2018.

    Parameters
    ----------
    omega_b : float, optional
        The physical density of baryons, Ω_b h².
    omega_cdm : float, optional
        The physical density of cold dark matter, Ω_cdm h².
    N_eff : float, optional
        The effective number of neutrino species.
    Y_p : float, optional
        The helium mass fraction.
    T_cmb : float, optional
        The CMB temperature today, in K.
    h : float, optional
        H0 in units of 100 km/s/Mpc. It adds a Λ, which matters only for heating long after
        recombination.
    expansion : expansions.Model or callable, optional
        A model of the factor that multiplies H, or that factor as a function of the redshift. A
        cosmology with one needs ``distvis.solve``, or a table that was built for the model.

    Examples
    --------
    >>> Cosmology(omega_b=0.0224).N_eff
    3.046
    """

    omega_b: float = 0.02237
    omega_cdm: float = 0.1200
    N_eff: float = 3.046
    Y_p: float = 0.2454
    T_cmb: float = 2.7255
    h: float | None = None
    expansion: Expansion | None = None

    def __post_init__(self) -> None:
        for name, (_, checked) in _PARAMETERS.items():
            object.__setattr__(self, name, checked(name, getattr(self, name)))
        if self.h is not None:
            object.__setattr__(self, "h", checked_h(self.h))
        if self.expansion is not None:
            _check_expansion(self.expansion)

    def __str__(self) -> str:
        numbers = ", ".join(f"{name}={value:.8g}" for name, value in self.numbers().items())
        if isinstance(self.expansion, ExpansionModel):
            return f"{numbers}, expansion={self.expansion!r}"
        return numbers + ("" if self.expansion is None else ", with its own expansion")

    def numbers(self) -> dict[str, float]:
        """Return the five parameters by name, and h if it is given. T_cmb is in K."""
        given = {name: getattr(self, name) for name in _PARAMETERS}
        return given if self.h is None else given | {"h": self.h}

    def clone(self, **changes: float | Expansion | None) -> "Cosmology":
        """Return a copy with some parameters changed.

        Parameters
        ----------
        **changes
            The new values, with the names and units of the class's parameters.

        Examples
        --------
        >>> PLANCK18.clone(N_eff=4).N_eff
        4.0
        """
        return replace(self, **changes)  # type: ignore[arg-type]


def _check_expansion(expansion: object) -> None:
    is_a_model = hasattr(expansion, "factor_in")  # far faster than isinstance with a protocol
    if is_a_model and isinstance(expansion, type):
        raise TypeError(f"expansion is a class; make a model of it: {expansion.__name__}(...)")
    if not (is_a_model or callable(expansion)):
        raise TypeError(
            f"expansion must be an expansions.Model or a function of z, not {expansion!r:.60}"
        )


def checked_h(h: float) -> float:
    """Return h as a float, or raise ``ValueError`` if it looks like H0.

    Parameters
    ----------
    h : float
        H0 in units of 100 km/s/Mpc.
    """
    if not 0 < (h := number("h", h)) < 5:
        raise ValueError(f"h = {h:g} is impossible: it is H0 in units of 100 km/s/Mpc, about 0.7")
    return h


def check_cosmology(cosmology: Cosmology) -> None:
    """Raise ``TypeError`` unless an argument is a ``Cosmology``.

    Parameters
    ----------
    cosmology : Cosmology
        The argument to check.
    """
    if not isinstance(cosmology, Cosmology):
        raise TypeError(
            f"expected a distvis.Cosmology, not {cosmology!r:.60}; "
            "distvis.interop converts those of astropy, CLASS and CAMB"
        )


PLANCK18 = Cosmology()
CHLUBA14 = Cosmology(omega_b=0.0221804, omega_cdm=0.1088856, N_eff=3.046, Y_p=0.24, T_cmb=2.726)
