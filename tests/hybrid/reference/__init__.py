"""A slow, plain decoder of docs/spec/hybrid.md, which proves that page to be enough.

It uses nothing of codec's but the model's file. Each module is a chapter or two of the spec.
"""

import collections
import io
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from tests.cdc.reference import build, parse, read_varint
from tests.dpcm.reference.records import Decoded as DecodedDpcm
from tests.hybrid.reference.deblocking import deblock
from tests.hybrid.reference.filtering import filtered
from tests.hybrid.reference.header import Header
from tests.hybrid.reference.numbers import rounded
from tests.hybrid.reference.symbols import TileSymbols
from tests.hybrid.reference.tiles import Tile
from tests.hybrid.reference.trees import read_roots


class Decoded(NamedTuple):
    pixels: np.ndarray
    header: Header | None  # none for a picture without loss
    tiles: list

    @property
    def blocks(self):
        return [block for tile in self.tiles for block in tile.blocks]

    @property
    def bits(self):
        return sum((tile.symbols.spent for tile in self.tiles), collections.Counter())


def decode_dpcm(file, model, channels, payload):
    own = file._replace(coder="dpcm", model=model, channels=channels, payload=payload, metadata=())
    return np.reshape(DecodedDpcm(build(own)).frames, (file.height, file.width, channels))


def read_tiles(payload, header, width, height, place=None, implies_last=False):
    """The planes, the block of each tree at each of their places, and the tiles."""
    shape = -(-height // 4) * 4, -(-width // 4) * 4
    planes, owners = np.zeros((header.planes, *shape), np.int64), np.empty((2, *shape), object)
    parts = [
        np.s_[:, y : y + header.tile_height, x : x + header.tile_width]
        for y in range(0, height, header.tile_height)
        for x in range(0, width, header.tile_width)
    ]
    lengths = [read_varint(payload) for _ in parts[implies_last:]] + [-1] * implies_last
    tiles = []
    for part, length in zip(parts, lengths, strict=True):
        symbols, corner = (
            TileSymbols(payload.read(length), header.set),
            (part[2].start, part[1].start),
        )
        tiles.append(Tile(header, symbols, planes[part], owners[part], place, *corner))
        read_roots(tiles[-1])
    return SimpleNamespace(header=header, planes=planes, owners=owners), tiles


def colours(header, planes, bits):
    """The chapter "Samples"."""
    sums = np.tensordot(header.matrix if len(planes) == 3 else [[256]], planes, 1)
    sums += (header.center + 32768) << (6 + header.zoom)
    return np.dstack(np.clip(rounded(sums, 22 + header.zoom - bits), 0, 2**bits - 1))


def read_keyframe(file, payload):
    """The chapter "The streams", up to alpha. Gives the header, the planes and the tiles."""
    network, *strength = payload.read(3)
    header = Header(payload.read(read_varint(payload)), 3 if file.channels >= 3 else 1)
    picture, tiles = read_tiles(payload, header, file.width, file.height)
    deblock(picture)
    return header, filtered(picture, strength) if network else picture.planes, tiles


def decode_blocks(file):
    payload = io.BytesIO(file.payload)
    header, planes, tiles = read_keyframe(file, payload)
    pixels = colours(header, planes[:, : file.height, : file.width], file.bits)
    if file.channels in (2, 4):
        pixels = np.dstack([pixels, decode_dpcm(file, payload.read(1)[0], 1, payload.read())])
    assert not payload.read()
    return Decoded(pixels, header, tiles)


def decode(data):
    """A still picture of unsigned samples."""
    file = parse(data)
    assert file.coder == "hybrid"
    if file.model == 0:
        decoded = decode_blocks(file)
    else:
        decoded = Decoded(decode_dpcm(file, file.model - 1, file.channels, file.payload), None, [])
    pixels = decoded.pixels.astype(np.uint16 if file.bits > 8 else np.uint8)
    return decoded._replace(pixels=pixels[:, :, 0] if file.channels == 1 else pixels)
