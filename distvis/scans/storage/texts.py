"""Variables of text in a scan's file, which are held in memory as indices into a list of texts.

They are written and read block by block, since the texts of a large scan take gigabytes until
they are compressed.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import netCDF4
import numpy as np

COMPRESSED: dict[str, Any] = {"zlib": True, "complevel": 4, "shuffle": True, "fletcher32": True}
_BLOCK_BYTES = 2**22


def write(
    dataset: netCDF4.Dataset,
    name: str,
    dimensions: tuple[str, ...],
    indices: np.ndarray,
    texts: Sequence[str],
) -> Any:
    """Add the variable ``name``, which holds the ``texts`` at some ``indices``, and return it."""
    # netCDF compresses and checks text only as an array of single bytes. Readers join them.
    used = set(np.unique(indices).tolist())
    encoded = np.array(
        [text.encode() if index in used else b"" for index, text in enumerate(texts)], "S"
    )
    length = encoded.itemsize
    dimensions += (dataset.createDimension(f"{name}_bytes", length).name,)
    block_shape = _block_shape(indices.shape, length)
    variable = dataset.createVariable(
        name, "S1", dimensions, chunksizes=(*block_shape, length), **COMPRESSED
    )
    variable.setncattr("_Encoding", "utf-8")
    variable.set_auto_chartostring(False)
    for block in _blocks(indices.shape, block_shape):
        chosen = indices[block]
        variable[block] = encoded[chosen.ravel()].view("S1").reshape(*chosen.shape, length)
    return variable


def read(variable: Any, numbers: dict[str, int]) -> np.ndarray:
    """Return the number of each text of a ``variable``, and add new texts to the ``numbers``."""
    if variable.dtype != "S1":  # xarray writes whole strings
        return _numbered(np.array(variable[...], object), numbers)
    *shape, length = variable.shape
    indices = np.empty(shape, "i4")
    for block in _blocks(shape, _block_shape(shape, length)):
        joined = np.ascontiguousarray(variable[block]).view(f"S{length}")[..., 0]
        indices[block] = _numbered(joined, numbers)
    return indices


def read_list(variable: Any) -> list[str]:
    """Return the texts of a ``variable`` that has one dimension."""
    numbers: dict[str, int] = {}
    indices = read(variable, numbers)
    return np.array(list(numbers), object)[indices].tolist()


def _numbered(texts: np.ndarray, numbers: dict[str, int]) -> np.ndarray:
    flat = texts.ravel().tolist()
    number_of = {
        text: numbers.setdefault(text.decode() if isinstance(text, bytes) else text, len(numbers))
        for text in dict.fromkeys(flat)
    }
    return np.array([number_of[text] for text in flat], "i4").reshape(texts.shape)


def _block_shape(shape: Sequence[int], text_length: int) -> list[int]:
    """As much of the last dimensions as fits into a block."""
    room, sizes = _BLOCK_BYTES // text_length, []
    for size in reversed(shape):
        sizes.append(max(1, min(size, room)))
        room //= sizes[-1]
    return sizes[::-1]


def _blocks(shape: Sequence[int], block_shape: Sequence[int]) -> Iterator[tuple[Any, ...]]:
    counts = [math.ceil(size / step) for size, step in zip(shape, block_shape, strict=True)]
    for places in np.ndindex(*counts):
        ranges = zip(places, block_shape, shape, strict=True)
        yield (*(slice(at * step, min((at + 1) * step, size)) for at, step, size in ranges), ...)
