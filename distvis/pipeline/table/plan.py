"""What a configuration asks for: its grids, its jobs and the names of their files."""

import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from distvis.models import Physics
from distvis.numerics.arrays import Array
from distvis.pipeline.engine.fingerprints import key_of, physics_hash, source_hash
from distvis.pipeline.engine.settings import Config
from distvis.pipeline.table.probes import Probe, choose_probes, described
from distvis.solution.fields import EXPANSION_FIELDS, fields_of
from distvis.solution.grids import Grids, expansion_redshifts, make_grids
from distvis.table.axes import (
    Point,
    parameter_axes,
    parameter_entries,
    parameter_ranges,
    reference_temperature,
)

# The files that users get, and the finished work of which each is a copy.
PUBLISHED = {"table": "validated", "report": "page"}
_NO_PLACE = {"folder": None, "search_path": None}


class Plan:
    """Work goes on in OUT/.work/NAME, where each path has a key to all that it depends on.

    So a change to the source or the configuration asks for new files exactly where it matters.
    """

    def __init__(self, config: Config, out: Path = Path("tables")) -> None:
        self.config, self.out = config, out
        self.name: str = config["name"]
        self.work = out / ".work" / self.name
        self.models: list[str] = config["models"]
        self.physics = Physics(**config["physics"])
        self.is_sparse: bool = config["grid"] == "sparse"
        self.survey: Config | None = config.get("survey")  # of the expansion, if there is one
        self.ranges = parameter_ranges(config)
        self.axes = parameter_axes(config)
        self.T_cmb = reference_temperature(self.ranges["T_cmb"])
        self.fields = fields_of(self.models)
        self.refinement: int = self.survey["refinement"] if self.survey else 1
        if self.survey:
            self.fields[self.survey["variable"]] = EXPANSION_FIELDS[self.survey["variable"]]
            # The survey chooses the variable of an axis that is steep at one end.
            for name, offset in self.survey.get("log_offsets", {}).items():
                self.axes[name] = self.axes[name]._replace(log_offset=offset)

    @property
    def table_config(self) -> Config:
        """The part of the configuration that the table records."""
        left_out = ("execution", "budget", "survey")
        config = {key: value for key, value in self.config.items() if key not in left_out}
        if self.survey:  # without any path
            parameters = config["expansion"]["parameters"]
            config["expansion"] = {"model": self.survey["model"], "parameters": parameters}
        return config

    @cached_property
    def nodes(self) -> dict[str, Array]:
        """The nodes on each axis. For a sparse grid, they are all that its budget allows."""
        entries, nodes = parameter_entries(self.config), {}
        for name, axis in self.axes.items():
            if axis.low == axis.high:
                nodes[name] = np.array([axis.low], float)
            elif self.is_sparse:
                nodes[name] = axis.leja_nodes(self.config["budget"]["degree"] + 1)
            else:
                nodes[name] = axis.chebyshev_nodes(entries[name]["nodes"])
        return nodes

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.nodes.values())

    @property
    def most_solves(self) -> int:
        """The number of a full grid's nodes, or the most that a sparse grid may have."""
        count = math.prod(self.shape)
        return min(count, self.config["budget"]["solves"]) if self.is_sparse else count

    @property
    def densities(self) -> tuple[float, float]:
        """The nodes in redshift and in frequency, as multiples of the standard density."""
        resolution = self.config["resolution"]
        return resolution["redshift"] * self.refinement, resolution["frequency"]

    @cached_property
    def grids(self) -> Grids:
        grids = make_grids(self.T_cmb, self.ranges["T_cmb"], *self.densities)
        if not self.survey:
            return grids
        density = self.config["resolution"]["redshift"] * self.survey["density"]
        return Grids({**grids.coordinates, "z_expansion": expansion_redshifts(density)}, self.T_cmb)

    @cached_property
    def probes(self) -> list[Probe]:
        centre = [0 if self.is_sparse else count // 2 for count in self.shape]
        return choose_probes(self.ranges, self.axes, self.node(centre), self.config)

    def node(self, places: Sequence[int]) -> Point:
        """The cosmology at one of the ``places`` on each axis. A term's places are its degrees."""
        pairs = zip(self.nodes.items(), places, strict=True)
        values = {"T_cmb": self.T_cmb} | {name: float(axis[at]) for (name, axis), at in pairs}
        return {name: values[name] for name in self.ranges}

    def point(self, kind: str, index: int) -> Point:
        """The cosmology numbered ``index`` among a full grid's ``nodes``, or the ``probes``."""
        if kind == "probes":
            return self.probes[index].point
        return self.node([int(place) for place in np.unravel_index(index, self.shape)])

    def describe(self, kind: str, span: range) -> str:
        first, last = (described(self.point(kind, index)) for index in (span[0], span[-1]))
        return f"the shard from {first} to {last}"

    @cached_property
    def keys(self) -> dict[str, str]:
        config = self.table_config
        solved = [config[key] for key in ("models", "cosmology", "physics", "resolution", "grid")]
        # The axes' order counts, and a key sorts the names. Where the files lie does not.
        model = [config["expansion"], list(self.axes), {**(self.survey or {}), **_NO_PLACE}]
        nodes = key_of(physics_hash(), solved, model)
        sampling = [self.config["validation"][key] for key in ("points", "seed")]
        lookups = source_hash("pipeline/table/probes.py")
        writing = source_hash("__init__.py", "files", "table", "pipeline/engine", "pipeline/table")
        table = key_of(nodes, lookups, writing, self.table_config)
        drawing = source_hash("report", "plots", "theory", "distortions", "sources", "parameters")
        return {
            "nodes": nodes,
            "probes": key_of(nodes, lookups, sampling),
            "table": table,
            "figures": key_of(physics_hash(), drawing),
            "report": key_of(table, drawing),
        }

    def shards(self, kind: str) -> dict[str, range]:
        """The files of the ``nodes`` or the ``probes``, and the cosmologies in each."""
        if kind == "nodes" and self.is_sparse:
            return {}  # one job chooses them as it goes, and keeps them in ``node_folder``
        count = len(self.probes) if kind == "probes" else math.prod(self.shape)
        size = self.config["execution"]["shard_size"]
        spans = [range(start, min(start + size, count)) for start in range(0, count, size)]
        folder = self.work / self.keys[kind]
        return {f"{folder}/{kind}-{span.start}-{span.stop}.shard": span for span in spans}

    @property
    def node_folder(self) -> Path:
        return self.work / self.keys["nodes"]

    def path(self, product: str) -> str:
        """Where one of the later steps' products goes."""
        if product in PUBLISHED:
            return str(self.out / (self.name + Path(self.path(PUBLISHED[product])).suffix))
        key, name = {
            "candidate": ("table", "unvalidated.nc"),
            "validated": ("table", "validated.nc"),
            "figures": ("figures", "figures.json"),
            "page": ("report", "page.html"),
        }[product]
        return str(self.work / self.keys[key] / name)
