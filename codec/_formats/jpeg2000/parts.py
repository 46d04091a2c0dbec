"""Finds the boxes and the codestream of a file. Only the boxes that are asked for are read."""

from codec import _kernels
from codec._base.errors import DecodeError, TruncatedError
from codec._base.file_view import FileView
from codec._base.limits import Limits, with_least_allowance
from codec._formats.boxes import BoxReader, Span
from codec._formats.jpeg2000 import layout, markers

CODESTREAM = b"jp2c"
# Boxes of boxes that describe the picture. The last three are JPX's (T.801, M.11.6 and M.11.7).
_GROUPS = (b"jp2h", b"res ", b"jpch", b"jplh", b"cgrp")
_DEEPEST = 2
_INSTEAD_OF_CODESTREAM = {
    b"ftbl": "cannot read a JPX file whose codestream lies in fragments",
    b"moov": "cannot read a Motion JPEG 2000 file",
}


class Parts:
    """A JP2, JPH or JPX file, or a bare codestream, which has no `boxes`."""

    def __init__(self, data: bytes | FileView, limits: Limits) -> None:
        self.data, self.limits = data, limits
        self.boxes: list[Span] = []  # in the file's order, with each group's own in its place
        self.first: dict[bytes, Span] = {}  # of each type
        self._reader = BoxReader("JP2")
        start = data[: len(layout.SIGNATURE)]
        if start.startswith(markers.START):
            self.span = Span(CODESTREAM, 0, len(data))
        elif start == layout.SIGNATURE:
            self._list_boxes(len(start), len(data), 0)
            self.span = self._find_codestream()
        elif start and (layout.SIGNATURE.startswith(start) or markers.START.startswith(start)):
            raise TruncatedError(f"the JPEG 2000 file ends at byte {len(data)}, in its signature")
        else:
            raise DecodeError(f"not a JPEG 2000 file: it starts with {start!r}")
        size = min(self.span.end, len(data)) - self.span.start
        self.stream = _kernels.Jpeg2000Codestream(
            data, self.span.start, size, with_least_allowance(limits)
        )

    def _list_boxes(self, start: int, end: int, depth: int) -> None:
        for box in self._reader.spans(self.data, start, end):
            if depth and box.end > end:
                raise DecodeError(f"damaged JP2 file: its box {name_of(box)} is too long")
            if box.type not in _GROUPS or depth == _DEEPEST:
                self.boxes.append(box)
                self.first.setdefault(box.type, box)
            elif self.is_whole(box):
                self._list_boxes(box.start, box.end, depth + 1)

    def _find_codestream(self) -> Span:
        if found := self.first.get(CODESTREAM):
            return found
        for type, problem in _INSTEAD_OF_CODESTREAM.items():
            if type in self.first:
                raise DecodeError(problem)
        raise TruncatedError(f"the JP2 file ends at byte {len(self.data)}, before its codestream")

    def is_whole(self, box: Span) -> bool:
        return box.end <= len(self.data)

    def read(self, box: Span, most: int) -> bytes:
        """The start of a body."""
        return self.data[box.start : min(box.end, box.start + most)]

    def body(self, type: bytes, most: int) -> bytes | None:
        """The same for the first box of a type."""
        return self.read(self.first[type], most) if type in self.first else None

    def every(self, type: bytes) -> list[Span]:
        return [box for box in self.boxes if box.type == type] if type in self.first else []


def name_of(box: Span) -> str:
    return box.type.decode().strip() if box.type.rstrip().isalnum() else f"0x{box.type.hex()}"
