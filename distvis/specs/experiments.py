"""Experiments by name or from a noise file, for Python, the shell, a study and Cobaya."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distvis.errors import ConfigError
from distvis.experiments import INSTRUMENTS, Experiment, Thresholds, read
from distvis.experiments.catalogue import THRESHOLDS

# The options that any experiment takes. The others are for reading a noise file.
_CHANGES = ("name", "free", "priors")
OWN_THRESHOLDS = "thresholds"  # the name of those that the options mu and y give
_BUILT_IN: dict[str, Experiment | Thresholds] = {**INSTRUMENTS, **THRESHOLDS}


def make_experiment(
    which: object,
    options: Mapping[str, Any] | None = None,
    folder: Path | None = None,
    spellings: Mapping[str, str] | None = None,
) -> Experiment | Thresholds:
    """Return an experiment, or thresholds on μ and y.

    Parameters
    ----------
    which : Experiment, Thresholds, str or path
        The experiment itself, a built-in name in any case, or a noise file. A ``Path`` is always
        a file. The name "thresholds" takes its numbers from the options ``mu`` and ``y``.
    options : mapping, optional
        A new ``name``, ``free`` or ``priors``, and for a file any options of ``experiments.read``.
    folder : Path, optional
        Where a file is looked for; by default the working folder.
    spellings : mapping, optional
        What the user calls each option, such as "--noise-unit" for "unit", for a message.
    """
    options = dict(options or {})
    found = _built_in(which) if isinstance(which, str) else which
    has_numbers = "mu" in options or "y" in options
    is_own = isinstance(which, str) and which.lower() == OWN_THRESHOLDS
    if is_own and (has_numbers or not ((folder or Path()) / str(which)).is_file()):
        found = Thresholds(options.pop("mu", None), options.pop("y", None))
    elif has_numbers:
        raise ConfigError(f"mu and y belong to the experiment {OWN_THRESHOLDS!r}, not to {which}")
    if isinstance(found, Thresholds):
        name = options.pop("name", found.name)
        options.pop("decimal", None)
        if options:
            option = next(iter(options))
            raise found.refusal((spellings or {}).get(option, f"the option {option}"))
        return found if name == found.name else found.clone(name=name)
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


def make_spectrometer(
    which: object,
    options: Mapping[str, Any] | None = None,
    spellings: Mapping[str, str] | None = None,
    purpose: str = "a likelihood",
) -> Experiment:
    """As ``make_experiment``, for a ``purpose`` that thresholds cannot serve."""
    found = make_experiment(which, options, spellings=spellings)
    if isinstance(found, Thresholds):
        raise found.refusal(purpose)
    return found


def plain_name(name: str) -> str:
    """Return one spelling of an experiment's name: "firas" for "COBE/FIRAS", and so on."""
    return "_".join(re.findall(r"[^-_ ()]+", name.lower())).removeprefix("cobe/")


def _built_in(name: str) -> Experiment | Thresholds | None:
    """The instrument with this key, or with this name in results, such as "PIXIE 2011"."""
    by_shown_name = {plain_name(known.name): known for known in _BUILT_IN.values()}
    return (by_shown_name | _BUILT_IN).get(plain_name(name))


def _noise_file(which: object, folder: Path | None) -> Path:
    names = ", ".join(_BUILT_IN)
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
