"""The bytes of a chunk: Zarr's `bytes`, `blosc` and `crc32c` codecs, applied without loading Zarr.

Workers encode chunks themselves because a block's files must appear together and their checksums go into
its receipt. The tests read every cube back through Zarr.
"""

from importlib import import_module
from math import prod
from typing import Any

import google_crc32c
import numpy as np

COMPRESSOR = "lz4"
LEVEL = 5
CHECKSUM_BYTES = 4

_blosc: Any = import_module("numcodecs.blosc")  # compiled, and without type stubs
_blosc.use_threads = False  # a worker has one core
_CODEC = _blosc.Blosc(cname=COMPRESSOR, clevel=LEVEL, shuffle=_blosc.SHUFFLE)


def compress(array: np.ndarray, salt: int = 0) -> bytes:
    """`salt` is the number of checksums that go inside, after the values."""
    flat = np.ascontiguousarray(array).reshape(-1)
    if not salt:
        return _CODEC.encode(flat)
    content = flat.tobytes()
    crc, inner = checksum(content), []
    for _ in range(salt):
        inner.append(trailer(crc))
        crc = google_crc32c.extend(crc, inner[-1])
    return _blosc.compress(
        b"".join([content, *inner]), COMPRESSOR.encode(), LEVEL, _blosc.SHUFFLE, typesize=flat.itemsize
    )


def decompress(content: bytes, dtype: np.dtype, shape: tuple[int, ...], salt: int = 0) -> np.ndarray:
    size = prod(shape) * dtype.itemsize
    memory = np.empty(size + salt * CHECKSUM_BYTES, np.uint8)
    _CODEC.decode(content, out=memory)
    return memory[:size].view(dtype).reshape(shape)


def checksum(content: bytes) -> int:
    return google_crc32c.value(content)


def trailer(crc: int) -> bytes:
    return crc.to_bytes(CHECKSUM_BYTES, "little")
