"""docs/spec/motion.md: the order of frames, and their payloads."""

import io
from typing import Any, NamedTuple

import numpy as np

from tests.cdc.reference import File, Layer, build_sequence, parse_sequence, shown_order
from tests.dpcm.reference.records import Decoded as DecodedDpcm
from tests.hybrid.reference import colours, read_keyframe, read_tiles
from tests.hybrid.reference.deblocking import deblock
from tests.hybrid.reference.motion import FAR, FUTURE, NEAR, PAST

BLOCKS, MOVED, REPEATED = 0, 3, 4


class Frame(NamedTuple):
    number: int
    stored: int  # its place in the file
    place: Any  # None for a keyframe
    header: Any
    planes: np.ndarray
    alphas: list  # the layers of dpcm that lead to its alpha
    motions: Any = None  # the block of luma at each place
    tiles: tuple = ()

    @property
    def blocks(self):
        return [block for tile in self.tiles for block in tile.blocks]


class Place:
    """What a frame refers to, among those that have been decoded since the keyframe."""

    def __init__(self, number, decoded):
        self.number = number
        by_nearness = sorted(decoded, key=lambda frame: abs(frame.number - number))
        self.past = next(frame for frame in by_nearness if frame.number < number)
        self.future = next((frame for frame in by_nearness if frame.number > number), None)
        self.is_between = self.future is not None
        self.parent = max(filter(None, [self.past, self.future]), key=lambda frame: frame.stored)

    def reference(self, tense, which):
        name = "future" if tense == FUTURE and self.is_between else "past"
        near = getattr(self, name)
        return (which == FAR and getattr(near.place, name, None)) or near

    def has_far(self, tense):
        return self.reference(tense, FAR) is not self.reference(tense, NEAR)

    def distance(self, tense, which):
        return self.reference(tense, which).number - self.number


def alpha_layers(payload):
    model = payload.read(1)
    return [Layer(model[0], [payload.read()])] if model else []


def read_frame(picture, number, stored, decoded):
    """`picture` is a `File` of the layer."""
    payload = io.BytesIO(picture.payload)
    if not decoded:
        assert picture.model == BLOCKS
        header, planes, tiles = read_keyframe(picture, payload)
        return Frame(number, stored, None, header, planes, alpha_layers(payload), None, tiles)
    place = Place(number, decoded)
    past = place.reference(PAST, NEAR)
    if picture.model == REPEATED:
        assert not picture.payload
        return Frame(number, stored, place, past.header, past.planes, past.alphas)
    assert picture.model == MOVED
    header = past.header.changed(payload)
    implied = picture.channels % 2 == 1
    own, tiles = read_tiles(payload, header, picture.width, picture.height, place, implied)
    deblock(own)
    alphas = past.alphas + alpha_layers(payload)
    return Frame(number, stored, place, header, own.planes, alphas, own.owners[0], tiles)


def pixels_of(file, frame):
    pixels = colours(frame.header, frame.planes[:, : file.height, : file.width], file.bits)
    if not frame.alphas:
        return pixels
    chain = [(int(i == 0), [layer]) for i, layer in enumerate(frame.alphas)]
    own = file._replace(coder="dpcm", channels=1, signed=False, records={}, groups=[chain])
    alphas = np.reshape(DecodedDpcm(build_sequence(own)).frames, (-1, file.height, file.width))
    return np.dstack([pixels, alphas[-1]])


def read_layer(file, index):
    """Its frames, in the order in which they are shown."""
    frames, clip = [], []
    shape = file.width, file.height, 1 if file.bands else file.channels, file.bits
    numbered = zip(shown_order(file.frames), file.frames, strict=True)
    for stored, (number, (flags, layers)) in enumerate(numbered):
        picture = File("hybrid", layers[index].model, *shape, (), b"", layers[index].payload)
        clip = [] if flags == 1 else clip
        clip.append(read_frame(picture, number, stored, clip))
        frames.append(clip[-1])
    return sorted(frames, key=lambda frame: frame.number)


def decode_clip(data):
    """Unsigned samples as (N, H, W, C), and the frames of the first layer."""
    file = parse_sequence(data)
    layers = [read_layer(file, index) for index in range(file.channels if file.bands else 1)]
    pixels = [[pixels_of(file, frame) for frame in layer] for layer in layers]
    return np.concatenate(pixels, axis=3), layers[0]
