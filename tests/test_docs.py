"""The examples, links and names in the README and the manual, and the site that is built of it."""

import importlib
import inspect
import operator
import re
import shutil
import subprocess
import sys

import pytest
from sphinx.util.inventory import InventoryFile

import distvis
from builds import ROOT
from distvis import cli
from doc_examples import BLOCK, run_examples

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
MAP_OF_THE_PAPER = (DOCS / "reference" / "theory.md").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DISTVIS_CACHE", str(tmp_path / "cache"))  # a page may fetch a table
    run_examples(page)


@pytest.mark.parametrize(
    "block",
    [
        "```python\n>>> 1 + 1\n3\n```",
        "```python\nprint('never run')\n```",
        "```console\n$ distvis eval 2e6\n0.5\n```",
        "```pyhton\n>>> 1\n1\n```",
    ],
)
def test_a_wrong_example_fails(block, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = tmp_path / "page.md"
    page.write_text(block)
    with pytest.raises(AssertionError):
        run_examples(page)


def test_the_manual_stays_short():
    """A new feature takes the place of other words. The reference is not counted."""
    assert sum(len(page.read_text().split()) for page in DOCS.glob("*.md")) <= 28_000


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_make_targets_exist(page):
    """The links must also work in the repository, where the reference has no headings."""
    text = page.read_text()
    for path, anchor in re.findall(r"(?:\]\(|src=\")(?!http)([^)#\"]*)#?([^)\"]*)", text):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors_of(target)
    for name in re.findall(r"(?:`|^|\" )make ([a-z-]+)(?:`| *$| +[A-Z#])", text, re.M):
        assert f"\n{name}:" in (ROOT / "Makefile").read_text()


def test_the_map_of_the_paper_names_real_functions():
    groups = re.findall(r"`(\w+)`: ((?:`[\w.]+`,? ?)+)", MAP_OF_THE_PAPER)
    assert len(groups) > 10
    for module, names in groups:
        for name in re.findall(r"[\w.]+", names):
            assert operator.attrgetter(name)(
                importlib.import_module(f"distvis.theory.{module}")
            ).__doc__


def test_the_map_accounts_for_every_equation():
    spans = re.findall(r"\(Eqs?\. (\d+)(?:–(\d+))?", MAP_OF_THE_PAPER)
    numbers = [n for first, last in spans for n in range(int(first), int(last or first) + 1)]
    assert numbers == list(range(1, 78))


def build_site(source, site):
    command = [sys.executable, "-m", "sphinx", "--fail-on-warning", "--quiet", source, site]
    return subprocess.run(command, capture_output=True, text=True)


def public_modules():
    parts = [getattr(distvis, name) for name in distvis.__all__]
    theory = [getattr(distvis.theory, name) for name in distvis.theory.__all__]
    jax_lookup = importlib.import_module("distvis.interop.jax_lookup")
    return [distvis, *filter(inspect.ismodule, parts), *theory, jax_lookup]


def public_names():
    for module in public_modules():
        own = [name for name, value in vars(module).items() if inspect.getmodule(value) is module]
        for name in getattr(module, "__all__", own):
            if not name.startswith("_"):
                yield f"{module.__name__}.{name}", getattr(module, name)


def members_of(public_class):
    """The public methods and properties that distvis wrote."""
    for base in public_class.__mro__:
        if base.__module__.startswith("distvis"):
            for name, value in vars(base).items():
                is_member = inspect.isroutine(value) or isinstance(value, property)
                if is_member and not name.startswith("_"):
                    yield base, name


def test_the_site(tmp_path):
    """The checks share one test, so that parallel runs build the site only once."""
    result = build_site(DOCS, tmp_path)
    assert result.returncode == 0, result.stderr
    check_the_reference_is_complete(tmp_path)
    check_every_option_is_shown(tmp_path)
    check_nothing_comes_from_the_network(tmp_path)
    assert "<mfrac>" in (tmp_path / "tutorial.html").read_text()
    assert "specter" in (tmp_path / "searchindex.js").read_text()


def check_the_reference_is_complete(site):
    inventory = InventoryFile.loads((site / "objects.inv").read_bytes(), uri="").data
    described = {name for kind, names in inventory.items() if "py:" in kind for name in names}
    names = dict(public_names())
    assert len(names) > 150
    assert sorted(set(names) - described) == []

    # A method stands on the class itself, or on a class that has it from the same base.
    classes = {name: value for name, value in names.items() if inspect.isclass(value)}
    for name, public_class in classes.items():
        for member in {member for _, member in members_of(public_class)}:
            bases = tuple(base for base, its in members_of(public_class) if its == member)
            kin = [other for other, value in classes.items() if issubclass(value, bases)]
            places = [other for other in kin if f"{other}.{member}" in described]
            assert len(places) == 1, f"{name}.{member} stands at {places}"

    # The classes of results need an entry too, even where they are not exported.
    makers = [*vars(distvis.experiments.Experiment).values(), *vars(distvis.heating).values()]
    short_names = {name.rpartition(".")[2] for name in described}
    for maker in filter(inspect.isfunction, makers):
        result = maker.__annotations__.get("return")
        if inspect.isclass(result) and result.__module__.startswith("distvis"):
            assert result.__name__ in short_names


def check_every_option_is_shown(site):
    page = (site / "reference" / "commands.html").read_text()
    (commands,) = [action.choices for action in cli.parser()._actions if action.choices]
    assert len(commands) > 8
    for name, parser in commands.items():
        section = page.split(f'<section id="distvis-{name}">')[1].split("</section>")[0]
        for action in parser._actions:
            is_hidden = action.help == "==SUPPRESS=="
            assert is_hidden or all(option in section for option in action.option_strings)


def check_nothing_comes_from_the_network(site):
    loads = (
        r"<(?:script|link|img)[^>]*(?:src|href)=\"(?:https?:)?//|(?:url\(|@import )\W*(?:http|//)"
    )
    for file in [*site.rglob("*.html"), *site.rglob("*.css")]:
        assert not re.search(loads, file.read_text()), file


def test_a_broken_page_fails_the_build(tmp_path):
    source = tmp_path / "docs"
    shutil.copytree(DOCS / "extensions", source / "extensions")
    shutil.copytree(DOCS / "static", source / "static")
    shutil.copy(DOCS / "conf.py", source)
    faults = [
        "[a page](absent.md)",
        "[a heading](index.md#absent)",
        "![](absent.png)",
        r"$\absent$",
    ]
    (source / "index.md").write_text("\n\n".join(["# Title", *faults]))
    result = build_site(source, tmp_path / "site")
    assert result.returncode != 0
    assert result.stderr.count("WARNING") == len(faults), result.stderr
