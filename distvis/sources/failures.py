"""Say in one line why a model failed at one of many points, in a scan or a search for bounds."""

from distvis.errors import DistvisError
from distvis.sources.history import History, terms_of

_LONGEST_REASON = 500  # characters


def reason_of(error: BaseException, source: History | None = None) -> str:
    """Return one line that says why a point, perhaps with this ``source``, raised an ``error``."""
    text = " ".join(str(error).split())
    # The axes give the source's values. Without them many points share a reason, stored once.
    for term in () if source is None else terms_of(source):
        text = text.replace(repr(term.source), type(term.source).__name__)
    if not (text and isinstance(error, DistvisError)):
        text = f"{type(error).__name__}: {text}".removesuffix(": ")
    return printable(text)[:_LONGEST_REASON]


def printable(text: str) -> str:
    """A model's message may hold what UTF-8 cannot, such as the bytes of a broken file name."""
    return text.encode(errors="replace").decode()
