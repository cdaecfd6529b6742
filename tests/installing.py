"""Install the package with no network, beside only what it declares."""

import subprocess
import sys
from importlib import metadata

from packaging.requirements import Requirement

from builds import ROOT


def pip(*arguments):
    offline = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([sys.executable, "-m", "pip", *arguments, *offline], check=True)


def environment(folder, package, extra):
    """A fresh environment with ``package``, and links to just the dependencies that it declares."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    (site,) = folder.glob("lib/python*/site-packages")
    pip("install", "--target", site, package)
    wanted, seen = [("distvis", extra)], set()
    while wanted:
        if (entry := wanted.pop()) in seen:
            continue
        seen.add(entry)
        name, extra = entry
        found = next(metadata.distributions(name=name, path=[str(site), *sys.path]))
        for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(found.locate_file(top))
        for needed in map(Requirement, found.requires or []):
            if not needed.marker or needed.marker.evaluate({"extra": extra}):
                wanted += [(needed.name, one) for one in needed.extras or [""]]
    return folder / "bin" / "python"


def wheel(folder):
    pip("wheel", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))
