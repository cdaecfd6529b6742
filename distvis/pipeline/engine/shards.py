"""Shards: the results for a run of numbered points, sealed and labelled with what made them."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from distvis.errors import BuildError
from distvis.files import sealing
from distvis.numerics.arrays import Array


def write_shard(path: str | Path, results: Sequence[Mapping[str, Array]]) -> None:
    """Write each point's named arrays as a shard, which appears whole or not at all.

    All points have the same names and shapes, and no array is called "label".
    """
    stacked = {name: np.array([result[name] for result in results]) for name in results[0]}
    buffer = io.BytesIO()
    np.savez(buffer, label=_label(path), **stacked)  # type: ignore[arg-type]
    sealing.write_sealed(Path(path), buffer.getbuffer())


def read_shard(path: str | Path) -> dict[str, Array]:
    """Return the named arrays in the shard at ``path``, with the points along their first axis.

    Raises BuildError if the shard is damaged, or was written for another place.
    """
    content = Path(path).read_bytes()
    if not sealing.seal_holds(content):
        raise BuildError(f"the shard {path} is damaged; build again to replace it")
    with np.load(io.BytesIO(sealing.unsealed(content))) as archive:
        arrays = dict(archive)
    if str(arrays.pop("label", "")) != _label(path):
        raise BuildError(
            f"the shard {path} is from another place in the grid, configuration or version of the "
            "physics; build again to replace it"
        )
    return arrays


def _label(path: str | Path) -> str:
    """The key and the place in the grid, which stay if the folder moves."""
    return "/".join(Path(path).parts[-2:])
