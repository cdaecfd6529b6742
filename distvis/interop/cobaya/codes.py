"""Ask the CLASS or the CAMB of a Cobaya model for its cosmology and its primordial spectrum."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from cobaya.model import Model
from cobaya.tools import str_to_list

from distvis.cosmology import Cosmology
from distvis.interop.cobaya.model import Inputs, as_number, refusal
from distvis.interop.cosmologies import from_camb, from_class_background, require_constant_constants

_CLASS_PIVOT = 0.05  # in 1/Mpc; CLASS's default, which it does not report


class BoltzmannCode(ABC):
    """The Boltzmann code of a model.

    Parameters
    ----------
    component : cobaya.theory.Theory
        Cobaya's wrapper of the code.
    model : cobaya.model.Model
        The model that it belongs to.

    Attributes
    ----------
    name : str
        What messages call the code.
    product : str
        The result that distvis requires of it.
    own_names : dict
        The code's name for each of distvis's cosmological parameters.
    fixed_arguments : dict
        Its ``extra_args``.
    """

    name: ClassVar[str]
    product: ClassVar[str]
    own_names: ClassVar[dict[str, str]]

    def __init__(self, component: Any, model: Model) -> None:
        self._component = component
        # The wrapper of CAMB removes some arguments from its own copy, so these are as given.
        given = model.info()["theory"][component.get_name()]
        if not isinstance(given, dict) or "extra_args" not in given:
            given = vars(component)
        extra_args = given.get("extra_args") or {}
        self.fixed_arguments = {key: as_number(value) for key, value in extra_args.items()}
        if getattr(component, "external_primordial_pk", False):
            self.fixed_arguments["external_primordial_pk"] = True
        self._required = str_to_list(getattr(component, "requires", None) or [])
        self._converted: tuple[object, Cosmology] | None = None

    @property
    def parameters(self) -> list[str]:
        """The names of the model's parameters that Cobaya passes to the code."""
        return self._component.get_attr_list_with_helpers("input_params")

    def takes(self, name: str) -> bool:
        """Return whether the code is given ``name``, as a parameter or as a fixed argument."""
        return name in self.parameters or name in self.fixed_arguments

    def has_meaning_for(self, name: str) -> bool:
        """Return whether ``name`` is one of the code's own, as "tau" is, even if it is not set."""
        component = self._component
        supported = {*component.renames, *component.get_can_support_params()}
        return name in supported or self.takes(name)

    def provides(self, name: str) -> bool:
        """Return whether the code can work out the parameter called ``name``."""
        return name in self._component.get_can_provide_params()

    def knows(self, name: str) -> bool:
        """Return whether the code works out ``name``, or requires it of another component."""
        return self.provides(name) or name in self._required

    def requirements(self) -> dict[str, Any]:
        """Return what distvis must ask Cobaya for."""
        return {self.product: None}

    def cosmology(self) -> Cosmology:
        """Return the code's cosmology at the current point."""
        result = self._component.current_state[self.product]
        # While a sampler moves only fast parameters, Cobaya hands out the same result again.
        if self._converted is None or self._converted[0] is not result:
            self._converted = (result, self._cosmology_from(result))
        return self._converted[1]

    @abstractmethod
    def prepare(self, inputs: Inputs) -> None:
        """Get ready for the first point, in a model with these ``inputs``."""

    @abstractmethod
    def power_law(self) -> dict[str, float]:
        """Return A_s, n_s, running and k_pivot (in 1/Mpc) at the current point."""

    @abstractmethod
    def departure_from_power_law(self) -> str:
        """Return what makes the current spectrum no adiabatic power law with running, or ""."""

    @abstractmethod
    def _cosmology_from(self, result: Any) -> Cosmology: ...


class Camb(BoltzmannCode):
    """CAMB, whose result holds all of its parameters."""

    name = "CAMB"
    product = "CAMBdata"
    own_names: ClassVar[dict[str, str]] = {
        "omega_b": "ombh2",
        "omega_cdm": "omch2",
        "N_eff": "nnu",
        "Y_p": "YHe",
        "T_cmb": "TCMB",
        "h": "H0 (which is 100 h)",
    }

    def prepare(self, inputs: Inputs) -> None:
        """CAMB needs no preparation."""

    def requirements(self) -> dict[str, Any]:
        # The wrapper insists on a use for sigma8, and post leaves out the likelihood that had one.
        if "sigma8" in self.parameters:
            return super().requirements() | {"sigma8_z": {"z": [0]}}
        return super().requirements()

    def power_law(self) -> dict[str, float]:
        law = self._component.get_CAMBdata().Params.InitPower
        return {"A_s": law.As, "n_s": law.ns, "running": law.nrun, "k_pivot": law.pivot_scalar}

    def departure_from_power_law(self) -> str:
        parameters = self._component.get_CAMBdata().Params
        if parameters.scalar_initial_condition != "initial_adiabatic":
            return "scalar_initial_condition"
        if type(parameters.InitPower).__name__ != "InitialPowerLaw":
            return "initial_power_model"
        return "nrunrun" if parameters.InitPower.nrunrun else ""

    def _cosmology_from(self, result: Any) -> Cosmology:
        return from_camb(result)


class Class(BoltzmannCode):
    """CLASS, which gives a table of its densities, and single numbers on request."""

    name = "CLASS"
    product = "CLASS_background"
    own_names: ClassVar[dict[str, str]] = {
        "omega_b": "omega_b",
        "omega_cdm": "omega_cdm",
        "N_eff": "Neff",
        "Y_p": "YHe",
        "T_cmb": "T_cmb",
        "h": "h",
    }

    @property
    def has_external_spectrum(self) -> bool:
        """Whether CLASS reads its primordial spectrum from a command of the user's."""
        return "external_Pk" in map(self.fixed_arguments.get, ("Pk_ini_type", "P_k_ini type"))

    def ensure_spectrum(self) -> None:
        """Make CLASS work out its primordial spectrum, which it skips if it has no output."""
        arguments = self._component.extra_args
        if not arguments.get("output"):
            arguments["output"] = "dTk"
            # By default, CLASS refuses a spectrum that does not pass k = 1e6/Mpc.
            arguments.setdefault("hmcode_max_k_extra", 1.0)

    def prepare(self, inputs: Inputs) -> None:
        settings = dict(self.fixed_arguments)
        for name in self.parameters:
            settings[name] = inputs.constants.get(name, float("nan"))  # NaN equals no value
        try:
            require_constant_constants(settings)
        except ValueError as error:
            raise refusal(str(error)) from None
        # CLASS reports all of these, but its wrapper lists only some as fit for a requirement.
        numbers = ("Neff", "YHe", "T_cmb", "A_s", "n_s", "alpha_s", "beta_s")
        self._component.must_provide(**dict.fromkeys(numbers))

    def power_law(self) -> dict[str, float]:
        reported = self._component.get_param
        if "k_pivot" in self.parameters:
            k_pivot = reported("k_pivot")
        else:
            k_pivot = self.fixed_arguments.get("k_pivot", _CLASS_PIVOT)
        return {
            "A_s": reported("A_s"),
            "n_s": reported("n_s"),
            "running": reported("alpha_s"),
            "k_pivot": k_pivot,
        }

    def departure_from_power_law(self) -> str:
        return "beta_s" if self._component.get_param("beta_s") else ""

    def _cosmology_from(self, result: Any) -> Cosmology:
        reported = self._component.get_param
        found = from_class_background(result, reported("Neff"), reported("YHe"))
        return found.clone(T_cmb=reported("T_cmb"))  # the table has it only to its own precision


def boltzmann_code(model: Model) -> BoltzmannCode | None:
    """Return the CLASS or the CAMB of a ``model``, or None if it has neither."""
    for component in model.theory.values():
        for kind in (Camb, Class):
            if hasattr(component, f"get_{kind.product}"):
                return kind(component, model)
    return None
