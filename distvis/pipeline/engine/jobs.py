"""Both ends of a job: the shell command in a rule, and the program that this command starts."""

import json
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distvis.errors import DistvisError
from distvis.files.locations import BUNDLE
from distvis.pipeline.engine.tally import noted_job

# A failed job's log gives the cause after these words.
ERROR_MARK = "distvis: error: "


@dataclass(frozen=True)
class Job:
    """What a rule asks of its program.

    Parameters
    ----------
    action : str
        "make" for a file of work; "replace" or "publish" for the ``Workspace`` method of that name.
    product : str
        The kind of file.
    path : Path
        The file of work to make or to publish.
    threads : int
        The number of cores that the job may use.
    config : dict
        The resolved configuration.
    """

    action: str
    product: str
    path: Path
    threads: int
    config: dict[str, Any]


def job_settings(config: dict[str, Any]) -> Callable[[Any, int], str]:
    """Return the value for a rule's ``params.settings``, which hands ``config`` to the job.

    It is a function of ``threads`` because Snakemake reruns no job for a change in such a
    parameter. The keys in the paths already say which results a change of the settings affects.
    """
    text = json.dumps(config)
    return lambda wildcards, threads: text


def job_command(program: str, task: str, path: str = "{output:q}") -> str:
    """Return the shell command for a rule that has a log and ``params.settings``.

    It runs the module ``program`` with a ``task``, such as "make nodes", on the file at ``path``.
    """
    # The conda environment sets DISTVIS_PYTHON. Snakemake turns doubled braces into single ones.
    python = f"${{{{DISTVIS_PYTHON:-{shlex.quote(sys.executable)}}}}}"
    if (BUNDLE / "distvis").is_dir():  # a checkout, which need not be installed
        search_path = shlex.quote(str(BUNDLE)) + '"${{PYTHONPATH:+:$PYTHONPATH}}"'
        python = f"PYTHONPATH={search_path} {python}"
    arguments = f"{task} {path} {{threads}} {{params.settings:q}}"
    # -P keeps the working folder, which is the output folder, off the search path.
    return f"{python} -P -m {program} {arguments} 2>&1 | tee {{log:q}}"


def run_job(work: Callable[[Job], None]) -> None:
    """Call ``work`` with the job on the command line, and end with one line if it fails."""
    action, product, path, threads, settings = sys.argv[1:]
    try:
        with noted_job(Path(path)):
            work(Job(action, product, Path(path), int(threads), json.loads(settings)))
    except (DistvisError, OSError) as error:
        sys.exit(ERROR_MARK + str(error).splitlines()[0])
