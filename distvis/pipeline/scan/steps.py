"""The steps of a scan's workflow: computing a shard, assembling the file and drawing it."""

import functools
import json
import threading
from pathlib import Path

import numpy as np

from distvis.errors import BuildError
from distvis.files import sealing
from distvis.pipeline.engine.fingerprints import package_hash
from distvis.pipeline.engine.shards import read_shard, write_shard
from distvis.pipeline.scan.plan import ScanPlan
from distvis.pipeline.scan.study_files import make_study
from distvis.pipeline.scan.study_inputs import forget_modules, require_unchanged
from distvis.processes.progress import ProgressBar
from distvis.scans.computing.evaluation import Evaluator, check_a_sample, require_most_to_work
from distvis.scans.computing.results import Results
from distvis.scans.scan import Scan, open_scan
from distvis.scans.storage.record import record_of

# A dask worker's threads share one evaluator, and Python's collecting of warnings.
_ONE_AT_A_TIME = threading.Lock()


def compute_shard(plan: ScanPlan, path: Path, processes: int) -> None:
    """Write the shard of a ``plan`` that belongs at ``path``, using some ``processes``."""
    from distvis.pipeline.engine.parallel import map_with_dask

    order, span = json.dumps(plan.order()), plan.shards[path]
    study, scheduler = _evaluator(order).study, plan.config["execution"]["scheduler"]
    pieces = study.pieces(span, processes)
    task = functools.partial(_compute_piece, order, pieces)
    try:
        with ProgressBar(len(pieces), "pieces", label=path.name) as bar:
            computed = map_with_dask(task, range(len(pieces)), processes, scheduler, bar.advance)
    except (OSError, RuntimeError) as error:
        ends = f"from [{study.describe(span[0])}] to [{study.describe(span[-1])}]"
        raise BuildError(f"the shard {ends} failed: {error}") from error

    results = Results(study, span)
    for piece, packed in zip(pieces, computed, strict=True):
        results.take(piece, packed)
    _require_same_inputs(order)  # a model may read its files at any point
    if 2 * results.failed > len(span):
        check_a_sample(study)
    write_shard(path, [results.packed()])


def assemble_scan(plan: ScanPlan) -> None:
    """Gather the shards of a ``plan`` in one file."""
    order = plan.order()
    study = _evaluator(json.dumps(order)).study
    results = Results(study, range(study.size))
    for path, span in plan.shards.items():
        results.take(span, {name: stacked[0] for name, stacked in read_shard(path).items()})
    require_most_to_work(study, results)
    record = record_of(study) | {"settings": order["settings"], "inputs": order["inputs"]}
    Scan(results.contents(study, record)).save(plan.scan)


def draw_scan(plan: ScanPlan) -> None:
    """Draw the finished scan of a ``plan``."""
    from matplotlib import pyplot

    from distvis.plots.saving import image_of

    pyplot.switch_backend("agg")  # a job has no screen
    figure = open_scan(plan.scan).plot(**plan.config["plot"])
    sealing.write_sealed(plan.figure, image_of(figure, "png"))


def _compute_piece(order: str, pieces: list[range], number: int) -> dict[str, np.ndarray]:
    """One dask task, which may run on another machine."""
    with _ONE_AT_A_TIME:
        return _evaluator(order).results(pieces[number]).packed()


@functools.lru_cache(maxsize=1)
def _evaluator(order: str) -> Evaluator:
    """Each process keeps its evaluator, and with it what the points of a cosmology share."""
    content = json.loads(order)
    if content["package"] != package_hash():
        raise BuildError("this job or worker runs another version of distvis than the scan")
    _require_same_inputs(order)
    forget_modules(content["inputs"], Path(content["folder"]))
    return Evaluator(make_study(content["settings"], Path(content["folder"])))


def _require_same_inputs(order: str) -> None:
    content = json.loads(order)
    require_unchanged(content["inputs"], Path(content["folder"]))
