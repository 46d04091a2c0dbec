"""What other programs make of a PNG file."""

import io
import struct
import subprocess

import imagecodecs
import numpy as np
import PIL.Image

from tests.formats.handmade import png_chunk
from tests.support import program

GREY, RGB, PALETTE, GREY_ALPHA, RGBA = 0, 2, 3, 4, 6


def chunks_of(data):
    """The kind and the body of each, up to IEND."""
    found, at = [], 8
    while not found or found[-1][0] != b"IEND":
        size, kind = struct.unpack_from(">I4s", data, at)
        found.append((kind, data[at + 8 : at + 8 + size]))
        at += 12 + size
    return found


def from_chunks(chunks):
    return b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*each) for each in chunks)


def with_chunks(data, before=(), after=()):
    """With further chunks right before the pixel data, and after it."""
    chunks = chunks_of(data)
    first = [kind for kind, _ in chunks].index(b"IDAT")
    return from_chunks([*chunks[:first], *before, *chunks[first:-1], *after, chunks[-1]])


def layout_of(data):
    """The colour type and the depth."""
    return data[25], data[24]


def pngcheck_faults(data):
    result = subprocess.run([program("pngcheck"), "-q"], input=data, capture_output=True)
    return result.stdout.decode() or result.returncode


def as_deep_rgba(pixels):
    pixels = pixels.reshape(*pixels.shape[:2], -1)
    deep = pixels.astype(np.uint16) * np.uint16(257 if pixels.itemsize == 1 else 1)
    if deep.shape[2] % 2:
        deep = np.dstack([deep, np.full(deep.shape[:2], 65535, np.uint16)])
    return deep[:, :, [0, 0, 0, 1]] if deep.shape[2] == 2 else deep


def libpng_rgba(data):
    return as_deep_rgba(imagecodecs.png_decode(data))


def pillow_rgba(data):
    """For up to 8 bits."""
    return as_deep_rgba(np.asarray(PIL.Image.open(io.BytesIO(data)).convert("RGBA")))
