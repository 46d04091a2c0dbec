"""What rewriting carries along: odd ids, late segments, and offsets into trailers."""

import pickle
import struct
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import codec
from codec._formats.jpeg.segments import APP1, APP14, COM, SOS, read_segments, segment_bytes
from codec.jpeg import read_coefficients, recompress, transform, write_coefficients
from tests.support import photo, pillow_encode, program

PLAIN, PREVIEW = pillow_encode(photo()), pillow_encode(photo(24, 32))
REWRITERS = pytest.mark.parametrize(
    "rewrite", [recompress, transform, lambda data: write_coefficients(read_coefficients(data))]
)
LONG, UNDEFINED = 4, 7
NOTE_AT = 80  # in the EXIF block


def directory(*entries):
    table = b"".join(struct.pack("<HHII", *entry) for entry in entries)
    return struct.pack("<H", len(entries)) + table + bytes(4)


def exiftool(data, *flags):
    command = [program("exiftool"), *flags, "-"]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


@REWRITERS
def test_components_with_one_id(rewrite):
    data = bytearray(PLAIN)
    frame, scan = read_segments(PLAIN, [0xC0, SOS])
    data[frame.start + 10 : frame.end : 3] = data[scan.start + 5 : scan.start + 11 : 2] = bytes(3)
    assert rewrite(data) != data
    assert np.array_equal(codec.decode(rewrite(data)), codec.decode(PLAIN))


@REWRITERS
@pytest.mark.parametrize(
    "late",
    [
        segment_bytes(APP1, b"Exif\0\0II*\0\x08\0\0\0" + directory((0x0112, 3, 1, 6))),
        segment_bytes(APP14, b"Adobe" + struct.pack(">HHHB", 100, 0, 0, 0)),
        segment_bytes(APP1, b"G3FAX\0\x07\xca\0\xc8"),
        segment_bytes(COM, b"late"),
    ],
    ids=["EXIF", "Adobe", "fax", "comment"],
)
def test_a_late_segment_stays_and_changes_nothing(rewrite, late):
    result = rewrite(PLAIN[:2] + PLAIN[20:-2] + late + PLAIN[-2:])  # without JFIF
    assert late in result
    assert np.array_equal(codec.decode(result), codec.decode(PLAIN))


def test_a_late_segment_is_listed_and_dropped_like_the_others():
    late = segment_bytes(APP1, b"Exif\0\0somewhere")
    found = read_coefficients(PLAIN[:-2] + late + PLAIN[-2:])
    assert found.segments == (*read_coefficients(PLAIN).segments, late)
    assert late not in write_coefficients(replace(found, segments=()))
    assert write_coefficients(pickle.loads(pickle.dumps(found))).endswith(late + PLAIN[-2:])


def olympus(offset):
    head = b"OLYMPUS\0II\3\0" + directory((0x2020, 13, 1, 30))
    return head + directory((0x0101, LONG, 1, offset - NOTE_AT), (0x0102, LONG, 1, len(PREVIEW)))


def minolta(offset):
    return directory((0x0088, LONG, 1, offset), (0x0089, LONG, 1, len(PREVIEW)))


def sony(offset):
    return b"SONY DSC \0\0\0" + directory((0x2001, UNDEFINED, 32 + len(PREVIEW), offset - 32))


def with_preview(make, note, gap=bytes(32), preview=PREVIEW):
    """Its tables come before its EXIF, so rewriting moves that too."""

    def exif(offset):
        main = directory((0x010F, 2, len(make) + 1, 56), (0x8769, LONG, 1, 38))
        camera = directory((0x927C, UNDEFINED, len(note(1000)), NOTE_AT))
        block = b"II*\0\x08\0\0\0" + main + camera + make.ljust(24, b"\0") + note(offset)
        return segment_bytes(APP1, b"Exif\0\0" + block)

    at = PLAIN.index(b"\xff\xc0")
    offset = len(PLAIN) + len(exif(1000)) + len(gap) - (at + 10)
    return PLAIN[:at] + exif(offset) + PLAIN[at:] + gap + preview


MAKERS = pytest.mark.parametrize(
    ("make", "note"), [(b"OLYMPUS", olympus), (b"MINOLTA", minolta), (b"SONY", sony)]
)


@MAKERS
def test_a_maker_note_still_finds_its_preview(make, note):
    data = with_preview(make, note)
    assert len(recompress(data)) < len(data)
    for file in data, recompress(data):
        assert exiftool(file, "-b", "-PreviewImage") == PREVIEW


@MAKERS
def test_transform_leaves_no_offset_of_a_preview(make, note):
    result = transform(with_preview(make, note), rotate=180)
    assert PREVIEW not in result
    assert exiftool(result, "-b", "-PreviewImageLength").strip(b"0") == b""
    assert struct.pack("<I", len(PREVIEW) + 32) not in result[:400]


def test_a_preview_is_found_behind_a_video():
    data = with_preview(b"MINOLTA", minolta, gap=b"\xff\xd8\xff\xe0\0\4 by chance" * 40)
    assert exiftool(recompress(data), "-b", "-PreviewImage") == PREVIEW


def test_a_number_that_leads_into_a_video_by_chance_stays():
    data = with_preview(b"MINOLTA", minolta, preview=b"\xff\xd8\xff\xe0\0\4 \xff\xd9" + bytes(2000))
    (before,), (after,) = (read_segments(file, [APP1]) for file in (data, recompress(data)))
    assert after.body == before.body


def test_canon_still_finds_its_recipe():
    def canon(offset):
        return directory((0x00D0, LONG, 1, offset + PLAIN.index(b"\xff\xc0") + 10))

    result = recompress(with_preview(b"Canon", canon))
    assert result[int(exiftool(result, "-b", "-VRDOffset")) :] == PREVIEW


@pytest.mark.parametrize(("order", "mark"), [(">", b"AXS!"), ("<", b"AXS*")])
def test_an_afcp_trailer_is_still_sound(order, mark):
    header = mark + struct.pack(order + "HHI", 1, 1, 0)
    entry = b"TEXT" + struct.pack(order + "II", 6, len(PLAIN) + 24)
    data = PLAIN + header + entry + b"a note" + mark + struct.pack(order + "II", len(PLAIN), 0)
    assert len(recompress(data)) < len(data)
    for file in data, recompress(data):
        assert exiftool(file, "-s3", "-AFCP:Text", "-Warning") == b"a note\n"


@pytest.mark.parametrize("late", [False, True])
def test_transform_drops_a_video_with_its_pointer(late):
    xmp = (
        b'http://ns.adobe.com/xap/1.0/\0<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf='
        b'"http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description xmlns:GCamera='
        b'"http://ns.google.com/photos/1.0/camera/" GCamera:MicroVideo="1" '
        b'GCamera:MicroVideoOffset="12"/></rdf:RDF></x:xmpmeta>'
    )
    at = -2 if late else 2
    data = PLAIN[:at] + segment_bytes(APP1, xmp) + PLAIN[at:] + b"\0\0\0\x0cftypmp42"
    with pytest.warns(codec.CodecWarning, match="motion video"):
        result = transform(data, rotate=90)
    assert b"MicroVideo" not in result
    assert recompress(data).endswith(b"ftypmp42")
