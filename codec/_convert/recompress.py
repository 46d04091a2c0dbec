"""`recompress`."""

from codec._api.registry import open_reader
from codec._base.checks import one_of, thread_count
from codec._base.errors import CodecError
from codec._base.files import Source, read_source
from codec._base.limits import Limits, resolve_limits
from codec._formats.encoder import EFFORTS
from codec._formats.jpeg.segments import START_OF_IMAGE
from codec._formats.png.chunks import SIGNATURE
from codec._formats.png.recompress import recompress_png
from codec._formats.stripping import strip_file
from codec._metadata.values import STRIP_LEVELS
from codec.jpeg._recompress import recompress as recompress_jpeg

SIGNATURES = {"jpeg": START_OF_IMAGE, "png": SIGNATURE}


def recompressible_format(start: bytes) -> str | None:
    """Of a file that starts with these bytes."""
    return next((name for name, mark in SIGNATURES.items() if start.startswith(mark)), None)


def check_recompressible(data: bytes, limits: Limits) -> str:
    if format := recompressible_format(data):
        return format
    other = open_reader(data, limits).format  # which says so if the file is no picture at all
    raise CodecError(f"recompress takes JPEG and PNG files, and this is {other.upper()}")


def rewrite(
    data: bytes, effort: str, entropy: str | None, limits: Limits, threads: int | None
) -> bytes:
    """For a JPEG or a PNG."""
    if recompressible_format(data) == "jpeg":
        return recompress_jpeg(data, entropy=entropy, limits=limits, threads=threads)
    return recompress_png(data, effort, limits, thread_count(threads))


def recompress(
    source: Source,
    *,
    strip: str | None = None,
    effort: str = "balanced",
    limits: Limits | None = None,
    threads: int | None = None,
) -> bytes:
    """Make a JPEG or a PNG smaller, keeping its format, every pixel and every frame.

    A file that would not shrink comes back as it is. A PNG may lose alpha, colour or depth that it
    does not use, so `decode` may give the same picture in fewer channels or bits.

    Parameters
    ----------
    source
        Bytes, a buffer, a path or a binary file.
    strip
        ``"private"`` or ``"all"``: remove metadata, as `Metadata.stripped` does, and all that
        follows the picture. By default everything is kept.
    effort
        ``"fast"``, ``"balanced"`` or ``"best"``, for a PNG. A JPEG always gets the full search.

    Examples
    --------
    >>> import codec, numpy as np
    >>> about = codec.Metadata(text={"Location": "Home"})
    >>> data = codec.encode(np.zeros((64, 64), np.uint8), "png", effort="fast", metadata=about)
    >>> smaller = recompress(data, strip="private")
    >>> len(smaller) < len(data), codec.info(smaller).metadata
    (True, Metadata())
    """
    strip, effort = one_of("strip", strip, (None, *STRIP_LEVELS)), one_of("effort", effort, EFFORTS)
    limits, data = resolve_limits(limits), read_source(source)
    check_recompressible(data, limits)
    return rewrite(
        strip_file(data, strip, limits) if strip else data, effort, None, limits, threads
    )
