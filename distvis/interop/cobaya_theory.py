"""A Cobaya theory that provides the distortion of a heating history."""

from collections.abc import Mapping
from typing import Any

from cobaya.theory import Theory
from cobaya.typing import empty_dict

from distvis.distortions.result import REPORTED
from distvis.errors import OutOfRangeError, each_warning_once
from distvis.heating import Distortion, History, distortion, read
from distvis.interop.cobaya.codes import boltzmann_code
from distvis.interop.cobaya.cosmology import ModelCosmology, read_cosmology
from distvis.interop.cobaya.expansion import ModelExpansion, expansion_spec
from distvis.interop.cobaya.model import (
    LOG,
    Inputs,
    Notices,
    file_and_options,
    model_being_built,
    refusal,
    write_as_saved,
)
from distvis.interop.cobaya.names import CLASS_HEATING, is_for_class
from distvis.interop.cobaya.provided import provided_spectrum
from distvis.interop.cobaya.resuming import TWO_POSTERIORS, RecordsFiles, resumes_a_chain_without
from distvis.interop.cobaya.sources import ModelSource, entries_of
from distvis.specs.histories import HistorySpec
from distvis.table.lookup import open_table


class Distortions(RecordsFiles, Theory):
    """Provides ``mu``, ``y`` and the other numbers of a ``Distortion`` as derived parameters.

    A likelihood that requires ``distortion`` gets the whole result from
    ``provider.get_distortion()``. The attributes are the options of Cobaya's input file.

    Attributes
    ----------
    heating : mapping or list
        The sources by name, each with its settings. A setting is a value, which may have a unit,
        or the name of a Cobaya parameter.
    heating_file : str or mapping, optional
        A file with a fixed history to add, or its ``path`` with the options of ``heating.read``.
    cosmology : mapping, optional
        Arguments of ``Cosmology``, each a number or the name of a Cobaya parameter. The rest come
        from CLASS or CAMB if the model has one, and are otherwise Planck's.
    expansion : str or mapping, optional
        An expansion model with its settings, like one source, or a file of H. The settings alone
        are for the model that the ``table`` was built for.
    table : str, optional
        Another table than the shipped one.
    channels : list of float, optional
        The frequencies over which μ and y are fitted, in GHz.
    linear : {True, False, "auto"}
        As for ``heating.distortion``.
    """

    # Cobaya resumes a chain only if these defaults are as they were when it started. So none may
    # change, and a new option must get its default in ``set_instance_defaults``.
    heating: Any = None
    heating_file: Any = None
    cosmology: Any = None
    table: str | None = None
    channels: Any = None
    linear: Any = True
    expansion: Any
    stop_at_error = True  # or Cobaya would take any exception for a point of zero likelihood
    speed = 2000

    input_params: list[str]

    @classmethod
    def get_modified_defaults(cls, defaults: Any, input_options: Any = empty_dict) -> Any:
        """Return the ``defaults``. This is the one chance to tidy the ``input_options``."""
        write_as_saved(input_options, "heating")
        write_as_saved(input_options, "expansion")
        if resumes_a_chain_without("linear"):  # it is of the first release, which was always linear
            return {name: value for name, value in defaults.items() if name != "linear"}
        return defaults

    def set_instance_defaults(self) -> None:
        """Leave the options without a default unset."""
        super().set_instance_defaults()
        self.expansion = getattr(type(self), "expansion", None)

    # Cobaya calls the next six methods in their order here, as it builds a model.

    def initialize(self) -> None:
        """Read the options and the files."""
        self._table = open_table(self.table)
        entries = entries_of(self.heating)
        if not entries and not self.heating_file:
            raise refusal("give heating, as in {decay: {fraction: f_dm, lifetime: 1e8}}")
        # A spectrum from a file has no parameters to sample.
        spectra = [entry for entry in entries if entry.spectrum_path is not None]
        self._entries = [entry for entry in entries if entry.spectrum_path is None]
        path, options = file_and_options("heating_file", self.heating_file or None, read)
        files = HistorySpec(spectra, heating_file=path, file_options=options)
        self._from_files = [] if files.is_empty else [files.history()]
        self._expansion_spec = expansion_spec(self.expansion, self._table)
        self.record_files(self.heating, self.heating_file, self.table, self.expansion)
        self._derived = set(REPORTED)
        self._notices = Notices()
        self._warnings_given: set[str] = set()
        self._model: Any = None
        self._is_checked = False

    def get_requirements(self) -> dict[str, Any]:
        """Return what the theory needs. Cobaya asks before and after it shares out parameters."""
        self._read_model()
        if not self._is_checked:
            # On this first call, to ask for a parameter is to claim it. CLASS gets only those that
            # no other component claims, so its parameters are not asked for until the second call.
            names = self._parameter_names()
            for source in self._sources:
                names += source.candidate_names
            return {name: None for name in names if not is_for_class(name)}
        needed = [name for name in self._parameter_names() if name not in self._inputs.dropped]
        requirements: dict[str, Any] = dict.fromkeys(needed)
        if self._code is not None:
            requirements |= self._code.requirements()
        for source in self._sources:
            if source.spectrum is not None:
                requirements |= source.spectrum.requirement
        return requirements

    def initialize_with_params(self) -> None:
        """Check that every parameter that bears on the result is used."""
        self._read_model()
        if self._is_checked:
            return
        self._cosmology.check()
        is_followed = any(source.spectrum is not None for source in self._sources)
        if is_followed and self.unrecorded_chain_time() is not None:
            LOG.warning(
                "the release that began this chain ignored the model's primordial_scalar_pk, "
                f"{TWO_POSTERIORS}; start again with --force"
            )
        for source in self._sources:
            source.adopt_spectrum(self._code, None if is_followed else self._spectrum)
            source.check(self._code)
        if self._code is not None:
            self._code.prepare(self._inputs)
            self._warn_of_heating_in_code([*self._code.parameters, *self._code.fixed_arguments])
        # From this list Cobaya learns what a change of each parameter costs.
        used = [name for name in self._parameter_names() if name in self._inputs]
        self.input_params = sorted({*self.input_params, *used})
        self._is_checked = True

    def get_can_provide_params(self) -> list[str]:
        """Return the names of the derived parameters."""
        return [*REPORTED, "nonlinearity"]

    def must_provide(self, **requirements: Any) -> None:
        """Note the ``requirements`` of other components."""
        super().must_provide(**requirements)
        if "nonlinearity" in requirements:  # it takes time, so it is worked out only on request
            self._derived.add("nonlinearity")

    def initialize_with_provider(self, provider: Any) -> None:
        """Keep the ``provider``, and get ready to read any provided spectrum."""
        super().initialize_with_provider(provider)
        for source in self._sources:
            if source.spectrum is not None:
                source.spectrum.prepare()

    def calculate(self, state: dict[str, Any], want_derived: bool = True, **_: Any) -> bool:
        """Put the distortion at the current point into ``state``, or return False to reject it."""
        try:
            with each_warning_once(self._warnings_given):
                result = self._distortion_at_point()
        except OutOfRangeError as reason:
            self._notices.warn(f"a point is rejected, as all like it will be: {reason}")
            return False
        state["distortion"] = result
        state["derived"] = {name: getattr(result, name) for name in self._derived}
        return True

    def get_distortion(self) -> Distortion:
        """Return the distortion at the current point."""
        return self.current_state["distortion"]

    def mock_distortion(self, history: History, cosmology: Mapping[str, Any] | None) -> Distortion:
        """Return the distortion of a fixed history, with this theory's table and options.

        Parameters
        ----------
        history : History
            The sources.
        cosmology : mapping or None
            Numbers for any arguments of ``Cosmology`` or of the expansion. The rest are those that
            the theory's own options fix, or else Planck's.
        """
        numbers, names = read_cosmology(cosmology, self._expansion.keys if self._expansion else ())
        if names:
            raise refusal(f"a mock's cosmology takes numbers, not {min(names.values())!r}")
        vis = self._cosmology.fixed_solution(numbers)
        LOG.info("the mock data are of %r, with %s", history, vis.cosmology)
        return distortion(history, vis, channels=self.channels, linear=self.linear)

    def _distortion_at_point(self) -> Distortion:
        vis = self._cosmology.solution(self.provider.get_param)
        sources = [source.at_point(self.provider) for source in self._sources]
        first, *others = self._from_files + sources
        return distortion(sum(others, first), vis, channels=self.channels, linear=self.linear)

    def _read_model(self) -> None:
        """Match the settings with the model's parameters, unless that is done already."""
        model = model_being_built() or self._model
        if model is None:
            raise refusal("this theory works only inside a model; make one with cobaya.get_model")
        if model is self._model:
            return
        self._model, self._is_checked = model, False
        self._inputs, self._code = Inputs(model), boltzmann_code(model)
        spec, table = self._expansion_spec, self._table
        self._expansion = None if spec is None else ModelExpansion(spec, table, self._inputs)
        self._cosmology = ModelCosmology(
            self.cosmology, table, self._inputs, self._code, self._expansion
        )
        self._spectrum = provided_spectrum(model, self._code)
        self._sources = [
            ModelSource(entry, self._inputs, self._spectrum) for entry in self._entries
        ]
        taken = self._parameter_names()
        for source in self._sources:
            source.adopt_namesakes(taken)
        if self._expansion is not None:
            self._expansion.adopt_namesakes(self._parameter_names())

    def _parameter_names(self) -> list[str]:
        names = self._cosmology.parameter_names
        for source in self._sources:
            names += source.names.values()
        return names

    def _warn_of_heating_in_code(self, settings: list[str]) -> None:
        used = self._parameter_names()
        for name in settings:
            if CLASS_HEATING.fullmatch(name) and name not in used:
                LOG.warning(
                    "CLASS has %s, which heats or cools the plasma; distvis counts only the "
                    "sources under heating",
                    name,
                )
