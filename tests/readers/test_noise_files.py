"""Noise files as people and other codes write them."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sample_files import GHZ_PER_INVERSE_CM, NOISE, NU, rows, write

from distvis import DistortionWarning, NoiseFileError, experiments
from tolerances import approx

WAVENUMBERS = NU / GHZ_PER_INVERSE_CM


def assert_instrument(path, **options):
    experiment = experiments.read(path, **options)
    assert experiment.channels == approx(NU, rel=1e-10)
    assert experiment.noise == approx(NOISE, rel=1e-10)


@pytest.mark.parametrize(
    ("header", "ghz", "jansky"),
    [
        ("", 1, 1),
        ("nu [GHz], sigma [kJy/sr]", 1, 1e3),
        ("freq_Hz, noise [W/m^2/Hz/sr]", 1e-9, 1e26),
        ("PIXIE sensitivity", 1, 1),
        ("nu/THz, sigma/(kJy/sr)", 1e3, 1e3),
        ("wavenumber [1/cm], rms [Jy/sr]", GHZ_PER_INVERSE_CM, 1),
        ("nu [1/cm], noise [Jy/sr]", GHZ_PER_INVERSE_CM, 1),
        ("freqTHz, noise [MJy/sr]", 1e3, 1e6),
        ("nu, noise [mJy/sr]", 1, 1e-3),
    ],
)
def test_a_file_of_pixie_gives_its_errors(tmp_path, header, ghz, jansky):
    columns = np.column_stack([np.arange(30, 1006, 15) / ghz, np.full(66, 5 / jansky)])
    np.savetxt(tmp_path / "noise.csv", columns, delimiter=",", header=header)
    errors = experiments.read(tmp_path / "noise.csv", width=15).fit("mu", "y").errors
    assert errors == approx([1.374e-8, 1.2005e-9], rel=2e-3)  # as in the tests of forecasts


@pytest.mark.parametrize(
    "header",
    [
        "# frequency   sigma\n# cm^-1       kJy/sr",
        "# frequency sigma\n# ---- -----\n# (cm^-1) (kJy/sr)",
        "frequency,sigma\n[1/cm],[kJy/sr]",
        "# cm^-1 kJy/sr",
        "# units: cm^-1, kJy/sr",
        "# Frequencies are in cm^-1 and the errors in kJy/sr",
        "# Centre frequency [1/cm] 1 sigma noise [kJy/sr]",
        "nu,noise\nfloat,float\n1/cm,kJy/sr",
        "# nu in cm^-1, sigma in kJy/sr\n# nu sigma",
        "# nu: cm^-1\n# sigma: kJy/sr\n# nu sigma",
        "# frequency [cm^-1] noise level [kJy/sr]",
        "# col 1: nu (cm⁻¹), col 2: sigma (kJy sr⁻¹)",
        "# The first column is the frequency in cm^-1\n# The second column is the noise in kJy/sr",
        "# 1) the channels' frequency in 1/cm, and\n# 2) their error in 10^-23 W/(m^2 Hz sr).",
        "# Column 1 = frequency of a channel,\n#       units = cm^-1\n"
        "# Column 2 = error (1-sigma) from the\n#       second flight, units = kJy/sr",
        "# - {name: nu, unit: 1 / cm, datatype: float64}\n"
        "# - {name: sigma, unit: kJy / sr, datatype: float64}\nnu sigma",  # astropy's ECSV
    ],
)
def test_units_wherever_a_header_gives_them(tmp_path, header):
    path = write(tmp_path, header, WAVENUMBERS, NOISE / 1e3)
    assert_instrument(path)
    assert_instrument(path, unit="kJy/sr")
    assert_instrument(path, frequency_unit="1/cm")


@given(
    frequency=st.sampled_from([("GHz", 1), ("Hz", 1e-9), ("THz", 1e3), ("cm^-1", 29.9792458)]),
    noise=st.sampled_from([("Jy/sr", 1), ("MJy/sr", 1e6), ("erg/s/cm^2/Hz/sr", 1e23)]),
    form=st.sampled_from(["{} [{}]", "{} ({})", "{} in {}", "{}_{}", None]),
    noise_first=st.booleans(),
)
def test_any_units_in_the_header_or_as_options(
    tmp_path_factory, frequency, noise, form, noise_first
):
    columns = [NU / frequency[1], NOISE / noise[1]]
    if form:
        names, options = [form.format("nu", frequency[0]), form.format("sigma", noise[0])], {}
    else:
        names = ["V1", "V2"]
        options = {"frequency_unit": frequency[0], "unit": noise[0]}
        options["frequency_column"] = 2 if noise_first else 1
    order = slice(None, None, -1 if noise_first else 1)
    path = write(tmp_path_factory.mktemp("noise"), ",".join(names[order]), *columns[order])
    assert_instrument(path, **options)


def test_the_one_column_named_as_a_noise_is_chosen(tmp_path):
    header = "nu [GHz],monopole [MJy/sr],uncertainty [kJy/sr],galaxy [kJy/sr]"
    assert_instrument(write(tmp_path, header, NU, 3 * NOISE, NOISE / 1e3, 2 * NOISE))


def test_a_line_of_counts_is_no_channel(tmp_path):
    assert_instrument(write(tmp_path, "# nu [GHz] noise [Jy/sr]\n5 2", NU, NOISE))
    assert_instrument(write(tmp_path, "5", NU, NOISE))
    assert_instrument(write(tmp_path, "# nu sigma count\n5 3", NU, NOISE, NU / 9))
    with pytest.warns(DistortionWarning, match="'43 2', is read as a row"):
        experiments.read(write(tmp_path, "43 2", NU, NOISE))


def test_a_channel_that_looks_like_counts_is_kept(tmp_path):
    path = tmp_path / "noise.dat"
    path.write_text(rows(range(30, 481, 15), [2] * 31))
    with pytest.warns(DistortionWarning, match="'30 2', is read as a row"):
        assert experiments.read(path).channels[0] == 30


@pytest.mark.classy
def test_the_detector_file_of_class_is_firas():
    classy = pytest.importorskip("classy")
    path = Path(classy.__file__).parent / "external" / "distortions" / "FIRAS_nu_delta_I.dat"
    read = experiments.read(path)
    assert read.channels == approx(experiments.FIRAS.channels, rel=3e-3)
    assert read.noise == approx(experiments.FIRAS.noise, rel=1e-6)


@pytest.mark.parametrize(
    "header",
    [
        *(f"{nu} noise" for nu in ("wavelength", "x", "energy", "time")),
        *(f"{nu} noise" for nu in ("omega", "lambda[mm]", "log_nu", "nu/nu0")),
        *(f"nu {noise}" for noise in ("noise[uK]", "log_noise", "sigma^2", "ivar", "noise in uK")),
        *(f"nu {noise}" for noise in ("weight", "NET", "dT/T", "noise*1e3")),
        *(f"nu noise[{unit}]" for unit in ("Jy/beam", "Jy/sr/rtHz", "nW/m^2/sr", "mK_RJ")),
    ],
)
def test_a_file_of_something_else_is_refused(tmp_path, header):
    with pytest.raises(NoiseFileError, match="convert it"):
        experiments.read(write(tmp_path, f"# {header}", NU, NOISE))


def test_a_noise_of_unknown_meaning_warns_unless_that_is_its_unit(tmp_path):
    path = write(tmp_path, "# nu noise[kilo]", NU, NOISE / 1e3)
    with pytest.warns(DistortionWarning, match="'kilo' in its name is not understood"):
        experiments.read(path)
    assert_instrument(path, unit="kJy/sr")


def test_a_tiny_noise_is_in_si_units(tmp_path):
    with pytest.warns(DistortionWarning, match="read in W/m") as caught:
        assert_instrument(write(tmp_path, "", NU, NOISE * 1e-26))
    assert caught[0].filename == __file__  # the warning points at the user's own line


@pytest.mark.parametrize(
    "comment",
    [
        *("dust at 353 GHz: 1.4 MJy/sr", "1 Jy = 1e-26 W/m^2/Hz", "lifetime in units of s"),
        *("nu: converted from cm^-1", "nu is the middle of each band", "a test"),
        *("sigma = NEP / sqrt(t)", "sigma: with dust at 1.4 MJy/sr"),
    ],
)
def test_free_text_is_no_header(tmp_path, comment):
    assert_instrument(write(tmp_path, f"# {comment}", NU, NOISE))
    assert_instrument(write(tmp_path, f"# {comment}\n# nu sigma", NU, NOISE))


def test_free_text_that_may_give_the_unit_warns(tmp_path):
    with pytest.warns(DistortionWarning, match="is read as the 1σ noise in Jy/sr"):
        assert_instrument(write(tmp_path, "# the sky is given elsewhere, in MJy/sr", NU, NOISE))


def test_scale_multiplies_the_noise(tmp_path):
    assert_instrument(write(tmp_path, "", NU, NOISE / 3), scale=3)


def test_bad_values_name_the_file(tmp_path):
    with pytest.raises(NoiseFileError, match=r"sample.txt: line 3: the noise must be positive"):
        experiments.read(write(tmp_path, "nu,noise", [30, 45], [5, 0]))
    with pytest.raises(NoiseFileError, match=r"sample.txt: .*GHz"):
        experiments.read(write(tmp_path, "nu,noise", NU * 1e9, NOISE))
