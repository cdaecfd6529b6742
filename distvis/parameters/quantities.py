"""Turn what a user passes, such as an astropy quantity, into plain numbers in a known unit."""

import math
from numbers import Real
from typing import Any

from distvis.parameters.gradients import refuse_gradient
from distvis.parameters.units import EQUIVALENTS


def in_unit(name: str, value: Any, unit: str = "") -> Any:
    """An astropy quantity as plain numbers in ``unit``. Anything without a unit stays as it is."""
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        raise TypeError(
            f"{name} carries the unit {value.units}; only astropy's units are converted"
        )
    if isinstance(value, list | tuple) and value and hasattr(value[-1], "unit"):
        return [in_unit(name, item, unit) for item in value]
    if getattr(value, "unit", None) is None:
        return value
    quantity = getattr(value, "quantity", value)  # a column of a table has one
    for choice, size in {unit: 1.0, **EQUIVALENTS.get(unit, {})}.items():
        try:
            return quantity.to_value(choice) * size
        except (ValueError, TypeError, AttributeError):
            continue
    wanted = f"in {unit}" if unit else "a pure number"
    raise TypeError(f"{name} must be {wanted}, but it carries the unit {value.unit}")


def number(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    above: bool = False,
    below: bool = False,
    unit: str = "",
    error: type[Exception] = ValueError,
) -> float:
    """``value`` as a finite float from (or ``above``) ``low``, up to (or ``below``) ``high``."""
    if type(value) is not float:
        refuse_gradient(name, value)
        given = in_unit(name, value, unit)
        is_scalar = getattr(given, "shape", None) == () and not getattr(given, "mask", False)
        value = given.item() if is_scalar else given
        if isinstance(value, bool) or not isinstance(value, Real):
            raise TypeError(f"{name} must be one plain number, not {value!r:.60}")
        value = float(value)
    if low < value < high or (
        math.isfinite(value) and ((value == low and not above) or (value == high and not below))
    ):
        return value
    rules = ["finite"]
    rules += [f"{'above' if above else 'at least'} {low:g}"] if low > -math.inf else []
    rules += [f"{'below' if below else 'at most'} {high:g}"] if high < math.inf else []
    raise error(f"{name} = {value:g} is unphysical: it must be {' and '.join(rules)}")
