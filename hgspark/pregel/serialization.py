"""Turns a message into bytes, and the bytes of several back into one."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from hgspark.pregel.messages import Message

_HEADER = struct.Struct(">qqq")  # the sender, the step, and the size before compression
_ARRAY = struct.Struct(">3s3sB")  # its type, the type that it travels in, and its dimensions
_CODEC = pa.Codec("lz4_raw")
_WORTH_COMPRESSING = 256  # bytes


def serialize(message: Message, sender: int = 0, step: int = 0) -> bytes:
    """Compressed, because Java holds a dozen copies of a block's row while it joins it."""
    pieces = []
    for array in map(np.asarray, message):
        assert array.dtype.kind in "biuf", "only plain numbers travel"
        fits = array.dtype == np.int64 and max(array.max(initial=0), -array.min(initial=0)) < 2**31
        sent = array.astype(np.int32) if fits else array
        # Not numpy's own format: with many blocks, its headers take longer than the numbers.
        head = _ARRAY.pack(array.dtype.str.encode(), sent.dtype.str.encode(), array.ndim)
        pieces += [head, struct.pack(f">{array.ndim}q", *array.shape), _by_significance(sent)]
    plain = b"".join(pieces)
    body = plain if len(plain) < _WORTH_COMPRESSING else _CODEC.compress(plain, asbytes=True)
    return _HEADER.pack(sender, step, len(plain)) + body


def deserialize(messages: Iterable[bytes]) -> list[np.ndarray]:
    """Their arrays joined end to end, by sender and then by step, whatever order they came in."""
    in_order = sorted(messages, key=lambda each: _HEADER.unpack_from(each)[:2])
    joined = []
    for field in zip(*map(_arrays, in_order), strict=True):
        arrays, types = zip(*field, strict=True)
        joined.append(np.concatenate(arrays, dtype=np.result_type(*set(types))))
    return joined


def plain_size(message: bytes) -> int:
    """Its bytes before compression."""
    return _HEADER.unpack_from(message)[2]


def _arrays(message: bytes) -> Iterator[tuple[np.ndarray, np.dtype]]:
    """Each array as it travelled, and the type that it had."""
    size, plain, at = plain_size(message), memoryview(message)[_HEADER.size :], 0
    if size >= _WORTH_COMPRESSING:
        plain = _CODEC.decompress(plain, size)
    while at < size:
        kind, sent_kind, dimensions = _ARRAY.unpack_from(plain, at)
        shape = struct.unpack_from(f">{dimensions}q", plain, at := at + _ARRAY.size)
        sent = np.frombuffer(plain, sent_kind, math.prod(shape), at := at + 8 * dimensions)
        at += sent.nbytes
        yield _by_number(sent).reshape(shape), np.dtype(kind)


def _by_significance(array: np.ndarray) -> bytes:
    """The first byte of every number, then the second, and so on, as in Blosc's shuffle filter.

    The high bytes repeat, so even a fast codec shrinks them once they lie together.
    """
    if array.nbytes < _WORTH_COMPRESSING:
        return array.tobytes()
    return array.ravel().view(np.uint8).reshape(-1, array.itemsize).T.tobytes()


def _by_number(shuffled: np.ndarray) -> np.ndarray:
    """Undo `_by_significance`."""
    if shuffled.nbytes < _WORTH_COMPRESSING or shuffled.itemsize == 1:
        return shuffled
    places = shuffled.view(np.uint8).reshape(shuffled.itemsize, -1)
    return np.stack(list(places), axis=1).view(shuffled.dtype)
