"""Let a source follow the primordial power law of a Cobaya model."""

from collections.abc import Collection, Mapping

from distvis.interop.cobaya.codes import BoltzmannCode
from distvis.interop.cobaya.model import LOG, Inputs, refusal
from distvis.interop.cobaya.names import LATE_AMPLITUDE, POWER_LAW


def parameter_for(key: str, inputs: Inputs, code: BoltzmannCode | None) -> str | None:
    """Return the name of the Cobaya parameter that sets one number of the power law.

    Parameters
    ----------
    key : str
        "A_s", "n_s", "running" or "k_pivot".
    inputs : Inputs
        The model's input parameters.
    code : BoltzmannCode or None
        The model's CLASS or CAMB.

    Returns
    -------
    str or None
        None means that the code has the value or, without a code, that the model leaves it open.
    """
    in_model = [name for name in POWER_LAW[key] if name in inputs]
    indirect = LATE_AMPLITUDE if key == "A_s" else ()
    computed = [name for name in POWER_LAW[key] if name in inputs.computed]
    if code is not None:
        # In post the code would find A_s again, with other settings than the chain's.
        stored = [name for name in computed if name in inputs.stored]
        if stored and any(code.takes(name) for name in indirect):
            return stored[0]
        in_code = [name for name in (*POWER_LAW[key], *indirect) if code.takes(name)]
        if in_code:
            _require_one_value(key, in_code[0], in_model, inputs)
            return None

    if in_model:
        chosen = in_model[0]
        _require_one_value(key, chosen, in_model, inputs)
        if code is not None:
            LOG.warning(
                "distvis follows %s, but %s does not get it and keeps its default",
                chosen,
                code.name,
            )
        return chosen
    if code is not None:
        # The code's own value serves for one that it works out, or gets from another theory.
        computed = [name for name in computed if name in inputs.offered and not code.knows(name)]
    if computed:
        return computed[0]
    for name in indirect:
        if name in inputs:
            raise refusal(
                f"the model sets the amplitude by {name}, and no CLASS or CAMB works out A_s from "
                "it; set A_s or As in its place"
            )
    for name in POWER_LAW[key]:
        if code is None and name in inputs.derived:
            LOG.warning(
                f"distvis keeps its default {key}, since the model's {name} is worked out only "
                "afterwards; define that with value: in place of derived:"
            )
    return None


def departing_setting(
    harmless: Mapping[str, tuple[object, ...]],
    declared: Collection[str],
    inputs: Inputs,
    code: BoltzmannCode | None,
) -> str | None:
    """Return a setting by which the model's spectrum is of another kind than a source's, if any.

    Parameters
    ----------
    harmless : mapping
        The settings to check, each with the values that the source can follow.
    declared : collection of str
        The source's parameters. It may have one of its own for a departure from the power law.
    inputs : Inputs
        The model's input parameters.
    code : BoltzmannCode or None
        The model's CLASS or CAMB.
    """
    fixed = inputs.constants | ({} if code is None else code.fixed_arguments)
    for setting, harmless_values in harmless.items():
        if setting in declared:
            continue
        value = fixed.get(setting, harmless_values[0])
        if isinstance(value, type):
            value = value.__name__  # CAMB takes a class or its name
        if inputs.varies(setting) or value not in harmless_values:
            return setting
    return None


def no_power_law(setting: str, source_name: str) -> Exception:
    """Return the error for a ``setting`` that the source called ``source_name`` cannot follow."""
    return refusal(
        f"the model sets {setting}, and the source {source_name} is a power law with running, of "
        f"adiabatic modes only; remove {setting}. Another adiabatic spectrum can be given as a "
        "file, as a subclass of heating.PowerSpectrum, or to the source acoustic by a theory that "
        "provides primordial_scalar_pk"
    )


def _require_one_value(key: str, chosen: str, others: Collection[str], inputs: Inputs) -> None:
    """Two names for one quantity are in order if one is a function of the other."""
    for other in others:
        either_varies = inputs.varies(chosen) or inputs.varies(other)
        if other != chosen and either_varies and not inputs.vary_together(chosen, other):
            raise refusal(
                f"the model sets {key} twice, by {chosen} and by {other}; remove one of them, or "
                "make it a function of the other"
            )
