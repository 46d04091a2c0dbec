"""Seeds of the raster target: the parts of whole files that each of its parsers is given."""

import zlib
from collections.abc import Iterator

import PIL.Image

import codec
from codec._formats.png.chunks import Chunks
from fuzz.seeds.pictures import pictures
from tests.support import pillow_encode

PNG_CHUNKS, PNG_ROWS, INDICES, GIF_BLOCKS, BMP_RUNS, PNM_NUMBERS, RIFF_CHUNKS = range(7)
METADATA = codec.Metadata(icc=bytes(range(256)) * 2, xmp=b"<x:xmpmeta/>")


def seeds() -> Iterator[bytes]:
    image = pictures()[0][:8, :8]
    png = codec.encode(image, "png", metadata=METADATA)
    for capacity in (1, 255):
        yield bytes([PNG_CHUNKS, capacity]) + png
    samples = zlib.decompress(b"".join(Chunks(png).pixel_data()))
    for size, pixel_bytes in enumerate((1, 2, 3, 4, 6, 8)):
        options = 48 + size  # four pixels to a row
        rows = (bytes([filter]) + samples[: 4 * pixel_bytes] for filter in range(6))
        yield bytes([PNG_ROWS, options]) + b"".join(rows)
    for depth_and_channels in range(16):
        yield bytes([INDICES, depth_and_channels]) + samples[:9]

    gif = codec.encode(image, "gif", colors=2, metadata=METADATA)
    yield bytes([GIF_BLOCKS, gif.index(b"!\xff")]) + gif
    run, as_is, move, end_of_row, end = [2, 1], [0, 3, 4, 5, 6, 0], [0, 2, 1, 1], [0, 0], [0, 1]
    for options in (0x77, 0xF7):  # 8 by 8, at 4 and at 8 bits
        yield bytes([BMP_RUNS, options, *run, *as_is, *end_of_row, *move, 200, 9, *end])
    for single_digits in (0, 1):
        yield bytes([PNM_NUMBERS, 20 + single_digits]) + b" 3 #comment\r2\t010 99999999999 x"
    more = [PIL.Image.fromarray(255 - image)]
    yield bytes([RIFF_CHUNKS, 12]) + pillow_encode(image, "WEBP", save_all=True, append_images=more)
