"""Download a published table into the cache, checked against its SHA-256 hash."""

import hashlib
import io
import json
import os
import re
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

from distvis.errors import FetchError
from distvis.files import sealing
from distvis.files.addresses import USER_AGENT, TableAddress
from distvis.files.locations import TABLE_NAME, cache_folder, without_secrets
from distvis.files.locking import exclusive
from distvis.files.manifest import MANIFEST, file_hash, parse_manifest
from distvis.files.origins import origin_of, record_origin

_Result = TypeVar("_Result")
_PAUSES = (0.5, 1.0, 2.0)  # seconds before each retry
_LONGEST_PAUSE = 60.0
_TIMEOUT = 30.0
_MANIFEST_LIMIT = 1_000_000
_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}


def fetch(
    url: str | os.PathLike[str],
    name: str | None = None,
    *,
    sha256: str | None = None,
    refresh: bool = False,
    progress: bool = True,
) -> Path:
    """Download a published table, unless it is in the cache.

    Parameters
    ----------
    url : str or path
        The address or path of a table, of its folder or of its Zenodo record, or "doi:" and a DOI.
        Zenodo's addresses with /doi/ or /latest are followed to the record.
    name : str, optional
        The table's name, which picks one of several.
    sha256 : str, optional
        The table's hash. By default it comes from the folder's SHA256SUMS.
    refresh : bool, optional
        Whether to ask the source again, and let its table replace a cached one of the same name.
    progress : bool, optional
        Whether to show a progress bar.

    Returns
    -------
    Path
        The table's file in the cache.

    Raises
    ------
    FetchError
        If the table cannot be found, or its hash does not match.
    """
    source = TableAddress.parse(os.fspath(url))
    file_name = _chosen_file(source, name)
    if sha256 is not None:
        sha256 = sha256.lower().removeprefix("sha256:")
        if not re.fullmatch("[0-9a-f]{64}", sha256):
            raise FetchError(f"sha256 must be 64 hexadecimal digits, not {sha256!r:.80}")
    cache = cache_folder()
    request = hashlib.sha256(source.address(file_name or "").encode()).hexdigest()
    receipt = cache / f".{request[:32]}.json"
    try:
        if not refresh and (cached := _cached(receipt, sha256, source)):
            return cached
        _make_shared_folder(cache)
        with exclusive(cache / ".lock", f"another download into {cache}") as alone:
            for leftover in cache.glob(".*.partial") if alone else ():
                leftover.unlink(missing_ok=True)
            if not refresh and (cached := _cached(receipt, sha256, source)):
                return cached
            if source.is_link:
                source = _resolved(source)
            if file_name is None or sha256 is None:
                file_name, listed = _manifest_entry(source, file_name)
                sha256 = sha256 or listed
            _store(source, cache / file_name, sha256, refresh, progress)
            _keep_origin(cache / file_name, source, sha256)
            sealing.write_whole(receipt, json.dumps([file_name, sha256]).encode())
            receipt.chmod(0o644)
            return cache / file_name
    except OSError as error:
        raise FetchError(
            f"cannot use the cache {cache}: {error.strerror}; DISTVIS_CACHE moves it"
        ) from error


def _chosen_file(source: TableAddress, name: str | None) -> str | None:
    chosen = source.table if name is None else name.removesuffix(".nc") + ".nc"
    if source.table not in (None, chosen):
        raise FetchError(f"the address names {source.table}, but the name asks for {chosen}")
    if chosen is not None and not re.fullmatch(TABLE_NAME, chosen.removesuffix(".nc")):
        raise FetchError(f"{chosen!r:.120} is no table name: use letters, digits, '.', '_' and '-'")
    return chosen


def _cached(receipt: Path, sha256: str | None, source: TableAddress) -> Path | None:
    """The table that an earlier request for this ``source`` gave, if it is still in the cache."""
    with suppress(FileNotFoundError, ValueError):
        file_name, recorded = json.loads(receipt.read_bytes())
        table = receipt.with_name(file_name)
        if sha256 in (None, recorded) and file_hash(table) == recorded:
            _keep_origin(table, source, recorded)
            return table
    return None


def _keep_origin(table: Path, source: TableAddress, sha256: str) -> None:
    """A table keeps its first address. One that an older distvis cached gets its address here."""
    if origin_of(table, sha256) is None:
        record_origin(table, source.public_address(table.name), sha256)


def _make_shared_folder(folder: Path) -> None:
    if not folder.is_dir():
        folder.mkdir(parents=True, exist_ok=True)
        folder.chmod(folder.stat().st_mode | 0o055)


def _resolved(link: TableAddress) -> TableAddress:
    """The record to which a DOI or another link leads."""
    _downloader(link, progress=False)  # names the extra if it is missing
    import requests

    start = link.folder + link.ending

    def follow() -> str:
        options: dict[str, Any] = {"headers": USER_AGENT, "timeout": _TIMEOUT, "stream": True}
        with requests.get(start, **options) as response:
            # An ordinary folder may have a link's name, and a server need not show a folder.
            has_stayed = TableAddress.parse(response.url).folder == link.folder
            if has_stayed and response.status_code in (403, 404):
                return start
            response.raise_for_status()
            return response.url

    end = urlsplit(_with_retries(follow, start, link, retry_content=False))
    # The query may hold the key to a restricted record, which no other server may see.
    is_same_server = end[:2] == urlsplit(start)[:2]
    query = link.ending if is_same_server and not end.query else ""
    return TableAddress.parse(end.geturl() + query)


def _manifest_entry(source: TableAddress, file_name: str | None) -> tuple[str, str]:
    address = source.address(MANIFEST)

    def read() -> dict[str, str]:
        content = _LimitedBuffer()
        _downloader(source, progress=False)(address, content, None)
        return parse_manifest(content.getvalue())

    hashes = _with_retries(read, f"the manifest {address}", source, retry_content=False)
    if file_name is None and len(hashes) == 1:
        (file_name,) = hashes
    if file_name is None or file_name not in hashes:
        listed = ", ".join(sorted(hashes)) or "no table"
        wanted = f"not {file_name}" if file_name else "so give the name of one"
        raise FetchError(
            f"{without_secrets(address)} lists {listed}" + (f", {wanted}" if hashes else "")
        )
    return file_name, hashes[file_name]


class _LimitedBuffer(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + len(data) > _MANIFEST_LIMIT:
            raise ValueError(f"it is over {_MANIFEST_LIMIT / 1e6:g} MB, too large for a manifest")
        return super().write(data)


def _store(source: TableAddress, target: Path, sha256: str, refresh: bool, progress: bool) -> None:
    if target.exists():
        if file_hash(target) == sha256:
            return
        content = target.read_bytes()
        if not refresh and sealing.seal_holds(content):
            raise FetchError(
                f"the cache holds a different table called {target.stem}, at {target}; "
                "refresh (--refresh) replaces it, or DISTVIS_CACHE names another cache"
            )
    address = source.address(target.name)
    with sealing.replacing(target) as temporary:

        def download() -> None:
            with temporary.open("w+b") as file:
                _downloader(source, progress)(address, file, None)
            _require_hash(temporary, sha256)

        _with_retries(download, address, source, retry_content=source.is_remote)
        temporary.chmod(0o644)


def _require_hash(path: Path, expected: str) -> None:
    if (found := file_hash(path)) != expected:
        with path.open("rb") as file:
            is_page = file.read(256).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")
        cause = (
            "the server sent a web page, such as a login or an error page, in place of the table"
            if is_page
            else "the file is damaged, or was replaced without its manifest"
        )
        raise ValueError(f"its SHA-256 hash is {found} and should be {expected}; {cause}")


def _downloader(source: TableAddress, progress: bool) -> Callable[[str, Any, None], None]:
    if not source.is_remote:
        return _copy
    try:
        import pooch
        import tqdm  # noqa: F401
    except ImportError as error:
        raise FetchError(
            f"a download needs {error.name}, which comes with the extra 'fetch' of distvis"
        ) from error
    return pooch.HTTPDownloader(
        progressbar=progress, headers=USER_AGENT, chunk_size=65536, timeout=_TIMEOUT
    )


def _copy(path: str, output: Any, _: None) -> None:
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise FetchError(f"cannot read {path}: {error.strerror}") from error
    with file:
        shutil.copyfileobj(file, output)


def _with_retries(
    attempt: Callable[[], _Result], what: str, source: TableAddress, retry_content: bool
) -> _Result:
    pauses = list(_PAUSES)
    while True:
        try:
            return attempt()
        except (OSError, ValueError) as error:
            response = getattr(error, "response", None)
            status = getattr(response, "status_code", 0)
            if status >= 400:
                cause, passing = f"the server answered {status}", status in _PASSING_STATUSES
                if status == 404:
                    cause += _advice_if_missing(source)
            elif source.is_remote and hasattr(error, "response"):  # any error of requests
                cause, passing = f"the connection failed or was cut ({error})", True
            elif isinstance(error, ValueError):
                cause, passing = str(error), retry_content
            else:
                raise
            asked = response.headers.get("Retry-After", "") if response is not None else ""
            wait = _pause(asked)
            if wait > _LONGEST_PAUSE:
                cause, passing = f"{cause}, and asks for a pause of {wait:.0f} s", False
            if not (passing and pauses):
                tries = f" in {len(_PAUSES) + 1} tries" if passing else ""
                # The original error would show the whole address in a traceback.
                message = without_secrets(f"cannot fetch {what}{tries}: {cause}")
                raise FetchError(message) from None
            time.sleep(max(pauses.pop(0), wait))


def _advice_if_missing(source: TableAddress) -> str:
    if source.is_link:
        return (
            "; that link leads to no record, so check it, or give the address of the record "
            "itself, which on Zenodo ends in /records/NUMBER"
        )
    if source.folder.endswith("/files"):
        return (
            "; if that is a Zenodo record for all versions, it has no files of its own, so give "
            "its DOI or the address of one version"
        )
    return ""


def _pause(retry_after: str) -> float:
    """The seconds that a server asks for, as a number or as a date."""
    if date := parsedate_tz(retry_after):
        return mktime_tz(date) - time.time()
    return float(retry_after) if retry_after.isdecimal() else 0.0
