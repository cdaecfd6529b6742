"""Experiments by name or from a noise file, for Python, the shell, a study and Cobaya."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distvis.errors import ConfigError
from distvis.experiments import INSTRUMENTS, Experiment, read

# The options that any experiment takes. The others are for reading a noise file.
_CHANGES = ("name", "free", "priors")


def make_experiment(
    which: object,
    options: Mapping[str, Any] | None = None,
    folder: Path | None = None,
    spellings: Mapping[str, str] | None = None,
) -> Experiment:
    """Return an experiment.

    Parameters
    ----------
    which : Experiment, str or path
        The experiment itself, a built-in name in any case, or a noise file. A ``Path`` is always
        a file.
    options : mapping, optional
        A new ``name``, ``free`` or ``priors``, and for a file any options of ``experiments.read``.
    folder : Path, optional
        Where a file is looked for; by default the working folder.
    spellings : mapping, optional
        What the user calls each option, such as "--noise-unit" for "unit", for a message.
    """
    options = dict(options or {})
    found = _built_in(which) if isinstance(which, str) else which
    if not isinstance(found, Experiment):
        changes = {"name": options.pop("name")} if "name" in options else {}
        found = read(_noise_file(which, folder), **options)
    else:
        changes = {key: options.pop(key) for key in _CHANGES if key in options}
        options.pop("decimal", None)  # the shell has one decimal mark for all of its files
        if options:
            option = next(iter(options))
            spelling = (spellings or {}).get(option, option)
            raise ConfigError(f"{spelling} applies to a noise file, which {found.name} is not")
    return found.clone(**changes) if changes else found


def plain_name(name: str) -> str:
    """Return one spelling of an experiment's name: "firas" for "COBE/FIRAS", and so on."""
    return "_".join(re.findall(r"[^-_ ()]+", name.lower())).removeprefix("cobe/")


def _built_in(name: str) -> Experiment | None:
    """The instrument with this key, or with this name in results, such as "PIXIE 2011"."""
    by_shown_name = {plain_name(known.name): known for known in INSTRUMENTS.values()}
    return (by_shown_name | INSTRUMENTS).get(plain_name(name))


def _noise_file(which: object, folder: Path | None) -> Path:
    names = ", ".join(INSTRUMENTS)
    if not isinstance(which, str | os.PathLike):
        raise ConfigError(
            f"{which!r:.60} is no experiment; give an Experiment, a noise file or one of {names}"
        )
    path = (folder or Path()) / Path(which).expanduser()
    if isinstance(which, str) and (path.is_dir() or not path.exists()):
        home = folder or Path.cwd()
        cause = f"{which!r} is no file in {home}, nor one of {names}"
        raise ConfigError(f"found no experiment: {cause}")
    return path
