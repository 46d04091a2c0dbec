"""`decode`, `info` and `bit_budget`."""

from codec._api.bands import warn_of_bands
from codec._api.decode_options import decode_options
from codec._api.registry import JPEG_SIGNATURE, USUAL_JPEG, load, open_source
from codec._api.steps import describe_picture, read_picture
from codec._base.files import Source
from codec._base.image import Pixels
from codec._base.limits import DEFAULT_LIMITS, Limits, resolve_limits
from codec._metadata import Info


def decode(
    source: Source,
    *,
    mode: str | None = None,
    scale: int = 1,
    crop: tuple[int, int, int, int] | None = None,
    orient: bool = True,
    out: Pixels | None = None,
    truncated: str = "raise",
    limits: Limits | None = None,
    threads: int | None = None,
    size: tuple[int, int] | None = None,
    fit: str = "contain",
    depth: int | None = None,
    profile: str | None = None,
    background: str | int | tuple[int, ...] | None = None,
) -> Pixels:
    """Decompress an image, recognising its format by content.

    The steps run in this order: orient, scale, crop, profile, size, background, mode, depth.

    Parameters
    ----------
    source
        Bytes, a buffer, a path or a binary file.
    mode
        ``"L"``, ``"RGB"`` or ``"RGBA"``, or ``"CMYK"``, ``"YCbCr"`` or ``"LAB"`` for the file's
        own components. By default grey stays grey, and all other files come as RGB(A).
        ``"bands"`` gives every sample of a pixel, as ``(H, W, C)``, with no meaning as colour.
    scale
        1, 2, 4 or 8: divides the width and the height, rounding up.
    crop
        ``(left, top, right, bottom)`` in the upright, scaled picture. It equals slicing that.
    orient
        Turn the picture upright by its EXIF orientation.
    out
        An array of the result's shape and type to decode into.
    truncated
        ``"raise"``, or ``"partial"`` to get a warning and what a cut file or damaged JPEG holds.
    limits
        What the file may ask of the machine.
    threads
        By default, the available cores where that pays. The pixels never depend on it.
    size
        ``(width, height)`` to resize to, with Lanczos-3 and colour weighted by alpha. The file is
        decoded at a reduced scale where that looks the same.
    fit
        ``"contain"`` keeps the shape and never enlarges. ``"cover"`` fills the size, and trims
        around the centre. ``"fill"`` stretches.
    depth
        1 to 16: rescale the samples to this many bits.
    profile
        ``"srgb"`` converts by the ICC profile; without one, by cICP, gAMA and cHRM, or EXIF's mark
        for Adobe RGB. An untagged picture is left alone.
    background
        A colour as Pillow spells it, such as ``"white"`` or ``(255, 224, 192)``. The picture is
        laid over it and loses its alpha.

    Returns
    -------
    numpy.ndarray
        ``(H, W)`` for grey and ``(H, W, C)`` otherwise; `uint16` above 8 bits, with values
        unscaled unless `depth` is given; `int8` or `int16` if the file's are signed. It is the
        first frame.

    Raises
    ------
    DecodeError, TruncatedError, LimitError
        If the file is damaged, cut short, or too large.
    """
    options = decode_options(
        mode, scale, crop, orient, size, fit, depth, profile, background, truncated, threads
    )
    limits = DEFAULT_LIMITS if limits is None else resolve_limits(limits)
    is_whole = crop is None and size is None and scale == 1
    is_as_stored = is_whole and mode is None and depth is None and profile is None and out is None
    if is_as_stored and type(source) is bytes and source.startswith(JPEG_SIGNATURE):
        usual: Pixels | None = load(USUAL_JPEG)(source, limits, options.read)
        if usual is not None:
            return usual
    with open_source(source, limits) as reader:
        pixels = read_picture(reader, options, out)
        warn_of_bands(reader, mode)
    return pixels


def info(
    source: Source,
    *,
    mode: str | None = None,
    scale: int = 1,
    crop: tuple[int, int, int, int] | None = None,
    orient: bool = True,
    truncated: str = "raise",
    limits: Limits | None = None,
    threads: int | None = None,
    size: tuple[int, int] | None = None,
    fit: str = "contain",
    depth: int | None = None,
    profile: str | None = None,
    background: str | int | tuple[int, ...] | None = None,
) -> Info:
    """Describe a file without decoding its pixels.

    The size, the depth and the metadata are those of what `decode` returns with the same keywords.
    So ``encode(decode(f, **k), metadata=info(f, **k).metadata)`` neither turns a picture twice, nor
    keeps an old size or thumbnail in its EXIF, nor gives it a profile for other samples.
    """
    options = decode_options(
        mode, scale, crop, orient, size, fit, depth, profile, background, truncated, threads
    )
    with open_source(source, resolve_limits(limits)) as reader:
        return describe_picture(reader, options)


def bit_budget(source: Source, *, limits: Limits | None = None) -> dict[str, int]:
    """Where the bits of a JPEG, JPEG 2000 or .cdc file go. They sum to eight times its size."""
    with open_source(source, resolve_limits(limits)) as reader:
        return reader.bit_budget()
