"""Take the site's table of contents from the links in index.md, which stays plain Markdown."""

import re

from sphinx.application import Sphinx

# An item of a list that starts with a link to a page
_ENTRY = re.compile(r"^- \[([^\]]+)\]\(([\w/-]+)\.md\)", re.MULTILINE)


def with_contents(text: str) -> str:
    """Return a page, with a hidden table of contents for each section that lists pages."""
    for section in re.split(r"^## ", text, flags=re.MULTILINE)[1:]:
        entries = [f"{title} <{page}>" for title, page in _ENTRY.findall(section)]
        if entries:
            heading = section.partition("\n")[0]
            lines = ["```{toctree}", ":hidden:", f":caption: {heading}", "", *entries, "```"]
            text += "\n" + "\n".join(lines) + "\n"
    return text


def _on_reading(app: Sphinx, page: str, source: list[str]) -> None:
    if page == app.config.root_doc:
        source[0] = with_contents(source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", _on_reading)
