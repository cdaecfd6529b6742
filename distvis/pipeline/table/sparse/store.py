"""The solves of a sparse grid, kept in shards so that none is ever made twice."""

import sys
from collections.abc import Iterator, Sequence

import numpy as np

from distvis.errors import BuildError
from distvis.numerics.arrays import Array
from distvis.pipeline.engine.fingerprints import key_of
from distvis.pipeline.engine.shards import read_shard, write_shard
from distvis.pipeline.engine.tally import expect
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.probes import Probed, fresh_probes
from distvis.pipeline.table.solving import Solve
from distvis.pipeline.table.sparse.terms import Term
from distvis.pipeline.table.validate import read_probes


class SolveStore:
    """Gives the fields on a term's node: from an earlier run of the ``plan``, or from ``solve``.

    It only saves time. Which terms a grid asks for never depends on what is in the store.
    """

    def __init__(self, plan: Plan, solve: Solve) -> None:
        self._plan, self._folder, self._solve = plan, plan.node_folder, solve
        self._shard_size = plan.config["execution"]["shard_size"]
        self._folder.mkdir(parents=True, exist_ok=True)
        self._unused: dict[Term, dict[str, Array]] = {}
        for path in sorted(self._folder.glob("terms-*.shard")):
            try:
                shard = read_shard(path)
            except BuildError:
                message = f"distvis: {path.name} is damaged or misplaced, and is solved again"
                print(message, file=sys.stderr)
                path.unlink()
                continue
            for row, degrees in enumerate(shard.pop("degrees").tolist()):
                # Copies, so that the memory of each solve is freed once it has been handed out.
                self._unused[tuple(degrees)] = {name: shard[name][row].copy() for name in shard}

    def solves(self, terms: Sequence[Term], label: str) -> Iterator[dict[str, Array]]:
        """Yield the fields for each of the ``terms``, none of which was asked for before."""
        new = [term for term in terms if term not in self._unused]
        expect(len(terms), earlier=len(terms) - len(new))
        for start in range(0, len(new), self._shard_size):
            batch = new[start : start + self._shard_size]
            solved = dict(zip(batch, self._solve(batch, label), strict=True))
            rows = [{"degrees": np.array(term), **fields} for term, fields in solved.items()]
            write_shard(self._folder / f"terms-{key_of(batch)}.shard", rows)
            self._unused |= solved
        return (self._unused.pop(term) for term in terms)

    def fresh_probes(self, first: int) -> Probed:
        """Return the set of further probes whose numbers start at ``first``, with their results."""
        plan = self._plan
        probes = fresh_probes(plan.ranges, plan.axes, plan.config, first)
        if not probes:
            return []
        path = plan.work / plan.keys["probes"] / f"fresh-{first}.shard"
        try:
            return read_probes(path, probes)
        except (FileNotFoundError, BuildError):  # a damaged shard is solved again
            expect(len(probes), earlier=0)
            write_shard(path, self._solve(probes, "fresh probes"))
            return read_probes(path, probes)
