"""The user's files that a study's results depend on, so that editing one reruns the scan."""

import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

from distvis.errors import BuildError, ConfigError
from distvis.files.manifest import file_hash
from distvis.pipeline.engine.settings import Config
from distvis.pipeline.scan.study_files import existing_file, source_entries
from distvis.specs.model_files import model_file


def input_hashes(settings: Config, folder: Path) -> dict[str, str]:
    """Return the hash of each file of a study's ``settings``, by its path from the ``folder``.

    Call this after a point has been computed, by when the model has imported what it needs.
    """
    files = {*_data_files(settings, folder)}
    for entry in source_entries(settings):
        if ":" in entry["source"]:
            files.update(_code_files(entry["source"], folder))
    return {os.path.relpath(path, folder): file_hash(path) for path in sorted(files)}


def require_unchanged(hashes: Mapping[str, str], folder: Path) -> None:
    """Raise unless the files in a ``folder`` still have these ``hashes``."""
    for name, expected in hashes.items():
        path = (folder / name).resolve()
        if not path.is_file():
            raise BuildError(
                f"{path} is missing here; every job and worker must be able to read it"
            )
        if file_hash(path) != expected:
            raise BuildError(f"{path} was edited while the scan ran; run the same command again")


def forget_modules(hashes: Mapping[str, str], folder: Path) -> None:
    """Have the files in ``hashes``, from a ``folder``, imported anew.

    A dask worker outlives a scan, and would otherwise keep the versions that it saw first.
    """
    files = {(folder / name).resolve() for name in hashes}
    for name, path in _loaded_files().items():
        if path in files and path.suffix == ".py":
            del sys.modules[name]


def _data_files(settings: Config, folder: Path) -> Iterator[Path]:
    for name in settings["depends_on"]:
        if existing_file(name, folder) is None:
            raise ConfigError(f"depends_on names {name}, which is no file in {folder}")
    names = [*settings["depends_on"], settings["table"]]
    for entry in settings["experiments"]:
        names.append(entry if isinstance(entry, str) else entry["experiment"])
    # A parameter may name a file, as the spectrum of "acoustic" does.
    for entry in source_entries(settings):
        names += entry["parameters"].values()
    for name in filter(None, names):
        path = existing_file(name, folder)
        if path is not None:
            yield path.resolve()


def _code_files(reference: str, folder: Path) -> Iterator[Path]:
    """The model's file or package, and the modules that were imported from beside it."""
    file, package = model_file(reference, folder), reference.partition(":")[0].partition(".")[0]
    homes = [folder] if file is None else [folder, file.parent]
    for name, path in _loaded_files().items():
        top = name.partition(".")[0]
        is_beside = any(
            path.is_relative_to(home) and path.relative_to(home).parts[0].partition(".")[0] == top
            for home in homes
        )
        is_the_model = top == package if file is None else path == file
        if top != "distvis" and (is_beside or is_the_model):
            yield path


def _loaded_files() -> dict[str, Path]:
    files = {}
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")  # wakes no lazy module
        if isinstance(file, str) and os.path.isfile(file):
            files[name] = Path(file).resolve()
    return files
