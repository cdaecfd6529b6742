"""The primordial spectrum that another component of a Cobaya model provides."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
from cobaya.model import Model
from scipy.interpolate import BSpline

from distvis import heating
from distvis.errors import HeatingError, OutOfRangeError
from distvis.interop.cobaya.codes import BoltzmannCode, Class
from distvis.interop.cobaya.model import refusal
from distvis.numerics.arrays import real_array
from distvis.sources.waves import K_RANGE

_PRODUCT = "primordial_scalar_pk"  # the name that Cobaya's wrapper of CAMB gave it
_HIGHEST_K = 1e5  # in 1/Mpc; the heat of shorter waves is thermalized
_FORMS = "{kmin, kmax, Pk} for even steps in ln k, {k, Pk}, or a function of k in 1/Mpc"


class ProvidedSpectrum:
    """The spectrum of a component that provides ``primordial_scalar_pk``.

    Parameters
    ----------
    name : str
        What messages call the component.

    Attributes
    ----------
    requirement : dict
        What distvis must ask Cobaya for. Its options are those that CAMB passes.
    """

    requirement: ClassVar[dict[str, Any]] = {_PRODUCT: {"kmax": _HIGHEST_K, "lmax": None}}

    def __init__(self, name: str) -> None:
        self.name = name

    def prepare(self) -> None:
        """Get ready for the first point, once Cobaya has passed on all requirements."""

    def at_point(
        self, provider: Any, k_range: Any = K_RANGE, breakpoints: Any = ()
    ) -> heating.AcousticDamping:
        """Return the damping of the current spectrum, or raise ``OutOfRangeError`` to reject it.

        ``k_range`` and ``breakpoints`` are the source's settings, in 1/Mpc.
        """
        try:
            whole = _damping_of(self._result(provider))
            low, high = whole.k_range
            return whole.clone(k_range=np.clip(k_range, low, high), breakpoints=breakpoints)
        except HeatingError as error:
            raise refusal(f"cannot use the primordial spectrum of {self.name}: {error}") from None

    def _result(self, provider: Any) -> Any:
        getter = getattr(provider, f"get_{_PRODUCT}", None)
        if getter is None:
            return provider.get_result(_PRODUCT)
        try:
            inspect.signature(getter).bind()
        except TypeError:  # it needs an argument, so it is itself the function of k
            return getter
        return getter()


class _ClassSpectrum(ProvidedSpectrum):
    """The table that CLASS has read from the user's command."""

    requirement: ClassVar[dict[str, Any]] = {"CLASS_primordial": None}

    def __init__(self, code: Class) -> None:
        super().__init__(code.name)
        self._code = code

    def prepare(self) -> None:
        self._code.ensure_spectrum()

    def _result(self, provider: Any) -> Any:
        table = provider.get_CLASS_primordial()
        return table["k [1/Mpc]"], table["P_scalar(k)"]


def provided_spectrum(model: Model, code: BoltzmannCode | None) -> ProvidedSpectrum | None:
    """Return the spectrum that a ``model`` has in place of a power law, or None.

    ``code`` is the model's CLASS or CAMB.
    """
    names = [
        component.get_name()
        for component in model.components
        if _PRODUCT in (*component.get_can_provide(), *component.get_can_provide_methods())
    ]
    if names:
        return ProvidedSpectrum(" or ".join(names))  # Cobaya chooses, by the option "provides"
    if isinstance(code, Class) and code.has_external_spectrum:
        return _ClassSpectrum(code)
    return None


def _damping_of(result: Any) -> heating.AcousticDamping:
    if callable(result):
        return _of_function(result, {})
    if isinstance(result, tuple | list | np.ndarray) and len(result) == 2:
        return _of_table(*result)
    if not isinstance(result, Mapping) or "Pk" not in result:
        raise HeatingError(f"it must be {_FORMS}, but it is {result!r:.80}")
    if callable(result["Pk"]):
        return _of_function(result["Pk"], result)
    return _of_table(_wavenumbers(result), result["Pk"])


def _wavenumbers(table: Mapping[str, Any]) -> Any:
    """Like CAMB, this takes a table with two ends to be log-regular unless it says otherwise."""
    is_regular = table.get("log_regular", True) and "kmin" in table and "kmax" in table
    if not is_regular:
        if "k" not in table:
            raise HeatingError(f"it must be {_FORMS}, but it has {', '.join(table)}")
        return table["k"]
    if not 0 < table["kmin"] < table["kmax"]:
        raise HeatingError("kmin must lie between 0 and kmax")
    k = np.geomspace(table["kmin"], table["kmax"], np.size(table["Pk"]))
    listed = table.get("k", k)
    if np.shape(listed) != k.shape or not np.allclose(listed, k, rtol=1e-3, atol=0):
        raise HeatingError(
            "its k are not evenly spaced in ln k from kmin to kmax; add log_regular: False"
        )
    return k


def _of_table(k: Any, power: Any) -> heating.AcousticDamping:
    if np.any(real_array("Pk", power) < 0):  # as where a sampler makes an oscillation too deep
        raise OutOfRangeError("the primordial spectrum is negative")
    return heating.AcousticDamping(spectrum=(k, power))


def _of_function(
    function: Callable[..., Any], stated: Mapping[str, Any]
) -> heating.AcousticDamping:
    """A function is not called outside a range that is ``stated``, or that it shows itself."""
    nodes = stated.get("k", _nodes_of(function))
    low, high = (np.min(nodes), np.max(nodes)) if np.ndim(nodes) == 1 else K_RANGE
    low = stated.get("kmin", getattr(function, "kmin", low))
    high = stated.get("kmax", getattr(function, "kmax", high))
    return heating.AcousticDamping(spectrum=function, k_range=(low, high))


def _nodes_of(function: Any) -> Any:
    """The nodes of any of SciPy's interpolators, which extrapolate without a word, or None."""
    if hasattr(function, "get_knots"):
        return function.get_knots()
    if isinstance(function, BSpline):
        return function.t[function.k : len(function.t) - function.k]
    return getattr(function, "x", None)
