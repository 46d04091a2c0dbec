"""Indexed PNG, GIF and animations, as other programs read them."""

import io
import subprocess

import numpy as np
import PIL.Image
import PIL.ImageSequence
import pytest

import codec
from tests.support import noise, photo, pillow_decode, pillow_encode, program, run_codec


def frames_of(data):
    return [
        np.asarray(frame.convert("RGBA"))
        for frame in PIL.ImageSequence.Iterator(PIL.Image.open(io.BytesIO(data)))
    ]


def visible(image):
    image = np.asarray(PIL.Image.fromarray(image).convert("RGBA"))
    return np.where(image[:, :, 3:] == 0, 0, image)


def through_gifsicle(data):
    done = subprocess.run(
        [program("gifsicle"), "--no-conserve-memory", "-O1"],
        input=data,
        capture_output=True,
        check=True,
    )
    assert not done.stderr
    return done.stdout


def random_picture(shape, colors, channels=3):
    return codec.Indexed(noise(shape, 16) % colors, noise((colors, channels), seed=1))


@pytest.mark.parametrize(
    ("colors", "depth"), [(1, 1), (2, 1), (3, 2), (5, 4), (16, 4), (17, 8), (256, 8)]
)
@pytest.mark.parametrize("channels", [3, 4])
def test_png_has_the_smallest_depth(colors, depth, channels):
    picture = random_picture((7, 13), colors, channels)
    data = picture.to_png()
    assert data[24:26] == bytes([depth, 3])
    assert np.array_equal(pillow_decode(data), picture.indices)
    assert np.array_equal(codec.decode(data), picture.to_array())
    assert np.array_equal(picture.to_pil().convert("RGBA"[:channels]), picture.to_array())


@pytest.mark.parametrize("axes", [(0, 1), (1, 0)])
def test_png_filters_a_ramp(axes):
    walk = np.cumsum(noise((200, 200), 1), axis=0).transpose(axes).astype(np.uint8)
    picture = codec.Indexed(walk, noise((256, 3)))
    assert np.array_equal(pillow_decode(picture.to_png()), walk)
    assert len(picture.to_png()) < 0.7 * len(pillow_encode(picture.to_pil(), "PNG"))


@pytest.mark.parametrize("colors", [1, 2, 5, 16, 129, 256])
@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (150, 201)])
def test_gif_is_exact(colors, shape):
    picture = random_picture(shape, colors)
    for data in picture.to_gif(), through_gifsicle(picture.to_gif()):
        assert np.array_equal(codec.decode(data), picture.to_array())


def test_gif_may_end_where_its_codes_grow():
    row = random_picture((1, 4100), 256)
    for width in [*range(250, 262), *range(3930, 3990, 3)]:
        picture = codec.Indexed(row.indices[:, :width], row.palette)
        assert np.array_equal(codec.decode(through_gifsicle(picture.to_gif())), picture.to_array())


def test_lossy_gif_is_smaller_and_bounded():
    picture = codec.quantize(photo(200, 300))
    data = picture.to_gif(lossy=12)
    result = codec.decode(data)
    assert len(data) < 0.75 * len(picture.to_gif())
    assert codec.metrics.delta_e(picture.to_array(), result, "rgb").max() <= 12
    assert codec.metrics.psnr(picture.to_array(), result) >= 35
    assert np.array_equal(codec.decode(through_gifsicle(data)), result)


def test_gif_keeps_full_transparency_and_refuses_partial():
    image = np.dstack([photo(), noise((96, 128), 1) * 255])
    assert np.array_equal(
        codec.decode(codec.encode(image, "gif", lossy=500))[:, :, 3], image[:, :, 3]
    )
    with pytest.raises(codec.CodecError, match="partial transparency"):
        codec.encode(image // 2, "gif")


def moving_square(transparent):
    frames = [np.dstack([photo(), np.full((96, 128), 255, np.uint8)]) for _ in range(4)]
    for at, frame in zip((0, 10, 20, 20), frames, strict=True):
        frame[30:50, at : at + 20] = (0, 250, 20, 0 if transparent else 255)
    return frames


@pytest.mark.parametrize("colors", [16, 256])
@pytest.mark.parametrize(("transparent", "lossy"), [(False, 0), (False, 15), (True, 0)])
def test_still_areas_do_not_flicker(colors, transparent, lossy):
    sources = moving_square(transparent)
    animation = codec.quantize_frames(sources, colors, durations=[33, 33, 34, 500])
    data = animation.to_gif(lossy)
    shown = [visible(frame) for frame in frames_of(data)]
    assert len(shown) == 4
    for at in 1, 2, 3:
        still = (sources[at] == sources[at - 1]).all(axis=2)
        assert np.array_equal(shown[at][still], shown[at - 1][still])
    for frame, expected in zip(shown, animation.frames, strict=True):
        assert np.abs(frame.astype(int) - visible(expected.to_array())).max() <= lossy
    assert transparent or len(data) < 1.3 * len(animation.frames[0].to_gif())
    again = PIL.Image.open(io.BytesIO(through_gifsicle(data)))
    assert [frame.info["duration"] for frame in PIL.ImageSequence.Iterator(again)] == [
        30,
        40,
        30,
        500,
    ]


def test_a_lossy_animation_may_move_all_its_colors():
    sources = [photo(200, 300), np.vstack([photo(200, 300)[:20], photo(200, 300)[20:, ::-1]])]
    animation = codec.quantize_frames(sources, durations=50)
    first, second = frames_of(animation.to_gif(12))
    assert len(animation.to_gif(12)) < 0.85 * len(animation.to_gif())
    assert np.array_equal(first[:20], second[:20])
    assert (
        codec.metrics.delta_e(second[:, :, :3], animation.frames[1].to_array(), "rgb").max() <= 12
    )


def test_bad_animations_are_explained():
    for frames, durations, words in (
        ([], 1, "no frames"),
        ([photo(), photo(5, 5)], 1, "one size"),
        ([photo()], [1, 2], "2 durations"),
    ):
        with pytest.raises(codec.CodecError, match=words):
            codec.quantize_frames(frames, durations=durations)


def test_sorting_keeps_the_picture():
    picture = codec.Indexed(noise((5, 5), 2), np.repeat([[0], [250], [140], [100]], 3, axis=1))
    for by, expected in ("nearest", [140, 100, 0, 250]), ("luma", [0, 100, 140, 250]):
        assert picture.sorted(by).palette[:, 0].tolist() == expected
        assert np.array_equal(picture.sorted(by).to_array(), picture.to_array())


def test_a_notebook_gets_the_picture_and_swatches():
    picture = codec.quantize(photo(), 20)
    shown = codec.decode(picture._repr_png_())[:, :, :3]
    assert np.array_equal(shown[:96, :128], picture.to_array())
    assert np.array_equal(shown[112::16, 8::16].reshape(-1, 3)[:20], picture.palette)


@pytest.mark.parametrize("format", ["png", "gif"])
def test_rate_control_searches_the_colors(format):
    image = photo(200, 300)
    assert 0.95 * 30000 < len(codec.encode(image, format, max_bytes=30000)) <= 30000
    assert (
        32
        <= codec.metrics.psnr(image, codec.decode(codec.encode(image, format, target=("psnr", 32))))
        < 32.5
    )
    ours = codec.decode(codec.encode(image, format, quality=50))
    theirs = pillow_decode(pillow_encode(image, quality=50))
    assert (
        abs(codec.metrics.ssimulacra2(image, ours) - codec.metrics.ssimulacra2(image, theirs)) < 8
    )
    assert codec.decode(codec.encode(image[:1, :1], format, quality=50)).tolist() == [
        [image[0, 0].tolist()]
    ]
    with pytest.raises(codec.CodecError, match="too small a budget"):
        codec.encode(image, format, max_bytes=100)
    with pytest.raises(codec.CodecError, match="fits its 16 colours"):
        codec.encode(image, format, lossless=True, colors=16)


def test_png_is_lossless_unless_asked():
    assert np.array_equal(codec.decode(codec.encode(photo(), "png")), photo())
    assert (
        codec.encode(photo(), "png", dither=None) == codec.quantize(photo(), dither=None).to_png()
    )


def test_gif_keeps_the_metadata_that_it_can():
    with pytest.warns(codec.CodecWarning, match="EXIF"):
        data = codec.encode(photo(), "gif", metadata=codec.Metadata(b"icc", b"II*\0", b"<xmp/>"))
    assert b"ICCRGBG1012\3icc" in data
    assert b"XMP DataXMP<xmp/>" in data
    assert np.array_equal(codec.decode(through_gifsicle(data)), codec.quantize(photo()).to_array())


def test_the_command(tmp_path):
    codec.save(tmp_path / "in.png", photo())
    for flags, options in (
        ("-o a.png", {}),
        ("-o a.gif --colors 8 --dither none", {"colors": 8, "dither": None}),
    ):
        assert run_codec("quantize", "in.png", *flags.split(), cwd=tmp_path).returncode == 0
        assert np.array_equal(
            codec.decode(tmp_path / flags.split()[1]), codec.quantize(photo(), **options).to_array()
        )
    assert run_codec("quantize", "in.png", "-o", "a.jpg", cwd=tmp_path).returncode == 2


@pytest.mark.parametrize("size", [1, 46, 255, 256, 700])
def test_the_metadata_of_a_gif_is_read_back(size):
    metadata = codec.Metadata(icc=np.random.default_rng(0).bytes(size), xmp=b"x" * size)
    assert codec.info(codec.encode(photo(8, 8), "gif", metadata=metadata)).metadata == metadata
