"""Work out from a column's name which heating rate it holds."""

import re

from distvis.readers.headers.header import Column
from distvis.readers.headers.names import plain
from distvis.readers.headers.vocabulary import POWER

# The kinds of rate. The first two are the values of the option ``per``.
PER_Z, PER_LN_Z, PER_VOLUME = "z", "lnz", "volume"

# The lower half of a derivative, in a name whose punctuation has become spaces.
_BY_REDSHIFT = re.compile(
    r"(?<=.)(?:/ ?d ?|(?<![a-z])d |d(?! )|(?<![a-z])per ?(?:unit )?|per)"
    r"(?P<by>(?:ln|log ?10|log)? ?(?:z|redshift)|ln ?a(?![a-z]))"
)


def rate_in(column: Column, all_columns: list[Column]) -> str | None:
    """Return the kind of rate in a ``column``. The other columns tell CLASS's outputs apart."""
    by_words = [derivative_in(words) for words in (*column.notes, column.heading)]
    derivative = next(filter(None, by_words), None)
    if derivative:
        return derivative
    if column.understood(POWER).unit:
        return PER_VOLUME

    # The Boltzmann code CLASS marks each of its rates with "[-]", also those in W/m³. Only its
    # file of injected power has a column IonH, for the ionisation of hydrogen.
    name, *others = (" ".join(each.heading.lower().split()) for each in (column, *all_columns))
    is_injected = "ionh [-]" in others or "de/dt" in " ".join(column.notes).lower()
    if name == "photon heating [-]" or (name == "heat [-]" and is_injected):
        return PER_VOLUME
    return {"heat [-]": PER_Z, "lheat [-]": PER_LN_Z}.get(name)


def derivative_in(words: str) -> str | None:
    """Return the kind of rate that words such as "(1+z) dQ/dz" are, if they surely are one."""
    text = re.split(r"\b(?:from|not)\b", plain(words).lower())[0]
    # d ln(1+z) counts as d ln z. Any other 1 + z is a factor, and so is a z in front. Each factor
    # is replaced by a capital Z, which cannot be confused with the lower-case words.
    text = re.sub(r"(\bd|ln|log|log10) ?\( ?1\+z ?\)", r"\1z", text)
    text = re.sub(r"\( ?1\+z ?\)|^z(?=[ *]*d|\*)", " Z ", text)
    divides_by_z = re.search(r"/ ?([(\[][^)\]]*)?Z", text)  # as in dq/(dz (1+z))
    text = " ".join(re.sub(r"[_*,;.()\[\]|]", " ", text).split())

    lower_halves = {by.replace(" ", "") for by in _BY_REDSHIFT.findall(text)}
    if len(lower_halves) != 1:
        return None
    by = lower_halves.pop()
    if by.startswith("log"):  # which may be per decade
        return None
    if "Z" not in text:
        return PER_LN_Z if by.startswith("ln") else PER_Z
    is_simple_factor = text.count("Z") == 1 and not re.search(r"Z ?[\^\d⁴]", text)
    return PER_LN_Z if is_simple_factor and not (divides_by_z or "ln" in by) else None
