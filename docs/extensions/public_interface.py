"""The directive ``public-interface``, which describes a module's public names by their docstrings.

Sphinx's own autodoc does not serve here. It shows a class under the name in its source, where
users know ``HeatSource`` as ``heating.Source``. It also either hides a method that comes from an
internal base class, or repeats it on every subclass.
"""

import functools
import importlib
import inspect
import math
import re
import textwrap
from collections.abc import Callable, Iterator
from types import ModuleType

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.ext.napoleon import Config, NumpyDocstring
from sphinx.util.docutils import SphinxDirective

import distvis

# The classes of results that no module exports, since users never make one themselves
RESULTS = {
    "distvis.heating": ["distvis.distortions.responses.Response"],
    "distvis.experiments": [
        "distvis.experiments.forecasts.modes.ResidualModes",
        "distvis.experiments.limits.criteria.Criterion",
    ],
}
_STYLE = Config(
    napoleon_use_param=False,
    napoleon_use_rtype=False,
    napoleon_custom_sections=[("Attributes", "params_style")],
)
_LONGEST_DEFAULT = 60  # characters
_MOST_FIELDS = 5
_PROPERTIES = (property, functools.cached_property)


def public_names(module: ModuleType) -> dict[str, object]:
    """Return what a module offers: its ``__all__``, or else all that it defines."""
    names = getattr(module, "__all__", None)
    if names is None:
        own = [name for name, value in vars(module).items() if inspect.getmodule(value) is module]
        names = [name for name in own if not name.startswith("_")]
    offered = {name: getattr(module, name) for name in names}
    for path in RESULTS.get(module.__name__, []):
        home, _, name = path.rpartition(".")
        offered[name] = getattr(importlib.import_module(home), name)
    return {name: value for name, value in offered.items() if not inspect.ismodule(value)}


@functools.cache
def public_classes() -> dict[type, str]:
    """Return the full name of each public class. Every class comes after its bases."""
    parts = [getattr(distvis, name) for name in distvis.__all__]
    found = {}
    for module in [distvis, *filter(inspect.ismodule, parts)]:
        for name, value in public_names(module).items():
            if inspect.isclass(value):
                found.setdefault(value, f"{module.__name__}.{name}")
    return dict(sorted(found.items(), key=lambda pair: len(pair[0].__mro__)))


def _members(described: type) -> dict[str, type]:
    """Each public method and property of a class, with the base that first introduced it."""
    introduced_by: dict[str, type] = {}
    for base in reversed(described.__mro__):
        if base.__module__.startswith("distvis"):
            for name, value in vars(base).items():
                is_member = inspect.isroutine(value) or isinstance(value, _PROPERTIES)
                if is_member and not name.startswith("_"):
                    introduced_by.setdefault(name, base)
    return introduced_by


def _home_of(origin: type, described: type) -> type:
    """The one class on which the members that come from ``origin`` are shown."""
    heirs = (candidate for candidate in public_classes() if issubclass(candidate, origin))
    return next(heirs, described)


class _Shown(str):
    """A default value, as it is to appear in a signature."""

    __repr__ = str.__str__


def _shown_default(value: object) -> _Shown:
    for module in (distvis, distvis.experiments):
        for name in module.__all__:
            if name.isupper() and value is getattr(module, name):
                return _Shown(name)
    if isinstance(value, tuple):
        return _Shown(tuple(map(_shown_default, value)))
    text = repr(value)
    if isinstance(value, float) and 1e6 <= value < math.inf:
        text = f"{value:g}"
    return _Shown("..." if len(text) > _LONGEST_DEFAULT or text.startswith("<") else text)


def _signature(function: Callable[..., object]) -> str:
    """The arguments and their defaults. The types are left to the docstring."""
    shown = []
    for argument in inspect.signature(function).parameters.values():
        if argument.name in ("self", "_"):
            continue
        if argument.default is not argument.empty:
            argument = argument.replace(default=_shown_default(argument.default))
        shown.append(argument.replace(annotation=argument.empty))
    return str(inspect.Signature(shown))


def _class_signature(described: type) -> str:
    """The signature of a class, or nothing for a class that users do not call."""
    if issubclass(described, tuple):  # a named tuple, which may have a great many fields
        return _signature(described) if len(described._fields) <= _MOST_FIELDS else ""
    if "Parameters\n" in inspect.getdoc(described) and not _is_base_class(described):
        return _signature(described.__init__)
    return ""


def _is_base_class(described: type) -> bool:
    """Whether a class of sources or expansions is there to be derived from."""
    heirs = [other for other in public_classes() if issubclass(other, described)]
    bases = distvis.heating.History, distvis.expansions.Model
    return issubclass(described, bases) and len(heirs) > 1


def _docstring(value: object) -> str:
    """A docstring as reStructuredText."""
    pieces = re.split(r"(``.+?``|^ *(?:>>>|\.\.\.) .*$)", inspect.getdoc(value) or "", flags=re.M)
    # Outside code, a bar is an absolute value. It would be read as the start of a substitution.
    pieces[::2] = [prose.replace("|", r"\|") for prose in pieces[::2]]
    return str(NumpyDocstring("".join(pieces), _STYLE)).replace(" -- ", " – ")


def _entry(kind: str, heading: str, *paragraphs: str) -> str:
    body = "\n\n".join(filter(None, paragraphs))
    return f".. py:{kind}:: {heading}\n\n{textwrap.indent(body, '   ')}\n"


def _class_entry(name: str, described: type) -> str:
    own, shared = [], []
    for member, origin in _members(described).items():
        home = _home_of(origin, described)
        if home is described:
            own.append(_member_entry(described, member))
        elif not issubclass(described, home) and origin not in _public_ancestry(described):
            shared.append(f":py:obj:`~{public_classes()[home]}.{member}`")

    remarks = _remarks_on(described)
    if shared:
        remarks.append(f"It also has {', '.join(shared)}.")
    kind = "exception" if issubclass(described, BaseException) else "class"
    heading = name + _class_signature(described)
    return _entry(kind, heading, _docstring(described), " ".join(remarks), *own)


def _public_bases(described: type) -> list[type]:
    """The public classes that a class derives from, the nearest first."""
    return [base for base in described.__mro__[1:] if base in public_classes()]


def _public_ancestry(described: type) -> set[type]:
    """All that a class gets through its public bases, whose entries therefore cover it."""
    return {ancestor for base in _public_bases(described) for ancestor in base.__mro__}


def _remarks_on(described: type) -> list[str]:
    """Sentences on what a class derives from, and on how users name it."""
    links = [f":py:class:`{public_classes()[base]}`" for base in _public_bases(described)[:1]]
    for base in described.__bases__:
        if base.__module__ == "builtins" and base not in (object, tuple):
            links.append(f"``{base.__name__}``")
    remarks = [f"It derives from {' and '.join(links)}."] if links else []
    if getattr(described, "shell_name", ""):
        remarks.append(f"Its name in the shell and in YAML is ``{described.shell_name}``.")
    path = f"{described.__module__}.{described.__name__}"
    if any(path in paths for paths in RESULTS.values()):
        remarks.append("Only distvis makes it, so the module does not export this name.")
    return remarks


def _member_entry(described: type, name: str) -> str:
    member = inspect.getattr_static(described, name)
    if isinstance(member, _PROPERTIES):
        return _entry("property", name, _docstring(member))
    method = getattr(described, name)
    kind = "classmethod" if isinstance(member, classmethod | staticmethod) else "method"
    return _entry(kind, name + _signature(method), _docstring(method))


def _constant_entry(name: str, value: object) -> str:
    if isinstance(value, dict):
        return _entry("data", name, f"A dictionary with the keys {', '.join(value)}.")
    kind = public_classes().get(type(value))
    return _entry("data", name, f"An instance of :py:class:`{kind}`: ``{value!r}``.")


def _group_of(value: object) -> str:
    if not inspect.isclass(value):
        return "Functions" if callable(value) else "Constants"
    if issubclass(value, BaseException):
        return "Errors and warnings"
    if not issubclass(value, distvis.heating.History):
        return "Classes"
    return "Base classes" if _is_base_class(value) else "Sources"


def entries(module: ModuleType) -> Iterator[tuple[str, str]]:
    """Yield the group and the reStructuredText of each public name of a module."""
    for name, value in public_names(module).items():
        if inspect.isclass(value):
            text = _class_entry(name, value)
        elif callable(value):
            text = _entry("function", name + _signature(value), _docstring(value))
        else:
            text = _constant_entry(name, value)
        yield _group_of(value), text


class PublicInterface(SphinxDirective):
    """Its argument is the module. With ``:flat:``, the names are not grouped under headings."""

    required_arguments = 1
    option_spec = {"flat": bool}  # noqa: RUF012
    groups = ("Functions", "Sources", "Base classes", "Classes", "Constants", "Errors and warnings")

    def run(self) -> list[nodes.Node]:
        module = importlib.import_module(self.arguments[0])
        described = list(entries(module))
        page = [_restructured(f".. py:module:: {module.__name__}\n\n{_docstring(module)}")]
        for group in self.groups:
            texts = [text for its_group, text in described if its_group == group]
            if texts and "flat" not in self.options:
                page.append(f"## {group}")
            page += map(_restructured, texts)
        return self.parse_text_to_nodes("\n\n".join(page), allow_section_headings=True)


def _restructured(text: str) -> str:
    return f"```{{eval-rst}}\n{text}\n```"


def setup(app: Sphinx) -> None:
    app.add_directive("public-interface", PublicInterface)
