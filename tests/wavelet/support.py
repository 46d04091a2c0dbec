from unittest import mock

import codec
from codec._formats.cdc.wavelet import encoder

MODELS = {
    "lossless": {"lossless": True},
    "plain": {"effort": "fast"},
    "trellis": {"effort": "balanced"},
    "network": {"effort": "best"},
}


def tiles_of(size):
    """A context in which files get tiles of that width and height, whatever the picture's size."""
    return mock.patch.object(encoder, "tile_size", return_value=size)


def in_tiles(image, tile=(256, 256), **options):
    with tiles_of(tile):
        return codec.encode(image, "wavelet", **options)
