"""Any file as one grey or colour picture, for those who look at it or score it."""

from collections.abc import Iterator

from codec._api.bands import gives_bands
from codec._api.decode import decode, info
from codec._api.decode_options import decode_options
from codec._api.registry import open_reader
from codec._api.steps import read_frames
from codec._base.image import Pixels, to_unsigned
from codec._base.limits import Limits, resolve_limits
from codec._formats.reader import Reader


def _mode_of(reader: Reader) -> str | None:
    if not gives_bands(reader, None):
        return None
    return "RGB" if reader.channels >= 3 else "L"


def shown_mode(data: bytes, limits: Limits | None = None) -> str | None:
    """The `mode` for `decode`, so that no band is taken for alpha."""
    return _mode_of(open_reader(data, resolve_limits(limits)))


def _unsigned(pixels: Pixels, bits: int) -> Pixels:
    return to_unsigned(pixels, bits) if pixels.dtype.kind == "i" else pixels


def shown_frames(
    reader: Reader, frames: range, orient: bool = True
) -> Iterator[tuple[Pixels, int]]:
    """As `decode_shown`, for each of some frames."""
    for pixels in read_frames(reader, frames, decode_options(_mode_of(reader), orient=orient)):
        yield _unsigned(pixels, reader.bits), reader.bits


def decode_shown(
    data: bytes, limits: Limits | None = None, orient: bool = True
) -> tuple[Pixels, int]:
    """The first frame, in unsigned samples whose lowest value is black, and its depth."""
    pixels = decode(data, mode=shown_mode(data, limits), orient=orient, limits=limits)
    bits = info(data, limits=limits).bits
    return _unsigned(pixels, bits), bits
