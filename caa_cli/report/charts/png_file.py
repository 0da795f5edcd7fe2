"""Pixels as a PNG file.

Pillow tries five filters on every row, which takes four times as long and makes a chart no smaller.
"""

import struct
import zlib

import numpy as np

from caa_cli.arrays import Array

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_RGBA = 6
_INCHES_IN_A_METRE = 39.37


def png_file(pixels: Array, dots_per_inch: float) -> bytes:
    """`pixels` are bytes of red, green, blue and opacity, by row and column."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), dtype=np.uint8)  # each starts with 0, for no filter
    rows[:, 1:] = pixels.reshape(height, -1)
    dots_per_metre = round(dots_per_inch * _INCHES_IN_A_METRE)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, _RGBA, 0, 0, 0),
        b"pHYs": struct.pack(">IIB", dots_per_metre, dots_per_metre, 1),
        b"IDAT": zlib.compress(rows.data, 2),
        b"IEND": b"",
    }
    return _SIGNATURE + b"".join(_chunk(kind, data) for kind, data in chunks.items())


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
