"""A spectrometer: its channels, its noise, any data, what is free, and fits to its data."""

import copy
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NoReturn, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from distvis.cosmology import PLANCK18
from distvis.distortions.channels import Channels
from distvis.distortions.photons.backward import SolvesBySolution
from distvis.distortions.result import Distortion
from distvis.errors import warn
from distvis.experiments.instrument.components import Components, in_channels, per_channel
from distvis.experiments.instrument.foregrounds import CMB_SHAPES
from distvis.experiments.instrument.likelihood import (
    ROUNDING_ERROR,
    TABLE_ERROR,
    Fit,
    Likelihood,
    Measurement,
)
from distvis.experiments.instrument.readonly import ADVICE, ReadOnlyList, read_only
from distvis.numerics.arrays import Array, finite, positive
from distvis.numerics.recent import Recent
from distvis.parameters.quantities import number
from distvis.sources.calling import UserFunction
from distvis.sources.history import History

Signal: TypeAlias = str | Distortion
_CACHED_LIKELIHOODS = 16  # a sampler may bring a new temperature at every call


class Spectrometer:
    """An instrument with its likelihood. ``Experiment`` adds limits and lists the arguments."""

    name: str
    channels: Array
    width: Array
    noise: Array
    data: Array
    has_data: bool
    free: list[str]
    T_cmb: float
    columns_read = ""  # for an experiment from a file, which columns were read as what

    def __init__(
        self,
        channels: ArrayLike,
        noise: ArrayLike,
        *,
        width: ArrayLike = 0.0,
        free: Collection[str] = ("temperature",),
        templates: Mapping[str, UserFunction | ArrayLike] | None = None,
        priors: Mapping[str, float] | None = None,
        data: ArrayLike | None = None,
        correlation: ArrayLike | None = None,
        name: str = "the experiment",
        T_cmb: float = PLANCK18.T_cmb,
    ) -> None:
        self.name = name
        self.T_cmb = number("T_cmb", T_cmb, 0, above=True, unit="K")
        bands = _checked_channels(channels, width, self.T_cmb)
        noise = positive("noise", noise, "Jy/sr")
        if data is not None:
            data = per_channel("data", finite("data", data, "Jy/sr"), bands)
        decorrelation = None
        if correlation is not None:
            correlation = finite("correlation", correlation)
            decorrelation = _decorrelation(correlation, len(bands.nu))
        self._measurement = Measurement(
            bands, per_channel("noise", noise, bands), decorrelation, data
        )

        free = (free,) if isinstance(free, str) else tuple(free)
        templates, priors = dict(templates or {}), dict(priors or {})
        self._components = Components(bands, free, templates, priors)
        self._likelihoods = Recent(_CACHED_LIKELIHOODS)
        self._backward_solves = SolvesBySolution()

        self.channels = read_only(bands.nu)
        self.width = read_only(per_channel("width", bands.width, bands))
        self.noise = read_only(self._measurement.noise)
        self.has_data = data is not None
        self.data = read_only(np.zeros(len(bands.nu)) if data is None else data)
        self.free = ReadOnlyList(self._components.free)

        # ``clone`` starts from these. They are copies, which the caller cannot change later.
        for key, template in templates.items():
            if not callable(template):
                templates[key] = copy.deepcopy(template)
        self._arguments: dict[str, Any] = {
            "channels": bands.nu,
            "noise": noise,
            "width": bands.width,
            "free": self._components.built_in,
            "templates": templates,
            "priors": priors,
            "data": data,
            "correlation": correlation,
            "name": name,
            "T_cmb": self.T_cmb,
        }

    def __setattr__(self, name: str, value: object) -> None:
        is_built = "_arguments" in vars(self)
        # A subclass may keep attributes of its own.
        is_subclass = not type(self).__module__.startswith("distvis.")
        if is_built and (not is_subclass or name in {*self._arguments, "has_data"}):
            raise AttributeError(f"cannot set {name}: {ADVICE}")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"cannot delete {name}: {ADVICE}")

    def __getstate__(self) -> dict[str, Any]:
        arguments = self._arguments | {"templates": self._components.portable_templates}
        rebuilt = dict.fromkeys(["_components", "_backward_solves"])
        return vars(self) | {"_arguments": arguments} | rebuilt

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        Spectrometer.__init__(self, **vars(self).pop("_arguments"))

    def __repr__(self) -> str:
        summary = f"{type(self).__name__}: {self.name}, {len(self.channels)} channels"
        return f"<{summary}{self.columns_read and '; '}{self.columns_read}>"

    def clone(self, **changes: object) -> Self:
        """Return a copy with some arguments changed.

        Parameters
        ----------
        **changes
            Any arguments of ``Experiment``. A new ``free`` drops the priors of what is no longer
            free. Templates stay free until ``templates`` replaces them.
        """
        unknown = [key for key in changes if key not in self._arguments]
        if unknown:
            raise TypeError(f"clone takes {', '.join(self._arguments)}, but not {unknown[0]!r}")
        arguments: dict[str, Any] = {**self._arguments, **changes}
        if "free" in changes and not isinstance(changes["free"], str):
            # ``self.free`` lists the templates too, and one may have a built-in component's name.
            templates = self._arguments["templates"].keys() & (arguments["templates"] or {})
            arguments["free"] = [name for name in arguments["free"] if name not in templates]
        if "priors" not in changes and arguments["priors"]:
            still_free = self._built_from(arguments | {"priors": None}).free
            priors = arguments["priors"]
            arguments["priors"] = {name: priors[name] for name in priors if name in still_free}
        clone = self._built_from(arguments)
        if changes.keys() & {"channels", "noise", "width"}:  # these do not come from any file
            vars(clone).pop("columns_read", None)
        return clone

    def intensity(self, signal: Signal | UserFunction | ArrayLike) -> Array:
        """Return the mean intensity of a signal in each channel, in Jy/sr.

        Parameters
        ----------
        signal : str, Distortion, function or array
            A foreground's name gives its nominal spectrum, and any other name, such as "mu", the
            spectrum per unit amplitude. A ``Distortion`` comes with its temperature shift, and
            without exotic heating below z = 1e3, which no fit counts. A function takes GHz.
        """
        channels = self._measurement.channels
        if isinstance(signal, str):
            return self._components.nominal(signal, self.T_cmb).copy()
        if isinstance(signal, Distortion):
            return signal.observed(channels, True)
        if isinstance(signal, History):
            raise TypeError("a history is no spectrum yet; give heating.distortion(history, vis)")
        return in_channels("the signal", signal, channels).copy()

    def observing(
        self, *signals: Signal | UserFunction | ArrayLike, seed: int | None = None
    ) -> Self:
        """Return this instrument with mock data, which replace any that it has.

        Parameters
        ----------
        *signals : Distortion, array, function or str
            The data are their sum. Each is a distortion, Jy/sr in each channel, a function of GHz,
            or the name of a foreground at its nominal strength. See ``intensity``.
        seed : int, optional
            If given, it seeds one draw of the instrument's noise, which is added.
        """
        for signal in signals:
            if isinstance(signal, str) and signal in CMB_SHAPES:
                raise ValueError(
                    f"{signal!r} has no nominal strength; give its amplitude, as in "
                    f"observing(1e-8 * experiment.intensity({signal!r}))"
                )
        data = np.zeros(len(self.channels))
        for signal in signals:
            data += self.intensity(signal)
        if seed is not None:
            if isinstance(seed, bool):
                raise TypeError("seed must be a whole number, or None for no noise")
            draw = np.random.default_rng(seed).standard_normal(len(data))
            data += self._measurement.in_janskys(draw)
        distortions = [signal for signal in signals if isinstance(signal, Distortion)]
        return self.clone(data=data, T_cmb=self._temperature_of(distortions))

    def likelihood(self, T_cmb: float | None = None) -> Likelihood:
        """Return the likelihood of a signal, with all that is free marginalised.

        Parameters
        ----------
        T_cmb : float, optional
            The temperature of the blackbody that the templates distort, in K. By default it is the
            experiment's own.
        """
        if T_cmb is None:
            T_cmb = self.T_cmb
        return self._likelihood_without((), number("T_cmb", T_cmb, 0, above=True, unit="K"))

    def fit(self, *signals: Signal) -> Fit:
        """Fit the amplitudes of some signals together.

        Parameters
        ----------
        *signals : str or Distortion
            "mu", "y", "temperature" (ΔT/T), the name of something that is free, or a
            ``Distortion``, whose amplitude is a factor on it. A signal is not marginalised.
        """
        if not signals:
            raise TypeError("fit needs a signal, such as 'mu' or a Distortion")
        names = [
            signal if isinstance(signal, str) else f"signal {place}"
            for place, signal in enumerate(signals, start=1)
        ]
        distortions = [signal for signal in signals if isinstance(signal, Distortion)]
        T_cmb = self._temperature_of(distortions)
        spectra = np.transpose([self._intensities(signal, T_cmb) for signal in signals])
        accuracy = TABLE_ERROR if distortions else ROUNDING_ERROR
        return self._likelihood_without(names, T_cmb).fit(names, spectra, accuracy)

    def equivalent(self, distortion: Distortion) -> dict[str, float]:
        """Return the μ and y that this experiment would fit to a distortion, without noise.

        Parameters
        ----------
        distortion : Distortion
            A result of ``heating.distortion``.
        """
        _require_distortion(distortion)
        names, T_cmb = ["mu", "y"], distortion.T_cmb
        likelihood = self._likelihood_without(names, T_cmb)
        shapes = np.transpose([self._intensities(name, T_cmb) for name in names])
        likelihood.fit(names, shapes, ROUNDING_ERROR)  # raises if μ and y cannot be told apart
        signal = likelihood.projected(self._intensities(distortion, T_cmb))
        amplitudes = np.linalg.lstsq(likelihood.projected(shapes), signal)[0]
        return dict(zip(names, amplitudes.tolist(), strict=True))

    def log_likelihood(self, distortion: Distortion) -> float:
        """Return -χ²/2 of the data given a distortion, with all that is free marginalised.

        Parameters
        ----------
        distortion : Distortion
            A result of ``heating.distortion``.
        """
        _require_distortion(distortion)
        likelihood = self.likelihood(distortion.T_cmb)
        signal = distortion.observed(likelihood.channels, likelihood.sees_temperature)
        return -0.5 * likelihood.chi2(signal)

    def _built_from(self, arguments: dict[str, Any]) -> Self:
        built = object.__new__(type(self))
        built.__setstate__(vars(self) | {"_arguments": arguments})
        if built._measurement.channels.key == self._measurement.channels.key:
            vars(built)["_backward_solves"] = self._backward_solves  # they depend on nothing else
        return built

    def _likelihood_without(self, signals: Collection[str], T_cmb: float) -> Likelihood:
        """Return the likelihood in which the named signals are not marginalised."""
        held = frozenset(signals).intersection(self.free)
        version = self._components.refreshed()  # a user's template may have changed
        return self._likelihoods.get((T_cmb, held, version), self._new_likelihood, T_cmb, held)

    def _new_likelihood(self, T_cmb: float, held: Collection[str]) -> Likelihood:
        components = self._components
        templates = {
            name: components.spectrum(name, T_cmb) for name in components.free if name not in held
        }
        return Likelihood(self._measurement, templates, components.priors)

    def _temperature_of(self, distortions: Sequence[Distortion]) -> float:
        if not distortions:
            return self.T_cmb
        if len({distortion.T_cmb for distortion in distortions}) > 1:
            warn("these distortions differ in T_cmb, and the templates take that of the first")
        return distortions[0].T_cmb

    def _intensities(self, signal: Signal, T_cmb: float) -> Array:
        """Return a signal in Jy/sr for each channel."""
        if isinstance(signal, str):
            return self._components.spectrum(signal, T_cmb)
        if not isinstance(signal, Distortion):
            raise TypeError(
                f"a signal is a name or the result of heating.distortion, not {signal!r:.60}"
            )
        sees_temperature = (
            "temperature" not in self.free or "temperature" in self._components.priors
        )
        return signal.observed(self._measurement.channels, sees_temperature)


def _checked_channels(centres: ArrayLike, width: ArrayLike, T_cmb: float) -> Channels:
    nu = positive("channels", centres, "GHz")
    if nu.ndim != 1 or not nu.size:
        raise ValueError("channels must be a list of frequencies, in GHz")
    channels = Channels(nu, width)
    channels.require_covered(T_cmb)
    return channels


def _decorrelation(correlation: Array, size: int) -> Array:
    """Return the matrix that turns correlated noise of unit variance into independent noise."""
    is_valid = (
        correlation.shape == (size, size)
        and np.allclose(correlation, correlation.T)
        and np.allclose(correlation.diagonal(), 1)
        and np.linalg.eigvalsh(correlation)[0] > 0
    )
    if not is_valid:
        raise ValueError(
            f"correlation must be a positive {size} × {size} matrix with a unit diagonal"
        )
    return np.linalg.inv(np.linalg.cholesky(correlation))


def _require_distortion(distortion: object) -> None:
    if not isinstance(distortion, Distortion):
        raise TypeError(f"expected the result of heating.distortion, not {distortion!r:.60}")
