"""Cut, corrupt and oversized JPEG files."""

import contextlib

import numpy as np
import pytest

import codec
from tests.support import corruptions, photo, pillow_encode

FILES = {
    "grey": pillow_encode(photo(20, 20)[:, :, 0]),
    "colour": pillow_encode(photo(24, 40), optimize=True),
    "restarts": pillow_encode(photo(24, 40), restart_marker_blocks=1),
}


@pytest.mark.parametrize("name", FILES)
def test_every_prefix_that_lacks_scan_data_raises(name):
    data = FILES[name]
    for length in range(len(data) - 2):
        with pytest.raises(codec.TruncatedError if length >= 2 else codec.DecodeError):
            codec.decode(data[:length])


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
@pytest.mark.parametrize("name", FILES)
def test_corruption_gives_an_error_or_the_announced_picture(tier, name):
    for data in corruptions(FILES[name], 500):
        with contextlib.suppress(codec.CodecError):
            pixels, about = codec.decode(data), codec.info(data)
            assert pixels.shape[:2] == (about.height, about.width)


def test_a_huge_header_is_refused():
    data = bytearray(FILES["colour"])
    at = data.index(b"\xff\xc0") + 5
    data[at : at + 4] = b"\xff\xf0\xff\xf0"
    for read in codec.decode, codec.info:
        with pytest.raises(codec.LimitError, match="65520x65520"):
            read(data)
    with pytest.raises(codec.LimitError, match="max_memory"):
        codec.decode(data, limits=codec.Limits(max_pixels=2**32))


def test_the_decoders_own_memory_counts():
    with pytest.raises(codec.LimitError, match="max_memory"):
        codec.decode(FILES["colour"], limits=codec.Limits(max_memory=24 * 40 * 3))


def test_a_lost_restart_interval_is_an_error():
    data = FILES["restarts"]
    with pytest.raises(codec.DecodeError, match="byte"):
        codec.decode(data[: data.index(b"\xff\xd1")] + data[data.index(b"\xff\xd2") :])


def test_partial_returns_the_rows_that_are_there():
    data = pillow_encode(photo())
    with pytest.warns(codec.CodecWarning, match="incomplete") as caught:
        pixels = codec.decode(data[: len(data) * 2 // 3], truncated="partial")
    assert caught[0].filename == __file__
    assert np.array_equal(pixels[:31], codec.decode(data)[:31])
    assert (pixels[-8:] == 128).all()
