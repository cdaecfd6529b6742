"""Read the option ``heating``, and make its sources at each point of a Cobaya model."""

import math
import re
from collections.abc import Collection, Mapping
from typing import Any

from distvis import heating
from distvis.distortions.result import REPORTED
from distvis.errors import OutOfRangeError, SourceError
from distvis.interop.cobaya import primordial
from distvis.interop.cobaya.codes import BoltzmannCode
from distvis.interop.cobaya.model import LOG, GetParameter, Inputs, as_number, refusal
from distvis.interop.cobaya.names import (
    ADIABATIC_VALUES,
    LOG_AMPLITUDE,
    POWER_LAW,
    POWER_LAW_VALUES,
    is_for_class,
)
from distvis.interop.cobaya.provided import ProvidedSpectrum
from distvis.parameters.declaration import Parameter, parameters_of
from distvis.sources.history import History
from distvis.specs.classes import argument_value, require_arguments, require_known
from distvis.specs.sources import SourceEntry, source_class, source_entries

_STARTS_AS_NUMBER = re.compile(r"\s*[+-]?\.?\d")
_LARGEST_EXPONENT = 700.0  # math.exp overflows a little above this


def entries_of(option: Any) -> list[SourceEntry]:
    """Return each source of the ``option`` called heating.

    The option maps a source's name to its settings, or to a list of settings if it comes more than
    once. It may also be a name alone, or a list of any of these.
    """
    if option is None:
        return []
    if isinstance(option, str):
        return entries_of({option: None})
    if isinstance(option, list | tuple):
        return [entry for item in option for entry in entries_of(item)]
    if not isinstance(option, Mapping):
        raise refusal("give heating, as in {decay: {fraction: f_dm, lifetime: 1e8}}")

    written = []
    for name, given in option.items():
        for settings in given if isinstance(given, list | tuple) and given else [given]:
            if not isinstance(settings or {}, Mapping):
                raise refusal(
                    f"give the settings of {name} by name, as in {{decay: {{fraction: f_dm, "
                    f"lifetime: 1e8}}}}, not as {settings!r:.60}"
                )
            written.append((name, settings or {}))
    return source_entries(written)


class ModelSource:
    """A source whose parameters may come from a Cobaya model.

    Parameters
    ----------
    entry : SourceEntry
        Its name and settings.
    inputs : Inputs
        The model's input parameters.
    spectrum : ProvidedSpectrum or None
        The primordial spectrum that another component of the model provides.

    Attributes
    ----------
    names : dict
        The Cobaya parameter for each parameter of the source that has one.
    spectrum : ProvidedSpectrum or None
        That spectrum, if the source follows it.
    """

    def __init__(
        self, entry: SourceEntry, inputs: Inputs, spectrum: ProvidedSpectrum | None
    ) -> None:
        self._name, self._inputs = entry.name, inputs
        self._class = source_class(entry.name)
        self._declared = parameters_of(self._class)
        self.names: dict[str, str] = {}
        self._values: dict[str, Any] = {}  # the parameters that the settings fix
        self._namesakes: list[str] = []  # those of ``names`` that the settings do not give
        self._code: BoltzmannCode | None = None  # if the source follows its power law
        require_known(entry.name, self._class, entry.arguments)
        for key, value in entry.arguments.items():
            if self._is_name(self._declared[key], value):
                self.names[key] = value
            else:
                self._values[key] = self._fixed_value(self._declared[key], value)
        has_no_form = set(entry.arguments) <= {"k_range", "breakpoints"}
        self.spectrum = spectrum if self._class is heating.AcousticDamping and has_no_form else None

    def adopt_namesakes(self, taken: Collection[str]) -> None:
        """Use the model's parameter of the same name for each that the settings leave out.

        ``taken`` are the Cobaya parameters that the settings of any source give a meaning.
        """
        if self.spectrum is not None:
            return
        for key in self._left_out():
            declared = self._declared[key]
            is_primordial = self._has_power_law and key in POWER_LAW
            if is_primordial:
                continue
            if key in self._inputs.derived and key not in REPORTED and not declared.is_required:
                LOG.warning(
                    f"{self._name} keeps its default {key}, since the model's {key} is a derived "
                    f"parameter; define that with value:, or add {{{key}: {key}}} to the settings"
                )
            is_computed = declared.is_required and key in self._inputs.computed
            if key not in self._inputs and not is_computed:
                continue
            if declared.kind in (str, bool):
                raise refusal(
                    f"{key} of {self._name} is no number; give it in the source's settings"
                )
            if key in taken and not declared.is_required:
                LOG.warning(
                    f"{self._name} keeps its default {key}, since the settings give the model's "
                    f"{key} another use; to share it, add {{{key}: {key}}} to its settings"
                )
            else:
                LOG.info("%s takes %s from the model's parameter of that name", self._name, key)
                self.names[key] = key
                self._namesakes.append(key)

    @property
    def candidate_names(self) -> list[str]:
        """The model's parameters that ``adopt_spectrum`` may choose from."""
        if not self._has_power_law:
            return []
        open_keys = [key for key in self._left_out() if key in POWER_LAW]
        return [name for key in open_keys for name in POWER_LAW[key] if name in self._inputs]

    def adopt_spectrum(self, code: BoltzmannCode | None, unused: ProvidedSpectrum | None) -> None:
        """Follow the model's primordial spectrum, in whatever the settings leave out.

        ``code`` is the model's CLASS or CAMB, and ``unused`` is a provided spectrum that no source
        follows. Call this once Cobaya has shared out the parameters.
        """
        if self.spectrum is not None:
            self._check_provided(self.spectrum, code)
        if not self._has_power_law:
            return
        left_out = [key for key in self._left_out() if key in POWER_LAW]
        if unused is not None:
            self._speak_of_unused(unused, left_out)
        setting = primordial.departing_setting(POWER_LAW_VALUES, self._declared, self._inputs, code)
        if not left_out:
            if setting is not None and unused is None:
                LOG.warning(
                    f"{self._name} keeps to its settings, and ignores the model's {setting}"
                )
            return
        if setting is not None:
            raise primordial.no_power_law(setting, self._name)
        self._code = code
        for key in left_out:
            name = primordial.parameter_for(key, self._inputs, code)
            if name is not None:
                self.names[key] = name

    def check(self, code: BoltzmannCode | None) -> None:
        """Stop the run if a parameter is missing or unclear, or if no point could be accepted.

        ``code`` is the model's CLASS or CAMB.
        """
        for key in self._namesakes:
            # A name such as Gamma_dcdm has one meaning, but a source's tau may be a lifetime.
            if code is not None and code.has_meaning_for(key) and not is_for_class(key):
                raise refusal(
                    f"{key} is a parameter of both {self._name} and {code.name}; give it in the "
                    "source's settings, as a value or as the name of another parameter"
                )
        require_arguments(self._name, self._class, [*self._values, *self.names, *self._from_code()])
        for key, name in self.names.items():
            declared = self._declared[key]
            if not _is_logarithm(key, name):
                role = f"{key} of {self._name}"
                self._inputs.require_overlap(name, role, declared.min, declared.max)
        constants = self._inputs.constants
        is_fixed = all(name in constants for name in self.names.values())
        if is_fixed and not self._from_code() and self.spectrum is None:
            self._class(**self._arguments(lambda name: constants[name]))  # runs its own checks

    def at_point(self, provider: Any) -> History:
        """Return the source at the current point, or raise ``OutOfRangeError`` to reject it."""
        arguments = self._arguments(provider.get_param)
        if self.spectrum is not None:
            return self.spectrum.at_point(provider, **arguments)
        if self._code is not None:
            departure = self._code.departure_from_power_law()
            if departure and departure not in self._declared:
                raise primordial.no_power_law(departure, self._name)
            power_law = self._code.power_law()
            arguments |= {key: power_law[key] for key in self._from_code()}
        try:
            return self._class(**arguments)
        except SourceError:
            raise  # a mistake in the class, which no other point would mend
        except ValueError as error:
            if any(self._is_fault(key, arguments[key]) for key in self.names):
                raise
            raise OutOfRangeError(str(error)) from None

    def _check_provided(self, spectrum: ProvidedSpectrum, code: BoltzmannCode | None) -> None:
        setting = primordial.departing_setting(ADIABATIC_VALUES, (), self._inputs, code)
        if setting is not None:
            raise refusal(
                f"the model sets {setting}, and {self._name} is of adiabatic modes only; remove "
                f"{setting}"
            )
        LOG.info("%s follows the primordial spectrum of %s", self._name, spectrum.name)
        if code is not None and code.name != spectrum.name:
            own = [name for names in POWER_LAW.values() for name in names if code.takes(name)]
            if own:
                LOG.warning(
                    f"{self._name} follows the primordial spectrum of {spectrum.name}, while "
                    f"{code.name} has a power law of its own, with {', '.join(own)}"
                )

    def _speak_of_unused(self, spectrum: ProvidedSpectrum, left_out: list[str]) -> None:
        if self._class is heating.AcousticDamping and {"A_s", "n_s"} & set(left_out):
            raise refusal(
                f"the settings of {self._name} cannot change a part of the primordial spectrum of "
                f"{spectrum.name}; remove them to follow it, or give all of {', '.join(POWER_LAW)}"
            )
        LOG.warning(
            f"{self._name} has a form of its own, and does not use the primordial spectrum of "
            f"{spectrum.name}; the source acoustic follows that if it has no settings"
        )

    @property
    def _has_power_law(self) -> bool:
        is_spectrum = issubclass(self._class, heating.PowerSpectrum)
        is_replaced = self._values.get("spectrum") is not None or self.spectrum is not None
        return is_spectrum and {"A_s", "n_s"} <= self._declared.keys() and not is_replaced

    def _left_out(self) -> list[str]:
        return [key for key in self._declared if key not in self._values and key not in self.names]

    def _from_code(self) -> list[str]:
        if self._code is None:
            return []
        return [key for key in self._left_out() if key in POWER_LAW]

    def _arguments(self, get_parameter: GetParameter) -> dict[str, Any]:
        arguments = dict(self._values)
        for key, name in self.names.items():
            value = get_parameter(name)
            if _is_logarithm(key, name):
                value = 1e-10 * math.exp(min(value, _LARGEST_EXPONENT))
            arguments[key] = value
        return arguments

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


def _is_logarithm(key: str, name: str) -> bool:
    return key == "A_s" and name in LOG_AMPLITUDE
