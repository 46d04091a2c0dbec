"""Checks the arguments that `encode` and `encode_frames` share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from codec._api.rate import Control
from codec._api.registry import ENCODERS, encoder_class
from codec._base.checks import flag, integer, one_of, thread_count
from codec._base.errors import CodecError, warn
from codec._base.image import ImageLike, Pixels, as_array, as_samples
from codec._formats.encoder import EFFORTS, TUNES, Encoder, Request
from codec._metadata import NO_METADATA, Metadata

# A 16-bit photograph seldom stays under a quarter of its range, and a 14-bit sensor always does.
_SUSPECT_BITS = 14


def check_options(format: str, names: Iterable[str]) -> type[Encoder]:
    encoder_type = encoder_class(format)
    for name in names:
        if name not in (*encoder_type.options, *encoder_type.private_options):
            valid = ", ".join(encoder_type.options) or "none"
            raise CodecError(f"format {format!r} has no option {name!r}; its own options: {valid}")
    return encoder_type


@dataclass(slots=True)
class Job:
    request: Request
    encoder_type: type[Encoder]
    options: dict[str, Any]  # the format's own
    assumes_16_bits: bool  # the loss is a share of a range that the caller has not stated

    def new_encoder(self, request: Request) -> Encoder:
        return self.encoder_type(request, **self.options)

    def bits_in_use(self, pixels: Pixels) -> int:
        """For `warn_of_unused_bits`. It is 0 where that has nothing to say."""
        if not self.assumes_16_bits:
            return 0
        return signed_bits_in_use(pixels) if self.request.signed else int(pixels.max()).bit_length()


def signed_bits_in_use(samples: Pixels) -> int:
    """Of 16-bit samples that have half their range added."""
    zero = 1 << 15
    furthest = max(int(samples.max()) - zero, zero - 1 - int(samples.min()))
    return furthest and furthest.bit_length() + 1


def warn_of_unused_bits(used: int) -> None:
    if 0 < used <= _SUSPECT_BITS:
        warn(
            f"the samples use only {used} of their 16 bits, so the loss is {1 << 16 - used} times "
            f"too coarse for them; pass bits={used}, or bits=16 if the picture is meant to be dark"
        )


def loss_follows_range(encoder_type: type[Encoder], control: Control) -> bool:
    if control.name is None:
        has_quality = encoder_type.at_quality is not Encoder.at_quality
        return has_quality and not encoder_type.lossless_by_default
    return control.name in ("quality", "target")


def refuse_bands(format: str) -> CodecError:
    valid = ", ".join(repr(name) for name in ENCODERS if encoder_class(name).holds_bands)
    return CodecError(f"format {format!r} cannot hold bands; those that can are {valid}")


def _profile_of(image: ImageLike) -> Metadata:
    """All that is taken of a Pillow image's metadata."""
    icc = getattr(image, "info", {}).get("icc_profile") if hasattr(image, "getbands") else None
    return Metadata(icc) if icc and isinstance(icc, bytes) else NO_METADATA


def _inks_of(image: Any) -> Pixels:
    """Of a Pillow image, which otherwise becomes RGB."""
    if image.mode != "CMYK":
        raise CodecError(f'space="cmyk" takes a Pillow image of mode CMYK; got {image.mode}')
    return np.asarray(image)


def _warn_of_mask(image: ImageLike) -> None:
    # Asking for the attribute spares the import of numpy.ma.
    mask = getattr(image, "mask", None) if isinstance(image, np.ndarray) else None
    if mask is not None and np.any(mask):
        warn("the array's mask is left out; to keep it, pass array.filled(value) and nodata=value")


def _checked_nodata(
    nodata: float, request: Request, encoder_type: type[Encoder], control: Control
) -> int:
    """The value as the request's pixels have it."""
    is_exact = control.name is None and encoder_type.lossless_by_default
    if not is_exact and control.name not in ("max_error", "lossless"):
        raise CodecError("nodata can be kept only with max_error or lossless=True")
    if isinstance(nodata, float) and nodata.is_integer():  # as GDAL reports it
        nodata = int(nodata)
    zero = 1 << request.bits - 1 if request.signed else 0
    return integer("nodata", nodata, -zero, (1 << request.bits) - 1 - zero) + zero


def prepare(
    image: ImageLike,
    format: str,
    control: Control,
    options: dict[str, Any],
    effort: str = "balanced",
    tune: str = "perceptual",
    bits: int | None = None,
    bands: bool = False,
    metadata: Metadata | None = None,
    threads: int | None = None,
    nodata: int | None = None,
) -> Job:
    encoder_type = check_options(format, options)
    is_given, is_bare_array = metadata is not None, type(image) is np.ndarray
    if metadata is None:
        metadata = NO_METADATA if is_bare_array else _profile_of(image)
    elif not isinstance(metadata, Metadata):
        raise CodecError(f"metadata must be a codec.Metadata; got {type(metadata).__name__}")
    if bands is not False and (bands := flag("bands", bands)) and not encoder_type.holds_bands:
        raise refuse_bands(format)
    if not is_bare_array:
        _warn_of_mask(image)
        if hasattr(image, "getbands") and encoder_type.takes_inks(options):
            image = _inks_of(image)
    pixels, depth, signed = as_samples(as_array(image, bands), bits, encoder_type.holds_signed)
    effort, tune = one_of("effort", effort, EFFORTS), one_of("tune", tune, TUNES)
    format = str.__str__(format)  # the kernels take no subclass, such as NumPy's or an enum
    request = Request(
        format, pixels, depth, effort, tune, metadata, thread_count(threads), signed, bands
    )
    warnings = encoder_type.fit_request(request, options)
    if is_given:  # Pillow leaves the old profile on an image whose mode it has changed
        for message in warnings:
            warn(message)
    elif request.metadata.icc:
        request.profile_may_go = True
    if nodata is not None:
        request.nodata = _checked_nodata(nodata, request, encoder_type, control)
    assumes_16_bits = bits is None and depth == 16 and loss_follows_range(encoder_type, control)
    return Job(request, encoder_type, options, assumes_16_bits)
