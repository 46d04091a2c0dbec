import numpy as np
import pytest

import codec
from tests.support import photo, pillow_encode

FILES = [pillow_encode(photo(), quality=quality) for quality in range(10, 100, 10)]


@pytest.mark.parametrize("threads", [None, 1, 20])
def test_results_keep_their_order(threads):
    results = codec.decode_batch(iter(FILES), threads=threads, scale=2)
    assert np.array_equal(results, [codec.decode(data, scale=2) for data in FILES])
    assert codec.decode_batch([], threads=threads) == []


def test_errors_are_raised_or_returned(tmp_path):
    sources = [FILES[0], FILES[1][:900], tmp_path / "missing.jpg", FILES[2]]
    kinds = [type(result) for result in codec.decode_batch(sources, errors="return")]
    assert kinds == [np.ndarray, codec.TruncatedError, FileNotFoundError, np.ndarray]
    with pytest.raises(codec.TruncatedError, match="item 1"):
        codec.decode_batch(sources)


def test_out_takes_one_array_for_each():
    out = np.zeros((len(FILES), 96, 128, 3), np.uint8)
    codec.decode_batch(FILES, out=out)
    assert np.array_equal(out, codec.decode_batch(FILES))


@pytest.mark.parametrize(
    "options", [{"scale": 3}, {"size": 2}, {"out": np.zeros((96, 128, 3), np.uint8)}]
)
def test_bad_options_always_raise(options):
    with pytest.raises(codec.CodecError):
        codec.decode_batch(FILES, errors="return", **options)
