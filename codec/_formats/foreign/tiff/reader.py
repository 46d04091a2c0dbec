"""Reads TIFF. Its frames are its pages, or the slices of a stack in its only page."""

import functools

import numpy as np
from tifffile import PHOTOMETRIC

from codec._base.errors import DecodeError, warn
from codec._base.file_view import FileView
from codec._base.image import Pixels
from codec._base.limits import Limits
from codec._formats.foreign.errors import translated_errors
from codec._formats.foreign.tiff.costs import Costs
from codec._formats.foreign.tiff.directories import Directories
from codec._formats.foreign.tiff.extras import tiff_extras
from codec._formats.foreign.tiff.metadata import read_metadata, read_nodata, read_orientation
from codec._formats.foreign.tiff.page import Page, Source
from codec._formats.reader import InPlaceReader, ReadOptions
from codec._metadata import Metadata

_READ_AT_ONCE = 2**20  # bytes; of a larger file, only the parts that are needed
_SUB_DIRECTORIES = 330
_MOST_SUB_DIRECTORIES = 16  # that are searched for the picture of a preview


class TiffReader(InPlaceReader):
    format = "tiff"

    def __init__(self, data: bytes | FileView, limits: Limits) -> None:
        if len(data) <= _READ_AT_ONCE:
            data = data[:]
        super().__init__(data if isinstance(data, bytes) else b"", limits)
        self._directories = Directories(data)
        first = self._directories.first
        Costs(data, first, limits)  # tifffile reads that directory as it opens the file
        with translated_errors(self.format):
            self._source = Source(data)
        self._first = (
            self._open(first) if self._directories.is_page(first) else self._past_preview()
        )
        self._show(self._first, 0)

    def _open(self, directory: int) -> Page:
        with translated_errors(self.format):
            return Page(self._source, directory, self.limits)

    def _past_preview(self) -> Page:
        """The picture that the first directory is a preview of, or else that preview."""
        with translated_errors(self.format):
            below = np.ravel(self._source.parsed.pages.first.tags.valueof(_SUB_DIRECTORIES, ()))
            candidates = [int(directory) for directory in below[:_MOST_SUB_DIRECTORIES]]
        pages = [*filter(self._directories.is_page, candidates), *self._chain[0][:1]]
        if pages:
            try:
                return self._open(pages[0])
            except DecodeError as error:  # such as the mosaic of a camera's raw file
                warn(f"only the TIFF's preview is read: {error}")
        return self._open(self._directories.first)

    def _show(self, page: Page, number: int) -> None:
        self._page, self._slice, layout = page, number, page.layout
        self.width, self.height = page.width, page.height
        self.channels, self.bits, self.signed = layout.channels, layout.bits, layout.signed
        self.bands = layout.samples if layout.has_bands else None
        self.own_mode = "CMYK" if layout.photometric == PHOTOMETRIC.SEPARATED else None

    def _described_by(self) -> list[int]:
        """The directories with the page's metadata. A preview that comes first has most of it."""
        first = [self._directories.first] if self._page is self._first else []
        return list(dict.fromkeys([*first, self._page.directory]))

    def metadata(self) -> Metadata:
        is_lab = self._page.layout.photometric == PHOTOMETRIC.CIELAB
        return read_metadata(self._source.data, self._described_by(), is_lab, self.limits)

    def extras(self) -> tuple[str, ...]:
        directories = self._described_by()
        present = {entry.code for each in directories for entry in self._directories.entries(each)}
        return tiff_extras(self._source.data, directories, present)

    def nodata(self) -> int | None:
        return read_nodata(self._source.data, self._described_by())

    def orientation(self) -> int:
        return read_orientation(self._source.data, self._described_by())

    @functools.cached_property
    def _chain(self) -> tuple[list[int], bool]:
        return self._directories.pages(self.limits)

    @functools.cached_property
    def _pages(self) -> list[int]:
        first = self._first.directory
        return [first, *(page for page in self._chain[0] if page != first)]

    @functools.cached_property
    def _counts(self) -> tuple[int, int]:
        """How many frames there are, and how many there should be at least."""
        with translated_errors(self.format):
            held, claimed = self._first.slices()
        pages, is_broken = len(self._pages), self._chain[1]
        if self._first.parsed.imagedepth > 1:  # each page is a stack
            return held * pages, claimed * pages + is_broken
        if pages == 1 and held > 1:  # ImageJ lists the other pages after all the pixels
            return held, claimed
        return pages, max(claimed, pages + is_broken)

    def frame_count(self) -> int:
        return self._counts[0]

    def seek(self, frame: int, options: ReadOptions) -> None:
        held, claimed = self._counts
        if frame == held - 1 and claimed > held:
            warn(f"the TIFF is cut or damaged after frame {frame}, and further ones are missing")
        number, part = divmod(frame, held // len(self._pages))
        directory = self._pages[number]
        page = self._page if directory == self._page.directory else self._open(directory)
        if page.parsed.imagedepth != self._first.parsed.imagedepth:
            raise DecodeError("cannot read a TIFF whose pages are stacks of different depths")
        self._show(page, part)

    def channels_in(self, mode: str | None) -> int:
        return self._page.layout.samples if mode == "bands" else super().channels_in(mode)

    def stored_shape(self, options: ReadOptions) -> tuple[int, int, int]:
        mode = options.mode if options.mode in ("bands", "CMYK") else None
        return self.height, self.width, self.channels_in(mode)

    def fill(self, picture: Pixels, options: ReadOptions) -> None:
        if not self._page.fill(self._slice, picture, options):
            problem = f"the TIFF file ends at byte {len(self._source.data)}, inside its pixels"
            self.accept_cut(problem, options.partial)
