"""The command ``compare``."""

import argparse
import json
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from distvis.cli.figures import save_figures
from distvis.cli.options import add_command
from distvis.cli.options.outputs import require_drawable, require_tables_kept, require_writable
from distvis.comparison.differences import Comparison
from distvis.comparison.overlap import QUANTITIES, span_in
from distvis.table.lookup import open_table


def register(commands: Any) -> None:
    """Add the command to the parser's ``commands``."""
    parser = add_command(commands, "compare", run, "print the largest differences of two tables")
    parser.add_argument("a", metavar="A", help="a path, a fetched name, or standard")
    parser.add_argument("b", metavar="B", help="the table to set against it")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--plot", metavar="FILE", type=Path, help="draw them against redshift")


def run(options: argparse.Namespace) -> None:
    """Compare the tables that the ``options`` name."""
    require_writable(options.plot)
    require_drawable(options.plot)
    require_tables_kept(options.plot, options.a, options.b)
    comparison = Comparison(open_table(options.a), open_table(options.b))
    if options.json:
        print(json.dumps(comparison.record(), indent=2))
    else:
        parts = [_tables, _ranges, _distinctions, _differences]
        print("\n\n".join(filter(None, (part(comparison) for part in parts))))
    if options.plot:
        from distvis.comparison.figure import draw

        save_figures({options.plot: partial(draw, comparison)})


def _tables(comparison: Comparison) -> str:
    rows = [
        (letter, table.name, f"format {table.attributes['format_version']}", table.content_hash)
        for letter, table in comparison.tables.items()
    ]
    return _aligned(rows)


def _ranges(comparison: Comparison) -> str:
    rows = [["parameter", "A", "B", "compared over"]]
    for name, shared in comparison.shared.items():
        spans = [str(span_in(table, name) or "-") for table in comparison.tables.values()]
        rows.append([name, *spans, str(shared)])
    return _aligned(rows)


def _distinctions(comparison: Comparison) -> str:
    lines = []
    for letter, own in comparison.only_in.items():
        left_out = [f"the model {model}" for model in own["models"]]
        left_out += [QUANTITIES[name].label for name in own["quantities"]]
        if left_out:
            lines.append(f"not compared, since only {letter} holds it: {', '.join(left_out)}")
        if own["parameters"]:
            lines.append(f"varied in {letter} alone: {', '.join(own['parameters'])}")
    for name, values in comparison.settings.items():
        first, second = (value[:16] if name.endswith("_hash") else value for value in values)
        lines.append(f"{name} differs: {first} in A, {second} in B")
    return "\n".join(lines)


def _differences(comparison: Comparison) -> str:
    varied = [name for name, span in comparison.shared.items() if not span.is_fixed]
    rows = [["model", "quantity", "difference", "unit", "where"]]
    for one in comparison.differences:
        where = _listed(one.place | {name: one.point[name] for name in varied})
        size = f"{one.largest:.2e}" if one.largest else "0"
        label = one.check.label.replace("μ̂", "mu_hat")  # its accent would shift the columns
        rows.append([one.model or "any", label, size, one.check.unit, where if one.largest else ""])
    return _aligned(rows)


def _listed(values: Mapping[str, float | str]) -> str:
    return " ".join(
        f"{name}={value}" if isinstance(value, str) else f"{name}={value:.4g}"
        for name, value in values.items()
    )


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
