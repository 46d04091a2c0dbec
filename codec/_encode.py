"""`encode` and `save`."""

from collections.abc import Iterable
from typing import Any

from codec._checks import file_path, one_of, thread_count
from codec._encoder import EFFORTS, TUNES, Encoder, Request
from codec._errors import CodecError
from codec._files import PathLike, write_file
from codec._formats import encoder_class, format_for_path
from codec._image import ImageLike, as_pixels
from codec._metadata import NO_METADATA, Metadata
from codec._rate import apply_rate_control


def check_options(format: str, names: Iterable[str]) -> type[Encoder]:
    encoder_type = encoder_class(format)
    for name in names:
        if name not in encoder_type.options:
            valid = ", ".join(encoder_type.options) or "none"
            raise CodecError(f"format {format!r} has no option {name!r}; its own options: {valid}")
    return encoder_type


def encode(
    image: ImageLike,
    format: str = "jpeg",
    *,
    quality: float | None = None,
    bpp: float | None = None,
    max_bytes: int | None = None,
    target: tuple[str, float] | None = None,
    lossless: bool = False,
    max_error: int | None = None,
    effort: str = "balanced",
    tune: str = "perceptual",
    bits: int | None = None,
    metadata: Metadata | None = None,
    threads: int | None = None,
    **options: Any,
) -> bytes:
    """Compress an image.

    Give at most one rate control, from `quality` to `max_error`. With none, lossy formats use
    ``quality=75``.

    Parameters
    ----------
    image
        A `uint8` or `uint16` array ``(H, W)`` or ``(H, W, C)`` with 1 to 4 channels, or a Pillow
        image. It is never changed.
    format
        The name of a format; docs/api.md lists them with their own `options`.
    quality
        1 to 100. A number gives about the same look in every format, that of libjpeg.
    bpp, max_bytes
        A budget for the whole file, in bits per pixel or in bytes.
    target
        A metric and the value that the decoded picture must reach, such as ``("psnr", 38)``.
    lossless
        Keep every sample exactly.
    max_error
        No sample is off by more than this.
    effort
        ``"fast"``, ``"balanced"`` or ``"best"``.
    tune
        ``"perceptual"`` or ``"psnr"``.
    bits
        How many bits of each sample are used; all of them by default.
    metadata
        What to store with the picture, as `info` returns it.
    threads
        By default, the available cores where that pays. The bytes never depend on it.

    Raises
    ------
    CodecError
        If the format cannot hold the image or honour an option.

    Examples
    --------
    >>> import numpy as np
    >>> encode(np.zeros((8, 8), np.uint8), "jpeg", quality=90)[:2]
    b'\\xff\\xd8'
    """
    encoder_type = check_options(format, options)
    if metadata is None:
        metadata = NO_METADATA
    elif not isinstance(metadata, Metadata):
        raise CodecError(f"metadata must be a codec.Metadata; got {type(metadata).__name__}")
    pixels, bits = as_pixels(image, bits)
    effort, tune = one_of("effort", effort, EFFORTS), one_of("tune", tune, TUNES)
    format = str.__str__(format)  # the kernels take no subclass, such as NumPy's or an enum
    request = Request(format, pixels, bits, effort, tune, metadata, thread_count(threads))
    encoder = encoder_type(request, **options)
    return apply_rate_control(encoder, quality, bpp, max_bytes, target, lossless, max_error)


def save(path: PathLike, image: ImageLike, **encode_options: Any) -> None:
    """Encode an image in the format of the path's suffix, and write it whole or not at all.

    Takes the keywords of `encode`. A file already at `path` is replaced.
    """
    path = file_path("path", path)
    format = format_for_path(path, encode_options.pop("format", None))
    write_file(path, encode(image, format, **encode_options))
