"""Turns what users pass as an image into the arrays that the kernels take."""

import functools
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from codec._base.checks import integer
from codec._base.errors import CodecError

if TYPE_CHECKING:
    import PIL.Image

Pixels: TypeAlias = NDArray[Any]
ImageLike: TypeAlias = "NDArray[Any] | PIL.Image.Image"

_BYTES = np.dtype(np.uint8)


def from_pillow(image: "PIL.Image.Image") -> Pixels:
    """The image as grey or RGB samples, with alpha if it has any transparency."""
    if image.mode == "F" or image.mode.startswith("I"):
        samples = np.asarray(image)
        fits = image.mode != "F" and samples.size and samples.min() >= 0 and samples.max() < 65536
        return samples.astype(np.uint16) if fits else samples
    mode = "L" if image.mode in ("1", "L", "LA", "La") else "RGB"
    if image.has_transparency_data:
        mode += "A"
    return np.asarray(image if image.mode == mode else image.convert(mode))


def as_array(image: ImageLike, bands: bool = False) -> Pixels:
    """The image as an ``(H, W, C)`` array of any type. Arrays are not copied."""
    if isinstance(image, np.ndarray):
        array = np.asarray(image)
    elif hasattr(image, "getbands"):
        array = from_pillow(image)
    elif hasattr(image, "__array__"):
        array = np.asarray(image)
    else:
        raise CodecError(
            f"an image must be a NumPy array or a Pillow image; got {type(image).__name__}. "
            "codec.decode reads a file"
        )
    shape = array.shape
    if len(shape) == 2:
        array = array[:, :, None]
    elif len(shape) != 3 or (shape[2] > 4 and not bands):
        hint = "; pass bands=True, or for a stack use encode_frames" if len(shape) == 3 else ""
        if len(shape) == 3 and shape[0] <= 4:
            hint = "; for channels first, use np.moveaxis(image, 0, -1)"
        raise CodecError(
            f"an image has shape (H, W) or (H, W, C) with 1 to 4 channels; got {shape}{hint}"
        )
    if not array.size:
        raise CodecError(f"the image is empty, with shape {shape}; it needs at least one pixel")
    return array


def sample_type(bits: int) -> type[np.uint8] | type[np.uint16]:
    return np.uint16 if bits > 8 else np.uint8


def signed_type(bits: int) -> type[np.int8] | type[np.int16]:
    return np.int16 if bits > 8 else np.int8


def to_unsigned(samples: Pixels, bits: int) -> Pixels:
    """Signed samples with half their range added, which is how the coders take them."""
    unsigned: Pixels = samples.astype(sample_type(bits), order="C")
    unsigned += 1 << bits - 1  # wraps
    return unsigned


def to_signed(unsigned: Pixels, bits: int) -> Pixels:
    """The reverse of `to_unsigned`, in the memory that it is given."""
    unsigned -= 1 << bits - 1  # wraps
    return unsigned.view(signed_type(bits))


def has_packed_rows(pixels: Pixels) -> bool:
    """Whether the kernels can read an ``(H, W, C)`` array as it is. Rows may lie anywhere."""
    return pixels.flags.aligned and (pixels.flags.c_contiguous or pixels[0].flags.c_contiguous)


def as_pixels(image: ImageLike, bits: int | None = None) -> tuple[Pixels, int]:
    """The image as ``(H, W, C)`` native samples in packed rows, and its bit depth.

    Samples are `uint8` up to 8 bits and `uint16` above. The result may be the caller's own memory.
    """
    pixels, bits, _ = as_samples(as_array(image), bits, may_be_signed=False)
    return pixels, bits


def _check_type(dtype: np.dtype[Any], may_be_signed: bool) -> None:
    if dtype.kind in ("ui" if may_be_signed else "u") and dtype.itemsize <= 2:
        return
    if dtype.kind == "f":
        hint = "for values from 0 to 1, use np.round(image * 255).astype(np.uint8)"
    elif dtype.kind == "i" and dtype.itemsize <= 2:
        hint = (
            'only "dpcm", "wavelet", "hybrid", "jpeg2000", "htj2k" and "tiff" hold signed samples'
        )
    else:
        hint = "check that the values fit, then use image.astype(np.uint8) or np.uint16"
    types = "uint8 or uint16" + ", or int8 or int16" * may_be_signed
    raise CodecError(f"an image must be {types}; got {dtype}: {hint}")


def _check_signed_range(pixels: Pixels, bits: int) -> None:
    furthest = max(int(pixels.max()), int(pixels.min()), key=lambda value: max(value, ~value))
    if (needed := max(furthest, ~furthest).bit_length() + 1) > bits:
        raise CodecError(
            f"the image has a sample of {furthest}, which with its sign is too large for "
            f"bits={bits}; it needs bits={needed}"
        )


def as_samples(pixels: Pixels, bits: int | None, may_be_signed: bool) -> tuple[Pixels, int, bool]:
    """What `as_pixels` makes of an ``(H, W, C)`` array, and whether it was `to_unsigned`."""
    dtype = pixels.dtype
    if dtype is _BYTES and bits is None and has_packed_rows(pixels):  # the usual case
        return pixels, 8, False
    _check_type(dtype, may_be_signed)
    full = 8 * dtype.itemsize
    bits = full if bits is None else integer("bits", bits, 1, full)
    if dtype.kind == "i":
        if bits < full:
            _check_signed_range(pixels, bits)
        return to_unsigned(pixels, bits), bits, True
    if bits < full and (largest := int(pixels.max())) >> bits:
        raise CodecError(
            f"the image has a sample of {largest}, too large for bits={bits}; "
            f"it needs bits={largest.bit_length()}"
        )
    if dtype != sample_type(bits) or not has_packed_rows(pixels):
        pixels = np.array(pixels, sample_type(bits), order="C")
    return pixels, bits, False


@functools.lru_cache(8)
def rescaling_table(bits: int, new_bits: int, peak: int) -> Pixels:
    """The rounded value in `new_bits` of each sample of `bits`, where `peak` is full scale."""
    levels = np.arange(2**bits).clip(0, peak)
    table: Pixels = ((levels * (2**new_bits - 1) + peak // 2) // peak).astype(sample_type(new_bits))
    table.flags.writeable = False
    return table


def rescale(pixels: Pixels, bits: int, new_bits: int) -> Pixels:
    """The samples on the scale of another bit depth, rounded."""
    if bits == new_bits:
        return pixels
    return np.asarray(rescaling_table(bits, new_bits, 2**bits - 1)[pixels])


def without_unit_channel(pixels: Pixels) -> Pixels:
    """``(H, W)`` for grey, as users get it."""
    return pixels[:, :, 0] if pixels.shape[2] == 1 else pixels
