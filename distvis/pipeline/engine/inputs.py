"""The user's files that results depend on: what the user's code really imported and opened."""

import contextlib
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from distvis.errors import BuildError
from distvis.files.locations import is_library
from distvis.files.lookups import FILES, VARIABLE, Lookup
from distvis.files.manifest import file_hash
from distvis.files.watching import Stamp, Watch, note_use, stamp_of, watching

ABSENT = "absent"  # in place of the hash of a file that was looked for in vain
_UNSETTLED = "unsettled"  # in place of the hash of a lookup that processes answered differently
# These are set for each job or login, so the next command could not compare them.
_VARIABLES_OF_A_JOB = re.compile(
    "SLURMD?_.*|DISTVIS_.*|.*_THREADS|(PYTHON)?PATH|XDG_CACHE_HOME|MPLCONFIGDIR|TE?MP(DIR)?"
    "|HOSTNAME|PWD|DISPLAY|CUDA_VISIBLE_DEVICES"
)


class UserFolder:
    """The folder of a study or a config, in which the user's code runs in every process.

    Parameters
    ----------
    path : Path
        The folder, with its links resolved.
    search_path : sequence of str, optional
        The launcher's ``own_search_path()``, so that a job imports what the launcher did.
    packages : iterable of str, optional
        The packages that hold the user's models. Their files count even if they are installed.
    """

    def __init__(
        self, path: Path, search_path: Sequence[str] = (), packages: Iterable[str] = ()
    ) -> None:
        self.path, self._search_path = path, search_path
        self._packages = set(packages) - {"distvis"}
        self._watch = Watch()
        self._hashes: dict[Path, str] = {}

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Work in the folder, and note each file that is used. This affects every thread."""
        if not self.path.is_dir():
            raise _missing(self.path)
        sys.path[:0] = [entry for entry in self._search_path if entry not in sys.path]
        with contextlib.chdir(self.path), watching(self._watch):
            yield

    def add(self, names: Iterable[str]) -> None:
        """Count any files among the ``names`` as used, since compiled code may read them."""
        with watching(self._watch):
            for name in names:
                path = self.path / os.path.expanduser(name)
                if os.path.isfile(path):
                    note_use(path)

    def ignore(self, names: Iterable[str]) -> None:
        """Count the files of these ``names`` as the model's own work, and never as its inputs."""
        self._watch.written.update(Path(os.path.normpath(self.path / name)) for name in names)

    def ignore_rewritten(self) -> list[str]:
        """Ignore the files that the model has changed so far, such as a cache, and name them."""
        names = sorted(os.path.relpath(path, self.path) for path in self._watch.rewritten())
        self.ignore(names)
        return names

    def hashes(self) -> dict[str, str]:
        """Return the hash of each file that was used so far, by its path from the folder.

        Raises BuildError if one has changed since it was opened.
        """
        used: dict[Path, Stamp] = {}
        for package in ("", *self._packages):
            used |= self._watch.inputs(self.path, package)
        for path, stamp in used.items():
            if stamp_of(path) != stamp and self._hashes.get(path) != _hash_of(path):
                raise _edited(path)
            if path not in self._hashes:
                self._hashes[path] = _hash_of(path)
        return {os.path.relpath(path, self.path): self._hashes[path] for path in sorted(used)}

    def lookups(self) -> dict[str, str]:
        """Return the hash of each lookup so far, under a name such as "<files> extra/*.txt".

        A new answer outdates a result. It stops no work, since outputs may change a listing.
        """
        answers = {}
        for (kind, text), answer in self._watch.lookups(self.path).items():
            if kind == FILES:
                answers[f"{kind} {os.path.relpath(text, self.path)}"] = answer
            elif not _VARIABLES_OF_A_JOB.fullmatch(text):
                answers[f"{kind} {text}"] = answer
        return answers


def own_search_path() -> list[str]:
    """Return the entries of ``sys.path`` that are the user's, such as the working folder."""
    places = [Path(entry).absolute() for entry in sys.path]
    return [str(place) for place in places if place.is_dir() and not is_library(place)]


def present_hashes(names: Iterable[str], folder: Path) -> dict[str, str]:
    """Return the hash of each file and lookup of these ``names``, which start from a ``folder``."""

    def present_hash(name: str) -> str:
        lookup = _lookup_named(name)
        return _hash_of(folder / name) if lookup is None else lookup.answer(folder)

    return {name: present_hash(name) for name in names}


def changed_files(hashes: Mapping[str, str], folder: Path) -> list[Path]:
    """Return the files and lookups, named from a ``folder``, that have lost these ``hashes``."""
    present = present_hashes(hashes, folder)
    return [folder / name for name, old in hashes.items() if present[name] != old]


def require_unchanged(hashes: Mapping[str, str], folder: Path) -> None:
    """Raise unless the files in a ``folder`` still have these ``hashes``."""
    files = {name: old for name, old in hashes.items() if _lookup_named(name) is None}
    for path in changed_files(files, folder):
        raise _edited(path) if path.exists() else _missing(path)


def settled_lookups(hashes: Mapping[str, str], folder: Path) -> dict[str, str]:
    """Return the present hashes of some lookups, but for variables that the model has changed.

    One that it adds to, such as XLA_FLAGS, grows again in each process that inherits it.
    """
    return {
        name: present
        for name, present in present_hashes(hashes, folder).items()
        if present == hashes[name] or not name.startswith(VARIABLE)
    }


def require_same_variables(hashes: Mapping[str, str]) -> None:
    """Raise unless the environment variables among some lookups still have these ``hashes``."""
    for name, old in hashes.items():
        lookup = _lookup_named(name)
        if lookup is not None and lookup.kind == VARIABLE and lookup.answer() != old:
            raise BuildError(
                f"the model reads the environment variable {lookup.text}, which is not the same "
                "here as where the work started; give every job and worker the command's value"
            )


def joined(all_hashes: Iterable[Mapping[str, str]], folder: Path) -> dict[str, str]:
    """Return the hashes of several processes as one mapping, or raise if they disagree."""
    union: dict[str, str] = {}
    for hashes in all_hashes:
        for name, digest in hashes.items():
            if union.setdefault(name, digest) == digest:
                continue
            if _lookup_named(name) is None:
                raise _edited(folder / name)
            union[name] = _UNSETTLED
    return dict(sorted(union.items()))


def _lookup_named(name: str) -> Lookup | None:
    kind, _, text = name.partition(" ")
    return Lookup(kind, text) if kind in (FILES, VARIABLE) else None


def _hash_of(path: Path) -> str:
    try:
        return file_hash(path) if path.is_file() else ABSENT
    except OSError:
        return ABSENT


def _edited(path: Path) -> BuildError:
    return BuildError(
        f"{path} was edited while the work ran; run the same command again. If the model itself "
        "changes that file, keep it in ~/.cache, where no change counts"
    )


def _missing(path: Path) -> BuildError:
    return BuildError(f"{path} is missing here; every job and worker must be able to read it")
