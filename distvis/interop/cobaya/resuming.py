"""Record with a chain which files it read, and warn if it goes on with other contents."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from cobaya.output import Output

import distvis
from distvis.files.manifest import file_hash
from distvis.interop.cobaya.model import LOG, callers_locals

TWO_POSTERIORS = "so the chain's old and new samples may be of two different posteriors"


class RecordsFiles:
    """A base of distvis's components, whose ``version`` holds the hash of each file that they read.

    That is the one option that Cobaya saves with a chain, hands back on resuming, and allows to
    differ. A chain from before distvis 0.3.0 has None.
    """

    version: Any

    def record_files(self, *options: Any) -> None:
        """Note each file that the ``options`` name, and warn if a chain began with another one."""
        paths = dict(_named_files(options))
        self._hashes = {name: file_hash(path) for name, path in paths.items()}
        if isinstance(self.version, Mapping):
            recorded = self.version.get("files") or {}
            changed = [name for name, now in self._hashes.items() if recorded.get(name, now) != now]
            # The record stays that of the chain's start, so that every later run warns too.
            self._hashes |= {name: recorded[name] for name in changed}
        elif (last_sample := self.unrecorded_chain_time()) is not None:
            changed = [name for name, path in paths.items() if path.stat().st_mtime > last_sample]
        else:
            changed = []
        for name in changed:
            LOG.warning(
                f"{name} has changed since the chain began, {TWO_POSTERIORS}; restore the file, or "
                "start again with --force"
            )

    def unrecorded_chain_time(self) -> float | None:
        """If a chain without a record is being resumed, return when it was last written."""
        if isinstance(self.version, Mapping) or (chain := _chain_being_resumed()) is None:
            return None
        return max(map(os.path.getmtime, chain.find_collections()), default=None)

    def get_version(self) -> dict[str, Any]:
        """Return what Cobaya is to save with the chain."""
        return {"distvis": distvis.__version__, "files": self._hashes or None}

    @classmethod
    def compare_versions(cls, version_a: Any, version_b: Any, equal: bool = True) -> bool:
        """Take no record for newer than another, since Cobaya would then refuse to resume."""
        return equal


def resumes_a_chain_without(option: str) -> bool:
    """Return whether a chain is being resumed whose ``Distortions`` lacked the ``option``."""
    chain = _chain_being_resumed()
    saved = chain.get_updated_info() if chain is not None else None
    theories = (saved or {}).get("theory") or {}
    # The user may have given the theory any name, so it is known by an option that it always had.
    return any("heating_file" in options and option not in options for options in theories.values())


def _chain_being_resumed() -> Output | None:
    for names in callers_locals():
        for value in names.values():
            if isinstance(value, Output) and value.is_resuming():
                return value
    return None


def _named_files(option: Any) -> Iterator[tuple[str, Path]]:
    """Each word of an ``option`` that is a file, be it a path, a setting or models.py:Relic."""
    if isinstance(option, Mapping):
        yield from _named_files([*option, *option.values()])
    elif isinstance(option, list | tuple):
        for item in option:
            yield from _named_files(item)
    elif isinstance(option, str | os.PathLike):
        word = os.fspath(option)
        for name in (word, word.rpartition(":")[0]):
            if os.path.isfile(path := os.path.expanduser(name)):
                yield name, Path(path)
