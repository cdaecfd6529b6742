"""Where the backward solve does not suit the channels, the result is still the forward one."""

import numpy as np
import pytest

from distvis import photons
from distvis.distortions.channels import Channels
from distvis.distortions.folding import fold
from distvis.distortions.photons.backward import BackwardSolves
from distvis.heating import distortion
from tolerances import approx


def test_a_decay_in_very_many_channels(vis):
    source, channels = photons.Decay(3, 1e-9, 1e11), Channels(np.arange(30.0, 900, 3), 3)
    expected = distortion(source, vis).spectrum(channels.nu, width=3, thermalized=False)
    found = fold(source, vis, BackwardSolves(vis)).imprint.observed(
        channels, with_temperature=False
    )
    assert found == approx(expected, abs=2e-3 * expected.max())


@pytest.mark.parametrize("offset", [-0.004, 0.004, 0.02])
def test_a_narrow_line_beside_the_edge_of_a_channel_is_not_smeared_over_it(vis, offset):
    channels = Channels([170.0, 190.0], 20)
    line = photons.Line(180 * np.exp(offset) / 56.790176, 1010, 1e-9)
    expected = distortion(line, vis).spectrum(channels.nu, width=20, thermalized=False)
    found = fold(line, vis, BackwardSolves(vis)).imprint.observed(channels, with_temperature=False)
    assert found == approx(expected, abs=5e-3 * expected.max())
