"""Writes TIFF through tifffile, always without loss. Frames become pages."""

import io
import itertools
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, BinaryIO

import tifffile

from codec import _kernels
from codec._base.checks import one_of
from codec._base.errors import CodecError, warn
from codec._base.image import Pixels, to_signed, without_unit_channel
from codec._formats.encoder import Encoder, Request
from codec._formats.foreign.errors import install_advice, optional_module
from codec._formats.foreign.exif import without_unreadable_exif
from codec._formats.foreign.tiff.descriptions import Stack, is_outdated
from codec._formats.foreign.tiff.metadata import IPTC, XMP
from codec._formats.frames import Coding, FramesWriter
from codec._metadata import NO_METADATA, tags
from codec._metadata.capacity import ANY_DPI, Capacity
from codec._metadata.directories import SHORT, UNDEFINED
from codec._metadata.exif import Exif
from codec._metadata.orientation import read_orientation
from codec._metadata.tiff_tags import add_exif_to_tiff, unheld_tags

_NONE, _DEFLATE = "none", "deflate"
_TIFFFILES_NAMES = {_NONE: None, _DEFLATE: "zlib"}
_OTHER_NAMES = {theirs: ours for ours, theirs in _TIFFFILES_NAMES.items()}
# For each effort, where the compressor has levels.
_LEVELS = {
    _NONE: None,
    _DEFLATE: {"fast": 1, "balanced": 6, "best": 9},
    "lzw": None,
    "packbits": None,
    "lzma": {"fast": 0, "balanced": 3, "best": 6},
    "zstd": {"fast": 1, "balanced": 9, "best": 17},
}
_FROM_IMAGECODECS = ("lzw", "packbits", "zstd")
_WITHOUT_PREDICTOR = (_NONE, "packbits")
_BYTE, _HEADER_BYTES = 1, 8
_CLASSIC_BYTES = 2**32 - 2**26  # less room for the tags
_WORST_GROWTH = 1.5  # LZW's, on noise


class TiffEncoder(Encoder):
    options = ("compression",)
    holds_signed = holds_bands = lossless_by_default = True
    holds_metadata = Capacity(icc=True, exif=True, xmp=True, iptc=True, dpi=ANY_DPI)
    sweep_settings = ({"lossless": True},)
    levels, whole_levels = (1, 1), True

    def __init__(self, request: Request, compression: str | None = _DEFLATE) -> None:
        super().__init__(request)
        name = one_of("compression", compression, (*_LEVELS, *_OTHER_NAMES))
        self._compression = _OTHER_NAMES.get(name, str(name))
        if name in _FROM_IMAGECODECS and optional_module("imagecodecs") is None:
            raise CodecError(f"compression={name!r} needs imagecodecs: {install_advice('tiff')}")
        self._exif = Exif(request.metadata.exif)
        self._file: bytes | None = None

    @classmethod
    def fit_request(cls, request: Request, options: Mapping[str, Any]) -> list[str]:
        warnings = super().fit_request(request, options)
        request.metadata, more = without_unreadable_exif(request.metadata)
        if unheld := unheld_tags(request.metadata.exif):
            more.append(f"TIFF cannot hold some of EXIF's tags, so they are left out: {unheld}")
        return warnings + more

    def _storage(self) -> dict[str, Any]:
        request, channels = self.request, self.request.pixels.shape[2]
        is_rgb, levels = channels >= 3 and not request.bands, _LEVELS[self._compression]
        extra = "unspecified" if request.bands else "unassalpha"
        return {
            "photometric": "rgb" if is_rgb else "minisblack",
            "planarconfig": "contig" if channels > 1 else None,
            "extrasamples": [extra] * (channels - (3 if is_rgb else 1)) or None,
            "compression": _TIFFFILES_NAMES.get(self._compression, self._compression),
            "compressionargs": levels and {"level": levels[request.effort]},
            "predictor": self._compression not in _WITHOUT_PREDICTOR,
            "maxworkers": request.threads or _kernels.cores(),
        }

    def _description(self, is_first: bool) -> dict[str, Any]:
        """Every page gets what it needs to look right, and the first all the rest."""
        metadata, orientation = self.request.metadata, read_orientation(self.request.metadata.exif)
        parts = [(XMP, _BYTE, metadata.xmp), (IPTC, UNDEFINED, metadata.iptc)] * is_first
        extra: list[Any] = [(tag, type, len(part), part) for tag, type, part in parts if part]
        if orientation != 1 or metadata.xmp:  # without the tag, XMP's would count
            extra.append((tags.ORIENTATION, SHORT, 1, orientation))
        described: dict[str, Any] = {"extratags": extra, "iccprofile": metadata.icc}
        if dpi := metadata.dpi or self._exif.dpi():
            described |= {"resolution": dpi, "resolutionunit": "inch"}
        return described | {"metadata": None, "software": False}

    def _new_writer(self, file: BinaryIO, is_big: bool) -> tifffile.TiffWriter:
        # A maker note is read best in the byte order that it was written in.
        order = self._exif.layout.order if self._exif.data else "<"
        handle = tifffile.FileHandle(file, "wb", name="picture.tif")
        return tifffile.TiffWriter(handle, bigtiff=is_big, byteorder=order)

    def _as_page(self, frame: Pixels) -> Pixels:
        bits, signed = self.request.bits, self.request.signed
        return without_unit_channel(to_signed(frame.copy(), bits) if signed else frame)

    def _write_pages(self, pages: Iterator[Pixels], file: BinaryIO, is_big: bool) -> Pixels | None:
        """Returns the page that a classic file has no room for, if there is one."""
        with self._new_writer(file, is_big) as writer:
            for number, page in enumerate(pages):
                if not is_big and file.tell() + _WORST_GROWTH * page.nbytes > _CLASSIC_BYTES:
                    return page
                writer.write(page, **self._storage(), **self._description(number == 0))
        return None

    def _move_to_bigtiff(self, page: Pixels, later: Iterator[Pixels], file: BinaryIO) -> None:
        """Fewer programs read BigTIFF, and only now is it known that the pages need it."""
        with tempfile.TemporaryFile() as classic:
            file.seek(0)
            shutil.copyfileobj(file, classic)
            file.seek(0)
            file.truncate()
            has_pages = classic.tell() > _HEADER_BYTES

            def pages() -> Iterator[Pixels]:
                if has_pages:
                    with tifffile.TiffFile(classic, name="picture.tif", offset=0) as written:
                        yield from (each.asarray() for each in written.pages)
                yield page
                yield from later

            self._write_pages(pages(), file, is_big=True)

    def _outdated_tags(self, pages: int) -> list[int]:
        pixels = self.request.pixels
        height, width, channels = pixels.shape
        dtype = self._as_page(pixels[:1, :1]).dtype
        stack = Stack(pages, (height, width, channels), dtype, self._compression != _NONE)
        description = self._exif.main.string(tags.DESCRIPTION)
        if not is_outdated(description.decode("latin-1"), stack):
            return []
        warn("the description of the stack does not fit these pages, so it is left out")
        return [tags.DESCRIPTION]

    def write(self, frames: Iterable[Pixels], file: BinaryIO) -> None:
        request, counter = self.request, itertools.count()
        pages = (self._as_page(frame) for frame, _ in zip(frames, counter, strict=False))
        if (page := self._write_pages(pages, file, is_big=False)) is not None:
            self._move_to_bigtiff(page, pages, file)
        if request.metadata.exif:
            add_exif_to_tiff(file, request.metadata.exif, self._outdated_tags(next(counter)))

    def write_before(
        self, others: Iterable["TiffEncoder"], most_bytes: int, file: BinaryIO
    ) -> None:
        """This page and then others, each of its own size and kind and with its own metadata."""
        exif = self.request.metadata.exif
        with self._new_writer(file, _WORST_GROWTH * most_bytes > _CLASSIC_BYTES) as writer:
            for each in itertools.chain([self], others):
                page = each._as_page(each.request.pixels)
                writer.write(page, **each._storage(), **each._description(is_first=True))
                if each.request.metadata.exif not in (None, exif):
                    warn("the EXIF of pages after the first is left out")
        if exif:
            add_exif_to_tiff(file, exif)

    def lossless(self) -> bytes:
        if self._file is None:
            self.write([self.request.pixels], file := io.BytesIO())
            self._file = file.getvalue()
        return self._file

    def default(self) -> bytes:
        return self.lossless()

    def exact(self) -> bytes:
        return self.lossless()

    def at_level(self, level: float) -> bytes:
        return self.lossless()

    def within_error(self, max_error: int) -> bytes:
        return self.lossless()

    def controls(self) -> list[str]:
        return [*super().controls(), "bpp", "max_bytes", "target"]


class TiffFramesWriter(FramesWriter):
    holds_timing = False

    def encoder_of(self, pixels: Pixels) -> Encoder:
        """For trials on one page, which a description of the whole stack would not fit."""
        return self.new_encoder(replace(self.request, pixels=pixels, metadata=NO_METADATA))

    def write(self, frames: Iterator[Pixels], coding: Coding, file: BinaryIO) -> None:
        coding(self.encoder_of(self.request.pixels[:1, :1]))  # it may ask what the format refuses
        encoder = self.new_encoder(self.request)
        assert isinstance(encoder, TiffEncoder)
        encoder.write(frames, file)
