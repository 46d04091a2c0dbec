"""The chunks of an animated PNG (PNG, third edition, section 11.3.6)."""

import functools
import struct
from array import array
from collections.abc import Iterator

import numpy as np

from codec._base.errors import DecodeError
from codec._base.image import Pixels
from codec._formats.inflater import INPUT_BYTES
from codec._formats.png.chunks import SIGNATURE, Chunks

ANIMATION = struct.Struct(">II")  # the frames, and how often they play
CONTROL = np.dtype(
    [
        *((name, ">u4") for name in ("sequence", "width", "height", "left", "top")),
        *((name, ">u2") for name in ("ticks", "ticks_per_second")),
        *((name, "u1") for name in ("disposal", "blends")),
    ]
)
_HEAD, _CHECKSUM_BYTES, _SEQUENCE_BYTES = struct.Struct(">I4s"), 4, 4
_USUAL_TICKS_PER_SECOND = 100  # for a frame that states none


class Frames:
    def __init__(self, data: bytes, chunks: Chunks) -> None:
        self._data, self._chunks = memoryview(data), chunks
        header = chunks.joined(b"acTL", ANIMATION.size)
        is_animated = len(header) == ANIMATION.size
        self._claimed = ANIMATION.unpack(header)[0] if is_animated else 0
        self.loop: int | None = ANIMATION.unpack(header)[1] if is_animated else None
        self._starts = array("Q")  # of the data of the frames that have been found

    @functools.cached_property
    def controls(self) -> Pixels:
        """One for each frame. A still has none."""
        joined = self._chunks.joined(b"fcTL", self._claimed * CONTROL.itemsize)
        return np.frombuffer(joined, CONTROL, len(joined) // CONTROL.itemsize)

    def missing(self) -> int:
        """How many of the frames that the file announces it does not have."""
        return self._claimed - max(1, len(self.controls)) if self._claimed else 0

    def milliseconds(self) -> Pixels:
        rates = self.controls["ticks_per_second"]
        durations: Pixels = self.controls["ticks"] * 1000.0
        return durations / np.where(rates, rates, _USUAL_TICKS_PER_SECOND)

    def _walk(self, at: int) -> Iterator[tuple[bytes, memoryview, int]]:
        """The type, body and end of each chunk from this one on. The last may be cut."""
        while at + _HEAD.size <= len(self._data):
            length, kind = _HEAD.unpack_from(self._data, at)
            if kind == b"IEND":
                return
            start = at + _HEAD.size
            at = start + length + _CHECKSUM_BYTES
            yield kind, self._data[start : start + length], at

    @functools.cached_property
    def starts_with_still(self) -> bool:
        """If not, the picture in IDAT is only for viewers that know no animation."""
        if not len(self.controls):
            return True
        kinds = (kind for kind, _, _ in self._walk(len(SIGNATURE)) if kind in (b"IDAT", b"fcTL"))
        return next(kinds) == b"fcTL"

    def _start(self, frame: int) -> int:
        chunks = self._walk(self._starts[-1] if self._starts else len(SIGNATURE))
        while len(self._starts) <= frame:
            kind, body, end = next(chunks)  # the controls came from these chunks
            if kind == b"fcTL" and len(body) != CONTROL.itemsize:
                raise DecodeError("damaged PNG: a frame's header has the wrong size")
            if kind == b"fcTL":
                self._starts.append(end)
        return self._starts[frame]

    def pixel_data(self, frame: int) -> Iterator[memoryview]:
        """The compressed rows in pieces."""
        sequence = int(self.controls[frame]["sequence"])
        for kind, body, _ in self._walk(self._start(frame)):
            if kind == b"fcTL":
                return
            if kind == b"fdAT" and len(body) >= _SEQUENCE_BYTES:
                sequence += 1
                if int.from_bytes(body[:_SEQUENCE_BYTES]) != sequence:
                    raise DecodeError("damaged PNG: the chunks of its frames are out of order")
                body = body[_SEQUENCE_BYTES:]
            elif kind != b"IDAT":
                continue
            yield from (body[at : at + INPUT_BYTES] for at in range(0, len(body), INPUT_BYTES))
