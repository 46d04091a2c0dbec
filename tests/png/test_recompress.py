import io
import struct
import warnings
import zlib

import numpy as np
import PIL.Image
import PIL.ImageSequence
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec._formats.encoder import EFFORTS
from codec._formats.png.recompress import recompress_png
from tests.formats.handmade import png, png_chunk
from tests.png.pictures import cut_out, few_colors, grey_levels, opaque
from tests.png.references import (
    GREY,
    GREY_ALPHA,
    PALETTE,
    RGB,
    RGBA,
    as_deep_rgba,
    chunks_of,
    from_chunks,
    layout_of,
    libpng_rgba,
    pngcheck_faults,
    with_chunks,
)
from tests.support import corruptions, images, noise, photo, pillow_encode, shared_files

OF_THE_LAYOUT = (b"IHDR", b"PLTE", b"tRNS", b"bKGD", b"sBIT", b"IDAT")


def recompress(data, effort="balanced", **limits):
    return recompress_png(data, effort, codec.Limits(**limits), 1)


def stored(image, before=(), after=()):
    """A file with no filter, reduction or compression."""
    height, width = image.shape[:2]
    rows = image.astype(image.dtype.newbyteorder(">")).reshape(height, -1).view(np.uint8)
    pixels = png_chunk(b"IDAT", zlib.compress(np.pad(rows, ((0, 0), (1, 0))).tobytes(), 0))
    color_type = (GREY, GREY_ALPHA, RGB, RGBA)[image.size // (height * width) - 1]
    plain = png(width, height, pixels, depth=8 * image.itemsize, color_type=color_type)
    return with_chunks(plain, before, after)


def other_chunks(data):
    return [each for each in chunks_of(data) if each[0] not in OF_THE_LAYOUT]


def background_of(data):
    """In 16-bit RGB."""
    chunks, (color_type, depth) = dict(chunks_of(data)), layout_of(data)
    if (body := chunks.get(b"bKGD")) is None:
        return None
    if color_type == PALETTE:
        return [257 * value for value in chunks[b"PLTE"][3 * body[0] :][:3]]
    return [
        int(value) * 65535 // (2**depth - 1) for value in np.resize(np.frombuffer(body, ">u2"), 3)
    ]


def checked(data, effort="balanced"):
    result = recompress(data, effort)
    assert len(result) < len(data) or result == data
    assert np.array_equal(libpng_rgba(result), libpng_rgba(data))
    assert other_chunks(result) == other_chunks(data)
    assert background_of(result) == background_of(data)
    assert not pngcheck_faults(result) or pngcheck_faults(data)
    return result


@pytest.mark.parametrize("path", shared_files("conformance/pngsuite/[!x]*.png"))
def test_pngsuite(path):
    chunks = chunks_of(path.read_bytes())
    # Many are as small as can be, and would come back untouched.
    last = max(at for at, (kind, _) in enumerate(chunks) if kind == b"IDAT")
    padded = from_chunks([*chunks[:last], *[(b"IDAT", b"")] * 300, *chunks[last:]])
    result = checked(padded, EFFORTS[len(padded) % 3])
    assert len(result) < len(padded)
    assert (b"sBIT" in dict(chunks_of(result))) == (b"sBIT" in dict(chunks))
    checked(path.read_bytes(), "fast")


@pytest.mark.parametrize("path", shared_files("conformance/pngsuite/x*.png"))
def test_corrupt_files_of_pngsuite(path):
    with pytest.raises(codec.DecodeError):
        recompress(path.read_bytes())


@given(images(bits=(1, 8, 16)), st.sampled_from(EFFORTS), st.booleans())
def test_any_picture(case, effort, has_background):
    image, bits = case
    colors = 3 if image.ndim == 3 and image.shape[2] >= 3 else 1
    background = [(b"bKGD", noise(colors, bits).astype(">u2").tobytes())] * has_background
    checked(stored(image, background), effort)


def as_color(grey):
    return np.dstack([grey] * 3)


def doubled(image):
    return image.astype(np.uint16) * 257


GREY_PHOTO = photo()[:, :, 1]
DEEP_GREY = as_color(noise((30, 40), 16))
PROFILE = (b"iCCP", b"any\0\0" + zlib.compress(b"not parsed"))
LAYOUTS = {
    "unused alpha": (stored(opaque(photo())), RGB, 8),
    "unused deep alpha": (stored(opaque(noise((30, 40), 16))), GREY, 16),
    "unused colour": (stored(as_color(GREY_PHOTO)), GREY, 8),
    "unused colour, with alpha": (stored(photo()[:, :, [1, 1, 1, 0]]), GREY_ALPHA, 8),
    "unused depth": (stored(doubled(photo())), RGB, 8),
    "all unused": (stored(doubled(opaque(as_color(grey_levels(1))))), GREY, 1),
    "few greys": (stored(few_colors(4, 1)), PALETTE, 2),
    "few greys with alpha": (stored(few_colors(16, 2)), PALETTE, 4),
    "a key": (stored(cut_out()), RGB, 8),
    "a colour profile": (stored(DEEP_GREY, [PROFILE]), RGB, 16),
    "a grey profile": (stored(few_colors(4, 1), [PROFILE]), GREY, 8),
    "a red background": (stored(DEEP_GREY, [(b"bKGD", b"\1" + bytes(5))]), RGB, 16),
    "a deep background": (stored(doubled(GREY_PHOTO), [(b"bKGD", b"\1\2")]), GREY, 16),
    "one more colour": (stored(few_colors(4), [(b"bKGD", b"\0\1" * 3)]), PALETTE, 4),
    "a suggested palette": (stored(few_colors(4), [(b"PLTE", bytes(6))]), RGB, 8),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_reductions(name):
    data, *layout = LAYOUTS[name]
    result = checked(data)
    assert len(result) < len(data)
    assert list(layout_of(result)) == layout


@pytest.mark.parametrize(
    ("image", "before", "after"),
    [
        (opaque(photo()), b"\5\6\5\1", b"\5\6\5"),
        (doubled(as_color(GREY_PHOTO)), b"\5\14\5", b"\10"),
        (few_colors(4, 2), b"\5\3", b"\5\5\5"),
    ],
)
def test_significant_bits_follow_the_layout(image, before, after):
    assert dict(chunks_of(checked(stored(image, [(b"sBIT", before)]))))[b"sBIT"] == after


def test_chunks_keep_their_side_of_the_pixels_and_a_trailer_stays():
    before = [(b"gAMA", (45455).to_bytes(4)), (b"tEXt", b"Title\0One"), (b"prVt", b"ours")]
    after = [(b"tIME", b"\x07\xe4\1\2\3\4\5"), (b"tEXt", b"Title\0Two")]
    result = checked(stored(few_colors(5), before, after) + b"trailer")
    kinds = b" ".join(kind for kind, _ in chunks_of(result))
    assert kinds == b"IHDR gAMA tEXt prVt PLTE IDAT tIME tEXt IEND"
    assert result.endswith(b"trailer")


@pytest.mark.parametrize("kind", ["prVW", "caBX"])
def test_a_chunk_that_is_unsafe_to_copy_keeps_the_file_as_it_is(kind):
    data = stored(photo(), [(kind.encode(), b"of these very bytes")])
    with pytest.warns(codec.CodecWarning, match=kind):
        assert recompress(data) == data


def test_the_index_into_the_old_pixel_data_goes():
    assert b"iDOT" not in dict(chunks_of(recompress(stored(photo(), [(b"iDOT", bytes(28))]))))


def test_a_file_that_cannot_be_bettered_comes_back():
    data = codec.encode(photo(), "png", effort="best")
    assert recompress(data, "fast") == data


def animation(mode="RGBA", **options):
    frames = [cut_out()[:48, :64].copy() for _ in range(4)]
    for number, frame in enumerate(frames):
        frame[5 * number :][:9, 7:30] = (200, 10 * number, 0, 255)
    first, *rest = (PIL.Image.fromarray(frame).convert(mode, dither=0) for frame in frames)
    options |= {"duration": [30, 40, 50, 60], "loop": 3, "compress_level": 0}
    return pillow_encode(first, "PNG", save_all=True, append_images=rest, **options)


def as_pillow_plays(data):
    frames = PIL.ImageSequence.Iterator(PIL.Image.open(io.BytesIO(data)))
    return [(frame.convert("RGBA").tobytes(), dict(frame.info)) for frame in frames]


@pytest.mark.parametrize("mode", ["RGBA", "RGB", "P", "L", "1"])
@pytest.mark.parametrize("options", [{}, {"default_image": True}, {"blend": 1}])
def test_frames_shrink_and_play_the_same(mode, options):
    data = animation(mode, **options)
    result = recompress(data)
    assert as_pillow_plays(result) == as_pillow_plays(data)
    sizes = [
        [len(body) for kind, body in chunks_of(one) if kind == b"fdAT"] for one in (data, result)
    ]
    assert len(sizes[0]) == 3
    assert all(new < old for old, new in zip(*sizes, strict=True))


def renumbered(chunks):
    numbers = iter(range(len(chunks)))
    return [
        (kind, next(numbers).to_bytes(4) + body[4:] if kind in (b"fcTL", b"fdAT") else body)
        for kind, body in chunks
    ]


def test_a_frame_in_several_chunks_is_joined():
    chunks = []
    for kind, body in chunks_of(animation()):
        chunks += [(kind, body[:50]), (kind, body[46:])] if kind == b"fdAT" else [(kind, body)]
    assert recompress(from_chunks(renumbered(chunks))) == recompress(animation())


def test_damaged_frames():
    chunks = chunks_of(animation())
    *start, (_, control), (_, frame), end = chunks
    wide = control[:4] + struct.pack(">I", 2**30) + control[8:]
    cases = {
        "out of order": [*start, (b"fdAT", frame), end],
        "lacks its header": [*start, (b"fcTL", control[:-1]), (b"fdAT", frame), end],
        "larger than the picture": [*start, (b"fcTL", wide), (b"fdAT", frame), end],
        "less pixel data": [*start, (b"fcTL", control), (b"fdAT", frame[:60]), end],
    }
    for message, damaged in cases.items():
        with pytest.raises(codec.DecodeError, match=message):
            recompress(from_chunks(damaged))


def test_limits_count_all_frames():
    with pytest.raises(codec.LimitError, match="max_pixels"):
        recompress(animation(), max_pixels=48 * 64)
    with pytest.raises(codec.LimitError, match="max_memory"):
        recompress(animation(), max_memory=48 * 64 * 4)
    with pytest.raises(codec.LimitError, match="max_memory"):
        recompress(stored(photo()), max_memory=1000)


def test_a_cut_file_is_refused():
    for data in stored(photo()), animation():
        for size in 20, len(data) // 2, len(data) - 30, len(data) - 5:
            with pytest.raises(codec.TruncatedError):
                recompress(data[:size])


def mutations(data, count):
    """Chunks are changed, dropped, doubled and moved, and their checksums hold."""
    rng = np.random.default_rng(0)
    for seed in range(count):
        *chunks, end = chunks_of(data)
        kind, body = chunks.pop(at := rng.integers(len(chunks)))
        action = rng.integers(6)
        if action >= 2:
            changed = next(corruptions(body, 1, seed)) if action > 3 else body[: rng.integers(9)]
            chunks.insert(at, (kind, body if action == 2 else changed))
        if action in (1, 2):
            chunks.insert(rng.integers(1, len(chunks) + 1), (kind, body))
        yield from_chunks([*chunks, end])


def seeds():
    yield stored(opaque(few_colors(3, shape=(9, 9))), [(b"sBIT", b"\5\6\5\1"), (b"bKGD", bytes(6))])
    yield stored(
        grey_levels(2)[:9, :9], [(b"sBIT", b"\2"), (b"tRNS", b"\0\x55"), (b"bKGD", bytes(2))]
    )
    indexed = codec.quantize(few_colors(5, 4, (9, 9)), 5).to_pil()
    yield with_chunks(pillow_encode(indexed, "PNG", compress_level=0), [(b"bKGD", b"\2")])
    yield animation("P")


@pytest.mark.parametrize("seed", list(seeds()), ids=["rgba", "key", "palette", "animation"])
def test_mutated_chunks_give_an_error_or_the_same_picture(seed):
    shrunk = 0
    for data in mutations(seed, 250):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", codec.CodecWarning)
            try:
                result = recompress(data, "fast", max_pixels=10**5)
            except (codec.DecodeError, codec.LimitError):
                continue
            shrunk += len(result) < len(data)
            pictures = [as_deep_rgba(codec.decode(one)) for one in (data, result)]
        assert np.array_equal(*pictures)
    assert shrunk > 10
