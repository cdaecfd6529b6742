"""The verdicts of a scan whose file holds none, as far as its numbers and texts can tell.

What is excluded follows from the limits alone. To be allowed a point must also be free of doubt,
which such a file does not record. So every point that may have had a doubt is given one.
"""

from dataclasses import replace

import numpy as np

from distvis.distortions.extent import LARGEST_HEAT
from distvis.experiments.limits.result import STATUSES
from distvis.experiments.verdict import EXCLUDED, verdict_codes
from distvis.parameters.addresses import split_address
from distvis.scans.cells import ENERGY_OF_MU, ENERGY_OF_Y
from distvis.scans.layout import NO_MESSAGE, QUANTITIES, UNRELIABLE, Contents

_CANNOT_TELL = (
    "The scan's file is of an older format, which cannot tell whether this point is allowed; "
    "run the scan again."
)
# These are the texts in the files, whatever distvis says today.
_WARNINGS_OF_LATENESS = (
    "much of this heating comes below z = 1e3",
    "photons emitted after z = 1e3 are left out",
)
_NOTES_OF_LATENESS = ("of the heating comes below z", "The lines below z")
# The most late heat, over the rest, that comes without a warning and without a note
_UNWARNED_SHARE, _UNNOTED_SHARE = 1 / 9, 1e-3
_WEIGHT_OF_LATE_HEAT = 9  # how much better than the rest it may be seen; for FIRAS it is about 2
_SHORT_LIFETIME = 5e11  # in s; by z = 1e3 some 1e-12 of such particles are left
_WITHOUT_LATE_HEAT = (
    ("AcousticDamping", "acoustic"),
    ("AdiabaticCooling", "cooling"),
    ("Peak", "peak"),
    ("DarkPhoton", "dark_photon"),
    ("Axion", "axion"),
)
_STANDARD_SOURCES = ("acoustic", "cooling")


def with_verdicts(contents: Contents) -> Contents:
    """Return the ``contents`` of an older file with the quantities "verdict" and "doubt"."""
    arrays = contents.arrays
    is_unreliable = arrays["status"] == UNRELIABLE
    has_doubt = is_unreliable | _may_be_too_late(contents) | _may_be_too_large(contents)
    verdict = verdict_codes(
        contents.decoded("status", arrays["status"]), arrays["factor"], has_doubt
    )
    doubt = np.where(is_unreliable, arrays["reason"], len(contents.messages))
    added = {
        "verdict": verdict,
        "doubt": np.where(has_doubt & (verdict != EXCLUDED), doubt, NO_MESSAGE),
    }
    every = arrays | {name: array.astype(QUANTITIES[name].dtype) for name, array in added.items()}
    in_order = {name: every[name] for name in QUANTITIES if name in every}
    return replace(contents, arrays=in_order, messages=[*contents.messages, _CANNOT_TELL])


def _may_be_too_late(contents: Contents) -> np.ndarray:
    """Where what comes after recombination, and was not counted, might exclude a point."""
    arrays = contents.arrays
    # Late heat is a part of the stored y, so it is no larger than that.
    in_y, in_mu = ENERGY_OF_Y * np.abs(arrays["y"]), ENERGY_OF_MU * np.abs(arrays["mu"])
    share = np.minimum(in_y / (in_y + in_mu + np.finfo(float).tiny), _UNWARNED_SHARE)
    if "notes" in arrays:
        is_noted = _mentions(contents, "notes", _NOTES_OF_LATENESS)
        share = np.where(is_noted, share, np.minimum(share, _UNNOTED_SHARE))
    is_near = arrays["factor"] < 1 + _WEIGHT_OF_LATE_HEAT * share
    for row, experiment in enumerate(contents.study["experiments"]):
        if "mu" in experiment.get("free", ()):  # then late heat may be all that it sees
            is_near[row] = True
    is_warned = _mentions(contents, "warnings", _WARNINGS_OF_LATENESS)
    return np.asarray(is_warned | (is_near & ~_is_known_to_end_early(contents)))


def _is_known_to_end_early(contents: Contents) -> np.ndarray | bool:
    """Where the record names built-in sources that release no doubtful heat."""
    terms = contents.study["source"]
    kinds = [(term["class"], term["name"]) for term in terms]
    if kinds != [("Decay", "decay")]:
        return all(kind in _WITHOUT_LATE_HEAT for kind in kinds)
    for place, axis in enumerate(contents.axes):
        if split_address(axis.name)[1] == "lifetime":
            later_axes = [1] * (len(contents.axes) - 1 - place)
            return axis.values.reshape(-1, *later_axes) < _SHORT_LIFETIME
    # The record does not hold the value of an axis that a selection has dropped.
    was_an_axis = any("lifetime" in description for description in contents.study["selected"])
    return not was_an_axis and bool(terms[0]["parameters"]["lifetime"] < _SHORT_LIFETIME)


def _may_be_too_large(contents: Contents) -> np.ndarray:
    """Where a model is impossible, or where a large background may have hidden its limit."""
    background = contents.study["background"] or []
    is_standard = not isinstance(background, str) and all(
        term["name"] in _STANDARD_SOURCES for term in background
    )
    may_be_hidden = (contents.arrays["status"] == STATUSES.index("none")) & (not is_standard)
    return np.asarray(may_be_hidden | (np.abs(contents.arrays["energy"]) > LARGEST_HEAT))


def _mentions(contents: Contents, name: str, phrases: tuple[str, ...]) -> np.ndarray:
    """Where the text of the quantity ``name`` holds one of the ``phrases``."""
    found = [any(phrase in message for phrase in phrases) for message in contents.messages]
    return np.asarray(np.array(found)[contents.arrays[name]])
