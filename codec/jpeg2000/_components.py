"""`read_components`."""

import numpy as np

from codec._base.checks import integer, thread_count
from codec._base.errors import CodecError
from codec._base.files import Source, read_source
from codec._base.image import Pixels, sample_type, to_signed
from codec._base.limits import Limits, check_memory, check_pixels, resolve_limits
from codec._formats.jpeg2000.parts import Parts


def _halvings(scale: int, parts: Parts) -> int:
    if integer("scale", scale, 1) == 1:
        return 0
    halvings, most = int(scale).bit_length() - 1, parts.stream.max_halvings()
    if scale != 1 << halvings or halvings > most:
        raise CodecError(
            f"scale must be a power of two, and at most {1 << most} for a file of {most} levels; "
            f"got {scale}"
        )
    return halvings


def read_components(
    source: Source, *, scale: int = 1, limits: Limits | None = None, threads: int | None = None
) -> list[Pixels]:
    """Decode each component of a JPEG 2000 or HTJ2K file at its own size, depth and sign.

    The samples come after the codestream's colour transform, and before anything that the boxes of
    a JP2 file ask for: a palette, another order of channels, or a conversion of colours.

    Parameters
    ----------
    source
        Bytes, a buffer, a path or a binary file.
    scale
        A power of two. Each doubling drops one level of the wavelet transform.
    limits, threads
        As in `codec.decode`.

    Returns
    -------
    list of numpy.ndarray
        An ``(H, W)`` array for each: `uint8`, or `uint16` above 8 bits, or their signed kinds.

    Examples
    --------
    >>> import io, PIL.Image
    >>> PIL.Image.new("RGB", (64, 48), "teal").save(file := io.BytesIO(), "JPEG2000")
    >>> [(plane.shape, int(plane[0, 0])) for plane in read_components(file.getvalue(), scale=2)]
    [((24, 32), 0), ((24, 32), 128), ((24, 32), 128)]
    """
    limits, threads = resolve_limits(limits), thread_count(threads)
    parts = Parts(read_source(source), limits)
    stream, halvings = parts.stream, _halvings(scale, parts)
    planes, size = [], 0
    for number, (bits, *_) in enumerate(stream.components):
        _, _, width, height = stream.area(number, halvings)
        size += width * height << (bits > 8)
        check_pixels(limits, width, height)
        check_memory(limits, size)
        planes.append(np.empty((height, width), sample_type(bits)))
    windows = [(at, plane[:, :, None], 0, 0) for at, plane in enumerate(planes) if plane.size]
    if windows:
        stream.decode(windows, halvings, threads, False)
    return [
        to_signed(plane, bits) if signed else plane
        for plane, (bits, signed, _, _) in zip(planes, stream.components, strict=True)
    ]
