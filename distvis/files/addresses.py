"""Where a published table is: on a disk, on a web server, in a Zenodo record or behind a DOI."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit, urlunsplit
from urllib.request import url2pathname

import distvis
from distvis.errors import FetchError
from distvis.files.locations import without_secrets
from distvis.files.manifest import MANIFEST

USER_AGENT = {"User-Agent": f"distvis/{distvis.__version__}"}
_DOI = re.compile(
    r"(?:doi: *|https?://(?:dx\.|www\.)?doi\.org/)?"
    rf"(?P<doi>10\.\d{{4,}}/\S+?)(?:/(?P<file>[^/]+\.nc|{MANIFEST}))?/?",
    re.IGNORECASE,
)
# The paths that InvenioRDM, the software behind Zenodo, gives to a record and to its files.
_RECORD = re.compile(
    r"(?P<record>.*?(?P<api>/api)?/records?/\d+)"
    r"(?:/(?:files|preview(?=/[^/]))(?:/(?P<file>[^/]+)(?:/content)?)?)?/?"
)
# Its paths that hold no files, but redirect to a record.
_LINK = re.compile(
    r"(?P<link>.*?(?:/doi/10\.\d{4,}/.+?|/records?/\d+(?:/versions)?/latest))"
    rf"(?:(?:/files)?/(?P<file>[^/]+\.nc|{MANIFEST})(?:/content)?|/files)?/?"
)


@dataclass(frozen=True)
class TableAddress:
    """A published folder, and the table in it if one was named.

    Parameters
    ----------
    folder : str
        The folder's address or path.
    table : str, optional
        The name of the table's file.
    ending : str, optional
        What follows a file's name in its address, such as a query.
    is_link : bool, optional
        Whether ``folder`` only leads to the real one, as a DOI does.
    """

    folder: str
    table: str | None = None
    ending: str = ""
    is_link: bool = False

    @classmethod
    def parse(cls, url: str) -> "TableAddress":
        """Return the source that an address, a DOI or a path names, without using the network."""
        doi = _DOI.fullmatch(url)
        if doi and not os.path.exists(url):
            resolver = os.environ.get("DISTVIS_DOI_RESOLVER", "https://doi.org").rstrip("/")
            return cls(f"{resolver}/{doi['doi']}", _table_named(doi["file"]), is_link=True)
        parts = urlsplit(url)
        if parts.scheme in ("http", "https"):
            address = urlunsplit((parts.scheme, parts.netloc, parts.path, "", ""))
            return cls._on_server(address, f"?{parts.query}" if parts.query else "")
        if parts.scheme == "file":
            path = url2pathname(parts.path)
        elif "://" in url or parts.scheme == "doi":
            raise FetchError(f"{without_secrets(url)} is no http or https address, DOI or path")
        else:
            path = url
        return cls._folder_or_file(Path(path).expanduser().absolute().as_posix())

    @classmethod
    def _on_server(cls, address: str, query: str) -> "TableAddress":
        link = _LINK.fullmatch(address.replace("%2F", "/"))  # a DOI's slash is often escaped
        if link:
            return cls(link["link"], _table_named(link["file"]), query, is_link=True)
        record = _RECORD.fullmatch(address)
        if record:
            ending = f"/content{query}" if record["api"] else query
            return cls._folder_or_file(f"{record['record']}/files/{record['file'] or ''}", ending)
        return cls._folder_or_file(address, query)

    @classmethod
    def _folder_or_file(cls, address: str, ending: str = "") -> "TableAddress":
        folder, _, last = address.rpartition("/")
        is_host = folder.endswith(":/")
        if is_host or not (last.endswith(".nc") or last == MANIFEST):
            return cls(address.rstrip("/"), None, ending)
        return cls(folder, _table_named(last), ending)

    @property
    def is_remote(self) -> bool:
        """Whether the folder is on a web server."""
        return self.folder.startswith(("http://", "https://"))

    def address(self, file_name: str) -> str:
        """Return the address or path of a file in the folder."""
        return f"{self.folder}/{file_name}{self.ending}"

    def public_address(self, file_name: str) -> str:
        """Return a file's address without any user name, password or query."""
        if not self.is_remote:
            return self.address(file_name)
        parts = urlsplit(self.folder if self.is_link else self.address(file_name))
        return urlunsplit((parts.scheme, parts.netloc.rpartition("@")[2], parts.path, "", ""))


def _table_named(file_name: str | None) -> str | None:
    if file_name is None or file_name == MANIFEST:
        return None
    return unquote(file_name)
