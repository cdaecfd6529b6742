"""Spell plain text for LaTeX, which sets all text if matplotlib's ``text.usetex`` is on."""

import re
import unicodedata

_RESERVED = {character: "\\" + character for character in "#%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    # LaTeX's default font has other signs in the places of these.
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    # The usual commands for these need a font that a small installation lacks.
    "`": r"\texttt{\char18}",
    "$": r"\ensuremath{\$}",
}
_SIGNS = {
    "±": r"\pm",
    "×": r"\times",
    "·": r"\cdot",
    "−": "-",
    "≤": r"\leq",
    "≥": r"\geq",
    "≈": r"\approx",
    "∞": r"\infty",
    "→": r"\rightarrow",
    "°": r"^\circ",
    "☉": r"\odot",
    "⊙": r"\odot",
    "ħ": r"\hbar",
    "ℓ": r"\ell",
    "𝒫": r"\mathcal{P}",
    "ε": r"\varepsilon",
    "ς": r"\varsigma",
    "λ": r"\lambda",  # Unicode spells it "lamda"
    "Λ": r"\Lambda",
}
# LaTeX has no commands for the Greek letters that look like Latin ones.
_LOOKALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc", strict=True)
)  # fmt: skip
_KNOWN_TO_LATEX = "ßøØłŁæÆœŒ–—‘’“”"


def from_text(text: str) -> str:
    """Return the LaTeX that prints a ``text`` just as it is written."""
    spelled = "".join(_RESERVED.get(character) or _spelled(character) for character in text)
    return re.sub("-(?=-)", "-{}", spelled)  # two hyphens would merge into a dash


def from_maths(maths: str) -> str:
    """Return ``maths`` with commands for signs such as μ, which only matplotlib takes as typed."""
    return "".join(map(_spelled, maths))


def _spelled(character: str) -> str:
    if character.isascii() or character in _KNOWN_TO_LATEX:
        return character
    if character in _SIGNS:
        return rf"\ensuremath{{{_SIGNS[character]}}}"
    if character in _LOOKALIKES:
        return _LOOKALIKES[character]
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if greek and "Α" <= character <= "ω":
        name = greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
        return rf"\ensuremath{{\{name}}}"

    parts = unicodedata.normalize("NFKD", character)  # such as a letter and its accent
    script = {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(character).split(" ")[0])
    if script:
        return rf"\ensuremath{{{{}}{script}{{{from_text(parts)}}}}}"
    if len(parts) == 2 and parts[0].isascii() and parts[1] in _ACCENTS:
        return rf"\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    if parts != character:
        return from_text(parts)
    return f"[U+{ord(character):04X}]"  # LaTeX's fonts lack it, and would stop at it
