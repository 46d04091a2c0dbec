"""Deep pictures often use a small part of their range. The planes then hold only that."""

from typing import NamedTuple

from codec._base.image import Pixels

_MOST_BITS = 7
_DEEPEST_PLAIN = 10  # a depth that the planes hold well as it is
_MIDDLE = 1 << 15


def _extremes(pixels: Pixels, bits: int) -> tuple[int, int]:
    """Of the colours, as 16-bit samples."""
    colors = pixels[:, :, : 1 if pixels.shape[2] < 3 else 3]
    return int(colors.min()) << (16 - bits), int(colors.max()) << (16 - bits)


class Zoom(NamedTuple):
    bits: int = 0
    center: int = 0  # from the middle of the range

    @classmethod
    def onto(cls, pixels: Pixels, bits: int, spare_bits: int = 0) -> "Zoom":
        if bits <= _DEEPEST_PLAIN:
            return cls()
        least, most = _extremes(pixels, bits)
        zoom = min(16 - (most - least).bit_length() - spare_bits, _MOST_BITS)
        return cls(zoom, (least + most) // 2 - _MIDDLE) if zoom > 0 else cls()

    def holds(self, pixels: Pixels, bits: int) -> bool:
        reach, center = _MIDDLE >> self.bits, _MIDDLE + self.center
        return not self.bits or all(abs(end - center) <= reach for end in _extremes(pixels, bits))
