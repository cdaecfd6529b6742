"""Read a parameter's value from text, such as "1e9", "1yr" or "30 keV"."""

import re
from typing import Any

from scipy import constants

from distvis.errors import HeatingError
from distvis.parameters.declaration import Parameter
from distvis.parameters.quantities import in_unit

_YEAR = constants.Julian_year
_PREFIXES = {"n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_ENERGIES = {f"{prefix}eV": size for prefix, size in (_PREFIXES | {"T": 1e12}).items()}
# The units that work without astropy. Each family gives the size of its units in a common one.
_FAMILIES = (
    {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "day": 86400.0}
    | {f"{prefix}yr": _PREFIXES[prefix] * _YEAR for prefix in ("", "k", "M", "G")},
    _ENERGIES,
    {f"1/{name}": 1 / size for name, size in _ENERGIES.items()},
    {"g": 1.0, "kg": 1e3, "Msun": 1.98841e33},
    {"nG": 1.0, "uG": 1e3, "μG": 1e3, "G": 1e9, "T": 1e13},
    {f"1/{prefix}pc": 1 / _PREFIXES[prefix] for prefix in ("", "k", "M", "G")},
)
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?) *(\S.*)")
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}


def parsed_value(declared: Parameter, value: Any) -> Any:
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


def _size_of(unit: str, declared: Parameter) -> float:
    """The size of a ``unit`` in that of the parameter."""
    if unit.startswith("/"):  # as in 1e-10/GeV
        unit = "1" + unit
    if unit == declared.unit:
        return 1.0
    choices = [declared.unit]
    for family in _FAMILIES:
        if declared.unit in family:
            choices = list(family)
            if unit in family:
                return family[unit] / family[declared.unit]
    try:
        from astropy import units

        return float(in_unit(declared.name, units.Quantity(1.0, unit), declared.unit))
    except (ImportError, TypeError, ValueError):
        raise HeatingError(
            f"{declared.name} must be a number in {declared.unit}, and cannot be in {unit!r:.40}; "
            f"it takes {', '.join(choices)}"
        ) from None
