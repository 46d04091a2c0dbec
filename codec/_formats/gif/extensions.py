"""The extensions of a GIF file that are not about one frame: its loop count and its metadata."""

import re
import struct
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from codec import _kernels
from codec._base.errors import warn
from codec._base.limits import Limits, check_metadata
from codec._metadata import Metadata
from codec._metadata.capacity import Capacity, comments
from codec._metadata.comments import read_comments
from codec._metadata.values import MOST_PARTS

CAPACITY = Capacity(icc=True, xmp=True, text=comments, grey_as_rgb=True)

_PICTURE, _TRAILER, _CONTROL, _COMMENT, _APPLICATION = b",", b";", b"!\xf9", b"!\xfe", b"!\xff\x0b"
_ICC, _XMP = _APPLICATION + b"ICCRGBG1012", _APPLICATION + b"XMP DataXMP"
_LOOP, _OLD_LOOP = _APPLICATION + b"NETSCAPE2.0", _APPLICATION + b"ANIMEXTS1.0"
_PLAIN_TEXT = b"!\x01"  # a frame that no viewer draws
_OF_THE_FRAMES = (_PICTURE, _CONTROL, _LOOP, _OLD_LOOP)
_HINTS = (_APPLICATION + b"ImageMagick",)  # the gamma that it assumed
# Leads a reader that takes an XMP packet for sub-blocks to the end of it, wherever it lands.
_XMP_TRAILER = bytes([1, *range(255, -1, -1), 0])

_SCREEN_SIZE, _SCREEN_FLAGS, _DESCRIPTOR_SIZE = 13, 10, 10  # the descriptor's flags are its last
_HAS_PALETTE, _PALETTE_BITS = 0x80, 0x07
_BLOCK_START = re.compile(rb"[!,;]")  # some writers leave stray bytes between blocks
_MOST_BLOCKS = 2**16  # keeps `info` quick; an hour at 9 frames a second
_MOST_NAMED = 8


class _Block(NamedTuple):
    start: int
    end: int


def sub_blocks(data: bytes) -> bytes:
    pieces = (data[at : at + 255] for at in range(0, len(data), 255))
    return b"".join(bytes([len(piece)]) + piece for piece in pieces) + b"\0"


def write_extensions(metadata: Metadata, loop: int | None) -> Iterator[bytes]:
    """For metadata that fits `CAPACITY`."""
    if loop is not None:
        yield _LOOP + sub_blocks(struct.pack("<BH", 1, loop))
    if metadata.icc:
        yield _ICC + sub_blocks(metadata.icc)
    if metadata.xmp:
        yield _XMP + metadata.xmp.replace(b"\0", b"") + _XMP_TRAILER
    for _, string in metadata.text:
        yield _COMMENT + sub_blocks(string.encode())


def _palette_size(flags: bytes) -> int:
    bits = int.from_bytes(flags)
    return 3 * 2 << (bits & _PALETTE_BITS) if bits & _HAS_PALETTE else 0


def _first_block(data: bytes) -> int:
    return _SCREEN_SIZE + _palette_size(data[_SCREEN_FLAGS : _SCREEN_FLAGS + 1])


def _blocks(data: bytes) -> Iterator[_Block]:
    """The extensions and pictures, and the trailer if there is one."""
    at = _first_block(data)
    while found := _BLOCK_START.search(data, at):
        start = found.start()
        if found[0] == _TRAILER:
            yield _Block(start, start + 1)
            return
        at = start + len(_COMMENT)
        if found[0] == _PICTURE:
            at = start + _DESCRIPTOR_SIZE
            at += _palette_size(data[at - 1 : at]) + 1  # and the size of the first codes
        at = _kernels.gif_end_of_sub_blocks(data, at)
        yield _Block(start, at)


class GifMetadata:
    """A file's metadata, and the names of what else it holds beside its frames."""

    def __init__(self, data: bytes, limits: Limits) -> None:
        self.unusable: list[str] = []
        view, blocks = memoryview(data), _blocks(data)
        unknown: set[str] = set()
        icc = xmp = view[:0]
        notes: list[memoryview] = []
        for start, end in islice(blocks, _MOST_BLOCKS):
            if data.startswith(_OF_THE_FRAMES + _HINTS, start):
                continue
            if data.startswith(_ICC, start):
                icc = view[start + len(_ICC) : end]
            elif data.startswith(_XMP, start):
                xmp = view[start + len(_XMP) : end]
            elif data.startswith(_COMMENT, start):
                if len(notes) <= MOST_PARTS:  # with one more, which shows that there are too many
                    notes.append(view[start + len(_COMMENT) : end])
            elif data.startswith(_TRAILER, start):
                self.unusable += [f"a trailer of {len(data) - end} bytes"] * (end < len(data))
            elif len(unknown) < _MOST_NAMED:
                unknown.add(_extension_name(data[start : min(end, start + len(_ICC))]))
        self.unusable += sorted(unknown)
        if next(blocks, None):
            warn(f"any metadata after the GIF's first {_MOST_BLOCKS} blocks is left out")

        check_metadata(limits, icc, xmp, *notes)
        packet, whole, _ = bytes(xmp).partition(_XMP_TRAILER[:-2])
        self.unusable += ["damaged XMP"] * bool(xmp and not whole)
        bodies = [_kernels.gif_joined_sub_blocks(bytes(note)) for note in notes]
        self.metadata = Metadata(
            _kernels.gif_joined_sub_blocks(bytes(icc)),
            xmp=packet if whole else None,
            text=read_comments(bodies, limits, (icc, xmp), self.unusable),
        )


def _extension_name(head: bytes) -> str:
    if head.startswith(_APPLICATION):
        return f"the extension {repr(head.removeprefix(_APPLICATION))[2:-1]}"
    return "plain text" if head.startswith(_PLAIN_TEXT) else "an unknown extension"


def strip_gif(data: bytes, level: str, limits: Limits) -> bytes:
    """The file with its frames as they are coded. The metadata goes before the first of them."""
    added = b"".join(write_extensions(GifMetadata(data, limits).metadata.stripped(level), None))
    result, view = bytearray(data[: _first_block(data)]), memoryview(data)
    for start, end in _blocks(data):
        if data.startswith((_PICTURE, _CONTROL), start):
            result += added  # some viewers want the loop count before all else
            added = b""
        if data.startswith(_OF_THE_FRAMES, start):
            result += view[start:end]
    return b"".join([result, _TRAILER])


def gif_without_profile(data: bytes) -> bytes:
    result, at = bytearray(), 0
    for start, end in _blocks(data):
        if data.startswith(_ICC, start):
            result += data[at:start]
            at = end
    return b"".join([result, data[at:]])
