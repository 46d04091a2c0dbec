"""IPTC-IIM datasets, and the Photoshop resources that carry them in JPEG, PNG and TIFF."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from codec._metadata.values import Dpi, stated_dpi

IPTC_RESOURCE, RESOLUTION_RESOURCE = 0x0404, 0x03ED
_RESOURCE_MARK = b"8BIM"
_DATASET_MARK = 0x1C
_LONG_LENGTH = 0x8000  # if set, the other bits count the bytes of the real length
_MOST_PARTS = 2**14  # datasets or resources; real files have hundreds

# For x and for y: pixels per inch in 16.16 bits, and two units that only the dialogs use.
_RESOLUTION = struct.Struct(">IHHIHH")
_FIXED_ONE, _INCHES = 2**16, 1


class Dataset(NamedTuple):
    record: int
    number: int
    whole: bytes  # with its head


def datasets(iptc: bytes) -> Iterator[Dataset]:
    """Those before any damage."""
    at = 0
    for _ in range(_MOST_PARTS):
        if at + 5 > len(iptc) or iptc[at] != _DATASET_MARK:
            return
        record, number, size = struct.unpack_from(">BBH", iptc, at + 1)
        start = at + 5
        if size & _LONG_LENGTH:
            digits = size - _LONG_LENGTH
            size, start = int.from_bytes(iptc[start : start + digits]), start + digits
        if start + size > len(iptc):
            return
        yield Dataset(record, number, iptc[at : start + size])
        at = start + size


def read_resources(block: bytes) -> dict[int, bytes]:
    """The first resource of each number, up to any damage."""
    found: dict[int, bytes] = {}
    at = 0
    for _ in range(_MOST_PARTS):
        # A mark, of which there are several, a number, and a counted name of even length.
        if at + 12 > len(block) or not block[at : at + 4].isalnum():
            break
        number, name_size = struct.unpack_from(">HB", block, at + 4)
        start = at + 6 + (name_size + 2) // 2 * 2 + 4
        size = int.from_bytes(block[start - 4 : start])
        if start + size > len(block):
            break
        if block.startswith(_RESOURCE_MARK, at):
            found.setdefault(number, block[start : start + size])
        at = start + size + size % 2
    return found


def resource(number: int, body: bytes) -> bytes:
    return _RESOURCE_MARK + struct.pack(">HHI", number, 0, len(body)) + body + bytes(len(body) % 2)


def unwrapped_iptc(block: bytes) -> bytes | None:
    """The datasets of a block that is either those or resources."""
    return read_resources(block).get(IPTC_RESOURCE) if block.startswith(_RESOURCE_MARK) else block


def resolution_resource(dpi: Dpi) -> bytes:
    x, y = (round(value * _FIXED_ONE) for value in dpi)
    return resource(RESOLUTION_RESOURCE, _RESOLUTION.pack(x, _INCHES, _INCHES, y, _INCHES, _INCHES))


def resolution_in(resources: dict[int, bytes]) -> Dpi | None:
    body = resources.get(RESOLUTION_RESOURCE, b"")
    if len(body) < _RESOLUTION.size:
        return None
    x, _, _, y, _, _ = _RESOLUTION.unpack_from(body)
    return stated_dpi(x / _FIXED_ONE, y / _FIXED_ONE)
