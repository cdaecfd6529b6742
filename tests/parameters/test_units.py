"""The table of units and its parser, against astropy's."""

import pytest

from distvis import heating
from distvis.errors import HeatingError
from distvis.parameters.declaration import Parameter
from distvis.parameters.text_values import parsed_value
from distvis.parameters.units import parse_unit, units_like
from tolerances import approx

u = pytest.importorskip("astropy.units")
constants = pytest.importorskip("astropy.constants")


@pytest.mark.parametrize("target", ["s", "eV", "1/GeV", "g", "nG", "1/Mpc", "GHz", "K", "Jy", "W"])
def test_every_symbol_has_astropys_size(target):
    equivalencies = u.spectral() if target == "GHz" else u.mass_energy() + u.temperature_energy()
    names = units_like(target)
    assert target in names
    assert len(names) > 1
    for name in names:
        expected = u.Unit(name).to(target, equivalencies=equivalencies)
        assert parse_unit(name).size_in(target) == approx(expected, rel=1e-7), name


def test_a_header_can_give_an_expansion_rate_or_a_temperature():
    expected = {name: u.Unit(name).to("1/s") for name in ("1/Gyr", "km s-1 Mpc-1")}
    expected["km/s/Mpc"] = expected["km s-1 Mpc-1"]
    expected["1/Mpc"] = (constants.c / u.Mpc).to_value("1/s")
    for name, size in expected.items():
        assert parse_unit(name, loosely=True).size_in("1/s") == approx(size, rel=1e-12)
    for name in ("K", "eV", "keV", "MeV"):
        kelvin = u.Unit(name).to("K", equivalencies=u.temperature_energy())
        assert parse_unit(name, loosely=True).size_in("K") == approx(kelvin, rel=1e-12)


@pytest.mark.parametrize("name", ["fb", "pb", "mb", "barn"])
def test_a_cross_section_may_be_in_barns(name):
    expected = u.Unit(name.removesuffix("arn") + "arn").to("cm2")
    assert heating.Scattering("1MeV", f"2{name}").cross_section == approx(2 * expected, rel=1e-12)
    assert parse_unit("b", loosely=True) is None  # in a header it marks the baryons


@pytest.mark.parametrize("per", ["/c2", "/c^2", "/c²", "/c**2", " / c^2", " c^-2", " c⁻²"])
def test_a_mass_may_be_over_c_squared(per):
    assert heating.Particle(mass=f"1 GeV{per}").mass == 1
    assert heating.Scattering(mass=f"30keV{per}").mass == 30000


def test_a_mass_in_any_multiple_of_the_electronvolt_takes_astropys_masses():
    assert heating.Particle(mass=2 * u.MeV / constants.c**2).mass == approx(2e-3, rel=1e-12)


def test_a_prefix_is_exact():
    assert parsed_value(Parameter("mass", unit="eV"), "30 keV") == 30000


@pytest.mark.parametrize(
    ("unit", "text"),
    [
        *(("eV", "1 mev"), ("1/GeV", "1 GeV"), ("1/Mpc", "1 h/Mpc"), ("K", "1 J")),
        *(("eV", f"1 eV/{text}") for text in ("c", "c3", "c22", "cm2", "c^-2")),
        *(("s", text) for text in ("1/s", "1 (s", "1 -s", "2.5.s")),
    ],
)
def test_a_value_must_spell_its_unit_exactly(unit, text):
    with pytest.raises(HeatingError, match="cannot be in"):
        parsed_value(Parameter("x", unit=unit), text)


def test_a_constructor_takes_text():
    assert heating.Decay("1e-5", "1yr") == heating.Decay(1e-5, 365.25 * 86400)
    with pytest.raises(HeatingError, match=r"Decay: lifetime .* cannot be in 'eV'"):
        heating.Decay(1e-5, "1 eV")
    with pytest.raises(HeatingError, match="unphysical"):
        heating.Decay(1e-5, "-1yr")
