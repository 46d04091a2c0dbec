"""The colour spaces that a JPEG can be written in, and the components of all but YCbCr."""

from typing import NamedTuple

import numpy as np

from codec import _kernels
from codec._base.checks import one_of
from codec._base.errors import CodecError
from codec._base.image import Pixels
from codec._formats.encoder import Request
from codec._formats.jpeg.fax import fax_start
from codec._formats.jpeg.metadata import with_metadata
from codec._formats.jpeg.segments import ADOBE_START, JFIF_START
from codec._pixels.resample import resample


class Space(NamedTuple):
    name: str
    ids: bytes  # of its components
    roles: tuple[int, ...]  # whose tables and tuning each gets: Y's, Cb's or Cr's
    subsamplings: tuple[str, ...]


YCBCR = Space("ycbcr", b"\1\2\3", (0, 1, 2), ("4:4:4", "4:2:2", "4:2:0", "4:4:0", "4:1:1"))
RGB = Space("rgb", b"RGB", (0, 0, 0), ("4:4:4",))
LAB = Space("lab", b"\0\1\2", (0, 1, 2), ("4:4:4", "4:2:0"))
CMYK = Space("cmyk", b"CMYK", (0, 0, 0, 0), ("4:4:4",))
SPACES = {space.name: space for space in (YCBCR, RGB, LAB, CMYK)}


def checked_space(name: str | None, channels: int) -> Space:
    space = YCBCR if name is None else SPACES[one_of("space", name, SPACES)]
    if space is CMYK and channels != 4:
        raise CodecError(f'space="cmyk" takes the four inks as channels; the image has {channels}')
    if space is not CMYK and channels in (2, 4):
        raise CodecError(
            "JPEG cannot hold alpha; drop it with image[..., :-1], or use another format"
        )
    return YCBCR if space is RGB and channels == 1 else space  # grey is the same in both


def preamble(space: Space, request: Request) -> bytes:
    """The start of a file, up to its tables."""
    if space is LAB:
        return with_metadata(fax_start(request.metadata.dpi), request.metadata)
    return with_metadata(JFIF_START if space is YCBCR else ADOBE_START, request.metadata)


def stored_samples(space: Space, request: Request) -> Pixels:
    """Adobe's programs store 0 for full ink, and readers expect that of a file with its mark."""
    return request.pixels ^ ((1 << request.bits) - 1) if space is CMYK else request.pixels


def _halved(plane: Pixels, request: Request) -> Pixels:
    height, width, _ = plane.shape
    even = np.pad(plane, ((0, height % 2), (0, width % 2), (0, 0)), "edge")
    out = np.empty((len(even) // 2, even.shape[1] // 2, 1), plane.dtype)
    resample(even, out, request.bits, (0, 0, even.shape[1], len(even)), threads=request.threads)
    return out


def component_planes(space: Space, request: Request, halved: bool) -> list[Pixels]:
    """A grey picture for each component."""
    height, width, channels = request.pixels.shape
    if space is not LAB:
        samples = stored_samples(space, request)
        return [np.ascontiguousarray(samples[:, :, i : i + 1]) for i in range(channels)]
    codes = np.empty((channels * height, width, 1), request.pixels.dtype)
    _kernels.jpeg_fax_codes(request.pixels, request.bits, codes)
    lightness, *others = np.split(codes, channels)
    return [lightness, *(_halved(plane, request) if halved else plane for plane in others)]
