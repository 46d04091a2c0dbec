"""Chooses the tiles of a picture. Smaller ones cost bytes, and save memory and a region's time."""

from codec._formats.cdc.container import SMALL_PIXELS
from codec._formats.cdc.wavelet.models import BY_EFFORT, LOSSLESS

STRIPES = 0, 0
_WIDTH, _HEIGHT, _LOW_HEIGHT = 1024, 512, 256
# The coders hold a row of tiles, one more, and one for each thread, at 12 bytes a pixel. With two
# threads that may come to this share of the picture, if memory is to stay within 4 bytes a pixel.
_EXTRA_TILES, _LARGEST_SHARE = 3, 0.2
_FRUGAL_MODELS = BY_EFFORT["fast"], LOSSLESS


def tile_size(width: int, height: int, model: int) -> tuple[int, int]:
    """The width and height of the tiles."""
    if width * height <= SMALL_PIXELS:
        return STRIPES
    share = (width + _EXTRA_TILES * _WIDTH) * _HEIGHT / (width * height)
    tile_height = _LOW_HEIGHT if model in _FRUGAL_MODELS and share > _LARGEST_SHARE else _HEIGHT
    # The tiles of a thin picture are longer, so that they have about as many pixels.
    wider, taller = max(tile_height // height, 1), max(_WIDTH // width, 1)
    return _WIDTH * wider, tile_height * taller
