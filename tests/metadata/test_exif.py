"""EXIF and XMP stay true, and maker notes readable, when pixels or containers change."""

import functools
import io
import struct

import numpy as np
import pytest
import tifffile

import codec
from codec._metadata import corrections, xmp
from codec._metadata.exif import Exif, write_exif
from codec._metadata.tiff_tags import add_exif_to_tiff, exif_of_tiff
from tests.metadata.exiftool import in_groups, read_tags, write_tags
from tests.support import corruptions, photo, pillow_encode, shared

LIMITS = codec.Limits()
# Notes whose offsets count from the block, with a header, a footer or neither, and from the note.
CAMERAS = ["canon-sd300", "canon-sx60", "casio-z750", "nikon-e950", "olympus-c960", "iphone-6"]
MAKERS = ("Canon", "Casio", "Nikon", "Olympus", "Apple")


@functools.cache
def sideways():
    tags = {
        "Orientation#": 6, "XResolution": 300, "YResolution": 150, "ResolutionUnit#": 2,
        "ExifImageWidth": 64, "ExifImageHeight": 48, "SubjectArea": "10 20", "Copyright": "Mine",
        "FocalPlaneXResolution": 4000, "FocalPlaneYResolution": 2000, "GPSLatitude": 12.5,
        "ColorSpace#": 65535, "InteropIndex#": "R03", "EXIF:Gamma": 2.2,
        "XMP-tiff:Orientation#": 6, "XMP-tiff:ImageWidth": 64, "XMP-tiff:ImageHeight": 48,
        "XMP-exif:ExifImageWidth": 64, "XMP-exif:ExifImageHeight": 48, "XMP-dc:Title": "A & <B>",
        "XMP-tiff:XResolution": 300, "XMP-tiff:YResolution": 150, "XMP-xmp:ThumbnailWidth": 8,
        "XMP-photoshop:ICCProfileName": "Wide",
    }  # fmt: skip
    return write_tags(pillow_encode(photo(48, 64)), tags)


def stored(data):
    return codec.info(data, orient=False).metadata


def seen(metadata):
    """What exiftool makes of the two blocks."""
    blocks = {"exif": b"Exif\0\0" + metadata.exif, "xmp": metadata.xmp or b""}
    return read_tags(pillow_encode(photo(8, 8), **blocks))


def camera_exif(name):
    return stored(shared("images", "cameras", f"{name}.jpg")).exif


def maker_tags(tags):
    """Without those that are offsets, or lie outside the note."""
    found = in_groups(tags, *MAKERS)
    return {name: value for name, value in found.items() if "Preview" not in name}


def test_turning_corrects_sizes_and_resolution():
    tags = seen(codec.info(sideways()).metadata)
    expected = {
        "IFD0:Orientation": 1, "IFD0:XResolution": 150, "IFD0:YResolution": 300,
        "ExifIFD:ExifImageWidth": 48, "ExifIFD:ExifImageHeight": 64, "IFD0:Copyright": "Mine",
        "ExifIFD:FocalPlaneXResolution": 2000, "GPS:GPSLatitude": 12.5, "XMP-tiff:Orientation": 1,
        "XMP-tiff:ImageWidth": 48, "XMP-tiff:ImageHeight": 64, "XMP-exif:ExifImageWidth": 48,
        "XMP-tiff:XResolution": 150, "XMP-tiff:YResolution": 300, "XMP-dc:Title": "A & <B>",
    }  # fmt: skip
    assert {name: tags.get(name) for name in expected} == expected
    assert not in_groups(tags, "ExifIFD:SubjectArea", "XMP-xmp:Thumbnail", "ExifTool:")
    assert corrections.after_turning(codec.Metadata(dpi=(1, 2)), 6, 9, 9).dpi == (2, 1)
    assert corrections.after_turning(codec.Metadata(dpi=(1, 2)), 3, 9, 9).dpi == (1, 2)


def test_resizing_corrects_sizes_of_any_magnitude():
    tags = seen(corrections.after_resizing(stored(sideways()), 70000, 3))
    assert (tags["ExifIFD:ExifImageWidth"], tags["ExifIFD:ExifImageHeight"]) == (70000, 3)
    assert (tags["XMP-exif:ExifImageWidth"], tags["XMP-tiff:ImageHeight"]) == (70000, 3)
    assert (tags["IFD0:Orientation"], tags["IFD0:XResolution"]) == (6, 300)
    assert not in_groups(tags, "ExifIFD:FocalPlane")


def test_conversion_to_srgb_leaves_no_mark_of_the_old_colours():
    before = stored(sideways())
    after = corrections.after_conversion_to_srgb(
        codec.Metadata(b"icc", before.exif, before.xmp, color={"gamma": 1})
    )
    tags = seen(after)
    assert (Exif(before.exif).is_adobe_rgb(), Exif(after.exif).is_adobe_rgb()) == (True, False)
    assert (tags["ExifIFD:ColorSpace"], tags["InteropIFD:InteropIndex"]) == (1, "R98")
    assert not in_groups(tags, "ExifIFD:Gamma", "XMP-photoshop")
    assert after.icc is after.color is None


@pytest.mark.parametrize("name", [*CAMERAS, "kodak-dc210", "sony-d700"])
def test_the_thumbnail_goes_and_the_maker_note_stays(name):
    exif = camera_exif(name)
    cropped = corrections.after_cropping(codec.Metadata(exif=exif), 30, 20)
    before, after = seen(codec.Metadata(exif=exif)), seen(cropped)
    assert in_groups(before, "IFD1")
    assert not in_groups(after, "IFD1")
    assert in_groups(after, *MAKERS) == in_groups(before, *MAKERS)
    start = before.get("IFD1:ThumbnailOffset") or before["IFD1:StripOffsets"]
    assert exif[start + 1000 : start + 1100] not in cropped.exif


@pytest.mark.parametrize("name", CAMERAS)
def test_a_maker_note_survives_a_tiff(name):
    exif, file = camera_exif(name), io.BytesIO()
    tifffile.imwrite(file, photo(), byteorder=Exif(exif).layout.order)
    assert add_exif_to_tiff(file, exif)
    back = codec.Metadata(exif=exif_of_tiff(file.getvalue(), LIMITS))
    expected = maker_tags(seen(codec.Metadata(exif=exif)))
    assert expected
    assert maker_tags(read_tags(file.getvalue())) == maker_tags(seen(back)) == expected


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("big", [False, True])
def test_tags_go_into_any_tiff_and_back(order, big):
    file, pages = io.BytesIO(), np.stack([photo(9, 7), photo(9, 7)[::-1]])
    tifffile.imwrite(file, pages, byteorder=order, bigtiff=big, metadata=None, software=False)
    assert exif_of_tiff(file.getvalue(), LIMITS) is None
    assert not add_exif_to_tiff(file, b"unreadable")
    assert add_exif_to_tiff(file, stored(sideways()).exif)
    data = file.getvalue()
    assert np.array_equal(tifffile.imread(io.BytesIO(data)), pages)
    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        assert tiff.pages.first.tags["GPSTag"].value["GPSLatitude"] == (12, 1, 30, 1, 0, 1)
    back = seen(codec.Metadata(exif=exif_of_tiff(data, LIMITS)))
    for tags in [back] if big else [back, read_tags(data)]:  # exiftool misses a BigTIFF's position
        assert (tags["IFD0:Copyright"], tags["GPS:GPSLatitude"]) == ("Mine", 12.5)
        assert (tags["InteropIFD:InteropIndex"], tags["ExifIFD:SubjectArea"]) == ("R03", "10 20")


def test_fields_that_share_a_value_do_not_multiply_it():
    size = 10**6
    entries = b"".join(struct.pack(">HHII", tag, 7, size, 8) for tag in range(1, 1000))
    block = b"MM\0*" + struct.pack(">IH", 8, 999) + entries + bytes(size)
    assert size < len(write_exif(Exif(block).main, ">")) < 2 * size


def test_limits_bound_the_tags_of_a_tiff():
    file = io.BytesIO()
    tifffile.imwrite(file, photo(8, 8), description="x" * 2**22)
    with pytest.raises(codec.LimitError):
        exif_of_tiff(file.getvalue(), codec.Limits(max_memory=2**21))


def packet(body):
    return f'<r:RDF xmlns:r="{xmp.RDF}" xmlns:t="{xmp.TIFF}">{body}</r:RDF>'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "cp1252"])
def test_xmp_is_understood_in_any_spelling(encoding):
    body = "<r:Description t:ImageWidth='1'><t:Make/><!-- x --><t:Model>é</t:Model></r:Description>"
    metadata = codec.Metadata(exif=b"?", xmp=(packet(body) + "\0").encode(encoding))
    tags = in_groups(seen(corrections.after_cropping(metadata, 5, 6)), "XMP")
    assert tags == {"XMP-tiff:ImageWidth": 5, "XMP-tiff:Make": "", "XMP-tiff:Model": "é"}


@pytest.mark.parametrize(
    "forged",
    [
        '<!DOCTYPE a [<!ENTITY b "c">]>' + packet(""),
        packet("<a>" * 1000 + "</a>" * 1000),
        packet("<d>" + "<a/>" * 10**5 + "</d>"),
    ],
    ids=["entities", "deep", "wide"],
)
def test_forged_xmp_is_not_parsed(forged):
    assert xmp.read_packet(forged.encode()) is None


def test_damaged_blocks_raise_nothing():
    whole = stored(sideways())
    blocks = corruptions(whole.exif, 600), corruptions(whole.xmp.replace(b"  ", b""), 600)
    for exif, packet in zip(*blocks, strict=True):
        damaged = codec.Metadata(exif=exif, xmp=packet)
        turned = corrections.after_turning(damaged, 6, 70000, 5)
        assert len(corrections.after_conversion_to_srgb(turned).exif) <= len(exif)
        assert (xmp.read_packet(turned.xmp) is None) == (xmp.read_packet(packet) is None)
        Exif(exif_of_tiff(exif, LIMITS)).dpi()
