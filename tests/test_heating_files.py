"""Heating files as people save them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distvis import HeatingError, heating

Z = np.array([1500.5, 2e4, 3.25e5, 4e6])
RATE = np.array([2.5e-12, -1.25e-13, 3e-15, 7.5e-17])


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
        ("z dA/dz dB/dz\n1000 1 3\n2000 1 3\n", "line 2 has 3 columns.* column=", {"column": 3}, 3),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, content, message, options, rate):
    with pytest.raises(HeatingError, match=message):
        read(content)
    assert read(content, **options).rate(1000) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no line holds two numbers"),
        ("z dQ/dz\n1000 1\n", "line 2 is the only row"),
        ("z dQ/dz\n1000 1\n2000 nan\n", "line 3: 'nan' is not a number"),
        ("z dQ/dz\n1000 1\n2000 1e999\n", "line 3: '1e999' is no finite number"),
        ("z dQ/dz\n1OOO 1\n2000 1\n3000 1\n", "line 2"),
        ("z dQ/dz\nabout 1000 1\n2000 1\n3000 1\n", "line 2"),
        ("z,dQ/dz\n1000,1\n#DIV/0!,1\n3000,1\n", "line 3: #DIV/0! is a spreadsheet's error"),
        ("z dQ/dz\n1000 1\n2000\n", "line 3 has 1 columns"),
        ("z dQ/dz\n1000 1\n2000 1\n2000 2\n", "line 4: z = 2000 repeats"),
        ("z;dQ/dz\n1000;1,5\n2000;1.5\n", "different decimal marks"),
        ("log10(z) dQ/dz\n3 1\n4 1\n", "first column must be z"),
        ("z dQ/dlnz\n1000 1\n2000 1\n", "means per='lnz'"),
        (b"PK\x03\x04\x00\x01", "not a text file"),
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
