"""Read a parameter's value from text, such as "1e9", "1yr" or "30 keV"."""

import re
from typing import Any, Protocol

from distvis.errors import HeatingError
from distvis.parameters.quantities import in_unit
from distvis.parameters.units import parse_unit, units_like

_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?) *(\S.*)")
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}


class _Declaration(Protocol):
    """What is needed of a ``Parameter``, whose own module imports this one."""

    @property
    def name(self) -> str: ...
    @property
    def kind(self) -> type: ...
    @property
    def unit(self) -> str: ...


def parsed_value(declared: _Declaration, value: Any) -> Any:
    """Return a ``value`` for the parameter ``declared``. Anything but text stays as it is."""
    if not isinstance(value, str) or declared.kind is str:
        return value
    if declared.kind is bool:
        if value.lower() not in _TRUTH:
            raise HeatingError(f"{declared.name} must be true or false, not {value!r:.60}")
        return _TRUTH[value.lower()]
    try:
        return float(value)
    except ValueError:
        quantity = _QUANTITY.fullmatch(value.strip())
    if quantity is None or not declared.unit:
        raise HeatingError(f"{declared.name} must be a number, not {value!r:.60}")
    return float(quantity[1]) * _size_of(quantity[2], declared)


def _size_of(unit: str, declared: _Declaration) -> float:
    """The size of a ``unit`` in that of the parameter."""
    if unit.startswith("/"):  # as in 1e-10/GeV
        unit = "1" + unit
    if unit == declared.unit:
        return 1.0
    known = parse_unit(unit)
    size = known.size_in(declared.unit) if known else None
    if size is not None:
        return size
    try:  # astropy knows many more units
        from astropy import units

        return float(in_unit(declared.name, units.Quantity(1.0, unit), declared.unit))
    except (ImportError, TypeError, ValueError):
        raise HeatingError(
            f"{declared.name} must be a number in {declared.unit}, and cannot be in {unit!r:.40}; "
            f"it takes {', '.join(units_like(declared.unit))}"
        ) from None
