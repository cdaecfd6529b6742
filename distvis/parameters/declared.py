"""What sources and expansions share: declared parameters, and checks of how a class is written."""

import dataclasses
import difflib
import functools
import inspect
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Self
from weakref import WeakSet

from distvis.errors import HeatingError, SourceError
from distvis.parameters.declaration import parameters_of
from distvis.parameters.rebuilding import given_values, note_given, snapshot

_COMPLETE_CLASSES: WeakSet[type] = WeakSet()  # so that each class is checked only once
_TYPO_SIMILARITY = 0.88  # about one wrong letter in the name of a method


class SubclassRules(NamedTuple):
    """The rules for the subclasses of one base class.

    Attributes
    ----------
    method : str
        The name of the one method that a subclass must write.
    stand_in : str
        A method that it may write in its place, if there is one.
    shortcuts : tuple of str
        The optional methods that restate what ``method`` computes.
    ignored : tuple of str
        The methods of other kinds of source, which are never called on this one.
    """

    method: str
    stand_in: str = ""
    shortcuts: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()


class Declared:
    """A source or an expansion: a dataclass of declared parameters, with one method to write."""

    # A base class sets this, and so becomes the one whose rules its subclasses follow.
    subclass_rules: ClassVar[SubclassRules]
    shell_name: ClassVar[str] = ""  # of a built-in class, in the shell and in YAML files

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "__post_init__" in vars(cls):
            cls.__post_init__ = _after_checks(cls.__post_init__)  # type: ignore[method-assign]
        if hasattr(cls, "subclass_rules") and "subclass_rules" not in vars(cls):
            _refuse_ignored_methods(cls)
            _drop_outdated_shortcuts(cls)

    def __new__(cls, *_: object, **__: object) -> Self:
        require_complete(cls)
        return super().__new__(cls)

    def __post_init__(self) -> None:
        owner = type(self).__name__
        for name, declared in parameters_of(self).items():
            object.__setattr__(self, name, declared.checked(getattr(self, name), owner))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"  # a dataclass replaces this with its parameters

    def clone(self, **changes: object) -> Self:
        """Return a copy with the ``changes``, named and measured as the parameters are.

        A value that ``__post_init__`` derived is derived again, unless it is among them.
        """
        known = parameters_of(self)
        for name in changes:
            if name not in known:
                raise HeatingError(
                    f"{type(self).__name__} has no parameter {name!r:.60}; "
                    f"it has {', '.join(known) or 'none'}"
                )
        if not changes:
            return self
        return dataclasses.replace(self, **given_values(self) | changes)  # type: ignore[type-var]


def rebuilt(model: Declared) -> Any:
    """Return a ``model`` made anew from its own parameters, as each of its clones is."""
    return dataclasses.replace(model, **given_values(model))  # type: ignore[type-var]


def overrides(model_class: type[Declared], method: str) -> bool:
    """Return whether ``model_class`` has another version of ``method`` than its base class."""
    return getattr(model_class, method) is not getattr(_base_of(model_class), method)


def _base_of(model_class: type[Declared]) -> type[Declared]:
    return next(parent for parent in model_class.__mro__ if "subclass_rules" in vars(parent))


def _after_checks(own_post_init: Callable[..., None]) -> Callable[..., None]:
    """A class's own ``__post_init__`` sees checked values, whether or not it calls its parent's."""

    @functools.wraps(own_post_init)
    def post_init(self: Declared, *arguments: Any) -> None:
        Declared.__post_init__(self)
        before = {name: snapshot(getattr(self, name)) for name in parameters_of(self)}
        init_values = snapshot(arguments)
        own_post_init(self, *arguments)
        note_given(self, before, init_values)

    return post_init


def _own_methods(model_class: type) -> list[str]:
    return [name for name, value in vars(model_class).items() if inspect.isfunction(value)]


def _refuse_ignored_methods(model_class: type[Declared]) -> None:
    """Raise for a method that looks as if distvis would call it, when it would not."""
    name, base = model_class.__name__, _base_of(model_class)
    own = _own_methods(model_class)
    # ``History.rate`` only shows a source's rate to the user. It is computed from the one method.
    # Beside that method, one of this name is only the user's own helper.
    has_a_formula = base.subclass_rules.method in own
    for method in ("rate", *base.subclass_rules.ignored):
        if method in own and not (method == "rate" and has_a_formula):
            raise SourceError(
                f"{name} defines {method}, which no distortion would use; "
                f"write {base.subclass_rules.method} in its place, or give this method another name"
            )
    unwritten = [method for method in dir(base) if method not in own and method[0] != "_"]
    for method in own:
        if method[0] == "_" or hasattr(base, method):
            continue
        meant = difflib.get_close_matches(method.lower(), unwritten, 1, _TYPO_SIMILARITY)
        if meant and callable(getattr(base, meant[0])) and meant[0] != "rate":
            raise SourceError(f"{name} defines {method}, which is never called; is it {meant[0]}?")


def _drop_outdated_shortcuts(model_class: type[Declared]) -> None:
    """A shortcut that a parent wrote for its own formula does not hold for a new formula.

    For example, ``Decay.smooth_pieces`` skips the times at which a decay is over. A subclass with
    another ``heating_rate`` may heat just then, so it gets the base class's search back.
    """
    base = _base_of(model_class)
    method, shortcuts = base.subclass_rules.method, base.subclass_rules.shortcuts
    family = model_class.__mro__

    def author_of(name: str) -> type:
        return next(member for member in family if name in vars(member))

    for shortcut in shortcuts:
        author = author_of(shortcut)
        # The family is listed from the class itself up to its most distant parent.
        is_from_a_parent = family.index(author) > family.index(author_of(method))
        if is_from_a_parent and issubclass(author, Declared) and overrides(author, method):
            setattr(model_class, shortcut, getattr(base, shortcut))


def require_complete(model_class: type[Declared]) -> None:
    """Raise unless the class can be used. Its decorator has run by now."""
    if model_class in _COMPLETE_CLASSES:
        return
    name = model_class.__name__
    for member in model_class.__mro__:
        # @dataclass replaces each declaration by its default, so none should be left.
        if any(isinstance(value, dataclasses.Field) for value in vars(member).values()):
            raise SourceError(
                f"{member.__name__} declares parameters but is no dataclass; "
                "put @dataclass(frozen=True) above it"
            )
    method, stand_in = model_class.subclass_rules.method, model_class.subclass_rules.stand_in
    if not (overrides(model_class, method) or (stand_in and overrides(model_class, stand_in))):
        written = [own for own in _own_methods(model_class) if own[0] != "_"]
        is_a_base = model_class is _base_of(model_class)
        if is_a_base:
            raise SourceError(f"{name} is a base class; derive one from it, and define {method}")
        hint = f"; it has only {', '.join(written)}" if written else ""
        raise SourceError(f"{name} must define the method {method}{hint}")
    _COMPLETE_CLASSES.add(model_class)
