"""The settings of a source or an expansion: values, or names of a Cobaya model's parameters."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

from distvis.distortions.result import REPORTED
from distvis.errors import OutOfRangeError, SourceError
from distvis.interop.cobaya.codes import BoltzmannCode
from distvis.interop.cobaya.model import LOG, Inputs, as_number, refusal
from distvis.interop.cobaya.names import is_for_class
from distvis.parameters.declaration import Parameter, parameters_of
from distvis.specs.classes import argument_value, require_known

Made = TypeVar("Made")
_STARTS_AS_NUMBER = re.compile(r"\s*[+-]?\.?\d")


class Settings:
    """Where each parameter of a class gets its value from.

    Parameters
    ----------
    name : str
        What the input file calls the class.
    owner : type
        The class.
    arguments : mapping
        The settings as they are written.
    inputs : Inputs
        The model's input parameters.

    Attributes
    ----------
    names : dict
        The Cobaya parameter for each parameter of the class that has one.
    """

    def __init__(
        self, name: str, owner: type[Any], arguments: Mapping[str, Any], inputs: Inputs
    ) -> None:
        self._name, self._class, self._inputs = name, owner, inputs
        self._declared = parameters_of(owner)
        self.names: dict[str, str] = {}
        self._values: dict[str, Any] = {}  # the parameters that the settings fix
        self._namesakes: list[str] = []  # those of ``names`` that the settings do not give
        require_known(name, owner, arguments)
        for key, value in arguments.items():
            if self._is_name(self._declared[key], value):
                self.names[key] = value
            else:
                self._values[key] = self._fixed_value(self._declared[key], value)

    def adopt_namesakes(self, taken: Collection[str]) -> None:
        """Use the model's parameter of the same name for each that the settings leave out.

        ``taken`` are the Cobaya parameters that the settings of any source give a meaning.
        """
        for key in self._open_to_namesakes():
            declared = self._declared[key]
            is_derived = key in self._inputs.derived or key in self._inputs.computed
            if is_derived and key not in REPORTED and not declared.is_required:
                LOG.warning(
                    f"{self._name} keeps its default {key}, since the model's {key} is a derived "
                    f"parameter; define that with value:, or add {{{key}: {key}}} to the settings"
                )
            is_computed = declared.is_required and key in self._inputs.computed
            if key not in self._inputs and not is_computed:
                continue
            if declared.kind in (str, bool):
                raise refusal(f"{key} of {self._name} is no number; give it in its settings")
            if key in taken and not declared.is_required:
                LOG.warning(
                    f"{self._name} keeps its default {key}, since the settings give the model's "
                    f"{key} another use; to share it, add {{{key}: {key}}} to its settings"
                )
            else:
                LOG.info("%s takes %s from the model's parameter of that name", self._name, key)
                self.names[key] = key
                self._namesakes.append(key)

    def _left_out(self) -> list[str]:
        return [key for key in self._declared if key not in self._values and key not in self.names]

    def _open_to_namesakes(self) -> list[str]:
        return self._left_out()

    def _refuse_shared_names(self, code: BoltzmannCode | None) -> None:
        for key in self._namesakes:
            # A name such as Gamma_dcdm has one meaning, but a source's tau may be a lifetime.
            if code is not None and code.has_meaning_for(key) and not is_for_class(key):
                raise refusal(
                    f"{key} is a parameter of both {self._name} and {code.name}; give it in its "
                    "settings, as a value or as the name of another parameter"
                )

    def _made(self, make: Callable[..., Made], arguments: Mapping[str, Any]) -> Made:
        """What ``make`` returns, or ``OutOfRangeError`` if it refuses the values of this point."""
        try:
            return make(**arguments)
        except SourceError:
            raise  # a mistake in the class, which no other point would mend
        except ValueError as error:
            if any(self._is_fault(key, arguments[key]) for key in self.names):
                raise
            raise OutOfRangeError(str(error)) from None

    def _is_name(self, declared: Parameter, value: Any) -> bool:
        """Whether a setting names a Cobaya parameter, rather than being a value such as "1yr"."""
        if not isinstance(value, str) or declared.kind in (str, bool):
            return False
        if value in self._inputs:
            return True
        # Another component may work it out, so any other word for a number is a name too.
        return declared.kind is not object and not _STARTS_AS_NUMBER.match(value)

    def _fixed_value(self, declared: Parameter, value: Any) -> Any:
        if declared.kind is object:
            return as_number(value)
        return declared.checked(argument_value(self._name, declared, value), self._name)

    def _is_fault(self, key: str, value: float) -> bool:
        """Whether a value shows a mistake in the model, rather than a point outside a range."""
        needs_whole_number = self._declared[key].kind is int
        return math.isnan(value) or (needs_whole_number and not float(value).is_integer())
