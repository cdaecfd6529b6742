"""Where a published table is: on a disk, on a web server, in a Zenodo record or behind a DOI."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import distvis
from distvis.errors import FetchError
from distvis.files.locations import without_secrets
from distvis.files.manifest import MANIFEST

USER_AGENT = {"User-Agent": f"distvis/{distvis.__version__}"}
_DOI = re.compile(
    r"(?:doi: *|https?://(?:dx\.)?doi\.org/)?(10\.\d{4,}/\S+?)(?:/([^/]+\.nc))?/?", re.I
)
_RECORD = re.compile(r"(.*?(/api)?/records?/\d+)(?:/files(?:/([^/]+)(?:/content)?)?)?/?")


@dataclass(frozen=True)
class Source:
    """A published folder, and the table in it if one was named. ``ending`` follows a name."""

    folder: str
    table: str | None = None
    ending: str = ""
    is_doi: bool = False

    @classmethod
    def parse(cls, url: str) -> "Source":
        if (doi := _DOI.fullmatch(url)) and not os.path.exists(url):
            resolver = os.environ.get("DISTVIS_DOI_RESOLVER", "https://doi.org").rstrip("/")
            return cls(f"{resolver}/{doi[1]}", doi[2], is_doi=True)
        parts, ending = urlsplit(url), ""
        if parts.scheme in ("http", "https"):
            whole = parts._replace(query="", fragment="").geturl()
            ending = f"?{parts.query}" if parts.query else ""
            if record := _RECORD.fullmatch(whole):
                whole = f"{record[1]}/files/{record[3] or ''}"
                ending = "/content" * bool(record[2]) + ending
        elif parts.scheme == "file" or not ("://" in url or parts.scheme == "doi"):
            path = url2pathname(parts.path) if parts.scheme == "file" else url
            whole = Path(path).expanduser().absolute().as_posix()
        else:
            raise FetchError(f"{without_secrets(url)} is no http or https address, DOI or path")
        folder, _, last = whole.rpartition("/")
        if folder.endswith(":/") or not (last.endswith(".nc") or last == MANIFEST):
            return cls(whole.rstrip("/"), None, ending)
        return cls(folder, None if last == MANIFEST else unquote(last), ending)

    @property
    def is_remote(self) -> bool:
        return self.folder.startswith(("http://", "https://"))

    def address(self, file_name: str) -> str:
        return f"{self.folder}/{file_name}{self.ending}"
