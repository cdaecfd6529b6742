"""A program asks for a caveat by its code, on a result and on a warning."""

import pickle
from dataclasses import dataclass

import pytest

import distvis
from distvis import heating, photons
from distvis.experiments import FIRAS
from distvis.scans.computing.evaluation import Evaluator
from distvis.scans.study import Study
from distvis.sources.caveats import Code


def test_a_caveat_is_a_pair_that_keeps_its_code():
    caveat = heating.Caveat("A note.", "a warning", "mine")
    note, warning = caveat
    assert (note, warning) == caveat == heating.Caveat("A note.", "a warning")
    assert pickle.loads(pickle.dumps(caveat)).code == caveat._replace(note="").code == "mine"


def test_a_source_of_ones_own_may_give_a_code(vis):
    @dataclass(frozen=True)
    class Doubted(heating.Decay):
        def result_notes(self, background, factor):
            return [heating.Caveat("In doubt.", "in doubt", "doubt"), "A remark."]

    with pytest.warns(distvis.DistortionWarning) as given:
        result = heating.distortion(Doubted(1e-5, 1e8), vis)
    assert result.codes == {"doubt", "source"}
    assert [warning.message.code for warning in given] == ["doubt"]


def test_late_lines_and_late_heat_have_codes(vis):
    with pytest.warns(distvis.DistortionWarning) as given:
        result = heating.distortion(photons.Line(1, 500, 1e-6), vis)
        limit = FIRAS.limit(heating.Burst(500, 1e-6), vis)
    assert Code.LATE_LINES in result.codes
    assert limit.codes == {"heat_too_late", "late_heat"}
    assert [warning.message.code for warning in given] == ["late_lines", "late_heat"]


@pytest.mark.parametrize(("silenced", "count"), [((), 1), ((Code.LINEAR_MU_AND_Y,), 0)])
def test_a_study_can_silence_a_code(silenced, count):
    study = Study(heating.Burst(2e6, 0.1), {"z_h": [2e6]}, ())
    study.silenced = frozenset(silenced)
    messages = Evaluator(study).results(range(1)).packed()["messages"].tobytes()
    assert messages.count(b"linear theory") == count
