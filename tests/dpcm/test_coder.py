"""Round trips, error bounds, sizes and rate control."""

import numpy as np
import PIL.Image
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec import _kernels
from codec._formats.encoder import EFFORTS
from tests.support import (
    SAMPLES,
    images,
    largest_error,
    noise,
    photo,
    pillow_decode,
    pillow_encode,
)

efforts = pytest.mark.parametrize("effort", EFFORTS)
any_image = images(bits=range(1, 17), max_side=80)


def exact_file(image, **options):
    data = codec.encode(image, "dpcm", **options)
    np.testing.assert_array_equal(codec.decode(data), image, strict=True)
    return data


@efforts
@settings(max_examples=80)
@given(any_image)
def test_round_trip(effort, case):
    image, bits = case
    assert codec.info(exact_file(image, bits=bits, effort=effort)).bits == bits


@efforts
@settings(max_examples=80)
@given(any_image, st.sampled_from([1, 2, 3, 20, 255, 30000, 65535, 10**30]))
def test_error_bound_holds_and_alpha_stays_exact(effort, case, max_error):
    image, bits = case
    result = codec.decode(
        codec.encode(image, "dpcm", bits=bits, effort=effort, max_error=max_error)
    )
    assert largest_error(result, image) <= max_error
    assert result.max() < 1 << bits
    if image.ndim == 3 and image.shape[2] % 2 == 0:
        np.testing.assert_array_equal(result[..., -1], image[..., -1])


@efforts
@pytest.mark.parametrize("bits", [3, 8, 9, 12, 16])
@pytest.mark.parametrize("channels", [1, 3])
def test_photographs_with_outliers_on_every_tier(effort, bits, channels):
    fine = photo(70, 67).astype(np.uint16) * 256 + noise((70, 67, 3))
    image = (fine >> 16 - bits).astype(np.uint16 if bits > 8 else np.uint8)
    image[5::9, ::7] = noise(image[5::9, ::7].shape, 1).astype(image.dtype) * ((1 << bits) - 1)
    image = image if channels == 3 else image[..., 1]
    files, before = set(), _kernels.tier()
    try:
        for name in _kernels.tiers():
            _kernels.set_tier(name)
            files.add(exact_file(image, bits=bits, effort=effort))
    finally:
        _kernels.set_tier(before)
    assert len(files) == 1
    assert "stored" not in codec.bit_budget(files.pop())


@efforts
@pytest.mark.parametrize("shape", [(1, 1), (1, 5000), (5000, 1), (2, 2049), (3, 65)])
def test_thin_images(effort, shape):
    exact_file(photo(*shape), effort=effort)


def test_tiles_do_not_depend_on_threads():
    image = np.dstack([photo(520, 2100), photo(520, 2100)[::-1, :, 0]])
    data = exact_file(image, effort="fast", threads=1)
    assert codec.encode(image, "dpcm", effort="fast", threads=3) == data
    np.testing.assert_array_equal(codec.decode(data, threads=1), image)


def test_views_in_and_out():
    image = photo()[::-1, ::2, ::-1]
    data = exact_file(image)
    out = np.zeros((96, 128, 3), np.uint8)
    codec.decode(data, out=out[:, ::2])
    np.testing.assert_array_equal(out[:, ::2], image)
    assert not out[:, 1::2].any()
    np.testing.assert_array_equal(codec.decode(data, crop=(3, 4, 20, 30)), image[4:30, 3:20])


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.png")), ids=lambda path: path.stem)
def test_no_sample_is_larger_than_its_png(path):
    assert len(exact_file(codec.decode(path))) < path.stat().st_size


@pytest.mark.parametrize("colours", [2, 16, 256])
def test_dithered_images_beat_their_palette_png(colours):
    picture = PIL.Image.fromarray(photo(256, 256))
    dithered = picture.quantize(palette=picture.quantize(colours))
    assert len(exact_file(np.asarray(dithered.convert("RGB")))) < len(
        pillow_encode(dithered, "PNG")
    )


@efforts
def test_a_repeated_texture_is_paid_for_about_once(effort):
    texture = noise((64, 32, 3))
    assert len(exact_file(np.tile(texture, (2, 8, 1)), effort=effort)) < 1.6 * texture.size


@efforts
def test_unused_levels_cost_nothing(effort):
    spread = photo().astype(np.uint16) * 257
    assert len(exact_file(spread, effort=effort)) < 1.03 * len(exact_file(photo(), effort=effort))


@efforts
@pytest.mark.parametrize("bits", [1, 8, 11, 16])
def test_noise_grows_by_its_headers_alone(effort, bits):
    image = noise((64, 64, 4), bits)
    assert len(exact_file(image, bits=bits, effort=effort)) <= image.size * bits / 8 + 32


def test_effort_and_error_make_files_smaller():
    sizes = np.array(
        [
            [len(codec.encode(photo(), "dpcm", effort=effort, max_error=n)) for n in (0, 1, 4)]
            for effort in EFFORTS
        ]
    )
    assert (np.diff(sizes, axis=0) < 0).all()
    assert (np.diff(sizes, axis=1) < 0).all()


def test_the_default_is_lossless():
    data = exact_file(photo())
    for control in {"lossless": True}, {"max_error": 0}, {"quality": 100}, {"bpp": 24}:
        assert codec.encode(photo(), "dpcm", **control) == data


@pytest.mark.parametrize("budget", [2000, 5000, 9000, 12000])
def test_budgets_are_filled(budget):
    assert 0.97 * budget <= len(codec.encode(photo(), "dpcm", max_bytes=budget)) <= budget


@pytest.mark.parametrize("goal", [30, 42, 55])
def test_targets_are_met_closely(goal):
    result = codec.decode(codec.encode(photo(), "dpcm", target=("psnr", goal)))
    assert goal <= codec.metrics.psnr(photo(), result) < goal + 0.3


def test_quality_means_the_same_at_every_depth():
    deep = photo().astype(np.uint16) * 256 + noise(photo().shape)
    errors = [
        largest_error(codec.decode(codec.encode(image, "dpcm", quality=50)), image)
        for image in (photo(), deep)
    ]
    assert errors[1] / 257 == pytest.approx(errors[0], abs=1)


@pytest.mark.parametrize("quality", [30, 50, 75])
def test_quality_looks_like_libjpeg(quality):
    image = photo(256, 256)
    ours = codec.decode(codec.encode(image, "dpcm", quality=quality))
    theirs = pillow_decode(pillow_encode(image, quality=quality))
    score = codec.metrics.ssimulacra2
    assert score(image, ours) == pytest.approx(score(image, theirs), abs=5)


def test_quality_keeps_a_bilevel_image():
    image = noise((200, 16), 1)
    assert np.array_equal(codec.decode(codec.encode(image, "dpcm", bits=1, quality=50)), image)
