"""Payloads that end too early or too late, or that ask for too much work."""

import numpy as np
import pytest

import codec
from tests.cdc.reference import forge, parse
from tests.hybrid.streams import EVERY_TOOL, encode, screen

GREY = 128  # of a root that is left flat


def test_bytes_after_the_last_tile_are_refused():
    data = encode(screen(20, 20))
    with pytest.raises(codec.CodecError, match="bytes follow its last tile"):
        codec.decode(forge(data, parse(data).payload + b"\0"))


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
def test_each_root_of_a_cut_file_is_right_or_flat():
    data = encode(screen(20, 320), step=6, tools=EVERY_TOOL, tile_roots=(3, 1), deblock=[0, 0])
    roots, shown = np.hsplit(codec.decode(data), 5), set()
    for length in range(len(data), 0, -1):
        try:
            parts = np.hsplit(codec.decode(data[:length], truncated="partial"), 5)
        except codec.TruncatedError:
            break
        right = list(map(np.array_equal, parts, roots))
        assert all(same or (part == GREY).all() for same, part in zip(right, parts, strict=True))
        shown.add(sum(right))
    assert shown >= {0, 1, 3, 5}


@pytest.mark.parametrize("shape", [(70_000, 1), (1, 300_000)])
def test_filtering_a_thin_picture_counts_for_what_it_costs(shape):
    data = encode(np.full(shape, GREY, np.uint8), effort="fast")
    filtered = forge(data, b"\1\x40\x40" + parse(data).payload[3:])
    limits = codec.Limits(max_pixels=10**6)
    assert codec.decode(data, limits=limits).shape == shape
    assert codec.decode(filtered, limits=limits, crop=(0, 0, 1, 1)).shape == (1, 1)
    with pytest.raises(codec.LimitError, match="so thin a picture"):
        codec.decode(filtered, limits=limits)
