"""The little that differs between NumPy, JAX and PyTorch, without importing the last two.

The formulas of a response operator use only what the arrays of all three share: arithmetic, ``@``,
``abs``, ``sum``, ``cumsum`` and ``clip``.
"""

from typing import Any, TypeAlias

import numpy as np

from distvis.numerics.arrays import real_array

# An array of NumPy, JAX or PyTorch. They have no type in common.
AnyArray: TypeAlias = Any


def checked_samples(name: str, values: AnyArray, grid_name: str, grid: AnyArray) -> AnyArray:
    """Return ``values`` as floats in their own library, or raise unless they suit the ``grid``.

    Lists and astropy's quantities become NumPy arrays. Whole numbers take the library's default
    precision. The names are for the messages.
    """
    if not _is_tensor(values) and not _is_jax_array(values):
        values = real_array(name, values)
        if _is_jax_array(grid):  # the operator itself is an argument of a JAX function
            values = grid.__array_namespace__().asarray(values)

    type_name = str(values.dtype) if _is_tensor(values) else values.dtype.name
    if "complex" in type_name or "bool" in type_name:
        raise TypeError(f"{name} must be real numbers, not {type_name}")
    if "int" in type_name:
        values = values * 1.0
    if values.dtype.itemsize < 4:
        raise TypeError(f"{name} needs 32 or 64 bits: the weights do not fit into {type_name}")

    shape = tuple(values.shape)
    if shape[-1:] != (len(grid),):
        raise ValueError(
            f"{name} has the shape {shape}, but its last axis must run over the {len(grid)} values "
            f"of {grid_name} for which this response was built"
        )
    if isinstance(values, np.ndarray):  # a traced array has no values to look at
        _require_finite(name, values)
    return values


def like(samples: AnyArray, constants: AnyArray) -> AnyArray:
    """Return ``constants`` in the library and the precision of ``samples``."""
    if _is_tensor(samples):
        # PyTorch warns of an array that is read-only, so it gets a copy.
        return samples.new_tensor(np.array(constants))
    return samples.__array_namespace__().asarray(constants, dtype=samples.dtype)


def on_the_cpu(values: AnyArray) -> AnyArray:
    """Return a tensor of PyTorch where NumPy can read it, and anything else as it is."""
    return values.cpu() if _is_tensor(values) else values


def _require_finite(name: str, values: np.ndarray) -> None:
    is_finite = np.isfinite(values)
    if not is_finite.all():
        index = tuple(np.argwhere(~is_finite)[0].tolist())
        raise ValueError(f"{name} must be finite, but it is {values[index]} at the index {index}")


def _is_tensor(values: object) -> bool:
    return hasattr(values, "new_tensor")


def _is_jax_array(values: object) -> bool:
    is_numpy = isinstance(values, np.ndarray | np.generic)
    return not is_numpy and hasattr(values, "__array_namespace__")
