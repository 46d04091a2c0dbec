"""Arrays that change while they are encoded, and arguments that the kernels must refuse."""

import contextlib
import threading

import numpy as np
import pytest

import codec
from codec import _kernels
from codec._formats.cdc.container import wrap
from codec._formats.encoder import EFFORTS, Request
from tests.support import noise, photo

PHOTO = photo(128, 192)
GREY = PHOTO[..., 1:2]
# Two pictures of each kind, with no colour or level in common where there is a palette.
PAIRS = {
    "photograph": (PHOTO, 255 - PHOTO),
    "colours": (noise((5, 3))[GREY[..., 0] // 52], noise((129, 3), seed=1)[GREY[..., 0] // 2]),
    "levels": (GREY // 64 * 64, GREY // 4 * 4 + 1),
    "flat": (np.zeros_like(PHOTO), PHOTO),
    "noise with alpha": (noise((128, 192, 4)), noise((128, 192, 4), seed=1)),
}


@contextlib.contextmanager
def flickering(first, second):
    """An array that another thread keeps filling with the one picture and the other."""
    array, done = first.copy(), threading.Event()

    def write():
        while not done.is_set():
            np.copyto(array, second)
            np.copyto(array, first)

    writer = threading.Thread(target=write)
    writer.start()
    try:
        yield array
    finally:
        done.set()
        writer.join()


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("max_error", [0, 2])
@pytest.mark.parametrize("name", PAIRS)
def test_each_sample_comes_from_one_picture_or_the_other(name, max_error, effort):
    pair = np.stack(PAIRS[name])
    with flickering(*pair) as array:
        files = [
            codec.encode(array, "dpcm", effort=effort, max_error=max_error)
            for _ in range(12 if effort == "fast" else 3)
        ]
    for data in files:
        errors = np.abs(np.atleast_3d(codec.decode(data)) - pair.astype(int))
        assert errors.min(axis=0).max() <= max_error


@pytest.mark.parametrize("effort", range(len(EFFORTS)), ids=EFFORTS)
@pytest.mark.parametrize("bits", [3, 10])
@pytest.mark.parametrize("name", PAIRS)
def test_samples_that_outgrow_their_bits_after_the_check_spoil_no_others(name, bits, effort):
    """As another thread can make them do, once `encode` has found them in range."""
    pixels = PAIRS[name][0][:40, :60].astype(np.uint16) * 256 >> 16 - bits
    pixels = pixels.astype(np.uint16 if bits > 8 else np.uint8)
    pixels[::7, ::5] = np.iinfo(pixels.dtype).max
    payload, model, _ = _kernels.dpcm_encode(pixels, bits, effort, 0, True, 1)
    data = wrap(Request("dpcm", pixels, bits, "", "", codec.Metadata(), 1), model, payload)
    np.testing.assert_array_equal(
        np.atleast_3d(codec.decode(data)), np.minimum(pixels, 2**bits - 1)
    )


@pytest.mark.parametrize(
    ("pixels", "bits", "effort", "max_error"),
    [
        (PHOTO, 8, 3, 0),
        (PHOTO, 8, -1, 0),
        (PHOTO, 8, 0, -1),
        (PHOTO, 8, 0, 256),
        (PHOTO, 8, 0, float("nan")),
        (PHOTO, 9, 0, 0),
        (PHOTO[:0], 8, 0, 0),
        (PHOTO[:, ::2], 8, 0, 0),
    ],
    ids=lambda value: "" if isinstance(value, np.ndarray) else None,
)
def test_the_binding_refuses(pixels, bits, effort, max_error):
    with pytest.raises(codec.CodecError, match="the kernels need"):
        _kernels.dpcm_encode(pixels, bits, effort, max_error, True, 1)


@pytest.mark.parametrize(
    "options",
    [
        {"nodata": -1},
        {"nodata": 256},
        {"frame_before": PHOTO[1:]},
        {"frame_before": GREY.copy()},
        {"frame_before": PHOTO.astype(np.uint16)},
        {"band_before": PHOTO},
    ],
    ids=lambda options: next(iter(options)),
)
def test_the_binding_refuses_what_does_not_fit_the_picture(options):
    with pytest.raises(codec.CodecError, match=r"the kernels need|does not have the image's shape"):
        _kernels.dpcm_encode(PHOTO, 8, 0, 1, True, 1, **options)
