"""Measure the sparse grids against their targets: python -m benchmarks.sparse_grids [STEP ...].

ede       builds examples/ede.yaml, and gives its solves, size, memory and speed of lookup
standard  builds the standard table with ``grid: sparse``
growth    refines that example with six, seven and eight axes, for τ and the factor alone
seven     builds it in full with a seventh axis; not run by default
eight     builds it in full with an eighth axis too; not run by default

The work is kept in tables/sparse, so a step that is run again repeats no solve. Delete that folder
to measure the memory again.
"""

import argparse
import itertools
import multiprocessing
import resource
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import yaml

import distvis
from benchmarks.speed import hardware
from benchmarks.timing import RANDOM, Z_200, timed
from distvis.pipeline.table import job, launch
from distvis.pipeline.table.assemble import write_table
from distvis.pipeline.table.config import resolve
from distvis.pipeline.table.evaluate import solve_term
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.sparse.refine import Refinement
from distvis.pipeline.table.sparse.store import SolveStore
from distvis.pipeline.table.survey import surveyed_model
from distvis.table.axes import corners, cosmology_at, expansion_at, scatter

ROOT = Path(__file__).resolve().parents[1]
OUT = ROOT / "tables" / "sparse"
AXES = {"ede": 6, "seven": 7, "eight": 8}


def example(axes):
    """The example's config. Its seventh axis is w, and its eighth T_cmb."""
    changes = yaml.safe_load((ROOT / "examples" / "ede.yaml").read_text())
    if axes >= 7:
        changes["name"] = f"ede-{axes}"
        changes["expansion"]["parameters"]["w"] = {"min": 1 / 3, "max": 2 / 3}
    if axes >= 8:
        changes["cosmology"] = {"T_cmb": {"min": 2.70, "max": 2.75}}
    return changes | {"budget": {"solves": 30_000}}


def built(changes, cores):
    """Return the table's path, and the peak memory of its largest job in MB.

    Snakemake's own record looks only every 30 s, and misses the peak at a job's end.
    """
    config, peak, has_ended = resolve(changes), 0.0, threading.Event()

    def watch():
        nonlocal peak
        while not has_ended.wait(0.25):
            with suppress(psutil.Error):  # a process may end while it is looked at
                peak = max([peak, *memory_of_jobs()])

    threading.Thread(target=watch, daemon=True).start()
    launch.build(config, OUT, cores, False, [])
    has_ended.set()
    return OUT / f"{config['name']}.nc", peak


def memory_of_jobs():
    """Yield the resident memory in MB of each running job, with all of its workers."""
    for process in psutil.Process().children(recursive=True):
        if job.__name__ in process.cmdline():
            members = [process, *process.children(recursive=True)]
            yield sum(member.memory_info().rss for member in members) / 1e6


def lookup_ratio(table):
    """The time of a new cosmology and J at 200 redshifts, over that in the shipped table."""

    def lookup(table):
        low, high = np.transpose(list(table.ranges.values()))
        rows = RANDOM.uniform(low, high, (1000, len(low))).tolist()
        points = [dict(zip(table.ranges, row, strict=True)) for row in rows]
        draws = itertools.cycle(
            [(cosmology_at(one).numbers(), expansion_at(one)) for one in points]
        )

        def work():
            numbers, keywords = next(draws)
            return table.at(distvis.Cosmology(**numbers), **keywords).J(Z_200)

        return work

    ours, shipped = timed(lookup(table), lookup(distvis.open_table()))
    return ours / shipped


def example_rows(axes, cores):
    path, memory = built(example(axes), cores)
    table = distvis.open_table(path)
    limits = (2500, 30, 1000, 3) if axes == 6 else (np.inf,) * 4
    names = "solves", "file (MB)", "largest job (MB)", "lookup, against the shipped table"
    figures = table.solves, path.stat().st_size / 1e6, memory, lookup_ratio(table)
    rows = zip(names, figures, limits, strict=True)
    # If the table was up to date, no job ran, and there is no memory to report.
    return [(f"{axes} axes: {name}", figure, limit) for name, figure, limit in rows if figure]


def standard_rows(cores):
    path, _ = built({"name": "standard-sparse", "grid": "sparse"}, cores)
    return [("the standard table: solves", distvis.open_table(path).solves, 150)]


class StandInStore:
    """Solves only τ and the factor, which takes a tenth of the time. They need the most terms.

    The other fields keep their central values, so that they take the memory of a real build.
    """

    def __init__(self, plan):
        self.model, self.plan = surveyed_model(plan.config), Plan(plan.config, OUT / "growth")
        self._centre = solve_term(plan, self.model.background(plan.node([0] * len(plan.axes))))
        self.plan.fields = {
            name: plan.fields[name] for name in ("tau_exact", plan.survey["variable"])
        }
        self._store = SolveStore(
            self.plan, lambda terms, _: [self.at(plan.node(term)) for term in terms]
        )

    def at(self, point):
        return solve_term(self.plan, self.model.background(point))

    def solves(self, terms, label):
        return (self._centre | solved for solved in self._store.solves(terms, label))


def growth_rows(axes):
    """Refine without the validation, and then check τ at 60 other cosmologies."""
    plan = Plan(resolve(example(axes)))
    store = StandInStore(plan)
    refinement = Refinement(plan, store)
    refinement.grow()
    path = store.plan.work / "stand-in.nc"
    write_table(refinement.dataset(), path)
    table = distvis.open_table(path)
    for field in plan.fields.values():  # as the validation does
        table.contents.weighted_sum(field, np.ones(len(table.contents.cosmologies.degrees)))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6

    errors = []
    for point in corners(plan.ranges, 20, RANDOM) + scatter(plan.ranges, plan.axes, 40, RANDOM):
        vis = table.at(cosmology_at(point), **expansion_at(point))
        found = vis.interpolants.values(plan.fields["tau_exact"])
        errors.append(np.abs((1 + found) / (1 + store.at(point)["tau_exact"]) - 1).max())
    figures = {
        "solves": table.solves,
        "memory of the main process (MB)": memory,
        "error of τ": max(errors),
        "lookup, against the shipped table": lookup_ratio(table),
    }
    return [(f"{axes} axes, τ alone: {name}", value, np.inf) for name, value in figures.items()]


def rows_of(step, options):
    if step == "standard":
        yield from standard_rows(options.cores)
    elif step == "growth":
        for axes in options.axes:
            # A new process for each, since its peak memory is measured.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                yield from pool.submit(growth_rows, axes).result()
    else:
        yield from example_rows(AXES[step], options.cores)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("steps", nargs="*", default=["ede", "standard", "growth"])
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--axes", type=int, nargs="+", default=[6, 7, 8], help="for growth")
    options = parser.parse_args()
    unknown = set(options.steps) - {*AXES, "standard", "growth"}
    if unknown:
        parser.error(f"there is no step {unknown.pop()}")
    print(hardware(), "\n\n| Quantity | Measured | At most |\n|---|---|---|")
    misses = 0
    for step in options.steps:
        for name, measured, limit in rows_of(step, options):
            target = (
                "" if limit == np.inf else f"{limit}" + (", MISSED" if measured > limit else "")
            )
            shown = f"{measured:.0f}" if measured >= 100 else f"{measured:.3g}"
            print(f"| {name} | {shown} | {target} |", flush=True)
            misses += measured > limit
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
