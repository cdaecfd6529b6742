"""The command ``distvis``."""

import argparse
import codecs
import io
import logging
import os
import sys
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import distvis
from distvis.cli import compare, distortion, export, forecast, lookup, scan, tables
from distvis.cli.limit import command as limit
from distvis.errors import DistvisError


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    names = [unicodedata.name(letter, "?") for letter in error.object[error.start : error.end]]
    return " ".join(name.split()[-1].lower() for name in names), error.end


codecs.register_error("distvis", _spelled_out)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="distvis", description=distvis.__doc__)
    top.add_argument("--version", action="version", version=f"distvis {distvis.__version__}")
    commands = top.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for module in (lookup, distortion, limit, scan, forecast, export, tables, compare):
        module.register(commands)
    return top


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # not every encoding has Greek letters
        sys.stdout.reconfigure(errors="distvis")
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words[-1:] == ["--"]:  # as from a script's "-- $OPTIONS"; argparse may refuse it
        words.pop()
    try:
        options = parser().parse_args(words)
        with warnings.catch_warnings(), _telling_how_files_are_read():
            warnings.simplefilter("default", distvis.DistortionWarning)
            warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
            options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (DistvisError, ValueError, OverflowError, OSError) as error:
        _complain("error", error)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _complain(kind: str, message: object) -> None:
    print(f"distvis: {kind}: {message}", file=sys.stderr)


class _NoteOnce(logging.Handler):
    """Prints each different message once, since a scan may read one file many times."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage() not in self._seen:
            self._seen.add(record.getMessage())
            _complain("note", record.getMessage())


@contextmanager
def _telling_how_files_are_read() -> Iterator[None]:
    """Print which columns were read as what, for any file that is read in a ``with`` block."""
    log, handler = logging.getLogger("distvis.readers"), _NoteOnce()
    level = log.level
    log.setLevel(logging.DEBUG)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
