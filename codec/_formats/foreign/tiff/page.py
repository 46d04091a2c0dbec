"""One directory of a TIFF file, and the picture or the stack that it describes."""

import contextlib
import functools
import io
import json
import math
import re
import weakref

import numpy as np
import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC

from codec._base.errors import DecodeError, TruncatedError
from codec._base.file_view import FileView, ViewStream
from codec._base.image import Pixels
from codec._base.limits import Limits, check_pixels
from codec._formats.foreign.errors import install_advice, translated_errors
from codec._formats.foreign.tiff import colors, segments
from codec._formats.foreign.tiff.costs import Costs
from codec._formats.foreign.tiff.directories import Directories
from codec._formats.foreign.tiff.layout import read_layout
from codec._formats.foreign.tiff.shallow import ShallowImage
from codec._formats.foreign.tiff.streams import BYTE_STREAMS
from codec._formats.reader import ReadOptions

_FAX = (COMPRESSION.CCITTRLE, COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4)
_JPEG = (COMPRESSION.JPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)
# What libtiff decodes of the rest: fax in whole words, and the coding of ThunderScan.
_FOR_LIBTIFF = {*_FAX, 32771, 32809, COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.NONE}
_IMAGEJ_COUNT = re.compile(r"ImageJ=.*?^images=(\d{1,9})$", re.DOTALL | re.MULTILINE)
_METAMORPH_PLANES = 33629
_LONGEST_SHAPE = 2**16  # of a description that is worth parsing as tifffile's JSON


class Source:
    """A file that may still be on disk, in the forms that its readers take."""

    def __init__(self, data: bytes | FileView) -> None:
        self.data = data
        # tifffile's objects refer to each other, and would keep the data until the collector runs.
        stream = io.BytesIO(data) if isinstance(data, bytes) else ViewStream(data)
        weakref.finalize(self, stream.close)
        # For the files of these instruments, tifffile would read every page at once.
        self.parsed = tifffile.TiffFile(stream, is_lsm=False, is_ndpi=False, is_scanimage=False)

    @functools.cached_property
    def whole(self) -> bytes:
        """For libtiff, which Pillow hands nothing less."""
        return self.data[:]


class Page:
    def __init__(self, source: Source, directory: int, limits: Limits) -> None:
        data, file = source.data, source.parsed
        self._source, self._data, self.directory = source, data, directory
        self._costs = Costs(data, directory, limits)
        if directory == file.pages.first.offset:
            page = file.pages.first
        else:
            file.filehandle.seek(directory)
            page = tifffile.TiffPage(file, 1)
        self.parsed = page
        self.width, self.height = int(page.imagewidth), int(page.imagelength)
        if min(self.width, self.height, page.imagedepth) < 1:
            raise DecodeError("damaged TIFF: its picture is empty")
        check_pixels(limits, self.width, self.height)
        self.layout = read_layout(page)
        # libtiff has no predictor for these, and writes the tag all the same. tifffile has one.
        if page.compression == COMPRESSION.NONE or (
            page.compression == COMPRESSION.PACKBITS and not page.software.startswith("tifffile")
        ):
            page.predictor = 1

    def _announced(self) -> int:
        """The pictures of a stack by ImageJ, MetaMorph or tifffile that has only this directory."""
        page = self.parsed
        if found := _IMAGEJ_COUNT.match(page.description):
            return int(found[1])
        if _METAMORPH_PLANES in page.tags:
            return int(page.tags[_METAMORPH_PLANES].count)
        if len(page.description) < _LONGEST_SHAPE and '"truncated": true' in page.description:
            with contextlib.suppress(ValueError, TypeError, KeyError, RecursionError):
                shape = map(int, json.loads(page.description)["shape"])
                return int(math.prod(shape) // page.size)
        return 1

    def slices(self) -> tuple[int, int]:
        """If this is the only page: how many pictures the file holds, and how many it claims."""
        page = self.parsed
        if page.imagedepth > 1:
            listed = max(len(page.dataoffsets) * page.tiledepth, 1)
            return min(int(page.imagedepth), listed, len(self._data)), int(page.imagedepth)
        if (claimed := self._announced()) <= 1 or not segments.is_plain(page):
            return 1, 1
        held = (len(self._data) - page.dataoffsets[0]) // page.nbytes
        return max(1, min(claimed, held)), claimed

    def kept_samples(self, mode: str | None) -> list[int]:
        if mode == "bands":
            return list(range(self.layout.samples))
        return self.layout.shown[: 4 if mode == "CMYK" else None]

    def _suits_pillow(self) -> bool:
        """It misreads signed samples and planes of alpha, and drops bands and slices."""
        page, layout = self.parsed, self.layout
        known = page.compression in _FOR_LIBTIFF or page.compression in BYTE_STREAMS
        planar_alpha = page.shaped[0] > 1 and layout.alpha is not None
        odd = layout.signed or layout.has_bands or planar_alpha or page.imagedepth > 1
        return known and layout.depth in (1, 2, 4, 8) and not odd

    def _suits_tifffile(self) -> bool:
        """It leaves YCbCr as it is, but for JPEG's. libtiff does better on a damaged fax."""
        page = self.parsed
        if self.layout.photometric == PHOTOMETRIC.YCBCR:
            converts = page.compression in _JPEG and page.shaped[0] == 1
            return converts and segments.can_decode(page)
        return page.compression not in (*_FAX, COMPRESSION.OJPEG) and segments.can_decode(page)

    def _refusal(self) -> DecodeError:
        page = self.parsed
        name = getattr(page.compression, "name", f"number {page.compression}")
        kind = f"a TIFF of {self.layout.depth} bits with the compression {name}"
        if not segments.HAS_IMAGECODECS and isinstance(page.compression, COMPRESSION):
            return DecodeError(f"{kind} needs imagecodecs: {install_advice('tiff')}")
        space = PHOTOMETRIC(self.layout.photometric).name
        return DecodeError(f"cannot read {kind} and the photometric interpretation {space}")

    def _through_tifffile(self, number: int, picture: Pixels, options: ReadOptions) -> bool:
        page, kept = self.parsed, self.kept_samples(options.mode)
        as_stored = options.mode in ("bands", "CMYK")
        stored = picture
        if len(kept) != picture.shape[2]:
            shape = self.height, self.width, len(kept)
            self._costs.check(picture.nbytes + math.prod(shape) * picture.itemsize, "the TIFF")
            stored = np.empty(shape, picture.dtype)
        part = segments.Slice(self._data, page, number, kept)
        if not (segments.is_plain(page) and part.read_plain(stored)):
            self._costs.check_work(page)
            part.read_segments(stored, self._costs, options.threads)
        colors.normalize(stored, self.layout)
        if not as_stored:
            colors.convert(stored, picture, page, self.layout)
        return not part.is_cut

    def _through_pillow(self, picture: Pixels, options: ReadOptions) -> bool:
        self._costs.check_work(self.parsed)
        header = Directories(self._data).header_for(self.directory)
        image, is_whole = ShallowImage(self._source.whole, header, self.parsed, self._costs), True
        try:
            image.load()
        except TruncatedError:
            is_whole = False
        image.copy_to(picture, as_stored=options.mode in ("bands", "CMYK"))
        return is_whole

    def fill(self, number: int, picture: Pixels, options: ReadOptions) -> bool:
        """Decode one of the page's pictures. Returns whether the file has all of it."""
        if self._suits_tifffile():
            try:
                with translated_errors("tiff"):
                    return self._through_tifffile(number, picture, options)
            except DecodeError:
                # libtiff accepts JPEG whose size differs from that of its strip.
                if self.parsed.compression != COMPRESSION.JPEG or not self._suits_pillow():
                    raise
        if not self._suits_pillow():
            raise self._refusal()
        with translated_errors("tiff"):
            return self._through_pillow(picture, options)
