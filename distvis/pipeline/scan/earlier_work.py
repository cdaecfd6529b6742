"""Decide which work of an earlier run of a study still holds.

The key in its paths covers what the command knows beforehand. Which files the jobs used, and
whether a point ran out of memory, only their shards can tell.
"""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from distvis.errors import BuildError, TableError
from distvis.pipeline.engine.inputs import changed_files
from distvis.pipeline.engine.shards import read_shard
from distvis.pipeline.scan.plan import ScanPlan
from distvis.scans.computing.agreement import PointProbe, probes_from_json
from distvis.scans.scan import open_scan


def provenance(inputs: Mapping[str, str], is_final: bool) -> dict[str, np.ndarray]:
    """Return a shard's arrays for the hashes of its ``inputs``, and for whether it ``is_final``."""
    return {"inputs": np.array(json.dumps(inputs)), "is_final": np.array(is_final)}


def inputs_of(shard: Mapping[str, np.ndarray]) -> dict[str, str]:
    """Return the hashes of the files that a ``shard`` was made from."""
    return json.loads(shard["inputs"].item())


def discard_outdated(plan: ScanPlan, folder: Path, probes: Mapping[int, PointProbe]) -> None:
    """Remove the work that a ``folder``'s files, or the command's ``probes``, no longer give."""
    shards = list(plan.scan.parent.glob("*.shard"))
    gives_the_same = _gives_the_same(plan, probes)
    files = _FileCheck(folder)
    outdated = [shard for shard in shards if not (gives_the_same and _holds(shard, files))]
    if outdated or not (gives_the_same and _scan_holds(plan, files)):
        for path in (plan.figure, plan.scan, *outdated):
            path.unlink(missing_ok=True)


class _FileCheck:
    """Hashes each file once, however many shards name it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._confirmed: set[tuple[str, str]] = set()

    def are_unchanged(self, hashes: Mapping[str, str]) -> bool:
        if changed_files(dict(hashes.items() - self._confirmed), self._folder):
            return False
        self._confirmed.update(hashes.items())
        return True


def _gives_the_same(plan: ScanPlan, probes: Mapping[int, PointProbe]) -> bool:
    """This also notices what is in no file of the user's, such as a library's new version."""
    try:
        earlier = probes_from_json(plan.order()["probes"])
    except (FileNotFoundError, ValueError):
        return True
    return all(probes[place].agrees_with(earlier[place]) for place in probes.keys() & earlier)


def _holds(path: Path, files: _FileCheck) -> bool:
    try:
        shard = read_shard(path)
    except (BuildError, FileNotFoundError):
        return True  # the workflow reports a damaged shard, and replaces it
    return bool(shard["is_final"].item()) and files.are_unchanged(inputs_of(shard))


def _scan_holds(plan: ScanPlan, files: _FileCheck) -> bool:
    try:
        return files.are_unchanged(open_scan(plan.scan).study["inputs"])
    except TableError:
        return False
