"""Every kernel that starts threads gives what one thread gives. .ci/threads adds TSan."""

import numpy as np
import pytest

import codec
from tests.hybrid.clips import encode_clip
from tests.hybrid.lossy import blocks_file
from tests.hybrid.pictures import page
from tests.jpeg2000.streams import by_pillow
from tests.support import photo
from tests.wavelet.support import in_tiles

LARGE = (1040, 1030)  # several stripes or tiles in every coder
SMALL = (200, 300)


@pytest.mark.parametrize(
    ("format", "size", "options"),
    [
        ("jpeg", LARGE, {"effort": "fast"}),
        ("jpeg", LARGE, {"effort": "fast", "restart_interval": 7}),
        ("jpeg", LARGE, {"effort": "balanced"}),
        ("jpeg", LARGE, {"effort": "best", "subsampling": "4:4:4"}),
        ("jpeg", LARGE, {"lossless": True}),
        ("wavelet", LARGE, {"effort": "fast"}),
        ("wavelet", LARGE, {"lossless": True}),
        ("wavelet", (1040, 520), {"effort": "best", "quality": 20}),
        ("dpcm", LARGE, {"effort": "fast"}),
        ("dpcm", (20, 2100), {"effort": "best", "max_error": 1}),
        ("jpeg2000", (520, 530), {"bpp": 0.5, "layers": 2}),
        ("htj2k", LARGE, {"bpp": 1}),
        ("htj2k", LARGE, {"lossless": True, "tile": 500}),
        ("vq", SMALL, {}),
        ("fractal", SMALL, {}),
        ("gif", LARGE, {}),
        ("png", (520, 1030), {}),
    ],
    ids=lambda value: str(value).replace(" ", ""),
)
def test_bytes_and_pixels_do_not_depend_on_threads(format, size, options):
    image = photo(*size)
    if format == "wavelet" and options.get("effort") == "best":
        image = image[:, :, 0]  # its network is slow under a sanitizer
    data = codec.encode(image, format, threads=3, **options)
    assert data == codec.encode(image, format, threads=1, **options)
    np.testing.assert_array_equal(codec.decode(data, threads=3), codec.decode(data, threads=1))


@pytest.mark.parametrize("options", [{"effort": "fast"}, {"lossless": True, "levels": 8}])
def test_wavelet_tiles_that_take_over_memory(options):
    image = photo(2100, 600)[:, :, 0]
    data = in_tiles(image, threads=3, **options)
    assert data == in_tiles(image, threads=1, **options)
    np.testing.assert_array_equal(codec.decode(data, threads=3), codec.decode(data, threads=1))


@pytest.mark.parametrize("make", [photo, page])
def test_hybrid_tiles_and_the_filters_across_them(make):
    image = make(200, 360)  # enough pixels for three threads to decode
    data = blocks_file(image, 5, tile_roots=(2, 1), threads=3)
    assert data == blocks_file(image, 5, tile_roots=(2, 1), threads=1)
    np.testing.assert_array_equal(codec.decode(data, threads=3), codec.decode(data, threads=1))


@pytest.mark.parametrize("size", [(40, 56), (90, 800)], ids=["frames", "tiles"])
def test_a_hybrid_clip_whose_frames_or_tiles_are_shared(size):
    frames = np.stack([np.roll(photo(*size), shift, axis=1) for shift in range(5)])
    data = encode_clip(frames, quality=20, threads=3)
    assert data == encode_clip(frames, quality=20, threads=1)
    np.testing.assert_array_equal(*(codec.decode_frames(data, threads=n) for n in (3, 1)))


@pytest.mark.parametrize("tile", [(2000, 2000), (100, 90)])
def test_jpeg_2000_tiles_that_threads_share_or_take_whole(tile):
    image = photo(1100, 1050)[:, :, 0]
    data = by_pillow(image, irreversible=True, quality_layers=[200], tile_size=tile, offset=(3, 1))
    np.testing.assert_array_equal(codec.decode(data, threads=3), codec.decode(data, threads=1))


@pytest.mark.parametrize("scale", [1, 2])
def test_jpeg_2000_crops_in_colour_that_threads_share(scale):
    data = by_pillow(photo(400, 500), mct=1, quality_layers=[90, 40], codeblock_size=(16, 8))
    whole = codec.decode(data, scale=scale, threads=1)
    crop = codec.decode(data, crop=(11, 19, 240, 195), scale=scale, threads=3)
    np.testing.assert_array_equal(crop, whole[19:195, 11:240])


@pytest.mark.parametrize("linear", [False, True])
def test_resizing_does_not_depend_on_threads(linear):
    one, three = (
        codec.transforms.resize(photo(*LARGE), (700, 500), linear=linear, threads=threads)
        for threads in (1, 3)
    )
    np.testing.assert_array_equal(one, three)


@pytest.mark.parametrize(("progressive", "kept"), [(False, 1), (False, 0.8), (True, 1)])
def test_packing_does_not_depend_on_threads(progressive, kept):
    whole = codec.encode(photo(*LARGE), quality=80, subsampling="4:4:4", progressive=progressive)
    original = whole[: int(kept * len(whole))]
    packed = codec.jpeg.pack(original, effort="fast", threads=3)  # which unpacks it too
    assert packed == codec.jpeg.pack(original, effort="fast", threads=1)


def test_a_failure_on_one_thread_ends_the_others():
    data = codec.encode(photo(*LARGE), "jpeg", effort="fast", progressive=False)
    with pytest.raises(codec.TruncatedError):
        codec.decode(data[: len(data) // 2], threads=3)
