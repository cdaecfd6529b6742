"""The readers' units, against astropy's."""

import pytest

from distvis.readers.headers.names import understand
from distvis.readers.headers.units import mentions
from distvis.readers.headers.vocabulary import FREQUENCY, NOISE, POWER, WAVENUMBER
from tolerances import approx

u = pytest.importorskip("astropy.units")

UNITS = {
    FREQUENCY: ["Hz", "kHz", "MHz", "GHz", "THz", "1/cm", "1/m", "1/mm"],
    NOISE: [
        *("Jy/sr", "kJy/sr", "MJy/sr", "mJy/sr", "uJy/sr"),
        *("W/(m2 Hz sr)", "nW/(m2 GHz sr)", "erg/(s cm2 Hz sr)"),
    ],
    POWER: ["W/m3", "W/cm3", "erg/(s cm3)", "MeV/(yr m3)", "meV/(s cm3)"],
    WAVENUMBER: ["1/Mpc", "1/Gpc", "1/kpc"],
}


@pytest.mark.parametrize("style", ["generic", "fits", "cds", "unicode", "latex_inline", "ogip"])
@pytest.mark.parametrize("kind", UNITS, ids=lambda kind: kind.units[0])
def test_units_as_astropy_writes_them(kind, style):
    for name in UNITS[kind]:
        unit = u.Unit(name)
        said = understand(f"[{unit.to_string(style)}]", kind)
        assert said.is_whole, name
        expected = unit.to(kind.units[0], equivalencies=u.spectral())
        assert said.unit.size == approx(expected, rel=1e-12), name


@pytest.mark.parametrize("text", ["1/cm-1", "inv cm-1", "cm_inv", "icm", "/cm", "per cm"])
def test_any_sign_of_division_makes_a_length_a_wavenumber(text):
    said = understand(f"nu[{text}]", FREQUENCY)
    assert said.is_whole
    assert said.unit.size == approx(29.9792458)


@pytest.mark.parametrize("text", ["", "decay", "1/z", "10 MeV", "s-wave", "1+z", "per", "from GHz"])
def test_other_words_name_no_unit(text):
    assert not mentions(text)
