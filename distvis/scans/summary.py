"""Count a scan's statuses, verdicts, failures and warnings."""

import re
from collections import Counter

import numpy as np

from distvis.experiments.limits.result import STATUSES
from distvis.experiments.verdict import VERDICTS
from distvis.scans.edges import edges_among, stretches_of
from distvis.scans.layout import NOT_COMPUTED_MESSAGE, Contents

_FAILURES_IN_A_SUMMARY, _EDGES_IN_A_SUMMARY = 3, 4
_LONGEST_AXIS_WITH_EDGES = 100_000  # finding them on a longer one takes too much memory


def failures_of(contents: Contents) -> dict[str, int]:
    """Return each reason why points failed, with their number, starting with the commonest."""
    numbers = contents.arrays["failure"]
    counts = Counter(numbers[numbers > NOT_COMPUTED_MESSAGE].tolist())
    return {contents.messages[number]: count for number, count in counts.most_common()}


def warnings_of(contents: Contents) -> dict[str, int]:
    """Return each warning, with the number of points that it applies to."""
    numbers, counts = np.unique(contents.arrays["warnings"], return_counts=True)
    totals: Counter[str] = Counter()
    for number, count in zip(numbers.tolist(), counts.tolist(), strict=True):
        totals.update(dict.fromkeys(contents.messages[number].splitlines(), count))
    return dict(totals.most_common())


def warning_codes_of(contents: Contents) -> dict[str, str]:
    """Return the code of each warning. A scan from a file of format 1 has none."""
    if "warning_codes" not in contents.arrays:
        return {}
    _, first_points = np.unique(contents.arrays["warnings"], return_index=True)
    codes: dict[str, str] = {}
    for point in np.sort(first_points):
        texts, their_codes = (
            contents.messages[contents.arrays[name].flat[point]].split("\n")
            for name in ("warnings", "warning_codes")
        )
        codes.update(zip(texts, their_codes, strict=True))
    return codes


def summary_of(contents: Contents) -> str:
    """Do the work of ``Scan.summary``."""
    failures, points = failures_of(contents), contents.arrays["failure"]
    unfinished = np.count_nonzero(points == NOT_COMPUTED_MESSAGE)
    lines = [f"points: {points.size:,}, of which {sum(failures.values()):,} failed"]
    if unfinished:
        lines[0] += f" and {unfinished:,} were not reached"
    for name, statuses in zip(contents.experiments, contents.arrays["status"], strict=True):
        lines.append(f"{name}: {_counted(statuses, STATUSES)}")
    for row, counts in enumerate(verdict_counts(contents)):
        lines.append("; ".join([counts, *_edges_in_words(contents, row)]))
    kinds = _by_kind(failures)
    for reason, count in kinds[:_FAILURES_IN_A_SUMMARY]:
        lines.append(f"{count:,} failed for one reason, for example: {reason}")
    others = sum(count for _, count in kinds[_FAILURES_IN_A_SUMMARY:])
    if others:
        lines.append(f"{others:,} failed in other ways")
    table = contents.study["table"]
    if table is not None:
        lines.append(f"table: {table['name']}, with the content hash {table['sha256']}")
    return "\n".join(lines)


def verdict_counts(contents: Contents) -> list[str]:
    """Return a text for each experiment that counts its verdicts."""
    model = f"at {contents.given_amplitude}" if contents.given_amplitude else "as given"
    return [
        f"{name}, {model}: {_counted(verdicts, VERDICTS)}"
        for name, verdicts in zip(contents.experiments, contents.arrays["verdict"], strict=True)
    ]


def _counted(codes: np.ndarray, words: tuple[str, ...]) -> str:
    counts = zip(words, np.bincount(codes.ravel()), strict=False)
    return ", ".join(f"{count:,} {word}" for word, count in counts if count)


def _edges_in_words(contents: Contents, row: int) -> list[str]:
    """Where the excluded values begin and end, in a scan along one axis."""
    if len(contents.axes) != 1 or not contents.axes[0].is_continuous:
        return []
    (axis,) = contents.axes
    if len(axis) > _LONGEST_AXIS_WITH_EDGES:
        return []
    texts = []
    for value, is_above in edges_among(stretches_of(contents, row)):
        place = f"{axis.name} = {value:.3g} {axis.unit}".strip()
        texts.append(f"exclusion {'begins' if is_above else 'ends'} near {place}")
    return texts if len(texts) <= _EDGES_IN_A_SUMMARY else [f"it has {len(texts)} edges"]


def _by_kind(failures: dict[str, int]) -> list[tuple[str, int]]:
    """Count together the reasons that differ only in their numbers, under the first of them."""
    examples: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for reason, count in failures.items():
        kind = re.sub(r"-?\d[\d.e+-]*", "", reason)
        counts[examples.setdefault(kind, reason)] += count
    return counts.most_common()
