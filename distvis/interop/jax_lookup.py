"""J, τ and the branching ratios from the shipped table, for JAX's ``jit``, ``vmap`` and ``grad``.

All arguments broadcast. A concrete value that is out of range raises, as elsewhere in distvis.
Under ``jit`` or ``vmap`` nothing can raise, so the result and its gradient are NaN there.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from distvis.cosmology import PLANCK18
from distvis.distortions.responses import Response
from distvis.errors import OutOfRangeError
from distvis.interop.export.branching_table import BranchingTable, branching_table
from distvis.interop.export.depth_table import DepthTable, depth_table
from distvis.numerics.interpolation import STENCIL
from distvis.parameters.quantities import in_unit
from distvis.solution.ranges import NEGLIGIBLE_J, Z_END, Z_MAX, Z_NO_THERMALIZATION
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
    """
    return _tau(*_checked(_depths().z_last, z_h, omega_b, omega_cdm, N_eff, Y_p, T_cmb))


def J(
    z_h: ArrayLike,
    omega_b: ArrayLike = PLANCK18.omega_b,
    omega_cdm: ArrayLike = PLANCK18.omega_cdm,
    N_eff: ArrayLike = PLANCK18.N_eff,
    Y_p: ArrayLike = PLANCK18.Y_p,
    T_cmb: ArrayLike = PLANCK18.T_cmb,
) -> jax.Array:
    """Return the share of the energy released that is still a distortion today.

    Parameters
    ----------
    z_h : array_like
        The redshift of the heating. Above 2e7, J is 0.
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
    """
    return _visibility(*_checked(math.inf, z_h, omega_b, omega_cdm, N_eff, Y_p, T_cmb))


def branching(
    z_h: ArrayLike,
    omega_b: ArrayLike = PLANCK18.omega_b,
    omega_cdm: ArrayLike = PLANCK18.omega_cdm,
    N_eff: ArrayLike = PLANCK18.N_eff,
    Y_p: ArrayLike = PLANCK18.Y_p,
    T_cmb: ArrayLike = PLANCK18.T_cmb,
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

    Returns
    -------
    Response
        A named tuple of the arrays ``mu``, ``y`` and ``temperature_shift``.
    """
    return Response(*_branching(*_checked(math.inf, z_h, omega_b, omega_cdm, N_eff, Y_p, T_cmb)))


@cache
def _depths() -> DepthTable:
    return depth_table(open_table(), "exact")


@cache
def _splits() -> BranchingTable:
    return branching_table(open_table())


def _checked(z_last: float, *arguments: ArrayLike) -> list[jax.Array]:
    """z_h and the five parameters as arrays. Raises if one is known to be out of range."""
    if jnp.result_type(float) != np.float64:
        raise RuntimeError(
            "in single precision J would be off by up to 0.1%; first call "
            "jax.config.update('jax_enable_x64', True)"
        )
    arrays = []
    bounds = {"z_h": (0.0, z_last)} | _depths().bounds
    for (name, (low, high)), given in zip(bounds.items(), arguments, strict=True):
        value = in_unit(name, given, "K" if name == "T_cmb" else "")
        arrays.append(jnp.asarray(value, float))
        try:
            values = np.asarray(
                jax.lax.stop_gradient(value) if isinstance(value, jax.Array) else value
            )
        except jax.errors.TracerArrayConversionError:
            continue  # under jit or vmap the values are not known yet
        outside = ~((values >= low) & (values <= high))
        if outside.any():
            raise OutOfRangeError(
                f"{name} = {values[outside][0]:.8g} is outside the range of the table, "
                f"{low:.6g} to {high:.6g}; use distvis.solve"
            )
    return arrays


@jax.jit
def _tau(z_h: jax.Array, *parameters: jax.Array) -> jax.Array:
    is_known = z_h <= _depths().z_last
    return _depth(z_h, parameters) + _nan_if_invalid(z_h, parameters, is_known)


@jax.jit
def _visibility(z_h: jax.Array, *parameters: jax.Array) -> jax.Array:
    depth = _depth(z_h, parameters)
    is_above = z_h > _depths().z_last
    is_known = ~is_above | (depth >= -math.log(NEGLIGIBLE_J))
    return jnp.where(is_above, 0.0, jnp.exp(-depth)) + _nan_if_invalid(z_h, parameters, is_known)


@jax.jit
def _branching(z_h: jax.Array, *parameters: jax.Array) -> tuple[jax.Array, ...]:
    split = _split(z_h, parameters)
    pure_y = jnp.array([0.0, 1 / 4, 0.0])  # what heat after recombination gives
    split = jnp.where((z_h < Z_END)[..., None], pure_y, split)
    # The share J stays a distortion, and the rest raises the temperature.
    share = _visibility(z_h, *parameters)
    return share * split[..., 0], share * split[..., 1], share * split[..., 2] + (1 - share) / 4


def _nan_if_invalid(
    z_h: jax.Array, parameters: Sequence[jax.Array], is_known: jax.Array
) -> jax.Array:
    """A term that is 0 inside the table's ranges where the result ``is_known``, and else NaN."""
    is_valid = is_known & (z_h >= 0)
    for value, (low, high) in zip(parameters, _depths().bounds.values(), strict=True):
        is_valid &= (value >= low) & (value <= high)
    # The second factor makes the gradient in every argument NaN too. It is finite for any z_h.
    return jnp.where(is_valid, 0.0, jnp.nan) * (jnp.arctan(z_h) + sum(parameters))


def _depth(z_h: jax.Array, parameters: Sequence[jax.Array]) -> jax.Array:
    """τ with no check of the arguments. Above the table it is the value at its edge."""
    table = _depths()
    quintics = jnp.tensordot(_cosmology_weights(parameters), table.quintics, axes=1)

    is_below = z_h < table.z_first
    inside = jnp.where(z_h > table.z_last, Z_MAX, jnp.where(is_below, table.z_first, z_h))
    T_cmb = parameters[-1]
    position = jnp.log((1 + inside) * T_cmb / table.T_cmb) * table.scale + table.offset
    cell = jnp.floor(position)
    coefficients = _rows(quintics, cell.astype(int))
    depth = jnp.zeros(coefficients.shape[:-1])
    for power in reversed(range(STENCIL)):
        depth = depth * (position - cell) + coefficients[..., power]
    return jnp.where(is_below, 0.0, depth)


def _split(z_h: jax.Array, parameters: Sequence[jax.Array]) -> jax.Array:
    """μ, y and ΔT/T per unit of the energy that survives, along a last axis."""
    table, T_cmb = _splits(), parameters[-1]
    amplitudes = _cosmology_weights(parameters) @ table.loadings
    by_temperature = _lagrange(T_cmb, table.temperatures)
    factors = amplitudes[..., :, None] * by_temperature[..., None, :]
    on_nodes = jnp.tensordot(factors, table.modes, axes=2)

    inside = jnp.where(z_h > Z_MAX, Z_MAX, jnp.where(z_h < Z_END, Z_END, z_h))
    u = jnp.log((1 + inside) * T_cmb / _depths().T_cmb)
    # Late and early heating each have their own nodes.
    first = jnp.where(
        z_h < Z_NO_THERMALIZATION,
        _stencil_start(u, table.nodes[: table.late_count]),
        _stencil_start(u, table.nodes[table.late_count :]) + table.late_count,
    )
    weights = _lagrange(u, jnp.asarray(table.nodes)[first[..., None] + np.arange(STENCIL)])
    terms = [weights[..., [step]] * _rows(on_nodes, first + step) for step in range(STENCIL)]
    return sum(terms[1:], terms[0])


def _stencil_start(u: jax.Array, nodes: np.ndarray) -> jax.Array:
    """The index of the first of the six nodes that are nearest to each point."""
    nodes_below = jnp.searchsorted(nodes, u, side="right")
    return jnp.clip(nodes_below - STENCIL // 2, 0, len(nodes) - STENCIL)


def _rows(matrices: jax.Array, index: jax.Array) -> jax.Array:
    """The rows ``index`` of each cosmology's matrix. The index broadcasts with the cosmologies."""
    *batch, row_count, width = matrices.shape
    if 0 in batch:  # JAX cannot index an empty array
        return jnp.zeros((*jnp.broadcast_shapes(tuple(batch), index.shape), width))
    cosmology = jnp.arange(math.prod(batch)).reshape(batch)
    return matrices.reshape(-1, width)[cosmology * row_count + index]


def _cosmology_weights(parameters: Sequence[jax.Array]) -> jax.Array:
    """The weight of each of the table's cosmologies, along a last axis."""
    table = _depths()
    omega_b, omega_cdm, N_eff, Y_p, T_cmb = jnp.broadcast_arrays(*parameters)
    # The table has one temperature, and serves others with the densities rescaled.
    cube = (T_cmb / table.T_cmb) ** 3
    point = omega_b / cube, omega_cdm / cube, N_eff, Y_p
    weights = jnp.ones((*T_cmb.shape, 1))
    for value, nodes, offset in zip(point, table.nodes, table.log_offsets, strict=True):
        along_axis = _lagrange(value if offset is None else jnp.log(value + offset), nodes)
        products = weights[..., :, None] * along_axis[..., None, :]
        weights = products.reshape(*T_cmb.shape, weights.shape[-1] * len(nodes))
    return weights


def _lagrange(point: jax.Array, nodes: jax.Array | np.ndarray) -> jax.Array:
    """Lagrange's weights along a last axis, as products, which have a gradient on the nodes too."""
    places = np.arange(nodes.shape[-1])
    others = nodes[..., np.array([np.delete(places, place) for place in places])]
    return jnp.prod((point[..., None, None] - others) / (nodes[..., None] - others), axis=-1)
