"""Each refusal's advice, followed to the letter, gives the right value or another refusal.

A case is a list of attempts at one file. Each but the last is refused with the given words, and the
next attempt does what those words say. The last must give the right value, without a warning.
"""

import re
from typing import NamedTuple

import pytest
from sample_files import GHZ_PER_INVERSE_CM, NOISE, NU, POWER, RATE, K, Z, rows

from distvis import DistvisError, experiments, heating
from tolerances import approx


class Attempt(NamedTuple):
    text: str
    options: dict
    advice: str = ""


def table(header, *columns):
    return f"{header}\n" + rows(*columns, separator=",")


def with_options(text, *steps):
    """Attempts at one text. The steps alternate between options and the advice that they get."""
    return [Attempt(text, *steps[place : place + 2]) for place in range(0, len(steps), 2)]


def with_edit(text, advice, edited, **options):
    return [Attempt(text, options, advice), Attempt(edited, options)]


def follow(attempts, read, path):
    for text, options, advice in attempts[:-1]:
        path.write_text(text)
        with pytest.raises(DistvisError, match=re.escape(advice)):
            read(path, **options)
    path.write_text(attempts[-1].text)
    return read(path, **attempts[-1].options)


GOOD = table("z,dQ/dz", Z, RATE)
PER_LN_Z = RATE * (1 + Z)
HEATING = {
    "no header": with_options(rows(Z, RATE), {}, "give per='z'", {"per": "z"}),
    "no kind": with_options(table("z,q", Z, PER_LN_Z), {}, "that per='lnz'", {"per": "lnz"}),
    "other per": with_options(table("z,dQ/dlnz", Z, PER_LN_Z), {"per": "z"}, "leave out per", {}),
    "bad per": with_options(GOOD, {"per": "t"}, "must be 'z' or 'lnz'", {"per": "z"}),
    "bad decimal": with_options(GOOD, {"decimal": ";"}, "must be '.' or ','", {"decimal": "."}),
    "from zero": with_options(GOOD, {"column": 1}, "one of [2]", {"column": 2}),
    "z from zero": with_options(GOOD, {"z_column": 0}, "counted from 1", {"z_column": 1}),
    "many columns": with_options(
        rows(2 * RATE, Z, RATE),
        *({}, "column= (--column), and the redshift with z_column="),
        *({"column": 3, "z_column": 2}, "give per='z'"),
        {"column": 3, "z_column": 2, "per": "z"},
    ),
    "two rates": with_options(
        table("z,dQ/dz,dQ/dlnz", Z, RATE, RATE), {}, "choose with column=", {"column": 2}
    ),
    "time first": with_options(
        table("t [s],V2,dQ/dz", 1 / Z, Z, RATE), {}, "with z_column=", {"z_column": 2}
    ),
    "1+z": with_edit(
        table("1+z,dQ/dz", 1 + Z, RATE), "convert it to the redshift and name it 'z'", GOOD
    ),
    "unit": with_edit(table("z,dQ/dz [%]", Z, 100 * RATE), "and name it 'dQ/dz'", GOOD),
    "unit in a comment": with_edit(
        table("# q in erg/s\nz,q", Z, 7 * RATE), "delete what comments say of it", GOOD
    ),
    "both marks": with_edit(
        GOOD.replace(",", ";").replace("1500.5", "1500,5"), "use one", GOOD.replace(",", ";")
    ),
    "commas twice": with_edit(
        "z,dQ/dz\n" + rows(Z, [f"{rate:.3e}" for rate in RATE], separator=",").replace(".", ","),
        "save it with semicolons",
        GOOD.replace(",", ";").replace(".", ","),
    ),
    "footer": with_edit(f"{GOOD}the,end\n", "start the line with #", f"{GOOD}#the,end\n"),
    "title": with_edit(
        "Table 1\n" + rows(Z, RATE), "start the line with #", "#Table 1\n" + rows(Z, RATE), per="z"
    ),
    "one line": with_edit(GOOD.replace("\n", " " * 5000), "a line of its own", GOOD),
}


@pytest.mark.parametrize("case", HEATING)
def test_heating(tmp_path, case):
    history = follow(HEATING[case], heating.read, tmp_path / "heating.csv")
    assert history.rate(Z) == approx(RATE, rel=1e-10)


def test_heating_by_a_power(tmp_path):
    named = table("z,dE/dt [W/m^3]", Z, RATE)
    attempts = [
        Attempt(table("z,watts_in", Z, RATE), {}, "name it 'dE/dt [W/m^3]'"),
        Attempt(named, {"per": "z"}, "leave out per"),
        Attempt(named, {}),
    ]
    history = follow(attempts, heating.read, tmp_path / "heating.csv")
    assert history.rate(Z) == approx(heating.Power(Z, RATE).rate(Z), rel=1e-10)


@pytest.mark.parametrize(
    ("advice", "mark", "z"), [("',' for decimals", ",", 1.5), ("'.' for thousands", ".", 1500)]
)
def test_the_decimal_mark(tmp_path, advice, mark, z):
    attempts = with_options("z;dQ/dz\n1,500;2\n2,500;3\n", {}, advice, {"decimal": mark})
    assert follow(attempts, heating.read, tmp_path / "heating.csv").rate(z) == approx(2)


WAVENUMBERS = NU / GHZ_PER_INVERSE_CM
KILO, PER_CM = {"unit": "kJy/sr"}, {"frequency_unit": "1/cm"}
GOOD_NOISE = table("nu [GHz],noise [Jy/sr]", NU, NOISE)
NOISES = {
    "wavenumber": with_options(
        table("wavenumber,noise", WAVENUMBERS, NOISE), {}, "frequency_unit=", PER_CM
    ),
    "mega or milli": with_options(
        table("nu,noise [mjy/sr]", NU, NOISE / 1e6), {}, "give unit=", {"unit": "MJy/sr"}
    ),
    "bad unit": with_options(rows(NU, NOISE / 1e3), {"unit": "uK"}, "'kJy/sr'", KILO),
    "bad frequency unit": with_options(
        rows(WAVENUMBERS, NOISE), {"frequency_unit": "cm"}, "'1/cm'", PER_CM
    ),
    "clash": with_options(GOOD_NOISE, KILO, "leave out unit", {}),
    "frequency clash": with_options(GOOD_NOISE, PER_CM, "leave out frequency_unit", {}),
    "many columns": with_options(
        rows(2 * NU, NU, NOISE), {}, "with column=", {"column": 3, "frequency_column": 2}
    ),
    "wavelength first": with_options(
        table("lambda [mm],V2,noise", 300 / NU, NU, NOISE),
        *({}, "frequency_column="),
        {"frequency_column": 2, "column": 3},
    ),
    "wavelength": with_edit(table("lambda,noise", 300 / NU, NOISE), "'nu [GHz]'", GOOD_NOISE),
    "temperature": with_edit(table("nu,noise [uK]", NU, NOISE / 9), "'noise [Jy/sr]'", GOOD_NOISE),
    "temperature beside": with_options(
        table("nu,noise [uK],V3", NU, NOISE / 9, NOISE), {}, "column=", {"column": 3}
    ),
}


@pytest.mark.parametrize("case", NOISES)
def test_noise(tmp_path, case):
    experiment = follow(NOISES[case], experiments.read, tmp_path / "noise.csv")
    assert experiment.channels == approx(NU, rel=1e-10)
    assert experiment.noise == approx(NOISE, rel=1e-10)


GOOD_SPECTRUM = table("k [1/Mpc],P", K, POWER)
PROSE = "# the wavenumbers are in h/Mpc"
SPECTRA = {
    "needs h": with_options(table("k [h/Mpc],P", K / 0.7, POWER), {}, "give h=", {"h": 0.7}),
    "needs no h": with_options(GOOD_SPECTRUM, {"h": 0.7}, "leave out h", {}),
    "h in prose": with_options(table(PROSE, K / 0.7, POWER), {}, "give h=", {"h": 0.7}),
    "not k": with_edit(table("k/k0,P", K / 0.05, POWER), "name it 'k [1/Mpc]'", GOOD_SPECTRUM),
    "k elsewhere": with_options(
        table("N_efolds,V2,P", -K, K, POWER),
        *({}, "k_column="),
        {"k_column": 2, "column": 3},
    ),
    "not P": with_edit(table("k,P/A_s", K, POWER / 2.1e-9), "and name it 'P'", GOOD_SPECTRUM),
    "tensors": with_options(
        table("k,P_t,P_s", K, POWER / 9, POWER), {"column": 2}, "with column=", {"column": 3}
    ),
    "many columns": with_options(
        rows(POWER, K, POWER), {}, "with k_column=", {"column": 3, "k_column": 2}
    ),
}


@pytest.mark.parametrize("case", SPECTRA)
def test_spectra(tmp_path, case):
    read = follow(SPECTRA[case], heating.read_spectrum, tmp_path / "spectrum.csv")
    expected = heating.AcousticDamping(spectrum=(K, POWER))
    assert read.rate([1e4, 1e6]) == approx(expected.rate([1e4, 1e6]), rel=1e-6)
