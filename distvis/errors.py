"""The exceptions and warnings of distvis, and the one check of a single number."""

import math
from numbers import Real


class DistvisError(Exception):
    """Base of the errors that describe a problem with the input rather than a bug."""


class OutOfRangeError(DistvisError, ValueError):
    """A valid value lies outside what a table or the solver covers."""


class TableError(DistvisError):
    """A table file is missing, damaged, foreign or of a newer format."""


class FetchError(DistvisError):
    """A published table could not be downloaded intact."""


class ConfigError(DistvisError, ValueError):
    """A pipeline configuration is invalid."""


class BuildError(DistvisError):
    """The pipeline could not produce a trustworthy table."""


class HeatingError(DistvisError, ValueError):
    """A heating history or heating file cannot be used as given."""


class DistortionWarning(UserWarning):
    """A distortion was computed, but an assumption behind it is failing."""


def number(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    above: bool = False,
    below: bool = False,
    error: type[Exception] = ValueError,
) -> float:
    """``value`` as a finite float from (or ``above``) ``low``, up to (or ``below``) ``high``."""
    if type(value) is not float:
        if getattr(value, "shape", None) == () and not hasattr(value, "unit"):
            value = value if getattr(value, "mask", False) else value.item()  # type: ignore[attr-defined]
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
