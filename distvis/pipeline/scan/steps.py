"""The steps of a scan's workflow: computing a shard, assembling the file and drawing it."""

import functools
import json
from pathlib import Path

import numpy as np

from distvis.errors import BuildError
from distvis.files import sealing
from distvis.files.authorship import marked_png
from distvis.pipeline.engine.fingerprints import package_hash
from distvis.pipeline.engine.inputs import joined, require_unchanged, settled_lookups
from distvis.pipeline.engine.own_process import in_own_process
from distvis.pipeline.engine.shards import read_shard, write_shard
from distvis.pipeline.engine.tally import JobBar
from distvis.pipeline.scan.earlier_work import inputs_of, provenance
from distvis.pipeline.scan.plan import ScanPlan
from distvis.pipeline.scan.study_files import make_study, user_folder
from distvis.scans.computing.agreement import Prober, disagreement, probes_from_json
from distvis.scans.computing.evaluation import Evaluator, check_a_sample, require_most_to_work
from distvis.scans.computing.results import Results
from distvis.scans.scan import Scan, open_scan
from distvis.scans.storage.record import record_of, with_results

_ADVICE = (
    "Give every job and worker the command's environment variables, libraries and files, and "
    "give any random numbers a seed"
)


class _Job:
    """The study of an ``order``, as the command saw it. Its model runs in ``user.entered()``."""

    def __init__(self, order: str) -> None:
        self.order = json.loads(order)
        if self.order["package"] != package_hash():
            raise BuildError("this job or worker runs another version of distvis than the scan")
        settings, self.folder = self.order["settings"], Path(self.order["folder"])
        require_unchanged(self.order["inputs"], self.folder)
        self.user = user_folder(settings, self.folder, self.order["search_path"])
        self.user.ignore(self.order["rewritten"])
        with self.user.entered():
            self.study = make_study(settings, self.folder)

    @functools.cached_property
    def evaluator(self) -> Evaluator:
        """It keeps what the points of a cosmology share. None is made for another model."""
        expected = probes_from_json(self.order["probes"])
        for position, own in Prober(self.study).differences(expected):
            raise disagreement(self.study.describe(position), expected[position], own, _ADVICE)
        return Evaluator(self.study)

    def inputs(self, *parts: dict[str, np.ndarray]) -> dict[str, str]:
        """The files that the command, this process and the makers of some ``parts`` have used."""
        asked = self.user.lookups()
        first_answers = {name: asked[name] for name in settled_lookups(asked, self.folder)}
        own = [self.order["inputs"], self.user.hashes(), first_answers]
        return joined([*own, *map(inputs_of, parts)], self.folder)


_job_of = functools.lru_cache(maxsize=1)(_Job)  # each process serves one order


def compute_shard(plan: ScanPlan, path: Path, processes: int) -> None:
    """Write the shard of a ``plan`` that belongs at ``path``, using some ``processes``."""
    from distvis.pipeline.engine.parallel import map_with_dask

    order, span = json.dumps(plan.order()), plan.shards[path]
    job, scheduler = _job_of(order), plan.config["execution"]["scheduler"]
    study = job.study
    pieces = study.pieces(span, processes)
    task = functools.partial(_compute_piece, order, pieces)
    if scheduler is not None:
        task = functools.partial(in_own_process, job.order["run"], task)
    try:
        with JobBar(len(pieces), "pieces", label=path.name) as bar:
            computed = map_with_dask(task, range(len(pieces)), processes, scheduler, bar.advance)
    except (OSError, RuntimeError) as error:
        ends = f"from [{study.describe(span[0])}] to [{study.describe(span[-1])}]"
        raise BuildError(f"the shard {ends} failed: {error}") from error

    results = Results(study, span)
    for piece, packed in zip(pieces, computed, strict=True):
        results.take(piece, packed)
    inputs = job.inputs(*computed)
    require_unchanged(inputs, job.folder)  # a model may read its files at any point
    if 2 * results.failed > len(span):
        with job.user.entered():
            check_a_sample(study)
    is_final = all(packed["is_final"] for packed in computed)
    write_shard(path, [results.packed() | provenance(inputs, is_final)])


def assemble_scan(plan: ScanPlan) -> None:
    """Gather the shards of a ``plan`` in one file."""
    job = _job_of(json.dumps(plan.order()))
    study, inputs = job.study, job.inputs()
    results = Results(study, range(study.size))
    for path, span in plan.shards.items():
        shard = {name: stacked[0] for name, stacked in read_shard(path).items()}
        results.take(span, shard)
        inputs = joined([inputs, inputs_of(shard)], job.folder)
    require_unchanged(inputs, job.folder)
    require_most_to_work(study, results)
    record = record_of(study) | {"settings": job.order["settings"], "inputs": inputs}
    Scan(results.contents(study, with_results(record, results))).save(plan.scan)


def draw_scan(plan: ScanPlan) -> None:
    """Draw the finished scan of a ``plan``."""
    from matplotlib import pyplot

    from distvis.plots.saving import image_of

    pyplot.switch_backend("agg")  # a job has no screen
    figure = open_scan(plan.scan).plot(**plan.config["plot"])
    sealing.write_sealed(plan.figure, marked_png(image_of(figure, "png")))


def _compute_piece(order: str, pieces: list[range], number: int) -> dict[str, np.ndarray]:
    """One dask task, which may run on another machine."""
    job = _job_of(order)
    with job.user.entered():
        results = job.evaluator.results(pieces[number])
    return results.packed() | provenance(job.inputs(), is_final=not results.may_mend)
