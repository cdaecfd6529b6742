"""The one lookup of an experiment."""

from pathlib import Path

import numpy as np
import pytest

from distvis.experiments import FIRAS, INSTRUMENTS, PIXIE_2011
from distvis.specs.experiments import make_experiment
from scan_models import Flash, quiet_scan


def test_every_spelling_of_a_built_in_name():
    for key, experiment in INSTRUMENTS.items():
        assert make_experiment(key.upper()) is make_experiment(experiment.name) is experiment
    assert make_experiment("pixie-2011") is PIXIE_2011


def test_a_path_is_a_file_even_with_a_built_in_name(tmp_path):
    np.savetxt(tmp_path / "firas", [[nu, 5] for nu in range(30, 600, 30)])
    assert make_experiment("firas", folder=tmp_path) is FIRAS
    own = make_experiment(Path("firas"), {"scale": 2, "name": "mine"}, tmp_path)
    assert (own.name, own.noise[0]) == ("mine", 10)
    assert not quiet_scan(Flash(), {"mass": [1]}, tmp_path / "firas").study["experiments"][0][
        "has_data"
    ]


def test_an_option_for_a_file_is_refused_as_the_user_wrote_it():
    with pytest.raises(ValueError, match="--noise-unit applies to a noise file"):
        make_experiment("pixie", {"unit": "Jy/sr"}, spellings={"unit": "--noise-unit"})
