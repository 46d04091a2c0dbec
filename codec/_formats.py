"""The registry of formats. Their modules load on first use."""

import functools
import importlib
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from codec._checks import one_of
from codec._encoder import Encoder
from codec._errors import CodecError, DecodeError
from codec._files import PathLike
from codec._limits import Limits
from codec._reader import Reader


class Format(NamedTuple):
    encoder: str
    suffixes: tuple[str, ...] = (".cdc",)
    coder_id: int | None = None  # in the .cdc container
    reader: str = ""  # of a .cdc payload


# The first format to name a suffix is the one that `save` picks for it.
ENCODERS = {
    "jpeg": Format("jpeg._encoder:JpegEncoder", (".jpg", ".jpeg", ".jpe", ".jfif")),
    "wavelet": Format(
        "_wavelet.encoder:WaveletEncoder", coder_id=1, reader="_wavelet.reader:WaveletReader"
    ),
    "ezw": Format("_zerotree.encoder:EzwEncoder", coder_id=2, reader="_zerotree.reader:EzwReader"),
    "spiht": Format(
        "_zerotree.encoder:SpihtEncoder", coder_id=3, reader="_zerotree.reader:SpihtReader"
    ),
    "dpcm": Format("_dpcm.encoder:DpcmEncoder", coder_id=4, reader="_dpcm.reader:DpcmReader"),
    "btc": Format("_blocks.btc:BtcEncoder", coder_id=5, reader="_blocks.btc:BtcReader"),
    "vq": Format("_blocks.vq:VqEncoder", coder_id=6, reader="_blocks.vq:VqReader"),
    "fractal": Format(
        "_blocks.fractal:FractalEncoder", coder_id=7, reader="_blocks.fractal:FractalReader"
    ),
    "png": Format("_png.encoder:PngEncoder", (".png",)),
    "gif": Format("_gif.encoder:GifEncoder", (".gif",)),
}

CDC_FORMATS = tuple(name for name, format in ENCODERS.items() if format.coder_id)
CDC_SIGNATURE = b"CDC"

# Signatures, reader.
READERS = (
    ((b"\xff\xd8",), "jpeg._reader:JpegReader"),
    ((CDC_SIGNATURE,), "_container:open_cdc"),
    ((b"\x89PNG",), "_png.reader:PngReader"),
    ((b"GIF87a", b"GIF89a"), "_foreign.pillow:GifReader"),
    ((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "_foreign.tiff:TiffReader"),
    ((b"P1", b"P2", b"P3", b"P4", b"P5", b"P6"), "_foreign.pnm:PnmReader"),
    ((b"BM",), "_foreign.pillow:BmpReader"),
    ((b"RIFF",), "_foreign.pillow:WebpReader"),
)

# What a folder of images is searched for.
IMAGE_SUFFIXES = frozenset(
    [suffix for format in ENCODERS.values() for suffix in format.suffixes]
    + [".bmp", ".gif", ".pbm", ".pgm", ".pnm", ".ppm", ".tif", ".tiff", ".webp"]
)


@functools.cache
def load(name: str) -> Any:
    module, _, attribute = name.partition(":")
    return getattr(importlib.import_module(f"codec.{module}"), attribute)


def encoder_class(format: str) -> type[Encoder]:
    found: type[Encoder] = load(ENCODERS[one_of("format", format, ENCODERS)].encoder)
    return found


def format_for_path(path: PathLike, format: str | None = None) -> str:
    """The format to write at `path`. A given `format` must not contradict a known suffix."""
    suffix = os.path.splitext(path)[1].lower()
    matches = [name for name, entry in ENCODERS.items() if suffix in entry.suffixes]
    if format is None and matches:
        return matches[0]
    if format is None:
        known = ", ".join(dict.fromkeys(entry.suffixes[0] for entry in ENCODERS.values()))
        raise CodecError(f"cannot tell a format from {os.fspath(path)!r}; end it in one of {known}")
    if one_of("format", format, ENCODERS) not in matches and suffix in IMAGE_SUFFIXES:
        raise CodecError(
            f"a {format} file should end in {ENCODERS[format].suffixes[0]}, not {suffix}"
        )
    return format


def find_images(folder: Path, suffixes: Collection[str] = IMAGE_SUFFIXES) -> list[Path]:
    """The images in and below a folder, by suffix, in order. Hidden files are left out."""
    found = [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in suffixes
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and path.is_file()
    ]
    if not found:
        kind = "images" if suffixes == IMAGE_SUFFIXES else f"{', '.join(suffixes)} files"
        raise CodecError(f"there are no {kind} in {folder}")
    return found


def open_reader(data: bytes, limits: Limits) -> Reader:
    for signatures, name in READERS:
        if data.startswith(signatures):
            reader: Reader = load(name)(data, limits)
            return reader
    if not data:
        raise DecodeError("the file is empty")
    raise DecodeError(
        f"not an image that codec reads (JPEG, .cdc, PNG, GIF, TIFF, PNM, BMP or WebP): "
        f"it starts with {data[:16]!r}"
    )
