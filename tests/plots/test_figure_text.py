"""Names and labels in figures, with matplotlib's own typesetting and with LaTeX."""

import shutil
from xml.etree import ElementTree

import matplotlib
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from distvis.plots import saving, text
from distvis.plots.failures import FigureError

needs_latex = pytest.mark.skipif(
    not (shutil.which("latex") and shutil.which("dvipng")), reason="LaTeX is not installed"
)


def figure_with(content):
    figure = Figure(figsize=(1, 1))
    figure.text(0, 0, content)
    return figure


@settings(max_examples=20, deadline=None)
@given(st.text("$\\_%{}^a<", min_size=1))
@example("noise_$a_b_c$ 5%.txt")
def test_a_name_is_shown_as_it_is_written(name):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        image = saving.image_of(figure_with(text.literal(name)), "svg")
    assert [node.text for node in ElementTree.fromstring(image).findall(".//{*}text")] == [name]


def test_only_a_label_holds_maths():
    with matplotlib.rc_context({"text.usetex": True}):
        assert text.literal("$a_b$ 5%") == r"\ensuremath{\$}a\_b\ensuremath{\$} 5\%"
        assert text.literal("|μ|<é\n") == r"\textbar{}\ensuremath{\mu}\textbar{}\textless{}\'{e} "
    assert text.label(r"$\tau_X$ in \$, N_eff") == r"$\tau_X$ in \$, $N_\mathrm{eff}$"
    assert text.label("5$") == r"5\$"


def test_a_bad_label_is_refused_in_one_line():
    with pytest.raises(FigureError, match=r"^the label \$\\tau_\\nonsense\$ cannot.*label=.*$"):
        text.require_labels([r"$\tau_\mathrm{X}$", r"$\tau_\nonsense$"])


@needs_latex
def test_latex_sets_any_name_and_a_label_with_its_own_commands():
    greek = "".join(chr(code) for code in range(ord("Α"), ord("ω") + 1))
    name = f'{greek} _a$b$ 5% <|> ±×≤°µ²⁻¹₀ é ß ą \\~^#&{{}}--"` 中 𝒫 ☉'
    with matplotlib.rc_context({"text.usetex": True}):
        content = text.literal(name) + text.label(r"$\tau_\textrm{X} Δρ$ [%]")
        assert saving.image_of(figure_with(content), "png").startswith(b"\x89PNG")
        with pytest.raises(FigureError, match=r"^.*LaTeX says: Undefined control sequence.*$"):
            text.require_labels([r"$\nonsense$"])
