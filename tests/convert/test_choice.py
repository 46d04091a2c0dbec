"""`transcode` with a tuple of formats, and with "auto"."""

import io

import numpy as np
import PIL.Image
import pytest

import codec
from codec._convert import auto
from tests.convert.pictures import deep_photo, logo, png, score, screenshot
from tests.support import SAMPLES, noise, photo, pillow_decode, pillow_encode

TARGET = {"target": ("ssimulacra2", 80)}


def format_of(data):
    return codec.info(data).format


@pytest.mark.parametrize("control", [TARGET, {"lossless": True}, {"max_error": 2}], ids=str)
def test_the_smallest_file_wins(control):
    formats = ("dpcm", "wavelet") if "max_error" not in control else ("dpcm", "png")
    files = [codec.encode(photo(), "dpcm", **control)]
    files.append(codec.encode(photo(), formats[1], **control if formats[1] != "png" else {}))
    for order in formats, formats[::-1]:
        assert codec.transcode(png(photo()), order, **control) == min(files, key=len)


@pytest.mark.parametrize("budget", [{"max_bytes": 3000}, {"bpp": 2}], ids=str)
def test_with_a_budget_the_best_score_wins(budget):
    formats = ("gif", "jpeg", "wavelet", "vq")
    files = [codec.encode(photo(), format, **budget) for format in formats]
    best = max(files, key=lambda data: score(photo(), data))
    assert codec.transcode(png(photo()), formats, **budget) == best


@pytest.mark.parametrize(("quality", "goal"), [(50, 66.2), (None, 76.8), (90, 85.5)])
def test_a_quality_becomes_a_target(quality, goal):
    data = codec.transcode(png(photo()), ["png", "jpeg"], quality=quality)
    assert format_of(data) == "jpeg"
    assert goal <= score(photo(), data) < goal + 1


def test_a_format_that_cannot_hold_the_picture_drops_out():
    assert format_of(codec.transcode(png(logo()), ("jpeg", "png"), **TARGET)) == "png"
    with pytest.raises(codec.CodecError, match=r'jpeg: .*alpha.*background="white".* gif: '):
        codec.transcode(png(logo()), ("jpeg", "gif"), lossless=True)


def test_each_format_takes_its_own_options():
    data = codec.transcode(png(photo()), ("png", "jpeg"), progressive=True, dither=None, **TARGET)
    assert codec.jpeg.read_coefficients(data).progressive


@pytest.mark.parametrize(
    ("format", "options", "message"),
    [
        ((), {}, "empty"),
        (("jpeg", "auto"), {}, "format must be"),
        (5, {}, "must be a list"),
        (("jpeg", "png"), {"levels": 3}, "none of jpeg, png has the option 'levels'"),
        (("jpeg", "png"), {"subsampling": "444"}, "subsampling must be"),
        ("auto", {"entropy": "arithmetic"}, "not everything shows"),
        ("auto", {"quality": 0}, "quality must be"),
        ("auto", {"quality": 50, "bpp": 1}, "at most one"),
        ("auto", {"effort": "most"}, "effort must be"),
        ("auto", {"max_bytes": 9}, "too small a budget"),
        ("png", {"mode": "YCbCr"}, "as if they were RGB"),
        ("png", {"out": np.zeros(1)}, "no option 'out'"),
    ],
)
def test_bad_options_are_refused(format, options, message):
    with pytest.raises(codec.CodecError, match=message):
        codec.transcode(pillow_encode(photo()), format, **options)


def test_only_the_winner_warns(recwarn):
    flat = codec.encode(noise((16, 16), 12), "dpcm", bits=12)
    assert format_of(codec.transcode(flat, ("png", "dpcm"), lossless=True)) == "dpcm"
    assert not recwarn


SOURCES = {
    "jpeg": lambda: pillow_encode(photo(), quality=30),
    "best jpeg": lambda: codec.encode(photo(), effort="best", quality=30),
    "cmyk jpeg": lambda: pillow_encode(PIL.Image.fromarray(photo()).convert("CMYK"), quality=30),
    "indexed png": lambda: codec.quantize(photo(), 7).to_png(),
    "bilevel png": lambda: pillow_encode(photo()[..., 0] > 128, "PNG", optimize=True),
    "lossy gif": lambda: codec.encode(photo(), "gif", lossy=60),
    "one pixel": lambda: codec.encode(photo(1, 1), "gif"),
}


@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.parametrize(
    "options",
    [{}, {"lossless": True}, {"quality": 99}, {"max_bytes": 10**6}, {"crop": None, "scale": 1}],
    ids=str,
)
def test_auto_never_enlarges_what_everything_shows(name, options):
    source = SOURCES[name]()
    data = codec.transcode(source, **options)
    assert len(data) <= len(source)
    if "quality" not in options:
        assert np.array_equal(codec.decode(data, mode="RGBA"), codec.decode(source, mode="RGBA"))


@pytest.mark.parametrize(
    ("options", "format"),
    [
        ({"entropy": "arithmetic"}, "jpeg"),
        ({"lossless": True}, "png"),
        ({"hierarchical": 2}, "png"),
    ],
    ids=str,
)
def test_auto_turns_a_rare_jpeg_into_a_file_that_opens(options, format):
    source = codec.encode(photo(), **options)
    data = codec.transcode(source)
    assert format_of(data) == format
    assert np.array_equal(pillow_decode(data), codec.decode(source))
    assert format == "png" or not codec.jpeg.read_coefficients(data).arithmetic


def test_auto_does_not_keep_a_source_whose_pixels_must_change():
    source = pillow_encode(photo(), quality=30)
    for options in {"mode": "L"}, {"scale": 2}, {"crop": (1, 1, 9, 9)}:
        data = codec.transcode(source, **options)
        assert np.array_equal(codec.decode(data), codec.decode(source, **options))
    assert len(np.unique(codec.decode(codec.transcode(source, colors=4)))) <= 12


def test_auto_keeps_no_inks_when_rgb_is_asked_for():
    for options in {"mode": "RGB"}, {"profile": "srgb"}:
        data = codec.transcode(SOURCES["cmyk jpeg"](), **options)
        assert PIL.Image.open(io.BytesIO(data)).mode == "RGB"


def test_auto_turns_a_picture_upright_before_it_loses_the_tag(monkeypatch):
    exif = PIL.Image.Exif()
    exif[0x0112] = 6
    stored = np.array([[0, 0, 255]], np.uint8)
    source = codec.recompress(png(stored, metadata=codec.Metadata(exif=exif.tobytes())))
    monkeypatch.setattr(auto, "_enter_lossless_png", lambda _: None)  # so that the source leads
    data = codec.transcode(source, strip="all")
    assert format_of(data) == "gif"
    assert np.array_equal(codec.decode(data, mode="L"), stored.T)


@pytest.mark.parametrize(("name", "dither"), [("alpha", False), ("screenshot", "floyd-steinberg")])
def test_auto_tries_a_palette_with_and_without_dither(monkeypatch, name, dither):
    monkeypatch.setattr(auto, "_enter_jpeg", lambda _: None)
    source, options = SAMPLES / f"{name}.png", {"target": ("ssimulacra2", 60)}
    data = codec.transcode(source, **options)
    dithers = False, "floyd-steinberg"
    sizes = {each: len(codec.transcode(source, dither=each, **options)) for each in dithers}
    assert len(data) == sizes[dither] < max(sizes.values())


def test_auto_mends_a_cut_file_only_when_asked():
    cut = codec.encode(photo(), "gif")[:-2000]
    with pytest.raises(codec.TruncatedError):
        codec.transcode(cut)
    with pytest.warns(codec.CodecWarning, match="incomplete") as caught:
        data = codec.transcode(cut, truncated="partial")
    assert (codec.decode(data).shape[:2], len(caught)) == ((96, 128), 1)


@pytest.mark.parametrize(
    ("image", "format"), [(photo, "JPEG"), (deep_photo, "JPEG"), (logo, "PNG"), (screenshot, "PNG")]
)
def test_auto_suits_the_format_to_the_picture(image, format):
    data = codec.transcode(codec.encode(image(), "dpcm", effort="fast"), **TARGET)
    assert PIL.Image.open(io.BytesIO(data)).format == format
    assert codec.info(data).bits == 8
    assert score(image(), data) >= 80


def test_a_target_counts_against_the_deep_samples():
    data = codec.transcode(png(deep_photo()), target=("psnr", 44))
    found = codec.decode(data).astype(np.uint16) * 257
    assert codec.metrics.psnr(deep_photo(), found, data_range=65535) >= 44
    for options in {"target": ("psnr", 70)}, {"depth": 16, **TARGET}, {}:
        assert codec.info(codec.transcode(png(deep_photo()), **options)).bits == 16


def test_auto_drops_what_is_unused():
    grey = photo()[..., 1]
    padded = np.dstack([grey, grey, grey, np.full_like(grey, 255)]).astype(np.uint16) * 257
    source = codec.encode(padded, "dpcm", effort="fast")
    assert np.array_equal(codec.decode(codec.transcode(source)), grey)
    about = codec.info(codec.transcode(source, **TARGET))
    assert (about.format, about.channels) == ("jpeg", 1)
    assert codec.info(codec.transcode(source, mode="RGBA", **TARGET)).format != "jpeg"


def test_auto_scales_twelve_bits_so_that_they_show(recwarn):
    samples = noise((8, 8), 12)
    data = codec.transcode(codec.encode(samples, "dpcm", bits=12))
    assert np.array_equal(pillow_decode(data) >> 4, samples)
    assert not recwarn


@pytest.mark.parametrize("control", [TARGET, {"quality": 100}, {"max_bytes": 130}], ids=str)
@pytest.mark.parametrize("format", ["auto", ("jpeg", "png")])
def test_a_picture_too_small_to_score_is_kept_whole(format, control):
    data = codec.transcode(pillow_encode(photo(2, 3), "BMP"), format, **control)
    assert np.array_equal(codec.decode(data), photo(2, 3))


def test_the_shortcuts_of_auto_cost_nothing_here(monkeypatch):
    sources = [pillow_encode(image(), "BMP") for image in (photo, screenshot)]
    quick = [codec.transcode(source, **TARGET) for source in sources]
    monkeypatch.setattr(auto, "_TRIAL_COLORS", ())
    assert quick == [codec.transcode(source, **TARGET) for source in sources]
