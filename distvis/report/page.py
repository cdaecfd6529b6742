"""Put the report together as one HTML page that needs no other file."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from html import escape
from pathlib import Path
from typing import Any

from distvis.cosmology import CHLUBA14, MEANINGS
from distvis.report.figures.panels import Exhibit
from distvis.report.figures.shapes import shape_figures
from distvis.report.figures.table import table_figures
from distvis.report.figures.visibility import visibility_figures
from distvis.report.stated_values import stated_values
from distvis.solution import ranges
from distvis.solution.checks import checks_of
from distvis.table.axes import parameter_entries
from distvis.table.lookup import Table

# A browser would break a line after the sign of an exponent.
_NUMBER = re.compile(r"([-−]?\d+(?:\.\d+)?e[-−+]\d+)")
_CREDIT_LABELS = {"authors": "Authors", "license": "Licence", "doi": "DOI"}


def paper_sections() -> dict[str, Any]:
    """The part of the report that needs no table, in a form that JSON keeps."""
    figures = shape_figures(CHLUBA14) | visibility_figures(CHLUBA14)
    numbered = [
        entry._replace(title=f"Figure {n}. {entry.title}") for n, entry in sorted(figures.items())
    ]
    return {"figures": numbered, "values": stated_values()}


def render(table: Table | None, paper: dict[str, Any]) -> str:
    """The page for the ``paper_sections``, after those of ``table`` if there is one."""
    title = f"distvis table {table.name}" if table else "distvis: the paper's figures"
    if table and "title" in table.credits:
        title = str(table.credits["title"])
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _tag("title", title),
        f"<style>{Path(__file__).with_name('style.css').read_text()}</style></head><body>",
        _tag("h1", title),
        _tag(
            "p",
            "J(z_h, z) is the share of the energy released at z_h that is still a distortion of "
            "the CMB at z, and τ = −ln J. Equations and figures are numbered as in Chluba (2014), "
            "MNRAS 440, 2544.",
        ),
        *(_contents(table) if table else ()),
        _tag("h2", "The paper's figures"),
        _tag(
            "p",
            f"These are solved directly for the paper's cosmology, {CHLUBA14}, with the exact "
            "solver in place of CosmoTherm. Figures 2 to 9, 11 and 12 leave out "
            "the relativistic corrections.",
        ),
        *(_figure(Exhibit(*entry)) for entry in paper["figures"]),
        _tag("h2", "The paper's numbers"),
        _table(["Quantity", "Paper", "Computed", "Difference"], paper["values"]),
        "</body></html>\n",
    ]
    return "\n".join(parts)


def _contents(table: Table) -> list[str]:
    attributes = {name: str(value) for name, value in table.attributes.items()}
    config = json.loads(attributes["config"])
    centre = {name: (low + high) / 2 for name, (low, high) in table.ranges.items()}
    for name, entry in parameter_entries(config).items():
        if isinstance(entry, dict) and entry.get("log"):
            centre[name] = math.sqrt(entry["min"] * entry["max"])
    switches = [f"{name} {'on' if on else 'off'}" for name, on in asdict(table.physics).items()]
    held = [
        ("Name", table.name),
        *_credits(table),
        ("Models", ", ".join(table.models)),
        ("Physics", ", ".join(switches)),
        ("J, τ, corrections", f"z ≤ z_h ≤ {ranges.Z_MAX:g}"),
        ("x_c", f"z from {ranges.X_C_Z}"),
        ("μ̂", f"z from {ranges.MU_HAT_Z}, x from {ranges.MU_HAT_X}"),
    ]
    if "exact" in table.models:
        held.append(("Green's function", f"z_h from {ranges.GREENS_Z}, x from {ranges.GREENS_X}"))
    if table.expansion is not None:
        fixed = [f"{name} = {value}" for name, value in table.expansion.fixed.items()]
        held.append(("Expansion", ", ".join([table.expansion.model, *fixed])))
        held.append(("Expansion's source", table.expansion.hash[:16]))
    held.append(("Grid", f"{'sparse' if table.is_sparse else 'full'}, from {table.solves} solves"))
    held.append(("Written by", f"distvis {attributes['distvis_version']}"))
    held.append(("Physics source", attributes["physics_hash"][:16]))
    held.append(("Content hash", table.content_hash))
    grid = table.contents.cosmologies
    node_counts = dict(zip(grid.names, map(len, grid.variables), strict=True))
    parameters = []
    for name, (low, high) in table.ranges.items():
        nodes = "fixed" if low == high else node_counts.get(name, "by rescaling")
        span = ranges.Range(low, high)
        parameters.append((name, _meaning(table, name), span, f"{centre[name]:g}", nodes))
    checks = checks_of(table.models[-1], table.expansion is not None)  # the last model has them all
    measured = table.interpolation_error
    errors = [
        (
            check.label,
            check.unit,
            *(f"{found[key]:.1e}" if key in found else "–" for found in measured.values()),
        )
        for key, check in checks.items()
    ]
    return [
        _tag("h2", "What the table holds"),
        _table([], held, "facts"),
        _table(["Parameter", "Meaning", "Range", "Centre", "Nodes"], parameters),
        _tag("h2", "Measured interpolation errors"),
        _tag(
            "p",
            "The largest differences from direct solutions between the nodes, corners included.",
        ),
        _table(["Quantity", "Unit", *measured], errors),
        _tag("h2", "The table in pictures"),
        *map(_figure, table_figures(table, centre)),
    ]


def _credits(table: Table) -> list[tuple[str, str]]:
    return [
        (_CREDIT_LABELS[key], credit if isinstance(credit, str) else "; ".join(credit))
        for key, credit in table.credits.items()
        if key in _CREDIT_LABELS
    ]


def _meaning(table: Table, parameter: str) -> str:
    if table.expansion is None or parameter in MEANINGS:
        return MEANINGS[parameter]
    unit = table.expansion.units[parameter]
    return f"of {table.expansion.class_name}" + (f", in {unit}" if unit else "")


def _tag(name: str, text: object) -> str:
    return f"<{name}>{escape(str(text))}</{name}>"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]], kind: str = "columns") -> str:
    lines = ["".join(_tag("th", cell) for cell in header)] if header else []
    lines += ["".join(map(_cell, row)) for row in rows]
    body = "\n".join(f"<tr>{line}</tr>" for line in lines)
    return f'<div class="{kind}"><table>{body}</table></div>'


def _cell(content: object) -> str:
    parts = _NUMBER.split(str(content))  # words and numbers, in turn
    pieces = [_tag("span", part) if place % 2 else escape(part) for place, part in enumerate(parts)]
    return f"<td>{''.join(pieces)}</td>"


def _figure(exhibit: Exhibit) -> str:
    caption = f"<figcaption>{_tag('b', exhibit.title + '.')} {escape(exhibit.caption)}</figcaption>"
    return f'<figure><img src="{exhibit.image}" alt="{escape(exhibit.title)}">{caption}</figure>'
