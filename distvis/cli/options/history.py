"""The options that describe a history, which several commands share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from distvis.cli.options import keyed_values
from distvis.errors import DistvisError, HeatingError

if TYPE_CHECKING:
    from distvis.heating import History
    from distvis.specs.histories import HistorySpec

_FILE_OPTIONS = ("per", "column", "z_column", "decimal")


class _HelpWithSources(argparse.Action):
    """Prints the help, and then the sources. They are slow to import, so only this does it."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: Any,
        values: Any,
        option_string: Any = None,
    ) -> None:
        names = [words[0] for words in namespace.source or []]
        parser.print_help()
        try:
            print(f"\n{sources_help(names)}")
        except DistvisError as error:
            parser.exit(1, f"distvis: error: {error}\n")
        parser.exit()


def sources_help(names: list[str]) -> str:
    """Return the list of the built-in sources, and of the user's own among the ``names``."""
    from distvis.specs.sources import source_usages

    title = "sources, with their parameters (a value may have a unit, as in lifetime=1yr):"
    return "\n  ".join([title, *source_usages(names)])


def add_history_options(parser: argparse.ArgumentParser) -> None:
    """Add the heating file, --source, and the options for reading that file."""
    parser.add_argument(
        "-h", "--help", action=_HelpWithSources, nargs=0, help="show this help and the sources"
    )
    parser.add_argument("file", nargs="?", type=Path, help="CLASS's heating file, or z and a rate")
    parser.add_argument(
        "--source",
        nargs="+",
        action="append",
        metavar=("NAME", "KEY=VALUE"),
        help="a built-in source, or your own as models.py:Relic, and its parameters; repeat it "
        "to add sources",
    )
    group = parser.add_argument_group("what a heating file may leave open")
    group.add_argument("--per", choices=("z", "lnz"), help="d(Q/rho)/dz, or (1+z) times that")
    group.add_argument("--column", type=int, metavar="N", help="the rate's column, counted from 1")
    group.add_argument("--z-column", type=int, metavar="N", help="the redshift's column")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")


def add_background_option(parser: argparse.ArgumentParser) -> None:
    """Add --background, for the sources that are held fixed."""
    parser.add_argument(
        "--background",
        nargs="+",
        action="append",
        metavar=("NAME", "KEY=VALUE"),
        help="a source that is held fixed, such as lcdm; repeat it to add sources",
    )


def chosen_history(options: argparse.Namespace) -> "HistorySpec":
    """Return the sources after --source, and the heating file."""
    if not options.file and (options.per, options.column, options.z_column) != (None, None, None):
        raise HeatingError("--per and the columns apply to a heating file; none was given")
    if not (options.file or options.source):
        raise HeatingError(
            "give a heating file, or one like --source decay fraction=1e-5 lifetime=1e8"
        )
    return _spec(options, "source", options.file)


def chosen_background(options: argparse.Namespace) -> "History | None":
    """Return the sum of the sources after --background, if there are any."""
    return _spec(options, "background").history_or_none()


def input_files(options: argparse.Namespace) -> list[Path]:
    """Return the files that the history and the background are read from."""
    return _spec(options, "source", options.file).files() + _spec(options, "background").files()


def _spec(options: argparse.Namespace, option: str, file: Path | None = None) -> "HistorySpec":
    from distvis.specs.histories import HistorySpec
    from distvis.specs.sources import source_entries

    typed = getattr(options, option, None) or []
    written = [(name, keyed_values(f"--{option} {name}", words)) for name, *words in typed]
    file_options = {name: getattr(options, name) for name in _FILE_OPTIONS}
    return HistorySpec(source_entries(written), heating_file=file, file_options=file_options)
