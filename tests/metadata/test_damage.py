"""Damaged and forged metadata raises only our errors, and never costs the pixels."""

import contextlib
import os
import tracemalloc
import zlib
from dataclasses import replace

import numpy as np
import PIL.Image
import pytest

import codec
from codec._api.registry import open_reader
from codec._formats.jpeg import extended_xmp
from codec._formats.jpeg.segments import APP1, APP13, COM, segment_bytes
from codec._formats.stripping import strip_file
from codec._metadata import xmp
from tests.formats.handmade import png_chunk
from tests.metadata.samples import after_png_header, tagged
from tests.support import corruptions, photo, pillow_encode

pytestmark = pytest.mark.filterwarnings("ignore::codec.CodecWarning")

ROUNDS = int(os.environ.get("CODEC_FUZZ_ROUNDS", "200"))
IMAGE = photo(16, 16) // 128 * 128  # few bytes, so that most damage lands in the metadata


def with_checksums(png):
    parts, at = [png[:8]], 8
    while at + 12 <= len(png):
        end = at + 8 + int.from_bytes(png[at : at + 4])
        parts.append(png_chunk(png[at + 4 : at + 8], png[at + 8 : end]))
        at = end + 4
    return b"".join(parts)


def whole_metadata():
    found = codec.info(tagged("JPEG"), orient=False).metadata
    return replace(found, icc=b"icc", xmp=found.stripped("private").xmp, color={"gamma": 1})


def after_jpeg_start(segments):
    data = pillow_encode(IMAGE)
    return data[:2] + segments + data[2:]


def with_extended_xmp():
    name, packet = "0" * 32, whole_metadata().xmp
    link = xmp.attribute("n:HasExtendedXMP", name, {"n": xmp.NOTE})
    standard = xmp.write_packet([link, xmp.attribute("x:Label", "l", {"x": xmp.BASIC})])
    bodies = [extended_xmp.STANDARD_PREFIX + standard]
    for at in range(0, len(packet), 100):
        head = name.encode() + len(packet).to_bytes(4) + at.to_bytes(4)
        bodies.append(extended_xmp.EXTENSION_PREFIX + head + packet[at : at + 100])
    return after_jpeg_start(b"".join(segment_bytes(APP1, body) for body in bodies))


def with_further_picture():
    gain = xmp.attribute("g:Version", "1.0", {"g": xmp.ADOBE + "hdr-gain-map/1.0/"})
    further = {"save_all": True, "append_images": [PIL.Image.new("L", (8, 8))]}
    return pillow_encode(IMAGE, "MPO", xmp=xmp.write_packet([gain]), **further)


def with_raw_profiles():
    found = whole_metadata()
    blocks = {"APP1": b"Exif\0\0" + found.stripped("private").exif, "iptc": found.iptc, "icc": b"i"}
    texts = (
        f"Raw profile type {name}\0\n{name}\n{len(block):8}\n{block.hex()}\n".encode()
        for name, block in blocks.items()
    )
    chunks = b"".join(png_chunk(b"tEXt", text) for text in texts)
    chunks += png_chunk(b"iTXt", b"Title\0\1\0en\0Titel\0" + zlib.compress("☃".encode()))
    return after_png_header(pillow_encode(IMAGE, "PNG"), chunks)


SEEDS = {
    "jpeg": lambda: codec.encode(IMAGE, metadata=whole_metadata()),
    "png": lambda: codec.encode(IMAGE, "png", metadata=whole_metadata()),
    "gif": lambda: codec.encode(IMAGE, "gif", metadata=whole_metadata()),
    "extended XMP": with_extended_xmp,
    "further picture": with_further_picture,
    "raw profiles": with_raw_profiles,
}


@pytest.mark.parametrize("seed", SEEDS)
def test_damaged_files_raise_only_our_errors(seed):
    whole, decoded = SEEDS[seed](), 0
    for data in corruptions(whole, ROUNDS):
        data = with_checksums(data) if whole.startswith(b"\x89PNG") else data
        for level in "private", "all":
            with contextlib.suppress(codec.CodecError):
                strip_file(data, level, codec.Limits())
        with contextlib.suppress(codec.CodecError):
            codec.jpeg.transform(data, rotate=90, trim=True)
        try:
            pixels = codec.decode(data)
            reader = open_reader(data, codec.Limits())
            found = codec.info(data).metadata
        except codec.CodecError:
            continue
        decoded += 1
        assert all(reader.extras())
        for format in "jpeg", "png":
            codec.encode(IMAGE[:1, :1], format, metadata=found, effort="fast")
        try:
            stripped = strip_file(data, "private", codec.Limits())
        except codec.DecodeError:
            continue  # damage after the pixels
        assert np.array_equal(codec.decode(stripped), pixels)
    assert decoded > ROUNDS // 3


FLOOD = 100_000
FLOODS = {
    "jpeg comments": lambda: after_jpeg_start(segment_bytes(COM, b"a") * FLOOD),
    "jpeg exif": lambda: after_jpeg_start(segment_bytes(APP1, b"Exif\0\0a") * FLOOD),
    "jpeg resources": lambda: after_jpeg_start(segment_bytes(APP13, b"Photoshop 3.0\0a") * FLOOD),
    "png text": lambda: after_png_header(
        pillow_encode(IMAGE, "PNG"), png_chunk(b"tEXt", b"a\0b") * FLOOD
    ),
    "gif comments": lambda: pillow_encode(IMAGE, "GIF")[:-1] + b"!\xfe\1a\0" * FLOOD + b";",
}


@pytest.mark.parametrize("name", FLOODS)
def test_floods_of_metadata_stay_within_the_limits(name):
    data, limits = FLOODS[name](), codec.Limits(max_memory=2**21)
    tracemalloc.start()
    try:
        stripped = strip_file(data, "private", limits)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 3 * limits.max_memory
    assert np.array_equal(codec.decode(stripped), codec.decode(data))
