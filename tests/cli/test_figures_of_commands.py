"""A figure never holds back a command's results."""

import json
from pathlib import Path

import matplotlib
import pytest
from matplotlib.figure import Figure

DECAY = "--source decay fraction=1e-5 lifetime=1e9"
MISLABELLED = """
from dataclasses import dataclass
from pathlib import Path
import distvis

@dataclass(frozen=True)
class Model(distvis.heating.Source):
    size: float = distvis.parameter(amplitude=True)
    tau: float = distvis.parameter(label=r"$\\tau_\\nonsense{X}$")

    def instant_releases(self, background):
        Path("worked").touch()
        return [3e5], [self.size]
"""


@pytest.mark.parametrize(
    ("command", "key"),
    [
        (f"distortion {DECAY} --spectrum saved", "mu"),
        (f"forecast {DECAY} --output saved", "errors"),
        ("limit --source decay --scan lifetime 1e9 1e10 2 --csv saved", 1),
    ],
)
def test_results_come_before_a_figure_that_fails(run, monkeypatch, command, key):
    def fail(*_, **__):
        raise RuntimeError("latex was not able to process:\n\n! Emergency stop.\nl.8")

    monkeypatch.setattr(Figure, "savefig", fail)
    output = run(f"{command} --json --plot figure.png", status=1)
    assert json.loads(output.out)[key] and Path("saved").read_text()
    assert output.err.endswith(
        "distvis: error: cannot draw figure.png: LaTeX says: Emergency stop; "
        "the results themselves are complete\n"
    )


@pytest.mark.parametrize("command", ["forecast {} tau=1", "limit {} --scan tau 1 2 2"])
def test_a_bad_label_is_found_before_the_work(run, command):
    Path("mislabelled.py").write_text(MISLABELLED)
    line = command.format("--source mislabelled.py:Model size=1e-6")
    assert "cannot be typeset" in run(f"{line} --plot figure.png", status=1).err
    assert not Path("worked").exists()


def test_the_name_of_a_noise_file_is_text(run):
    name = "noise_$a_b_c$ 5%.txt"
    Path(name).write_text("".join(f"{nu} 5\n" for nu in range(45, 616, 30)))
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        run(f"forecast {DECAY} --experiment '{name}' --plot a.svg --signal-plot b.svg")
    assert all(f"{name}</text>" in Path(image).read_text() for image in ("a.svg", "b.svg"))
