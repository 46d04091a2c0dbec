"""`size`, `fit`, `depth` and `background`, and how `info` describes their result."""

import io

import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec import _kernels
from codec.metrics import psnr
from codec.transforms import resize
from tests.formats.handmade import tifffile_encode
from tests.support import (
    extra_memory,
    images,
    largest_error,
    noise,
    photo,
    pillow_encode,
    shared,
)

LANCZOS = PIL.Image.Resampling.LANCZOS
ORIENTATION, EXIF_DIRECTORY, PIXEL_WIDTH, PIXEL_HEIGHT = 0x0112, 0x8769, 0xA002, 0xA003


def exact(image, bits=None, **options):
    return codec.encode(image, "dpcm", bits=bits, effort="fast", **options)


def turned(orientation):
    exif = PIL.Image.Exif()
    exif[ORIENTATION] = orientation
    return codec.Metadata(exif=exif.tobytes())


def over(image, color):
    picture = PIL.Image.fromarray(image).convert("RGBA")
    behind = PIL.Image.new("RGBA", picture.size, color)
    return np.asarray(PIL.Image.alpha_composite(behind, picture))[:, :, :3]


@pytest.mark.parametrize(
    ("size", "fit", "expected"),
    [
        ((64, 64), "contain", (64, 48)),
        ((100, 30), "contain", (40, 30)),
        ((50, 999), "contain", (50, 38)),
        ((500, 500), "contain", (128, 96)),
        ((1, 1), "contain", (1, 1)),
        ((64, 64), "cover", (64, 64)),
        ((300, 20), "cover", (300, 20)),
        ((30, 200), "fill", (30, 200)),
    ],
)
def test_fits(size, fit, expected):
    result = codec.decode(exact(photo()), size=size, fit=fit)
    assert result.shape == (*expected[::-1], 3)
    image = PIL.Image.fromarray(photo())
    theirs = (
        PIL.ImageOps.fit(image, size, LANCZOS)
        if fit == "cover"
        else image.resize(expected, LANCZOS)
    )
    assert psnr(np.asarray(theirs), result) > 48


def test_a_thin_picture_keeps_a_row():
    assert codec.decode(exact(photo(2, 900)), size=(30, 30)).shape == (1, 30, 3)


def test_a_cover_that_only_trims_keeps_the_pixels():
    result = codec.decode(exact(photo()), size=(31, 96), fit="cover")
    np.testing.assert_array_equal(result, photo()[:, 48:79])


@st.composite
def keywords(draw, width, height):
    scale = draw(st.sampled_from([1, 1, 2]))
    options = {"scale": scale, "orient": draw(st.booleans())}
    side = -(-min(width, height) // scale)
    left, top = (draw(st.integers(0, side - 1)) for _ in range(2))
    right, bottom = (draw(st.integers(edge + 1, side)) for edge in (left, top))
    options["crop"] = draw(st.sampled_from([None, (left, top, right, bottom)]))
    later = {
        "size": draw(st.none() | st.tuples(st.integers(1, 50), st.integers(1, 50))),
        "background": draw(st.sampled_from([None, (90, 90, 90), (255, 0, 40)])),
        "mode": draw(st.sampled_from([None, "RGB", "RGBA"])),
        "depth": draw(st.none() | st.integers(1, 16)),
    }
    return options, later


def later_steps(pixels, bits, size, background, mode, depth):
    peak = 2**bits - 1
    pixels = np.atleast_3d(resize(pixels, size, bits=bits) if size else pixels).astype(float)
    has_alpha = pixels.shape[2] % 2 == 0
    colors, alpha = (pixels[:, :, :-1], pixels[:, :, -1:]) if has_alpha else (pixels, None)
    if background and has_alpha:
        behind = np.rint(np.array(background[: 3 if len(set(background)) > 1 else 1]) * peak / 255)
        colors, alpha = np.rint((colors * alpha + behind * (peak - alpha)) / peak), None
    if mode:
        colors = colors * np.ones(3)
        opaque = np.full((*colors.shape[:2], 1), peak)
        alpha = None if mode == "RGB" else opaque if alpha is None else alpha
    pixels = colors if alpha is None else np.dstack([colors, alpha])
    return np.rint(pixels * (2 ** (depth or bits) - 1) / peak)


@settings(max_examples=200)
@given(images(bits=(5, 8, 12, 16)), st.integers(1, 8), st.data())
def test_the_steps_run_in_their_order(case, orientation, data):
    image, bits = case
    file = exact(image, bits, metadata=turned(orientation))
    early, later = data.draw(keywords(*image.shape[1::-1]))
    options = early | later | {"fit": "fill"}
    result = codec.decode(file, **options)
    expected = later_steps(codec.decode(file, **early), bits, **later)
    np.testing.assert_array_equal(np.atleast_3d(result), expected)

    about = codec.info(file, **options)
    assert (about.height, about.width, about.channels) == expected.shape
    assert (about.bits, about.dtype) == (later["depth"] or bits, result.dtype)
    assert result.ndim == (2 if about.channels == 1 else 3)

    out = np.zeros(result.shape[::-1], result.dtype).T
    assert codec.decode(file, out=out, **options) is out
    np.testing.assert_array_equal(out, result)
    np.testing.assert_array_equal(codec.decode_frames(file, **options), [result])


@pytest.mark.parametrize(("format", "least"), [("jpeg", 40), ("wavelet", 43), ("spiht", 45)])
@pytest.mark.parametrize("orientation", [1, 3, 6, 8])
def test_a_reduced_scale_looks_the_same(format, least, orientation):
    file = codec.encode(
        photo(601, 809), format, quality=90, effort="fast", metadata=turned(orientation)
    )
    whole = PIL.Image.fromarray(codec.decode(file))
    for crop in (None, (13, 27, 590, 555)):
        for size, fit in [((130, 120), "fill"), ((61, 67), "cover"), ((31, 29), "fill")]:
            part = whole.crop(crop)
            theirs = (
                PIL.ImageOps.fit(part, size, LANCZOS)
                if fit == "cover"
                else part.resize(size, LANCZOS)
            )
            ours = codec.decode(file, crop=crop, size=size, fit=fit)
            assert psnr(np.asarray(theirs), ours) > least, (crop, size)


@pytest.mark.parametrize(
    ("options", "scale", "shape"),
    [
        ({"size": (500, 500)}, 1, (640, 800)),
        ({"size": (200, 200)}, 2, (320, 400)),
        ({"size": (20, 20)}, 8, (80, 100)),
        ({"size": (100, 100), "scale": 2}, 4, (160, 200)),
        ({"size": (20, 600), "fit": "fill"}, 1, (640, 800)),
        ({"size": (25, 25), "crop": (80, 40, 280, 240)}, 4, (50, 50)),
        ({"size": (40, 320), "fit": "cover"}, 1, (640, 92)),
    ],
)
def test_a_jpeg_is_decoded_no_larger_than_needed(monkeypatch, options, scale, shape):
    file, calls, real = codec.encode(photo(640, 800), "jpeg"), [], _kernels.jpeg_decode
    monkeypatch.setattr(_kernels, "jpeg_decode", lambda *a: calls.append(a) or real(*a))
    codec.decode(file, **options)
    assert [(call[5], call[1].shape[:2]) for call in calls] == [(scale, shape)]


def test_every_frame_takes_the_steps():
    frames = noise((3, 20, 30, 4))
    options = {"size": (12, 12), "background": "teal", "depth": 12}
    file, expected = (
        codec.encode_frames(frames, "dpcm"),
        [codec.decode(exact(each), **options) for each in frames],
    )
    np.testing.assert_array_equal(codec.decode_frames(file, **options), expected)
    np.testing.assert_array_equal(list(codec.iter_frames(file, **options)), expected)


@pytest.mark.parametrize(("count", "bands"), [(1, True), (4, True), (7, True), (4, False)])
@pytest.mark.parametrize("options", [{"size": (13, 13)}, {"scale": 2}])
def test_no_band_weights_another(count, bands, options):
    image = noise((20, 30, count), 16)
    file = exact(image, bands=bands)
    expected = np.dstack(
        [codec.decode(exact(image[:, :, band]), **options) for band in range(count)]
    )
    np.testing.assert_array_equal(codec.decode(file, mode="bands", **options), expected)
    assert codec.info(file, mode="bands", **options).channels == count
    if count > 3 and bands:
        np.testing.assert_array_equal(
            codec.decode(file, background="red", profile="srgb", **options), expected
        )
        with pytest.warns(codec.CodecWarning, match="first 3"):
            colors = codec.decode(file, mode="RGB", **options)
        np.testing.assert_array_equal(colors, expected[:, :, :3])


def test_signed_samples_stay_signed():
    file = exact(np.array([[-32768, 0, 32767]], np.int16).repeat(4, axis=0))
    result = codec.decode(file, size=(3, 2), fit="fill", depth=8)
    assert result.tolist() == [[-128, 0, 127]] * 2
    assert result.dtype == codec.info(file, depth=8).dtype == np.int8


def test_grey_is_resized_as_grey():
    file = codec.encode(photo(), "jpeg")
    expected = resize(codec.decode(file, mode="L"), (64, 48))
    np.testing.assert_array_equal(codec.decode(file, mode="L", size=(64, 64)), expected)
    clear = np.dstack([photo(), noise((96, 128))])
    expected = codec.decode(exact(resize(clear, (64, 48))), mode="L")
    np.testing.assert_array_equal(codec.decode(exact(clear), mode="L", size=(64, 64)), expected)


@pytest.mark.parametrize("format", ["JPEG", "TIFF"])
def test_black_ink_is_not_alpha(format):
    inks = np.dstack([photo(), noise((96, 128)) // 128 * 200])
    file = pillow_encode(
        PIL.Image.frombytes("CMYK", (128, 96), inks.tobytes()),
        format,
        quality=95 if format == "JPEG" else None,
    )
    stored = codec.decode(file, mode="CMYK")
    resized = codec.decode(file, mode="CMYK", size=(64, 48))
    np.testing.assert_array_equal(resized[:, :, :3], resize(stored[:, :, :3], (64, 48)))
    means = stored.reshape(48, 2, 64, 2, 4).mean(axis=(1, 3))
    assert abs(codec.decode(file, mode="CMYK", scale=2) - means)[:, :, :3].max() < 2


@pytest.mark.parametrize("format", ["png", "dpcm", "wavelet", "hybrid", "spiht", "ezw"])
def test_scale_shows_no_hidden_colour(format):
    image = codec.decode(shared("field-files", "conversion", "scale_alpha_fringe.png"))
    result = codec.decode(codec.encode(image, format, lossless=True), scale=4)
    theirs = np.asarray(PIL.Image.fromarray(image).reduce(4))
    assert largest_error(over(result, "white"), over(theirs, "white")) <= 4


def files_with_alpha(image):
    for format, options in {"TIFF": {}, "WEBP": {"lossless": True, "exact": True}}.items():
        yield format, pillow_encode(image, format, **options)
    yield "GIF", pillow_encode(image, "GIF")
    yield "palette", pillow_encode(PIL.Image.fromarray(image).quantize(64), "PNG")
    yield "grey", pillow_encode(image[:, :, 2:].copy(), "PNG")
    yield "deep", codec.encode(image * np.uint16(257), "png")
    for format in ("wavelet", "spiht", "ezw"):
        yield format, codec.encode(image, format, quality=90, effort="fast")


@pytest.mark.parametrize("scale", [2, 8])
def test_every_kind_of_file_is_averaged_by_its_alpha(scale):
    image = np.dstack([photo(48, 64), noise((48, 64)) // 128 * 255])
    image[image[:, :, 3] == 0, :3] = 255, 0, 255
    for name, file in files_with_alpha(image):
        squares = codec.decode(file).reshape(48 // scale, scale, 64 // scale, scale, -1)
        colors, alpha = squares[..., :-1].astype(float), squares[..., -1:]
        weights = alpha.sum(axis=(1, 3))
        means = (colors * alpha).sum(axis=(1, 3)) / np.maximum(weights, 1)
        errors = abs(codec.decode(file, scale=scale)[:, :, :-1] - means) * (weights > 0)
        assert errors.max() <= 0.5, name


@pytest.mark.parametrize(
    "color", ["white", "#1e90ff", "hsl(20, 50%, 40%)", (1, 2, 3), (9, 8, 7, 255)]
)
def test_a_background_is_pillows(color):
    image = noise((20, 30, 4))
    assert largest_error(codec.decode(exact(image), background=color), over(image, color)) <= 1


def test_grey_stays_grey_over_grey_alone():
    file = exact(np.array([[[10, 255], [10, 0]]], np.uint8))
    assert codec.decode(file, background="white").tolist() == [[10, 255]]
    assert codec.decode(file, background=0).tolist() == [[10, 0]]
    assert codec.decode(file, background="red").tolist() == [[[10, 10, 10], [255, 0, 0]]]
    assert codec.decode(file, background="red", mode="L").tolist() == [[10, 76]]


@pytest.mark.parametrize(("maximum", "depth"), [(1000, 8), (1000, 10), (4095, 16), (100, 8)])
def test_depth_takes_a_pnm_maximum_as_white(maximum, depth):
    file = f"P2 3 1 {maximum} 0 {maximum // 5} {maximum}\n".encode()
    peak = 2**depth - 1
    assert codec.decode(file, depth=depth).tolist() == [[0, round(peak / 5), peak]]


@pytest.mark.parametrize(
    ("options", "size"),
    [({"size": (48, 48)}, (36, 48)), ({"scale": 4}, (24, 32)), ({"crop": (0, 0, 9, 7)}, (9, 7))],
)
def test_exif_has_the_new_size(options, size):
    exif = PIL.Image.Exif()
    exif[ORIENTATION] = 6
    exif.get_ifd(EXIF_DIRECTORY).update({PIXEL_WIDTH: 128, PIXEL_HEIGHT: 96})
    about = codec.info(pillow_encode(photo(), exif=exif), **options)
    exif = PIL.Image.Exif()
    exif.load(about.metadata.exif)
    camera = exif.get_ifd(EXIF_DIRECTORY)
    assert (about.width, about.height) == (camera[PIXEL_WIDTH], camera[PIXEL_HEIGHT]) == size
    assert (exif[ORIENTATION], about.orientation) == (1, 6)


def test_the_resolution_turns_with_the_picture_and_outlasts_resizing():
    metadata = codec.Metadata(exif=turned(6).exif, dpi=(204, 98))
    file = exact(photo(), metadata=metadata)
    assert codec.info(file, size=(30, 30)).metadata.dpi == (98, 204)
    assert codec.info(file, size=(30, 30), orient=False).metadata.dpi == (204, 98)


def test_the_thumbnail_goes_only_with_a_change():
    path = shared("field-files", "exif_thumbnail.jpg")
    assert b"\xff\xd8" in codec.info(path).metadata.exif
    assert codec.info(path, size=(9999, 9999), depth=8, profile="srgb") == codec.info(path)
    assert b"\xff\xd8" not in codec.info(path, size=(20, 20)).metadata.exif


@pytest.mark.parametrize(
    "function",
    [codec.decode, codec.info, lambda f, **k: codec.decode_batch([f], errors="return", **k)],
)
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 400}, r"size must be \(width, height\)"),
        ({"size": (400, None)}, "size must be"),
        ({"size": "40"}, "size must be"),
        ({"fit": "crop"}, "'cover'"),
        ({"depth": 0}, "from 1 to 16"),
        ({"depth": 8.0}, "from 1 to 16"),
        ({"profile": "p3"}, "'srgb'"),
        ({"background": "whitish"}, "opaque colour"),
        ({"background": "#ffffff80"}, "opaque colour"),
        ({"background": (1, 2)}, "opaque colour"),
        ({"background": (0, 0, 256)}, "opaque colour"),
        ({"background": True}, "opaque colour"),
        ({"mode": "YCbCr", "profile": "srgb"}, "takes no profile"),
    ],
)
def test_bad_options(function, options, message):
    with pytest.raises(codec.CodecError, match=message):
        function(codec.encode(photo(), "jpeg"), **options)


@pytest.mark.parametrize(
    ("options", "limits"),
    [
        ({"size": (2000, 2000), "fit": "fill"}, {"max_pixels": 10**6}),
        ({"size": (2000, 2000), "fit": "cover"}, {"max_memory": 10**6}),
        ({"size": (900, 900), "fit": "fill", "depth": 16}, {"max_memory": 3 * 10**6}),
        ({"size": (10**6, 1), "fit": "fill"}, {"max_memory": 4 * 10**6}),
    ],
)
def test_limits_bound_the_result_and_the_tables(options, limits):
    with pytest.raises(codec.LimitError):
        codec.decode(exact(photo()), limits=codec.Limits(**limits), **options)


def test_a_limit_that_just_fits_the_picture_allows_a_thumbnail():
    file, limits = pillow_encode(photo(), "PNG"), codec.Limits(max_memory=photo().nbytes)
    assert codec.decode(file, size=(64, 64), limits=limits).shape == (48, 64, 3)


def test_all_steps_together_take_three_times_the_limit(tmp_path):
    path, limit = tmp_path / "a.png", 10**7
    path.write_bytes(pillow_encode(np.full((1580, 1580, 4), 99, np.uint8), "PNG", compress_level=1))
    options = "size=(1570, 1570), background='red', mode='RGBA', depth=7, threads=64"
    setup = f"codec.decode({str(path)!r}, crop=(0, 0, 9, 9), scale=8, {options})"
    call = f"codec.decode({str(path)!r}, {options}, limits=codec.Limits(max_memory={limit}))"
    assert extra_memory(setup, call) <= 3 * limit


def test_resizing_bands_takes_three_times_the_limit(tmp_path):
    path, limit = tmp_path / "a.tif", 10**7
    options = {"photometric": "minisblack", "planarconfig": "contig", "compression": "zlib"}
    path.write_bytes(tifffile_encode(np.full((1410, 1410, 5), 99, np.uint8), **options))
    call = f"codec.decode({str(path)!r}, size=(1400, 1400), threads=64, "
    limited = f"limits=codec.Limits(max_memory={limit}))"
    assert extra_memory(call + "crop=(0, 0, 9, 9))", call + limited) <= 3 * limit


@pytest.mark.parametrize("kind", [list, np.array, iter])
def test_a_batch_takes_a_crop_for_each_source(kind):
    files = [codec.encode(photo(), "jpeg"), exact(photo(60, 70))] * 2
    boxes = [(0, 0, 50, 40), (3, 4, 60, 30), (70, 50, 128, 96), (1, 1, 2, 2)]
    options, out = {"size": (24, 24), "fit": "fill"}, np.zeros((4, 24, 24, 3), np.uint8)
    codec.decode_batch(files, crop=kind(boxes), out=out, **options)
    for file, box, result in zip(files, boxes, out, strict=True):
        np.testing.assert_array_equal(result, codec.decode(file, crop=box, **options))
    assert [each.shape for each in codec.decode_batch(files, crop=kind(boxes[0]))] == [
        (40, 50, 3)
    ] * 4


def test_a_bad_crop_is_its_sources_fault_and_a_wrong_count_the_callers():
    files = [io.BytesIO(exact(photo())) for _ in range(2)]
    whole, error = codec.decode_batch(files, crop=[None, (0, 0, 999, 9)], errors="return")
    np.testing.assert_array_equal(whole, photo())
    assert "inside the 128x96" in str(error)
    with pytest.raises(codec.CodecError, match="each of the 2 sources; got 3"):
        codec.decode_batch(files, crop=[None] * 3, errors="return")
