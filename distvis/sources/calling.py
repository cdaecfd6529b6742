"""Call a source's code, and turn any mistake in it into an error that names the cause.

Built-in sources and users' classes take the same path. What a plain function raises keeps its type.
A *hook* is an optional method of a source, such as ``redshift_range``.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from distvis.errors import DistvisError, HeatingError, SourceError, is_passed_on, pass_on
from distvis.numerics.arrays import Array, evaluated, real_array
from distvis.parameters.gradients import is_about_a_gradient, traced_value_error

# A function of one number, or of an array of them.
UserFunction: TypeAlias = Callable[[Array], ArrayLike] | Callable[[float], float]


def call_function(
    name: str, function: Callable[..., Any], points: dict[str, Array], unit: str = ""
) -> Array:
    """Return the finite values of a user's plain function, one for each point.

    Parameters
    ----------
    name : str
        What an error calls the function.
    function : callable
        It may be written for arrays or for single numbers.
    points : dict
        Its arguments by name, as flat arrays of one length.
    unit : str
        The unit of the result, to which an astropy quantity is converted.
    """
    try:
        values = evaluated(function, name, *points.values(), unit=unit)
    except Exception as error:
        pass_on(error)  # a sampler may catch it by its type
        raise
    require_finite(name, values, points)
    return values


def call_on_points(
    source: object, method: str, points: dict[str, Array], *others: Any, unit: str = ""
) -> Array:
    """As ``call_function``, for a ``method`` that takes some ``others`` after the points."""
    name, function = f"{type(source).__name__}.{method}", getattr(source, method)

    def formula(*point: Array) -> Any:
        return function(*point, *others)

    values = guarded(
        name, lambda: evaluated(formula, name, *points.values(), unit=unit, strict=True)
    )
    require_finite(name, values, points)
    return values


def call_hook(source: object, method: str, *arguments: Any) -> Any:
    """Return what an optional ``method`` of the ``source`` gives for the ``arguments``."""
    return guarded(f"{type(source).__name__}.{method}", getattr(source, method), *arguments)


def guarded(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call ``function`` with the ``arguments``; if it fails, the error says it was ``name``."""
    try:
        return function(*arguments)
    except DistvisError:
        raise
    except Exception as error:
        if is_passed_on(error):
            raise
        if is_about_a_gradient(error):
            raise traced_value_error(name) from error
        message = f"{name} failed with {type(error).__name__}: {error}"
        if isinstance(error, ValueError) and "range" in str(error):  # as from an interpolation
            message += "; redshift_range or wavenumber_range can say where a source holds"
        raise SourceError(message) from error


def hook_arrays(source: object, method: str, count: int, *arguments: Any) -> list[Array] | None:
    """Return the ``count`` finite, flat arrays of one length that a hook gives, or None."""
    result = call_hook(source, method, *arguments)
    if result is None:
        return None
    return guarded(f"{type(source).__name__}.{method}", finite_arrays, result, count)


def finite_arrays(result: Any, count: int) -> list[Array]:
    """Return a hook's ``result`` as ``count`` finite, flat arrays of one length, or raise."""
    arrays = np.broadcast_arrays(*(real_array("the result", part) for part in result))
    if len(arrays) != count:
        raise ValueError(f"it must return {count} arrays, not {len(arrays)}")
    if not np.isfinite(arrays).all():
        raise ValueError("its result is not finite")
    return [array.astype(float).ravel() for array in arrays]


def hook_points(source: object, method: str, *arguments: Any, unit: str = "") -> Array | None:
    """Return the redshifts, frequencies or wavenumbers that a hook gives, or None."""
    result = call_hook(source, method, *arguments)
    if result is None:
        return None
    name = f"{type(source).__name__}.{method}"
    points = guarded(name, real_array, "the result", result, unit).astype(float).ravel()
    if not (points >= 0).all():
        raise SourceError(f"{name} must return numbers of 0 or more, not {result!r:.60}")
    return points


def hook_range(source: object, method: str, *arguments: Any, unit: str = "") -> tuple[float, float]:
    """Return the (lowest, highest) that a hook gives."""
    ends = hook_points(source, method, *arguments, unit=unit)
    if ends is None or len(ends) != 2 or not ends[0] < ends[1]:
        name = f"{type(source).__name__}.{method}"
        raise SourceError(f"{name} must return (lowest, highest), not {ends}")
    return float(ends[0]), float(ends[1])


def require_finite(name: str, values: Array, points: dict[str, Array]) -> None:
    """Raise unless the ``values`` of ``name`` are finite; the error gives the first bad point."""
    is_finite = np.isfinite(values)
    if not is_finite.all():
        first = is_finite.argmin()
        place = ", ".join(f"{variable} = {array[first]:.6g}" for variable, array in points.items())
        raise SourceError(f"{name} is {values[first]} at {place}")


def checked_points(name: str, given: Any, low: float, high: float, unit: str = "") -> tuple:
    """Return the list ``given`` as a tuple of floats, which must lie from ``low`` to ``high``."""
    points = real_array(name, given, unit).astype(float).ravel().tolist()
    if not all(low <= point <= high for point in points):
        raise HeatingError(f"{name} must lie from {low:g} to {high:g}, but they are {points}")
    return tuple(points)
