"""The public class: a spectrometer, with the limits and forecasts that follow from it."""

from collections.abc import Iterable, Mapping
from typing import Literal

from numpy.typing import ArrayLike

from distvis.experiments.constraint import USUAL_CONFIDENCE, Constraint
from distvis.experiments.forecasts import forecast as forecasts
from distvis.experiments.forecasts import modes
from distvis.experiments.instrument.likelihood import upper_quantile
from distvis.experiments.instrument.spectrometer import Spectrometer
from distvis.experiments.limits.as_given import Background
from distvis.experiments.limits.criteria import Criterion, SpectrumFit
from distvis.experiments.limits.result import Limit
from distvis.experiments.limits.upper_limits import background_imprint
from distvis.experiments.response.building import build_response
from distvis.experiments.response.operator import ResponseOperator
from distvis.solution.visibility import Visibility
from distvis.sources.caveats import announce, codes_of, notes_of
from distvis.sources.history import HistoryLike


class Experiment(Spectrometer, Constraint):
    """A spectrometer that measures the CMB's spectrum, or one that is proposed.

    It cannot be changed once it is made. ``clone`` gives a changed copy.

    Parameters
    ----------
    channels : array
        The centres of the channels, in GHz.
    noise : float or array
        The standard deviation of each channel, in Jy/sr.
    width : float or array
        The full width of each top-hat channel, in GHz. A channel of width 0 samples its centre.
    free : collection of str
        What is marginalised: "temperature", "y", "mu"; "dust", "infrared", "synchrotron" and
        "free_free", or "foregrounds" for those four; "spinning_dust", "co" and "relativistic_y",
        or "sky" for all seven. A single parameter, such as "dust.amplitude", may be named too.
    templates : mapping, optional
        More free spectra by name, in Jy/sr. Each is a function of GHz or a value for each channel.
    priors : mapping, optional
        A Gaussian σ for any free amplitude.
    data : array, optional
        The measured spectrum less a blackbody, in Jy/sr. Without data, a fit is a forecast.
    correlation : array, optional
        The matrix of the noise's correlations between channels.
    name : str
        What messages and figures call the experiment.
    T_cmb : float
        The temperature in K of the blackbody that "mu" and "y" distort. A fit or a limit that
        involves a distortion or a cosmology takes the temperature from there.
    """

    def criterion(self, T_cmb: float, confidence: float = USUAL_CONFIDENCE) -> Criterion:
        """Return what allows a signal at a ``confidence``, for a CMB of ``T_cmb`` kelvin."""
        return SpectrumFit(self.likelihood(T_cmb), confidence)

    def convention(self, confidence: float = USUAL_CONFIDENCE) -> str:
        """Return what a limit at this ``confidence`` means, in words."""
        return f"{100 * confidence:g}% of the posterior for a flat prior on amplitudes of 0 or more"

    def authority(self, confidence: float = USUAL_CONFIDENCE) -> str:
        """Return the start of a sentence that says what is excluded at a ``confidence``."""
        verb = "excludes" if self.has_data else "would exclude"
        return f"At {100 * confidence:g}% confidence, {self.name} {verb}"

    def forecast(
        self,
        history: HistoryLike,
        vis: Visibility,
        parameters: Iterable[str] | None = None,
        *,
        priors: Mapping[str, float] | None = None,
        background: HistoryLike | None = None,
        linear: bool | Literal["auto"] = "auto",
    ) -> forecasts.Forecast:
        """Return the errors with which this instrument would measure a model's parameters.

        All that is free is marginalised. Any data play no part.

        The derivatives are extrapolated from three or more steps, which are one-sided at the end
        of a range. A parameter may be 0, unless the signal then does not change with it to first
        order, as for a dark photon's mixing.

        Parameters
        ----------
        history : source or sum of sources
            The model, at the values that are taken to be true.
        vis : Visibility
            The solution for the cosmology.
        parameters : list of str, optional
            What is measured; all else is held fixed. By default these are the parameters without
            a default. If two sources share a name, put the source's name or its place in the sum
            first: "decay.fraction" or "2.fraction". "factor" is a factor on a whole source.
        priors : mapping, optional
            A Gaussian σ for any of those parameters, in its own unit.
        background : history, optional
            More sources, which are known and held fixed. They matter only to a large signal.
        linear : bool or "auto"
            As for ``heating.distortion``. By default a large signal comes from the full equation.

        Raises
        ------
        DegenerateFitError
            If some parameters cannot be told from each other or from what is free. It names them.
        ConvergenceError
            If a derivative fails its check.
        """
        return forecasts.forecast(self, history, vis, parameters, priors, background, linear)

    def residual_modes(self, vis: Visibility, count: int = 3) -> modes.ResidualModes:
        """Return the modes μ₁, μ₂, … that these channels can measure beyond μ and y.

        Only the channels and the noise define them. Foregrounds and data play no part.

        Parameters
        ----------
        vis : Visibility
            The solution for the cosmology.
        count : int
            How many modes to return, starting with the best measured.
        """
        return modes.residual_modes(self, vis, count)

    def response(
        self, vis: Visibility, *, k: ArrayLike | None = None, z: ArrayLike | None = None
    ) -> ResponseOperator:
        """Return the matrices that take samples on a grid to μ, y and this likelihood.

        Give either ``k`` or ``z``. The grid may be uneven, and may rise or fall. There is a warning
        if it misses part of the range that makes a distortion, or is too coarse there.

        Parameters
        ----------
        vis : Visibility
            The solution for the cosmology.
        k : array_like, optional
            The wavenumbers in 1/Mpc at which the dimensionless power spectrum 𝒫 will be given.
        z : array_like, optional
            The redshifts at which the heating rate d(Q/ρ_γ)/dz will be given.
        """
        return build_response(self, vis, k, z)

    def _limit_on_shape(self, signal: str, confidence: float, background: Background) -> Limit:
        spectrometer, caveats = self, []
        if background is not None and self.has_data:
            imprint = background_imprint(background)
            caveats = self.criterion(self.T_cmb, confidence).holding(imprint).caveats(imprint)
            announce(caveats)
            fixed = imprint.observed(self.likelihood().channels, True)
            spectrometer = self.clone(data=self.data - fixed)
        fit = spectrometer.fit(signal.removeprefix("-"))
        best, sigma = fit.amplitudes[0], fit.errors[0]
        largest = upper_quantile(-best if signal.startswith("-") else best, sigma, confidence)
        return Limit(largest, notes=notes_of(caveats), codes=codes_of(caveats))
