"""A matrix whose rows vary smoothly, as the product of two thin ones."""

import numpy as np

from distvis.numerics.arrays import Array


def thin_factors(matrix: Array, tolerance: float) -> tuple[Array, ...]:
    """Factors right to ``tolerance`` of each column's largest, or the matrix if none are thin."""
    if len(matrix) <= matrix.shape[1]:  # or else finding them costs too much
        scales = np.abs(matrix).max(axis=0).astype(float) + 1e-300
        scaled = matrix / scales
        loadings = np.linalg.eigh(scaled @ scaled.T)[1][:, ::-1]
        modes = loadings.T @ scaled
        for count in range(4, len(matrix) // 2, 4):
            scaled -= loadings[:, count - 4 : count] @ modes[count - 4 : count]
            if np.abs(scaled).max() < tolerance:
                return loadings[:, :count].copy(), (modes[:count] * scales).astype(matrix.dtype)
    return (matrix,)
