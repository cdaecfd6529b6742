"""Cobaya likelihoods for the distortion that ``cobaya_theory.Distortions`` provides."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cobaya.likelihood import Likelihood
from cobaya.typing import empty_dict

from distvis import experiments
from distvis.errors import each_warning_once
from distvis.interop.cobaya.model import file_and_options, refusal, write_as_saved
from distvis.interop.cobaya.resuming import RecordsFiles
from distvis.interop.cobaya.sources import entries_of
from distvis.specs.experiments import make_spectrometer
from distvis.specs.histories import HistorySpec

_MOCK_KEYS = ("heating", "cosmology", "foregrounds", "intensity", "seed")


class Instrument(RecordsFiles, Likelihood):
    """The likelihood of any spectrometer. The attributes are the options of Cobaya's input file.

    Attributes
    ----------
    noise_file : str or mapping, optional
        A file with the channels and their noise, or its ``path`` with the options of
        ``experiments.read``.
    experiment : str or Experiment, optional
        In place of ``noise_file``, a name or a file as in the shell, or the instrument itself.
    free : list of str, optional
        What is marginalised, in place of the instrument's own list.
    priors : mapping, optional
        A Gaussian σ for any free amplitude.
    mock : mapping, optional
        What the instrument observes, in place of any data: the sum of ``heating`` in a
        ``cosmology``, of the ``foregrounds`` that are named, and of an ``intensity`` in Jy/sr for
        each channel. A ``seed`` adds one draw of the noise.
    """

    # The options have no defaults here. Cobaya would record those with each chain, and then refuse
    # to resume one that was started before an option existed.
    noise_file: Any
    experiment: Any
    free: Any
    priors: Any
    mock: Any

    _experiment: experiments.Experiment | None = None  # the built-in instrument of a subclass
    stop_at_error = True
    speed = 10_000

    @classmethod
    def get_modified_defaults(cls, defaults: Any, input_options: Any = empty_dict) -> Any:
        """Return the ``defaults``. This is the one chance to tidy the ``input_options``."""
        write_as_saved(input_options, "mock")
        return defaults

    def set_instance_defaults(self) -> None:
        """Leave each option unset."""
        super().set_instance_defaults()
        for option in ("noise_file", "experiment", "free", "priors", "mock"):
            setattr(self, option, getattr(type(self), option, None))

    def initialize(self) -> None:
        """Make the instrument that the options describe."""
        changes = {"free": self.free, "priors": self.priors}
        changes = {option: value for option, value in changes.items() if value is not None}
        self._instrument = make_spectrometer(self._chosen_instrument(), changes)
        self.record_files(self.noise_file, self.experiment, self.mock)
        self._warnings_given: set[str] = set()

    def get_requirements(self) -> dict[str, None]:
        """Return what the likelihood needs of the theory."""
        return {"distortion": None}

    def initialize_with_provider(self, provider: Any) -> None:
        """Make any mock data, for which the ``provider`` gives the theory."""
        super().initialize_with_provider(provider)
        if self.mock is not None:
            self._instrument = self._observing_mock(provider.requirement_providers["distortion"])

    def logp(self, **_: Any) -> float:
        """Return -χ²/2 at the current point, with all that is free marginalised."""
        with each_warning_once(self._warnings_given):
            return self._instrument.log_likelihood(self.provider.get_distortion())

    def _chosen_instrument(self) -> experiments.Experiment:
        given = [self._experiment, self.noise_file, self.experiment]
        if sum(choice is not None for choice in given) != 1:
            raise refusal(
                "give either noise_file or experiment to cobaya_likelihood.Instrument; a built-in "
                "instrument takes neither"
            )
        if self.noise_file is not None:
            path, options = file_and_options("noise_file", self.noise_file, experiments.read)
            return make_spectrometer(Path(path), options)
        chosen = self.experiment if self._experiment is None else self._experiment
        return make_spectrometer(chosen, purpose="Cobaya's likelihood")

    def _observing_mock(self, theory: Any) -> experiments.Experiment:
        mock = self.mock
        if not isinstance(mock, Mapping) or not set(mock) <= set(_MOCK_KEYS):
            raise refusal(
                f"mock takes {', '.join(_MOCK_KEYS)}, as in mock: {{heating: {{decay: {{fraction: "
                f"1e-5, lifetime: 1e10}}}}}}, but it is {mock!r:.80}"
            )
        signals = []
        history = HistorySpec(entries_of(mock.get("heating"))).history_or_none()
        if history is not None:
            signals.append(theory.mock_distortion(history, mock.get("cosmology")))
        foregrounds = mock.get("foregrounds") or []
        signals += [foregrounds] if isinstance(foregrounds, str) else foregrounds
        if mock.get("intensity") is not None:
            signals.append(mock["intensity"])
        return self._instrument.observing(*signals, seed=mock.get("seed"))


class FIRAS(Instrument):
    """The 43 channels of COBE/FIRAS, with the temperature and the Galaxy marginalised."""

    _experiment = experiments.FIRAS


class PIXIE(Instrument):
    """A forecast for the nominal PIXIE. Without a ``mock``, it finds no distortion."""

    _experiment = experiments.PIXIE


class PIXIE_2011(Instrument):
    """A forecast for PIXIE as proposed in 2011. Without a ``mock``, it finds no distortion."""

    _experiment = experiments.PIXIE_2011


class SPECTER(Instrument):
    """A forecast for SPECTER as of September 2024. Without a ``mock``, it finds no distortion."""

    _experiment = experiments.SPECTER


class SPECTER_2025(Instrument):
    """A forecast for SPECTER as revised in May 2025. Without a ``mock``, it finds no distortion."""

    _experiment = experiments.SPECTER_2025
