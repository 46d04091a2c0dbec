"""What the readers that use Pillow share.

Pillow's settings are globals, which belong to the program and its other threads. So readers neither
change them nor call what consults them: `Image.open`, `Image.crop` and most of the file plugins.
"""

from collections.abc import Iterator

from PIL import Image

from codec._base.image import Pixels
from codec._formats.pieces import PIECE_PIXELS, pieces

_PIECE_PIXELS = 2 * PIECE_PIXELS  # a call to Pillow costs more than one to NumPy


def image_pieces(image: Image.Image, out: Pixels) -> Iterator[tuple[Pixels, Image.Image]]:
    """Matching pieces of an array and an image. Pillow copies twice what NumPy takes from it."""
    if image.width * image.height <= _PIECE_PIXELS and out.shape[:2] == image.size[::-1]:
        yield out, image
        return
    for rows, columns in pieces(out, _PIECE_PIXELS):
        size = columns.stop - columns.start, rows.stop - rows.start
        part = Image.new(image.mode, size, None)
        if image.palette:
            part.putpalette(image.getpalette() or [])
        part.paste(image, (-columns.start, -rows.start))
        yield out[rows, columns], part
