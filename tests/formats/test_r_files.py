"""R's files, written here byte by byte as "R Internals" defines them."""

import bz2
import gzip
import lzma
import struct
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from caa_cli import limits
from caa_cli.errors import CaaError
from caa_cli.formats.r_files import read_r_file
from tests.helpers import error_of
from tests.importers.r_writer import ATTRIBUTES, HEADER, integers, pairs, strings

MATRIX = (
    integers(14 | ATTRIBUTES, 6)
    + struct.pack(">6d", 1, 2, 3, 4, 5, 6)
    + pairs(dim=integers(13, 2, 2, 3))
)
FIT = (
    integers(19 | ATTRIBUTES, 2)
    + MATRIX
    + integers(13, 2, 7, -(2**31))
    + pairs(**{"names": strings("logN", "år"), "class": strings("sam")})
)
WORKSPACE = b"RDX2\n" + HEADER + pairs(fit=FIT)


def read(content):
    Path("model.RData").write_bytes(content)
    return read_r_file(Path("model.RData"))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_a_workspace_gives_its_matrices_by_column_and_its_missing_values(pack):
    fit = read(pack(WORKSPACE))["fit"]
    assert fit.is_a("sam")
    assert fit["logN"].numbers().tolist() == [[1, 3, 5], [2, 4, 6]]
    assert fit["år"].numbers() == pytest.approx([7, np.nan], nan_ok=True)


def test_a_file_that_is_cut_short_anywhere_is_refused():
    for length in range(len(WORKSPACE)):
        assert "model.RData" in error_of(read, WORKSPACE[:length])


@given(st.integers(0, len(WORKSPACE) - 1), st.binary(min_size=1, max_size=4))
def test_damage_gives_objects_or_a_message_and_never_a_crash(at, damage):
    with suppress(CaaError):
        assert isinstance(read(WORKSPACE[:at] + damage + WORKSPACE[at + len(damage) :]), dict)


def test_depth_and_size_are_limited(monkeypatch):
    assert "nested more than" in error_of(read, HEADER + integers(19, 1) * 5000)
    monkeypatch.setattr(limits, "R_UNPACKED_BYTES", 10**6)
    assert "unpacks to more than 1 MB" in error_of(read, gzip.compress(bytes(10**7)))


@pytest.mark.parametrize(
    ("native", "word"), [("CP1252", "Færø"), ("CP1250", "Łódź"), ("UTF-8", "Færø")]
)
def test_text_is_in_the_encoding_that_the_header_names(native, word):
    header = b"X\n" + integers(3, 0, 0, len(native)) + native.encode()
    written = word.encode(native)
    assert read(header + integers(16, 1, 9, len(written)) + written)[""].texts() == [word]
