"""How objects travel between a pool and its workers: packed as bytes, and sent through a pipe."""

import dataclasses
import io
import pickle
from typing import IO, Any

_LENGTH_BYTES = 8  # each message starts with its length


def packed(thing: object) -> bytes:
    """Return bytes from which ``pickle.loads`` makes a copy of ``thing`` in another process.

    With cloudpickle, they also hold the lambdas and the classes of a script or a notebook, which
    no other process could import.
    """
    try:
        from cloudpickle import Pickler
    except ImportError:
        return pickle.dumps(thing)

    class DataclassPickler(Pickler):
        def reducer_override(self, part: object) -> Any:
            # It marks a field with no default, and a copy of it would be taken for a default.
            if part is dataclasses.MISSING:
                return _missing, ()
            return super().reducer_override(part)

    buffer = io.BytesIO()
    DataclassPickler(buffer).dump(thing)
    return buffer.getvalue()


def _missing() -> object:
    return dataclasses.MISSING


def send(pipe: IO[bytes], message: bytes) -> None:
    """Write one message, and raise OSError if nobody holds the pipe's other end."""
    pipe.write(len(message).to_bytes(_LENGTH_BYTES))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """Wait for one message, and raise EOFError if nobody holds the pipe's other end."""
    length = int.from_bytes(_read_exactly(pipe, _LENGTH_BYTES))
    return _read_exactly(pipe, length)


def _read_exactly(pipe: IO[bytes], length: int) -> bytes:
    content = pipe.read(length)
    if len(content) < length:
        raise EOFError("the pipe was closed")
    return content
