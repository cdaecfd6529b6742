"""A name is understood whole, or a warning quotes the rest. The warning's advice then works."""

import json
import pickle
import re
import warnings

import numpy as np
import pandas
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from sample_files import NOISE, NU, POWER, RATE, K, Z, rows, write

from distvis import DistortionWarning, NoiseFileError, experiments, heating
from distvis.cli import main
from distvis.readers.headers import name_lines
from tolerances import approx


def read_heating(path, **options):
    return Z, heating.read(path, **options).rate(Z)


def read_spectrum(path, **options):
    spectrum = heating.read_spectrum(path, **options).spectrum
    return spectrum.k, spectrum(spectrum.k)


def read_noise(path, **options):
    experiment = experiments.read(path, **options)
    return experiment.channels, experiment.noise


READERS = {
    "z,dQ/dz": (read_heating, Z, RATE),
    "k,P": (read_spectrum, K, POWER),
    "nu,noise": (read_noise, NU, NOISE),
}


@pytest.mark.parametrize(
    ("clear", "place", "name", "unknown"),
    [
        ("z,dQ/dz", 0, "z (10^4)", "10^4"),
        ("z,dQ/dz", 0, "t_z", "t z"),
        ("z,dQ/dz", 1, "dQ/dz per baryon", "per baryon"),
        ("z,dQ/dz", 1, "dQ/dz (1e12)", "1e12"),
        ("z,dQ/dz", 1, "J dQ/dz", "J"),
        ("k,P", 0, "k_over_kstar", "over kstar"),
        ("k,P", 0, "k [Mpc]", "Mpc"),
        ("k,P", 0, "k_Hz", "Hz"),
        ("k,P", 1, "P_over_As", "over As"),
        ("k,P", 1, "Pnorm", "Pnorm"),
        ("k,P", 1, "P k^3", "^3"),
        ("k,P", 1, "kP", "kP"),
        ("k,P", 1, "ratio", "ratio"),
        ("k,P", 0, "k [dimensionless]", "dimensionless"),
        ("nu,noise", 0, "dimensionless frequency", "dimensionless"),
        ("nu,noise", 0, "freq_bin", "bin"),
        ("nu,noise", 1, "fivesigma", "fivesigma"),
        ("nu,noise", 1, "uK", "uK"),
        ("nu,noise", 1, "total [Jy/sr]", "total"),
        ("nu,noise", 1, "I_nu [Jy/sr]", "I"),
        ("nu,noise", 0, "nu_low", "low"),
        ("nu,noise", 0, "nu [10 GHz]", "10 GHz"),
        ("nu,noise", 1, "noise (5σ) [Jy/sr]", "5"),
        ("nu,noise", 1, "noise 95% CL", "95% CL"),
        ("nu,noise", 1, "sigma [sr/Jy]", "sr/Jy"),
        ("nu,noise", 1, "noise_uK_arcmin", "uK arcmin"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"column": 2}])
def test_the_unknown_part_is_quoted(tmp_path, clear, place, name, unknown, options):
    read, *columns = READERS[clear]
    names = clear.split(",")
    names[place] = name
    with pytest.warns(DistortionWarning, match=re.escape(f"'{unknown}' in its name")) as caught:
        read(write(tmp_path, ",".join(names), *columns), **options)
    names[place] = re.search("name it '(.*?)'", str(caught[0].message))[1]
    found = read(write(tmp_path, ",".join(names), *columns), **options)
    assert np.array(found) == approx(np.array(columns), rel=1e-10)


@given(
    clear=st.sampled_from(list(READERS)),
    place=st.sampled_from([0, 1]),
    form=st.sampled_from(["{}_{}", "{} ({})", "{} [{}]", "{} {}", "{}/{}", "{}*{}", "{1} {0}"]),
    extra=st.sampled_from(["3", "1e4", "x100", "norm", "star", "arb", "per foo", "squared"]),
)
def test_no_addition_to_a_name_goes_unnoticed(tmp_path_factory, clear, place, form, extra):
    read, *columns = READERS[clear]
    names = clear.split(",")
    names[place] = form.format(names[place], extra)
    path = write(tmp_path_factory.getbasetemp(), ",".join(names), *columns)
    with pytest.raises((DistortionWarning, ValueError)), warnings.catch_warnings(action="error"):
        read(path)


def test_a_unit_that_is_run_into_a_name(tmp_path):
    assert read_spectrum(write(tmp_path, "k_invkpc,P", K / 1e3, POWER))[0] == approx(K)


@pytest.mark.parametrize(
    ("header", "columns", "option"),
    [
        ("z_inj,z_dep,dQ/dz", (2 * Z, Z, RATE), "z_column"),
        ("z_i,z_mid,dQ/dz", (2 * Z, Z, RATE), "z_column"),
        ("z,dQ/dz,dQ/dz", (Z, 2 * RATE, RATE), "column"),
        ("k,P,P_R", (K, 2 * POWER, POWER), "column"),
        ("nu,freq,noise", (2 * NU, NU, NOISE), "frequency_column"),
        ("nu,error,noise", (NU, 2 * NOISE, NOISE), "column"),
    ],
)
def test_two_columns_that_fit_equally(tmp_path, header, columns, option):
    read, *expected = next(entry for key, entry in READERS.items() if key[0] == header[0])
    path = write(tmp_path, header, *columns)
    with pytest.warns(DistortionWarning, match=f"fits as well.*; {option}="):
        read(path)
    found = read(path, **{option: 3 if option == "column" else 2})
    assert np.array(found) == approx(np.array(expected), rel=1e-10)


def test_two_unnamed_columns_that_could_be_the_axis(tmp_path):
    path = write(tmp_path, "", np.log(K) + 5, K, POWER)
    with pytest.warns(DistortionWarning, match="k_column="):
        read_spectrum(path, column=3)
    assert read_spectrum(path, column=3, k_column=2)[0] == approx(K)


@pytest.mark.parametrize(
    ("header", "ghz"),
    [
        *((f"{edges},noise", 1) for edges in ("nu_low,nu_high", "fmin,fmax", "bandStart,bandEnd")),
        ("Lower edge (MHz),Upper edge (MHz),noise", 1e-3),
        ("# frequencies in THz\nfrom,to,noise", 1e3),
        ("# nu low nu high noise", 1),
    ],
)
def test_edges_give_centres_and_widths(tmp_path, header, ghz):
    path = write(tmp_path, header, 0.9 * NU / ghz, 1.1 * NU / ghz, NOISE)
    experiment = experiments.read(path)
    assert experiment.channels == approx(NU)
    assert experiment.width == approx(0.2 * NU)
    assert not experiments.read(path, width=0).width.any()


def test_edges_beside_a_centre(tmp_path):
    header, nu = "f_start,f_centre,f_end,sigma", np.arange(45, 616, 30)
    experiment = experiments.read(write(tmp_path, header, nu - 15, nu, nu + 15, 0 * nu + 5))
    # The value is from an independent implementation. Without the widths it would be 1.180e-8.
    assert experiment.fit("mu").errors == approx([1.188e-8], rel=1e-3)
    with pytest.warns(DistortionWarning, match="not midway"):
        experiments.read(write(tmp_path, header, nu - 15, nu - 9, nu + 15, 0 * nu + 5))


@pytest.mark.parametrize("edges", ["nu1,nu2", "nu0,nu1", "f1,f2", "nu_i,nu_f", "nu_l,nu_u"])
def test_edges_that_are_not_understood(tmp_path, edges):
    with pytest.warns(DistortionWarning) as caught:
        experiments.read(write(tmp_path, f"{edges},noise", 0.9 * NU, 1.1 * NU, NOISE))
    assert "name them 'nu_low' and 'nu_high'" in str(caught[0].message)


def test_one_end_of_a_range_of_redshifts(tmp_path):
    with pytest.warns(DistortionWarning, match="'z_f', fits as well"):
        heating.read(write(tmp_path, "z_i,z_f,dQ/dz", 2 * Z, Z, RATE))


@pytest.mark.parametrize("name", ["freq_width", "Bandwidth (GHz)", "Δν", "FWHM"])
def test_a_width_is_no_frequency_and_is_not_dropped_in_silence(tmp_path, name):
    path = write(tmp_path, f"{name},freq,noise", NU / 9, NU, NOISE)
    with pytest.warns(DistortionWarning, match="is not read.* give width="):
        assert not experiments.read(path).width.any()
    assert read_noise(path, width=0)[0] == approx(NU)


@pytest.mark.parametrize("name", ["beam width", "FWHM [arcmin]"])
def test_the_beam_is_no_band(tmp_path, name):
    assert read_noise(write(tmp_path, f"{name},freq,noise", 900 / NU, NU, NOISE))[0] == approx(NU)


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize(
    ("clear", "label"),
    [
        *(("k,P", label) for label in ("P/A_s", "Px1e9", "P over As", "in units of A_s")),
        *(("k,P", label) for label in ("P vs k/k_p", "sqrt(P)", "P(k)/A_s for my model")),
        *(("nu,noise", label) for label in ("in uK", "2 x noise", "noise relative to FIRAS")),
    ],
)
def test_a_label_with_a_scale_warns(tmp_path, clear, label, is_named):
    read, *columns = READERS[clear]
    path = write(tmp_path, f"# {label}\n{clear * is_named}", *columns)
    with pytest.warns(DistortionWarning, match=re.escape(repr(label))):
        assert np.array(read(path)) == approx(np.array(columns))


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize(
    ("clear", "title"),
    [
        *(("nu,noise", title) for title in ("noise curve", "2050 noise", "noise w/o dust")),
        *(("nu,noise", title) for title in ("https://example.org/noise/v2", "noise/v2.txt")),
        *(("k,P", title) for title in ("run_42", "spectrum of CAMB/CLASS", "k^3*P(k)/(2*pi^2)")),
        *(("k,P", title) for title in ("scalar and tensor spectrum", "in units of 1/Mpc")),
    ],
)
def test_a_title_causes_no_warning(tmp_path, clear, title, is_named):
    read, *columns = READERS[clear]
    path = write(tmp_path, f"# {title}\n{clear * is_named}", *columns)
    assert np.array(read(path)) == approx(np.array(columns))


@pytest.mark.parametrize(
    ("clear", "header"),
    [
        ("nu,noise", "Frequency bin [GHz],stderr"),
        ("nu,noise", "bin centre frequency,intensity error"),
        ("k,P", "k,dimensionless powerspectrum"),
        ("z,dQ/dz", "z [dimensionless],dQ/d(1+z)"),
    ],
)
def test_ordinary_names_cause_no_warning(tmp_path, clear, header):
    read, *columns = READERS[clear]
    assert np.array(read(write(tmp_path, header, *columns))) == approx(np.array(columns), rel=1e-10)


def test_a_printed_frame_with_an_index_and_a_unit(tmp_path):
    frame = pandas.DataFrame({"nu": NU, "noise (kJy/sr)": NOISE / 1e3})
    (tmp_path / "noise.txt").write_text(frame.to_string())
    assert np.array(read_noise(tmp_path / "noise.txt")) == approx(np.array([NU, NOISE]), rel=1e-4)


def test_numbered_bins_beside_the_frequency(tmp_path):
    path = write(tmp_path, "freq_bin,freq,noise", np.arange(1, 6), NU, NOISE)
    assert read_noise(path)[0] == approx(NU)


@pytest.mark.parametrize("comment", ["values in units of 1e-12", "heating in millionths of that"])
def test_a_factor_in_a_comment(tmp_path, comment):
    with pytest.warns(DistortionWarning, match=f"the file says '{comment}'"):
        heating.read(write(tmp_path, f"# {comment}\nz,dQ/dz", Z, RATE))


def test_a_long_log_is_not_searched_for_names(tmp_path, monkeypatch):
    """Each of these lines has hundreds of groupings into four names, which would take minutes."""
    log = "".join(f"# z {i}e3 step {i} heat {i}e-9 rate 2.{i} x_e 0.{i} done\n" for i in range(99))
    regrouped = []
    monkeypatch.setattr(name_lines, "combinations", lambda *how: regrouped.append(how) or [])
    heating.read(write(tmp_path, f"{log}z,dQ/dz,a1,b1", Z, RATE, Z, Z))
    assert not regrouped
    heating.read(write(tmp_path, f"{log}V1,V2,V3,V4", Z, RATE, Z, Z), per="z", z_column=1, column=2)
    assert 0 < len(regrouped) <= 20


@pytest.mark.parametrize(
    "footer", ["noise in kJy/sr", "GHz kJy/sr", "Note: the sensitivities are given in kJy/sr."]
)
def test_a_unit_below_the_rows(tmp_path, footer):
    path = tmp_path / "noise.txt"
    np.savetxt(path, np.c_[NU, NOISE / 1e3], header="nu noise", footer=footer)
    assert read_noise(path)[1] == approx(NOISE)


@pytest.mark.parametrize(
    "text",
    [
        "nu noise unit\n" + rows(NU, NOISE, ["kJy/sr"] * 5),
        "nu sky[kJy/sr] noise\n" + rows(NU, NOISE, NOISE),
        *(
            f"# {comment}\nnu noise\n" + rows(NU, NOISE)
            for comment in ("5-sigma depths", "errors in uK", "BUNIT = 'MJy/sr'", "noise: 95% CL")
        ),
    ],
)
def test_other_hints_at_a_unit_or_a_factor(tmp_path, text):
    (tmp_path / "noise.txt").write_text(text)
    with pytest.warns(DistortionWarning, match="is read as the 1σ noise in Jy/sr"):
        read_noise(tmp_path / "noise.txt")


@pytest.mark.parametrize(
    "writer", ["ecsv", "ipac", "mrt", "latex", "rst", "fixed_width", "commented_header", "rdb"]
)
def test_astropys_writers(tmp_path, writer):
    table = pytest.importorskip("astropy.table").Table({"nu": NU, "noise": NOISE / 1e3})
    if writer in ("ecsv", "ipac", "mrt", "latex"):
        table["nu"].unit, table["noise"].unit = "GHz", "kJy/sr"
    else:
        table.rename_column("noise", "noise [kJy/sr]")
    table.write(tmp_path / "noise.txt", format=f"ascii.{writer}")
    assert np.array(read_noise(tmp_path / "noise.txt")) == approx(np.array([NU, NOISE]))


FRAME = pandas.DataFrame({"nu": NU, "noise": NOISE})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *(("JSON", FRAME.to_json(orient=orient)) for orient in ("columns", "records", "values")),
        ("JSON", json.dumps(FRAME.to_dict("list"), indent=1)),
        *(
            ("YAML", yaml.dump(FRAME.to_dict("list"), default_flow_style=style, width=40))
            for style in (None, False)
        ),
        ("HTML", FRAME.to_html()),
        ("XML", '<?xml version="1.0"?>\n<rows>\n60 40.9\n80 41.6\n</rows>'),
        ("TOML", f"nu = {NU.tolist()}\nnoise = {NOISE.tolist()}"),
        ("FITS", b"SIMPLE  =                    T"),
        ("HDF5", b"\x89HDF\r\n\x1a\n"),
        ("pickle", pickle.dumps([1, 2])),
    ],
    ids=lambda value: value[:4] if isinstance(value, str) else "bytes",
)
def test_another_format_is_named(tmp_path, name, content):
    (tmp_path / "noise").write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(NoiseFileError, match=f"it is in .*{name}.* save it as CSV"):
        experiments.read(tmp_path / "noise")


def test_an_object_shows_how_its_file_was_read(tmp_path):
    objects = {
        "column 1, 'dQ/dlnz', is read as (1+z) d(Q/rho_gamma)/dz; column 2, 'z',": heating.read(
            write(tmp_path, "dQ/dlnz,z", RATE, Z)
        ),
        "power per volume in W/cm^3": heating.read(write(tmp_path, "z,P [W/cm^3]", Z, RATE)),
        "column 1 is read as the wavenumber": heating.read_spectrum(write(tmp_path, "", K, POWER)),
        "noise in kJy/sr": experiments.read(write(tmp_path, "", NU, NOISE), unit="kJy/sr"),
    }
    for words, read in objects.items():
        assert words in read.columns_read
        assert read.columns_read in repr(pickle.loads(pickle.dumps(read)))
    assert read.clone(free=[]).columns_read == read.columns_read
    assert not read.clone(noise=1.0).columns_read


def test_the_shell_says_how_a_file_was_read(tmp_path, capsys):
    nu = np.arange(45, 616, 30)
    path = write(tmp_path, "nu,noise [kJy/sr]", nu, 0 * nu + 5)
    source = ["--source", "decay", "fraction=1e-5", "lifetime=1e9"]
    assert main(["limit", *source, "--experiment", str(path), "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)
    assert printed.err.count(f"distvis: note: {path}: {experiments.read(path).columns_read}\n") == 1
