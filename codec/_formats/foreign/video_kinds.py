"""Tells a video file by its start, and whether it is all there."""

import re

# By FFmpeg's names for the containers. AVIF and HEIC start as "mov" does, and are told apart first.
_STARTS = {
    "mov": rb"\0...(ftyp|moov|wide|free)|....mdat",
    "matroska": rb"\x1aE\xdf\xa3",
    "avi": rb"RIFF....AVI ",
    "yuv4mpegpipe": rb"YUV4MPEG2",
    "mpeg": rb"\0\0\x01\xba",
    "mpegts": rb"(G.{187}){2}G|(....G.{187}){2}....G",
    "ogg": rb"OggS",
    "flv": rb"FLV\x01",
    "asf": rb"0&\xb2u\x8ef\xcf\x11",
    "ivf": rb"DKIF",
}
_ASF_PROPERTIES, _LONGEST_HEADER = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365"), 1 << 16
_BOXES = (b"ftyp", b"moov", b"mdat", b"moof", b"wide", b"free", b"skip", b"sidx", b"uuid")


def container_of(start: bytes) -> str | None:
    found = (name for name, pattern in _STARTS.items() if re.match(pattern, start, re.DOTALL))
    return next(found, None)


def _matroska_end(data: bytes) -> int:
    """Its header and its segment each have four bytes of name, and a length of 1 to 8 bytes."""
    end = 0
    for _ in range(2):
        width = 9 - int.from_bytes(data[end + 4 : end + 5]).bit_length()
        unknown = (1 << 7 * width) - 1  # as in a recording that was streamed
        length = int.from_bytes(data[end + 4 : end + 4 + width]) & unknown
        if length == unknown:
            return 0
        end += 4 + width + length
    return end


def _end_of_boxes(data: bytes) -> int:
    """Phones leave other bytes after the last box."""
    end = 0
    while data[end + 4 : end + 8] in _BOXES:
        length = int.from_bytes(data[end : end + 4])
        if length == 1:
            length = int.from_bytes(data[end + 8 : end + 16])
        if length < 8:
            break
        end += length
    return end


def _avi_end(data: bytes) -> int:
    length = int.from_bytes(data[4:8], "little")
    return 0 if length == 2**32 - 1 else 8 + length


def _asf_end(data: bytes) -> int:
    at = data.find(_ASF_PROPERTIES, 0, _LONGEST_HEADER)
    return int.from_bytes(data[at + 40 : at + 48], "little") if at >= 0 else 0


def _rounded_up(size: int, start: int, unit: int) -> int:
    return size + (start - size) % unit


def _end_of_packets(data: bytes) -> int:
    return _rounded_up(len(data), 0, 188 if data[:377:188] == b"GGG" else 192)


def _end_of_plain_frames(data: bytes) -> int:
    first = data.find(b"FRAME\n", 0, _LONGEST_HEADER)
    second = data.find(b"FRAME\n", first + 1)
    return _rounded_up(len(data), first, second - first) if 0 <= first < second else 0


def stated_size(data: bytes) -> int:
    """At least how long the file says that it is. FFmpeg takes many a cut file for a short one."""
    ends = {
        "matroska": _matroska_end,
        "mov": _end_of_boxes,
        "avi": _avi_end,
        "asf": _asf_end,
        "mpegts": _end_of_packets,
        "yuv4mpegpipe": _end_of_plain_frames,
    }
    return ends[container](data) if (container := container_of(data)) in ends else 0
