import struct
import zlib

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from partwise import read_user_data

LEVELS = np.random.default_rng(0).integers(0, 4096, (4, 5)).astype("u2")
COLOUR = np.dstack([LEVELS] * 3)


def png(path, levels, kind):
    def chunk(name, content):
        body = name + content
        return struct.pack(">I", len(content)) + body + struct.pack(">I", zlib.crc32(body))

    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in levels)
    head = chunk(b"IHDR", struct.pack(">IIBBBBB", 5, 4, 16, kind, 0, 0, 0))
    body = chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + head + body)


def tiff(levels, **options):
    return lambda path: tifffile.imwrite(path, levels, **options)


OPAQUE = np.full_like(LEVELS, 65535)
WRITERS = {
    "rgb.png": lambda path: png(path, COLOUR, 2),
    "rgba.png": lambda path: png(path, np.dstack([COLOUR, OPAQUE]), 6),
    "rgb.tif": tiff(COLOUR, photometric="rgb"),
    "big-endian.tif": tiff(COLOUR, photometric="rgb", byteorder=">"),
    "packed.tif": tiff(COLOUR, photometric="rgb", compression="zlib"),
    "white.tif": tiff(65535 - LEVELS, photometric="miniswhite"),
    "white-big-endian.tif": tiff(65535 - LEVELS, photometric="miniswhite", byteorder=">"),
    "float64.tif": tiff(LEVELS / 257),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_deep_image_keeps_its_levels(tmp_path, name):
    for copy in "12":
        WRITERS[name](tmp_path / f"{copy}{name}")
    assert_allclose(read_user_data(tmp_path).matrix[0], LEVELS.ravel() / 257, rtol=1e-5)


@pytest.mark.parametrize("name", ["a.png", "a.ppm"])
def test_one_that_would_keep_few_levels_is_refused(tmp_path, refusal, name):
    for path in (tmp_path / f"1{name}", tmp_path / f"2{name}"):
        if name == "a.png":
            png(path, np.dstack([LEVELS, OPAQUE]), 4)
        else:
            path.write_bytes(b"P6\n5 4\n65535\n" + COLOUR.astype(">u2").tobytes())
    assert f'"1{name}": Only 8 of its 16 bits' in refusal(tmp_path)


@pytest.mark.parametrize("header", [b"P5 2 2 255 ", b"P5\n2 2\n255\n"])
def test_converted_line_ends_are_noticed_and_a_last_one_is_harmless(write, refusal, header):
    whole = header + bytes([7, 10, 200, 32])
    write(whole, "1.pgm")
    folder = write(whole + b"\n", "2.pgm").parent
    assert_array_equal(read_user_data(folder).matrix, [[7, 10, 200, 32]] * 2)
    write(whole.replace(b"\n", b"\r\n"), "3.pgm")
    assert '"3.pgm": It has' in refusal(folder)
