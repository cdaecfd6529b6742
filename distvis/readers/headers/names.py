"""Understand a column's name: take away its unit and the known words, and see what is left."""

import re
from functools import lru_cache
from typing import NamedTuple

from distvis.readers.headers.units import ColumnUnit, converted, is_exact, mentions
from distvis.readers.headers.vocabulary import DIMENSIONLESS, FILLERS, PLACEHOLDER, ColumnKind

_LEFT_BLANK = r"(?i:|-+|none)"
NO_UNIT = rf"(?i:{_LEFT_BLANK}|1|{DIMENSIONLESS})"
_SPELT_OUT = str.maketrans(
    {"ν": "nu", "σ": "sigma", "ρ": "rho", "γ": "gamma", "ζ": "zeta", "π": "pi", "λ": "lambda"}
    | {"ω": "omega", "μ": "mu", "Δ": "Delta", "δ": "delta", "𝒫": "P", "ℛ": "R"}
    | {"²": "^2", "³": "^3"}
)
_WORD_EDGE = r"(?:(?<![a-z])|(?![a-z]))"
# Where a name may turn from what the column is to a remark on it: "noise (dust/CO removed)".
_REMARK = re.compile(r"(?i) [(\[]|[,;=]| (for|with|at|from) ")
_LOG = r"(lg|ln|log)(10|2)?"
_POWER_OF_TEN = r"(1(\.0*)?e[-+]?\d+|10\^ ?[-+]?\d+|1000+)"
_TIMES = r"([*×/·]|times|(?<![a-wyz])x)"  # "x", unless it ends a word such as "max"
FACTOR = rf"^{_POWER_OF_TEN} ?({_TIMES}| |d)|{_TIMES} ?{_POWER_OF_TEN}"
_NO_NAME = ColumnKind("", FILLERS)


class Understood(NamedTuple):
    """What a name says, when it is read as that of a certain kind of column."""

    is_named: bool  # whether one of the kind's names is in it
    unit: ColumnUnit | None  # its unit, if that suits the kind
    unknown: str  # the part that is not understood, if any
    fault: str  # why it cannot be of the kind, if it cannot: "is a logarithm"
    has_foreign_unit: bool  # whether that fault is a unit which cannot be converted

    @property
    def is_whole(self) -> bool:
        """Whether the name, or else its unit, says that the column is of the kind, and no more."""
        return (self.is_named or self.unit is not None) and not self.unknown


def plain(text: str) -> str:
    """Return a text without LaTeX's marks, and with Greek letters spelt out."""
    text = re.sub(r"\\frac\{(.*?)\}\{(.*)\}", r"\1/\2", text.translate(_SPELT_OUT))
    text = re.sub(r"\\(mathrm|mathcal|cal|rm|text|left|right)(?![a-z])|\\[,;!]|[\\{}$]", "", text)
    return re.sub(r"(?i)\b(1 ?\+ ?z|z ?\+ ?1)\b", "1+z", text.replace("**", "^")).strip()


def words_of(text: str) -> str:
    """Return a text as the vocabulary sees it: plain, and with spaces for its punctuation."""
    punctuation = r'[_()\[\],;:|"]|(?<!\d)\.|\.(?!\d)| - |(?<=\w{3})\'s? '
    between_words = r"(?<=[a-zA-Z]{2})-(?=[a-zA-Z])|(?<=[a-z]{3})(?=[A-Z])"  # band-edge, bandEdge
    return " ".join(re.sub(f"{punctuation}|{between_words}", " ", plain(text)).split())


def is_placeholder(name: str) -> bool:
    """Return whether programs give this name to any column, as R does "V1". No name is one too."""
    return bool(re.fullmatch(rf"(?i)|{PLACEHOLDER}", name))


@lru_cache(maxsize=16384)
def understand(heading: str, kind: ColumnKind) -> Understood:
    """Return what a ``heading`` says, when it is read as that of a column of this ``kind``."""
    is_pure = kind.units == ("",)
    no_unit = NO_UNIT if is_pure else _LEFT_BLANK
    heading = re.sub(rf"\[ *{no_unit} *\]|\( *{no_unit} *\)", "", heading).strip()
    name, unit, doubtful_unit = heading, None, ""
    for mention in mentions(heading):
        unit = converted(mention, kind.units)
        if unit:
            name = f"{mention.before} {mention.after}"
            doubtful_unit = "" if is_exact(mention, unit.target) else unit.text
            break

    words = words_of(name)
    found = _whole_words(kind.names).search(words)
    pure = DIMENSIONLESS if is_pure else ""
    rest = _less_known_words(
        words, kind, kind.with_a_name if found else "", kind.with_a_unit if unit else "", pure
    )
    # A symbol names a column only at the start, and not as in "H(z)", unless all else is known.
    is_named = found is not None and (not rest or found.start() == 0 or len(found[0]) > 3)
    if not is_named and not unit and _less_known_words(words, _NO_NAME, pure):
        unknown = words  # qualifiers alone say nothing
    else:
        unknown = f"{rest} {doubtful_unit}".strip()
    foreign = _foreign_unit(heading, unit) if rest else ""
    fault = f"is in units of {foreign}" if foreign else rest and _fault(name, kind)
    return Understood(is_named, unit, unknown, fault, bool(foreign))


@lru_cache
def _whole_words(pattern: str) -> re.Pattern[str]:
    # "k-essence" does not start with the word "k".
    return re.compile(rf"{_WORD_EDGE}(?:{pattern}){_WORD_EDGE}(?!(?<=\b\w)-[a-z]{{3}})", re.I)


def _less_known_words(words: str, kind: ColumnKind, *more_qualifiers: str) -> str:
    known = "|".join(filter(None, [kind.names, kind.qualifiers, *more_qualifiers, FILLERS]))
    return " ".join(_whole_words(known).sub(" ", words).split())


def is_logarithm(name: str) -> bool:
    """Return whether the name is like "lnk", "log10(noise)" or "z [log]", and not "log-spaced"."""
    of_values = r"(?!\d|.?(spac|grid|normal|bin|step|uniform|sampl))"
    what = r"([a-z]{0,2}\b|rate|heat|dq|reds|freq|noise|sig|pow)"
    starts_with_log = re.match(rf"(?i)(the )?{_LOG}{of_values}{what}", words_of(name))
    return bool(starts_with_log or re.search(rf"(?i)[\[(]{_LOG}[\])]\s*$", name))


def _fault(name: str, kind: ColumnKind) -> str:
    """Return why a name, less its unit, is surely not that of the kind."""
    main_words = words_of(_REMARK.split(name)[0])
    if is_logarithm(name):
        return "is a logarithm"
    if re.search(FACTOR, main_words, re.I) and "=" not in name:
        return "has a factor on it"
    if kind.excluded and re.search(kind.excluded, _less_known_words(main_words, kind), re.I):
        return f"is not {kind.title}"
    return ""


def _foreign_unit(heading: str, unit: ColumnUnit | None) -> str:
    """Return the unit that a heading declares, if it is another than the ``unit`` that suits."""
    for mention in mentions(heading):
        if unit and unit.text == mention.unit.text:
            break
        is_the_columns_own = mention.is_declared and not _REMARK.search(f"{mention.before} ")
        if is_the_columns_own and (not unit or unit.text in mention.unit.text):
            return mention.unit.text
    return ""
