"""`decode`, `info` and `read_components` on files that OpenJPEG and OpenJPH have written."""

import contextlib
import functools
import io
import json
import os
import struct

import imagecodecs
import numpy as np
import PIL.Image
import pytest
from click.testing import CliRunner

import codec
from codec._api.registry import open_reader
from codec._cli import cli
from codec._formats.jpeg2000.layout import UUIDS
from codec.jpeg2000 import read_components
from tests.jpeg2000.handmade_files import (
    ALPHA,
    COLOR,
    SRGB,
    SYCC,
    box,
    codestream,
    definitions,
    jp2,
    mapping,
    palette,
    planes_of,
    profile_box,
    segment,
    space,
)
from tests.jpeg2000.streams import CountingFile
from tests.metadata.exiftool import write_tags
from tests.metadata.samples import profile
from tests.support import corruptions, largest_error, noise, photo, pillow_encode, shared_files

ROUNDS = int(os.environ.get("CODEC_FUZZ_ROUNDS", "200"))
IMAGE = photo(75, 101)


@functools.cache
def openjpeg(**options):
    return pillow_encode(IMAGE, "JPEG2000", mct=1, **options)


def exif_box(orientation):
    exif = PIL.Image.Exif()
    exif[0x112] = orientation
    return box(b"uuid", UUIDS["exif"], exif.tobytes())


@pytest.mark.parametrize("path", shared_files("conformance/jpeg2000/*/*.j*"))
def test_every_conformance_file_has_a_description(path):
    about, details = codec.info(path), open_reader(path.read_bytes(), codec.Limits()).details()
    assert about.format == (
        "jpeg2000" if path.parent.name == "part1" or "_p1_" in path.name else "htj2k"
    )
    assert sum(details["bit_budget"].values()) == 8 * path.stat().st_size
    assert min(details["bit_budget"].values()) > 0


@pytest.mark.parametrize("scale", [2, 4, 8])
def test_scale_drops_levels_and_averages_where_there_are_no_more(scale):
    data = openjpeg(num_resolutions=3)
    dropped = min(scale, 4)
    low_band = np.dstack(read_components(data, scale=dropped))
    expected = PIL.Image.fromarray(low_band).reduce(scale // dropped)
    assert largest_error(codec.decode(data, scale=scale), np.asarray(expected)) <= (scale > 4)


def test_a_low_band_is_openjpegs():
    data = pillow_encode(photo(), "JPEG2000")
    expected = PIL.Image.open(io.BytesIO(data))
    expected.reduce = 2
    expected.load()
    assert np.array_equal(codec.decode(data, scale=4), expected)


@pytest.mark.parametrize("scale", [1, 2, 8])
@pytest.mark.parametrize("offset", [(0, 0), (3, 5)])
def test_a_crop_is_a_slice_at_any_scale_and_offset(scale, offset):
    data = openjpeg(offset=offset, tile_size=(40, 32), num_resolutions=4)
    whole = codec.decode(data, scale=scale)
    height, width, _ = whole.shape
    assert (width, height) == (-(-101 // scale), -(-75 // scale))
    assert scale > 1 or np.array_equal(whole, IMAGE)
    for left, top, right, bottom in (1, 2, 7, 9), (width - 1, height - 3, width, height):
        found = codec.decode(data, scale=scale, crop=(left, top, right, bottom))
        assert np.array_equal(found, whole[top:bottom, left:right])


@pytest.mark.parametrize("orientation", [1, 3, 6])
def test_a_thumbnail_from_a_low_band_lies_where_the_picture_does(orientation):
    image = photo(387, 450)
    stream = pillow_encode(image, "JPEG2000", no_jp2=True, irreversible=True, quality_layers=[30])
    data = jp2(stream, after=exif_box(orientation))
    whole = codec.decode(data)
    assert whole.shape[0] == (450 if orientation == 6 else 387)
    for crop in (0, 0, *whole.shape[1::-1]), (31, 10, 380, 371):
        found = codec.decode(data, crop=crop, size=(20, 20), fit="fill")
        expected = codec.transforms.resize(whole[crop[1] : crop[3], crop[0] : crop[2]], (20, 20))
        assert 42 < codec.metrics.psnr(expected, found) < np.inf


def test_hidden_colours_do_not_show_in_a_reduction():
    image = np.zeros((32, 32, 4), np.uint8)
    image[:, :15], image[:, 15:] = (0, 255, 0, 255), (255, 0, 0, 0)
    small = codec.decode(pillow_encode(image, "JPEG2000"), scale=4)
    assert not small[small[:, :, 3] > 0][:, 0].any()


def test_only_the_tiles_of_a_crop_are_read():
    image = noise((512, 512))
    file = CountingFile(pillow_encode(image, "JPEG2000", tile_size=(128, 128)))
    assert np.array_equal(codec.decode(file, crop=(130, 130, 200, 200)), image[130:200, 130:200])
    assert file.count < len(file.getvalue()) / 3


def test_the_first_bytes_give_a_picture():
    data = openjpeg(quality_layers=(40, 10, 1))
    with pytest.raises(codec.TruncatedError):
        codec.decode(data[: len(data) // 4])
    with pytest.warns(codec.CodecWarning):
        assert (
            codec.metrics.psnr(IMAGE, codec.decode(data[: len(data) // 4], truncated="partial"))
            > 30
        )
    for size in range(8, 150):
        with pytest.raises(codec.TruncatedError):
            codec.decode(data[:size])


def test_limits_count_what_is_decoded():
    data = openjpeg(tile_size=(32, 32))
    for limits in codec.Limits(max_pixels=75 * 101 - 1), codec.Limits(max_memory=IMAGE.nbytes - 1):
        for read in codec.decode, read_components:
            with pytest.raises(codec.LimitError):
                read(data, limits=limits)
        assert np.array_equal(codec.decode(data, crop=(0, 0, 9, 9), limits=limits), IMAGE[:9, :9])
    with pytest.raises(codec.LimitError):
        codec.info(data, limits=codec.Limits(max_pixels=75 * 101 - 1))
    huge = bytearray(codestream([noise((9, 7))]))
    huge[8:16] = huge[24:32] = struct.pack(">II", 20_000, 20_000)  # the picture, and its one tile
    assert codec.info(huge).width == 20_000
    with pytest.raises(codec.LimitError, match="20000x20000"):
        codec.decode(huge)
    large = jp2(codestream([noise((9, 7))]), before=box(b"uuid", UUIDS["xmp"], bytes(2**21 + 1)))
    with pytest.raises(codec.LimitError, match="metadata"):
        codec.info(large, limits=codec.Limits(max_memory=1000))
    with pytest.raises(codec.DecodeError, match="more than 65536 parts"):
        codec.info(jp2(codestream([noise((9, 7))]), before=box(b"free") * 2**16))


def test_read_components_refuses_clearly():
    for scale in 0, 3, 8:
        with pytest.raises(codec.CodecError, match="scale must be"):
            read_components(openjpeg(num_resolutions=3), scale=scale)
    with pytest.raises(codec.DecodeError, match="not a JPEG 2000 file"):
        read_components(pillow_encode(IMAGE, "PNG"))


def test_boxes_of_any_length_and_a_trailer():
    stream = codestream(planes_of(IMAGE))
    start = jp2(stream, space(SRGB), brand=b"jpx ")[: -len(stream) - 8]
    long_head = struct.pack(">I4sQ", 1, b"jp2c", 16 + len(stream))
    for rest in (
        b"\0\0\0\0jp2c" + stream,
        long_head + stream,
        box(b"jp2c", stream) + b"trailer " * 3,
    ):
        assert np.array_equal(codec.decode(start + rest), IMAGE)
    with pytest.raises(codec.DecodeError, match="fragments"):
        codec.info(start + box(b"ftbl"))


def test_a_header_that_disagrees_with_the_codestream_is_told_of():
    data = openjpeg().replace(b"ihdr\0\0\0K", b"ihdr\0\0\0L")
    with pytest.warns(codec.CodecWarning, match="says 101x76"):
        assert np.array_equal(codec.decode(data), IMAGE)


def test_what_exiftool_writes_is_read():
    tags = {"EXIF:Orientation#": 6, "XMP-dc:Title": "Dawn", "IPTC:Keywords": "Sun"}
    data = write_tags(openjpeg(comment="Mine"), tags)
    about = codec.info(data, orient=False).metadata
    assert (b"Dawn" in about.xmp, b"Sun" in about.iptc, about.text) == (
        True,
        True,
        (("Comment", "Mine"),),
    )
    assert np.array_equal(codec.decode(data), np.rot90(IMAGE, -1))
    assert codec.info(openjpeg()).metadata == codec.Metadata()  # without the encoder's own note


def test_the_resolution_is_down_and_then_across():
    fields = struct.pack(">4H2b", 300, 254, 72, 254, 4, 4)
    for type in b"resc", b"resd":
        data = jp2(codestream([noise((9, 7))]), box(b"res ", box(type, fields)))
        assert codec.info(data).metadata.dpi == (72, 300)


def test_a_conversion_names_the_boxes_that_it_leaves_out():
    geotiff = box(b"uuid", bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03"))
    stream = codestream([noise((9, 7))])
    data = jp2(stream, before=geotiff + box(b"xml ", b"<a/>"), after=box(b"jp2c", stream))
    with pytest.warns(
        codec.CodecWarning, match="georeferencing, the XML box and a further picture"
    ):
        codec.transcode(data, "png")


@pytest.mark.parametrize(
    ("part", "uuid", "name"),
    [
        ("exif", UUIDS["exif"], "a second EXIF block"),
        ("exif", bytes.fromhex("0537cdab9d0c4431a72afa561f2a113e"), "a second EXIF block"),
        ("xmp", UUIDS["xmp"], "a second XMP packet"),
        ("iptc", UUIDS["iptc"], "a second IPTC block"),
    ],
)
def test_a_second_box_of_metadata_is_named(part, uuid, name):
    stream, first = codestream([noise((9, 7))]), box(b"uuid", UUIDS[part], b"first")
    once, twice = (
        open_reader(jp2(stream, before=first, after=after), codec.Limits())
        for after in (b"", box(b"uuid", uuid, b"second"))
    )
    assert (once.extras(), twice.extras()) == ((), (name,))
    assert twice.metadata() == once.metadata()


def test_the_box_of_vendors_links_is_named():
    links = box(b"uinf", box(b"ulst", bytes(2)), box(b"url ", bytes(4), b"about.txt\0"))
    with pytest.warns(codec.CodecWarning, match="the box of vendors' links is left out"):
        codec.transcode(jp2(codestream([noise((9, 7))]), before=links), "png")


def test_metadata_that_is_cut_costs_no_pixels():
    data = jp2(codestream(planes_of(IMAGE)), after=box(b"uuid", UUIDS["xmp"], b"<a/>"))[:-1]
    assert np.array_equal(codec.decode(data), IMAGE)
    with pytest.warns(codec.CodecWarning, match="ends inside its XMP"):
        assert codec.info(data).metadata.xmp is None


def test_inspect(tmp_path):
    path = tmp_path / "a.jp2"
    path.write_bytes(openjpeg(tile_size=(64, 64), quality_layers=(9, 3), progression="RPCL"))
    facts = json.loads(CliRunner().invoke(cli, ["inspect", "--json", str(path)]).stdout)
    assert (facts["tiles"], facts["layers"], facts["progression"]) == ("2x2 of 64x64", 2, "RPCL")
    assert facts["bit_budget"] == codec.bit_budget(path)
    path.write_bytes(imagecodecs.htj2k_encode(IMAGE, 0.05, reversible=False))
    shown = CliRunner().invoke(cli, ["inspect", str(path)]).stdout
    assert all(word in shown for word in ("htj2k", "9/7", "101x75", "Bit budget"))


def test_a_folder_of_bare_codestreams_is_named_so(tmp_path):
    (source := tmp_path / "in").mkdir()
    (source / "a.jpx").write_bytes(openjpeg())
    flags = ["-o", str(tmp_path / "out"), "-f", "htj2k", "--lossless", "--no-boxes"]
    assert CliRunner().invoke(cli, ["encode", str(source), *flags]).exit_code == 0
    assert np.array_equal(codec.decode(tmp_path / "out" / "a.jhc"), IMAGE)
    flags[1] = str(tmp_path / "a.jph")
    assert CliRunner().invoke(cli, ["encode", str(source / "a.jpx"), *flags]).exit_code == 2


def with_many_boxes():
    header = (
        profile_box(profile()[:140]),
        palette(noise((4, 3), 12), [12] * 3),
        mapping((0, 0), (0, 1), (0, 2), (1, None)),
        definitions((COLOR, 3), (COLOR, 2), (COLOR, 1), (ALPHA, 0)),
        box(b"res ", box(b"resc", struct.pack(">4H2b", 300, 254, 72, 254, 4, 4))),
    )
    stream = codestream([noise((4, 4), 2)] * 2, [2, 2], more=segment(0xFF64, b"\0\1Mine"))
    return jp2(stream, *header, after=exif_box(6) + box(b"uuid", UUIDS["iptc"], b"8BIM"))


def with_coarse_chroma():
    planes = [noise((4, 4)), noise((2, 2)), noise((2, 2))]
    stream = codestream(planes, None, [(1, 1), (2, 2), (2, 2)], offset=(1, 3))
    return jp2(stream, box(b"colr", b"\5\0\0\0\1\0\1\0\1\0"), space(SYCC))


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
@pytest.mark.parametrize("seed", [with_many_boxes, with_coarse_chroma])
def test_damage_raises_only_our_errors(seed):
    limits, shown = codec.Limits(max_pixels=2**14, max_memory=2**18), 0
    for data in corruptions(seed(), ROUNDS):
        for options in {}, {"scale": 2, "mode": "bands"}, {"size": (1, 1), "truncated": "partial"}:
            with contextlib.suppress(codec.CodecError):
                pixels = codec.decode(data, limits=limits, **options)
                about = codec.info(data, limits=limits, **options)
                assert np.atleast_3d(pixels).shape == (about.height, about.width, about.channels)
                shown += 1
        with contextlib.suppress(codec.CodecError):
            reader = open_reader(data, limits)
            reader.extras(), reader.details(), read_components(data, limits=limits)
    assert shown > ROUNDS / 4
