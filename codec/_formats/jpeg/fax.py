"""The segments of a colour fax (ITU-T T.4, annex E). core/jpeg/common/fax.c reads its colours."""

import struct

from codec._formats.jpeg.segments import APP1, START_OF_IMAGE, read_segments, segment_bytes
from codec._metadata.values import Dpi

FAX_NAME = b"G3FAX"  # a number follows: 0 for the header, 1 for ranges and 2 for the illuminant
FAX_HEADER = FAX_NAME + b"\0"

_VERSION = 1994
_RESOLUTIONS, _USUAL_RESOLUTION = (100, 200, 300, 400, 600, 1200), 200


def is_fax(data: bytes) -> bool:
    return bool(read_segments(data, [APP1], prefix=FAX_HEADER, headers_only=True, most=1))


def is_fax_dpi(dpi: Dpi) -> bool:
    return dpi[0] == dpi[1] and dpi[0] in _RESOLUTIONS


def fax_start(dpi: Dpi | None) -> bytes:
    resolution = round(dpi[0]) if dpi and is_fax_dpi(dpi) else _USUAL_RESOLUTION
    body = FAX_HEADER + struct.pack(">HH", _VERSION, resolution)
    return START_OF_IMAGE + segment_bytes(APP1, body)


def fax_dpi(header: bytes) -> Dpi | None:
    """From what follows `FAX_HEADER`. Little CMS writes nonsense there."""
    resolution = float(int.from_bytes(header[2:4], "big"))
    return (resolution, resolution) if resolution in _RESOLUTIONS else None
