"""A limit along one axis as two columns of text, which is what collections of limits take."""

import json
import re

import numpy as np

from distvis.errors import ScanError, warn
from distvis.scans.layout import Contents
from distvis.scans.lookup import poles_along


def curve_text(contents: Contents) -> str:
    """Return the file for the ``contents`` of a scan with one axis and one experiment."""
    (axis,), study = contents.axes, contents.study
    order = np.argsort(axis.values)
    kept = np.flatnonzero(contents.excludes[0, order])
    if not len(kept):
        raise ScanError('no point of this curve has the status "linear" or "nonlinear"')

    experiment = study["experiments"][0]
    kind = "upper limit" if experiment["has_data"] else "forecast upper limit"
    if "thresholds" not in experiment:  # which have no confidence but their own
        kind = f"{100 * study['confidence']:g}% {kind}"
    sources = " + ".join(term["class"] for term in study["source"])
    comments = [
        f"{experiment['name']}: {kind} on {sources}",
        *study["selected"],
        f"distvis {study['distvis_version']}; {len(order) - len(kept)} of {len(order)} points "
        "have no reliable limit and are left out",
        f"{heading(axis.name, axis.unit)}  "
        f"{heading(study['limit']['parameter'] or 'factor', study['limit']['unit'])}",
    ]
    lines = [as_comment(comment) for comment in comments]
    follows_a_gap = np.diff(kept, prepend=kept[0]) > 1
    follows_a_gap[1:] |= poles_along(contents, axis)[kept[1:] - 1]
    for index, after_gap in zip(order[kept], follows_a_gap, strict=True):
        if after_gap:
            lines += ["", "# gap: nothing is excluded between the row above and the row below"]
        value, limit = axis.values[index].item(), contents.arrays["limit"][0, index].item()
        lines.append(f"{_cell(value)} {limit!r}")
    if follows_a_gap.any():
        warn("this curve has gaps, marked by empty lines; do not join its points across them")
    return "\n".join(lines) + "\n"


def _cell(value: float | str) -> str:
    """A text is quoted if it would otherwise not be read as one column."""
    is_plain = re.fullmatch(r'[^\s#"]+', str(value))
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)


def as_comment(text: str) -> str:
    """Return a ``text`` as one line that readers of columns skip."""
    return "# " + " ".join(text.splitlines())


def heading(name: str, unit: str) -> str:
    """Return the heading of a column."""
    return f"{name} [{unit}]" if unit else name
