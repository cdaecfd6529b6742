"""μ, y and the temperature shift per unit of heat or of power, as arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from distvis.distortions.channels import Channels, Sampling, checked_channels
from distvis.distortions.release import surviving_share
from distvis.distortions.spectrum import fitted
from distvis.numerics.arrays import Array, Values, non_negative, plain, positive
from distvis.numerics.quadrature import gauss_points
from distvis.physics.background import background_of
from distvis.solution.ranges import Z_END, Z_MAX, Z_NO_THERMALIZATION
from distvis.solution.visibility import Visibility, exact_interpolants
from distvis.sources.universe import Universe
from distvis.sources.waves import K_LOWEST

_BLOCK = 1024  # wavenumbers that are handled at once
_PURE_Y, _PURE_SHIFT = np.array([0, 1 / 4, 0]), np.array([0, 0, 1 / 4])


class Response(NamedTuple):
    """The ``mu``, ``y`` and ``temperature_shift`` that ``distortion`` fits, per unit amplitude."""

    mu: Values
    y: Values
    temperature_shift: Values


def branching(z_h: ArrayLike, vis: Visibility, *, channels: ArrayLike | None = None) -> Response:
    """Return μ, y and ΔT/T per unit Δρ/ρ that is released at one redshift.

    Parameters
    ----------
    z_h : array_like
        The redshift of the release.
    vis : Visibility
        The solution, from ``Table.at`` or ``distvis.solve``.
    channels : array_like, optional
        The frequencies of the fit, in GHz; by default 30 to 1005 in steps of 15.
    """
    z_h = non_negative("z_h", z_h)
    ratios = _branching(z_h.ravel(), vis, checked_channels(channels))
    return Response(*(plain(column.reshape(z_h.shape)) for column in ratios.T))


def window(k: ArrayLike, vis: Visibility, *, channels: ArrayLike | None = None) -> Response:
    """Return μ, y and ΔT/T per unit ∫ 𝒫 d ln k at one wavenumber.

    So μ = ∫ 𝒫(k) window(k).mu d ln k. The window is 0 for the waves that outlast recombination.

    Parameters
    ----------
    k : array_like
        The wavenumber, in 1/Mpc.
    vis : Visibility
        The solution, from ``Table.at`` or ``distvis.solve``.
    channels : array_like, optional
        The frequencies of the fit, in GHz; by default 30 to 1005 in steps of 15.
    """
    k = positive("k", k, "1/Mpc")
    z, z_weights = damping_quadrature(vis)
    ratios = _branching(z, vis, checked_channels(channels)) * z_weights[:, None]
    diffusion, result = Universe.of(vis).diffusion, np.empty((k.size, 3))
    for start in range(0, k.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        k_squared = k.ravel()[block] ** 2
        growth, undamped = diffusion.heating(z, k_squared)
        result[block] = k_squared[:, None] * (undamped.T @ (growth[:, None] * ratios))
    result[k.ravel() <= K_LOWEST] = 0
    return Response(*(plain(column.reshape(k.shape)) for column in result.T))


def damping_quadrature(vis: Visibility) -> tuple[Array, Array]:
    """Return redshifts from 1e3 to 2e7, and the weights that integrate a damping rate over z."""
    late, middle, early = np.log1p([Z_END, Z_NO_THERMALIZATION, Z_MAX])
    refinement = background_of(vis).refinement
    across_recombination = np.linspace(late, middle, 30 * refinement)[:-1]
    edges = np.append(across_recombination, np.linspace(middle, early, 60 * refinement))
    u, weights = gauss_points(edges, 6)
    z = np.expm1(u)
    return z, weights * (1 + z)


def damping_shares(k: Array, z: Array, z_weights: Array, vis: Visibility) -> Array:
    """Return the Δρ/ρ that sound waves release per unit ∫ 𝒫 d ln k, by wavenumber and redshift.

    Parameters
    ----------
    k : array
        The wavenumbers in 1/Mpc, in one dimension. None may be below ``K_LOWEST``.
    z, z_weights : array
        The result of ``damping_quadrature``.
    vis : Visibility
        The solution for the cosmology.
    """
    k_squared = k**2
    growth, shares = Universe.of(vis).diffusion.heating(z, k_squared)
    shares *= (growth * z_weights)[:, None]
    shares *= k_squared
    return shares.T


def burst_intensities(z_h: Array, vis: Visibility, channels: Channels) -> Array:
    """Return what an experiment sees per unit Δρ/ρ, in Jy/sr, by redshift and channel.

    This leaves out the energy that has thermalized, and all heat below z = 1e3.

    Parameters
    ----------
    z_h : array
        The redshifts of the release, in one dimension.
    vis : Visibility
        The solution for the cosmology.
    channels : Channels
        The experiment's channels.
    """
    interpolants = exact_interpolants(vis, "a spectrum")
    axis = interpolants.grids["x_greens"]
    per_node = _intensity_per_node(channels.sampling(vis.cosmology.T_cmb, axis), len(axis.nodes))
    shapes = interpolants.projected_shape(z_h.clip(Z_END, Z_MAX), per_node)
    counted_share = np.where(z_h < Z_END, 0.0, surviving_share(z_h, vis))
    return counted_share[:, None] * shapes


def _intensity_per_node(sampled: Sampling, node_count: int) -> Array:
    """The Jy/sr per unit value on each node of the Green's function, by channel and node."""
    channel_count = sampled.nodes.shape[1]
    per_node = np.zeros((channel_count, node_count))
    np.add.at(per_node, (np.arange(channel_count), sampled.nodes), sampled.weights)
    return per_node


def _branching(z_h: Array, vis: Visibility, channels: Channels) -> Array:
    """μ, y and ΔT/T in three columns."""
    interpolants = exact_interpolants(vis, "a branching ratio")
    axis = interpolants.grids["x_greens"]
    sampled = channels.sampling(vis.cosmology.T_cmb, axis)
    # The fit is linear, so it is done once for each node of the Green's function.
    fit_per_node = fitted(sampled, _intensity_per_node(sampled, len(axis.nodes)))
    ratios = interpolants.projected_shape(z_h.clip(Z_END, Z_MAX), fit_per_node)
    ratios[z_h < Z_END] = _PURE_Y
    J = np.asarray(vis.J(z_h))[:, None]
    return J * ratios + (1 - J) * _PURE_SHIFT
