"""Read the option ``heating``, and make its sources at each point of a Cobaya model."""

import math
from collections.abc import Mapping
from typing import Any

from distvis import heating
from distvis.interop.cobaya import primordial
from distvis.interop.cobaya.codes import BoltzmannCode
from distvis.interop.cobaya.model import LOG, GetParameter, Inputs, refusal
from distvis.interop.cobaya.names import (
    ADIABATIC_VALUES,
    LOG_AMPLITUDE,
    POWER_LAW,
    POWER_LAW_VALUES,
)
from distvis.interop.cobaya.provided import ProvidedSpectrum
from distvis.interop.cobaya.settings import Settings
from distvis.sources.history import History
from distvis.specs.classes import require_arguments
from distvis.specs.sources import SourceEntry, source_class, source_entries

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


class ModelSource(Settings):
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
    spectrum : ProvidedSpectrum or None
        That spectrum, if the source follows it.
    """

    def __init__(
        self, entry: SourceEntry, inputs: Inputs, spectrum: ProvidedSpectrum | None
    ) -> None:
        super().__init__(entry.name, source_class(entry.name), entry.arguments, inputs)
        self._code: BoltzmannCode | None = None  # if the source follows its power law
        has_no_form = set(entry.arguments) <= {"k_range", "breakpoints"}
        self.spectrum = spectrum if self._class is heating.AcousticDamping and has_no_form else None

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
        self._refuse_shared_names(code)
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
        return self._made(self._class, arguments)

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

    def _open_to_namesakes(self) -> list[str]:
        if self.spectrum is not None:
            return []
        return [key for key in self._left_out() if not (self._has_power_law and key in POWER_LAW)]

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


def _is_logarithm(key: str, name: str) -> bool:
    return key == "A_s" and name in LOG_AMPLITUDE
