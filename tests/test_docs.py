"""The examples, links and names in the README and the docs."""

import doctest
import importlib
import operator
import re
import shlex
import shutil
import subprocess

import pytest
import yaml

from builds import ROOT
from distvis import cli
from distvis.pipeline.config import resolve

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.S | re.M):
        if language == "python":
            test, report = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0), []
            result = doctest.DocTestRunner(optionflags=FLAGS).run(
                test, out=report.append, clear_globs=False
            )
            assert result.attempted and not result.failed, "".join(report)
            names = test.globs
        elif language == "console":
            for line, expected in re.findall(r"^\$ distvis (.*)\n((?:[^$].*\n)*)", code, re.M):
                assert cli.main(shlex.split(line)) == 0
                output = capsys.readouterr().out
                assert doctest.OutputChecker().check_output(expected, output, FLAGS), output
        elif (
            language == "sh"
        ):  # these take minutes or need a cluster, so only their form is checked
            for line in re.findall(r"^distvis (.*)", code, re.M):
                assert cli.parser().parse_args(shlex.split(line, comments=True)).run
        elif language == "yaml":
            assert resolve(yaml.safe_load(code)) != resolve({})
        elif language == "c" and shutil.which("cc"):
            subprocess.run(["cc", "-xc", "-I.", "-", "-lm"], input=code.encode(), check=True)
            assert subprocess.run("./a.out").returncode == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_make_targets_exist(page):
    text = page.read_text()
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = (
            (page.parent / path if path else page)
            .read_text(errors="replace")
            .lower()
            .replace(" ", "-")
        )
        assert not anchor or f"#-{anchor}\n" in target
    for name in re.findall(r"(?:`|^|\" )make ([a-z-]+)", text, re.M):
        assert f"\n{name}:" in (ROOT / "Makefile").read_text()


def test_the_map_of_the_paper_names_real_functions():
    groups = re.findall(r"`(\w+)`: ((?:`[\w.]+`,? ?)+)", (ROOT / "docs" / "physics.md").read_text())
    assert len(groups) > 10
    for module, names in groups:
        for name in re.findall(r"[\w.]+", names):
            assert operator.attrgetter(name)(
                importlib.import_module(f"distvis.theory.{module}")
            ).__doc__


def test_the_map_accounts_for_every_equation():
    text = (ROOT / "docs" / "physics.md").read_text().split("section by section")[1].split("##")[0]
    spans = re.findall(r"\(Eqs?\. (\d+)(?:–(\d+))?", text)
    numbers = [n for first, last in spans for n in range(int(first), int(last or first) + 1)]
    assert numbers == list(range(1, 78))
