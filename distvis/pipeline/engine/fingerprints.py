"""Hashes of the source and the settings, which tie each result to what made it."""

import ast
import functools
import hashlib
import json
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]
_SOURCE_ENDINGS = (".py", ".txt", ".css", ".h", ".f90")
# A folder stands for every file in it and in its subfolders, so that no new one can be forgotten.
PHYSICS_SOURCE = (
    "physics",
    "solvers",
    "solution",
    "numerics",
    "blackbody.py",
    "cosmology.py",
    "errors.py",
    "models.py",
    "parameters/gradients.py",
    "parameters/quantities.py",
    "parameters/units.py",
    "table/axes.py",
    "table/layout.py",
    "pipeline/table/evaluate.py",
    "pipeline/table/plan.py",
)


def physics_hash() -> str:
    """The hash of every file that the values in a table depend on."""
    return source_hash(*PHYSICS_SOURCE)


@functools.cache
def package_hash() -> str:
    """The hash of all of distvis, on any part of which a user's model may depend."""
    digest = hashlib.sha256()
    for path in _source_files("."):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def source_hash(*places: str) -> str:
    """The hash of the code in these files and folders, which are named from the package's root."""
    paths = [path for place in places for path in _source_files(place)]
    return hashlib.sha256("".join(map(_code, paths)).encode()).hexdigest()


@functools.cache
def _source_files(place: str) -> tuple[Path, ...]:
    """A place that does not exist is taken for a file, so that reading it fails loudly."""
    path = _PACKAGE / place
    if not path.is_dir():
        return (path,)
    return tuple(sorted(file for file in path.rglob("*") if _is_source(file)))


def _is_source(path: Path) -> bool:
    # Editors leave hidden copies and locks beside the files that they have open.
    is_hidden = any(part.startswith(".") for part in path.relative_to(_PACKAGE).parts)
    return path.suffix in _SOURCE_ENDINGS and not is_hidden


@functools.cache
def _code(path: Path) -> str:
    """A file's name and content, without the comments and docstrings, which change no value."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        tree = ast.parse(text)
        for node in ast.walk(tree):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and (
                ast.get_docstring(node) is not None
            ):
                del node.body[0]
        text = ast.unparse(tree)
    return f"{path.relative_to(_PACKAGE).as_posix()}\n{text}\n"


def key_of(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
