"""Reading and checking the pipeline's configuration."""

import pytest
import yaml

from builds import ROOT
from distvis.errors import ConfigError
from distvis.pipeline.table import config
from distvis.pipeline.table.plan import Plan


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "my.yaml").write_bytes(text.encode(encoding))
        return config.load(tmp_path / "my.yaml")

    return from_text


def test_the_default_and_the_schema_have_the_same_keys():
    def compare(values, schema):
        if isinstance(values, dict):
            # T_cmb has nodes only with an expansion.
            assert values.keys() | {"nodes"} == schema["properties"].keys() | {"nodes"}
            for key, value in values.items():
                compare(value, schema["properties"][key])

    schema = yaml.safe_load((ROOT / "workflow" / "config.schema.yaml").read_text())
    compare(config.resolve({}), schema)
    assert config.load(ROOT / "config.yaml") == config.resolve({})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_exponents_marks_and_windows_line_ends(load, encoding):
    text = "cosmology:\r\n  omega_b: {min: 2e-2}\r\nvalidation: {seed: 1e6}\r\n"
    settings = load(text, encoding)
    assert settings["cosmology"]["omega_b"] == {"min": 0.02, "max": 0.03, "nodes": 5}
    assert settings["validation"]["seed"] == 1_000_000


def test_an_empty_file_is_the_default(load):
    assert load("# nothing\n") == config.resolve({})


def test_fixing_an_omega_fixes_the_temperature(load):
    assert load("cosmology: {omega_b: 0.022}")["cosmology"]["T_cmb"] == 2.7255
    assert load("cosmology: {omega_cdm: 0.1, T_cmb: 3}")["cosmology"]["T_cmb"] == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cosmolgy: {}", "did you mean 'cosmology'"),
        ("cosmology: {Neff: 3}", "did you mean 'N_eff'"),
        ("omega_b: 0.02", "did you mean 'cosmology.omega_b'"),
        ("models: [exakt]", "did you mean 'exact'"),
        ("models: []", "at least one"),
        ("name: ../up", "name has '../up'"),
        ("name: a\nname: b", "line 2: .* given twice"),
        ("physics:\n\tdc_frequency: no", "not tabs"),
        ("physics: {dc_frequency: maybe}", "true or false"),
        ("cosmology: {N_eff: .nan}", "cosmology.N_eff"),
        ("cosmology: {N_eff: {min: 4, max: 3}}", "not below max"),
        ("cosmology: {N_eff: {nodes: 2.5}}", "whole number"),
        ("cosmology: {omega_b: {max: 0.5}}", "outside the solver's range"),
        ("cosmology: {omega_b: 0.02, T_cmb: {min: 2.7, max: 2.8}}", "fix T_cmb too"),
        (
            "cosmology: {omega_b: &n {nodes: 32}, omega_cdm: *n, N_eff: *n, Y_p: *n}",
            "limit of 200000",
        ),
        ("cosmology: {T_cmb: {nodes: 3}}", "takes no nodes"),
        ("doi: zenodo.7", "must be a DOI"),
        ("title: {a: b}", "must be plain text"),
        ('title: "a\\0b"', "must be plain text"),
        ("authors: [{name: A}]", "authors has"),
        ("license: MIT\nlicence: MIT", "given twice"),
        ("grid: sprase", "did you mean 'sparse'"),
        ("expansion: early_dark_energy", "must be null or"),
        ("- a list", "section of keys"),
    ],
)
def test_a_mistake_gets_one_clear_line(load, text, message):
    with pytest.raises(ConfigError, match=message) as caught:
        load(text)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("change", "affected"),
    [
        ({"execution": {"threads": 3}}, set()),
        ({"validation": {"tau": 1e-3}}, {"table", "report"}),
        ({"title": "T", "authors": "A", "license": "MIT", "doi": "10.1234/x"}, {"table", "report"}),
        ({"validation": {"seed": 1}}, {"probes", "table", "report"}),
        ({"physics": {"dc_frequency": False}}, {"nodes", "probes", "table", "report"}),
    ],
)
def test_a_change_asks_again_for_just_what_it_affects(change, affected):
    before, after = (Plan(config.resolve(settings)).keys for settings in ({}, change))
    assert {product for product in before if before[product] != after[product]} == affected
