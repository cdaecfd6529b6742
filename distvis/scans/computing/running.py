"""Run a scan from Python."""

import os
import sys
from collections.abc import Mapping

from numpy.typing import ArrayLike

from distvis.cosmology import Cosmology
from distvis.distortions.result import Distortion
from distvis.errors import ScanError, warn
from distvis.experiments import FIRAS
from distvis.processes.progress import ProgressBar
from distvis.scans.computing.agreement import DisagreementError
from distvis.scans.computing.evaluation import (
    Evaluator,
    check_a_sample,
    require_most_to_work,
    require_own_model,
)
from distvis.scans.computing.results import Results
from distvis.scans.scan import Scan
from distvis.scans.storage.record import record_of, with_results
from distvis.scans.study import Experiments, Study
from distvis.scans.summary import warning_codes_of
from distvis.sources.history import HistoryLike
from distvis.table.lookup import Table

_FAILURES_THAT_RAISE_DOUBT = 10
_MOST_WARNINGS = 20  # a model's own may hold a number that changes at each point


class StoppedError(ScanError):
    """A scan gave up, as when most points fail. ``scan`` holds the points that were finished."""

    scan: Scan


class Interrupted(KeyboardInterrupt):
    """A scan was ended by Ctrl-C. ``scan`` holds the points that were finished."""

    def __init__(self, scan: Scan) -> None:
        super().__init__(scan)
        self.scan = scan


def run(
    source: HistoryLike,
    axes: Mapping[str, ArrayLike],
    experiments: Experiments = (FIRAS,),
    cosmology: Cosmology | None = None,
    *,
    background: HistoryLike | Distortion | None = None,
    confidence: float = 0.95,
    table: Table | str | os.PathLike[str] | None = None,
    solve: bool = False,
    notes: bool = False,
    cores: int = 1,
    progress: bool = True,
) -> Scan:
    """Compute μ, y, Δρ/ρ and each experiment's limit at every point of a grid.

    A point that fails is stored as "unreliable", with its reason, and the scan goes on. A scan that
    begins with mostly failures tries up to 64 points from all over the grid, and stops early if 48
    of them fail. Each warning is given once, at the end.

    Parameters
    ----------
    source : History
        Any source, or a sum. The parameters that are no axis keep their values.
    axes : mapping of str to array_like
        The values of each parameter that is varied, in its unit. A name belongs to the first source
        that has such a parameter, and otherwise to the cosmology. "2.lifetime" picks the source.
        One of the expansion has its own name too, or "expansion.f_ede" if a source shares that.
    experiments : sequence of Experiment or str, or a mapping of names to them
        Those whose limits are wanted. A text is the name of one, or a noise file.
        With none, the scan holds only μ, y and Δρ/ρ.
    cosmology : Cosmology, optional
        The cosmological parameters that are no axis. The default is Planck's, with the expansion
        of the ``table``.
    background : History or Distortion, optional
        What is held fixed in each limit, such as ΛCDM's own heating.
    confidence : float
        The share of the posterior below each limit.
    table : Table or path, optional
        Where the solutions come from. By default the shipped table gives those that it covers,
        and the solver gives the others. It also takes an expansion that this table does not cover.
    solve : bool
        Whether the solver gives every solution.
    notes : bool
        Whether to keep the notes of each limit, which can take far more memory than the numbers.
        They are ``scan["notes"]``.
    cores : int
        The number of processes to work in. A class from a script or a notebook reaches them through
        ``cloudpickle``, which the extra ``pipeline`` installs, and a script needs no
        ``if __name__`` guard. This process repeats some points of each, and stops the scan if they
        differ, as after a change to an imported module's variable.
    progress : bool
        Whether to show a progress bar, and a summary at the end.

    Raises
    ------
    ScanError
        If the study is invalid, has more than 1e7 points, or gives other values in
        another process than in this one.
    StoppedError
        If most points fail. Its ``scan`` holds the finished points, as does that of
        ``Interrupted``, which Ctrl-C raises.
    """
    study = Study(source, axes, experiments, cosmology, background, confidence, table, solve, notes)
    return compute_scan(study, cores, progress)


def compute_scan(study: Study, cores: int = 1, progress: bool = True) -> Scan:
    """Do the work of ``run``, for a ``study`` that is made already."""
    if isinstance(cores, bool) or not hasattr(cores, "__index__") or cores < 1:
        raise ScanError(f"cores must be a whole number of at least 1, not {cores!r:.60}")
    require_own_model(study)
    record, results = record_of(study), Results(study, range(study.size))

    def finished_part() -> Scan:
        return Scan(results.contents(study, with_results(record, results)))

    try:
        _compute(study, results, min(cores, study.size), progress)
    except KeyboardInterrupt:
        raise Interrupted(finished_part()) from None
    except DisagreementError:
        raise  # no point of such a scan can be trusted
    except ScanError as cause:
        stop = StoppedError(str(cause))
        stop.scan = finished_part()
        raise stop from cause.__cause__  # the model's own error, with its traceback

    scan = finished_part()
    if progress:
        print(scan.summary(), file=sys.stderr)
    give_warnings(scan)
    return scan


def give_warnings(scan: Scan) -> None:
    """Give each warning of the points of a ``scan`` once, with its code."""
    texts, codes = list(scan.warnings), warning_codes_of(scan.contents)
    for text in texts[:_MOST_WARNINGS]:
        warn(text, codes.get(text, ""))
    if len(texts) > _MOST_WARNINGS:
        warn("this scan has more warnings than are shown; its attribute warnings lists them all")
    if scan.failures:
        warn('some points of this scan failed and hold NaN; their status is "unreliable"')


def _compute(study: Study, results: Results, processes: int, shows_progress: bool) -> None:
    bar = ProgressBar(study.size, "points", is_shown=shows_progress)
    was_sampled = False

    def after_each() -> None:
        nonlocal was_sampled
        bar.show(results.finished)
        mostly_failed = 2 * results.failed > results.finished
        if mostly_failed and results.failed >= _FAILURES_THAT_RAISE_DOUBT and not was_sampled:
            was_sampled = True
            check_a_sample(study)
        require_most_to_work(study, results)

    with bar:
        if processes == 1:
            Evaluator(study).fill(results, results.span, after_each)
        else:
            from distvis.scans.computing.workers import fill_in_processes

            fill_in_processes(study, results, processes, after_each)
