import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec._pixels.resample import reduce
from codec.metrics import psnr, ssimulacra2
from tests.support import images, largest_error, noise, photo, pillow_decode, pillow_encode
from tests.zerotree import reference

pytestmark = pytest.mark.parametrize("format", ["ezw", "spiht"])
ENTROPIES = st.sampled_from(["arithmetic", "raw"])
ANY_IMAGE = images(bits=(1, 5, 8, 12, 16))
UNLIMITED = 10**30


def header_size(data):
    return codec.bit_budget(data)["header"] // 8


@given(ANY_IMAGE, ENTROPIES, st.none() | st.integers(0, 10))
def test_lossless_is_exact(format, case, entropy, levels):
    image, bits = case
    data = codec.encode(image, format, bits=bits, lossless=True, entropy=entropy, levels=levels)
    np.testing.assert_array_equal(codec.decode(data), image, strict=True)


@given(
    ANY_IMAGE,
    ENTROPIES,
    st.sampled_from([None, "5/3", "haar", "db4", "bior3.3"]),
    st.sampled_from(["psnr", "perceptual"]),
)
def test_a_whole_stream_is_all_but_exact(format, case, entropy, wavelet, tune):
    image, bits = case
    data = codec.encode(
        image, format, bits=bits, max_bytes=UNLIMITED, entropy=entropy, wavelet=wavelet, tune=tune
    )
    assert largest_error(codec.decode(data), image) <= 1


@pytest.mark.parametrize("levels", [None, 10])
def test_sixteen_bit_extremes_do_not_overflow(format, levels):
    image = np.zeros((520, 520, 3), np.uint16)
    image[100:420, 100:420] = 65535
    data = codec.encode(image, format, max_bytes=UNLIMITED, levels=levels)
    assert largest_error(codec.decode(data), image) <= 4


def test_every_filter_of_pywavelets(format):
    image = photo(33, 46)
    for name in set(pywt.wavelist(kind="discrete")) - {"dmey"}:
        data = codec.encode(image, format, wavelet=name, max_bytes=UNLIMITED)
        assert largest_error(codec.decode(data), image) <= 1, name


@pytest.mark.parametrize("entropy", ["arithmetic", "raw"])
def test_a_short_stream_starts_a_long_one_and_every_prefix_decodes(format, entropy):
    image = photo(21, 18)
    whole = codec.encode(image, format, max_bytes=UNLIMITED, entropy=entropy)
    errors = []
    for size in range(header_size(whole), len(whole) + 1):
        if size % 3 == 0:
            assert codec.encode(image, format, max_bytes=size, entropy=entropy) == whole[:size]
        errors.append(codec.metrics.mse(image, codec.decode(whole[:size])))
    assert all(np.diff(errors[: len(errors) * 3 // 4 : 40]) < 0)
    with pytest.raises(codec.TruncatedError):
        codec.decode(whole[: header_size(whole) - 1])


def test_every_rate_control_cuts_the_same_stream(format):
    image = photo()
    whole = codec.encode(image, format, max_bytes=UNLIMITED)
    files = [codec.encode(image, format, quality=quality) for quality in range(1, 101, 9)]
    assert all(np.diff([len(data) for data in files]) > 0)
    files.append(codec.encode(image, format, target=("psnr", 35)))
    assert 35 <= psnr(image, codec.decode(files[-1])) < 35.1
    assert all(whole.startswith(data) for data in files)
    assert codec.encode(image, format, bpp=1) == whole[: 96 * 128 // 8]
    with pytest.raises(codec.CodecError, match=f"has {header_size(whole)} bytes"):
        codec.encode(image, format, max_bytes=10)


@pytest.mark.parametrize("tune", ["perceptual", "psnr"])
@pytest.mark.parametrize("quality", [50, 75, 90])
def test_quality_looks_like_libjpeg(format, tune, quality):
    image = photo(320, 320)
    ours = codec.decode(codec.encode(image, format, quality=quality, tune=tune))
    theirs = pillow_decode(pillow_encode(image, quality=quality))
    # The match is on average; single photographs scatter with a deviation of about 5 points.
    assert ssimulacra2(image, ours) == pytest.approx(ssimulacra2(image, theirs), abs=7)


def test_quality_means_the_same_at_any_depth(format):
    image = photo()
    deep = image.astype(np.uint16) * 257
    scores = [
        psnr(i, codec.decode(codec.encode(i, format)), data_range=np.iinfo(i.dtype).max)
        for i in (image, deep)
    ]
    assert scores[0] == pytest.approx(scores[1], abs=0.5)


def test_each_choice_wins_where_it_should(format):
    image = photo(320, 320)
    rates = np.geomspace(0.4, 2, 8)

    def score(metric, pictures):
        return np.mean([metric(image, picture) for picture in pictures])

    plain, tuned, raw = (
        [codec.decode(codec.encode(image, format, bpp=bpp, **options)) for bpp in rates]
        for options in ({"tune": "psnr"}, {}, {"tune": "psnr", "entropy": "raw"})
    )
    assert score(psnr, plain) > max(score(psnr, tuned), score(psnr, raw))
    assert score(ssimulacra2, tuned) > score(ssimulacra2, plain)
    options = {"irreversible": True, "mct": 1, "no_jp2": True}
    jpeg_2000 = [
        pillow_encode(image, "JPEG2000", quality_layers=[24 / bpp], **options) for bpp in rates
    ]
    assert score(psnr, plain) > score(psnr, map(pillow_decode, jpeg_2000)) - 0.5


def test_alpha_is_kept(format):
    opaque = np.dstack([photo(), np.full((96, 128), 255, np.uint8)])
    assert (codec.decode(codec.encode(opaque, format, quality=10))[:, :, 3] == 255).all()
    opaque[20:60, 30:90, 3] = 0
    assert largest_error(codec.decode(codec.encode(opaque, format))[:, :, 3], opaque[:, :, 3]) < 16


@pytest.mark.parametrize("options", [{}, {"lossless": True}, {"wavelet": "db2"}, {"levels": 1}])
@pytest.mark.parametrize("shape", [(75, 101), (1, 101), (3, 101)])
def test_scale(format, options, shape):
    ramp = np.add.outer(np.arange(shape[0]), np.arange(shape[1])).astype(np.uint8)
    image = np.dstack([ramp, 250 - ramp, ramp // 2])
    data = codec.encode(image, format, **options)
    for scale in (2, 4, 8):
        # The low band samples the corner of each square, not its middle.
        assert (
            largest_error(codec.decode(data, scale=scale), reduce(codec.decode(data), scale))
            <= scale + 2
        )


def test_awkward_arrays(format):
    image = noise((20, 30, 3), 16)
    expected = codec.encode(image[::-1, ::2].copy(), format)
    assert codec.encode(image.astype(">u2")[::-1, ::2], format) == expected
    assert codec.encode(image[::-1], format) == codec.encode(image[::-1].copy(), format)


@pytest.mark.parametrize("options", [{}, {"entropy": "raw"}, {"lossless": True}])
def test_each_part_of_the_bit_budget_is_what_the_specification_reads(format, options):
    data = codec.encode(photo(20, 28), format, **options)
    header = header_size(data)
    for size in [*range(header, header + 9), header + 100, len(data)]:
        parts = codec.bit_budget(data[:size])
        assert parts == reference.bit_budget(data[:size])
    trees = "zerotrees" if format == "ezw" else "sets"
    assert set(parts) == {"header", "significance", trees, "signs", "refinement", "framing"}
    assert parts["framing"] <= 40


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wavelet": "morl"}, "discrete wavelet"),
        ({"wavelet": 4}, "discrete wavelet"),
        ({"wavelet": "dmey"}, "does not reconstruct"),
        ({"wavelet": "db4", "lossless": True}, "reversible"),
        ({"wavelet": "bior3.1", "levels": 10}, r"at most \d levels"),
        ({"levels": 11}, "from 0 to 10"),
        ({"entropy": "huffman"}, "'arithmetic', 'raw'"),
        ({"max_error": 2}, "cannot honour max_error"),
    ],
)
def test_refusals(format, options, message):
    with pytest.raises(codec.CodecError, match=message):
        codec.encode(np.zeros((600, 600), np.uint16), format, **options)
