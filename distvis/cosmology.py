"""The cosmological parameters that thermalization depends on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from distvis.errors import number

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
    """A universe of radiation and matter; the defaults are those of Planck 2018.

    ``omega_b`` and ``omega_cdm`` are physical densities Ω h², ``N_eff`` counts neutrino species,
    ``Y_p`` is the helium mass fraction and ``T_cmb`` is in K.
    Neither h nor dark energy matters before recombination.

    >>> Cosmology(omega_b=0.0224).N_eff
    3.046
    """

    omega_b: float = 0.02237
    omega_cdm: float = 0.1200
    N_eff: float = 3.046
    Y_p: float = 0.2454
    T_cmb: float = 2.7255

    def __post_init__(self) -> None:
        for name, (_, checked) in _PARAMETERS.items():
            object.__setattr__(self, name, checked(name, getattr(self, name)))

    def __str__(self) -> str:
        return ", ".join(f"{name}={getattr(self, name):.8g}" for name in _PARAMETERS)

    def clone(self, **changes: float) -> "Cosmology":
        """A copy with the ``changes``, which are named and measured as the parameters are.

        >>> PLANCK18.clone(N_eff=4).N_eff
        4.0
        """
        return replace(self, **changes)


def check_cosmology(cosmology: Cosmology) -> None:
    if not isinstance(cosmology, Cosmology):
        raise TypeError(
            f"expected a distvis.Cosmology, not {cosmology!r:.60}; "
            "distvis.interop converts those of astropy, CLASS and CAMB"
        )


PLANCK18 = Cosmology()
CHLUBA14 = Cosmology(omega_b=0.0221804, omega_cdm=0.1088856, N_eff=3.046, Y_p=0.24, T_cmb=2.726)
