"""NumPy conventions shared by the public functions: broadcasting, and a float for a scalar."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]
Indices: TypeAlias = np.ndarray[Any, np.dtype[np.intp]]
# A number or anything that NumPy turns into an array of numbers. A result has the same form.
Values: TypeAlias = Any


def real_array(name: str, values: Values) -> Array:
    """View ``values`` as an array of real numbers, refusing what NumPy would quietly convert."""
    if getattr(values, "unit", None) not in (None, ""):
        raise TypeError(f"{name} must be plain numbers, but it carries the unit {values.unit}")
    if hasattr(values, "mask") and hasattr(values, "filled") and np.any(values.mask):
        raise ValueError(f"{name} has masked entries; drop or fill them first")
    array = np.asarray(values)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must be real numbers, not {values!r:.60}")
    return array


def plain(result: Values) -> Values:
    """A float for a scalar result; an array stays as it is."""
    return float(result) if np.ndim(result) == 0 else result


def blockwise(kernel: Callable[..., Array], block: int, *arrays: Array) -> Values:
    """Apply a kernel of 1-D float arrays to broadcast arrays, ``block`` elements at a time.

    Small blocks keep the kernel's temporaries in the processor's cache and out of the peak memory.
    """
    first = arrays[0]
    if len(arrays) == 1 and 0 < first.size <= block:
        return plain(kernel(first.astype(float, copy=False).ravel()).reshape(first.shape))
    modes: list[Any] = [["readonly"]] * len(arrays) + [["writeonly", "allocate"]]
    with np.nditer(
        [*arrays, None],
        flags=["external_loop", "buffered", "zerosize_ok"],
        op_flags=modes,
        op_dtypes=[float] * len(modes),
        casting="same_kind",
        buffersize=max(1, min(block, np.broadcast(*arrays).size)),
    ) as blocks:
        for *inputs, output in blocks:
            output[...] = kernel(*inputs)
        result = blocks.operands[-1]
    return plain(result)
