"""Run the examples of a page of the manual, in order and in an empty folder.

A block whose first line is a comment with a file's name, such as "# models.py", is saved as that
file. Its language then decides:

python       is run as a doctest
console      is run, and compared with the output that it shows
sh           is not run, but each distvis command in it must parse
yaml         is checked as a table's configuration, or as a study
yml          is run as Cobaya's input, by tests/interop/cobaya/test_cobaya.py
c, fortran   are compiled and run
py, text, json, ini and snakemake are only shown

As a program, it draws the pictures that the examples of the given pages make: make figures.
"""

import doctest
import io
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir, contextmanager, redirect_stdout
from pathlib import Path

import matplotlib
import yaml

from distvis import cli
from distvis.pipeline.scan.study_files import resolve_study
from distvis.pipeline.table.config import resolve

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
BLOCK = re.compile(r"^```(\S*)\n(.*?)^```", re.S | re.M)
FILE_NAME = re.compile(r"# ([\w-]+\.\w+)\n")
# The tests of Cobaya run its inputs, which are marked yml.
NOT_RUN_HERE = {"text", "ini", "snakemake", "py", "json", "yml"}


def run_examples(page):
    """Run every block of a page in the working folder, and raise if one is wrong."""
    matplotlib.use("agg")
    names = {}
    with importable(Path.cwd()):
        for language, code in BLOCK.findall(page.read_text()):
            file_name = FILE_NAME.match(code)
            if file_name:
                Path(file_name[1]).write_text(code)
            if language == "python" and file_name:
                compile(code, file_name[1], "exec")
            elif language == "python":
                names = run_doctest(code, names, page)
            elif language not in NOT_RUN_HERE:
                assert language in CHECKS, f"{page.name} has a block of the unknown {language!r}"
                CHECKS[language](code)


@contextmanager
def importable(folder):
    """Let a page import its own files, and keep them from the next page."""
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        for file in folder.glob("*.py"):
            sys.modules.pop(file.stem, None)


def run_doctest(code, names, page):
    test, report = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0), []
    runner = doctest.DocTestRunner(optionflags=FLAGS, verbose=False)
    result = runner.run(test, out=report.append, clear_globs=False)
    assert result.attempted, f"this block has no >>>, and names no file:\n{code}"
    assert not result.failed, "".join(report)
    return test.globs


def run_commands(code):
    commands = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", code, re.M)
    assert commands, code
    for line, expected in commands:
        program, *arguments = shlex.split(line, comments=True)
        assert program == "distvis", f"only distvis can be run, not {line}"
        with redirect_stdout(io.StringIO()) as stream:
            assert cli.main(arguments) == 0, line
        output = stream.getvalue()
        assert doctest.OutputChecker().check_output(expected, output, FLAGS), output


def parse_commands(code):
    """These take minutes or need a cluster, so only their form is checked."""
    for line in re.findall(r"^distvis (.*)", code.replace("\\\n", " "), re.M):
        assert cli.parser().parse_args(shlex.split(line, comments=True)).run


def check_yaml(code):
    settings = yaml.safe_load(code)
    if "source" in settings:
        resolve_study(settings)
    else:
        assert resolve(settings) != resolve({})


def run_c(code):
    if shutil.which("cc"):
        subprocess.run(["cc", "-xc", "-I.", "-", "-lm"], input=code.encode(), check=True)
        subprocess.run("./a.out", check=True)


def run_fortran(code):
    if shutil.which("gfortran"):
        modules = sorted(Path().glob("*.f90"))  # what the page has exported
        Path("program.f08").write_text(code)
        subprocess.run(["gfortran", *modules, "program.f08"], check=True)
        subprocess.run("./a.out", check=True)


CHECKS = {
    "console": run_commands,
    "sh": parse_commands,
    "yaml": check_yaml,
    "c": run_c,
    "fortran": run_fortran,
}


def draw_pictures(page):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        run_examples(page)
        for name in re.findall(r"figures/([\w.-]+)", page.read_text()):
            shutil.copy(name, page.parent / "figures")


if __name__ == "__main__":
    for path in sys.argv[1:]:
        draw_pictures(Path(path).resolve())
