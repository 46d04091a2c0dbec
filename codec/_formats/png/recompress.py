"""Stores the pixels of a PNG file in fewer bytes, and keeps all else."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from codec._base.errors import DecodeError, LimitError, warn
from codec._base.image import Pixels
from codec._base.limits import Limits, check_memory
from codec._formats.png import ancillary, chunks
from codec._formats.png.chunks import HEADER, SIGNATURE, Chunks, chunk
from codec._formats.png.compress import Samples, compress_samples
from codec._formats.png.layout import Layout, smallest
from codec._formats.png.reader import PngReader
from codec._formats.png.reductions import lossless_layouts
from codec._formats.reader import ReadOptions

_BODY = slice(8, -4)  # of a whole chunk
_SEQUENCE_BYTES = 4
_FRAME_SIZE = struct.Struct(">4xII14x")  # out of fcTL


class _Reduced(NamedTuple):
    layout: Layout
    tables: bytes  # the chunks that depend on it
    stream: bytes


def _decode(reader: PngReader) -> Pixels:
    """The picture in IDAT."""
    check_memory(reader.limits, reader.picture_bytes())
    return reader.pixels(ReadOptions(None, 1, False, 1))


class _Recompressor:
    def __init__(self, data: bytes, effort: str, limits: Limits, threads: int) -> None:
        self._reader = PngReader(data, limits)  # it checks the header and the checksums
        self._data, self._effort, self._limits, self._threads = data, effort, limits, threads
        self._chunks = Chunks(data)
        _, _, self._depth, self._type, _, _, self._interlace = HEADER.unpack_from(data, 16)
        self._noted: dict[bytes, memoryview] = {}
        self._is_irregular = False  # chunks that may come once come twice, or out of place
        self._obstacle = b""  # the kind of a chunk that new pixel data might make untrue
        self._pixels_done = self._bytes_done = 0  # of all frames
        self._sequence = self._old_sequence = 0
        self._survey()

    def _survey(self) -> None:
        has_pixels = False
        for kind, whole in self._chunks.walk():
            if kind == b"IDAT":
                has_pixels = True
            elif kind in ancillary.NOTED:
                self._is_irregular |= has_pixels or kind in self._noted
                self._noted[kind] = whole[_BODY]
            elif kind not in (b"IHDR", ancillary.STALE_INDEX):
                self._obstacle = self._obstacle if ancillary.survives_recoding(kind) else kind

    def _count_frame(self, reader: PngReader) -> None:
        self._pixels_done += reader.width * reader.height
        self._bytes_done += reader.picture_bytes()
        if self._pixels_done > self._limits.max_pixels:
            raise LimitError(
                f"the frames have more than max_pixels={self._limits.max_pixels} pixels; "
                "pass larger Limits if you trust the file"
            )
        check_memory(self._limits, self._bytes_done)

    def _in_same_layout(self, width: int, height: int, stream: bytes) -> bytes:
        """A frame's zlib stream made anew, not interlaced, for the file's own type and depth."""
        # With no table and no key, the reader gives the stored values, as if they were grey.
        color_type = chunks.GREY if self._type == chunks.PALETTE else self._type
        header = HEADER.pack(width, height, self._depth, color_type, 0, 0, self._interlace)
        alone = (
            SIGNATURE + chunk(b"IHDR", header) + chunks.pixel_chunks(stream) + chunk(b"IEND", b"")
        )
        reader = PngReader(alone, self._limits)
        self._count_frame(reader)
        values = _decode(reader)
        if self._depth < 8:
            values //= 255 // (2**self._depth - 1)
        samples, is_indexed = Samples(values, self._depth), self._type == chunks.PALETTE
        new = compress_samples(samples, self._effort, self._threads, is_indexed)
        return new if self._interlace else min(new, stream, key=len)

    def _reduced(self) -> _Reduced | None:
        """None if the layout must stay."""
        pixels = _decode(self._reader)  # also where it stays: this is what finds any damage
        if self._is_irregular or any(kind in self._noted for kind in ancillary.ANIMATION):
            return None
        dependents = ancillary.Dependents(self._noted, self._depth, self._type)
        if not (freedom := dependents.freedom()):
            return None
        # A key of another depth than 8 is never made, yet it beats an alpha channel.
        has_key = b"tRNS" in self._noted and self._type != chunks.PALETTE
        if has_key and (self._depth == 16 or (self._depth < 8 and freedom.has_profile)):
            return None
        layouts = lossless_layouts(pixels, freedom, self._effort)
        layout, stream = smallest(layouts, self._effort, self._threads)
        return _Reduced(layout, dependents.chunks_for(layout), stream)

    def _old_size(self, stream: bytes) -> int:
        """Of what a new layout replaces."""
        kinds = self._noted.keys() & ancillary.REWRITTEN
        return len(stream) + sum(len(chunk(kind, bytes(self._noted[kind]))) for kind in kinds)

    def _check_sequence(self, body: memoryview) -> None:
        if body[:_SEQUENCE_BYTES] != self._old_sequence.to_bytes(_SEQUENCE_BYTES):
            raise DecodeError("damaged PNG: the chunks of its frames are out of order")
        self._old_sequence += 1

    def _numbered(self, kind: bytes, rest: bytes) -> bytes:
        self._sequence += 1
        return chunk(kind, (self._sequence - 1).to_bytes(_SEQUENCE_BYTES) + rest)

    def _frame(self, control: memoryview | None, stream: bytearray) -> Iterator[bytes]:
        """The fdAT chunks for the data that has gathered since `control`."""
        if not stream:
            return
        if control is None or len(control) != _FRAME_SIZE.size:
            raise DecodeError("damaged PNG: a frame lacks its header")
        width, height = _FRAME_SIZE.unpack(control)
        if width > self._reader.width or height > self._reader.height:
            raise DecodeError("damaged PNG: a frame is larger than the picture")
        new = self._in_same_layout(width, height, bytes(stream))
        for at in range(0, len(new), chunks.LONGEST_BODY):
            yield self._numbered(b"fdAT", new[at : at + chunks.LONGEST_BODY])
        stream.clear()

    def _parts(self) -> Iterator[bytes | memoryview]:
        width, height = self._reader.width, self._reader.height
        depth, color_type, tables = self._depth, self._type, b""
        replaced = {b"IHDR", ancillary.STALE_INDEX}
        reduced, stream = self._reduced(), b"".join(self._chunks.pixel_data())
        if not reduced:
            stream = self._in_same_layout(width, height, stream)
        elif self._interlace or len(reduced.tables + reduced.stream) < self._old_size(stream):
            layout, tables, stream = reduced
            depth, color_type = layout.depth, layout.color_type
            replaced.update(ancillary.REWRITTEN)
        yield SIGNATURE + chunk(b"IHDR", HEADER.pack(width, height, depth, color_type, 0, 0, 0))

        control, frame = None, bytearray()
        for kind, whole in self._chunks.walk():
            if kind in (b"PLTE", b"IDAT"):  # every other chunk stays on its side of these
                yield tables
                tables = b""
            if kind == b"IDAT":
                yield chunks.pixel_chunks(stream)
                stream = b""
            elif kind == b"fcTL":
                yield from self._frame(control, frame)
                self._check_sequence(control := whole[_BODY])
                yield self._numbered(kind, bytes(control[_SEQUENCE_BYTES:]))
            elif kind == b"fdAT":
                self._check_sequence(whole[_BODY])
                frame += whole[_BODY][_SEQUENCE_BYTES:]
            elif kind not in replaced:
                yield whole
        yield from self._frame(control, frame)
        yield chunk(b"IEND", b"")
        yield memoryview(self._data)[len(self._data) - self._chunks.trailer_size() :]

    def result(self) -> bytes:
        if self._obstacle:
            _decode(self._reader)  # damage is still an error
            warn(
                f"the PNG is left as it is, since its chunk {repr(self._obstacle)[2:-1]} is marked "
                "as unsafe to keep with changed pixel data"
            )
            return self._data
        result = bytearray()  # there may be millions of chunks, so they are never listed
        for part in self._parts():
            result += part
        return bytes(result)


def recompress_png(data: bytes, effort: str, limits: Limits, threads: int) -> bytes:
    """The same pixels, frames and chunks in a smaller file, or else `data` itself.

    A still may change its type, depth and palette; an animation keeps them. Interlacing goes.
    `threads` is 0 for every core.
    """
    return min(data, _Recompressor(data, effort, limits, threads).result(), key=len)
