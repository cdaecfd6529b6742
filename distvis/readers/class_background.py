"""The cosmological parameters that the densities in CLASS's background file stand for."""

import re

from distvis.cosmology import PLANCK18
from distvis.physics.background import CLASS_UNIT, NEUTRINO_TO_PHOTON, UNIT_DENSITY
from distvis.readers.tables import FileTable
from distvis.sources.universe import Universe

_DENSITY = re.compile(r"\(\.\)rho_([a-z]+)")
_MOST_NEUTRINOS = 0.01  # their Ω h² today, if the masses add up to about 1 eV


def stated_parameters(table: FileTable) -> dict[str, float]:
    """Return omega_b, omega_cdm, N_eff and T_cmb, or nothing if the file is not CLASS's."""
    names = [column.name for column in table.columns]
    if "z" not in names:
        return {}
    # At the earliest time, massive neutrinos are radiation and no dark matter has decayed.
    z = table.values[:, names.index("z")]
    earliest, stretch = table.values[z.argmax()], 1 + z.max()
    densities: dict[str, float] = {}
    for name, value in zip(names, earliest.tolist(), strict=True):
        species = _DENSITY.match(name)
        if species:
            densities[species[1]] = densities.get(species[1], 0.0) + value / CLASS_UNIT
    if not {"g", "b"} <= densities.keys():
        return {}

    def total(*species: str) -> float:
        return sum(densities.get(one, 0.0) for one in species)

    usual_photons = Universe.of(PLANCK18).photon_density(z.max()) / UNIT_DENSITY
    stated = {
        "omega_b": float(total("b") / stretch**3),
        "omega_cdm": float(total("cdm", "idm", "dcdm") / stretch**3),
        "N_eff": total("ur", "ncdm", "idr") / total("g") / NEUTRINO_TO_PHOTON,
        "T_cmb": float(PLANCK18.T_cmb * (total("g") / usual_photons) ** 0.25),
    }
    relics = [place for place, name in enumerate(names) if name.startswith("(.)rho_ncdm")]
    if table.values[z.argmin(), relics].sum() / CLASS_UNIT > _MOST_NEUTRINOS:
        del stated["omega_cdm"]  # warm dark matter may count towards it
    return stated
