"""The results for a run of a study's points, while they are collected."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from distvis.experiments.limits.result import STATUSES
from distvis.experiments.verdict import UNDECIDED, VERDICTS, verdict_of
from distvis.scans.computing.survey import Point
from distvis.scans.layout import (
    FIRST_MESSAGES,
    NO_MESSAGE,
    NOT_COMPUTED_MESSAGE,
    QUANTITIES,
    Contents,
)
from distvis.scans.study import Study


class PointWarning(NamedTuple):
    """The ``text`` of a warning, and the ``code`` of its caveat, which is empty if it has none."""

    text: str
    code: str


class Results:
    """Arrays for the points of a ``span`` of a ``study``'s positions. At first none is computed.

    Attributes
    ----------
    finished, failed : int
        The number of points that have been tried, and of those among them that gave no result.
    may_mend : bool
        Whether a point that was computed here failed for a cause that may pass, such as memory.
    used_table : bool
        Whether the table gave the solution of any point that has a result.
    """

    def __init__(self, study: Study, span: range) -> None:
        self.span = span
        self.finished = self.failed = 0
        self.may_mend = self.used_table = False
        self._message_numbers = {text: number for number, text in enumerate(FIRST_MESSAGES)}
        self._arrays = {}
        for name, quantity in QUANTITIES.items():
            if name != "notes" or study.keeps_notes:
                leading = (len(study.experiments),) if quantity.per_experiment else ()
                self._arrays[name] = np.full((*leading, len(span)), quantity.blank, quantity.dtype)

    def store(self, position: int, point: Point, warnings: Iterable[PointWarning]) -> None:
        """Store the results of the ``point`` at a ``position``, and all its ``warnings``."""
        arrays, column = self._arrays, position - self.span.start
        arrays["mu"][column] = point.mu
        arrays["y"][column] = point.y
        arrays["energy"][column] = point.energy
        codes = {line: code for text, code in warnings for line in text.splitlines()}
        arrays["warnings"][column] = self._number_of("\n".join(codes))
        arrays["warning_codes"][column] = self._number_of("\n".join(codes.values()))
        for row, limit in enumerate(point.limits):
            arrays["limit"][row, column] = limit.amplitude
            arrays["factor"][row, column] = limit
            arrays["linear"][row, column] = limit.linear
            arrays["reason"][row, column] = self._number_of(limit.reason)
            arrays["status"][row, column] = STATUSES.index(limit.status)
            verdict = verdict_of(limit)
            code = VERDICTS.index(verdict.word)
            arrays["verdict"][row, column] = code
            arrays["doubt"][row, column] = self._number_of(
                verdict.reason if code == UNDECIDED else ""
            )
            if "notes" in arrays:
                arrays["notes"][row, column] = self._number_of("\n".join(limit.notes))
        arrays["failure"][column] = NO_MESSAGE  # last, so that an interrupted point is unfinished
        self.finished += 1

    def store_failure(self, position: int, reason: str) -> None:
        """Note the ``reason`` why the point at a ``position`` gave no result."""
        column, number = position - self.span.start, self._number_of(reason)
        for name in ("reason", "doubt", "notes", "failure"):
            if name in self._arrays:
                self._arrays[name][..., column] = number
        self.finished += 1
        self.failed += 1

    def packed(self) -> dict[str, np.ndarray]:
        """Return everything as plain arrays, for a shard or for another process."""
        messages = json.dumps(list(self._message_numbers)).encode()
        return self._arrays | {
            "messages": np.frombuffer(messages, np.uint8),
            "used_table": np.array(self.used_table),
        }

    def take(self, span: range, packed: Mapping[str, np.ndarray]) -> None:
        """Copy in the ``packed`` results of a ``span`` that lies within this one."""
        messages = json.loads(packed["messages"].tobytes())
        own_numbers = np.array([self._number_of(text) for text in messages])
        columns = slice(span.start - self.span.start, span.stop - self.span.start)
        for name, array in self._arrays.items():
            is_message = QUANTITIES[name].is_message
            array[..., columns] = own_numbers[packed[name]] if is_message else packed[name]
        self.used_table |= bool(packed["used_table"])
        self.finished += len(span)
        self.failed += int(np.count_nonzero(packed["failure"]))

    def commonest_failure(self) -> tuple[int, str]:
        """Return the reason that most failed points give, after the first position with it."""
        failures = self._arrays["failure"]
        counts = Counter(failures[failures > NOT_COMPUTED_MESSAGE].tolist())
        number = counts.most_common(1)[0][0]
        return self.span[int(np.argmax(failures == number))], list(self._message_numbers)[number]

    def contents(self, study: Study, record: dict[str, Any]) -> Contents:
        """Return the results of a whole ``study``, with its ``record``, over its own axes."""
        work_shape = [len(axis) for axis in study.work_order]
        places = [study.work_order.index(axis) - len(work_shape) for axis in study.axes]
        arrays = {}
        for name, flat in self._arrays.items():
            in_work_order = flat.reshape((*flat.shape[:-1], *work_shape))
            arrays[name] = np.moveaxis(in_work_order, places, sorted(places))
        return Contents(study.axes, arrays, list(self._message_numbers), record)

    def _number_of(self, message: str) -> int:
        return self._message_numbers.setdefault(message, len(self._message_numbers))
