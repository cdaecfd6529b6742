"""The options that describe a history, which ``distortion`` and ``limit`` share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from distvis.errors import HeatingError

if TYPE_CHECKING:
    from distvis.heating import History

Settings = list[tuple[str, dict[str, Any]]]
_FILE_OPTIONS = ("per", "column", "z_column", "decimal")
_SOURCE_HELP = """a built-in source and its parameters; repeat it to add sources:
burst z_h= energy= [width=]; decay fraction= lifetime=; annihilation efficiency= [wave=s|p];
acoustic [A_s= n_s= running=]; acoustic spectrum=FILE [column= k_column= h=]; cooling;
peak k= amplitude= [width=]; line x= z= number=; photon_decay photon_energy= fraction= lifetime=;
dark_photon mass= mixing="""


def add_history_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, help="CLASS's heating file, or z and a rate")
    parser.add_argument(
        "--source", nargs="+", action="append", metavar=("NAME", "KEY=VALUE"), help=_SOURCE_HELP
    )
    group = parser.add_argument_group("what a heating file may leave open")
    group.add_argument("--per", choices=("z", "lnz"), help="d(Q/rho)/dz, or (1+z) times that")
    group.add_argument("--column", type=int, metavar="N", help="the rate's column, counted from 1")
    group.add_argument("--z-column", type=int, metavar="N", help="the redshift's column")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")


def source_settings(options: argparse.Namespace) -> Settings:
    return [(name, _arguments(name, words)) for name, *words in options.source or []]


def chosen_history(options: argparse.Namespace, settings: Settings) -> "History":
    from distvis.heating import read
    from distvis.interop.named import make_source

    histories: list[History] = [make_source(name, arguments) for name, arguments in settings]
    settled = {name: getattr(options, name) for name in _FILE_OPTIONS}
    if options.file:
        histories.append(read(options.file, **settled))
    elif any(value is not None for value in settled.values()):
        raise HeatingError(
            "--per, --decimal and the columns apply to a heating file; none was given"
        )
    if not histories:
        raise HeatingError(
            "give a heating file, or one like --source decay fraction=1e-5 lifetime=1e8"
        )
    return sum(histories[1:], histories[0])


def require_different_files(options: argparse.Namespace, *others: str | Path | None) -> None:
    """So that no output replaces an input, or another output."""
    spectra = [arguments.get("spectrum") for _, arguments in source_settings(options)]
    paths = [Path(path).resolve() for path in (options.file, *spectra, *others) if path]
    if len(set(paths)) < len(paths):
        raise ValueError("the inputs and the outputs must all be different files")


def _arguments(name: str, words: list[str]) -> dict[str, Any]:
    from distvis.interop.named import TEXT_ARGUMENTS

    arguments: dict[str, Any] = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals or key in arguments:
            raise HeatingError(
                f"--source {name}: expected each KEY=VALUE once, not {word!r}; a file goes first"
            )
        try:
            arguments[key] = text if key in TEXT_ARGUMENTS else float(text)
        except ValueError:
            raise HeatingError(f"--source {name}: {key} must be a number, not {text!r}") from None
    return arguments
