"""The HTML page that a build writes."""

import base64
import re
from xml.etree import ElementTree

import distvis
from distvis.report.page import render
from distvis.report.stated_values import StatedValue, stated_values


def test_the_page_is_complete_and_self_contained(built):
    page = (built / "tiny.html").read_text()
    assert re.findall(r"<b>Figure (\d+)\.", page) == [str(number) for number in range(1, 15)]
    assert "Measured interpolation errors" in page
    assert "<script" not in page and "href=" not in page
    sources = re.findall(r'src="([^"]*)"', page)
    assert len(sources) == 14 + 3
    for source in sources:
        image = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(image).tag.endswith("svg")


def test_text_from_the_config_stays_text(built):
    table = distvis.open_table(built / "tiny.nc")
    table.name = "<i>mine</i> & $more"
    page = render(table, distvis.PLANCK18, {"figures": [], "values": []})
    assert "<i>" not in page and "&lt;i&gt;mine&lt;/i&gt; &amp; $more" in page


def test_every_difference_from_the_paper_is_explained():
    unexplained = [
        row
        for row in stated_values()
        if row.explanation == StatedValue._field_defaults["explanation"]
    ]
    assert unexplained
    assert [row.computed for row in unexplained] == [row.paper for row in unexplained]
