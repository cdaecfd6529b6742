"""The output folder: work goes on in OUT/.work/NAME, and only finished files move into OUT.

Snakemake deletes a job's outputs when it starts or fails. So the published files are no outputs:
a receipt stands for each, and the earlier table survives whatever happens.
"""

import json
import re
import shutil
from contextlib import ExitStack, suppress
from pathlib import Path

from distvis.errors import BuildError
from distvis.files import sealing
from distvis.files.locking import exclusive
from distvis.files.manifest import MANIFEST, file_hash, format_manifest, parse_manifest
from distvis.pipeline.plan import Plan
from distvis.pipeline.shards import read_shard

# Relative to the work folder, like every path here.
SETTINGS = Path("settings.json")
_OUT = Path("..", "..")
_held_until_exit = ExitStack()


def work_folder(out: Path, name: str) -> Path:
    return out / ".work" / name


def prepare(plan: Plan) -> None:
    """Take the output folder for this process, and remove whatever cannot be trusted."""
    _held_until_exit.enter_context(
        exclusive(Path("..", ".lock"), f"another build in {_OUT.resolve()} to end")
    )
    # What a killed Snakemake leaves would block the build, or discard shards that are whole.
    for stale in ("locks", "incomplete"):
        shutil.rmtree(Path(".snakemake", stale), ignore_errors=True)
    sealing.write_whole(SETTINGS, json.dumps(plan.config).encode())
    for leftover in [*Path().glob("*/.*.partial"), *_OUT.glob(".*.partial")]:
        leftover.unlink(missing_ok=True)
    for path in map(Path, [*plan.shards("nodes"), *plan.shards("probes")]):
        if path.exists():
            try:
                read_shard(str(path))
            except BuildError:
                print(f"distvis: {path.name} is damaged or misplaced, and is solved again")
                path.unlink()
    for path in (Path(plan.path(product)) for product in ("candidate", "validated", "figures")):
        if path.exists() and not sealing.seal_holds(path.read_bytes()):
            path.unlink()
    listed = _listed_hashes().get(_table(plan).name)
    for product, published in (("table_receipt", _table(plan)), ("report_receipt", _report(plan))):
        receipt = Path(plan.path(product))
        found = file_hash(published).encode() if published.is_file() else None
        unlisted = product == "table_receipt" and str(listed).encode() != found
        if receipt.exists() and (receipt.read_bytes() != found or unlisted):
            receipt.unlink()


def publish_table(plan: Plan) -> None:
    content = Path(plan.path("validated")).read_bytes()
    if not sealing.seal_holds(content):
        raise BuildError("the validated table was damaged before its publication; build again")
    target = _table(plan)
    sealing.write_whole(target, content)
    hashes = {name: digest for name, digest in _listed_hashes().items() if (_OUT / name).is_file()}
    hashes[target.name] = file_hash(target)
    sealing.write_whole(_OUT / MANIFEST, format_manifest(hashes))
    sealing.write_whole(Path(plan.path("table_receipt")), hashes[target.name].encode())
    for folder in Path().iterdir():
        if re.fullmatch("[0-9a-f]{16}", folder.name) and folder.name not in plan.keys.values():
            shutil.rmtree(folder, ignore_errors=True)


def publish_report(plan: Plan, page: str) -> None:
    sealing.write_whole(_report(plan), page.encode())
    sealing.write_whole(Path(plan.path("report_receipt")), file_hash(_report(plan)).encode())


def _table(plan: Plan) -> Path:
    return _OUT / f"{plan.name}.nc"


def _report(plan: Plan) -> Path:
    return _OUT / f"{plan.name}.html"


def _listed_hashes() -> dict[str, str]:
    with suppress(FileNotFoundError, ValueError):
        return parse_manifest((_OUT / MANIFEST).read_bytes())
    return {}
