"""What a configuration asks for: its grids, its jobs and the names of their files."""

import math
from functools import cached_property
from pathlib import Path

import numpy as np

from distvis.cosmology import PLANCK18, Cosmology
from distvis.models import Physics
from distvis.pipeline.engine.fingerprints import key_of, physics_hash, source_hash
from distvis.pipeline.engine.settings import Config
from distvis.pipeline.table.probes import Probe, choose_probes
from distvis.solution.fields import fields_of
from distvis.solution.grids import Grids, make_grids
from distvis.table.cosmology_grid import chebyshev_nodes, parameter_ranges, reference_temperature

# The files that users get, and the finished work of which each is a copy.
PUBLISHED = {"table": "validated", "report": "page"}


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
        self.ranges = parameter_ranges(config["cosmology"])
        self.T_cmb = reference_temperature(self.ranges["T_cmb"])
        self.nodes = chebyshev_nodes(config["cosmology"])
        self.shape = tuple(len(axis) for axis in self.nodes.values())
        self.fields = fields_of(self.models)

    @property
    def table_config(self) -> Config:
        """The part of the configuration that the table records."""
        return {key: value for key, value in self.config.items() if key != "execution"}

    @cached_property
    def grids(self) -> Grids:
        return make_grids(self.T_cmb, self.ranges["T_cmb"], **self.config["resolution"])

    @cached_property
    def probes(self) -> list[Probe]:
        return choose_probes(self.ranges, self.nodes, self.T_cmb, self.config["validation"])

    def cosmology(self, kind: str, index: int) -> Cosmology:
        """The cosmology numbered ``index`` among the ``nodes`` or the ``probes``."""
        if kind == "probes":
            return self.probes[index].cosmology
        places = zip(self.nodes.items(), np.unravel_index(index, self.shape), strict=True)
        return PLANCK18.clone(
            T_cmb=self.T_cmb, **{name: axis[place] for (name, axis), place in places}
        )

    def describe(self, kind: str, span: range) -> str:
        first, last = (self.cosmology(kind, index) for index in (span[0], span[-1]))
        return f"the shard from [{first}] to [{last}]"

    @cached_property
    def keys(self) -> dict[str, str]:
        solved = [self.config[key] for key in ("models", "cosmology", "physics", "resolution")]
        nodes = key_of(physics_hash(), solved)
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
        count = len(self.probes) if kind == "probes" else math.prod(self.shape)
        size = self.config["execution"]["shard_size"]
        spans = [range(start, min(start + size, count)) for start in range(0, count, size)]
        folder = self.work / self.keys[kind]
        return {f"{folder}/{kind}-{span.start}-{span.stop}.shard": span for span in spans}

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
