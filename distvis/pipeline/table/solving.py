"""Hand a job's cosmologies to dask, and solve each of them wherever it arrives."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeAlias

import numpy as np

from distvis.errors import BuildError
from distvis.numerics.arrays import Array
from distvis.physics.background import Background, background_of
from distvis.pipeline.engine.own_process import in_own_process
from distvis.pipeline.engine.parallel import dask_mapper
from distvis.pipeline.engine.settings import Config
from distvis.pipeline.engine.tally import JobBar
from distvis.pipeline.table.evaluate import solve_node, solve_probe, solve_term
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.probes import Probe, described
from distvis.table.axes import Point, cosmology_at

# The number of a planned probe or of a full grid's node, the degrees of a sparse grid's term, or a
# probe that such a grid asks for later.
Place: TypeAlias = int | tuple[int, ...] | Probe
# Takes some places and a label for the progress bar, and returns the results at each.
Solve: TypeAlias = Callable[[Sequence[Place], str], list[dict[str, Array]]]


@contextmanager
def solving(plan: Plan, kind: str, processes: int) -> Iterator[Solve]:
    """Yield a function that solves ``nodes`` or ``probes``, in ``processes`` or on a scheduler."""
    scheduler = plan.config["execution"]["scheduler"]
    task = partial(_solve_cosmology, plan.config, plan.keys[kind], kind)
    if scheduler is not None and plan.survey is not None:  # a user's code stays out of the workers
        task = partial(in_own_process, plan.keys["nodes"], task)

    with dask_mapper(processes, scheduler) as mapped:

        def solve(places: Sequence[Place], label: str) -> list[dict[str, Array]]:
            with JobBar(len(places), "cosmologies", label=label) as bar:
                return mapped(task, places, bar.advance)

        yield solve


def _solve_cosmology(config: Config, key: str, kind: str, place: Place) -> dict[str, Array]:
    """One dask task, which may run on another machine."""
    plan = Plan(config)
    if isinstance(place, int) and kind == "probes":
        place = plan.probes[place]
    point = _point_at(plan, place)
    try:
        if plan.keys[kind] != key:
            raise BuildError("this worker runs another version of distvis than the build")
        background = _background(plan, point)
        if isinstance(place, Probe):
            results = solve_probe(plan, place, background)
        elif isinstance(place, tuple):
            results = solve_term(plan, background)
        else:
            results = solve_node(plan, place, background)
        for name, values in results.items():
            if not np.all(np.isfinite(values)):
                raise ArithmeticError(f"{name} is not finite")
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise BuildError(f"solving {described(point)} failed: {cause}") from None
    return results


def _point_at(plan: Plan, place: Place) -> Point:
    if isinstance(place, Probe):
        return place.point
    return plan.point("nodes", place) if isinstance(place, int) else plan.node(place)


def _background(plan: Plan, point: Point) -> Background:
    if plan.survey is None:
        return background_of(cosmology_at(point))
    from distvis.pipeline.table.survey import surveyed_model  # it loads much of distvis

    return surveyed_model(plan.config).background(point, plan.refinement)
