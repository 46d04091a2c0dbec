"""A way to store a picture in a PNG, and the choice of the smallest."""

from collections.abc import Sequence
from dataclasses import dataclass

from codec._formats.png import chunks
from codec._formats.png.compress import Samples, compress_samples, estimate_size, sample_share
from codec._formats.png.workers import each
from codec._metadata import Metadata

# By the number of channels.
COLOR_TYPES = {1: chunks.GREY, 2: chunks.GREY_ALPHA, 3: chunks.RGB, 4: chunks.RGBA}

_TOO_CLOSE_TO_CALL = 1.05  # for estimates of layouts that differ in type or depth


@dataclass(frozen=True)
class Layout:
    samples: Samples
    color_type: int
    palette: bytes = b""  # the bodies of PLTE and tRNS
    transparency: bytes = b""

    @property
    def depth(self) -> int:
        return self.samples.depth

    def tables(self) -> bytes:
        bodies = {b"PLTE": self.palette, b"tRNS": self.transparency}
        return b"".join(chunks.chunk(kind, body) for kind, body in bodies.items() if body)

    def significant_bits(self, color: Sequence[int], alpha: int) -> bytes:
        """The chunk sBIT, from the bits of grey or of red, green and blue, and those of alpha."""
        if self.color_type in (chunks.GREY, chunks.GREY_ALPHA):
            counts = [max(color)]
        else:
            counts = list(color) * (3 // len(color))
        counts += [alpha] * (self.color_type in (chunks.GREY_ALPHA, chunks.RGBA))
        most = 8 if self.color_type == chunks.PALETTE else self.depth
        return chunks.chunk(b"sBIT", bytes(min(count, most) for count in counts))

    def compress(self, effort: str, threads: int) -> bytes:
        return compress_samples(self.samples, effort, threads, self.color_type == chunks.PALETTE)


def smallest(layouts: Sequence[Layout], effort: str, threads: int) -> tuple[Layout, bytes]:
    """The layout that takes the fewest bytes, and its zlib stream."""
    if len(layouts) > 1:
        size = len(layouts[0].samples.values) * max(one.samples.row_bytes for one in layouts)
        share = sample_share(size, effort)

        def estimate(layout: Layout) -> float:
            return estimate_size(layout.samples, effort, share) + len(layout.tables())

        estimates = each(estimate, layouts, threads, round(size * share) * len(layouts))
        ranked = sorted(zip(estimates, layouts, strict=True), key=lambda pair: pair[0])
        least, first = ranked[0]
        rivals = [
            layout
            for estimated, layout in ranked
            if estimated <= _TOO_CLOSE_TO_CALL * least
            and (layout.color_type, layout.depth) != (first.color_type, first.depth)
        ]
        layouts = [first, *rivals[: effort == "best"]]
    results = ((layout, layout.compress(effort, threads)) for layout in layouts)
    return min(results, key=lambda result: len(result[0].tables()) + len(result[1]))


def write_smallest(
    layouts: Sequence[Layout],
    effort: str,
    metadata: Metadata,
    threads: int,
    source_bits: int = 0,
) -> bytes:
    """A whole file. `source_bits` is any depth that the samples were scaled up from."""
    layout, stream = smallest(layouts, effort, threads)
    tables = layout.tables()
    if source_bits:
        tables = layout.significant_bits([source_bits], source_bits) + tables
    height, width, _ = layout.samples.values.shape
    return chunks.assemble(width, height, layout.depth, layout.color_type, stream, metadata, tables)
