"""Draw the maps in docs/scans.md from the studies in examples/studies."""

import sys
from pathlib import Path

from distvis import scans
from distvis.pipeline.scan.study_files import load_study, make_study

ROOT = Path(__file__).resolve().parents[1]
STUDIES = ROOT / "examples" / "studies"
FIGURES = ROOT / "docs" / "figures"


def draw_study(file):
    """Run the study in ``file`` on one core, and save its figure."""
    study = make_study(load_study(file), file.parent)
    scan = scans.run(
        study.source,
        {axis.name: axis.values for axis in study.axes},
        study.experiments,
        study.cosmology,
        background=study.background,
    )
    FIGURES.mkdir(exist_ok=True)
    scan.plot(FIGURES / f"scan_{file.stem}.png")
    return scan


def main(names=()):
    """Draw the studies with these ``names``, or all of them."""
    for file in sorted(STUDIES.glob("*.yaml")):
        if not names or file.stem in names:
            draw_study(file)


if __name__ == "__main__":
    main(sys.argv[1:])
