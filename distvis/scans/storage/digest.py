"""The hash of all values of a scan, which survives copying its file with other netCDF tools."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from distvis.scans.layout import QUANTITIES, Contents


def digest_of(contents: Contents) -> str:
    """Return the SHA-256 of the ``contents``, whatever the order of their list of messages."""
    arrays, texts = dict(contents.arrays), {}
    for name, array in contents.arrays.items():
        if QUANTITIES[name].is_message:
            used = sorted(np.unique(array).tolist(), key=contents.messages.__getitem__)
            ranks = np.zeros(len(contents.messages), "i4")
            ranks[used] = range(len(used))
            arrays[name], texts[name] = ranks[array], [contents.messages[index] for index in used]
    powers = [float(axis.power) for axis in contents.axes]
    return _hash([contents.study, _axes_of(contents), powers, sorted(texts.items())], arrays)


def digest_of_format_1(contents: Contents) -> str:
    """Return the SHA-256 that a file of format 1 holds for these ``contents``."""
    return _hash([contents.study, _axes_of(contents), contents.messages], contents.arrays)


def _axes_of(contents: Contents) -> list[list[Any]]:
    return [
        [axis.name, axis.unit, axis.label, axis.is_logarithmic, axis.values.tolist()]
        for axis in contents.axes
    ]


def _hash(plain_values: list[Any], arrays: Mapping[str, np.ndarray]) -> str:
    digest = hashlib.sha256(json.dumps(plain_values).encode())
    for name in sorted(arrays):
        values = np.ascontiguousarray(arrays[name], "<" + QUANTITIES[name].dtype)
        digest.update(f"{name}{values.shape}".encode())
        digest.update(values.reshape(-1).data)
    return digest.hexdigest()
