"""Take apart what a header says of one column: its name, its unit and any further words."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from distvis.readers.headers.names import ColumnQuantity, is_formula, plain, quantity_of
from distvis.readers.headers.units import Measure, Unit, leading_unit, parse_unit

NO_UNIT = ("", "-", "--", "1", "none", "dimensionless", "unitless")
_LONGEST_UNIT = 50  # characters
# A unit of any other measure is hardly ever written near a column unless it is the column's.
_VAGUE_MEASURES = (Measure.NUMBER, Measure.OTHER)

# Square brackets, or round ones, which may hold another pair and carry a power: "(Mpc/h)^3".
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)(\^?\d)?")
_UPPER_HALF_OF_A_UNIT = re.compile(r"\b(W|J|erg|[kMG]?eV|[kM]?Jy|1) ?/ ?$")  # of W/(m^2 Hz sr)
_BEFORE_A_UNIT = re.compile(r"(?i)(?:^|[\s,(\[]+)(?:in units of|in|units? ?[:=]|units? of) ?")
_BEFORE_AN_ENDING = re.compile(r"^|[_ /.*]|(?<=[a-z])(?=[kMGT]Hz|ghz|[kM]Jy|h?[Mm]pc)")
# Where the words stop saying what the column is, and start to say how it came about.
_START_OF_ASIDE = re.compile(
    r"(?i)[,;](?![^(]*\))|(?:^|\s)(?=(?:for|with|from|where|at|computed|assuming)\s)"
    r"|(?:\s(?=\()|(?=\[))(?!.(?:1 ?\+ ?z|k|l[ogn]+\d*)[\])])(?=[\[(][^\[\]()]*[\])]$)"
)


@dataclass(frozen=True)
class Description:
    """What a header says of one column. All but ``written`` is in lower case, less the unit.

    Attributes
    ----------
    written : str
        The column's heading as the file has it, such as "Heat (decay) [W/m^3]".
    name : str
        The heading's main words: "heat".
    definition : str
        The main words of a comment that explains the name: "de/dt" from "# Heat is dE/dt".
    aside : str
        All other words of the two: "(decay)". They can cause a warning, but no refusal.
    unit : Unit or None
        The unit, if either gives one.
    unit_is_certain : bool
        False if the unit only ends the name, as in "rate_GeV", or stands among the other words.
        It may then be that of something else.
    """

    written: str = ""
    name: str = ""
    definition: str = ""
    aside: str = ""
    unit: Unit | None = None
    unit_is_certain: bool = False

    @property
    def quantity(self) -> ColumnQuantity:
        """What the column holds by its name, or else by the name's definition."""
        by_name = quantity_of(self.name)
        return quantity_of(self.definition) if by_name == ColumnQuantity.UNKNOWN else by_name

    @property
    def is_function(self) -> bool:
        """Whether it is a function or a multiple of its quantity, such as "log_nu" or "k/k0"."""
        # A definition may well be a formula for the quantity itself: "k = a H / c".
        redefines_the_name = bool(self.name) and self.definition.startswith(f"{self.name}/")
        is_a_logarithm = quantity_of(self.definition) == ColumnQuantity.LOGARITHM
        return is_formula(self.name) or is_a_logarithm or redefines_the_name

    @property
    def has_unknown_unit(self) -> bool:
        """Whether square brackets follow the name, which hold no unit that is known."""
        return self.unit is None and self.aside.startswith("[")

    @property
    def measure(self) -> Measure | None:
        """What the column's unit measures, or None if it has none."""
        return self.unit.measure if self.unit else None


class _Found(NamedTuple):
    """A unit that was found in a text, what is left of the text, and if the unit is certain."""

    unit: Unit
    rest: str
    is_certain: bool


@lru_cache(maxsize=1024)
def describe(heading: str, explanation: str = "") -> Description:
    """Return the description of a column with this heading, and this comment on its name."""
    in_heading, in_explanation = _find_unit(heading), _find_unit(explanation)
    name, name_aside = _split_off_aside(in_heading.rest if in_heading else heading)
    definition, definition_aside = _split_off_aside(
        in_explanation.rest if in_explanation else explanation
    )
    aside = f"{name_aside} {definition_aside}".strip()
    found = in_heading or in_explanation
    if found is None:
        return Description(heading, name, definition, aside)
    return Description(heading, name, definition, aside, found.unit, found.is_certain)


def _find_unit(text: str) -> _Found | None:
    text = _without_empty_units(text)
    return _unit_in_brackets(text) or _unit_after_in(text) or _unit_at_end(text)


def _without_empty_units(text: str) -> str:
    """Return the text less any brackets that only say that there is no unit, such as "[-]"."""
    for brackets in _BRACKETS.finditer(text):
        if brackets[0][1:-1].strip().lower() in NO_UNIT:
            text = text.replace(brackets[0], "")
    return text.strip()


def _unit_in_brackets(text: str) -> _Found | None:
    """Find a unit as in "nu [GHz]", "nu (GHz)" or "nu/(GHz)"."""
    for brackets in _BRACKETS.finditer(text):
        square, rounded, power = brackets.groups()
        inside = (rounded if square is None else square).strip()
        before, after = text[: brackets.start()], text[brackets.end() :]
        unit = parse_unit(brackets[0] if power else inside)
        if unit is None or _UPPER_HALF_OF_A_UNIT.search(before):
            continue
        rest, is_certain = f"{before.rstrip(' /')}{after}".strip(), _is_main(before.rstrip())
        if square is not None:
            return _Found(unit, rest, is_certain)

        # Round brackets may also hold an argument, "P(k)", or tell models apart, "rate (1e8 s)".
        is_argument = inside == "k" or (inside == "K" and plain(before).startswith("p"))
        has_a_number = bool(re.match(r"1[e0.]", inside, re.I))
        if is_argument or (has_a_number and unit.measure == Measure.OTHER and unit.size > 1):
            continue
        # "(s)" may stand for the s-wave.
        may_be_a_label = inside == "s" or (has_a_number and unit.measure in _VAGUE_MEASURES)
        return _Found(unit, rest, is_certain and not may_be_a_label)
    return None


def _unit_after_in(text: str) -> _Found | None:
    """Find a unit as in "nu in GHz", "nu in units of GHz" or "nu, units = GHz"."""
    for introduction in _BEFORE_A_UNIT.finditer(text):
        before, words = text[: introduction.start()], text[introduction.end() :].split()
        leading = leading_unit([word.rstrip("]") for word in words])
        if leading is None:
            continue
        unit, word_count = leading
        # In "in keV electrons" and "in 1e3 steps", the unit belongs to the word after it.
        ends_a_clause = word_count == len(words) or words[word_count - 1][-1] in ",;."
        is_called_a_unit = "unit" in introduction[0].lower()
        if ends_a_clause or is_called_a_unit or unit.measure not in _VAGUE_MEASURES:
            rest = " ".join([before, *words[word_count:]]).strip()
            return _Found(unit, rest, _is_main(before))
    return None


def _unit_at_end(text: str) -> _Found | None:
    """Find a unit that ends a name, as in "freq_Hz" or "nu/GHz", or that is all of it."""
    for boundary in _BEFORE_AN_ENDING.finditer(text):
        before, ending = text[: boundary.start()], text[boundary.end() :]
        unit = parse_unit(ending) if len(ending) <= _LONGEST_UNIT else None
        if unit is None or unit.measure == Measure.NUMBER or ending.count(")") > ending.count("("):
            continue
        # The "s" of "A_s" is no second, and the "k" of "k_hMpc" no kelvin.
        is_a_letter = re.fullmatch(r"\(?[a-zA-Z]\^?\d?\)?", ending)
        starts_with_a_name = not before and re.match(r"(?i)[km]([_ /*]|h?mpc)", ending)
        if is_a_letter or starts_with_a_name:
            continue
        # Neither "mass_10_GeV" nor "converted from cm^-1" gives the column's own unit.
        follows_a_number = re.search(r"(?<![a-z\d])\d[\d.]*(e[-+]?\d+)?$", before)
        starts_with_a_number = unit.measure == Measure.OTHER and re.match(r"\d(?! ?/)", ending)
        if follows_a_number or starts_with_a_number or not _is_main(before):
            return None
        return _Found(unit, before, is_certain=not before)
    return None


def _is_main(words: str) -> bool:
    """Return whether all these words still say what the column is."""
    return "=" not in words and not _START_OF_ASIDE.search(f"{words} ")


def _split_off_aside(text: str) -> tuple[str, str]:
    """Return the main words of a text and the other words, both plain."""
    text = _without_empty_units(text)
    start = _START_OF_ASIDE.search(text)
    if start is None:
        return plain(text), ""
    return plain(text[: start.start()]), plain(text[start.end() :])
