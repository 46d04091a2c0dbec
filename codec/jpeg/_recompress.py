"""Makes a JPEG smaller without changing its pixels."""

from codec._api.decode import decode
from codec._base.checks import thread_count
from codec._base.files import Source, read_source
from codec._base.limits import Limits
from codec._formats.jpeg.coding import Coding, is_arithmetic
from codec._formats.jpeg.fax import is_fax
from codec._formats.jpeg.segments import DHP, EOI, copy_metadata, tally_segments
from codec._formats.jpeg.trailers import with_trailer
from codec.jpeg._coefficients import read_planes
from codec.jpeg._write import fits_precision, write_file

_ARITHMETIC_FRAMES = (0xC9, 0xCA, 0xCB, 0xCD, 0xCE, 0xCF)
_WITHOUT_COEFFICIENTS = (0xC3, 0xCB, DHP)  # the markers of lossless and hierarchical files


def has_coefficients(data: bytes) -> bool:
    tally = tally_segments(data)
    return not any(tally.by_marker[marker] for marker in _WITHOUT_COEFFICIENTS)


def recompress(
    source: Source,
    *,
    entropy: str | None = None,
    limits: Limits | None = None,
    threads: int | None = None,
) -> bytes:
    """Code a JPEG's coefficients again, in the fewest bytes found.

    The pixels and all metadata stay the same, and so does whatever follows the picture, such as a
    gain map or a video. Restart markers are dropped, and a colour fax stays sequential. A file that
    would not shrink comes back as it is, as does a lossless or hierarchical one.

    Parameters
    ----------
    entropy
        ``"huffman"`` or ``"arithmetic"``; by default, the file's own coder. Browsers do not read
        arithmetic coding. Only a change of coder can make the file larger.

    Examples
    --------
    >>> import codec, numpy as np
    >>> data = codec.encode(np.zeros((64, 64), np.uint8), effort="fast")
    >>> len(recompress(data)) < len(data)
    True
    """
    wanted, workers = None if entropy is None else is_arithmetic(entropy), thread_count(threads)
    data = read_source(source)
    tally = tally_segments(data)
    arithmetic = any(tally.by_marker[marker] for marker in _ARITHMETIC_FRAMES)
    same_coder = wanted in (None, arithmetic)
    if same_coder and not has_coefficients(data):
        decode(data, limits=limits, threads=threads)  # so that a broken file is refused
        return data
    coefficients = read_planes(data, limits)
    if same_coder and not all(
        fits_precision(plane, coefficients.bits) for plane in coefficients.planes
    ):
        return data
    progressive = False if is_fax(data) and not coefficients.progressive else None
    coding = Coding(progressive, arithmetic == same_coder, 0, search=True)
    picture = write_file(coefficients, copy_metadata(data), coding, workers)
    end = tally.end if tally.by_marker[EOI] else len(data)
    result = with_trailer(picture, data, end)
    return data if same_coder and len(result) >= len(data) else result
