"""Seeded redshifts and frequencies at which a table is compared with a direct solution."""

import numpy as np

from distvis.numerics.arrays import Array
from distvis.solution.grids import Grids
from distvis.solution.ranges import GREENS_Z, Z_MAX, Z_NO_THERMALIZATION, Range

_COUNT = 500


class Sampler:
    """Draws points that include the edges of each range; ``z`` is one set for all that share it."""

    def __init__(self, seed: tuple[int, int], grids: Grids) -> None:
        self._random, self._number, self._grids = np.random.default_rng(seed), seed[1], grids
        self.z = self.spread(GREENS_Z)

    def spread(self, span: Range, edges: tuple[int, ...] = (0, 1)) -> Array:
        places = np.concatenate([edges, self._random.random(_COUNT - len(edges))])
        return span.low * (span.high / span.low) ** places

    def plane(self, x: Range, axis: str, z: Range) -> tuple[Array, Array]:
        """Frequencies in two rows, between the nodes of ``axis`` and on them, and redshifts."""
        on_nodes = self._random.choice(self._grids.coordinates[axis], _COUNT)
        return np.array([self.spread(x, (0, 0, 1, 1)), on_nodes]), self.spread(z, (0, 1, 0, 1))

    def intervals(self) -> tuple[Array, Array]:
        """Few z_h, since each costs the direct solution six solves, and many z after them."""
        z_h = self.spread(Range(Z_NO_THERMALIZATION, Z_MAX), ())[:2, None]
        z_h[0] = (Z_MAX, Z_NO_THERMALIZATION, z_h[0, 0])[min(self._number, 2)]
        short, long = self.spread(Range(1e-8, 1))[::5], 10 * self._random.random(_COUNT // 5)
        return z_h, z_h * np.exp(-np.concatenate([short, long]))
