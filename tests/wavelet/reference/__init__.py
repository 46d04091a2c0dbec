"""A slow, plain decoder of docs/spec/wavelet.md, which proves that page to be enough.

It uses nothing of codec's but the model files. Each module is a chapter of the spec.
"""

import collections
import io
from typing import NamedTuple

import numpy as np

from tests.cdc.reference import parse, parse_sequence, read_varint
from tests.wavelet.reference.header import read_header
from tests.wavelet.reference.layer import Layer
from tests.wavelet.reference.models import LOSSLESS, load_model
from tests.wavelet.reference.reconstruction import reconstruct
from tests.wavelet.reference.symbols import Symbols
from tests.wavelet.reference.tiles import read_tile


class Decoded(NamedTuple):
    pixels: np.ndarray
    layers: list
    bits: dict  # how many went to "alpha", "masking", "LL" and each level, by its number


def tile_streams(payload, count, has_index):
    """The chapter "The streams", after the header."""
    if not has_index:
        return [payload.read(read_varint(payload)) for _ in range(count)]
    lengths = [int.from_bytes(payload.read(4), "little") for _ in range(count)]
    return [payload.read(length) for length in lengths]


def decode_payload(payload, model_id, width, height, channels, depth):
    payload = io.BytesIO(payload)
    model, lossless = load_model(model_id), load_model(LOSSLESS)
    planes = 3 if channels >= 3 else 1
    header = read_header(Symbols(payload.read(read_varint(payload)), lossless), model, planes)
    layers = [Layer(width, height, planes, model, header)]
    if channels in (2, 4):
        layers.append(Layer(width, height, 1, lossless, header))

    bits = collections.Counter()
    tiles = [(layer, tile) for layer in layers for tile in layer.tiles]
    streams = tile_streams(payload, len(tiles), header.tile is not None)
    for (layer, tile), stream in zip(tiles, streams, strict=True):
        spent = read_tile(Symbols(stream, layer.model), layer, tile)
        bits.update(spent if layer is layers[0] else {"alpha": spent.total()})
    assert not payload.read()
    pixels = np.dstack([plane for layer in layers for plane in reconstruct(layer, depth)])
    return Decoded(pixels, layers, bits)


def decode(data):
    """The first frame. Each band of a file of bands is a grey picture."""
    if data[3] == 1:
        file = parse(data)
        coded, signed, bands = [file], False, False
    else:
        file = parse_sequence(data)
        (_, coded), signed, bands = file.frames[0], file.signed, file.bands
    assert file.coder == "wavelet"
    shape = file.width, file.height, 1 if bands else file.channels, file.bits
    parts = [decode_payload(each.payload, each.model, *shape) for each in coded]

    pixels = np.dstack([part.pixels for part in parts]) - (signed << file.bits - 1)
    pixels = pixels.astype(f"{'i' if signed else 'u'}{2 if file.bits > 8 else 1}")
    return Decoded(
        pixels[:, :, 0] if file.channels == 1 and not bands else pixels,
        [layer for part in parts for layer in part.layers],
        sum((part.bits for part in parts), collections.Counter()),
    )
