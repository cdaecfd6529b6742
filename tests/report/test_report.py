"""The HTML page that a build writes."""

import base64
import re
from xml.etree import ElementTree

import matplotlib
import pytest

import distvis
from distvis.cli import main
from distvis.report.page import render
from distvis.report.stated_values import StatedValue, stated_values


def test_the_page_is_complete_and_self_contained(built):
    page = (built / "tiny.html").read_text()
    assert re.findall(r"<b>Figure (\d+)\.", page) == [str(number) for number in range(1, 15)]
    assert "Measured interpolation errors" in page
    assert "<script" not in page and "href=" not in page
    sources = re.findall(r'src="([^"]*)"', page)
    assert len(sources) == 14 + 4
    for source in sources:
        image = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(image).tag.endswith("svg")


def test_text_from_the_config_stays_text(built):
    table = distvis.open_table(built / "tiny.nc")
    table.name = "<i>mine</i> & $more"
    table.credits = {"title": "<i>T</i>", "authors": ["<i>A", "B"], "license": "<i>L", "doi": "<i>"}
    # The labels are not LaTeX's, so the page must not follow this setting of a user's.
    with matplotlib.rc_context({"text.usetex": True}):
        page = render(table, {"figures": [], "values": []})
    assert "<h1>&lt;i&gt;T&lt;/i&gt;</h1>" in page and "<td>&lt;i&gt;A; B</td>" in page
    assert table.content_hash in page
    assert "<i>" not in page and "&lt;i&gt;mine&lt;/i&gt; &amp; $more" in page


def test_no_error_can_break_across_lines(built):
    page = (built / "tiny.html").read_text()
    errors = page.split("Measured interpolation errors")[1].split("<h2>")[0]
    numbers = re.findall(r"\d\.\de[-+]\d+", errors)
    assert len(numbers) > 20 and re.findall(r"<td><span>([^<]*)</span></td>", errors) == numbers
    assert "td span { white-space: nowrap; }" in page


def test_a_command_draws_the_papers_figures_without_a_table(built, tmp_path):
    assert main(["report", str(tmp_path / "paper.html")]) == 0
    page = (tmp_path / "paper.html").read_text()
    figures = re.findall(r"<figure>.*", page)
    assert len(figures) == 14 and str(distvis.CHLUBA14) in page and "z_dc = 1.96e6" in page
    assert figures == re.findall(r"<figure>.*", (built / "tiny.html").read_text())[-14:]


@pytest.fixture(scope="module")
def rows():
    return stated_values()


def test_a_claim_for_a_range_is_met_by_its_maximum(rows):
    # An independent implementation finds 0.21% at z = 4.8e5, and only 0.07% at the range's end.
    computed = {row.quantity: row.computed for row in rows}
    assert computed["largest error of the first-order J for z ≤ 1e6"] == "0.21% at z = 4.8e5"
    bounds = [row for row in rows if row.paper[0] in "≲<"]
    assert len(bounds) == 6 and all(row.quantity.startswith("largest") for row in bounds)


def test_every_difference_from_the_paper_is_explained(rows):
    unexplained = [
        row for row in rows if row.explanation == StatedValue._field_defaults["explanation"]
    ]
    assert unexplained
    assert [row.computed for row in unexplained] == [row.paper for row in unexplained]
