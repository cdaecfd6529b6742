"""Figures of what is in the table itself."""

from collections.abc import Iterator

import numpy as np
from scipy import constants

from distvis.distortions.channels import intensity
from distvis.report.figures.panels import (
    FREQUENCY,
    HEATING_REDSHIFT,
    REDSHIFT,
    Exhibit,
    Panel,
    exhibit,
)
from distvis.solution.visibility import Visibility
from distvis.solvers.direct import solve
from distvis.sources.universe import Universe
from distvis.table.axes import ParameterAxis, cosmology_at, expansion_at
from distvis.table.lookup import Table
from distvis.theory import closed_forms

_Z = np.geomspace(1e5, 7e6, 200)


def table_figures(table: Table, centre: dict[str, float]) -> list[Exhibit]:
    best = _solution(table, centre)
    tabulated = best.model == "exact"
    exact = best if tabulated else solve(best.cosmology, physics=table.physics)
    source = "" if tabulated else " This table has no model exact, so it was solved for this page."
    figures = [_common_formulas(table, best), _greens(exact, source), _survival(exact, source)]
    varied = [name for name, (low, high) in table.ranges.items() if low < high]
    if varied:
        figures.append(_parameters(table, centre, varied))
    if table.expansion is not None:
        figures.append(_expansion(table, centre))
    return figures


def _solution(table: Table, point: dict[str, float]) -> Visibility:
    return table.at(cosmology_at(point), table.models[-1], **expansion_at(point))


def _along_axis(
    table: Table, centre: dict[str, float], name: str
) -> Iterator[tuple[str, Visibility]]:
    """Labels and solutions at four values of one parameter."""
    grid, units = table.contents.cosmologies, {"T_cmb": "K"}
    offset = None
    if table.expansion is not None and name in table.expansion.ranges:
        offset, units = grid.offsets[grid.names.index(name)], table.expansion.units
    for value in ParameterAxis(*table.ranges[name], offset).at(np.linspace(0, 1, 4)):
        label = f"{name} = {value:.4g} {units.get(name, '')}".strip()
        yield label, _solution(table, centre | {name: value})


def _common_formulas(table: Table, best: Visibility) -> Exhibit:
    curves = {
        f"this table, {best.model}": best.J(_Z),
        r"exp[$-(z/1.98{\times}10^6)^{5/2}$]": np.exp(-closed_forms.tau_dc(_Z)),
        "Chluba (2015)": closed_forms.visibility_chluba_2015(_Z),
        "Khatri & Sunyaev (2012)": closed_forms.visibility_khatri_sunyaev_2012(_Z),
    }
    others = {f"this table, {m}": table.at(best.cosmology, m).J(_Z) for m in table.models[-2::-1]}
    ratios = {name: J / best.J(_Z) for name, J in (curves | others).items()}
    label = f"J / J of {best.model} [dimensionless]"
    return exhibit(
        "J against the formulas in common use",
        "At the central cosmology. Each formula holds for one cosmology, near Planck's, so part of "
        "its distance from the table is that between the cosmologies.",
        Panel(_Z, curves, HEATING_REDSHIFT, "J [dimensionless]"),
        Panel(_Z, ratios, HEATING_REDSHIFT, label, {"yscale": "log"}),
    )


def _greens(vis: Visibility, source: str) -> Exhibit:
    x = np.geomspace(0.1, 20, 250)
    nu = x * constants.k * vis.cosmology.T_cmb / constants.h / 1e9
    redshifts = {
        "10^4": 1e4,
        "5×10^4": 5e4,
        "10^5": 1e5,
        "5×10^5": 5e5,
        "2×10^6": 2e6,
        "5×10^6": 5e6,
    }
    curves = {
        rf"$z_\mathrm{{h}} = {label}$": intensity(nu, vis.greens(x, z_h)) / 1e6
        for label, z_h in redshifts.items()
    }
    return exhibit(
        "The Green's function",
        "The spectrum today after a burst: a y distortion for late heating, then a μ distortion, "
        f"and a plain rise in temperature for the earliest.{source}",
        Panel(nu, curves, "frequency ν [GHz]", "ΔI per unit Δρ/ρ [MJy/sr]"),
    )


def _survival(vis: Visibility, source: str) -> Exhibit:
    x = np.geomspace(3e-4, 1, 200)

    def panel(z: float, label: str) -> Panel:
        curves = {
            f"exact, $z = {label}$": vis.photon_survival(x, z),
            r"exp($-x_\mathrm{c}/x$)": np.exp(-vis.x_c(z) / x),
        }
        return Panel(x, curves, FREQUENCY, "survival probability [dimensionless]")

    return exhibit(
        "The survival of injected photons",
        "The share that escapes absorption, beside the formula of Chluba (2015), which holds once "
        f"Compton scattering is fast.{source}",
        panel(3e4, "3×10^4"),
        panel(2e6, "2×10^6"),
    )


def _expansion(table: Table, centre: dict[str, float]) -> Exhibit:
    z = np.geomspace(1e2, 1e8, 300)
    standard = Universe.of(cosmology_at(centre)).hubble(z)
    groups = [dict(_along_axis(table, centre, name)) for name in expansion_at(centre)]
    panels = []
    for solutions in groups or [{"this table": _solution(table, centre)}]:
        curves = {label: vis.background.hubble(z) / standard for label, vis in solutions.items()}
        panels.append(Panel(z, curves, REDSHIFT, "H / standard H [dimensionless]"))
    return exhibit(
        "The expansion",
        "The factor on H in the table, with one parameter at a time moved from the centre.",
        *panels,
    )


def _parameters(table: Table, centre: dict[str, float], varied: list[str]) -> Exhibit:
    z, best = np.geomspace(1e5, 4e6, 100), _solution(table, centre)

    def panel(name: str) -> Panel:
        curves = {
            label: 100 * np.expm1(best.tau(z) - moved.tau(z))
            for label, moved in _along_axis(table, centre, name)
        }
        return Panel(z, curves, HEATING_REDSHIFT, "change in J [%]")

    return exhibit(
        "How J moves with the cosmology",
        f"The model {best.model}, with one parameter at a time moved from the centre.",
        *map(panel, varied),
    )
