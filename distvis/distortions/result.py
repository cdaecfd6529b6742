"""The distortion that a history leaves: its spectrum, and the fit of that by μ, y and ΔT/T."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from numpy.typing import ArrayLike

from distvis.distortions.channels import Channels, checked_channels
from distvis.distortions.extent import Extent
from distvis.distortions.folding import Folded, Imprint, fold
from distvis.distortions.nonlinear.correction import solved_in_full
from distvis.distortions.nonlinear.estimate import LinearError
from distvis.distortions.regime import TOLERATED, Regime, judge
from distvis.numerics.arrays import Array, Values, blockwise, real_array
from distvis.solution.ranges import Z_END, Z_MAX
from distvis.solution.visibility import Visibility
from distvis.sources.caveats import Caveat, Code, announce, codes_of, notes_of
from distvis.sources.history import HistoryLike

# The numbers of a result that the command prints and that Cobaya derives.
REPORTED = ("mu", "y", "temperature_shift", "energy", "energy_in_distortion", "late_energy")
UNEXPLAINED_SHARE_LIMIT = 0.1


@dataclass(frozen=True)
class Distortion:
    """What a history leaves in the CMB today. It is the result of ``heating.distortion``.

    Attributes
    ----------
    mu, y, temperature_shift : float
        The fit of the spectrum by these three shapes, over the channels. The last is ΔT/T.
    energy : float
        All the Δρ/ρ that was released.
    energy_in_distortion : float
        The part of ``energy`` that has not thermalized.
    late_energy : float
        The part of ``energy`` that was released below z = 1e3. Heat from there counts as a pure y.
    notes : tuple of str
        What the result leaves out or assumes.
    codes : frozenset of str
        A short name for the matter of each note, such as "late_heat", for a program to test.
    linear : bool
        Whether this is the result of linear theory.
    """

    mu: float
    y: float
    temperature_shift: float
    energy: float
    energy_in_distortion: float
    late_energy: float
    notes: tuple[str, ...] = field(repr=False)
    codes: frozenset[str] = field(repr=False, compare=False)
    linear: bool = field(repr=False)
    imprint: Imprint = field(repr=False, compare=False)
    extent: Extent = field(repr=False, compare=False)
    # An estimate takes time, so it is made only on request.
    _error: LinearError | float = field(repr=False, compare=False)

    @cached_property
    def nonlinearity(self) -> float:
        """The relative error of linear theory: estimated if ``linear``, and otherwise measured."""
        return self._error.at() if isinstance(self._error, LinearError) else self._error

    @property
    def T_cmb(self) -> float:
        """The CMB temperature of the cosmology, in K."""
        return self.imprint.counted.T_cmb

    @property
    def is_sharp(self) -> bool:
        """Whether the spectrum may have narrow features, so that samples need a ``width``."""
        return self.imprint.counted.is_sharp

    def spectrum(
        self, nu_ghz: ArrayLike, *, thermalized: bool = True, width: ArrayLike = 0.0
    ) -> Values:
        """Return the change in intensity, in Jy/sr.

        Parameters
        ----------
        nu_ghz : array_like
            The frequency, in GHz.
        thermalized : bool
            Whether to include the energy that has become a rise in temperature.
        width : array_like
            The width in GHz over which to average about each frequency.
        """
        whole = self.imprint.whole
        shift = self.imprint.thermalized_shift if thermalized else 0.0

        def intensities(nu: Array, width: Array) -> Array:
            return whole.observed(Channels(nu, width, "nu_ghz"), shift, fill=False)

        nu, width = real_array("nu_ghz", nu_ghz, "GHz"), real_array("width", width, "GHz")
        return blockwise(intensities, 1024, nu, width)

    def observed(self, channels: Channels, with_temperature: bool) -> Array:
        """Return what an experiment sees, in Jy/sr. That leaves out exotic heat below z = 1e3.

        Parameters
        ----------
        channels : Channels
            The experiment's channels.
        with_temperature : bool
            Whether to include the energy that has become a rise in temperature.
        """
        return self.imprint.observed(channels, with_temperature)


def distortion(
    history: HistoryLike,
    vis: Visibility,
    *,
    channels: ArrayLike | None = None,
    linear: bool | Literal["auto"] = True,
) -> Distortion:
    """Return the distortion that a history leaves in the CMB today.

    Parameters
    ----------
    history : History or callable
        A source, a sum of sources, or a function q(z) = d(Q/ρ_γ)/dz.
    vis : Visibility
        The solution for the cosmology, from ``Table.at`` or ``distvis.solve``.
    channels : array_like, optional
        The frequencies in GHz over which μ and y are fitted; by default 30 to 1005 in steps of 15.
    linear : {True, False, "auto"}
        True keeps to linear theory, and warns if that is off by more than 1%. False solves the
        full equation, and "auto" does so only where linear theory is off.
    """
    if linear not in (True, False, "auto"):
        raise ValueError(f"linear must be True, False or 'auto', not {linear!r:.60}")
    fit_channels = checked_channels(channels)
    folded = fold(history, vis)
    extent = Extent(folded)
    imprint, error, caveats = _in_its_regime(folded, extent, linear)
    spectrum = imprint.whole
    mu, y, fitted_shift = spectrum.fit(fit_channels)

    caveats = folded.caveats() + caveats
    caveats += _impossibility_caveats(extent, codes_of(caveats))
    if folded.has_photons:
        caveats += _misfit_caveats(spectrum.unexplained_share(fit_channels))
    caveats += _late_heat_caveats(imprint, y) + dark_energy_caveats(folded)
    announce(caveats)
    return Distortion(
        mu=mu,
        y=y,
        temperature_shift=fitted_shift + imprint.thermalized_shift,
        energy=imprint.energy,
        energy_in_distortion=imprint.surviving,
        late_energy=folded.late_energy,
        notes=notes_of(caveats),
        codes=codes_of(caveats),
        linear=isinstance(error, LinearError),
        imprint=imprint,
        extent=extent,
        _error=error,
    )


def dark_energy_caveats(folded: Folded) -> list[Caveat]:
    """Return a caveat if much is released at z < 1, and the cosmology has no dark energy."""
    if folded.vis.cosmology.h is not None or not folded.late_energy:
        return []
    recent_energy = 0.0
    for factor, part in folded.terms:
        if not part.late_energy:
            continue
        # The energy of an instant is given outright, and does not depend on the expansion.
        release = part.streaming if part.heat is None else part.heat.continuous
        recent_energy += factor * float(release.energy[release.z < 1].sum())
    if not abs(recent_energy) > 0.03 * abs(folded.imprint.energy):
        return []
    warning = "a release at z < 1 depends on dark energy, which Cosmology(h=...) adds (--h)"
    return [Caveat("The cosmology has no h, and so no dark energy.", warning, Code.NO_DARK_ENERGY)]


def _in_its_regime(
    folded: Folded, extent: Extent, linear: bool | Literal["auto"]
) -> tuple[Imprint, LinearError | float, list[Caveat]]:
    """The imprint from the equation that ``linear`` asks for, and the error of linear theory."""
    verdict = judge(folded)
    # With too much heat the solver raises, which is better than a result that is far off.
    needs_solver = verdict.regime in (Regime.NONLINEAR, Regime.TOO_MUCH_HEAT)
    if not linear or (linear == "auto" and needs_solver):
        z_waves = extent.z_waves()
        imprint, estimate = solved_in_full(folded, z_waves=z_waves), folded.imprint.surviving
        error = abs(imprint.surviving / estimate - 1) if estimate else 0.0
        note = f"The non-linear equation was solved; linear theory is off by {100 * error:.3g}%."
        caveats = [Caveat(note, code=Code.SOLVED_IN_FULL)]
        if z_waves < Z_MAX:
            note = f"The heat of sound waves above z = {z_waves:.2g} is left to linear theory."
            caveats.append(Caveat(note, code=Code.COUNTED_RANGE))
        return imprint, error, caveats

    caveats = []
    if verdict.regime is not Regime.LINEAR:
        caveats.append(verdict.caveat)
    elif folded.gross > TOLERATED:
        # Linear theory drops terms of second order in the distortion. Relative to the first
        # order, those are about as large as the Δρ/ρ that survives.
        shape_error = abs(float(folded.in_plasma.surviving.sum()))
        if shape_error > TOLERATED:
            note = f"The shape of the linear spectrum is off by about {shape_error:.0%}."
            caveats.append(Caveat(note, code=Code.LINEAR_SHAPE_OFF))
    return folded.imprint, folded.linear_error, caveats


def _impossibility_caveats(extent: Extent, codes_so_far: frozenset[str]) -> list[Caveat]:
    fault = extent.fault()
    if not fault:
        return []
    has_warned_of_size = not codes_so_far.isdisjoint({Code.LINEAR_THEORY_OFF, Code.POWER_ABOVE_ONE})
    warning = "" if has_warned_of_size else "this model is too large to exist; its notes say why"
    return [Caveat(f"The model is impossible, since {fault}.", warning, Code.IMPOSSIBLE)]


def _misfit_caveats(unexplained_share: float) -> list[Caveat]:
    if not unexplained_share > UNEXPLAINED_SHARE_LIMIT:
        return []
    note = (
        f"μ and y describe this spectrum badly: they leave {unexplained_share:.0%} of it "
        "unexplained. Limits, fits and forecasts are not affected, since they use the spectrum."
    )
    return [Caveat(note, code=Code.POOR_FIT)]


def _late_heat_caveats(imprint: Imprint, y: float) -> list[Caveat]:
    doubtful_y = 0.0 if imprint.doubtful is None else imprint.doubtful.y
    if not abs(doubtful_y) > 1e-6 * abs(y):
        return []
    note = (
        f"Δρ/ρ = {4 * doubtful_y:.3g} is released below z = {Z_END:g} and adds a quarter of that "
        "to y, although after recombination not all of it may reach the CMB."
    )
    if abs(doubtful_y) > abs(y) / 2:
        warning = "y comes mostly from late heating, below z = 1e3, which may not reach the CMB"
        return [Caveat(note, warning, Code.LATE_HEAT)]
    return [Caveat(note, code=Code.LATE_HEAT)]
