"""What becomes of a file's other chunks when its pixels are stored anew."""

import struct
from collections.abc import Mapping

import numpy as np

from codec._formats.png import chunks
from codec._formats.png.layout import Layout
from codec._formats.png.reductions import Freedom

# Their meaning hangs on the colour type, the depth or the palette, so they are written anew.
REWRITTEN = (b"PLTE", b"tRNS", b"bKGD", b"sBIT")
# These speak of palette entries or of stored values, which must then stay as they are.
_OF_STORED_VALUES = (b"hIST", b"pCAL")
ANIMATION = (b"acTL", b"fcTL", b"fdAT")
NOTED = frozenset((*REWRITTEN, *_OF_STORED_VALUES, *ANIMATION, b"iCCP"))

# Apple's index into the old IDAT. It holds nothing else, so nothing is lost with it.
STALE_INDEX = b"iDOT"

# Not marked as safe to copy, but known to hold for the same pixels in any layout.
_STILL_TRUE = frozenset(
    b"cHRM gAMA sRGB cICP mDCV mDCv cLLI cLLi sPLT tIME sCAL sTER gIFt gmAP gdAT".split()
)
_SAFE_TO_COPY = 0x20  # in the last letter of a chunk's kind (clause 5.4)


def survives_recoding(kind: bytes) -> bool:
    """If not, the chunk may depend on the very bytes of the pixel data, as a signature does."""
    return bool(kind[3] & _SAFE_TO_COPY) or kind in _STILL_TRUE or kind in NOTED


class Dependents:
    """The chunks that bind the layout of a still, and their forms in a new one."""

    def __init__(self, bodies: Mapping[bytes, memoryview], depth: int, color_type: int) -> None:
        self._bodies, self._depth, self._type = bodies, depth, color_type
        self._colors = 1 if color_type in (chunks.GREY, chunks.GREY_ALPHA) else 3
        self._background = self._read_background()

    def _read_background(self) -> tuple[int, ...] | None:
        """On the scale of the decoded picture. None if there is none, or it is damaged."""
        body = self._bodies.get(b"bKGD", b"")
        if self._type == chunks.PALETTE:
            entry = self._bodies[b"PLTE"][3 * body[0] :][:3] if len(body) == 1 else b""
            return tuple(entry) if len(entry) == 3 else None
        if len(body) != 2 * self._colors:
            return None
        values, peak = struct.unpack(f">{self._colors}H", body), 2**self._depth - 1
        stretch = max(peak, 255) // peak
        return tuple(value * stretch for value in values) if max(values) <= peak else None

    def _has_valid_bits(self) -> bool:
        body = self._bodies[b"sBIT"]
        count = self._colors + (self._type in (chunks.GREY_ALPHA, chunks.RGBA))
        most = 8 if self._type == chunks.PALETTE else self._depth
        return len(body) == count and all(0 < bits <= most for bits in body)

    def freedom(self) -> Freedom | None:
        """None if the layout must stay, as it also does for a chunk that cannot be understood."""
        bodies = self._bodies
        if (
            any(kind in bodies for kind in _OF_STORED_VALUES)
            or (b"PLTE" in bodies and self._type != chunks.PALETTE)  # a suggestion to viewers
            or (b"bKGD" in bodies and not self._background)
            or (b"sBIT" in bodies and not self._has_valid_bits())
        ):
            return None
        return Freedom(
            drops_unused=True, has_profile=b"iCCP" in bodies, background=self._background
        )

    def _background_in(self, layout: Layout, color: tuple[int, ...]) -> bytes:
        old_peak = 2 ** max(8, self._depth) - 1
        peak = 255 if layout.palette else 2**layout.depth - 1
        values = np.resize(color, 3) * peak // old_peak  # exact: the layout was made to hold it
        if layout.palette:
            entries = np.frombuffer(layout.palette, np.uint8).reshape(-1, 3)
            return bytes([(entries == values).all(axis=1).argmax()])
        is_grey = layout.color_type in (chunks.GREY, chunks.GREY_ALPHA)
        return bytes(values[: 1 if is_grey else 3].astype(">u2").data)

    def chunks_for(self, layout: Layout) -> bytes:
        """All of `REWRITTEN`, in the order that the standard wants."""
        result = layout.tables()
        if bits := self._bodies.get(b"sBIT"):
            alpha = bits[-1] if len(bits) > self._colors else layout.depth
            result = layout.significant_bits(bits[: self._colors], alpha) + result
        if self._background:
            result += chunks.chunk(b"bKGD", self._background_in(layout, self._background))
        return result
