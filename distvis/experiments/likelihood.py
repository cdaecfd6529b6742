"""A Gaussian likelihood whose linear nuisance parameters are projected out."""

from collections.abc import Mapping

import numpy as np

from distvis.errors import DegenerateFitError
from distvis.numerics.arrays import Array


class Projection:
    """Takes intensities to vectors whose squared length is the χ² that the nuisances leave.

    A prior is one more row of data. The design is factored, since the foregrounds' Fisher matrix
    is too ill-conditioned to invert.
    """

    def __init__(
        self,
        noise: Array,
        whitening: Array | None,
        templates: Mapping[str, Array],
        priors: Mapping[str, float],
    ) -> None:
        self._noise, self._whitening = noise, whitening
        widths = np.array([priors.get(name, np.inf) for name in templates])
        constraints = np.diag(1 / widths)[np.isfinite(widths)]
        self._prior_rows = len(constraints)
        design = self.whitened(np.reshape([*templates.values()], (-1, len(noise))).T)
        design[len(noise) :] = constraints
        self.names, self._basis = list(templates), design
        if templates:
            self._basis = factored(design, np.linalg.norm(design, axis=0), self.names, 1e-11)[0]

    def whitened(self, intensities: Array) -> Array:
        """For one spectrum, or for one in each column."""
        scaled = (intensities.T / self._noise).T
        scaled = scaled if self._whitening is None else self._whitening @ scaled
        return np.concatenate([scaled, np.zeros((self._prior_rows, *scaled.shape[1:]))])

    def __call__(self, intensities: Array) -> Array:
        return self.remainder(self.whitened(intensities))

    def remainder(self, whitened: Array) -> Array:
        return whitened - self._basis @ (self._basis.T @ whitened)


def factored(
    design: Array, sizes: Array, names: list[str], least: float, beside: str = ""
) -> tuple[Array, Array]:
    """An orthonormal basis U of the columns, and the matrix that takes Uᵀ data to amplitudes.

    It raises if a combination of the columns is below ``least`` times their ``sizes``.
    """
    sizes = np.where(sizes > 0, sizes, 1.0)
    missing = np.zeros((max(len(names) - len(design), 0), len(names)))
    basis, strengths, directions = np.linalg.svd(
        np.vstack([design / sizes, missing]), full_matrices=False
    )
    if strengths[-1] < least:
        shares = np.abs(directions[strengths < least]).max(axis=0)
        involved = " and ".join(np.compress(shares > 1e-3, names))
        raise DegenerateFitError(
            f"the fit is degenerate: these channels cannot tell {involved} from "
            f"{'each other or from ' if ' and ' in involved else ''}{beside or 'nothing'}; "
            "leave one out, or give it a prior"
        )
    return basis, directions.T / strengths / sizes[:, None]
