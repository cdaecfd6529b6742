"""The output folder: work goes on in OUT/.work/NAME, and only finished files move into OUT."""

import json
import re
import shutil
from contextlib import suppress
from pathlib import Path

from distvis.errors import BuildError
from distvis.files import sealing
from distvis.files.manifest import MANIFEST, file_hash, format_manifest, parse_manifest
from distvis.pipeline.plan import PUBLISHED, Plan, settings_file
from distvis.pipeline.shards import read_shard


def prepare(plan: Plan) -> None:
    """Remove whatever cannot be trusted. The caller holds the folder's lock."""
    sealing.write_whole(settings_file(plan.out, plan.name), json.dumps(plan.config).encode())
    for leftover in [*plan.work.glob("*/.*.partial"), *plan.out.glob(".*.partial")]:
        leftover.unlink(missing_ok=True)
    for path in map(Path, [*plan.shards("nodes"), *plan.shards("probes")]):
        if path.exists():
            try:
                read_shard(str(path))
            except BuildError:
                print(f"distvis: {path.name} is damaged or misplaced, and is solved again")
                path.unlink()
    for product in ("candidate", "validated", "figures", "page"):
        path = Path(plan.path(product))
        if path.exists() and not sealing.seal_holds(path.read_bytes()):
            path.unlink()


def outdated(plan: Plan) -> list[str]:
    """The published products that are not those of this plan, whatever their dates say."""

    def is_current(product: str) -> bool:
        path = Path(plan.path(product))
        with suppress(FileNotFoundError, BuildError):
            listed = product != "table" or _listed_hashes(plan).get(path.name) == file_hash(path)
            return listed and path.read_bytes() == _finished(plan, product)
        return False

    return [product for product in PUBLISHED if not is_current(product)]


def publish(plan: Plan, product: str) -> None:
    target = Path(plan.path(product))
    sealing.write_whole(target, _finished(plan, product))
    if product == "table":
        listed = _listed_hashes(plan).items()
        hashes = {name: digest for name, digest in listed if (plan.out / name).is_file()}
        hashes[target.name] = file_hash(target)
        sealing.write_whole(plan.out / MANIFEST, format_manifest(hashes))
        for folder in plan.work.iterdir():
            if re.fullmatch("[0-9a-f]{16}", folder.name) and folder.name not in plan.keys.values():
                shutil.rmtree(folder, ignore_errors=True)


def _finished(plan: Plan, product: str) -> bytes | memoryview:
    content = Path(plan.path(PUBLISHED[product])).read_bytes()
    if not sealing.seal_holds(content):
        raise BuildError(f"the {product} was damaged before its publication; build again")
    return content if product == "table" else sealing.unsealed(content)


def _listed_hashes(plan: Plan) -> dict[str, str]:
    with suppress(FileNotFoundError, ValueError):
        return parse_manifest((plan.out / MANIFEST).read_bytes())
    return {}
