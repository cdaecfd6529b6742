"""A scan keeps the code of each warning, and knows whether its table gave any result."""

import warnings
from dataclasses import dataclass

import pytest

from builds import ROOT
from distvis import DistortionWarning, heating, scans
from distvis.errors import warn
from distvis.pipeline.engine.shards import read_shard, write_shard
from distvis.scans.computing.evaluation import Evaluator
from distvis.scans.computing.results import Results
from distvis.scans.computing.running import compute_scan, give_warnings
from distvis.scans.scan import Scan
from distvis.scans.storage.record import record_of, with_results
from distvis.scans.study import Study
from scan_models import Flash, quiet_scan

MASSES = {"mass": [1, 2, 3]}
CODES = {"in doubt": "doubt", "twice": "doubt", "UserWarning: plain": "", "heavy": "weight"}


@dataclass(frozen=True)
class Doubted(Flash):
    """Warns in all three ways if it is heavy: by a caveat of two lines, plainly and with a code."""

    def result_notes(self, background, factor):
        return [heating.Caveat("In doubt.", "in doubt\ntwice", "doubt")] if self.mass > 1 else []

    def instant_releases(self, background):
        if self.mass > 2:
            warnings.warn("plain", UserWarning, stacklevel=1)
            warn("heavy", "weight")
        return super().instant_releases(background)


def codes_given_by(function, *arguments, **options):
    with pytest.warns(DistortionWarning) as given:
        function(*arguments, **options)
    return {str(warning.message): warning.message.code for warning in given}


def test_a_run_gives_each_warning_with_its_code():
    assert codes_given_by(scans.run, Doubted(), MASSES, progress=False) == CODES


def test_codes_pass_through_shards_and_the_file(tmp_path):
    study = Study(Doubted(), MASSES, [])
    results = Results(study, range(3))
    for span in (range(2, 3), range(2)):  # each part numbers its texts in its own way
        write_shard(tmp_path / "part.shard", [Evaluator(study).results(span).packed()])
        shard = read_shard(tmp_path / "part.shard")
        results.take(span, {name: stacked[0] for name, stacked in shard.items()})
    record = with_results(record_of(study), results)
    Scan(results.contents(study, record)).save(tmp_path / "scan.nc")

    scan = scans.open(tmp_path / "scan.nc")
    assert scan["warning_codes"].tolist() == ["", "doubt\ndoubt", "doubt\ndoubt\n\nweight"]
    assert scan.warnings == {"in doubt": 2, "twice": 2, "UserWarning: plain": 1, "heavy": 1}
    assert codes_given_by(give_warnings, scan) == CODES
    assert scan.study["table"]["name"] == "standard"


def test_a_code_is_silenced_however_its_warning_came():
    study = Study(Doubted(), MASSES, [], silenced=["doubt", "weight"])
    assert codes_given_by(compute_scan, study, progress=False) == {"UserWarning: plain": ""}


def test_a_file_of_format_1_gives_its_warnings_without_codes():
    old = scans.open(ROOT / "tests" / "data" / "scan_format_1.nc")
    assert "warning_codes" not in list(old)
    assert set(codes_given_by(give_warnings, old).values()) == {""}


@pytest.mark.parametrize(("values", "is_named"), [([6], False), ([3, 6], True)])
def test_the_shipped_table_is_named_only_if_it_gave_a_result(values, is_named):
    scan = quiet_scan(Flash(), {"N_eff": values}, [])  # the table ends at N_eff = 5
    assert (scan.study["table"] is not None) == is_named
    assert ("table_sha256" in scan.to_xarray().attrs) == is_named
