"""One cosmology's solution in files that need no Python."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy import constants

import distvis
import distvis.interop.export.source_code as source_code
from distvis.blackbody import occupation
from distvis.cosmology import Cosmology
from distvis.distortions.channels import intensity
from distvis.files import sealing
from distvis.numerics.arrays import real_array
from distvis.solution.ranges import GREENS_X, NEGLIGIBLE_J, ROUNDING, Z_END, Z_MAX
from distvis.solution.visibility import Visibility, depth_polynomials, exact_interpolants

_Path = str | os.PathLike[str]
_BURST = 1e-6  # the Δρ/ρ from which CLASS's script works out the temperature shift


def write_csv(vis: Visibility, path: _Path, z_h: ArrayLike | None = None) -> None:
    """Write J, τ and the corrections today as comma-separated values.

    Parameters
    ----------
    vis : Visibility
        The solution, from ``Table.at`` or ``distvis.solve``.
    path : str or path
        The file to write.
    z_h : array_like, optional
        The redshifts of the heating. By default there are 1001, from 1e3 to 2e7.
    """
    z = np.geomspace(Z_END, Z_MAX, 1001) if z_h is None else real_array("z_h", z_h).ravel()
    columns = {"z_h": z, "J": vis.J(z), "tau": vis.tau(z), **vis.corrections(z)}
    lines = [f"# {line}" for line in origin(vis)] + [",".join(columns)]
    write_lines(path, lines + [_joined(row, ",") for row in np.column_stack([*columns.values()])])


def write_c_header(vis: Visibility, path: _Path, prefix: str = "distvis") -> None:
    """Write J and τ today in one cosmology as a header for C and C++.

    Parameters
    ----------
    vis : Visibility
        The solution, from ``Table.at`` or ``distvis.solve``.
    path : str or path
        The file to write.
    prefix : str, optional
        How the names in the code start.
    """
    z_first, scale, offset, cells = depth_polynomials(vis)
    numbers = {
        "z_first": z_first,
        "z_last": Z_MAX * (1 + ROUNDING),
        "scale": scale,
        "offset": offset,
    }
    text = source_code.filled(
        "cosmology.h",
        prefix,
        origin=source_code.comment(origin(vis), " * "),
        nan_helpers=source_code.filled("nan.h", prefix),
        cells="\n".join(f"        {{{_joined(cell, ', ')}}}," for cell in cells),
        vanishes_above="1" if vis.J(Z_MAX) < NEGLIGIBLE_J else "0",
        **source_code.c_numbers(numbers),
    )
    write_lines(path, text.splitlines())


def write_class_greens(vis: Visibility, path: _Path) -> None:
    """Write the Green's function in the format of the file Greens_data.dat of CLASS.

    Parameters
    ----------
    vis : Visibility
        A solution of the exact model.
    path : str or path
        The file to write.
    """
    exact_interpolants(vis, "CLASS's Green's function")
    T_cmb = vis.cosmology.T_cmb
    z_h = np.geomspace(Z_END, 1e7, 200)
    # The script extrapolates linearly in x from the two nodes above, so they must be dense.
    x = np.geomspace(GREENS_X.low, GREENS_X.high, 3000)
    nu_ghz = x * T_cmb * constants.k / constants.h / 1e9
    z_th = class_thermalization_redshift(vis.cosmology)
    relative_J = np.exp((z_h / z_th) ** 2.5 - vis.tau(z_h))
    spectra = intensity(nu_ghz[:, None], relative_J * vis.greens_shape(x[:, None], z_h))
    final_temperature = T_cmb * (1 + _BURST * (1 - np.asarray(vis.J(z_h))) / 4)
    lines = [f"# {line}" for line in origin(vis)] + [
        "# Rows: the numbers of redshifts and frequencies; z_h; T before and after the release of",
        "# the next row's Delta rho/rho; then x, the distortion in Jy/sr per Delta rho/rho for",
        "# each z_h, and the blackbody. CLASS multiplies the distortion by exp[-(z_h/z_th)^2.5],",
        f"# so it is divided by that here, with CLASS's z_th = {z_th!r} for this cosmology.",
        f"{len(z_h)} {len(x)}",
    ]
    for row in (z_h, np.full_like(z_h, T_cmb), final_temperature, np.full_like(z_h, _BURST)):
        lines.append(_joined(row, " "))
    for row in np.column_stack([x, spectra, intensity(nu_ghz, occupation(x))]).tolist():
        lines.append(" ".join(f"{value:.9e}" for value in row))
    write_lines(path, lines)


def class_thermalization_redshift(cosmology: Cosmology) -> float:
    """Return the z_th that CLASS 3 passes to its script, with the constants of distortions.c.

    Parameters
    ----------
    cosmology : Cosmology
        The cosmological parameters.
    """
    electrons = (1 - cosmology.Y_p / 2) / 0.8767 * cosmology.omega_b / 0.02225
    return 1.98e6 * electrons ** (-2 / 5) * (cosmology.T_cmb / 2.726) ** (1 / 5)


def origin(vis: Visibility) -> list[str]:
    """Return lines that say where a file's numbers come from.

    Parameters
    ----------
    vis : Visibility
        The solution, from ``Table.at`` or ``distvis.solve``.
    """
    table = getattr(vis.interpolants, "table", None)  # the solver's interpolants have none
    found_by = (
        "solved directly"
        if table is None
        else f"table {table.name}, content hash {table.content_hash}"
    )
    made_by = f"distvis {distvis.__version__}, model {vis.model}"
    # Programs skip the comments of a CSV file by their number, so there must be three lines.
    lines = [
        f"{made_by}, after Chluba (2014), MNRAS 440, 2544, {found_by}",
        vis.cosmology,
        vis.physics,
    ]
    # The text of a user's expansion may hold anything, such as the ends of lines.
    return [source_code.harmless(str(line)) for line in lines]


def _joined(values: Iterable[float], separator: str) -> str:
    return separator.join(repr(float(value)) for value in values)


def write_lines(path: _Path, lines: list[str]) -> None:
    """Write a text file whole, or not at all.

    Parameters
    ----------
    path : str or path
        The file to write.
    lines : list of str
        Its lines, without their ends.
    """
    sealing.write_whole(Path(path).expanduser(), "\n".join([*lines, ""]).encode())
