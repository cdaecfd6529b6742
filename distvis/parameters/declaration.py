"""Declare a source's parameter once: its default, its unit, its range and its role."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import MISSING, dataclass
from typing import Any
from weakref import WeakKeyDictionary

from distvis.errors import HeatingError, OutOfRangeError, SourceError
from distvis.parameters.quantities import number
from distvis.parameters.text_values import parsed_value

_METADATA_KEY = "distvis"
# By class. A weak key lets a class go that a notebook has replaced.
_PARAMETERS: "WeakKeyDictionary[type, dict[str, Parameter]]" = WeakKeyDictionary()
_KINDS = {"float": float, "int": int, "str": str, "bool": bool}


@dataclass(frozen=True)
class Parameter:
    """All that is known of one parameter of a source. See ``distvis.parameter`` for the meanings.

    ``kind`` is float, int, str or bool, or object for anything else, such as a function.
    ``amplitude`` is the power of the parameter that the signal is proportional to, or 0.
    """

    name: str = ""
    kind: type = float
    default: Any = dataclasses.field(default_factory=lambda: MISSING)
    unit: str = ""
    min: float = -math.inf
    max: float = math.inf
    excludes_min: bool = False
    amplitude: float = 0
    physical_max: float = math.inf
    choices: tuple[str, ...] = ()
    label: str = ""
    range_reason: str = ""

    @property
    def is_required(self) -> bool:
        """Whether the parameter has no default."""
        return self.default is MISSING

    @property
    def exponent(self) -> float:
        """For the amplitude: the signal is proportional to its value raised to this power."""
        return self.amplitude

    @property
    def axis_label(self) -> str:
        """The text for an axis of a plot, such as "lifetime [s]"."""
        is_a_symbol = len(self.name.partition("_")[0]) == 1  # such as z_end
        text = self.label or (self.name if is_a_symbol else self.name.replace("_", " "))
        return f"{text} [{self.unit}]" if self.unit else text

    def allows(self, value: float) -> bool:
        """Return whether the number ``value`` lies in the parameter's range."""
        if self.excludes_min and value == self.min:
            return False
        return math.isfinite(value) and self.min <= value <= self.max

    def checked(self, value: Any, owner: str) -> Any:
        """Return ``value`` in the parameter's unit, or raise an error that names the ``owner``."""
        if self.kind is float and isinstance(value, float) and self.allows(value):
            return float(value)
        if self.kind is object or (value is None and self.default is None):
            return value
        name = f"{owner}: {self.name}"
        try:
            value = parsed_value(self, value)  # text, such as "1yr"
        except HeatingError as error:
            raise HeatingError(f"{owner}: {error}") from None
        if self.choices and value not in self.choices:
            choices = " or ".join(map(repr, self.choices))
            raise HeatingError(f"{name} must be {choices}, not {value!r:.60}")
        if self.kind is bool and value not in (True, False):
            raise HeatingError(f"{name} must be True or False, not {value!r:.60}")
        if self.kind in (str, bool):
            return value
        if callable(value):
            raise TypeError(
                f"{name} must be a number, not a function; those go in heating.Function(q), or in "
                "AcousticDamping(spectrum=function)"
            )
        result = self._checked_number(name, value)
        if self.kind is int and not result.is_integer():
            raise HeatingError(f"{name} must be a whole number, not {result:g}")
        return self.kind(result)

    def _checked_number(self, name: str, value: Any) -> float:
        if not self.range_reason:
            rules = {"above": self.excludes_min, "unit": self.unit, "error": HeatingError}
            return number(name, value, self.min, self.max, **rules)  # type: ignore[arg-type]
        # With a ``range_reason``, any positive value is physical, but distvis covers only some.
        result = number(name, value, 0, above=True, unit=self.unit, error=HeatingError)
        if not self.allows(result):
            covered = f"{self.min:g} to {self.max:g} {self.unit}".strip()
            raise OutOfRangeError(
                f"{name} = {result:g} is outside its range, {covered}: {self.range_reason}"
            )
        return result


def parameter(
    default: float | str | None = MISSING,  # type: ignore[assignment]
    *,
    unit: str = "",
    min: float = -math.inf,
    max: float = math.inf,
    above: float | None = None,
    amplitude: bool | float = False,
    physical_max: float = math.inf,
    choices: Sequence[str] = (),
    label: str = "",
    range_reason: str = "",
) -> Any:
    """Declare a parameter of a source, as a field of its dataclass.

    The checks, the conversion of astropy quantities, the shell's help, Cobaya's parameters and
    the labels of plots all follow from this declaration.

    Parameters
    ----------
    default : float or str, optional
        The value to use if none is given. Without it, the parameter is required.
    unit : str
        The unit of the plain number that the source sees, as astropy writes it: "s", "1/Mpc".
    min, max : float
        The smallest and the largest value allowed, in that unit.
    above : float, optional
        In place of ``min``, a lower bound that is itself not allowed.
    amplitude : bool or float
        True if the signal is proportional to this parameter, or 2 if it goes as its square.
        A limit is then given as a value of this parameter.
    physical_max : float
        For an amplitude, a value above which a limit excludes nothing that could exist, such as 1
        for a fraction. Unlike ``max``, it refuses no value.
    choices : sequence of str
        For a parameter that is text, the values allowed.
    label : str
        The name to show in plots. By default it is the parameter's own.
    range_reason : str
        Why a positive size is covered only from ``min`` to ``max``. The error then is an
        ``OutOfRangeError`` that gives this reason.

    Returns
    -------
    dataclasses.Field
        The field, to be assigned in the body of the class.
    """
    if above is not None and min > -math.inf:
        raise SourceError("a parameter takes min or above, not both")
    lowest = min if above is None else above
    if not lowest <= max:
        raise SourceError(f"a parameter's range cannot run from {lowest} to {max}")
    if not amplitude >= 0:
        raise SourceError(f"amplitude must be True or a positive power, not {amplitude}")
    declared = Parameter(
        unit=unit,
        min=lowest,
        max=max,
        excludes_min=above is not None,
        amplitude=float(amplitude),
        physical_max=physical_max,
        choices=tuple(choices),
        label=label,
        range_reason=range_reason,
    )
    return dataclasses.field(default=default, metadata={_METADATA_KEY: declared})


def parameters_of(source: object) -> dict[str, Parameter]:
    """Return the parameters of a ``source``, or of its class, by name and in their order."""
    source_class = source if isinstance(source, type) else type(source)
    parameters = _PARAMETERS.get(source_class)
    if parameters is None:
        parameters = _PARAMETERS[source_class] = _parameters_of_class(source_class)
    return parameters


def _parameters_of_class(source_class: type) -> dict[str, Parameter]:
    if not dataclasses.is_dataclass(source_class):
        return {}
    fields = [field for field in dataclasses.fields(source_class) if field.init]
    parameters = {field.name: _parameter_from(field) for field in fields}
    amplitudes = [name for name, declared in parameters.items() if declared.amplitude]
    if len(amplitudes) > 1:
        raise SourceError(
            f"{source_class.__name__} declares {' and '.join(amplitudes)} as its amplitude; "
            "a limit is given on one parameter, so keep amplitude= on only one of them"
        )
    return parameters


def _parameter_from(field: dataclasses.Field[Any]) -> Parameter:
    """A field that was not made by ``parameter`` has no unit and no range."""
    annotation = field.type.__name__ if isinstance(field.type, type) else str(field.type)
    kind = _KINDS.get(annotation.removesuffix(" | None"), object)
    default = field.default if field.default_factory is MISSING else field.default_factory()
    declared = field.metadata.get(_METADATA_KEY)
    if declared is None:
        return Parameter(field.name, kind, default)
    if declared.choices:
        kind = str
    elif kind is object:
        kind = float
    return dataclasses.replace(declared, name=field.name, kind=kind, default=default)
