"""NumPy conventions shared by the public functions: broadcasting, and a float for a scalar."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from distvis.errors import GradientError, OutOfRangeError, SourceError, is_passed_on
from distvis.parameters.gradients import is_about_a_gradient, refuse_gradient, traced_value_error
from distvis.parameters.quantities import in_unit

Array: TypeAlias = np.ndarray
Indices: TypeAlias = NDArray[np.intp]
# What a public function returns: a float for scalar arguments, or else an array.
Values: TypeAlias = float | Array
# An argument whose form the result keeps.
Same = TypeVar("Same", float, Array)


def real_array(name: str, values: ArrayLike, unit: str = "") -> Array:
    """View ``values`` as real numbers in ``unit``, refusing what NumPy would quietly convert."""
    if hasattr(values, "filled") and np.any(getattr(values, "mask", False)):
        raise ValueError(f"{name} has masked entries; drop or fill them first")
    if type(values) is np.ndarray:
        array = values
    else:
        refuse_gradient(name, values)
        array = np.asarray(in_unit(name, values, unit))
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must be real numbers, not {values!r:.60}")
    return array


def real_arrays(**arguments: ArrayLike) -> list[Array]:
    """Pure numbers that are to broadcast by position, so that any labels on them must agree."""
    labels = [
        (
            getattr(argument, "dims", None),
            getattr(argument, "indexes", {}).values() or getattr(argument, "axes", ()),
        )
        for argument in arguments.values()
        if (hasattr(argument, "dims") or hasattr(argument, "axes")) and np.ndim(argument)
    ]
    for dims, indexes in labels[1:]:
        if dims != labels[0][0] or not all(map(np.array_equal, indexes, labels[0][1])):
            raise ValueError(
                f"{' and '.join(arguments)} have different dimensions or labels, and distvis pairs "
                "elements by position; align them first, as xarray.broadcast does"
            )
    return [real_array(name, values) for name, values in arguments.items()]


def plain(result: ArrayLike) -> Values:
    """A float for a scalar result; an array stays as it is."""
    return array if (array := np.asarray(result)).ndim else float(array)


def evaluated(
    function: Callable[..., Any], what: str, *points: Array, unit: str = "", strict: bool = False
) -> Array:
    """A user's function at 1-D ``points``, whether it was written for arrays or for numbers.

    If ``strict``, an array of the wrong shape is an error, and no reason to try single numbers.
    """
    values: Any = None
    try:
        values = function(*[array.copy() for array in points])  # it may change its arguments
    except Exception as error:
        if is_about_a_gradient(error):
            raise traced_value_error(what) from error
        if not _may_need_numbers(error):
            raise
    refuse_gradient(f"the values of {what}", values)
    shape, given_shape = points[0].shape, np.shape(values)
    if given_shape == shape:
        return real_array(f"the values of {what}", values, unit).astype(float)

    misfit = f"{what} must return one number for each point, but for points of the shape {shape}"
    if strict and given_shape:
        raise SourceError(f"{misfit} its result has the shape {given_shape}")
    try:
        values = [function(*point) for point in np.column_stack(points).tolist()]
    except Exception as error:
        if is_about_a_gradient(error):
            raise traced_value_error(what) from error
        if not (given_shape and isinstance(error, TypeError | AttributeError | IndexError)):
            raise
        # It takes only arrays after all, so the fault lies in what it made of them.
        raise SourceError(f"{misfit} its result has the shape {given_shape}") from error
    if values and values[0] is None:
        raise SourceError(f"{what} returns nothing; is its return statement missing?")
    values = real_array(f"the values of {what}", values, unit).astype(float)
    if values.size != points[0].size:
        raise SourceError(f"{misfit} its result has the shape {given_shape or values.shape}")
    return values.ravel()


def _may_need_numbers(error: Exception) -> bool:
    """Whether single numbers might mend an ``error``, as that of math.exp(z) or "if z > 1e5"."""
    is_final = isinstance(error, SourceError | OutOfRangeError | GradientError)
    return isinstance(error, TypeError | ValueError) and not (is_final or is_passed_on(error))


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


def finite(name: str, values: ArrayLike, unit: str = "") -> Array:
    array = real_array(name, values, unit).astype(float)
    return _required(name, array, np.isfinite(array), "finite")


def positive(name: str, values: ArrayLike, unit: str = "") -> Array:
    array = finite(name, values, unit)
    return _required(name, array, array > 0, "positive")


def non_negative(name: str, values: ArrayLike) -> Array:
    array = finite(name, values)
    return _required(name, array, array >= 0, "zero or more")


def _required(name: str, array: Array, valid: Array, requirement: str) -> Array:
    if not valid.all():
        raise ValueError(f"{name} must be {requirement}, not {array[~valid][0]:g}")
    return array
