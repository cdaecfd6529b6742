"""The file of a response operator: an ``.npz`` archive of plain arrays, which NumPy alone reads."""

import io
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from distvis.files.sealing import write_whole
from distvis.numerics.arrays import Array

_FORMAT = 1
_FORMAT_KEY = "distvis_response_format"
_USAGE = """\
A response operator of distvis, in linear theory. Let f be the dimensionless power spectrum at the
wavenumbers k (1/Mpc), or d(Q/rho_gamma)/dz at the redshifts z. Then
  mu = f @ mu_weights
  y = f @ y_weights
  spectrum = f @ spectrum_weights + (f @ thermalized_weights) * thermal_spectrum
  log_likelihood = -0.5 * sum((f @ signal_weights - data) ** 2)
The spectrum is in Jy/sr, in the channels (GHz). The cosmology is omega_b, omega_cdm, N_eff, Y_p and
T_cmb (K)."""
# The axes of each array besides the grid, which is called k or z.
_AXES = {
    "channels": ("channel",),
    "cosmology": ("parameter",),
    "mu_weights": ("point",),
    "y_weights": ("point",),
    "spectrum_weights": ("point", "channel"),
    "thermalized_weights": ("point",),
    "thermal_spectrum": ("channel",),
    "signal_weights": ("point", "measurement"),
    "data": ("measurement",),
    "surviving_weights": ("point",),
    "late_weights": ("point",),
    "saturation_weights": ("point", "epoch"),
    "epoch_depths": ("epoch",),
    "epoch_steps": ("epoch",),
    "epoch_stiffness": ("epoch",),
}


def write_arrays(path: str | os.PathLike[str], arrays: Mapping[str, Array | None]) -> None:
    """Write the ``arrays`` of an operator to ``path``, whole or not at all."""
    entries = {name: np.asarray(array) for name, array in arrays.items() if array is not None}
    entries |= {_FORMAT_KEY: np.array(_FORMAT), "usage": np.array(_USAGE)}
    archive = io.BytesIO()
    np.savez_compressed(archive, **entries)  # type: ignore[arg-type]
    write_whole(Path(path).expanduser(), archive.getvalue())


def read_arrays(path: str | os.PathLike[str]) -> dict[str, Array | None]:
    """Return the arrays of the operator at ``path``, or raise ``ValueError`` with the cause."""
    entries = _entries(path)
    version = entries.get(_FORMAT_KEY)
    if version is None:
        raise ValueError(f"{path} is an archive of NumPy, but holds no response of distvis")
    if version.tolist() != _FORMAT:
        raise ValueError(
            f"{path} is a response of format {version}, and this distvis reads format {_FORMAT}; "
            "upgrade distvis"
        )

    grid_name = "k" if "k" in entries else "z"
    arrays: dict[str, Array | None] = {"k": None, "z": None}
    lengths: dict[str, int] = {}
    for name, axes in {grid_name: ("point",), **_AXES}.items():
        array = entries.get(name)
        if array is None or array.dtype.kind != "f" or not np.isfinite(array).all():
            raise ValueError(f"{path} is damaged: {name} is missing, or is not finite numbers")
        # The first array that has an axis sets its length.
        for axis, length in zip(axes, array.shape, strict=False):
            lengths.setdefault(axis, length)
        if array.shape != tuple(lengths.get(axis) for axis in axes):
            raise ValueError(f"{path} is damaged: the shape of {name} does not suit the rest")
        arrays[name] = array
    return arrays


def _entries(path: str | os.PathLike[str]) -> dict[str, Array]:
    content = Path(path).expanduser().read_bytes()
    if not content.startswith(b"PK"):  # the mark of a zip archive
        raise ValueError(f"{path} is not a saved response: it is no .npz archive")
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            return {name: np.asarray(archive[name]) for name in archive.files}
    except (ValueError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(f"{path} is damaged, or is not a saved response: {error}") from error
