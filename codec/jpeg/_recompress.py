"""Makes a JPEG smaller without changing its pixels."""

from codec._checks import thread_count
from codec._decode import decode
from codec._files import Source, read_source
from codec._limits import Limits
from codec.jpeg._coding import Coding, is_arithmetic
from codec.jpeg._coefficients import read_coefficients
from codec.jpeg._multi_picture import update_index
from codec.jpeg._segments import DHP, EOI, read_segments
from codec.jpeg._write import fits_precision, write_file

_ARITHMETIC_FRAMES = (0xC9, 0xCA, 0xCB, 0xCD, 0xCE, 0xCF)
_WITHOUT_COEFFICIENTS = (0xC3, 0xCB, DHP)  # the markers of lossless and hierarchical files


def recompress(
    source: Source,
    *,
    entropy: str | None = None,
    limits: Limits | None = None,
    threads: int | None = None,
) -> bytes:
    """Code a JPEG's coefficients again, in the fewest bytes found.

    The pixels and all metadata stay the same, and so does whatever follows the picture, such as a
    gain map or a video. Restart markers are dropped. A file that would not shrink comes back as it
    is, as does a lossless or hierarchical one.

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
    segments = read_segments(data)
    arithmetic = any(segment.marker in _ARITHMETIC_FRAMES for segment in segments)
    same_coder = wanted in (None, arithmetic)
    if same_coder and any(segment.marker in _WITHOUT_COEFFICIENTS for segment in segments):
        decode(data, limits=limits, threads=threads)  # so that a broken file is refused
        return data
    coefficients = read_coefficients(data, limits=limits)
    if same_coder and not all(
        fits_precision(plane, coefficients.bits) for plane in coefficients.planes
    ):
        return data
    picture = write_file(
        coefficients, Coding(None, arithmetic == same_coder, 0, search=True), workers
    )
    end = segments[-1].end if segments[-1].marker == EOI else len(data)
    result = update_index(picture, data[:end]) + data[end:]
    return data if same_coder and len(result) >= len(data) else result
