"""The components of the sky as an instrument's channels see them, and which of them are free."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from distvis.distortions.channels import GHZ_PER_KELVIN, Channels
from distvis.errors import warn
from distvis.experiments.instrument.foregrounds import CMB_SHAPES, FOREGROUNDS, GROUPS, PRIORS
from distvis.numerics.arrays import Array, evaluated, finite
from distvis.parameters.quantities import number
from distvis.sources.calling import UserFunction

_BUILT_IN = (*CMB_SHAPES, *FOREGROUNDS, *GROUPS)
# A user's function is averaged over ever more parts of each band, until the averages change by
# less than _CONVERGED of the largest. At the finest, a change above _UNRESOLVED gives a warning.
_PARTS = (16, 64, 256)
_CONVERGED, _UNRESOLVED = 1e-6, 1e-3


class Components:
    """The spectra that an experiment knows by name, averaged over its channels.

    Parameters
    ----------
    channels : Channels
        The instrument's channels.
    free, templates, priors
        As for ``Experiment``.

    Attributes
    ----------
    free : list of str
        Every free amplitude. A foreground may have several, such as "dust.index".
    built_in : list of str
        The argument ``free``, without any names of the user's templates.
    priors : dict
        The Gaussian σ of the amplitudes that have a finite one.
    """

    def __init__(
        self,
        channels: Channels,
        free: Collection[str],
        templates: Mapping[str, UserFunction | ArrayLike],
        priors: Mapping[str, float],
    ) -> None:
        self._channels = channels
        self._foregrounds: dict[str, dict[str, Array]] = {}  # each is evaluated when first needed
        self.built_in = [name for name in free if name in _BUILT_IN or name not in templates]
        amplitudes = [amplitude for name in self.built_in for amplitude in self._freed_by(name)]

        self._templates: dict[str, Array] = {}
        self._given = dict(templates)
        self._probes: dict[str, Array] = {}  # what each function gave when it was last averaged
        self._version = 0
        for name, template in templates.items():
            if name in ("mu", "y", "temperature", *amplitudes):
                raise ValueError(f"the name {name!r} is taken; give the template another")
            if not callable(template):
                self._templates[name] = in_channels(name, template, channels)
        self.refreshed()

        self.free = list(dict.fromkeys([*amplitudes, *templates]))
        self.priors = self._checked_priors(priors)

    def refreshed(self) -> int:
        """Average each function of the user's that gives other values than it last did.

        The result rises with each such change, so it can be part of a cache's key.
        """
        for name, template in self._given.items():
            if not callable(template):
                continue
            probe = evaluated(template, name, self._channels.points.ravel(), unit="Jy/sr")
            if name not in self._probes or not np.array_equal(probe, self._probes[name]):
                self._templates[name] = in_channels(name, template, self._channels)
                self._probes[name] = probe
                self._version += 1
        return self._version

    @property
    def portable_templates(self) -> dict[str, "_AveragedFunction | Array"]:
        """The user's templates in a form that can be pickled."""
        self.refreshed()
        nu, width = self._channels.nu, self._channels.width
        portable: dict[str, _AveragedFunction | Array] = {}
        for name, template in self._given.items():
            values = self._templates[name]
            is_a_function = callable(template) or isinstance(template, _AveragedFunction)
            portable[name] = _AveragedFunction(nu, width, values) if is_a_function else values
        return portable

    def spectrum(self, name: str, T_cmb: float) -> Array:
        """Return the Jy/sr in each channel per unit amplitude, for a CMB of ``T_cmb`` kelvin."""
        if name in self._templates:
            self.refreshed()
            return self._templates[name]
        if name in CMB_SHAPES:
            x = self._channels.points / (T_cmb * GHZ_PER_KELVIN)
            return (self._channels.weights * CMB_SHAPES[name](x)).sum(axis=0)

        foreground = name.partition(".")[0]
        if foreground not in FOREGROUNDS:
            known = ", ".join(dict.fromkeys([*CMB_SHAPES, *self.free]))
            raise ValueError(f"there is no signal {name!r:.60}, only {known}")
        spectra = self._foreground(foreground)
        if name not in spectra:
            raise ValueError(f"there is no signal {name!r:.60}, only {', '.join(spectra)}")
        return spectra[name]

    def nominal(self, name: str, T_cmb: float) -> Array:
        """As ``spectrum``, but a foreground's name, such as "dust", gives its nominal spectrum."""
        if name in FOREGROUNDS and name not in self._templates:
            return next(iter(self._foreground(name).values()))  # the amplitude comes first
        return self.spectrum(name, T_cmb)

    def _foreground(self, name: str) -> dict[str, Array]:
        """Return the spectrum that belongs to each parameter of a foreground, by its full name."""
        if name not in self._foregrounds:
            spectra = {}
            for parameter, slope in FOREGROUNDS[name](self._channels.points).items():
                full_name = f"{name}.{parameter}" if parameter else name
                spectra[full_name] = self._channels.shares @ slope
            self._foregrounds[name] = spectra
        return self._foregrounds[name]

    def _freed_by(self, name: str) -> list[str]:
        """Return the amplitudes that a group, a component or a single parameter stands for."""
        if name in CMB_SHAPES:
            return [name]
        if name in GROUPS:
            return [amplitude for member in GROUPS[name] for amplitude in self._freed_by(member)]
        if name in FOREGROUNDS:
            return list(self._foreground(name))

        foreground = str(name).partition(".")[0]
        choices = self._foreground(foreground) if foreground in FOREGROUNDS else _BUILT_IN
        if name not in choices:
            raise ValueError(
                f"{name!r:.60} cannot be free; choose from {', '.join(choices)}, or give a template"
            )
        return [name]

    def _checked_priors(self, given: Mapping[str, float]) -> dict[str, float]:
        priors = {name: sigma for name, sigma in PRIORS.items() if name in self.free}
        for name, sigma in given.items():
            if name not in self.free:
                raise ValueError(f"{name!r} has a prior, but only {', '.join(self.free)} are free")
            if sigma == math.inf:
                priors.pop(name, None)
            else:
                priors[name] = number(name, sigma, 0, above=True)
        return priors


@dataclass(frozen=True)
class _AveragedFunction:
    """Stands in for a user's function in a pickle, since a lambda cannot be pickled."""

    nu: Array
    width: Array
    values: Array


def in_channels(
    name: str, spectrum: UserFunction | ArrayLike | _AveragedFunction, channels: Channels
) -> Array:
    """Return the Jy/sr in each channel, given a function of GHz, those values, or one for all."""
    if isinstance(spectrum, _AveragedFunction):
        if not np.array_equal(spectrum.nu, channels.nu) or np.any(spectrum.width != channels.width):
            raise ValueError(
                f"a pickled experiment knows the template {name!r} only in its own channels; "
                "give the function again with templates="
            )
        return spectrum.values
    if callable(spectrum):
        return _band_averages(name, spectrum, channels)
    return per_channel(name, finite(name, spectrum, "Jy/sr"), channels)


def per_channel(name: str, values: Array, channels: Channels) -> Array:
    """Return one value for each channel, given those or one value for all."""
    if values.shape not in ((), channels.nu.shape):
        raise ValueError(
            f"{name} must be one number, or one for each of {len(channels.nu)} channels"
        )
    return np.broadcast_to(values, channels.nu.shape)


def _band_averages(name: str, function: UserFunction, channels: Channels) -> Array:
    """Average a user's function, which may have lines or kinks, over each channel."""

    def at(nu: Array) -> Array:
        return finite(name, evaluated(function, name, nu.ravel(), unit="Jy/sr")).reshape(nu.shape)

    averages = channels.average(at)
    if not channels.width.any():
        return averages
    for parts in _PARTS:
        finer = channels.average_in_parts(at, parts)
        change, largest = np.abs(finer - averages).max(), np.abs(finer).max()
        if change <= _CONVERGED * largest:
            return averages
        averages = finer
    if change > _UNRESOLVED * largest:
        warn(
            f"{name} has features too narrow to be averaged over the channels; give its mean in "
            "each channel in place of a function"
        )
    return averages


def listed(free: Collection[str]) -> str:
    """Write out the free amplitudes, with those of a foreground together: "dust (index, ...)"."""
    parameters: dict[str, list[str]] = {}
    for name in free:
        component, _, parameter = name.partition(".")
        if component in FOREGROUNDS and parameter:
            parameters.setdefault(component, []).append(parameter)
        else:
            parameters.setdefault(name, [])
    entries = [
        f"{component} ({', '.join(own)})" if own else component
        for component, own in parameters.items()
    ]
    return ", ".join(entries) or "nothing"
