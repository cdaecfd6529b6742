"""A history as it is written in the shell, in a study or for Cobaya: sources and a file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from distvis import heating
from distvis.errors import HeatingError
from distvis.experiments.bounds.finding import address_among
from distvis.experiments.bounds.grid import checked_range, grid_over
from distvis.parameters.addresses import Address
from distvis.parameters.declaration import parameters_of
from distvis.sources.addressing import owners_in
from distvis.sources.history import History
from distvis.specs.classes import is_reference
from distvis.specs.model_files import model_file
from distvis.specs.sources import SourceEntry, make_source, source_class, spectrum_file
from distvis.specs.spectrum_file import SpectrumFile


@dataclass(frozen=True)
class HistorySpec:
    """The sum of some sources, and then of a heating file.

    Attributes
    ----------
    entries : sequence of SourceEntry
        The sources, from ``source_entries``.
    folder : Path, optional
        Where files are looked for; by default the working folder.
    heating_file : str or path, optional
        A file for ``heating.read``.
    file_options : mapping
        The options of ``heating.read``.
    varies_file_h : bool
        Whether the h of a spectrum's file stays a parameter, so that a scan can vary it.
    """

    entries: Sequence[SourceEntry]
    folder: Path | None = None
    heating_file: str | os.PathLike[str] | None = None
    file_options: Mapping[str, Any] = field(default_factory=dict)
    varies_file_h: bool = False

    @property
    def is_empty(self) -> bool:
        """Whether there is neither a source nor a file."""
        return not (self.entries or self.heating_file)

    def history(
        self, any_amplitude: bool = False, values: Sequence[tuple[Address, Any]] = ()
    ) -> History:
        """Return the sum. With ``any_amplitude``, a source that stands alone needs no amplitude.

        ``values`` add to the arguments of the entries, or replace them.
        """
        if self.is_empty:
            raise HeatingError("a history needs a source or a heating file")
        is_alone = len(self.entries) == 1 and not self.heating_file
        parts: list[History] = []
        for place, written in enumerate(self.entries):
            arguments = dict(written.arguments)
            for address, value in values:
                if address.place == place and not address.is_factor:
                    arguments[address.declared.name] = value
            entry = SourceEntry(written.name, arguments)
            if self._stays_a_file(entry):
                parts.append(spectrum_file(entry, self.folder))
            else:
                parts.append(make_source(*entry, self.folder, any_amplitude and is_alone))
        if self.heating_file:
            parts.append(self._from_file)
        return sum(parts[1:], parts[0])

    def history_or_none(self) -> History | None:
        """Return the sum, or None if nothing is written, as for a background."""
        return None if self.is_empty else self.history()

    def lacks(self, name: str | None) -> bool:
        """Return whether the parameter ``name`` is left out, and has no default other than 0."""
        for entry, owner in zip(self.entries, self.owners(), strict=False):
            declared = parameters_of(owner).get(name or "")
            if declared is not None and declared.name not in entry.arguments:
                return declared.is_required or not declared.default
        return False

    def owners(self) -> list[object]:
        """Return what addresses refer to, which needs none of the sources' arguments."""
        classes = [
            SpectrumFile if self._stays_a_file(entry) else source_class(entry.name, self.folder)
            for entry in self.entries
        ]
        return [*classes, *(owners_in(self._from_file) if self.heating_file else [])]

    def files(self) -> list[Path]:
        """Return the files that are named: of the heating, of spectra and of users' classes."""
        names = [self.heating_file]
        for entry in self.entries:
            names.append(entry.arguments.get("spectrum"))
            if is_reference(entry.name):
                names.append(model_file(entry.name, self.folder))
        return [self._path(name) for name in names if name and isinstance(name, str | os.PathLike)]

    @cached_property
    def _from_file(self) -> History:
        assert self.heating_file
        return heating.read(self._path(self.heating_file), **self.file_options)

    def _path(self, name: str | os.PathLike[str]) -> Path:
        return (self.folder or Path()) / Path(name).expanduser()

    def _stays_a_file(self, entry: SourceEntry) -> bool:
        return self.varies_file_h and entry.spectrum_path is not None


def history_to_bound(spec: HistorySpec, parameter: str, within: tuple[str, str]) -> History:
    """Return the history of a ``spec``, which may leave out the ``parameter`` that is searched."""
    address = address_among(parameter, spec.owners())
    grid = grid_over(*checked_range(address.declared, within), 16, address.declared.kind is int)
    # Any value will do that the source takes. Those in the middle are the likeliest.
    middle, refusals = len(grid.values) // 2, []
    for value in grid.values[middle:] + grid.values[:middle]:
        try:
            return spec.history(values=[(address, value)])
        except ValueError as error:
            refusals.append(error)
    raise refusals[0]
