"""Which of the package's files use which others."""

import ast
import inspect

import distvis
from builds import ROOT

PACKAGE = ROOT / "distvis"
# The only calls that point up. Each imports its target when it is first made, so a lookup that
# never makes it needs no SciPy.
UPWARD_CALLS = {
    ("solution/visibility.py", "sources/universe.py"),  # Visibility.background
    ("table/lookup.py", "solvers/direct.py"),  # the fields that an older format lacks
}


def names_used(tree):
    """The dotted names that a file imports anywhere, or reaches as attributes of ``distvis``."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports must be absolute"
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "distvis":
            yield f"distvis.{node.attr}"


def imported_files(path):
    """The package's files that ``path`` uses, also through a name of the package's root."""
    for name in names_used(ast.parse(path.read_text())):
        package, _, attribute = name.partition(".")
        if package != "distvis" or not attribute:
            continue
        if attribute in distvis.__all__:
            name = inspect.getmodule(getattr(distvis, attribute)).__name__
        stem = ROOT.joinpath(*name.split("."))
        for file in (stem.with_suffix(".py"), stem / "__init__.py"):
            if file.exists():
                yield file


def short(path):
    return path.relative_to(PACKAGE).as_posix()


def needed_by(*entries):
    """The files that the ``entries`` use, directly or not, apart from the upward calls."""
    needed, waiting = set(), list(entries)
    while waiting:
        name = waiting.pop()
        if name not in needed:
            needed.add(name)
            targets = map(short, imported_files(PACKAGE / name))
            waiting += [target for target in targets if (name, target) not in UPWARD_CALLS]
    return needed
