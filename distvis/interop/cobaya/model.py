"""What distvis needs to know of a Cobaya model's parameters, and how it speaks to the user."""

import inspect
import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

from cobaya.log import LoggedError, get_logger
from cobaya.model import Model
from cobaya.tools import recursive_update, str_to_list

from distvis.distortions.result import REPORTED

# A function that returns the value of a Cobaya parameter at the current point
GetParameter: TypeAlias = Callable[[str], float]

LOG = get_logger("distvis")
_PRIOR_SHARE = 1 - 1e-9  # the part of a prior that a sampler can be expected to visit


def refusal(message: str) -> Exception:
    """Return the error that stops a run with a ``message``."""
    return LoggedError(LOG, "%s", message)


def model_being_built() -> Model | None:
    """Return the model that is setting up the component which calls this, or None.

    Cobaya shows a component its model only after it has shared out the parameters, and has stopped
    at any that nobody asked for. Asking for every name in advance will not do, since CLASS gets
    only the parameters that no other component takes. So the model is found among the callers.
    """
    for names in callers_locals():
        if isinstance(names.get("self"), Model):
            return names["self"]
    return None


def callers_locals() -> Iterator[dict[str, Any]]:
    """Yield the local variables of each function that has led to this call, the nearest first."""
    frame = inspect.currentframe()
    while frame is not None:
        yield frame.f_locals
        frame = frame.f_back


def write_as_saved(input_options: Any, option: str) -> None:
    """Rewrite one ``option`` of a component's ``input_options`` as Cobaya would save it.

    Cobaya saves ``{acoustic: {}}`` as ``{acoustic: null}``. It would then take the unchanged input
    file for another model, and refuse to resume the chain.
    """
    if isinstance(input_options.get(option), Mapping):
        input_options.update(recursive_update({}, {option: input_options[option]}))


def as_number(value: Any) -> Any:
    """Return ``value`` as a float if it is a number that YAML left as text, such as "1e8"."""
    if isinstance(value, str) and re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", value):
        return float(value)
    return value


def file_and_options(option: str, given: Any, reader: Callable[..., object]) -> tuple[str, Any]:
    """Return the path that an ``option`` holds, and the keyword arguments for its ``reader``.

    What is ``given`` is the path itself, or a mapping of "path" and those arguments.
    """
    if not isinstance(given, Mapping):
        return given, {}
    known = list(inspect.signature(reader).parameters)
    if "path" not in given or not set(given) <= set(known):
        raise refusal(f"{option} needs a path, and takes only {', '.join(known)}")
    options = {key: as_number(value) for key, value in given.items() if key != "path"}
    return given["path"], options


class Inputs:
    """The input parameters of a model: those that are sampled, fixed, or functions of these.

    Parameters
    ----------
    model : cobaya.model.Model
        The model.

    Attributes
    ----------
    constants : dict
        The value of each fixed parameter.
    dropped : set of str
        The parameters that Cobaya passes to no component by itself.
    derived : set of str
        The other parameters of the model, which are worked out after or by its components.
    stored : set of str
        In ``post``, the derived parameters whose values are read from the chain.
    offered : set of str
        The parameters that components other than distvis can work out.
    computed : set of str
        Those that are stored or offered.
    """

    def __init__(self, model: Model) -> None:
        parameters = model.parameterization
        constants = parameters.constant_params()
        # Post declares a chain's derived parameters as constants of NaN, and then passes each
        # sample's own values for them. They are no inputs, just as when the chain was run.
        self.stored = {name for name, value in constants.items() if _is_nan(value)}
        self.constants: dict[str, float] = {
            name: value for name, value in constants.items() if name not in self.stored
        }
        self.dropped: set[str] = parameters.dropped_param_set()
        self._names = set(parameters.input_params()) - self.stored
        self.derived: set[str] = (set(parameters.derived_params()) | self.stored) - self._names
        offered = {name for component in model.components for name in _offered_by(component)}
        self.offered = offered - self._names - set(REPORTED)
        self.computed = (self.offered | self.stored) - set(REPORTED)
        self._arguments = parameters.input_dependencies
        self._priors = dict(zip(parameters.sampled_params(), model.prior.pdf, strict=True))

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def varies(self, name: str) -> bool:
        """Return whether the parameter ``name`` is sampled, or a function of a sampled one."""
        return bool(self._sampled_origins(name))

    def vary_together(self, first: str, second: str) -> bool:
        """Return whether some sampled parameter moves both the ``first`` and the ``second``."""
        return bool(self._sampled_origins(first) & self._sampled_origins(second))

    def span(self, name: str) -> tuple[float, float] | None:
        """Return the lowest and the highest value of the parameter ``name``, if they are known."""
        if name in self.constants:
            return self.constants[name], self.constants[name]
        if name in self._priors:
            low, high = self._priors[name].interval(_PRIOR_SHARE)
            return float(low), float(high)
        return None

    def require_overlap(self, name: str, role: str, low: float, high: float) -> None:
        """Stop the run unless the parameter ``name`` can lie between ``low`` and ``high``.

        ``role`` says what the parameter stands for, for the message.
        """
        span = self.span(name)
        if span is None:
            return
        lowest, highest = span
        if highest < low or lowest > high:
            values = (
                f"runs from {lowest:g} to {highest:g}" if lowest < highest else f"is {lowest:g}"
            )
            raise refusal(
                f"{role} must lie between {low:g} and {high:g}, but the parameter {name} {values}, "
                "so every point would be rejected"
            )

    def _sampled_origins(self, name: str) -> set[str]:
        return {name, *self._arguments.get(name, ())} & self._priors.keys()


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _offered_by(component: Any) -> list[str]:
    """The parameters that a component works out, in any of the ways that Cobaya has to say so."""
    declared = getattr(component, "params", None)
    declared = declared if isinstance(declared, Mapping) else {}
    return [
        *component.get_can_provide_params(),
        *component.output_params,
        *str_to_list(getattr(component, "provides", None) or []),
        *(name for name, info in declared.items() if _is_output(info)),
    ]


def _is_output(info: Any) -> bool:
    return isinstance(info, Mapping) and info.get("derived") is True and "value" not in info


class Notices:
    """Warnings that come once, although their cause may return at every point of a chain."""

    def __init__(self) -> None:
        self._given: set[str] = set()

    def warn(self, message: str) -> None:
        """Log ``message`` as a warning, unless an earlier one differed only in its numbers."""
        wording = re.sub(r"[+-]?\d[\d.]*(e[+-]?\d+)?", "", message)
        if wording in self._given:
            LOG.debug("%s", message)
        else:
            self._given.add(wording)
            LOG.warning("%s", message)
