"""The output folder: work goes on in OUT/.work/NAME, and only finished files move into OUT.

Each file of work lies in OUT/.work/NAME/KEY, where the key is a hash of all that it depends on.
"""

import hashlib
import os
import re
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from distvis.errors import BuildError
from distvis.files import sealing
from distvis.files.authorship import is_figure_beside_its_scan, kind_of
from distvis.files.locking import exclusive
from distvis.files.manifest import MANIFEST, file_hash, listed_hashes, with_entry
from distvis.pipeline.engine.shards import read_shard

_KEY_PATTERN = "[0-9a-f]{16}"
_PARTIAL_FILES = f".*.{'[0-9a-f]' * 8}.partial"  # as sealing.replacing names them
_OTHER_PLACE = "move it, or choose another name or output folder"
_SIGNS_OF_WORK = (".shard", ".benchmark.tsv", ".request", ".receipt")


def output_folder_of(work_file: Path) -> Path:
    """Return OUT for a file in OUT/.work/NAME/KEY."""
    return work_file.parents[3]


@dataclass(frozen=True)
class Publication:
    """A file that users get, and the finished work of which it is a copy.

    Parameters
    ----------
    finished : Path
        The sealed file in the work folder.
    target : Path
        Its public name in the output folder.
    is_data : bool
        Data keep their seal and are listed in the manifest. A page or a figure loses its seal.
    memory_mb : int
        The memory that copying it needs, in MB.
    """

    finished: Path
    target: Path
    is_data: bool
    memory_mb: int = 200

    @property
    def request(self) -> Path:
        """The file whose date and content tell Snakemake that a new copy is needed."""
        return Path(f"{self.finished}.request")

    @property
    def receipt(self) -> Path:
        """The file which shows that any earlier copy has been replaced."""
        return Path(f"{self.finished}.receipt")

    def content(self) -> bytes | memoryview:
        """Return what the target should hold."""
        sealed = self.finished.read_bytes()
        if not sealing.seal_holds(sealed):
            raise BuildError(f"{self.target.name} was damaged before its publication; build again")
        return sealed if self.is_data else sealing.unsealed(sealed)


@dataclass(frozen=True)
class Workspace:
    """The files of one build.

    Parameters
    ----------
    out : Path
        The output folder, OUT.
    work : Path
        The folder of this build's work, OUT/.work/NAME.
    shards : collection of Path
        Every shard.
    products : collection of Path
        The other files of work, each of them sealed.
    publications : mapping of str to Publication
        The files that users get, by their kind, which also names their rules.
    describe_shard : callable
        Given a shard's path, says which points it holds, for messages.
    kept : collection of Path, optional
        Further folders of work that is in use, whose files no rule lists.
    """

    out: Path
    work: Path
    shards: Collection[Path]
    products: Collection[Path]
    publications: Mapping[str, Publication]
    describe_shard: Callable[[Path], str]
    kept: Collection[Path] = ()

    @property
    def lock_file(self) -> Path:
        """The lock that all builds in the output folder share."""
        return self.work.parent / ".lock"

    def prepare(self, inputs: Iterable[Path] = ()) -> None:
        """Make the work folder, unless an output would replace a user's file or the ``inputs``."""
        targets = {publication.target.resolve() for publication in self.publications.values()}
        for path in inputs:
            if path.resolve() in targets and path.exists():
                raise BuildError(f"{path} is an input, and would be replaced; {_OTHER_PLACE}")
        self.require_own_targets()
        try:
            self.work.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = f"cannot make the folder {self.work} ({error.strerror})"
            raise BuildError(f"{cause}; choose another output folder") from error

    def require_own_targets(self) -> None:
        """Raise if a file that is to be published has the name of one that is the user's."""
        for product in self.publications:
            self._require_own(product)

    def existing_work(self) -> set[Path]:
        """Return the shards and products that exist now."""
        return {path for path in (*self.shards, *self.products) if path.exists()}

    def remove_damaged_work(self) -> None:
        """Remove work that fails its check. Files appear whole, so this needs no lock."""
        for shard in self.shards:
            if _is_bad_shard(shard):
                message = f"distvis: {shard.name} is damaged or misplaced, and is solved again"
                print(message, file=sys.stderr)
                shard.unlink(missing_ok=True)
        for product in self.products:
            if product.exists() and not sealing.seal_holds(product.read_bytes()):
                product.unlink(missing_ok=True)

    def request_outdated(self) -> None:
        """Have Snakemake, which goes by dates, replace published files of the wrong content."""
        for product, publication in self.publications.items():
            if not self.is_current(product):
                _request_again(publication)

    def remove_partial_files(self) -> None:
        """Remove what killed jobs were writing. The caller holds the lock."""
        for leftover in [*self.work.glob(f"*/{_PARTIAL_FILES}"), *self.out.glob(_PARTIAL_FILES)]:
            leftover.unlink(missing_ok=True)

    def replace(self, product: str) -> None:
        """Publish ``product``, a key of ``publications``, if an earlier file has its name."""
        publication = self.publications[product]
        # The request may be dated ahead of the clock, and must not stay newer than the receipt.
        os.utime(publication.request)
        if publication.target.exists():
            self.publish(product)

    def publish(self, product: str) -> None:
        """Copy ``product``, a key of ``publications``, to its public name in one step."""
        publication = self.publications[product]
        self._require_own(product)  # the file may have come while the work ran
        sealing.write_whole(publication.target, publication.content())
        if publication.is_data:
            self._add_to_manifest(publication.target)
            self._remove_work_of_other_settings()

    def withdraw(self, product: str) -> None:
        """Remove the published ``product`` of an earlier build, but no file of the user's."""
        if self._is_own(product):
            self.publications[product].target.unlink(missing_ok=True)

    def is_current(self, product: str) -> bool:
        """Return whether the published ``product`` is this build's, whatever its date says."""
        publication = self.publications[product]
        target = publication.target
        try:
            if publication.is_data and not self._is_listed(target):
                return False
            return target.read_bytes() == publication.content()
        except (FileNotFoundError, BuildError):
            return False

    def _require_own(self, product: str) -> None:
        if not self._is_own(product):
            target = self.publications[product].target
            kind = kind_of(target.read_bytes()) if target.is_file() else None
            found = f"is a {kind}, not a {product}" if kind else f"is no {product} by distvis"
            raise BuildError(f"{target} {found}, and would be replaced; {_OTHER_PLACE}")

    def _is_own(self, product: str) -> bool:
        """Whether the public name of a ``product`` is free, or has an earlier one of its kind."""
        publication = self.publications[product]
        if not publication.target.is_file():
            return not publication.target.exists()
        content = publication.target.read_bytes()
        if kind_of(content) == product:
            return True
        # A copy that was cut short shows no kind, nor does a figure of distvis's first versions.
        # The work that vouches for it may be gone by the time of its replacement, so a note stays.
        note = self.work / f"replaceable-{hashlib.sha256(content).hexdigest()}"
        if note.exists():
            return True
        earlier_work = list(self.work.glob(f"*/{publication.finished.name}"))
        if earlier_work:
            is_own = any(file.read_bytes().startswith(content) for file in earlier_work)
        else:
            is_own = product == "figure" and is_figure_beside_its_scan(publication.target)
        if is_own:
            self.work.mkdir(parents=True, exist_ok=True)
            note.touch()
        return is_own

    def _manifest(self) -> bytes:
        try:
            return (self.out / MANIFEST).read_bytes()
        except FileNotFoundError:
            return b""

    def _is_listed(self, target: Path) -> bool:
        return listed_hashes(self._manifest(), target.name) == [file_hash(target)]

    def _add_to_manifest(self, target: Path) -> None:
        # A parent workflow may publish several files in one folder at the same time.
        with exclusive(self.work.parent / ".manifest.lock", f"another change to {MANIFEST}"):
            # The line of a file that was built here and then deleted would mislead ``fetch``.
            built_here = [f"{work.name}.nc" for work in self.work.parent.iterdir()]
            deleted = [name for name in built_here if not (self.out / name).exists()]
            content = with_entry(self._manifest(), target.name, file_hash(target), deleted)
            sealing.write_whole(self.out / MANIFEST, content)

    def _remove_work_of_other_settings(self) -> None:
        keys_in_use = {path.parent.name for path in (*self.shards, *self.products)}
        keys_in_use.update(folder.name for folder in self.kept)
        for folder in self.work.iterdir():
            if re.fullmatch(_KEY_PATTERN, folder.name) and folder.name not in keys_in_use:
                _remove_if_work(folder)


def _remove_if_work(folder: Path) -> None:
    """A user may have a .work of their own, with any names in it."""
    if any(file.name.endswith(_SIGNS_OF_WORK) for file in folder.glob("*")):
        shutil.rmtree(folder, ignore_errors=True)


def _is_bad_shard(path: Path) -> bool:
    try:
        read_shard(path)
    except FileNotFoundError:
        return False
    except BuildError:
        return True
    return False


def _request_again(publication: Publication) -> None:
    """Make the request newer than all that was made from it."""
    earlier = [path for path in (publication.receipt, publication.target) if path.exists()]
    if not earlier:
        return  # Snakemake sees for itself that they are missing
    publication.request.parent.mkdir(parents=True, exist_ok=True)
    # Snakemake ignores the date of a small input whose content it has seen before.
    sealing.write_whole(publication.request, uuid.uuid4().hex.encode())
    date = max(time.time(), *(path.stat().st_mtime + 1 for path in earlier))
    os.utime(publication.request, (date, date))
