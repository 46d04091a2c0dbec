"""Puts the boxes of a JP2 or JPH file around a codestream."""

import math
from fractions import Fraction

from codec._formats.boxes import HEAD, TO_THE_END
from codec._formats.encoder import Request
from codec._formats.jpeg2000 import layout
from codec._formats.jpeg2000.capacity import is_restricted
from codec._formats.jpeg2000.layout import box
from codec._formats.jpeg2000.markers import comment_segment, main_header
from codec._metadata import Metadata
from codec._metadata.values import Dpi

_LARGEST_PART = 2**16 - 1  # of a fraction
_LONGEST_BOX = 2**32 - 1


def _color_box(request: Request) -> bytes:
    """The two bytes after the method rank several such boxes."""
    if icc := request.metadata.icc:
        method = layout.RESTRICTED_PROFILE if is_restricted(icc) else layout.ANY_PROFILE
        return box(b"colr", bytes([method, 0, 0]), icc)
    is_grey = request.bands or request.pixels.shape[2] < 3
    space = layout.GREYSCALE if is_grey else layout.SRGB
    return box(b"colr", bytes([layout.ENUMERATED, 0, 0]), space.to_bytes(4))


def _channel_box(request: Request) -> bytes:
    count = request.pixels.shape[2]
    if request.bands:
        roles = [(layout.UNSPECIFIED, layout.UNSPECIFIED)] * count
    elif count in (2, 4):
        roles = [(layout.COLOR, color) for color in range(1, count)]
        roles.append((layout.ALPHA, layout.WHOLE_IMAGE))
    else:
        return b""
    entries = (layout.CHANNEL.pack(number, *role) for number, role in enumerate(roles))
    return box(b"cdef", count.to_bytes(2), *entries)


def _per_metre(dpi: float) -> tuple[int, int, int]:
    """The nearest numerator, denominator and power of ten. Usual resolutions are exact."""
    value = Fraction(dpi) / Fraction(str(layout.METRES_PER_INCH))
    magnitude = math.ceil(math.log10(value))
    candidates = []
    for power in range(magnitude - 4, magnitude + 2):
        rest = value / Fraction(10) ** power
        nearest = rest.limit_denominator(min(_LARGEST_PART, int(_LARGEST_PART / rest)))
        candidates.append((abs(nearest / rest - 1), nearest.numerator, nearest.denominator, power))
    return min(candidates)[1:]


def _resolution_box(dpi: Dpi | None) -> bytes:
    """Some programs read only the resolution of capture, and others only that for display."""
    if not dpi:
        return b""
    (*across, across_power), (*down, down_power) = map(_per_metre, dpi)
    fields = layout.RESOLUTION.pack(*down, *across, down_power, across_power)
    return box(b"res ", box(b"resc", fields), box(b"resd", fields))


def _header_box(request: Request) -> bytes:
    depth = request.bits - 1 | layout.SIGNED * request.signed
    fields = layout.IMAGE_HEADER.pack(
        *request.pixels.shape, depth, layout.WAVELET_COMPRESSION, request.bands, False
    )
    return box(
        b"jp2h",
        box(b"ihdr", fields),
        _color_box(request),
        _channel_box(request),
        _resolution_box(request.metadata.dpi),
    )


def _metadata_boxes(metadata: Metadata) -> bytes:
    payloads = ((uuid, getattr(metadata, part)) for part, uuid in layout.UUIDS.items())
    return b"".join(box(b"uuid", uuid, payload) for uuid, payload in payloads if payload)


class Container:
    """All of a file but what the core writes. The request has been through `fit_request`."""

    def __init__(self, request: Request, boxes: bool) -> None:
        self._comments = b"".join(comment_segment(string) for _, string in request.metadata.text)
        self._boxes = b""
        if boxes:
            brand = layout.BRANDS[request.format]
            file_type = box(b"ftyp", brand, bytes(4), brand)
            head = layout.SIGNATURE + file_type + _header_box(request)
            self._boxes = head + _metadata_boxes(request.metadata)

    @property
    def overhead(self) -> int:
        """The bytes that `wrap` adds to any codestream."""
        return len(self._comments) + (len(self._boxes) + HEAD.size if self._boxes else 0)

    def wrap(self, codestream: bytes) -> bytes:
        parts: list[bytes | memoryview] = [codestream]
        if self._comments:
            *_, last = main_header(codestream)
            whole = memoryview(codestream)
            parts = [whole[: last.end], self._comments, whole[last.end :]]
        if self._boxes:
            length = HEAD.size + len(self._comments) + len(codestream)
            head = HEAD.pack(length if length <= _LONGEST_BOX else TO_THE_END, b"jp2c")
            parts = [self._boxes, head, *parts]
        return b"".join(parts)
