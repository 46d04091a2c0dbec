"""Tells AVIF from HEIC, and both from the videos that start in the same way."""

from codec._base.errors import DecodeError
from codec._base.limits import Limits
from codec._formats.foreign.heif.avif import AvifReader
from codec._formats.foreign.heif.heic import HeicReader
from codec._formats.foreign.video import VideoReader
from codec._formats.reader import Reader

_AVIF = {b"avif", b"avis"}
_HEIC = {b"heic", b"heix", b"heim", b"heis", b"mif1", b"mif2"}
_CAMERA_RAW = {b"crx "}
_LONGEST_LIST = 1024


def open_by_brand(data: bytes, limits: Limits) -> Reader:
    end = min(int.from_bytes(data[:4]), _LONGEST_LIST)
    brands = {data[at : at + 4] for at in range(8, end, 4)}
    if brands & _AVIF:
        return AvifReader(data, limits)
    if brands & _HEIC:
        return HeicReader(data, limits)
    if brands & _CAMERA_RAW:
        raise DecodeError(f"the file is of the kind {data[8:12]!r}, not an AVIF or HEIC picture")
    return VideoReader(data, limits)
