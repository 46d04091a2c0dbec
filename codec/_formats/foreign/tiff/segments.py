"""Decodes the strips or tiles of a page through tifffile, each straight into the picture."""

import contextlib
import copy
import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION

from codec import _kernels
from codec._base.errors import DecodeError
from codec._base.file_view import Sliceable, without_copies
from codec._base.image import Pixels
from codec._base.limits import peak_allowance
from codec._formats.foreign.errors import optional_module, translated_errors
from codec._formats.foreign.tiff.costs import Costs, segment_bytes, segment_size
from codec._formats.foreign.tiff.inflation import check_segment
from codec._formats.foreign.tiff.streams import BYTE_STREAMS, decompress
from codec._formats.pieces import copy_samples

HAS_IMAGECODECS = optional_module("imagecodecs") is not None

_COPIES = 2  # of a segment: decompressed, and then in this machine's byte order
_BYTES_FOR_A_THREAD = 2**18


def can_decode(page: tifffile.TiffPage) -> bool:
    if HAS_IMAGECODECS and page.compression in tifffile.TIFF.DECOMPRESSORS:
        return True
    can_unpack = HAS_IMAGECODECS or page.bitspersample in (1, 8, 16)
    return can_unpack and (page.compression == COMPRESSION.NONE or page.compression in BYTE_STREAMS)


def is_plain(page: tifffile.TiffPage) -> bool:
    """Whether the samples all lie in the file as they are, one after another."""
    return bool(page.is_contiguous and page.predictor == 1 and page.fillorder == 1)


def _copy_kept(samples: Pixels, kept: list[int], out: Pixels) -> None:
    if kept[-1] == len(kept) - 1:
        copy_samples(samples[:, :, : len(kept)], out)
    else:
        for channel, sample in enumerate(kept):
            out[:, :, channel] = samples[:, :, sample]


def _uncompressed(page: tifffile.TiffPage) -> tifffile.TiffPage:
    twin = copy.copy(page)
    twin.compression, twin.fillorder = COMPRESSION.NONE, 1
    for cached in "decode", "hash":
        vars(twin).pop(cached, None)
    return twin


class Slice:
    """One picture of a page, which may hold a stack. Of each pixel it reads the `kept` samples."""

    def __init__(
        self, data: Sliceable, page: tifffile.TiffPage, number: int, kept: list[int]
    ) -> None:
        self._data, self._page, self._number, self._kept = without_copies(data), page, number, kept
        self.is_cut = False

    def _stored(self, offset: int, size: int) -> memoryview:
        """Shorter where the file ends."""
        return memoryview(self._data[offset : offset + size])

    def read_plain(self, picture: Pixels) -> bool:
        """For a page that `is_plain`. Returns whether the file has the whole slice."""
        page = self._page
        # Some programs write the further pictures of a stack straight after the one that is listed.
        block, number = divmod(self._number, page.imagedepth)
        start, (planes, depth, *_) = page.dataoffsets[0] + block * page.nbytes, page.shaped
        if start + page.nbytes > len(self._data):
            return False
        size, dtype = (
            page.nbytes // (planes * depth),
            picture.dtype.newbyteorder(page.parent.byteorder),
        )

        def plane(index: int) -> Pixels:
            stored = self._stored(start + (index * depth + number) * size, size)
            return np.frombuffer(stored, dtype).reshape(*picture.shape[:2], -1)

        if planes == 1:
            _copy_kept(plane(0), self._kept, picture)
        else:
            for channel, sample in enumerate(self._kept):
                picture[:, :, channel, None] = plane(sample)
        return True

    def _indices(self) -> list[int]:
        page = self._page
        rows, columns = segment_size(page)
        count = math.ceil(page.imagelength / rows) * math.ceil(page.imagewidth / columns)
        planes, slabs = page.shaped[0], math.ceil(page.imagedepth / page.tiledepth)
        if planes * slabs * count > len(page.dataoffsets):
            raise DecodeError("damaged TIFF: it lacks some of its strips or tiles")
        slab = self._number // page.tiledepth
        starts = [(plane * slabs + slab) * count for plane in (self._kept if planes > 1 else [0])]
        return [start + index for start in starts for index in range(count)]

    def _as_stored(self, index: int, size: int) -> memoryview | bytes:
        """Writers get the byte counts of plain strips wrong, so those count for nothing."""
        page = self._page
        if page.is_tiled:
            size = min(size, page.databytecounts[index])
        stored = self._stored(page.dataoffsets[index], size)
        if len(stored) == size:
            return stored
        self.is_cut = True
        return bytes(stored).ljust(size, b"\0")

    def _decompress(self, stored: memoryview, index: int, shape: tuple[int, int]) -> Any:
        page = self._page
        if page.compression not in BYTE_STREAMS:
            check_segment(stored, page.compression, self._room)
            return page.decode(stored, index, jpegtables=page.jpegtables)[0]
        if HAS_IMAGECODECS:
            with contextlib.suppress(RuntimeError):  # the base of its errors
                return page.decode(stored, index)[0]
        padding = segment_bytes(page, page.bitspersample) - math.prod(shape)
        plain = decompress(stored, page.compression, page.fillorder, shape, padding)
        return self._uncompressed.decode(plain, index)[0]

    def _samples(self, index: int, shape: tuple[int, int]) -> Any:
        """None where the file leaves the segment out, as a sparse or a cut one does."""
        page, offset = self._page, self._page.dataoffsets[index]
        if page.compression == COMPRESSION.NONE:
            stored = self._as_stored(index, math.prod(shape)) if offset else None
            return page.decode(stored or None, index)[0]
        size = page.databytecounts[index]
        if not offset or not size:
            return None
        stored = self._stored(offset, size)
        if len(stored) == size:
            return self._decompress(stored, index, shape)
        # Only the count may be wrong. A decoder of pictures would make up what is missing.
        if stored and page.compression in BYTE_STREAMS:
            with contextlib.suppress(DecodeError), translated_errors("tiff"):
                return self._decompress(stored, index, shape)
        self.is_cut = True
        return None

    def _read_segment(self, index: int, picture: Pixels) -> None:
        page, kept = self._page, self._kept
        _, (plane, first, top, left, _), shape = self._uncompressed.decode(None, index)
        depth, rows, columns, channels = shape
        row_bytes = math.ceil(columns * channels * page.bitspersample / 8)
        samples = self._samples(index, (depth * rows, row_bytes))
        out = picture[top : top + rows, left : left + columns]
        if page.shaped[0] > 1:
            out, kept = out[:, :, kept.index(plane), None], [0]
        if samples is None:
            out[...] = np.array(page.nodata)
        else:
            _copy_kept(samples[self._number - first, : len(out), : out.shape[1]], kept, out)

    def read_segments(self, picture: Pixels, costs: Costs, threads: int) -> None:
        page, indices = self._page, self._indices()
        segment_cost = _COPIES * segment_bytes(page, 8 * picture.itemsize)
        # A lone segment's first copy is gone before the picture is touched.
        overlap = min(picture.nbytes, segment_cost // _COPIES) if len(indices) == 1 else 0
        costs.check(picture.nbytes - overlap + segment_cost, "the TIFF's strips or tiles")
        room = peak_allowance(costs.limits) - costs.held - (picture.nbytes - overlap)
        workers = min(
            threads or _kernels.cores(),
            len(indices),
            picture.nbytes // _BYTES_FOR_A_THREAD,
            room // (2 * segment_cost),
        )
        workers = max(1, workers)
        self._room, self._uncompressed = room // workers, _uncompressed(page)
        self._uncompressed.subsampling = (1, 1)

        def read_share(first: int) -> None:
            for index in indices[first::workers]:
                self._read_segment(index, picture)

        if workers == 1:
            read_share(0)
        else:
            with ThreadPoolExecutor(workers) as pool:
                list(pool.map(read_share, range(workers)))
