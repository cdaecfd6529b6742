"""The shards and the files of a scan. The workflow reads this without importing any model."""

import json
import math
from functools import cached_property
from pathlib import Path
from typing import Any

from distvis.pipeline.engine.fingerprints import key_of
from distvis.pipeline.engine.workspace import Publication, Workspace

_BYTES_PER_POINT, _BYTES_PER_LIMIT = 36, 32


class ScanPlan:
    """Work goes on in OUT/.work/NAME, where each path has a key to all that it depends on.

    Parameters
    ----------
    config : dict
        The scan's ``name``, the ``key`` of its results, the numbers of ``points`` and of
        ``experiments``, the arguments of the ``plot``, and the settings of the ``execution``.
    out : Path
        The output folder, OUT.

    Attributes
    ----------
    order_file : Path
        The study, the hashes of its inputs and the command's probes, from which a job makes the
        study again and checks it. It could be too long for a job's command line.
    scan, figure : Path
        The finished work.
    megabytes : float
        About the memory that all results take.
    """

    def __init__(self, config: dict[str, Any], out: Path) -> None:
        self.config, self.out = config, out
        self.work = out / ".work" / config["name"]
        self.order_file = self.work / f"study-{config['key']}.json"
        self.scan = self.work / config["key"] / "scan.nc"
        self.figure = self.work / key_of(config["key"], config["plot"]) / "figure.png"
        point_bytes = _BYTES_PER_POINT + _BYTES_PER_LIMIT * config["experiments"]
        self.megabytes = config["points"] * point_bytes / 1e6

    @cached_property
    def shards(self) -> dict[Path, range]:
        """Each shard's file, and the positions of its points."""
        count, size = self.config["points"], self.config["execution"]["shard_size"]
        spans = [range(start, min(start + size, count)) for start in range(0, count, size)]
        return {self.scan.parent / f"points-{span.start}-{span.stop}.shard": span for span in spans}

    def order(self) -> dict[str, Any]:
        """Return the content of ``order_file``."""
        return json.loads(self.order_file.read_bytes())

    def describe(self, shard: Path) -> str:
        """Return which points a ``shard`` holds, for a message."""
        span = self.shards[shard]
        return f"the shard of points {span.start + 1} to {span.stop}"

    def workspace(self) -> Workspace:
        """Return the files that the scan makes."""
        name, memory_mb = self.config["name"], math.ceil(300 + self.megabytes)
        return Workspace(
            out=self.out,
            work=self.work,
            shards=list(self.shards),
            products=[self.scan, self.figure],
            publications={
                "scan": Publication(self.scan, self.out / f"{name}.nc", True, memory_mb),
                "figure": Publication(self.figure, self.out / f"{name}.png", is_data=False),
            },
            describe_shard=self.describe,
        )
