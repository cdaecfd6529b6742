"""Refuse a value of JAX or PyTorch whose gradient would be lost, without importing either."""

import sys
from typing import Any

from distvis.errors import GradientError

_WAY_ON = (
    "distvis computes with NumPy, which would lose the gradient. Write 𝒫 or the heating rate as "
    "one array of JAX or PyTorch, and give it to a response operator, Experiment.response(vis, "
    "k=... or z=...); distvis.interop.jax_lookup has J for JAX. If no gradient is wanted, give a "
    "plain number or array, such as tensor.detach()"
)
_PLAIN_TYPES = frozenset({float, int})


def refuse_gradient(name: str, value: object) -> None:
    """Raise if ``value``, or any item in it if it is a list, carries a gradient or is traced."""
    # A library that nobody has imported cannot have made the value.
    if ("jax" in sys.modules or "torch" in sys.modules) and _carries_gradient(value):
        raise GradientError(f"a value that JAX or PyTorch traces was given as {name}. {_WAY_ON}")


def traced_value_error(function_name: str) -> GradientError:
    """Return the error for a user's function in which JAX or PyTorch refused NumPy a value."""
    return GradientError(f"{function_name} uses a value that JAX or PyTorch traces. {_WAY_ON}")


def is_about_a_gradient(error: Exception) -> bool:
    """Return whether an ``error`` is the refusal of JAX or PyTorch to turn a value into NumPy's."""
    is_from_jax = type(error).__module__.partition(".")[0] == "jax" and "trace" in str(error)
    return is_from_jax or (isinstance(error, RuntimeError) and "requires grad" in str(error))


def _carries_gradient(value: Any) -> bool:
    if isinstance(value, list | tuple):
        is_plain = _PLAIN_TYPES.issuperset(map(type, value))  # quick, for a long list
        return not is_plain and any(map(_carries_gradient, value))
    if isinstance(value, getattr(sys.modules.get("jax.core"), "Tracer", ())):
        return True
    torch: Any = sys.modules.get("torch")
    if not (hasattr(torch, "is_tensor") and torch.is_tensor(value)):
        return False
    # Under torch.no_grad() nothing is recorded, so nothing can be lost.
    is_recorded = value.requires_grad and torch.is_grad_enabled()
    return is_recorded or torch.autograd.forward_ad.unpack_dual(value).tangent is not None
