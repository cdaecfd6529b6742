"""The edge of what a scan excludes, as columns of text."""

import numpy as np

from distvis.errors import ScanError, warn
from distvis.experiments.verdict import EXCLUDED, UNDECIDED
from distvis.numerics.arrays import Array
from distvis.scans import edges
from distvis.scans.layout import Contents
from distvis.scans.storage.curve_files import as_comment, heading
from distvis.scans.summary import verdict_counts

_Piece = tuple[str, Array]  # which side is excluded, in words, and the rows


def boundary_text(contents: Contents) -> str:
    """Return the file for the ``contents`` of a scan with one or two continuous axes."""
    by_experiment = _pieces_of(contents)
    if not any(by_experiment):
        counts = "; ".join(verdict_counts(contents))
        raise ScanError(
            f"this scan has no edge, since the signal meets no reliable limit in it ({counts}); "
            "scan a wider or a finer grid"
        )

    study = contents.study
    sources = " + ".join(term["class"] for term in study["source"])
    comments = [
        f"Where the signal of {sources} meets its limit; distvis {study['distvis_version']}",
        *contents.fixed_values,
        "It is interpolated between the points of the scan, and only as accurate as its grid.",
        "The ends of the grid and of what can be computed are no bounds, and are left out.",
        "  ".join(heading(axis.name, axis.unit) for axis in contents.axes),
    ]
    lines = [as_comment(comment) for comment in comments]
    for row, pieces in enumerate(by_experiment):
        name, verb = contents.title_of(row), contents.verb_of(row)
        if not pieces:
            lines += ["", as_comment(f"{name}: no edge")]
        for number, (side, rows) in enumerate(pieces, start=1):
            lines += ["", as_comment(f"piece {number} of {len(pieces)}, {verb} {name}: {side}")]
            lines += [" ".join(f"{value:.8g}" for value in values) for values in rows]
    if sum(map(bool, by_experiment)) > 1:
        warn(
            "this boundary has several pieces, of different experiments, which numpy.loadtxt "
            f"would join; to write those of one, give experiment={contents.experiments[0]!r}"
        )
    elif len(contents.axes) == 2 and sum(map(len, by_experiment)) > 1:
        warn("this boundary has several pieces, parted by empty lines; do not join them")
    verdicts = contents.arrays["verdict"]
    if any(EXCLUDED in own and UNDECIDED in own for own in verdicts):
        lines.insert(len(comments) - 1, "# Some points are undecided, so not all else is allowed.")
    if np.any(contents.excludes & (verdicts == UNDECIDED)):
        note = (
            "# An edge whose far side is undecided, as it is for heat below z = 1e3, is no bound."
        )
        lines.insert(len(comments) - 1, note)
    return "\n".join(lines) + "\n"


def _pieces_of(contents: Contents) -> list[list[_Piece]]:
    rows, names = range(len(contents.experiments)), [axis.name for axis in contents.axes]
    if len(names) == 1:
        found = [edges.edges_among(edges.stretches_of(contents, row)) for row in rows]
        return [
            [(_side(names[0], is_above), np.array([[value]])) for value, is_above in own]
            for own in found
        ]
    plane = edges.plane_of(contents)
    return [
        [(_side_in_plane(piece, *names), piece) for piece in edges.edges_in(plane, contents, row)]
        for row in rows
    ]


def _side(name: str, is_above: bool) -> str:
    return f"{'larger' if is_above else 'smaller'} {name}"


def _side_in_plane(piece: Array, across: str, up: str) -> str:
    """Say which side of a ``piece`` is excluded, by an axis if the piece never turns back."""
    steps_across, steps_up = np.diff(piece, axis=0).T
    for name, steps in ((up, steps_across), (across, -steps_up)):
        if np.all(steps > 0) or np.all(steps < 0):
            return _side(name, bool(steps[0] > 0))
    return f"the left side as the rows go, with {across} drawn rightwards and {up} upwards"
