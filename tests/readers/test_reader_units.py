"""The readers' units, against astropy's."""

import pytest

from distvis.readers.headers.units import Measure, parse_unit, units_named_in
from tolerances import approx

u = pytest.importorskip("astropy.units")

UNITS = {
    Measure.FREQUENCY: ["Hz", "kHz", "MHz", "GHz", "THz", "1/cm", "1/m", "1/mm"],
    Measure.INTENSITY: [
        *("Jy/sr", "kJy/sr", "MJy/sr", "mJy/sr", "uJy/sr"),
        *("W/(m2 Hz sr)", "nW/(m2 GHz sr)", "erg/(s cm2 Hz sr)"),
    ],
    Measure.POWER_PER_VOLUME: ["W/m3", "W/cm3", "erg/(s cm3)", "MeV/(yr m3)", "meV/(s cm3)"],
    Measure.WAVENUMBER: ["1/Mpc", "1/Gpc", "1/kpc"],
}


@pytest.mark.parametrize("style", ["generic", "fits", "cds", "unicode", "latex_inline", "ogip"])
@pytest.mark.parametrize("measure", UNITS, ids=lambda measure: measure.name)
def test_units_as_astropy_writes_them(measure, style):
    for name in UNITS[measure]:
        unit = u.Unit(name)
        parsed = parse_unit(unit.to_string(style))
        assert parsed.measure == measure, name
        expected = unit.to(measure.value, equivalencies=u.spectral())
        assert parsed.size == approx(expected, rel=1e-12), name


@pytest.mark.parametrize(
    "text", ["", "decay", "1/z", "10 MeV", "s-wave", "tau=1e8 s", "1+z", "per"]
)
def test_other_words_are_no_unit(text):
    assert parse_unit(text) is None


def test_the_unit_of_a_value_is_not_that_of_a_column():
    prose = "channels of 500 MHz, given in cm^-1 (noise: kJy/sr)"
    assert [unit.text for unit in units_named_in(prose, Measure.FREQUENCY)] == ["cm^-1"]
