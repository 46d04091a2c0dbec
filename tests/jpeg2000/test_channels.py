"""What components and boxes make of a picture: palettes, order, alpha, colour spaces and bands."""

import io
import struct

import imagecodecs
import numpy as np
import PIL.Image
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from tests.jpeg2000.handmade_files import (
    ALPHA,
    CMYK,
    COLOR,
    GREY,
    PREMULTIPLIED,
    SRGB,
    SYCC,
    UNSPECIFIED,
    box,
    codestream,
    definitions,
    jp2,
    mapping,
    palette,
    planes_of,
    space,
)
from tests.support import largest_error, noise, photo, pillow_decode, shared_files

RGB = [(COLOR, 1), (COLOR, 2), (COLOR, 3)]
OTHER = (UNSPECIFIED, UNSPECIFIED)


def of_image(image, *header, **options):
    return jp2(codestream(planes_of(image), **options), *header)


def in_eight_bits(image, bits):
    return np.rint(image * (255 / (2**bits - 1)))


@pytest.mark.parametrize("path", shared_files("conformance/jpeg2000/part1/*.jp2"))
def test_conformance_files_are_within_4_of_openjpeg(path):
    data, about = path.read_bytes(), codec.info(path)
    if path.stem == "file2":  # sYCC in reverse order, which OpenJPEG's wrappers get wrong
        stream = data[data.index(b"jp2c") + 4 :]
        ycc = imagecodecs.jpeg2k_decode(stream)[:, :, ::-1]
        expected = np.asarray(
            PIL.Image.frombytes("YCbCr", (480, 640), ycc.tobytes()).convert("RGB")
        )
    elif path.stem == "file3":  # subsampled, which only Pillow takes
        expected = pillow_decode(data)
    else:  # this applies any profile
        expected = in_eight_bits(np.atleast_3d(imagecodecs.jpeg2k_decode(data)), about.bits)
    found = codec.decode(data, profile="srgb", mode="RGB", depth=8)
    assert largest_error(found, np.broadcast_to(expected, found.shape)) <= 4
    assert bool(about.metadata.icc) == (path.stem in ("file5", "file7", "file8"))


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("bits", [1, 8, 12, 16])
def test_the_count_of_components_says_what_they_are_where_nothing_else_does(channels, bits):
    image = noise((9, 7, channels), bits)
    stream = codestream(planes_of(image), [bits] * channels)
    for data in stream, jp2(stream), jp2(stream, space(0)), jp2(stream, space(SRGB)):
        about = codec.info(data)
        assert (about.format, about.channels, about.bits) == ("jpeg2000", channels, bits)
        assert np.array_equal(codec.decode(data), image.squeeze())
        alpha = image[:, :, -1] if channels % 2 == 0 else np.full((9, 7), 2**bits - 1)
        assert np.array_equal(codec.decode(data, mode="RGBA")[:, :, 3], alpha)


def test_definitions_put_the_channels_in_order():
    image = noise((9, 7, 4))
    data = of_image(image[:, :, ::-1], space(SRGB), definitions((ALPHA, 0), *RGB[::-1]))
    assert np.array_equal(codec.decode(data), image)


def test_premultiplied_colours_are_divided_by_alpha():
    stored = np.array([[[50, 25, 0, 51], [9, 8, 7, 255], [0, 0, 0, 0]]], np.uint8)
    data = of_image(stored, space(SRGB), definitions(*RGB, (PREMULTIPLIED, 0)))
    assert codec.decode(data).tolist() == [[[250, 125, 0, 51], [9, 8, 7, 255], [0, 0, 0, 0]]]


def test_a_palette_is_looked_up_before_any_reduction():
    table, indices, alpha = noise((11, 3)), noise((32, 32)) % 11, noise((32, 32), seed=1)
    header = space(SRGB), palette(table, [8] * 3)
    data = jp2(codestream([indices], [4], levels=1), *header, mapping((0, 0), (0, 1), (0, 2)))
    assert np.array_equal(codec.decode(data), imagecodecs.jpeg2k_decode(data))
    means = table[indices].reshape(16, 2, 16, 2, 3).mean((1, 3))
    assert np.abs(codec.decode(data, scale=2) - means).max() <= 0.5
    assert np.array_equal(codec.jpeg2000.read_components(data), [indices])
    crossed = mapping((1, 2), (1, 0), (1, 1), (0, None))
    data = jp2(codestream([alpha, indices]), *header, crossed, definitions(*RGB, (ALPHA, 0)))
    assert np.array_equal(codec.decode(data), np.dstack([table[indices][:, :, [2, 0, 1]], alpha]))


def test_a_palette_of_unequal_depths_and_indices_past_its_end():
    header = palette(np.array([[0, 0, 0], [31, 4095, 51]]), [5, 12, 8]), space(SRGB)
    data = jp2(codestream([np.array([[0, 1, 200]], np.uint8)]), *header)
    assert codec.decode(data).tolist() == [[[0, 0, 0], [4095, 4095, 819], [4095, 4095, 819]]]


@pytest.mark.parametrize("header", [[space(SYCC)], [space(SRGB)], []])
def test_sycc_with_coarser_chroma(header):
    ycc = np.asarray(PIL.Image.fromarray(photo(35, 47)).convert("YCbCr")).copy()
    chroma = ycc[::2, ::2, 1:].copy()
    ycc[:, :, 1:] = chroma.repeat(2, 0).repeat(2, 1)[:35, :47]
    data = jp2(
        codestream([ycc[:, :, 0], *planes_of(chroma)], None, [(1, 1), (2, 2), (2, 2)]), *header
    )
    assert np.array_equal(codec.decode(data, mode="YCbCr"), ycc)
    expected = PIL.Image.frombytes("YCbCr", (47, 35), ycc.tobytes()).convert("RGB")
    assert largest_error(codec.decode(data), np.asarray(expected)) <= 1


def test_the_parameters_of_jph_name_a_matrix_and_a_range():
    # Black, white and red in 10 bits, as ITU-R BT.709 has them.
    stored = np.array([[[64, 512, 512], [940, 512, 512], [250, 409, 960]]], np.uint16)
    parameters = box(b"colr", b"\5\0\0", struct.pack(">3HB", 1, 16, 1, 0))
    data = of_image(stored, parameters, bits=[10] * 3)
    assert largest_error(codec.decode(data), np.array([[[0] * 3, [1023] * 3, [1023, 0, 0]]])) <= 1
    assert codec.info(data).metadata.color.cicp == (1, 16, 0, 1)


def test_inks():
    stored = noise((9, 7, 5))
    inks = PIL.Image.frombytes("CMYK", (7, 9), stored[:, :, :4].tobytes())
    expected = np.asarray(inks.convert("RGB"))
    data = of_image(stored[:, :, :4], space(CMYK))
    assert np.array_equal(codec.decode(data, mode="CMYK"), inks)
    assert largest_error(codec.decode(data), expected) <= 1
    assert largest_error(codec.decode(data, mode="RGBA")[:, :, :3], expected) <= 1
    data = of_image(stored, space(CMYK), definitions(*RGB, (COLOR, 4), (ALPHA, 0)))
    assert largest_error(codec.decode(data), np.dstack([expected, stored[:, :, 4]])) <= 1
    assert np.array_equal(codec.decode(data, mode="bands"), stored)


def test_a_space_that_is_not_converted_is_named_unless_another_box_has_one():
    image = noise((9, 7, 3))
    with pytest.warns(codec.CodecWarning, match="CIELAB"):
        assert np.array_equal(codec.decode(of_image(image, space(14))), image)
    assert np.array_equal(codec.decode(of_image(image, space(14), space(SRGB))), image)


def test_bands_beside_the_colours():
    image = noise((9, 7, 4))
    data = of_image(image, space(SRGB), definitions(*RGB, OTHER))
    with pytest.warns(codec.CodecWarning, match="3 of the file's 4 bands"):
        assert np.array_equal(codec.decode(data), image[:, :, :3])
    assert np.array_equal(codec.decode(data, mode="bands"), image)


@pytest.mark.parametrize(
    ("count", "header"),
    [
        (7, []),
        (4, [space(GREY)]),
        (2, [space(GREY), definitions((COLOR, 1), OTHER)]),
        (1, [space(GREY), definitions(OTHER)]),
    ],
)
def test_files_of_bands_alone(count, header):
    image = noise((9, 7, count), 16)
    data = of_image(image, *header)
    assert np.array_equal(codec.decode(data), image)
    assert np.array_equal(
        np.load(io.BytesIO(codec.transcode(data, "npy"))).squeeze(), image.squeeze()
    )
    assert np.array_equal(codec.decode(data, background="red"), image)  # none is alpha


def test_colours_of_unequal_depth_are_stretched_to_the_deepest():
    planes = [noise((9, 7), bits) for bits in (5, 8, 1)]
    expected = np.dstack([in_eight_bits(planes[0], 5), planes[1], planes[2] * 255])
    assert np.array_equal(codec.decode(codestream(planes, [5, 8, 1])), expected)


def test_bands_of_unequal_depth_and_sign_keep_their_values():
    planes = [noise((9, 7), 8), noise((9, 7), 7).astype(np.int8) - 64, noise((9, 7), 3)]
    data = jp2(codestream(planes, [8, 7, 3]), space(GREY))
    assert codec.info(data).bits == 9
    assert np.array_equal(codec.decode(data), np.dstack(planes))
    found = codec.jpeg2000.read_components(data)
    assert [plane.dtype for plane in found] == [plane.dtype for plane in planes]
    assert np.array_equal(found, planes)
    planes[0] = noise((9, 7), 16)
    with pytest.raises(codec.DecodeError, match="read_components"):
        codec.decode(jp2(codestream(planes), space(GREY)))


@settings(max_examples=40)
@given(
    steps=st.lists(st.tuples(st.integers(1, 4), st.integers(1, 4)), min_size=2, max_size=2),
    offset=st.tuples(st.integers(0, 9), st.integers(0, 9)),
    corner=st.tuples(st.integers(0, 12), st.integers(0, 10)),
)
def test_each_pixel_takes_the_sample_at_or_before_it(steps, offset, corner):
    size, steps = (13, 11), [(1, 1), *steps]
    planes, expected = [], []
    for step in steps:
        nearest = []
        for start, length, apart in zip(offset, size, step, strict=True):
            pixels = np.arange(start, start + length)
            places = pixels[pixels % apart == 0]
            nearest.append(np.maximum(np.searchsorted(places, pixels, "right") - 1, 0))
        planes.append(noise((nearest[1][-1] + 1, nearest[0][-1] + 1), seed=len(planes)))
        expected.append(planes[-1][np.ix_(nearest[1], nearest[0])])
    data = jp2(codestream(planes, None, steps, size=size, offset=offset), space(GREY))
    found = codec.decode(data, crop=(*corner, *size))
    assert np.array_equal(found, np.dstack(expected)[corner[1] :, corner[0] :])


def test_a_step_that_all_components_share_is_one_pixel():
    image = noise((9, 7, 3))
    data = codestream(planes_of(image), None, [(4, 4)] * 3, size=(28, 36))
    assert np.array_equal(codec.decode(data), image)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ([mapping((1, None))], "does not have"),
        ([mapping((0, 0))], "does not have"),
        ([box(b"cmap", b"\0\0\0")], "has 3 bytes"),
        ([box(b"pclr", b"\0\2\1\7\0")], "too short"),
        ([box(b"pclr", b"\0\0\1\7")], "0 entries"),
        ([box(b"pclr", b"\0\1\1\x17\0\0\0")], "more than 16 bits"),
        ([definitions(OTHER, OTHER)], "does not have"),
        ([box(b"cdef", b"\0\2", bytes(6))], "too short"),
        ([b"\0\0\1\0colr"], "colr is too long"),
    ],
)
def test_boxes_that_make_no_sense(header, message):
    with pytest.raises(codec.DecodeError, match=message):
        codec.info(of_image(noise((9, 7, 1)), *header))
