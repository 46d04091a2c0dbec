"""Writes PNG files."""

from typing import Any

from codec._formats.encoder import Request
from codec._formats.palette_encoder import PaletteEncoder
from codec._formats.png.indexed import write_indexed_png
from codec._formats.png.layout import write_smallest
from codec._formats.png.metadata_chunks import CAPACITY
from codec._formats.png.reductions import Freedom, lossless_layouts
from codec._palette.quantize import Quantized


class PngEncoder(PaletteEncoder):
    sweep_settings = ({"lossless": True},)
    holds_metadata = CAPACITY
    lossless_by_default = True
    private_options = ("_source_bits",)  # the depth that the samples were scaled up from, for sBIT

    def __init__(self, request: Request, *, _source_bits: int = 0, **options: Any) -> None:
        super().__init__(request, **options)
        is_scaled_up = request.bits % 8 == 0 and _source_bits < request.bits
        self.source_bits = _source_bits if is_scaled_up else 0

    def default(self) -> bytes:
        return self.at_level(self.settings.colors) if self.has_options else self._full_color()

    def exact(self) -> bytes | None:
        return None if self.has_options else self._full_color()

    def lossless(self) -> bytes:
        return super().lossless() if self.has_options else self._full_color()

    def write(self, picture: Quantized) -> bytes:
        indices, palette = picture
        request, is_given = self.request, self.settings.palette is not None
        return write_indexed_png(
            indices, palette, request.effort, self.metadata, request.threads, keep_palette=is_given
        )

    def _full_color(self) -> bytes:
        request = self.request
        freedom = Freedom(
            has_profile=bool(request.metadata.icc),
            # A palette file is on the full scale, and rate control tells it apart by that.
            allows_palette=request.bits % 8 == 0,
        )
        layouts = lossless_layouts(request.pixels, freedom, request.effort)
        return write_smallest(
            layouts, request.effort, request.metadata, request.threads, self.source_bits
        )
