"""Heating files as people save them."""

import gzip
import io
import re
import warnings
import zipfile
from functools import partial

import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_files import RATE, Z, rows

from distvis import DistortionWarning, DistvisError, HeatingError, experiments, heating
from tolerances import approx


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "heating.txt"

    def from_content(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return heating.read(path, **options)

    return from_content


@given(
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    exponent=st.sampled_from("eEdD"),
    names=st.sampled_from([("z", "dQ/dz"), ("Redshift", "d(Q/rho)/dlnz"), ("z", "(1+z)*dQ/dz")]),
    case=st.sampled_from([str.upper, str.lower, str]),
    above=st.sampled_from([[], ["My heating, run 2"], ["# a comment", ""]]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
    line_end=st.sampled_from(["\n", "\r\n", "\n\n"]),
    order=st.sampled_from([1, -1]),
)
@settings(max_examples=300)
def test_any_dialect(read, marks, exponent, names, case, above, encoding, line_end, order):
    separator, decimal = marks
    rate = RATE if names[1] == "dQ/dz" else RATE * (1 + Z)
    rows = [
        separator.join(
            f"{value:.12e}".replace(".", decimal).replace("e", exponent) for value in row
        )
        for row in np.c_[Z, rate][::order]
    ]
    text = line_end.join([*above, case(separator.join(names)), *rows, separator, ""])
    np.testing.assert_allclose(read(text.encode(encoding)).rate(Z), RATE, rtol=1e-10)


HEADER_PIECES = [
    *("z", "k", "nu", "P", "q", "dQ/dz", "d", "ln", "in", "is", "h", "Hz", "Mpc", "Jy/sr"),
    *("W/m^3", "1e-3", "10^", "2", "Column", "units"),
    *" ,;\t\n#[]()/^_:=*-",
]


@given(st.lists(st.sampled_from(HEADER_PIECES), max_size=14))
@settings(max_examples=200)
def test_no_header_crashes_a_reader(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any header.txt"
    path.write_text("".join(pieces) + "\n" + rows([100, 200, 400], [3e-9, 2e-9, 1e-9]))
    for reader in (partial(heating.read, per="z"), heating.read_spectrum, experiments.read):
        with warnings.catch_warnings(action="ignore", category=DistortionWarning):
            try:
                reader(path)
            except DistvisError as error:
                assert "any header.txt: " in str(error)


def test_the_layout_of_class(read):
    header = "#    1:Redshift z        2:Heat  [-]        3:LHeat [-]\n"
    rows = [f"   {z:.12e}   {q:.12e}   {q * (1 + z):.12e} \n" for z, q in zip(Z, RATE, strict=True)]
    np.testing.assert_allclose(read(header + "".join(rows)).rate(Z), RATE, rtol=1e-10)


@pytest.mark.parametrize(
    ("content", "message", "options", "rate"),
    [
        ("1000 2\n2000 2\n", "above line 1 .* per=", {"per": "lnz"}, 2 / 1001),
        ("z,rate\n1000,2\n2000,2\n", "line 1: .* per=", {"per": "z"}, 2),
        ("z;dQ/dz\n1,000;2\n2,000;2\n", "1,000 in line 2 .* decimal=", {"decimal": "."}, 2),
        ("1000 1 3\n2000 1 3\n", "line 1 has 3 columns.* column=", {"column": 3, "per": "z"}, 3),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, content, message, options, rate):
    with pytest.raises(HeatingError, match=message):
        read(content)
    assert read(content, **options).rate(1000) == approx(rate)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no line holds two numbers"),
        ("z dQ/dz\n1000 1\n", "line 2 is the only row"),
        ("z dQ/dz\n1000 1\n2000 nan\n", "line 3: 'nan' is not a number"),
        ("z,dQ/dz,x\n1000,,1\n2000,1,1\n3000,1,1\n", "line 2: a cell is empty"),
        ("z,dQ/dz\n1000,1\n2000,\n3000,1\n", "line 3: a cell is empty"),
        ("z,dQ/dz,x\n1000,nan,1\n2000,nan,1\n3000,1,1\n", "line 2: 'nan' is not a number"),
        ("z dQ/dz\n1000 1\n2000 1e999\n", "line 3: '1e999' is no finite number"),
        ("z dQ/dz\n1OOO 1\n2000 1\n3000 1\n", "line 2"),
        ("z dQ/dz\nabout 1000 1\n2000 1\n3000 1\n", "line 2"),
        ("z,dQ/dz\n1000,1\n#DIV/0!,1\n3000,1\n", "line 3: #DIV/0! is a spreadsheet's error"),
        ("z dQ/dz\n1000 1\n2000\n", "line 3 has 1 columns"),
        ("z dQ/dz\n1000 1\n2000 1\n2000 2\n", "line 4: z = 2000 repeats"),
        ("z;dQ/dz\n1000;1,5\n2000;1.5\n", "different decimal marks"),
        ("log10(z) dQ/dz\n3 1\n4 1\n", "is a logarithm"),
        ("z dQ/dlnz\n1000 1\n2000 1\n", "means per='lnz'"),
        (b"PK\x03\x04\x00\x01", "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1", "save it as CSV"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(read, content, message):
    with pytest.raises(HeatingError, match=message):
        read(content, per="z")


def test_missing_and_huge_files(tmp_path):
    with pytest.raises(HeatingError, match="No such file"):
        heating.read(tmp_path / "huge.dat")
    with (tmp_path / "huge.dat").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(HeatingError, match="limit of 20 MB"):
        heating.read(tmp_path / "huge.dat")


def saved(save, *arrays, **named):
    save(buffer := io.BytesIO(), *arrays, **named)
    return buffer.getvalue()


def mathematica(value):
    return f"{value:.12e}".replace("e+0", "`16.*^").replace("e", "*^")


FRAME = pandas.DataFrame({"zs": Z, "dQ/dz": RATE})
LISTS = [f"{{{mathematica(z)}, {mathematica(q)}}}" for z, q in zip(Z, RATE, strict=True)]
EXPORTS = {
    "index": (FRAME.to_csv(), {}),
    "tabs": (FRAME.to_csv(sep="\t"), {}),
    "filtered index": (FRAME.set_axis([3, 5, 9, 11]).to_csv(), {}),
    "printed frame": (FRAME.to_string(), {}),
    "numbered names": (pandas.DataFrame(np.c_[Z, RATE]).to_csv(index=False), {"per": "z"}),
    "numbered and index": (pandas.DataFrame(np.c_[Z, RATE]).to_csv(), {"per": "z"}),
    "no names, index": (FRAME.to_csv(header=False), {"per": "z"}),
    "text": (FRAME.assign(model="my model 2")[["model", "zs", "dQ/dz"]].to_csv(index=False), {}),
    "text and tabs": (FRAME.assign(model="my model").to_csv(index=False, sep="\t"), {}),
    "time beside z": ("t[s] z dQ/dz\n" + rows(1e19 / Z**2, Z, RATE), {}),
    "z last": (rows(RATE, Z), {"per": "z", "z_column": 2}),
    "gaps in another column": (FRAME.assign(x_e=[None, 1, 0.5, None]).to_csv(index=False), {}),
    "NA in another column": ("z x_e dQ/dz\n" + rows(Z, [1, "NA", 0.5, "nan"], RATE), {}),
    "pasted from a chat": (f"```csv\n{FRAME.to_csv()}```\n", {}),
    "full-width digits": (FRAME.to_csv().replace("1500.5", "１５００．５"), {}),
    "repeated rows": ("z dQ/dz\n" + rows(Z.repeat(2), RATE.repeat(2)), {}),
    "scale": ("# z dQ/dz[1e-12]\n" + rows(Z, RATE * 1e12), {}),
    "scale in a comment": ("# the rate is in units of 1e-12\nz dQ/dz\n" + rows(Z, RATE * 1e12), {}),
    "units row": ("z,dQ/dz\n[-],[10^-12]\n" + rows(Z, RATE * 1e12, separator=","), {}),
    "one line each": ("# Column 1: redshift\n# Column 2: d(Q/rho_gamma)/dz\n" + rows(Z, RATE), {}),
    "fraction": ("z  d(Delta rho/rho)/dz\n" + rows(Z, RATE), {}),
    "mathematica": ("z\tdQ/dz\n" + rows(map(mathematica, Z), map(mathematica, RATE)), {}),
    "braces": ("{" + ", ".join(LISTS) + "}", {"per": "z"}),
    "wrapped braces": (
        "(* mine *)\nq = {" + ",\n ".join(LISTS).replace(", ", ",\n") + "}",
        {"per": "z"},
    ),
    "gzip": (gzip.compress(FRAME.to_csv().encode()), {}),
    "npy": (saved(np.save, np.c_[Z, RATE]), {"per": "z"}),
    "npy by rows": (saved(np.save, [Z, RATE]), {"per": "z"}),
    "records": (saved(np.save, FRAME.to_records(index=False)), {}),
    "npz": (saved(np.savez_compressed, dQdz=RATE, z=Z, lifetime=1e8), {}),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_ordinary_exports(read, name):
    content, options = EXPORTS[name]
    np.testing.assert_allclose(read(content, **options).rate(Z), RATE, rtol=1e-10)


@pytest.mark.parametrize(
    ("header", "watts"),
    [
        ("# Heat is dE/dt|dep_h\n#  1:Redshift z   2:Heat [-]   3:IonH [-]\n", 1),
        ("# Heat is dE/dt|dep_h\n#  1:Redshift z   2:Heat [-]   3:other\n", 1),
        ("z  dE/dt [W/m^3]  other\n", 1),
        ("z,power (erg s^-1 cm^-3),other\n", 0.1),
        ("z;Qdot[eV/cm3/s];other\n", 1.602176634e-13),
        *(
            (f"z;Qdot[{k}eV/m3/s];other\n", 1.602176634e-19 * 1e3**n)
            for n, k in enumerate("kMG", 1)
        ),
    ],
)
def test_a_power_per_volume(read, header, watts):
    # ρ_γ = 4.1748e-14 (1 + z)⁴ J/m³, and H = 2.0997e-8 /s at z = 1e6.
    content = header + rows(
        [9e5, 1e6, 2e6], [3, 3, 3], [0, 0, 0], separator=header[1:2].strip() or " "
    )
    expected = 3 * watts / (4.1748e-14 * 1e24 * 2.0997e-8 * 1e6)
    assert read(content).rate(1e6) == approx(expected, rel=1e-3, abs=0)
    with pytest.raises(HeatingError, match="leave out per"):
        read(content, per="z")


@pytest.mark.parametrize("options", [{}, {"per": "z"}, {"per": "z", "column": 2, "z_column": 1}])
@pytest.mark.parametrize(
    "header",
    [
        *(f"{axis},dQ/dz" for axis in ("t[s]", "time", "T [K]", "kT", "a", "Scale factor", "k")),
        *(f"{axis},dQ/dz" for axis in ("1+z", "z (1+z)", "z_plus_1", "z [log10]", "z/1000")),
        *(f"{axis},rate" for axis in ("t_sec", "age (yr)", "x [keV]", "log10z", "T_gamma")),
        *(f"{axis},rate" for axis in ("cosmic_age", "conformal", "e-folds", "wavelength", "$t$")),
        *(f"z,{rate}" for rate in ("drho/dz[GeV^4]", "dQ/dt", "dE/dVdt", "dN/dlnz", "dQ/dz [J]")),
        *(f"z,{rate}" for rate in ("1e12*dQ/dz", "dQ/dz x 1e12", "dQ/dz/1e-12", "log10(dQ/dz)")),
        *(f"z,{rate}" for rate in ("dQ/dlog10z", "dmu/dz", "rate [erg/s]", "dQ/dz [1e12]")),
        *(f"z,{rate}" for rate in ("dQ/da", "rate(%)", "rate [eV/s/baryon]", "dQ/dz [W/m^3]")),
        "z,comoving power [W/m^3]",
        "# z,rate\n# 1,erg/s",
        "# rate in erg/s\nz,rate",
        "# z log dQ/dz",
        "# The first column is the time in s",
        "z,rate\n-,erg/s",
    ],
)
def test_what_a_file_says_of_a_column_is_believed_whatever_the_options(read, header, options):
    with pytest.raises(HeatingError, match="convert it") as caught:
        read(f"{header}\n" + rows(Z, RATE, separator=","), **options)
    assert "per=" not in str(caught.value)


@pytest.mark.parametrize(
    "header",
    [
        *(f"z,{rate}" for rate in ("drho/dz", "dE/dz", "power", "Qdot", "cumulative", "rate_GeV")),
        *(f"z,{rate}" for rate in ("dQ/dz (1e12)", "dQ/dz (x1e12)", "dQ/dz_cgs", "rate 1e12")),
        *(f"z,{rate}" for rate in ("dQ/dlogz", "(1+z)^4 dQ/dz", "dQ/dz [a.u.]", "sqrt(dQ/dz)")),
        "# cosmic time in seconds and the heating rate",
        "# rate is dE/dt\nz,rate",
        "# all values are multiplied by 1e12\nz,dQ/dz",
        "# heating rate in erg/s/cm^3",
        "# this file holds dQ/dlnz",
        "# z is log10 of the redshift\nz,dQ/dz",
    ],
)
def test_what_a_file_may_be_saying_gives_a_warning(read, header):
    with pytest.warns(DistortionWarning, match="is read as"):
        history = read(f"{header}\n" + rows(Z, RATE, separator=","), per="z")
    assert history.rate(Z) == approx(RATE, rel=1e-10)


def test_a_first_column_that_looks_like_a_logarithm_gives_a_warning(read):
    content = rows([3, 4, 5], [1e-12, 1e-13, 1e-14])
    with pytest.warns(DistortionWarning, match="like a logarithm"):
        read(content, per="z")
    assert read(content, per="z", z_column=1).rate(4) == approx(1e-13)


def test_another_column_does_not_stand_in_silently(read):
    with pytest.warns(DistortionWarning, match="'dQ/dz', does not hold numbers"):
        read("z,dQ/dz,col3\n1000,nan,1\n2000,nan,1\n", per="z")


def test_the_users_options_win_over_guesses(read):
    two_redshifts = "z,z_dep,rate (per ln z)\n" + rows(2 * Z, Z, RATE, separator=",")
    with pytest.warns(DistortionWarning, match="another kind of rate"):
        history = read(two_redshifts, z_column=2, column=3, per="z")
    assert history.rate(Z) == approx(RATE, rel=1e-10)


def test_the_size_above_the_rows_is_no_row(read):
    for size in ("4", "4 2"):
        assert read(f"# z dQ/dz\n{size}\n" + rows(Z, RATE)).rate(Z) == approx(RATE, rel=1e-10)
        assert read(f"# z dQ/dz\n{size}\n" + rows(Z, RATE)).rate(1000) == 0


@pytest.mark.parametrize("names", ["", "z dQ/dz\n"])
@pytest.mark.parametrize(
    "title",
    [
        *("f=1e-5, tau=1e8", "T=2.7 a=1", "decaying particle, lifetime 1e8 s", "Planck 2018"),
        *("generated 2026-12-01", "z in [1e3, 2e7]", "annihilation, p-wave", "log-spaced grid"),
        *("from a template file", "Time-dependent heating", "second attempt", "k-essence model"),
    ],
)
def test_a_title_names_no_column(read, title, names):
    history = read(f"# {title}\n{names}" + rows(Z, RATE), per="z")
    assert history.rate(Z[1:-1]) == approx(RATE[1:-1], rel=1e-5, abs=0)


@pytest.mark.parametrize("header", ["E,rate", "H,dQ/dz", "x,rate", "epoch,dQ/dz"])
def test_an_unknown_first_column_is_z_only_with_a_warning(read, header):
    content = f"{header}\n" + rows(Z, RATE, separator=",")
    with pytest.warns(DistortionWarning, match="is read as the redshift"):
        history = read(content, per="z")
    assert history.rate(Z) == approx(RATE, rel=1e-10, abs=0)


def test_packed_files_keep_the_limits(read):
    with pytest.raises(HeatingError, match="limit of 20 MB"):
        read(gzip.compress(b"1 2\n" * 6_000_000))
    with pytest.raises(HeatingError, match="limit of 20 MB"):
        read(saved(np.savez_compressed, np.zeros((2_000_000, 2))))
    with zipfile.ZipFile(workbook := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    with pytest.raises(HeatingError, match="save it as CSV"):
        read(workbook.getvalue())


@pytest.mark.parametrize("floor", [0, 1e-30, 1e-17, 1e-14])
def test_a_jump_keeps_its_energy(vis, floor):
    z = 3e5 * 1.02 ** np.arange(-3, 60)
    rate = np.where(z > 3.01e5, 1e-10 * (z / 3e5) ** -8, 0)
    expected = 1e-10 * 3e5 * (1.02**-8 * 0.01 + (1.02**-7 - 1.02 ** (-7 * 59)) / 7)
    table = heating.Tabulated(np.append(z, 1e6), np.append(rate + floor, 0))
    with warnings.catch_warnings(action="ignore"):
        found = heating.distortion(table, vis).energy - floor * (z[-1] - z[0])
    assert found == approx(expected, rel=1e-3)


def test_a_history_that_is_cut_off_warns(vis):
    early, z = heating.Decay(1e-5, 1e5), np.geomspace(7e5, 5e6, 50)
    for cut in (heating.Tabulated(z, early.rate(z)), heating.Function(early.rate, z_max=5e6)):
        with pytest.warns(DistortionWarning, match="still counts"):
            assert any("z = 5e+06" in note for note in heating.distortion(cut, vis).notes)
    with pytest.warns(DistortionWarning, match="still counts"):
        result = heating.distortion(cut, vis)
    stated = float(re.search(r"([\d.]+)% or more", " ".join(result.notes))[1]) / 100
    assert stated == approx(heating.distortion(early, vis).mu / result.mu - 1, rel=0.3)
    late = heating.Decay(1e-5, 1e10)
    with pytest.warns(DistortionWarning, match="still counts"):
        heating.distortion(heating.Function(late.rate, z_min=5e4), vis)
    heating.distortion(heating.Function(late.rate, z_min=1e4, z_max=5e6), vis)
