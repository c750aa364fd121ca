"""The bytes of a chunk: Zarr's `bytes`, `blosc` and `crc32c` codecs, applied without loading Zarr.

Workers encode chunks themselves because a block's files must appear together and their checksums go into
its receipt. The tests read every cube back through Zarr.
"""

from importlib import import_module
from typing import Any

import google_crc32c
import numpy as np

COMPRESSOR = "lz4"
LEVEL = 5
CHECKSUM_BYTES = 4

_blosc: Any = import_module("numcodecs.blosc")  # compiled, and without type stubs
_blosc.use_threads = False  # a worker has one core
_CODEC = _blosc.Blosc(cname=COMPRESSOR, clevel=LEVEL, shuffle=_blosc.SHUFFLE)


def compress(array: np.ndarray) -> bytes:
    return _CODEC.encode(np.ascontiguousarray(array).reshape(-1))


def decompress(content: bytes, dtype: np.dtype, shape: tuple[int, ...]) -> np.ndarray:
    array = np.empty(shape, dtype)
    _CODEC.decode(content, out=array.reshape(-1))
    return array


def checksum(content: bytes) -> int:
    return google_crc32c.value(content)


def trailer(crc: int) -> bytes:
    return crc.to_bytes(CHECKSUM_BYTES, "little")
