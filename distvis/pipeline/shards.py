"""Shards: the results for a run of cosmologies, sealed and labelled with what made them."""

import io
from functools import partial
from pathlib import Path

import numpy as np

from distvis.errors import BuildError
from distvis.files import sealing
from distvis.numerics.arrays import Array
from distvis.pipeline.config import Config
from distvis.pipeline.plan import Plan


def write_shard(plan: Plan, kind: str, name: str, processes: int) -> None:
    """Solve the shard called ``name`` among the plan's ``nodes`` or ``probes``."""
    from distvis.pipeline.parallel import map_with_dask  # the Snakefile needs only ``read_shard``

    span = plan.shards(kind).get(name)
    if span is None:
        raise BuildError(f"{name} was planned with another configuration or version of distvis")
    task = partial(_solve, plan.config, plan.keys[kind], kind)
    try:
        results = map_with_dask(task, span, processes, plan.config["execution"]["scheduler"], name)
        buffer = io.BytesIO()
        stacked = {key: np.array([result[key] for result in results]) for key in results[0]}
        np.savez(buffer, allow_pickle=False, label=_label(name), **stacked)
        sealing.write_sealed(Path(name), buffer.getbuffer())
    except (OSError, RuntimeError) as error:
        raise BuildError(f"{plan.describe(kind, span)} failed: {error}") from error


def read_shard(name: str) -> dict[str, Array]:
    content = Path(name).read_bytes()
    if not sealing.seal_holds(content):
        raise BuildError(f"the shard {name} is damaged; build again to replace it")
    with np.load(io.BytesIO(sealing.unsealed(content))) as archive:
        arrays = dict(archive)
    if str(arrays.pop("label", "")) != _label(name):
        raise BuildError(
            f"the shard {name} is from another place in the grid, configuration or version of the "
            "physics; build again to replace it"
        )
    return arrays


def _label(name: str) -> str:
    """The key and the place in the grid, which stay if the folder moves."""
    return "/".join(Path(name).parts[-2:])


def _solve(config: Config, key: str, kind: str, index: int) -> dict[str, Array]:
    from distvis.pipeline.evaluate import solve_node, solve_probe

    plan = Plan(config)
    try:
        if plan.keys[kind] != key:
            raise BuildError("this worker runs another version of distvis than the build")
        results = (solve_node if kind == "nodes" else solve_probe)(plan, index)
        for name, values in results.items():
            if not np.all(np.isfinite(values)):
                raise ArithmeticError(f"{name} is not finite")
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise BuildError(f"solving [{plan.cosmology(kind, index)}] failed: {cause}") from None
    return results
