"""Turns what users pass as an image into the arrays that the kernels take."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from codec._checks import integer
from codec._errors import CodecError

if TYPE_CHECKING:
    import PIL.Image

Pixels: TypeAlias = NDArray[Any]
ImageLike: TypeAlias = "NDArray[Any] | PIL.Image.Image"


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


def as_array(image: ImageLike) -> Pixels:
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
    elif len(shape) != 3 or shape[2] > 4:
        channels_first = len(shape) == 3 and shape[0] <= 4
        hint = "; for channels first, use np.moveaxis(image, 0, -1)" if channels_first else ""
        raise CodecError(
            f"an image has shape (H, W) or (H, W, C) with 1 to 4 channels; got {shape}{hint}"
        )
    if not array.size:
        raise CodecError(f"the image is empty, with shape {shape}; it needs at least one pixel")
    return array


def sample_type(bits: int) -> type[np.uint8] | type[np.uint16]:
    return np.uint16 if bits > 8 else np.uint8


def has_packed_rows(pixels: Pixels) -> bool:
    """Whether the kernels can read an ``(H, W, C)`` array as it is. Rows may lie anywhere."""
    return pixels.flags.aligned and (pixels.flags.c_contiguous or pixels[0].flags.c_contiguous)


def as_pixels(image: ImageLike, bits: int | None = None) -> tuple[Pixels, int]:
    """The image as ``(H, W, C)`` native samples in packed rows, and its bit depth.

    Samples are `uint8` up to 8 bits and `uint16` above. The result may be the caller's own memory.
    """
    pixels = as_array(image)
    dtype = pixels.dtype
    if dtype.kind != "u" or dtype.itemsize > 2:
        if dtype.kind == "f":
            hint = "for values from 0 to 1, use np.round(image * 255).astype(np.uint8)"
        else:
            hint = "check that the values fit, then use image.astype(np.uint8) or np.uint16"
        raise CodecError(f"an image must be uint8 or uint16; got {dtype}: {hint}")
    full = 8 * dtype.itemsize
    bits = full if bits is None else integer("bits", bits, 1, full)
    if bits < full and (largest := int(pixels.max())) >> bits:
        raise CodecError(
            f"the image has a sample of {largest}, too large for bits={bits}; "
            f"it needs bits={largest.bit_length()}"
        )
    if dtype != sample_type(bits) or not has_packed_rows(pixels):
        pixels = np.array(pixels, sample_type(bits), order="C")
    return pixels, bits


def rescale(pixels: Pixels, bits: int, new_bits: int) -> Pixels:
    """The samples on the scale of another bit depth, rounded."""
    if bits == new_bits:
        return pixels
    old, new = 2**bits - 1, 2**new_bits - 1
    table: Pixels = ((np.arange(old + 1) * new + old // 2) // old).astype(sample_type(new_bits))
    return np.asarray(table[pixels])


def without_unit_channel(pixels: Pixels) -> Pixels:
    """``(H, W)`` for grey, as users get it."""
    return pixels[:, :, 0] if pixels.shape[2] == 1 else pixels
