"""Check a study, plan its work and start the workflow, as ``distvis scan`` does."""

import json
import math
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from distvis.errors import BuildError, ConfigError, DistvisError, warn
from distvis.files import sealing
from distvis.files.locations import BUNDLE
from distvis.files.watching import watching
from distvis.pipeline.engine.fingerprints import key_of, package_hash
from distvis.pipeline.engine.inputs import UserFolder, own_search_path
from distvis.pipeline.engine.running import available_cores, is_dry_run, require_cores, run_workflow
from distvis.pipeline.engine.runs import Run, alone_in
from distvis.pipeline.engine.settings import Config
from distvis.pipeline.engine.workload import Workload
from distvis.pipeline.scan.earlier_work import discard_outdated
from distvis.pipeline.scan.plan import ScanPlan
from distvis.pipeline.scan.study_files import load_study, make_study, user_folder
from distvis.scans.computing.agreement import PointProbe, Prober
from distvis.scans.computing.evaluation import check_a_sample
from distvis.scans.figures.labels import require_labels
from distvis.scans.study import Study
from distvis.specs.own_modules import forget
from distvis.table.layout import DIGEST_ATTRIBUTE

_WITHOUT_EFFECT_ON_VALUES = ("name", "plot", "execution")
# Each shard takes seconds to start, but a killed scan loses those that it is working on.
_SMALLEST_SHARD, _LARGEST_SHARD = 4, 20_000
_LARGE_STUDY = 2000  # points, from which there are eight shards in place of four


def run_study(
    path: Path,
    out: Path,
    cores: int | None,
    slurm: bool,
    snakemake_arguments: Sequence[str],
    verbose: bool = False,
) -> Path | None:
    """Run a study, and return its scan's file, unless that was not made, as in a dry run.

    Parameters
    ----------
    path : Path
        The study's YAML file. The files that it names are found from its folder.
    out : Path
        The output folder.
    cores, slurm, snakemake_arguments, verbose
        As for ``run_workflow``.
    """
    require_cores(cores)
    settings, folder = load_study(path), path.expanduser().resolve().parent
    out, search_path = out.expanduser().resolve(), own_search_path()
    try:
        with watching() as watch:
            user, study = _loaded(settings, folder)
        if any(file.is_file() for file in watch.written - watch.rewritten()):
            # The model has made a file, such as a cache. To the next command that is an input,
            # which would give it another key.
            user, study = _loaded(settings, folder)
        plot = _plot_arguments(study, settings["plot"])
        require_labels(study, fixed=plot)
    except (DistvisError, ValueError, TypeError) as error:
        raise ConfigError(f"{path}: {error}") from error
    # Which files a point uses is left out of the key, since the number of probes may vary.
    user.ignore_rewritten()
    inputs = user.hashes()
    with user.entered():
        probes = _checked_probes(study)
    rewritten = user.ignore_rewritten()  # one job may change these while another only reads them
    order: dict[str, Any] = {
        "settings": {
            key: settings[key] for key in settings if key not in _WITHOUT_EFFECT_ON_VALUES
        },
        "inputs": {name: digest for name, digest in inputs.items() if name not in rewritten},
        "package": package_hash(),
    }
    config = {
        "name": settings["name"],
        # The order of the axes is that of the arrays, and a key ignores the order in a mapping.
        "key": key_of(order, list(settings["axes"]), study.table.attributes[DIGEST_ATTRIBUTE]),
        "points": study.size,
        "experiments": len(study.experiments),
        "plot": plot,
        "execution": _execution(study, settings["execution"], cores, slurm),
    }
    plan = ScanPlan(config, out)
    workspace = plan.workspace()
    workspace.prepare(inputs=[path, *(folder / name for name in user.hashes())])
    order |= {"folder": str(folder), "search_path": search_path}
    order |= {"probes": probes, "rewritten": rewritten}
    order["run"] = uuid.uuid4().hex
    # Another build's jobs may use the work and the order. A dry run does not wait for them.
    must_keep_out = is_dry_run(snakemake_arguments) and bool(Run.all_in(workspace.work.parent))
    if not must_keep_out:
        with alone_in(workspace):
            discard_outdated(plan, folder, probes)
            sealing.write_whole(plan.order_file, json.dumps(order).encode())
    snakefile = BUNDLE / "workflow" / "scan.smk"
    workload = Workload("points", {shard: len(span) for shard, span in plan.shards.items()})
    try:
        run_workflow(
            snakefile, config, workspace, cores, slurm, snakemake_arguments, workload, verbose
        )
    except BuildError as error:
        if not workspace.is_current("scan") or workspace.is_current("figure"):
            raise
        workspace.withdraw("figure")  # it would show an earlier scan
        warn(f"the scan is saved, but its figure was not drawn: {error}")
    if must_keep_out or not workspace.is_current("scan"):
        return None
    return workspace.publications["scan"].target


def _loaded(settings: Config, folder: Path) -> tuple[UserFolder, Study]:
    """The study of some ``settings``, after the files in its ``folder`` that it was made from."""
    forget()  # a job reads the model's files anew, so this process must too
    user = user_folder(settings, folder)
    with user.entered():
        return user, make_study(settings, folder)


def _checked_probes(study: Study) -> dict[int, PointProbe]:
    """The points that every job must find too. Raises if most of the study's points fail."""
    prober = Prober(study)
    probes = prober.across_the_grid()
    if any(probe.failure for probe in probes.values()):
        check_a_sample(study)
    with_signal = [position for position, probe in probes.items() if any(probe.signal)]
    if any(prober.is_random(position, probes[position]) for position in with_signal):
        return {}
    return probes


def _plot_arguments(study: Study, given: Config) -> dict[str, Any]:
    """The arguments of ``Scan.plot``. Axes beyond the two longest are at their first value."""
    axes = {axis.name: axis for axis in study.axes}
    arguments: dict[str, Any] = {} if study.experiments else {"quantity": "mu"}
    for name, text in given.items():
        if name not in axes:
            raise ConfigError(f"plot fixes {name}, which is no axis; there are {', '.join(axes)}")
        axis = axes.pop(name)
        value = int(text) if axis.values.dtype.kind == "i" else text
        arguments[name] = axis.values[axis.index_of(value)].item()
    if not axes:
        raise ConfigError("plot fixes every axis, which leaves nothing to draw")
    amplitude = study.amplitude
    if study.experiments and amplitude is not None and len(axes) > 1:
        axes.pop(amplitude.name, None)  # no limit depends on it, and Scan.plot drops it
    for axis in sorted(axes.values(), key=len, reverse=True)[2:]:
        arguments[axis.name] = axis.values[0].item()
    return arguments


def _execution(study: Study, given: Config, cores: int | None, slurm: bool) -> Config:
    """The default shards do not depend on the cores, so that a scan resumes on any number."""
    wanted = study.size / (8 if study.size >= _LARGE_STUDY else 4)
    shard_size = min(max(math.ceil(wanted), _SMALLEST_SHARD), _LARGEST_SHARD)
    if study.points_per_cosmology <= shard_size:  # then no cosmology is prepared twice
        shard_size -= shard_size % study.points_per_cosmology
    shards = math.ceil(study.size / given.get("shard_size", shard_size))
    threads = 1 if slurm else max(1, (cores or available_cores()) // shards)
    defaults = {"scheduler": None, "seconds_per_point": 1.0, "memory_mb": 1000}
    return defaults | {"shard_size": shard_size, "threads": threads} | given
