"""Axes that name their source, such as "2.mass"."""

import numpy as np
import pytest

from distvis import heating, scans
from scan_models import Flash, quiet_scan
from tolerances import approx

# A flash releases 1e-6 × mass² / age.
PAIR = 2 * Flash() + Flash()


@pytest.fixture(scope="module")
def scan():
    return quiet_scan(PAIR, {"mass": [1, 3], "2.mass": ["1eV", "4eV"], "2.factor": [1, 5]})


def test_each_axis_changes_its_own_source(scan):
    first, second, factor = np.meshgrid([1, 3], [1, 4], [1, 5], indexing="ij")
    assert scan["energy"] == approx(1e-6 * (2 * first**2 + factor * second**2), rel=1e-12)


def test_saving_looking_up_and_drawing(scan, tmp_path):
    scan.save(tmp_path / "pair.nc")
    opened = scans.open(tmp_path / "pair.nc")
    assert list(opened.axes) == ["mass", "2.mass", "2.factor"]
    assert opened.at(mass=1, **{"2.mass": 4, "2.factor": 5})["energy"] == approx(82e-6)
    assert opened.to_xarray()["energy"].dims == tuple(opened.axes)
    curve = opened.select(mass=3, **{"2.factor": 1})
    assert curve["energy"] == approx([19e-6, 34e-6])
    assert curve.plot(tmp_path / "pair.svg").axes[0].get_xlabel() == "mass [eV] of source 2"
    with pytest.raises(ValueError, match=r"as in \*\*\{'2.factor': 1.0\}"):
        opened.plot()


def test_a_source_by_its_name_and_the_factor_on_a_single_one():
    scan = quiet_scan(Flash() + heating.Burst(1e5, 1e-6), {"burst.energy": [1e-6, 2e-6]}, [])
    assert scan["energy"] == approx([2e-6, 3e-6])
    assert quiet_scan(Flash(), {"factor": [1, 3]}, [])["energy"] == approx([1e-6, 3e-6])


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["mass", "1.mass"], "the same parameter"),
        (["flash.mass"], "more than one source"),
        (["factor"], "more than one source"),
        (["3.mass"], "no parameter"),
    ],
)
def test_an_unclear_address_is_refused(names, message):
    with pytest.raises(ValueError, match=message):
        scans.run(PAIR, {name: [1] for name in names})
