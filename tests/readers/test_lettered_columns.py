"""Names of columns that look like something that they are not."""

import pytest

from distvis import DistortionWarning, HeatingError, heating
from tolerances import approx


def test_a_column_called_a(tmp_path):
    path = tmp_path / "sheet.csv"
    path.write_text("A,rate\n1e4,1e-12\n1e5,1e-13\n")
    with pytest.warns(DistortionWarning, match="'A', is read as the redshift"):
        assert heating.read(path, per="z").rate(1e5) == approx(1e-13)
    path.write_text("a,rate\n1e-5,1e-12\n1e-4,1e-13\n")
    with pytest.raises(HeatingError, match="scale factor"):
        heating.read(path, per="z")


def test_a_rate_that_is_divided_by_one_plus_z_is_not_taken_as_multiplied(tmp_path):
    path = tmp_path / "rate.csv"
    path.write_text("z,dQ/(dz (1+z))\n1e4,1e-12\n1e5,1e-13\n")
    with pytest.raises(HeatingError, match="does not say what the rate is"):
        heating.read(path)
