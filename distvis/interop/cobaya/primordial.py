"""Let a source follow the primordial power law of a Cobaya model."""

from collections.abc import Collection

from distvis.interop.cobaya.codes import BoltzmannCode
from distvis.interop.cobaya.model import LOG, Inputs, refusal
from distvis.interop.cobaya.names import LATE_AMPLITUDE, POWER_LAW, POWER_LAW_VALUES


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
    if code is not None:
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
    for name in indirect:
        if name in inputs:
            raise refusal(
                f"the model sets the amplitude by {name}, and no CLASS or CAMB works out A_s from "
                "it; set A_s or As in its place"
            )
    return None


def require_power_law(
    source_name: str, declared: Collection[str], inputs: Inputs, code: BoltzmannCode | None
) -> None:
    """Stop the run if the model's spectrum is no adiabatic power law with running.

    Parameters
    ----------
    source_name : str
        The source that follows the spectrum.
    declared : collection of str
        Its parameters. A source may have one of its own for a departure from the power law.
    inputs : Inputs
        The model's input parameters.
    code : BoltzmannCode or None
        The model's CLASS or CAMB.
    """
    fixed = inputs.constants | ({} if code is None else code.fixed_arguments)
    for setting, harmless_values in POWER_LAW_VALUES.items():
        if setting in declared:
            continue
        value = fixed.get(setting, harmless_values[0])
        if isinstance(value, type):
            value = value.__name__  # CAMB takes a class or its name
        if inputs.varies(setting) or value not in harmless_values:
            raise no_power_law(setting, source_name)


def no_power_law(setting: str, source_name: str) -> Exception:
    """Return the error for a ``setting`` that the source called ``source_name`` cannot follow."""
    return refusal(
        f"the model sets {setting}, and the source {source_name} is a power law with running, of "
        f"adiabatic modes only; remove {setting}. Another adiabatic spectrum can be given as a "
        "file, or as a subclass of heating.PowerSpectrum"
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
