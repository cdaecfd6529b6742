"""A Cobaya theory that provides the distortion of a heating history."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from cobaya.log import LoggedError
from cobaya.theory import Theory

from distvis.cosmology import Cosmology
from distvis.errors import OutOfRangeError
from distvis.heating import Distortion, History, distortion, read
from distvis.heating.named import source_class
from distvis.table.lookup import open_table

_PROVIDED = ("mu", "y", "temperature_shift", "energy", "energy_in_distortion", "late_energy")
# What samplers of CLASS and CAMB call each parameter, or something that sets it.
_ALIASES = {
    "omega_b": ("omega_b", "ombh2", "omegabh2", "Omega_b"),
    "omega_cdm": ("omega_cdm", "omch2", "omegach2", "Omega_cdm"),
    "N_eff": ("N_eff", "Neff", "nnu", "N_ur"),
    "Y_p": ("Y_p", "YHe", "yhe"),
    "T_cmb": ("T_cmb", "TCMB"),
}


class Distortions(Theory):
    """Provides ``mu``, ``y`` and the other numbers of a ``Distortion`` as derived parameters.

    ``heating`` maps each source's name to its arguments, and ``cosmology`` holds those of
    ``Cosmology``. Each is a number or the name of a Cobaya parameter. A likelihood that requires
    ``distortion`` gets the whole result from ``provider.get_distortion()``.
    """

    heating: Any = None
    heating_file: str | None = None
    cosmology: Any = None
    table: str | None = None
    channels: Any = None
    # Otherwise Cobaya takes any exception for a point of zero likelihood.
    stop_at_error = True
    speed = 2000

    def initialize(self) -> None:
        self._table = open_table(self.table)
        self._cosmology = _settings(self.cosmology)
        if unknown := set(self._cosmology) - {item.name for item in fields(Cosmology)}:
            raise self._error(f"cosmology has no {min(unknown)}, only {', '.join(_ALIASES)}")
        if not isinstance(self.heating or {}, Mapping) or not (self.heating or self.heating_file):
            raise self._error("give heating, as in {decay: {fraction: f_dm, lifetime: 1e8}}")
        self._sources = [
            (source_class(name, given or {}), _settings(given))
            for name, given in (self.heating or {}).items()
        ]
        self._from_file: list[History] = [read(self.heating_file)] if self.heating_file else []
        # A fixed setting that is out of range is a fault, not a point to reject at every step.
        fixed = {key: value for key, value in self._cosmology.items() if not _is_name(key, value)}
        varied = {key: self._table.ranges[key][0] for key in self._cosmology.keys() - fixed.keys()}
        self._table.at(Cosmology(**fixed, **varied))

    def get_can_provide_params(self) -> list[str]:
        return list(_PROVIDED)

    def must_provide(self, **requirements: Any) -> dict[str, None]:
        # Asked for here, parameters stay available to CLASS and CAMB, which take what is unclaimed.
        super().must_provide(**requirements)
        return dict.fromkeys(self._parameter_names())

    def initialize_with_provider(self, provider: Any) -> None:
        super().initialize_with_provider(provider)
        self._declare_cost(provider.model)
        present = provider.model.parameterization.input_params()
        for name, aliases in _ALIASES.items():
            if name not in self._cosmology and (found := [a for a in aliases if a in present]):
                raise self._error(
                    f"the model sets {found[0]}, which distvis would ignore; give a number or a "
                    f"parameter for it, as in cosmology: {{{name}: {aliases[0]}}}"
                )

    def calculate(self, state: dict[str, Any], want_derived: bool = True, **_: Any) -> bool:
        parameters = self._values(self._cosmology)
        try:
            vis = self._table.at(Cosmology(**parameters))
        except OutOfRangeError as outside:
            self.log.debug("rejected: %s", outside)
            return False
        except ValueError:
            if any(value != value for value in parameters.values()):
                raise
            return False  # an unphysical value is outside the table too
        sources = [source(**self._values(settings)) for source, settings in self._sources]
        histories: list[History] = [*self._from_file, *sources]
        history = sum(histories[1:], histories[0])
        state["distortion"] = result = distortion(history, vis, channels=self.channels)
        state["derived"] = {name: getattr(result, name) for name in _PROVIDED}
        return True

    def get_distortion(self) -> Distortion:
        return self.current_state["distortion"]

    def _parameter_names(self) -> list[str]:
        groups = [self._cosmology, *(settings for _, settings in self._sources)]
        return [value for group in groups for key, value in group.items() if _is_name(key, value)]

    def _declare_cost(self, model: Any) -> None:
        """Cobaya's blocking overlooks required parameters, and would divide by their zero cost."""
        for sampled, inputs in model.parameterization.sampled_input_dependence().items():
            if {sampled, *inputs} & set(self._parameter_names()):
                model.sampled_dependence[sampled].append(self)

    def _values(self, settings: dict[str, Any]) -> dict[str, Any]:
        return {
            key: self.provider.get_param(value) if _is_name(key, value) else value
            for key, value in settings.items()
        }

    def _error(self, message: str) -> Exception:
        return LoggedError(self.log, "%s", message)


def _settings(given: Mapping[str, Any] | None) -> dict[str, Any]:
    """YAML may leave a number such as 1e8 as text."""
    return {
        key: float(value) if isinstance(value, str) and value[:1] in "+-.0123456789" else value
        for key, value in (given or {}).items()
    }


def _is_name(key: str, value: Any) -> bool:
    return isinstance(value, str) and key != "wave"
