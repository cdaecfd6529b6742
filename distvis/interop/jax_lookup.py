"""J, τ, the branching ratios and μ̂ from a table, for JAX's ``jit``, ``vmap`` and ``grad``.

All arguments broadcast. A concrete value that is out of range raises, as elsewhere in distvis.
Under ``jit`` or ``vmap`` nothing can raise, so the result and its gradient are NaN there.

A cosmological parameter that is left out has the value that the table fixes, or else Planck's.
A gradient that the table cannot give, because it fixes that parameter, always raises. Any other
is that of the table's polynomial, so on a sparse grid it is 0 in a parameter whose whole effect is
far below the build's tolerance.
"""

import math
import os
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from distvis.cosmology import MEANINGS, PLANCK18
from distvis.distortions.responses import Response
from distvis.errors import OutOfRangeError
from distvis.interop.export.depth_table import Z_LAST, lowest_corner
from distvis.interop.export.shape_table import X_BOUNDS, Z_BOUNDS
from distvis.interop.export.term_sums import parameter_bounds
from distvis.numerics.recent import Recent
from distvis.parameters.quantities import in_unit
from distvis.solution.ranges import NEGLIGIBLE_J, Z_MAX
from distvis.table.axes import DENSITIES
from distvis.table.expansion import WAY_ON, WAY_TO_TEMPERATURES, KeywordError
from distvis.table.lookup import Table, open_table

try:
    import jax
    import jax.numpy as jnp
    from jax.typing import ArrayLike

    from distvis.interop.jax_kernels import Kernels
except ImportError as error:
    raise ImportError(
        "jax_lookup needs JAX, which comes with the extra 'jax' of distvis"
    ) from error

_TableOrPath = Table | str | os.PathLike[str] | None
# An expansion's parameter of such a name gets a "_" appended.
_OWN_ARGUMENTS = ("z_h", "x", "z", "table")
_NO_SHAPE = "mu_hat takes x = h nu / kT and then z, and distvis has it nowhere else"
_KERNELS = Recent(8)  # by the table's content, so that a table opened again is not compiled again


def tau(
    z_h: ArrayLike,
    omega_b: ArrayLike | None = None,
    omega_cdm: ArrayLike | None = None,
    N_eff: ArrayLike | None = None,
    Y_p: ArrayLike | None = None,
    T_cmb: ArrayLike | None = None,
    *,
    table: Table | str | os.PathLike[str] | None = None,
    model: str = "exact",
    **expansion: ArrayLike,
) -> jax.Array:
    """Return the thermalization optical depth τ = -ln J until today.

    Parameters
    ----------
    z_h : array_like
        The redshift of the heating, up to 2e7.
    omega_b : array_like, optional
        The physical density of baryons, Ω_b h².
    omega_cdm : array_like, optional
        The physical density of cold dark matter, Ω_cdm h².
    N_eff : array_like, optional
        The effective number of neutrino species.
    Y_p : array_like, optional
        The helium mass fraction.
    T_cmb : array_like, optional
        The CMB temperature today, in K.
    table : Table, str or path, optional
        A table, or what ``distvis.open_table`` takes. The default is the shipped one.
    model : str, optional
        One of the table's models.
    **expansion : array_like
        If the table is for an expansion, each parameter of that which has a range.
    """
    call = _Call(table, model, (omega_b, omega_cdm, N_eff, Y_p, T_cmb), expansion)
    return call.kernels.tau(_checked("z_h", z_h, (0.0, Z_LAST)), *call.parameters)


def J(
    z_h: ArrayLike,
    omega_b: ArrayLike | None = None,
    omega_cdm: ArrayLike | None = None,
    N_eff: ArrayLike | None = None,
    Y_p: ArrayLike | None = None,
    T_cmb: ArrayLike | None = None,
    *,
    table: Table | str | os.PathLike[str] | None = None,
    model: str = "exact",
    **expansion: ArrayLike,
) -> jax.Array:
    """Return the share of the energy released that is still a distortion today.

    Parameters
    ----------
    z_h : array_like
        The redshift of the heating. Above 2e7, J is 0 if it is below 1e-40 there.
    omega_b : array_like, optional
        The physical density of baryons, Ω_b h².
    omega_cdm : array_like, optional
        The physical density of cold dark matter, Ω_cdm h².
    N_eff : array_like, optional
        The effective number of neutrino species.
    Y_p : array_like, optional
        The helium mass fraction.
    T_cmb : array_like, optional
        The CMB temperature today, in K.
    table : Table, str or path, optional
        A table, or what ``distvis.open_table`` takes. The default is the shipped one.
    model : str, optional
        One of the table's models.
    **expansion : array_like
        If the table is for an expansion, each parameter of that which has a range.
    """
    call = _Call(table, model, (omega_b, omega_cdm, N_eff, Y_p, T_cmb), expansion)
    return call.at_any_redshift(call.kernels.visibility, z_h)


def branching(
    z_h: ArrayLike,
    omega_b: ArrayLike | None = None,
    omega_cdm: ArrayLike | None = None,
    N_eff: ArrayLike | None = None,
    Y_p: ArrayLike | None = None,
    T_cmb: ArrayLike | None = None,
    *,
    table: Table | str | os.PathLike[str] | None = None,
    **expansion: ArrayLike,
) -> Response:
    """Return the μ, y and temperature shift today, per unit Δρ/ρ released.

    They are those of ``heating.branching``, with its default channels.

    Parameters
    ----------
    z_h : array_like
        The redshift of the heating.
    omega_b : array_like, optional
        The physical density of baryons, Ω_b h².
    omega_cdm : array_like, optional
        The physical density of cold dark matter, Ω_cdm h².
    N_eff : array_like, optional
        The effective number of neutrino species.
    Y_p : array_like, optional
        The helium mass fraction.
    T_cmb : array_like, optional
        The CMB temperature today, in K.
    table : Table, str or path, optional
        A table, or what ``distvis.open_table`` takes. The default is the shipped one.
    **expansion : array_like
        If the table is for an expansion, each parameter of that which has a range.

    Returns
    -------
    Response
        A named tuple of the arrays ``mu``, ``y`` and ``temperature_shift``.
    """
    call = _Call(table, "exact", (omega_b, omega_cdm, N_eff, Y_p, T_cmb), expansion, fits=True)
    return Response(*call.at_any_redshift(call.kernels.branching, z_h))


def mu_hat(
    x: ArrayLike,
    z: ArrayLike,
    omega_b: ArrayLike | None = None,
    omega_cdm: ArrayLike | None = None,
    N_eff: ArrayLike | None = None,
    Y_p: ArrayLike | None = None,
    T_cmb: ArrayLike | None = None,
    *,
    table: Table | str | os.PathLike[str] | None = None,
    model: str = "exact",
    **expansion: ArrayLike,
) -> jax.Array:
    """Return μ̂, the shape of the chemical potential long after the heating.

    Parameters
    ----------
    x : array_like
        The frequency hν/kT, from 1e-4 to 100.
    z : array_like
        The redshift, from 2e5 to 2e7.
    omega_b : array_like, optional
        The physical density of baryons, Ω_b h².
    omega_cdm : array_like, optional
        The physical density of cold dark matter, Ω_cdm h².
    N_eff : array_like, optional
        The effective number of neutrino species.
    Y_p : array_like, optional
        The helium mass fraction.
    T_cmb : array_like, optional
        The CMB temperature today, in K.
    table : Table, str or path, optional
        A table, or what ``distvis.open_table`` takes. The default is the shipped one.
    model : str, optional
        One of the table's models.
    **expansion : array_like
        If the table is for an expansion, each parameter of that which has a range.
    """
    call = _Call(table, model, (omega_b, omega_cdm, N_eff, Y_p, T_cmb), expansion)
    return call.kernels.mu_hat(
        _checked("x", x, X_BOUNDS, way_on=_NO_SHAPE),
        _checked("z", z, Z_BOUNDS, way_on=_NO_SHAPE),
        *call.parameters,
    )


class _Call:
    """The ``kernels`` of a table's model, and the checked ``parameters`` to give them.

    A call that ``fits`` μ and y depends on T_cmb through its channels too.
    """

    def __init__(
        self,
        table: _TableOrPath,
        model: str,
        usual: tuple[ArrayLike | None, ...],
        expansion: Mapping[str, Any],
        fits: bool = False,
    ) -> None:
        if jnp.result_type(float) != np.float64:
            raise RuntimeError(
                "in single precision J would be off by up to 0.1%; first call "
                "jax.config.update('jax_enable_x64', True)"
            )
        if not isinstance(table, Table):
            table = _shipped() if table is None else open_table(table)
        self.kernels = _KERNELS.get((table.content_hash, model), Kernels, table, model)

        given = {name: one for name, one in zip(MEANINGS, usual, strict=True) if one is not None}
        values = PLANCK18.numbers() | table.fixed | given | _ranged(table, model, expansion)
        units = {"T_cmb": "K"} | (table.expansion.units if table.expansion else {})
        self.parameters = []
        for name, bounds in parameter_bounds(table).items():
            way_on = WAY_TO_TEMPERATURES if table.expansion and name == "T_cmb" else WAY_ON
            value = _checked(name, values[name], bounds, units.get(name, ""), way_on)
            if name in given and not _knows_slope(table, name, fits):
                value = _refusing_gradients(name, table.fixed[name])(value)
            self.parameters.append(value)

    def at_any_redshift(self, kernel: Callable[..., Any], z_h: ArrayLike) -> Any:
        """The result of a kernel that goes on above the table, where J has vanished at its edge."""
        redshifts = _checked("z_h", z_h, (0.0, math.inf))
        known = [_known(values) for values in (redshifts, *self.parameters)]
        if all(values is not None for values in known) and np.any(known[0] > Z_LAST):
            is_unknown = np.isnan(_known(self.kernels.visibility(*known)))
            if is_unknown.any():
                first = np.broadcast_to(known[0], is_unknown.shape)[is_unknown][0]
                raise OutOfRangeError(
                    f"z_h = {first:.8g} is outside the range of the table, 0 to {Z_MAX:g}; J is 0 "
                    f"there only if it is below {NEGLIGIBLE_J:g} at the edge, and here it is not"
                )
        return kernel(redshifts, *self.parameters)


@cache
def _shipped() -> Table:
    return open_table()


def _ranged(table: Table, model: str, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters of the expansion that have a range. Other keywords must suit the table."""
    others, found = dict(keywords), {}
    names = [name for name in table.ranges if name not in MEANINGS]
    for name in names:
        keyword = f"{name}_" if name in _OWN_ARGUMENTS and name not in others else name
        if keyword in others:
            found[name] = others.pop(keyword)
    for name, value in others.items():
        if isinstance(value, jax.core.Tracer):
            raise KeywordError(
                f"the table has no range of {name}, so JAX cannot trace it or take a gradient in "
                "it; leave it out, or build a table in which it has a range"
            )
    if others:
        lowest_corner(table, model, **others)
    for name in names:
        if name not in found:
            keyword = f"{name}_" if name in _OWN_ARGUMENTS else name
            low, high = table.ranges[name]
            raise KeywordError(
                f"this table is for an expansion, and needs the keyword {keyword}, "
                f"from {low:.8g} to {high:.8g}"
            )
    return found


def _knows_slope(table: Table, name: str, fits: bool) -> bool:
    """Whether a table holds how its results change with the cosmological parameter ``name``."""
    if name not in table.fixed:
        return True
    # In the standard universe a change of T_cmb is one of both densities.
    rescales = table.expansion is None and table.fixed.keys().isdisjoint(DENSITIES)
    return name == "T_cmb" and rescales and not fits


@cache
def _refusing_gradients(name: str, fixed: float) -> Callable[[jax.Array], jax.Array]:
    """A function that returns its argument, and raises as soon as JAX differentiates it."""
    unchanged = jax.custom_jvp(lambda value: value)

    @unchanged.defjvp
    def refuse(values: Any, tangents: Any) -> Any:
        raise OutOfRangeError(
            f"the table has only {name} = {fixed:.8g}, and so no gradient in it; leave {name} "
            "out, or build a table in which it has a range"
        )

    return unchanged


def _checked(
    name: str, given: Any, bounds: tuple[float, float], unit: str = "", way_on: str = WAY_ON
) -> jax.Array:
    """An argument as an array. Raises if it is known to be out of range."""
    value = in_unit(name, given, unit)
    array, values = jnp.asarray(value, float), _known(value)
    low, high = bounds
    if values is not None:
        outside = ~((values >= low) & (values <= high))
        if outside.any():
            raise OutOfRangeError(
                f"{name} = {values[outside][0]:.8g} is outside the range of the table, "
                f"{low:.6g} to {high:.6g}; {way_on}"
            )
    return array


def _known(value: Any) -> Any:
    """The values as a NumPy array, or None under jit or vmap, where they are not known yet."""
    try:
        return np.asarray(jax.lax.stop_gradient(value) if isinstance(value, jax.Array) else value)
    except jax.errors.TracerArrayConversionError:
        return None
