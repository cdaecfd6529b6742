"""The options that describe a history, which several commands share."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from distvis.errors import DistvisError, HeatingError

if TYPE_CHECKING:
    from distvis.heating import History

# Each source's name, and its arguments as they were typed
Settings: TypeAlias = list[tuple[str, dict[str, Any]]]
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
        own = [words[0] for words in namespace.source or [] if ":" in words[0]]
        parser.print_help()
        try:
            print(f"\n{sources_help(own)}")
        except DistvisError as error:
            parser.exit(1, f"distvis: error: {error}\n")
        parser.exit()


def sources_help(own_names: list[str] | None = None) -> str:
    """Return the list of the built-in sources, and of those with the ``own_names``."""
    from distvis.specs.sources import LCDM, SOURCES, usage

    lines = [usage(name) for name in [*SOURCES, *(own_names or [])]]
    lines += ["acoustic spectrum=FILE [column=] [k_column=] [h=]", f"{LCDM} (acoustic and cooling)"]
    title = "sources, with their parameters (a value may have a unit, as in lifetime=1yr):"
    return "\n  ".join([title, *lines])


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


def source_settings(options: argparse.Namespace, option: str = "source") -> Settings:
    """Return what was typed after each --source, or after another ``option`` of that form."""
    typed = getattr(options, option, None) or []
    return [(name, _arguments(f"--{option} {name}", words)) for name, *words in typed]


def chosen_history(
    options: argparse.Namespace, settings: Settings, any_amplitude: bool = False
) -> "History":
    """Return the sum of the heating file and the sources with these ``settings``.

    With ``any_amplitude``, a source that stands alone needs no amplitude.
    """
    from distvis.heating import read
    from distvis.specs.sources import make_source

    is_alone = len(settings) == 1 and not options.file
    histories = [
        make_source(name, arguments, any_amplitude=any_amplitude and is_alone)
        for name, arguments in settings
    ]
    file_options = {name: getattr(options, name) for name in _FILE_OPTIONS}
    if options.file:
        histories.append(read(options.file, **file_options))
    elif any(file_options[name] is not None for name in ("per", "column", "z_column")):
        raise HeatingError("--per and the columns apply to a heating file; none was given")
    if not histories:
        raise HeatingError(
            "give a heating file, or one like --source decay fraction=1e-5 lifetime=1e8"
        )
    return sum(histories[1:], histories[0])


def chosen_background(options: argparse.Namespace) -> "History | None":
    """Return the sum of the sources after --background, if there are any."""
    from distvis.specs.sources import make_source

    histories = [make_source(*setting) for setting in source_settings(options, "background")]
    return sum(histories[1:], histories[0]) if histories else None


def require_different_files(options: argparse.Namespace, *others: str | Path | None) -> None:
    """Raise if an output would replace an input, or another output."""
    settings = source_settings(options) + source_settings(options, "background")
    spectra = [arguments.get("spectrum") for _, arguments in settings]
    models = [name.rpartition(":")[0] for name, _ in settings]
    inputs = {Path(path).resolve() for path in (options.file, *spectra, *models) if path}
    paths = [Path(path).resolve() for path in others if path]
    if len(set(paths)) < len(paths) or inputs.intersection(paths):
        raise ValueError("the inputs and the outputs must all be different files")


def require_writable(*outputs: Path | None) -> None:
    """Raise before any work is done if one of the ``outputs`` could not be written."""
    for output in filter(None, outputs):
        folder = output.resolve().parent
        if output.is_dir():
            raise ValueError(f"cannot write {output}: it is a folder")
        if output.exists() and not output.is_file():  # a pipe or a device
            continue
        if not folder.is_dir():
            raise ValueError(f"cannot write {output}: the folder {folder} does not exist")
        if not os.access(folder, os.W_OK):
            raise ValueError(f"cannot write {output}: the folder {folder} is read-only")


def _arguments(owner: str, words: list[str]) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals or key in arguments:
            raise HeatingError(
                f"{owner}: expected each KEY=VALUE once, not {word!r}; a file goes first"
            )
        arguments[key] = text
    return arguments
