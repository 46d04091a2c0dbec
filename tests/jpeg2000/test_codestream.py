"""The decoder of codestreams, against what OpenJPEG and OpenJPH write and read."""

import io
import struct

import imagecodecs
import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec import _kernels
from codec.jpeg2000 import read_components
from tests.jpeg2000 import ht_streams
from tests.jpeg2000.streams import (
    COD,
    PLT,
    PPM,
    PPT,
    PROGRESSIONS,
    QCD,
    TLM,
    CountingFile,
    Stream,
    by_opj_compress,
    by_pillow,
    decoded,
    opened,
)
from tests.support import images, largest_error, noise, photo

IMAGE = photo(75, 101)


@st.composite
def layouts(draw):
    """Options of Pillow. Its first tile is whole enough for the levels."""
    offset = draw(st.tuples(*2 * [st.integers(0, 9)]))
    return {
        "num_resolutions": draw(st.integers(1, 4)),
        "offset": offset,
        "tile_size": draw(st.sampled_from([(200, 200), (41, 29), (32, 64)])),
        "codeblock_size": draw(st.sampled_from([(4, 4), (8, 32), (64, 4), (64, 64)])),
        "precinct_size": draw(st.sampled_from([(16, 32), (64, 16), (2**15, 2**15)])),
        "progression": draw(st.sampled_from(PROGRESSIONS)),
        "quality_layers": draw(st.sampled_from([[0], [30, 8, 0]])),
        "mct": draw(st.integers(0, 1)),
        "plt": draw(st.booleans()),
    }


@given(layouts())
def test_any_layout_is_lossless(options):
    np.testing.assert_array_equal(decoded(by_pillow(IMAGE, **options)), IMAGE)


@given(layouts())
def test_any_irreversible_layout_is_openjpegs(options):
    data = by_pillow(IMAGE, irreversible=True, **options)
    assert largest_error(decoded(data), imagecodecs.jpeg2k_decode(data)) <= 1


@given(layouts(), st.booleans(), st.booleans(), st.data())
def test_a_window_is_a_slice_at_any_reduction(options, irreversible, on_disk, choices):
    data = by_pillow(IMAGE, irreversible=irreversible, **options)
    halvings = choices.draw(st.integers(0, options["num_resolutions"] - 1))
    whole = decoded(data, None, halvings)
    top, left = (choices.draw(st.integers(0, side - 1)) for side in whole.shape[:2])
    height = choices.draw(st.integers(1, whole.shape[0] - top))
    width = choices.draw(st.integers(1, whole.shape[1] - left))
    window = decoded(io.BytesIO(data) if on_disk else data, (left, top, width, height), halvings)
    np.testing.assert_array_equal(window, whole[top : top + height, left : left + width])


@pytest.mark.parametrize("halvings", [1, 3])
def test_a_reduction_is_openjpegs(halvings):
    data = by_pillow(photo(96, 128), tile_size=(64, 64), mct=1)
    peer = PIL.Image.open(io.BytesIO(data))
    peer.reduce = halvings
    peer.load()
    np.testing.assert_array_equal(decoded(data, None, halvings), np.asarray(peer))


@given(images(bits=(8, 16), max_side=150), st.booleans())
def test_what_openjph_writes(picture, reversible):
    image, bits = picture
    if not reversible:
        image = image // 2 + (1 << bits - 2)  # as the peer lets samples wrap around
    data = bytes(imagecodecs.htj2k_encode(image, reversible=reversible))
    expected = image if reversible else imagecodecs.htj2k_decode(data, planar=False)
    assert largest_error(decoded(data), expected) <= (0 if reversible else 1 + (bits > 8))


@pytest.mark.parametrize("channels", [1, 2, 3, 4, 7])
@pytest.mark.parametrize("bits", [3, 8, 12])
def test_every_tier_packs_and_clamps_alike(tier, channels, bits):
    image = (noise((9, 150, channels), bits) & 1) * ((1 << bits) - 1)
    options = {"codecformat": "j2k", "bitspersample": bits, "planar": False, "resolutions": 2}
    exact = imagecodecs.jpeg2k_encode(image, **options)
    np.testing.assert_array_equal(decoded(exact), image.squeeze())
    rough = imagecodecs.jpeg2k_encode(image, 20, reversible=False, **options)
    ours = decoded(rough)
    assert largest_error(ours, imagecodecs.jpeg2k_decode(rough)) <= 1
    _kernels.set_tier("baseline")
    np.testing.assert_array_equal(ours, decoded(rough))


def test_components_may_have_windows_of_their_own_or_none():
    stream = opened(by_pillow(IMAGE, mct=1, tile_size=(40, 40)))
    green, blue = np.empty((50, 30, 1), np.uint8), np.empty((5, 60, 1), np.uint8)
    stream.decode([(1, green, 3, 20), (2, blue, 35, 1)], 0, 1, False)
    np.testing.assert_array_equal(green[:, :, 0], IMAGE[20:70, 3:33, 1])
    np.testing.assert_array_equal(blue[:, :, 0], IMAGE[1:6, 35:95, 2])


@pytest.mark.parametrize(
    "flags",
    [
        *(f"-M {style} -r 20,5,1" for style in (1, 2, 4, 8, 16, 32, 5, 63)),
        "-t 40,40 -n 3 -TP R -TLM -PLT -r 9,1",
        "-t 64,64 -n 3 -TP L -SOP -EPH -r 9,1",
        *(f"-ROI c=1,U={shift}" for shift in (5, 30)),
        "-n 3 -POC T1=0,0,1,2,3,CPRL/T1=2,0,1,3,3,RPCL",
    ],
)
def test_what_only_the_program_of_openjpeg_writes(flags):
    np.testing.assert_array_equal(decoded(by_opj_compress(IMAGE, flags)), IMAGE)


@pytest.mark.parametrize("marker", [PPM, PPT])
def test_packed_headers(marker):
    stream = Stream.of(by_opj_compress(IMAGE, "-t 64,64 -n 3 -TP R -SOP -EPH -r 9,1"))
    stream.pack_headers(marker)
    np.testing.assert_array_equal(decoded(bytes(stream)), IMAGE)


def test_placeholder_passes_sets_of_passes_and_mixed_streams():
    for name, data in ht_streams.arrangements():
        np.testing.assert_array_equal(decoded(data), ht_streams.IMAGE, name)


def test_a_tile_may_be_coded_in_its_own_way():
    options = [{"num_resolutions": 4, "mct": 1}, {"num_resolutions": 2, "progression": "CPRL"}]
    stream, other = (Stream.of(by_pillow(IMAGE, tile_size=(64, 64), **own)) for own in options)
    stream.parts[1] = other.parts[1]
    stream.parts[1].segments = [(COD, other[COD]), (QCD, other[QCD])]
    data = bytes(stream)
    np.testing.assert_array_equal(decoded(data), IMAGE)
    assert opened(data).max_halvings() == 1
    with pytest.raises(codec.CodecError, match="tile 1 has too few levels"):
        decoded(data, None, 2)


def test_derived_steps_are_those_that_would_be_listed():
    stream = Stream.of(by_pillow(IMAGE, irreversible=True, num_resolutions=4))
    low = (20 << 11) + 700
    listed = [low] + [low - (band // 3 << 11) for band in range(9)]
    stream[QCD] = struct.pack(">B10H", 0x42, *listed)
    expected = imagecodecs.jpeg2k_decode(bytes(stream))
    stream[QCD] = struct.pack(">BH", 0x41, low)
    assert largest_error(decoded(bytes(stream)), expected) <= 1


def test_signed_samples():
    image = (noise((20, 30), 12).astype(np.int16) - 2048).astype(np.int16)
    data = imagecodecs.jpeg2k_encode(image, codecformat="j2k", bitspersample=12, resolutions=3)
    np.testing.assert_array_equal(decoded(data), image + 2048)
    np.testing.assert_array_equal(read_components(data)[0], image)


def bytes_read(data, image):
    file = CountingFile(data)
    np.testing.assert_array_equal(decoded(file, (300, 310, 8, 8)), image[310:318, 300:308])
    return file.count


def test_lengths_of_tiles_spare_the_reading_of_their_headers():
    image = noise((384, 384))
    stream = Stream.of(by_pillow(image, tile_size=(48, 48), num_resolutions=2))
    hopping = bytes_read(bytes(stream), image)
    assert hopping < image.size / 3
    stream.add_tile_lengths()
    assert bytes_read(bytes(stream), image) < hopping / 4
    # They are not believed where two tiles have changed places, or where the last is left out.
    true = stream[TLM]
    for false in true[:2] + true[8:] + true[2:8], true[:-6]:
        stream[TLM] = false
        assert bytes_read(bytes(stream), image) >= hopping


def test_lengths_of_packets_spare_the_reading_of_other_precincts():
    image = noise((384, 384))
    data = by_pillow(image, precinct_size=(32, 32), num_resolutions=2, plt=True)
    assert bytes_read(data, image) < image.size / 10
    stream = Stream.of(data)
    ((_, lengths),) = stream.parts[0].segments
    stream.parts[0].segments = [(PLT, lengths[:1] + b"\x05" + lengths[1:])]
    assert bytes_read(bytes(stream), image) > image.size / 2


def test_a_reduction_reads_only_its_levels():
    file = CountingFile(by_pillow(noise((256, 256))))
    decoded(file, None, 2)
    assert file.count < 256 * 256 / 6


def test_the_description():
    options = {"offset": (5, 2), "tile_offset": (1, 0), "tile_size": (64, 32), "comment": "Hello"}
    options |= {"num_resolutions": 2, "codeblock_size": (32, 8), "precinct_size": (128, 64)}
    stream = opened(by_pillow(IMAGE, quality_layers=[9, 3], progression="PCRL", mct=1, **options))
    assert (stream.left, stream.top, stream.width, stream.height) == (5, 2, 101, 75)
    assert (stream.tile_origin, stream.tile_size, stream.tiles) == ((1, 0), (64, 32), (2, 3))
    assert (stream.layers, stream.progression, stream.has_color_transform) == (2, 3, True)
    assert stream.components == 3 * [(8, False, 1, 1)]
    assert stream.area(2, 1) == (3, 1, 50, 38)
    assert stream.comments() == [(True, b"Hello")]
    coding = stream.coding(0)
    assert (coding["levels"], coding["block"], coding["reversible"]) == (1, (32, 8), True)
    assert coding["precincts"] == [(64, 32), (128, 64)]
    assert not stream.is_ht
    assert opened(bytes(imagecodecs.htj2k_encode(IMAGE))).is_ht


def test_the_budget_agrees_with_the_markers_of_packets():
    stream = Stream.of(by_opj_compress(IMAGE[:, :, 0].copy(), "-n 3 -SOP -EPH -C Hello"))
    stream.ending += b"more"
    data, packets = bytes(stream), list(stream.parts[0].packets())
    budget = {name: bits // 8 for name, bits in opened(data).bit_budget().items()}
    assert sum(budget.values()) == len(data)
    assert budget.pop("header") > 0
    assert budget == {
        "metadata": 6 + len("Hello"),
        "packet headers": sum(len(start + header) for start, header, _ in packets),
        "low band": len(packets[0][2]),
        "level 2": len(packets[1][2]),
        "level 1": len(packets[2][2]),
        "unused": len("more"),
    }


@pytest.mark.parametrize(
    "windows",
    [
        [(0, (75, 102, 3), 0, 0)],
        [(0, (75, 101, 3), 0, 1)],
        [(0, (5, 5, 1), -1, 0)],
        [(1, (5, 5, 3), 0, 0)],
        [(3, (5, 5, 1), 0, 0)],
        [(0, (5, 5, 2), 0, 0), (1, (5, 5, 1), 0, 0)],
    ],
)
def test_the_binding_refuses_windows_that_do_not_fit(windows):
    arrays = [(first, np.empty(shape, np.uint8), *corner) for first, shape, *corner in windows]
    with pytest.raises(codec.CodecError, match="the kernels need"):
        opened(by_pillow(IMAGE)).decode(arrays, 0, 1, False)
