"""The models, their switches and the corrections that lead from one to the next."""

from dataclasses import dataclass, fields

_SWITCHED = ("dc_temperature", "dc_frequency", "compton_temperature")
# The steps in tau that lead from "dc" to each model, in order.
CORRECTIONS: dict[str, tuple[str, ...]] = {
    "dc": (),
    "lowest_order": ("bremsstrahlung", *_SWITCHED),
    "first_order": ("bremsstrahlung", "shape", *_SWITCHED),
    "exact": ("bremsstrahlung", "shape", *_SWITCHED, "higher_order"),
}
MODELS = tuple(CORRECTIONS)

# Below this photon temperature, in K, the perturbative models stop photon transport (Sect. 5.2).
TRANSPORT_STOP_TEMPERATURE = 2.726 * (1 + 2e5)
# Where first_order's μ̂ joins Eq. 70 at low redshift, with a kink (Sect. 5.5).
HIGHEST_MATCHING_FREQUENCY = 1.5


@dataclass(frozen=True, kw_only=True)
class Physics:
    """The processes to include. The model ``dc`` ignores all four.

    ``bremsstrahlung`` is free-free emission (Eq. 24). ``dc_temperature`` and ``dc_frequency`` are
    the corrections to double Compton emission (Eqs. 22 and 23), and ``compton_temperature`` is the
    relativistic correction to Compton scattering (Sect. 6.2).
    """

    bremsstrahlung: bool = True
    dc_temperature: bool = True
    dc_frequency: bool = True
    compton_temperature: bool = True

    def __post_init__(self) -> None:
        for switch in fields(self):
            value = getattr(self, switch.name)
            if value not in (True, False):
                raise TypeError(f"{switch.name} must be True or False, not {value!r}")
            object.__setattr__(self, switch.name, bool(value))


ALL_PHYSICS = Physics()


def check_model(model: str) -> None:
    if model not in MODELS:
        raise ValueError(f"unknown model {model!r}; choose from {', '.join(MODELS)}")
