"""The functions that a table and the solver both offer, with their range rules."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from distvis.blackbody import weight
from distvis.cosmology import Cosmology
from distvis.errors import OutOfRangeError
from distvis.models import CORRECTIONS, Physics
from distvis.numerics.arrays import Array, Values, blockwise, real_array, real_arrays
from distvis.numerics.bulk import BulkCurve
from distvis.solution import fields, ranges
from distvis.solution.coordinates import lag, tapered
from distvis.solution.interpolants import Interpolants
from distvis.solution.ranges import NEGLIGIBLE_J, Z_END, Z_MAX, Z_NO_THERMALIZATION, extremes

if TYPE_CHECKING:
    from distvis.sources.universe import Universe

# Elements per block, for kernels with a few temporaries and with some dozens.
_LIGHT, _HEAVY = 16384, 2048
_BULK = 200_000  # redshifts, from which a BulkCurve pays for itself
_PAIRS = "electron-positron pairs matter above it, and distvis has none"
_FREQUENCY = "x is h nu / kT, which is 1 at 56.8 GHz today"


class Visibility:
    """One model's solution for one cosmology, from ``Table.at`` or ``distvis.solve``.

    The arguments of its methods broadcast as in NumPy, and scalars give a float. Every result is a
    pure number. A value outside a method's range raises ``OutOfRangeError``.

    Parameters
    ----------
    cosmology : Cosmology
        The cosmological parameters.
    physics : Physics
        The processes that are included.
    interpolants : Interpolants
        The arrays behind the solution, which the other parts of distvis read.

    Attributes
    ----------
    model : str
        The name of the model, such as "exact".
    """

    def __init__(self, cosmology: Cosmology, physics: Physics, interpolants: Interpolants) -> None:
        self.cosmology, self.physics, self.model = cosmology, physics, interpolants.model
        self.interpolants = interpolants
        self._depth = interpolants.curve(fields.tau(self.model))
        self._first = _first_thermalizing(self.model)

    def __repr__(self) -> str:
        return f"<Visibility: model {self.model}, {self.cosmology}>"

    @cached_property
    def background(self) -> "Universe":
        """The expansion and the plasma of this cosmology, as functions of the redshift.

        They include ``hubble`` (1/s), ``time`` (s), ``temperature`` (K), ``photon_density``,
        ``baryon_density`` and ``dark_matter_density`` (J/m³), and ``electrons`` (1/m³).

        Examples
        --------
        >>> import distvis
        >>> round(distvis.open_table().at().background.temperature(999), 1)
        2725.5
        """
        # This call points up the layers. It waits until now, so that a lookup needs no SciPy.
        from distvis.sources.universe import Universe

        return Universe.of(self)

    def J(self, z_h: ArrayLike, z: ArrayLike = 0) -> Values:
        """Return the share of the energy released that is still a distortion later (Eq. 42).

        Parameters
        ----------
        z_h : array_like
            The redshift of the heating. Above 2e7, J is 0 if it is below 1e-40 there.
        z : array_like, optional
            The redshift at which the distortion is seen, at most ``z_h``. Below 1e3 it means today.
        """
        if isinstance(z_h, float) and z.__class__ is int and not z and self._first <= z_h <= Z_MAX:
            return math.exp(-self._depth.at(z_h))
        return self._over_intervals(self._visibility, z_h, z)

    def tau(self, z_h: ArrayLike, z: ArrayLike = 0) -> Values:
        """Return the thermalization optical depth τ = -ln J (Eq. 34).

        Parameters
        ----------
        z_h : array_like
            The redshift of the heating, up to 2e7.
        z : array_like, optional
            The redshift at which the distortion is seen, at most ``z_h``. Below 1e3 it means today.
        """
        if isinstance(z_h, float) and z.__class__ is int and not z and self._first <= z_h <= Z_MAX:
            return self._depth.at(z_h)
        return self._over_intervals(self._optical_depth, z_h, z)

    def corrections(self, z_h: ArrayLike) -> dict[str, Values]:
        """Return the steps that lead from τ today in the model "dc" to τ in this model.

        Parameters
        ----------
        z_h : array_like
            The redshift of the heating, up to 2e7.

        Returns
        -------
        dict
            The change in τ at each step, by the step's name and in order. The exact model has
            all six: "bremsstrahlung", "shape", "dc_temperature", "dc_frequency",
            "compton_temperature" and "higher_order".
        """
        z_h = real_array("z_h", z_h)
        if z_h.size:
            ranges.HEATING_Z.require("z_h", z_h.ravel(), "the corrections", _PAIRS)
        steps = CORRECTIONS[self.model]
        return {step: blockwise(partial(self._correction, step), _LIGHT, z_h) for step in steps}

    def x_c(self, z: ArrayLike) -> Values:
        """Return the frequency hν/kT below which emission outruns Compton scattering (Eq. 25).

        Parameters
        ----------
        z : array_like
            The redshift, from 1e3 to 2e7.
        """

        def kernel(z: Array) -> Array:
            ranges.X_C_Z.require("z", z, "x_c", "distvis follows no plasma outside it")
            return self.interpolants.at(fields.x_c(self.model), z)

        return blockwise(kernel, _HEAVY, real_array("z", z))

    def x_e(self, z: ArrayLike) -> Values:
        """Return the number of free electrons per hydrogen nucleus, without reionisation.

        Parameters
        ----------
        z : array_like
            The redshift, from 10 to 2e7.
        """

        def kernel(z: Array) -> Array:
            ranges.X_E_Z.require("z", z, "x_e", "distvis has neither reionisation nor pairs")
            return self.interpolants.at(fields.X_E, z)

        return blockwise(kernel, _HEAVY, real_array("z", z))

    def photon_survival(self, x: ArrayLike, z: ArrayLike) -> Values:
        """Return P, the probability that an injected photon survives. It needs the exact model.

        P is defined by the energy left in the distortion today, α (x - x₀ P) J ΔN/N, with α =
        0.3702 and x₀ = 3.6016. It is 0 for photons that are absorbed, and near 1 for the rest.

        Parameters
        ----------
        x : array_like
            The frequency hν/kT of the injected photons, from 1e-4 to 40.
        z : array_like
            The redshift of the injection, from 1e4 to 2e7.
        """
        interpolants = exact_interpolants(self, "the survival probability")

        def kernel(x: Array, z: Array) -> Array:
            ranges.SURVIVAL_X.require("x", x, "the survival probability", _FREQUENCY)
            way_on = "heating.distortion follows a later photons.Line"
            ranges.SURVIVAL_Z.require("z", z, "the survival probability", way_on)
            return np.maximum(interpolants.at(fields.SURVIVAL, z, x), 0)  # only noise is negative

        return blockwise(kernel, _HEAVY, *real_arrays(x=x, z=z))

    def mu_hat(self, x: ArrayLike, z: ArrayLike) -> Values:
        """Return μ̂, the shape of the chemical potential long after the heating (Sect. 2.2).

        Parameters
        ----------
        x : array_like
            The frequency hν/kT, from 1e-4 to 100.
        z : array_like
            The redshift, from 2e5 to 2e7.
        """

        def kernel(x: Array, z: Array) -> Array:
            ranges.MU_HAT_X.require("x", x, "mu_hat", _FREQUENCY)
            ranges.MU_HAT_Z.require("z", z, "mu_hat", "for the spectrum today, use greens")
            return self.interpolants.mu_hat(x, z)

        return blockwise(kernel, _HEAVY, *real_arrays(x=x, z=z))

    def greens(self, x: ArrayLike, z_h: ArrayLike) -> Values:
        """Return the Green's function: Δn today per unit Δρ/ρ. It needs the exact model.

        It is J S + (1 - J) G / 4, where S is ``greens_shape`` and G a temperature shift.

        Parameters
        ----------
        x : array_like
            The frequency hν/kT, from 0.01 to 40.
        z_h : array_like
            The redshift of the heating, from 1e3 to 2e7.
        """
        return self._spectrum(x, z_h, with_shift=True)

    def greens_shape(self, x: ArrayLike, z_h: ArrayLike) -> Values:
        """Return S: Δn today per unit Δρ/ρ left in the distortion. It needs the exact model.

        Parameters
        ----------
        x : array_like
            The frequency hν/kT, from 0.01 to 40.
        z_h : array_like
            The redshift of the heating, from 1e3 to 2e7.
        """
        return self._spectrum(x, z_h, with_shift=False)

    def _spectrum(self, x: ArrayLike, z_h: ArrayLike, with_shift: bool) -> Values:
        interpolants = exact_interpolants(self, "the Green's function")

        def kernel(x: Array, z_h: Array) -> Array:
            ranges.GREENS_X.require("x", x, "the Green's function", _FREQUENCY)
            way_on = "later heating gives a pure y distortion, and earlier a temperature shift"
            ranges.GREENS_Z.require("z_h", z_h, "the Green's function", way_on)
            share = self._visibility(z_h) if with_shift else 1.0
            return weight(x) * (share * interpolants.shape(x, z_h) + (1 - share) * x / 4)

        return blockwise(kernel, _HEAVY, *real_arrays(x=x, z_h=z_h))

    def _over_intervals(self, kernel: Callable[..., Array], z_h: ArrayLike, z: ArrayLike) -> Values:
        if z.__class__ in (int, float) and z == 0:
            z_h = real_array("z_h", z_h)
            # The other models have a kink, which a BulkCurve would round off.
            if z_h.size >= _BULK and self.model == "exact":
                kernel = partial(kernel, bulk=BulkCurve(self._depth, self._first, Z_MAX))
            return blockwise(kernel, _LIGHT, z_h)
        return blockwise(kernel, _HEAVY, *real_arrays(z_h=z_h, z=z))

    def _visibility(
        self, z_h: Array, z: Array | None = None, bulk: BulkCurve | None = None
    ) -> Array:
        depth = self._optical_depth(z_h, z, bulk, vanish_above=True)
        return np.exp(np.negative(depth, out=depth), out=depth)

    def _optical_depth(
        self,
        z_h: Array,
        z: Array | None = None,
        bulk: BulkCurve | None = None,
        vanish_above: bool = False,
    ) -> Array:
        low, high = extremes("z_h", z_h)
        if z is not None:
            _require_order(z_h, z)
        if high > Z_MAX and high not in ranges.HEATING_Z:
            return self._depth_above_range(
                z_h, np.zeros_like(z_h) if z is None else z, vanish_above
            )
        if bulk is not None:
            return bulk(z_h)
        depth = self._depth(z_h) if low >= self._first else self._depth_or_zero(z_h)
        if z is None:
            return depth
        earlier = (z > Z_END) & (z_h >= self._first)
        if earlier.any():
            depth[earlier] = self._depth_between(z_h[earlier], z[earlier])
        return depth

    def _depth_or_zero(self, z_h: Array) -> Array:
        depth = self._depth(np.maximum(z_h, self._first))
        depth[z_h < self._first] = 0.0
        return depth

    def _depth_between(self, z_h: Array, z: Array) -> Array:
        if self.model != "exact":
            return self._depth(z_h) - self._depth(z)
        with np.errstate(divide="ignore"):  # z = z_h has the lag -inf, and so tau = 0
            lags = lag(np.log1p((z_h - z) / (1 + z)), self.cosmology.T_cmb * (1 + z_h))
        lags, taper = tapered(lags)
        return taper * self.interpolants.depth_at_lag(z_h, lags)

    def _depth_above_range(self, z_h: Array, z: Array, vanish_above: bool) -> Array:
        above = z_h > Z_MAX * (1 + ranges.ROUNDING)
        edge = np.where(above, Z_MAX, z_h)
        depth = self._optical_depth(edge, np.minimum(z, edge))
        evolved = above & (z < z_h)
        unknown = evolved & ((depth < -math.log(NEGLIGIBLE_J)) | (not vanish_above))
        if unknown.any():
            first = int(np.argmax(unknown))
            raise OutOfRangeError(
                f"z_h = {z_h[first]:.8g} is outside the range of tau, {ranges.HEATING_Z}; "
                f"{_PAIRS}. "
                f"J is 0 there only if it is below {NEGLIGIBLE_J:g} at the edge, where it is "
                f"{math.exp(-depth[first]):.3g} for z = {z[first]:.8g}"
            )
        depth[evolved] = math.inf
        return depth

    def _correction(self, step: str, z_h: Array) -> Array:
        inside = np.maximum(z_h, Z_END)
        values = self.interpolants.curve(fields.correction(self.model, step))(inside)
        if step == "higher_order":  # it ends at the tau that is reported
            values -= np.where(z_h < self._first, self._depth(inside), 0)
        return np.where(z_h > Z_END, values, 0.0)


def interpolants_of(visibility: Visibility) -> Interpolants:
    """Return the interpolants behind a solution of any model."""
    return visibility.interpolants


def exact_interpolants(visibility: Visibility, purpose: str) -> Interpolants:
    """Return a solution's interpolants, or raise that ``purpose`` needs the exact model."""
    if not isinstance(visibility, Visibility):
        raise TypeError(
            f"{purpose} needs the result of Table.at or distvis.solve, not {visibility!r:.60}"
        )
    if visibility.model != "exact":
        raise ValueError(f"{purpose} needs model='exact', not {visibility.model!r}")
    return visibility.interpolants


def depth_polynomials(visibility: Visibility) -> tuple[float, float, float, Array]:
    """Return τ today as a polynomial in each cell, for code in another language.

    Parameters
    ----------
    visibility : Visibility
        The result of ``Table.at`` or ``distvis.solve``.

    Returns
    -------
    z_first : float
        The redshift of the heating below which τ is 0.
    scale, offset, quintics
        The ``RedshiftCurve.polynomials`` of τ above it.
    """
    depth = visibility.interpolants.curve(fields.tau(visibility.model))
    return _first_thermalizing(visibility.model), *depth.polynomials()


def _first_thermalizing(model: str) -> float:
    """The lowest z_h at which anything thermalizes."""
    return Z_NO_THERMALIZATION if model == "exact" else math.nextafter(Z_END, Z_MAX)


def _require_order(z_h: Array, z: Array) -> None:
    extremes("z", z)
    if np.any(z > z_h):
        first = int(np.argmax(z > z_h))
        raise ValueError(
            f"z = {z[first]:.10g} is above z_h = {z_h[first]:.10g}: the distortion cannot be seen "
            "before the heating; the arguments are (z_h, z)"
        )
