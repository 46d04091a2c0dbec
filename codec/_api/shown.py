"""Any file as one grey or colour picture, for those who look at it or score it."""

from codec._api.bands import gives_bands
from codec._api.decode import decode, info
from codec._api.registry import open_reader
from codec._base.image import Pixels, to_unsigned
from codec._base.limits import Limits, resolve_limits


def shown_mode(data: bytes, limits: Limits | None = None) -> str | None:
    """The `mode` for `decode`, so that no band is taken for alpha."""
    reader = open_reader(data, resolve_limits(limits))
    if not gives_bands(reader, None):
        return None
    return "RGB" if reader.channels >= 3 else "L"


def decode_shown(
    data: bytes, limits: Limits | None = None, orient: bool = True
) -> tuple[Pixels, int]:
    """The first frame, in unsigned samples whose lowest value is black, and its depth."""
    pixels = decode(data, mode=shown_mode(data, limits), orient=orient, limits=limits)
    bits = info(data, limits=limits).bits
    return to_unsigned(pixels, bits) if pixels.dtype.kind == "i" else pixels, bits
