"""Build a response operator: from bursts of heat, to the weights of a user's grid."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from distvis.distortions.release import surviving_share
from distvis.distortions.responses import (
    branching,
    burst_intensities,
    damping_quadrature,
    damping_shares,
)
from distvis.errors import warn
from distvis.experiments.instrument.likelihood import Likelihood
from distvis.experiments.instrument.spectrometer import Spectrometer
from distvis.experiments.response.grid import REDSHIFT, WAVENUMBER, checked_grid, warn_of_gaps
from distvis.experiments.response.linearity import Epochs, epochs_of, saturation_per_release
from distvis.experiments.response.operator import (
    COSMOLOGY_PARAMETERS,
    ResponseOperator,
    frozen_operator,
)
from distvis.experiments.response.quadrature import integration_weights
from distvis.numerics.arrays import Array
from distvis.numerics.interpolation import InterpolationAxis
from distvis.solution.ranges import NEGLIGIBLE_J, U_END, U_MAX, Z_END, Z_MAX
from distvis.solution.visibility import Visibility, exact_interpolants
from distvis.sources.universe import HIGHEST_Z
from distvis.sources.waves import K_LOWEST, K_RANGE


def _edges(start: float, steps: dict[float, float]) -> Array:
    """Points from ``start`` on. ``steps`` maps the end of each stretch to its longest step."""
    stretches = []
    for stop, step in steps.items():
        stretches.append(np.linspace(start, stop, math.ceil((stop - start) / step) + 1))
        start = stop
    return np.unique(np.concatenate(stretches))


# The window is tabulated at these values of ln k. They are closest where it falls most steeply.
_K_AXIS = InterpolationAxis(
    _edges(
        math.log(K_LOWEST),
        {math.log(1e4): 0.1, math.log(4e4): 0.05, math.log(4e5): 0.025, math.log(K_RANGE[1]): 0.1},
    )
)
# Between these values of ln(1 + z), the response is smooth and changes little.
_Z_EDGES = _edges(0.0, {U_END: 0.25, U_MAX: 0.05, math.log1p(HIGHEST_Z): 0.25})
_Z_WINDOW_EDGES = _Z_EDGES[(_Z_EDGES >= U_END) & (_Z_EDGES <= U_MAX)]


class _Effects(NamedTuple):
    """What an input does. The first axis runs over bursts, or over the points of a grid.

    ``surviving``, ``thermalized`` and ``late`` share out the Δρ/ρ: what is in the distortion, what
    has become a rise in temperature, and what is released below z = 1e3. ``intensities`` is the
    distortion in Jy/sr by channel, and ``saturation`` is by epoch.
    """

    mu: Array
    y: Array
    surviving: Array
    thermalized: Array
    late: Array
    intensities: Array
    saturation: Array


class _Observer:
    """Works out what bursts of heat do to one experiment, in one cosmology."""

    def __init__(self, likelihood: Likelihood, vis: Visibility) -> None:
        self.likelihood, self.vis = likelihood, vis
        self.epochs: Epochs = epochs_of(vis)
        axis = exact_interpolants(vis, "a response").grids["x_greens"]
        _, _, per_shift = likelihood.channels.sampling(vis.cosmology.T_cmb, axis).of_shapes
        self.thermal_spectrum = per_shift / 4  # Jy/sr per unit Δρ/ρ, since ΔT/T = Δρ/4ρ

    def of_bursts(self, z_h: Array) -> Array:
        """Return the effects of a unit Δρ/ρ at each redshift, side by side in one matrix."""
        is_late, is_known = z_h < Z_END, z_h <= Z_MAX
        ratios = branching(np.minimum(z_h, Z_MAX), self.vis)
        J = surviving_share(z_h, self.vis)
        effects = _Effects(
            mu=np.where(is_known, ratios.mu, 0.0),
            y=np.where(is_known, ratios.y, 0.0),
            surviving=np.where(is_late, 0.0, J),
            thermalized=1 - J,
            late=np.where(is_late, 1.0, 0.0),
            intensities=burst_intensities(z_h, self.vis, self.likelihood.channels),
            saturation=saturation_per_release(z_h, self.vis, self.epochs),
        )
        return np.column_stack(effects)

    def split(self, matrix: Array) -> _Effects:
        """Name the columns of a matrix from ``of_bursts``, or of sums of its rows."""
        mu, y, surviving, thermalized, late = matrix[:, :5].T
        intensities, saturation = np.hsplit(matrix[:, 5:], [len(self.thermal_spectrum)])
        return _Effects(mu, y, surviving, thermalized, late, intensities, saturation)

    def signals(self, effects: _Effects) -> Array:
        """Return what the free components leave of each row's spectrum, in units of the noise."""
        intensities = effects.intensities
        if self.likelihood.sees_temperature:
            intensities = intensities + np.outer(effects.thermalized, self.thermal_spectrum)
        return self.likelihood.projected(intensities.T).T


def build_response(
    spectrometer: Spectrometer, vis: Visibility, k: ArrayLike | None, z: ArrayLike | None
) -> ResponseOperator:
    """Do the work of ``Experiment.response``, which describes the arguments."""
    exact_interpolants(vis, "a response")
    observer = _Observer(spectrometer.likelihood(vis.cosmology.T_cmb), vis)
    if k is not None and z is None:
        k, weights = _for_wavenumbers(observer, k)
    elif z is not None and k is None:
        z, weights = _for_redshifts(observer, z)
    else:
        raise TypeError("give either k, for a power spectrum, or z, for a heating rate")

    effects = observer.split(weights)
    epochs = observer.epochs
    return frozen_operator(
        k=k,
        z=z,
        channels=spectrometer.channels,
        cosmology=[getattr(vis.cosmology, name) for name in COSMOLOGY_PARAMETERS],
        mu_weights=effects.mu,
        y_weights=effects.y,
        spectrum_weights=effects.intensities,
        thermalized_weights=effects.thermalized,
        thermal_spectrum=observer.thermal_spectrum,
        # The free components are removed here, in 64 bits. They can be a million times the noise,
        # and 32 bits would lose the signal among them.
        signal_weights=observer.signals(effects),
        data=observer.likelihood.projected(np.asarray(spectrometer.data)),
        surviving_weights=effects.surviving,
        late_weights=effects.late,
        saturation_weights=effects.saturation,
        epoch_depths=epochs.depths,
        epoch_steps=epochs.steps,
        epoch_stiffness=epochs.stiffness,
    )


def _for_wavenumbers(observer: _Observer, values: ArrayLike) -> tuple[Array, Array]:
    """The checked wavenumbers, and the effects of a unit 𝒫 at each."""
    k, ln_k = checked_grid(WAVENUMBER, values)
    z, z_weights = damping_quadrature(observer.vis)
    edges = _K_AXIS.nodes
    heat_by_redshift = damping_shares(np.exp(edges), z, z_weights, observer.vis)
    of_waves = partial(_K_AXIS.interpolate, heat_by_redshift @ observer.of_bursts(z))

    windows = _windows(observer, of_waves(_middles(edges)))
    warn_of_gaps(WAVENUMBER, np.sort(ln_k), edges, windows, observer.likelihood.sees_temperature)
    return k, _weights_in_given_order(ln_k, edges, of_waves)


def _for_redshifts(observer: _Observer, values: ArrayLike) -> tuple[Array, Array]:
    """The checked redshifts, and the effects of a unit d(Q/ρ_γ)/dz at each."""
    z, u = checked_grid(REDSHIFT, values)

    def of_bursts(u: Array) -> Array:
        return observer.of_bursts(np.expm1(u))

    windows = _windows(observer, of_bursts(_middles(_Z_WINDOW_EDGES)))
    sees_temperature = observer.likelihood.sees_temperature
    warn_of_gaps(REDSHIFT, np.sort(u), _Z_WINDOW_EDGES, windows, sees_temperature)
    if z.max() > Z_MAX and observer.vis.J(Z_MAX) >= NEGLIGIBLE_J:
        warn(
            f"in this cosmology some heat may survive from above z = {Z_MAX:g}, where J is not "
            "known; the response counts all of it as thermalized"
        )
    # What is interpolated is the heat per e-fold, which is (1 + z) times the rate.
    return z, (1 + z)[:, None] * _weights_in_given_order(u, _Z_EDGES, of_bursts)


def _weights_in_given_order(u: Array, edges: Array, kernel: Callable[[Array], Array]) -> Array:
    if u[0] < u[-1]:
        return integration_weights(u, edges, kernel)
    return integration_weights(u[::-1], edges, kernel)[::-1]


def _windows(observer: _Observer, matrix: Array) -> Array:
    """The windows that a grid has to cover: those of μ, of y and of the signal-to-noise ratio."""
    effects = observer.split(matrix)
    return np.array([effects.mu, effects.y, np.linalg.norm(observer.signals(effects), axis=1)])


def _middles(edges: Array) -> Array:
    return (edges[:-1] + edges[1:]) / 2
