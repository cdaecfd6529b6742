"""The errors with which an instrument would measure the parameters of a model.

The model's spectrum is linearised in its parameters. Each derivative is then one more template in
the instrument's likelihood, and the errors are those of a linear fit: a Fisher forecast.
"""

import os
import textwrap
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from distvis.distortions.proportionality import require_rebuildable
from distvis.distortions.result import Distortion, distortion
from distvis.errors import ConvergenceError, DegenerateFitError, warn
from distvis.experiments.forecasts.derivatives import Derivative, derivative
from distvis.experiments.forecasts.gaussian import Gaussian
from distvis.experiments.forecasts.varied import Varied, varied_parameters
from distvis.experiments.instrument.components import listed
from distvis.experiments.instrument.likelihood import TABLE_ERROR, Likelihood
from distvis.experiments.instrument.spectrometer import Spectrometer
from distvis.numerics.arrays import Array
from distvis.parameters.quantities import number
from distvis.solution.visibility import Visibility
from distvis.sources.caveats import notes_of
from distvis.sources.history import HistoryLike, as_history, terms_of
from distvis.sources.standard_signal import standard_signal_caveats

if TYPE_CHECKING:
    import matplotlib.figure

# If two estimates of the derivatives give errors that differ by more than the first share, a
# forecast warns. Above the second it is refused.
_UNCERTAIN, _UNUSABLE = 0.01, 0.2
_NEARLY_DEGENERATE = 0.999  # a correlation that makes both errors over 20 times larger


@dataclass(frozen=True, eq=False)
class Forecast:
    """The errors on the parameters of a model. Printing it gives a table.

    Attributes
    ----------
    experiment : str
        The instrument's name.
    parameters, units, labels : tuple of str
        The parameters in the order of the arrays, their units, and texts for the axes of a plot.
    values, errors : array
        The value of each parameter, and its standard deviation with all others marginalised.
    covariance, correlation : array
        The covariance matrix, and the same in units of the errors.
    ranges : tuple of pairs
        The smallest and the largest value that each parameter may have.
    free : tuple of str
        The instrument's components that were marginalised.
    priors : dict
        The Gaussian σ of each component or parameter that had a prior.
    linear : bool
        False if the spectra came from the non-linear equation.
    accuracy : float
        How much the errors differ between two estimates of the derivatives, as a share.
    notes : tuple of str
        What the forecast leaves out, and why it may mean little.
    distortion : Distortion
        The signal of the model as it was given.
    """

    experiment: str
    parameters: tuple[str, ...]
    values: Array
    errors: Array
    covariance: Array = field(repr=False)
    correlation: Array = field(repr=False)
    units: tuple[str, ...] = field(repr=False)
    labels: tuple[str, ...] = field(repr=False)
    ranges: tuple[tuple[float, float], ...] = field(repr=False)
    free: tuple[str, ...]
    priors: dict[str, float] = field(repr=False)
    linear: bool = field(repr=False)
    accuracy: float = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    distortion: Distortion = field(repr=False)

    def __str__(self) -> str:
        names = [
            f"{name} [{unit}]" if unit else name
            for name, unit in zip(self.parameters, self.units, strict=True)
        ]
        width = max(len(name) for name in [*names, "parameter"])
        lines = [f"{'parameter':{width}}  {'value':>10}  {'error':>10}  correlations"]
        for place, name in enumerate(names):
            numbers = f"{self.values[place]:10.4g}  {self.errors[place]:10.3g}"
            correlations = " ".join(f"{entry:6.3f}" for entry in self.correlation[place])
            lines.append(f"{name:{width}}  {numbers}  {correlations}")

        remarks = [f"Errors of 1σ for {self.experiment}. Free: {listed(self.free)}."]
        if self.priors:
            priors = ", ".join(f"{name} ± {sigma:g}" for name, sigma in self.priors.items())
            remarks.append(f"Priors: {priors}.")
        for remark in (*remarks, *self.notes):
            lines += textwrap.wrap(remark, 88, initial_indent="# ", subsequent_indent="#   ")
        return "\n".join(lines)

    @property
    def gaussian(self) -> Gaussian:
        """The values, errors and correlations together, as the figure takes them."""
        return Gaussian(*(getattr(self, name) for name in Gaussian._fields))

    def plot(self, path: str | os.PathLike[str] | None = None) -> "matplotlib.figure.Figure":
        """Draw each parameter's Gaussian and each pair's error ellipses, and return the figure.

        Parameters
        ----------
        path : str or path, optional
            A file to save the figure to, such as a .png, .pdf or .svg. Without one, the figure
            belongs to ``matplotlib.pyplot``, so a notebook or ``pyplot.show`` displays it.
        """
        try:
            from distvis.experiments.forecasts.ellipses import ellipse_figure
            from distvis.plots import failures, saving
        except ModuleNotFoundError as error:
            raise ImportError("Forecast.plot needs matplotlib: pip install matplotlib") from error

        with failures.explained(path or "the forecast"):
            figure = ellipse_figure(self.gaussian, is_for_screen=path is None)
        if path is not None:
            saving.save(figure, path)
        return figure

    def to_dict(self) -> dict[str, object]:
        """Return the forecast as plain lists and numbers, ready for JSON."""
        return {
            "experiment": self.experiment,
            "parameters": list(self.parameters),
            "units": list(self.units),
            "values": self.values.tolist(),
            "errors": self.errors.tolist(),
            "covariance": self.covariance.tolist(),
            "correlation": self.correlation.tolist(),
            "free": list(self.free),
            "priors": dict(self.priors),
            "linear": self.linear,
            "accuracy": self.accuracy,
            "notes": list(self.notes),
        }


class _Column(NamedTuple):
    """A parameter's derivative in units of the noise, the signal it belongs to, and its prior."""

    varied: Varied
    slope: Derivative
    signal: Array
    prior: float | None


def forecast(
    spectrometer: Spectrometer,
    history: HistoryLike,
    vis: Visibility,
    parameters: Iterable[str] | str | None,
    priors: Mapping[str, float] | None,
    background: HistoryLike | None,
    linear: bool | Literal["auto"],
) -> Forecast:
    """Do the work of ``Experiment.forecast``, which describes the arguments."""
    if isinstance(history, Distortion):
        raise TypeError("a forecast varies the sources, so it needs the history, not its result")
    history = as_history(history)
    chosen = varied_parameters(terms_of(history), parameters)
    for place in {varied.address.place for varied in chosen if not varied.address.is_factor}:
        require_rebuildable(terms_of(history)[place].source, lambda: vis)
    own_caveats = standard_signal_caveats(terms_of(history))
    if background is not None:
        history = history + as_history(background)
        chosen = [replace(varied, terms=terms_of(history)) for varied in chosen]
    names = tuple(varied.name for varied in chosen)
    own_priors = _checked_priors(priors or {}, chosen)

    # The regime is decided once, so that no difference is taken between two kinds of solution.
    result = distortion(history, vis, linear=linear)
    likelihood = spectrometer.likelihood(result.T_cmb)
    columns = [
        _column(varied, own_priors.get(varied.name), likelihood, vis, result) for varied in chosen
    ]

    errors, correlation = _solved(likelihood, columns, [column.slope.best for column in columns])
    accuracy = _checked_accuracy(likelihood, columns, errors)
    notes = [*result.notes, *notes_of(own_caveats)]
    if accuracy > _UNCERTAIN:
        notes.append(f"The derivatives are noisy, so the errors are uncertain by {accuracy:.0%}.")
        warn("the derivatives of this model are noisy; the forecast's accuracy says how much")
    for column, error in zip(columns, errors.tolist(), strict=True):
        notes += _remarks_on(column, error, likelihood)
    notes += _near_degeneracies(names, correlation)

    return Forecast(
        experiment=spectrometer.name,
        parameters=names,
        values=np.array([varied.value for varied in chosen]),
        errors=errors,
        covariance=correlation * np.outer(errors, errors),
        correlation=correlation,
        units=tuple(varied.declared.unit for varied in chosen),
        labels=tuple(varied.address.label for varied in chosen),
        ranges=tuple((varied.declared.min, varied.declared.max) for varied in chosen),
        free=likelihood.free,
        priors={**likelihood.priors, **own_priors},
        linear=result.linear,
        accuracy=accuracy,
        notes=tuple(notes),
        distortion=result,
    )


def _checked_priors(priors: Mapping[str, float], chosen: Sequence[Varied]) -> dict[str, float]:
    units = {varied.name: varied.declared.unit for varied in chosen}
    for name in priors:
        if name not in units:
            raise ValueError(
                f"{name!r} has a prior, but the parameters are {', '.join(units)}; a prior on a "
                "foreground belongs to the instrument, as in clone(priors=...)"
            )
    return {
        name: number(f"the prior on {name}", sigma, 0, above=True, unit=units[name])
        for name, sigma in priors.items()
    }


def _column(
    varied: Varied, prior: float | None, likelihood: Likelihood, vis: Visibility, given: Distortion
) -> _Column:
    """Differentiate the signal with one parameter. ``given`` is the result at its own value."""

    def whitened(result: Distortion) -> Array:
        intensities = result.observed(likelihood.channels, likelihood.sees_temperature)
        return likelihood.whitened(intensities)

    # In linear theory the signals of a sum add, so the other sources drop out of a derivative.
    alone = given.linear and len(varied.terms) > 1

    def computed(value: float) -> Array:
        return whitened(distortion(varied.history_at(value, alone), vis, linear=given.linear))

    # The model as given has had its warnings. Those of the trial values would only confuse.
    with warnings.catch_warnings(action="ignore"):
        signal = computed(varied.value) if alone else whitened(given)
        slope = derivative(
            lambda value: signal if value == varied.value else computed(value),
            varied.value,
            varied.declared,
            lambda vector: _length(likelihood.remainder(vector)),
        )
    return _Column(varied, slope, signal, prior)


def _solved(
    likelihood: Likelihood, columns: Sequence[_Column], slopes: Sequence[Array]
) -> tuple[Array, Array]:
    """Return the errors and their correlations, or raise if the parameters are degenerate."""
    names = [column.varied.name for column in columns]
    scales = np.array([column.slope.scale for column in columns])
    changes = np.transpose(slopes) * scales  # of the signal, for a large change of each parameter

    # An effect is real only if it exceeds the table's error, both in the change and in the signal.
    sizes = np.ones(len(columns))
    for place, column in enumerate(columns):
        change = _length(changes[:, place])
        sizes[place] = max(change, _length(column.signal)) or 1.0
        if change < TABLE_ERROR * sizes[place] and column.prior is None:
            raise DegenerateFitError(_no_effect(column))
    units = scales / sizes  # of each parameter, per unit amplitude of its column

    rows = [likelihood.remainder(changes / sizes)]
    for place, column in enumerate(columns):
        if column.prior is not None:
            rows.append(np.eye(len(columns))[place] * units[place] / column.prior)
    _, solver = likelihood.factored(np.vstack(rows), names, TABLE_ERROR)

    spreads = np.array([_length(row) for row in solver])
    unit_rows = solver / spreads[:, None]
    return spreads * units, (unit_rows @ unit_rows.T).clip(-1, 1)


def _no_effect(column: _Column) -> str:
    varied = column.varied
    message = (
        f"the fit is degenerate: at {varied.name} = {varied.value:g} the signal in these channels "
        f"does not change with {varied.name} to first order, so it has no linear error"
    )
    if not column.signal.any():
        return (
            f"{message}; the signal itself is zero, either by its amplitude or because it comes "
            "too early or too late, and limit says what could be excluded"
        )
    return f"{message}; leave it out, or give it a prior"


def _checked_accuracy(likelihood: Likelihood, columns: Sequence[_Column], errors: Array) -> float:
    """Return how far the errors move if any one derivative is replaced by its rival."""
    shifts = {}
    for doubted in columns:
        slopes = [
            column.slope.rival if column is doubted else column.slope.best for column in columns
        ]
        try:
            other_errors, _ = _solved(likelihood, columns, slopes)
        except DegenerateFitError:
            other_errors = np.full_like(errors, np.inf)
        shifts[doubted.varied.name] = float(np.abs(other_errors / errors - 1).max())

    unusable = [name for name, shift in shifts.items() if shift > _UNUSABLE]
    if unusable:
        raise ConvergenceError(
            f"the derivative with {' and '.join(unusable)} does not converge well enough for a "
            "forecast: the signal has a jump or a kink at this value, or it is so nearly "
            f"degenerate in {', '.join(shifts)} that only numerical noise is left"
        )
    return max(shifts.values())


def _remarks_on(column: _Column, error: float, likelihood: Likelihood) -> list[str]:
    """Say why the Gaussian of a linear forecast may describe this parameter badly."""
    name, value, declared = column.varied.name, column.varied.value, column.varied.declared
    if value != 0 and error > abs(value):
        warn(f"the error on {name} exceeds its value, so the linear forecast means little")
        return [f"The error on {name} exceeds its value, so the linear forecast means little."]

    remarks = []
    if not (declared.allows(value - error) and declared.allows(value + error)):
        remarks.append(f"{name} is within 1σ of the end of its range, which the error ignores.")
    slope = _length(likelihood.remainder(column.slope.best))
    change_of_slope = error * _length(likelihood.remainder(column.slope.second))
    if change_of_slope > slope and declared.amplitude != 1:
        remarks.append(f"The signal is far from linear in {name} over 1σ; sample to be sure.")
    return remarks


def _near_degeneracies(names: Sequence[str], correlation: Array) -> list[str]:
    """Name the pairs of parameters of which only one combination is measured."""
    return [
        f"{names[first]} and {names[second]} are nearly degenerate: only one combination of them "
        "is measured. Fix one of them, or give it a prior."
        for first, second in combinations(range(len(names)), 2)
        if abs(correlation[first, second]) > _NEARLY_DEGENERATE
    ]


def _length(vector: Array) -> float:
    """Return the Euclidean length, in a way that cannot overflow or underflow."""
    largest = float(np.abs(vector).max())
    if largest == 0:
        return 0.0
    return largest * float(np.linalg.norm(vector / largest))
