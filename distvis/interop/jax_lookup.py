"""J and τ today from the shipped table, as pure functions for ``jit``, ``vmap`` and ``grad``.

All arguments broadcast. A concrete value that is out of range raises, as elsewhere in distvis.
Under ``jit`` or ``vmap`` nothing can raise, so the result and its gradient are NaN there.
"""

import math
from functools import cache, partial

import numpy as np

from distvis.cosmology import PLANCK18
from distvis.errors import OutOfRangeError, in_unit
from distvis.interop.depth_table import DepthTable, depth_table
from distvis.solution.ranges import NEGLIGIBLE_J, Z_MAX
from distvis.table.lookup import open_table

try:
    import jax
    import jax.numpy as jnp
    from jax.typing import ArrayLike
except ImportError as error:
    raise ImportError(
        "jax_lookup needs JAX, which comes with the extra 'jax' of distvis"
    ) from error


def tau(
    z_h: ArrayLike,
    omega_b: ArrayLike = PLANCK18.omega_b,
    omega_cdm: ArrayLike = PLANCK18.omega_cdm,
    N_eff: ArrayLike = PLANCK18.N_eff,
    Y_p: ArrayLike = PLANCK18.Y_p,
    T_cmb: ArrayLike = PLANCK18.T_cmb,
) -> jax.Array:
    """-ln J at the redshift ``z_h``, for the parameters of a ``Cosmology``.

    They are ``omega_b``, ``omega_cdm``, ``N_eff``, ``Y_p``, and ``T_cmb`` in K.
    """
    return _lookup(*_checked(_table().z_last, z_h, omega_b, omega_cdm, N_eff, Y_p, T_cmb), False)


def J(
    z_h: ArrayLike,
    omega_b: ArrayLike = PLANCK18.omega_b,
    omega_cdm: ArrayLike = PLANCK18.omega_cdm,
    N_eff: ArrayLike = PLANCK18.N_eff,
    Y_p: ArrayLike = PLANCK18.Y_p,
    T_cmb: ArrayLike = PLANCK18.T_cmb,
) -> jax.Array:
    """The visibility at the redshift ``z_h``, which is 0 above 2e7, for those of a ``Cosmology``.

    They are ``omega_b``, ``omega_cdm``, ``N_eff``, ``Y_p``, and ``T_cmb`` in K.
    """
    return _lookup(*_checked(math.inf, z_h, omega_b, omega_cdm, N_eff, Y_p, T_cmb), True)


@cache
def _table() -> DepthTable:
    return depth_table(open_table(), "exact")


def _checked(z_last: float, *arguments: ArrayLike) -> list[jax.Array]:
    if jnp.result_type(float) != np.float64:
        raise RuntimeError(
            "in single precision J would be off by up to 0.1%; first call "
            "jax.config.update('jax_enable_x64', True)"
        )
    arrays = []
    bounds = {"z_h": (0.0, z_last)} | _table().bounds
    for (name, (low, high)), given in zip(bounds.items(), arguments, strict=True):
        value = in_unit(name, given, "K" * (name == "T_cmb"))
        arrays.append(jnp.asarray(value, float))
        try:
            values = np.asarray(
                jax.lax.stop_gradient(value) if isinstance(value, jax.Array) else value
            )
        except jax.errors.TracerArrayConversionError:
            continue
        if (outside := ~((values >= low) & (values <= high))).any():
            raise OutOfRangeError(
                f"{name} = {values[outside][0]:.8g} is outside the range of the table, "
                f"{low:.6g} to {high:.6g}; use distvis.solve"
            )
    return arrays


@partial(jax.jit, static_argnums=6)
def _lookup(z_h: jax.Array, *arguments: jax.Array) -> jax.Array:
    table, (*given, is_visibility) = _table(), arguments
    parameters = jnp.broadcast_arrays(*given)
    valid = (z_h >= 0) & ((z_h <= table.z_last) | is_visibility)
    for value, (low, high) in zip(parameters, table.bounds.values(), strict=True):
        valid &= (value >= low) & (value <= high)
    ratio = parameters[4] / table.T_cmb
    point = parameters[0] / ratio**3, parameters[1] / ratio**3, *parameters[2:4]
    weights = jnp.ones((*ratio.shape, 1))
    for value, nodes, offset in zip(point, table.nodes, table.log_offsets, strict=True):
        along = _lagrange(value if offset is None else jnp.log(value + offset), nodes)
        weights = (weights[..., :, None] * along[..., None, :]).reshape(*ratio.shape, -1)
    quintics = weights @ table.quintics.reshape(len(table.quintics), -1)

    above = z_h > table.z_last
    inside = jnp.where(above, Z_MAX, jnp.where(z_h < table.z_first, table.z_first, z_h))
    position = jnp.log((1 + inside) * ratio) * table.scale + table.offset
    cell = jnp.floor(position)
    row = jnp.arange(ratio.size).reshape(ratio.shape) * quintics.shape[-1]
    depth = jnp.zeros_like(position)
    for power in range(5, -1, -1):
        depth = depth * (position - cell) + quintics.ravel()[row + 6 * cell.astype(int) + power]
    valid &= ~above | (depth >= -math.log(NEGLIGIBLE_J))
    depth = jnp.where(z_h < table.z_first, 0.0, depth)
    result = jnp.where(above, 0.0, jnp.exp(-depth)) if is_visibility else depth
    # A product, so that the gradient in every argument is NaN too
    return result + jnp.where(valid, 0.0, jnp.nan) * (jnp.arctan(z_h) + sum(parameters))


def _lagrange(point: jax.Array, nodes: np.ndarray) -> jax.Array:
    """As products, which can be differentiated on the nodes as well."""
    others = np.array([np.delete(nodes, place) for place in range(len(nodes))])
    return jnp.prod((point[..., None, None] - others) / (nodes[:, None] - others), axis=-1)
