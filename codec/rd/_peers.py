"""Other people's codecs, at settings that are fair to them, each on one thread."""

import io
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import PIL.features
import PIL.Image

from codec._base.errors import CodecError
from codec._base.image import Pixels, as_array, from_pillow
from codec._base.optional import require

_JPEG_QUALITIES = (20, 35, 50, 65, 80, 90)
_AVIF_QUALITIES = (15, 30, 45, 60, 75, 85)
_OPENJPH_STEPS = (0.25, 0.15, 0.09, 0.05, 0.03, 0.017)  # as shares of the samples' range


class CodecParts(NamedTuple):
    """The arguments of an `rd.Codec`."""

    name: str
    encode: Callable[[Pixels, Any], bytes]
    decode: Callable[[bytes], Pixels]
    settings: Sequence[Any]
    version: str


def _check_image(image: Pixels, *, alpha: bool = True, deep_grey: bool = False) -> None:
    """Refuse what a peer would cut down without a word."""
    if image.itemsize > 1 and not (deep_grey and image.ndim == 2):
        raise CodecError("the codec does not take this 16-bit image")
    if not alpha and as_array(image).shape[2] in (2, 4):
        raise CodecError("the codec does not take alpha")


def _pillow_encode(image: Pixels, format: str, **options: Any) -> bytes:
    _check_image(image, alpha=format != "JPEG", deep_grey=format in ("PNG", "JPEG2000"))
    file = io.BytesIO()
    PIL.Image.fromarray(image).save(file, format, **options)
    return file.getvalue()


def _pillow_decode(data: bytes) -> Pixels:
    return from_pillow(PIL.Image.open(io.BytesIO(data)))


def _encode_libjpeg(image: Pixels, quality: int) -> bytes:
    return _pillow_encode(image, "JPEG", quality=quality)


def _encode_openjpeg(image: Pixels, bpp: float) -> bytes:
    channels = as_array(image).shape[2]
    ratio = 8 * image.itemsize * channels / bpp
    # Without the colour transform, which Pillow leaves off, it loses 2.6 dB.
    return _pillow_encode(
        image,
        "JPEG2000",
        quality_layers=[ratio],
        irreversible=True,
        mct=int(channels > 2),
        no_jp2=True,
    )


def _encode_webp(image: Pixels, quality: float) -> bytes:
    return _pillow_encode(image, "WEBP", quality=quality, method=6)


def _encode_avif(image: Pixels, quality: int, **options: Any) -> bytes:
    return _pillow_encode(image, "AVIF", quality=quality, max_threads=1, **options)


def _decode_avif(data: bytes) -> Pixels:
    from PIL import AvifImagePlugin

    # Pillow takes the decoder's thread count only from this global.
    before, AvifImagePlugin.DEFAULT_MAX_THREADS = AvifImagePlugin.DEFAULT_MAX_THREADS, 1
    try:
        return _pillow_decode(data)
    finally:
        AvifImagePlugin.DEFAULT_MAX_THREADS = before


def _encode_png(image: Pixels, level: int) -> bytes:
    return _pillow_encode(image, "PNG", compress_level=level)


def _encode_jpegli(image: Pixels, quality: int) -> bytes:
    import pyjpegli

    _check_image(image, alpha=False)
    height, width = image.shape[:2]
    rgb = np.broadcast_to(as_array(image), (height, width, 3))
    return bytes(pyjpegli.encode(rgb.tobytes(), width, height, quality))


def _encode_jpegxl(image: Pixels, distance: float) -> bytes:
    import imagecodecs

    return bytes(imagecodecs.jpegxl_encode(image, distance=distance, effort=7, numthreads=1))


def _decode_jpegxl(data: bytes) -> Pixels:
    import imagecodecs

    return np.asarray(imagecodecs.jpegxl_decode(data, numthreads=1))


def _encode_openjph(image: Pixels, step: float) -> bytes:
    import imagecodecs

    is_color = as_array(image).shape[2] > 2
    return bytes(imagecodecs.htj2k_encode(image, step, rgb=is_color, reversible=False))


def _decode_openjph(data: bytes) -> Pixels:
    """By OpenJPEG, since `htj2k_decode` wraps the samples that overshoot their range."""
    import imagecodecs

    return np.asarray(imagecodecs.jpeg2k_decode(data, numthreads=1))


def _through_pillow(
    feature: str,
    library: str,
    encode: Callable[[Pixels, Any], bytes],
    settings: tuple[float, ...],
    name: str,
) -> CodecParts:
    if feature not in PIL.features.get_supported():
        raise ImportError(f"the peer {name} needs a Pillow with {library}: pip install -U Pillow")
    version = f"{library} {PIL.features.version(feature)} (Pillow {PIL.__version__})"
    return CodecParts(
        name, encode, _decode_avif if feature == "avif" else _pillow_decode, settings, version
    )


def _jpegli(name: str) -> CodecParts:
    version = f"pyjpegli {require('pyjpegli', 'the peer jpegli', 'pyjpegli').__version__}"
    # Decoded by libjpeg, as nearly every viewer of such a file will do.
    return CodecParts(
        name,
        _encode_jpegli,
        _pillow_decode,
        _JPEG_QUALITIES,
        f"{version} (Pillow {PIL.__version__})",
    )


def _imagecodecs_version(name: str, coder: str, library: str) -> str:
    imagecodecs = require("imagecodecs", f"the peer {name}")
    if not getattr(getattr(imagecodecs, coder.upper(), None), "available", False):
        raise ImportError(f"the peer {name} needs {library}: pip install -U imagecodecs")
    return f"{getattr(imagecodecs, f'{coder}_version')()} (imagecodecs {imagecodecs.__version__})"


def _jpegxl(name: str) -> CodecParts:
    version = _imagecodecs_version(name, "jpegxl", "libjxl")
    return CodecParts(name, _encode_jpegxl, _decode_jpegxl, (9, 6, 4, 2.5, 1.6, 1), version)


def _openjph(name: str) -> CodecParts:
    version = _imagecodecs_version(name, "htj2k", "OpenJPH")
    return CodecParts(name, _encode_openjph, _decode_openjph, _OPENJPH_STEPS, version)


_encode_avif_444_psnr = partial(_encode_avif, subsampling="4:4:4", advanced={"tune": "psnr"})

# Each makes the codec from its name, or says what to install.
PEERS: dict[str, Callable[[str], CodecParts]] = {
    "libjpeg-turbo": partial(
        _through_pillow, "libjpeg_turbo", "libjpeg-turbo", _encode_libjpeg, _JPEG_QUALITIES
    ),
    "jpegli": _jpegli,
    "openjpeg": partial(
        _through_pillow,
        "jpg_2000",
        "OpenJPEG",
        _encode_openjpeg,
        (0.125, 0.25, 0.5, 0.9, 1.5, 2.25),
    ),
    "openjph": _openjph,
    "webp": partial(_through_pillow, "webp", "libwebp", _encode_webp, (5, 20, 45, 70, 85, 92)),
    "avif": partial(_through_pillow, "avif", "libavif", _encode_avif, _AVIF_QUALITIES),
    "avif-444-psnr": partial(
        _through_pillow, "avif", "libavif", _encode_avif_444_psnr, _AVIF_QUALITIES
    ),
    "jpegxl": _jpegxl,
    "pillow-png": partial(_through_pillow, "zlib", "zlib", _encode_png, (6,)),
}
