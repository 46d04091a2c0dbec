"""Clips to test with, and moved frames whose blocks are chosen by dice."""

import io
from unittest import mock

import numpy as np

import codec
from codec import _kernels
from codec._api.registry import open_reader
from codec._formats.cdc.hybrid.clip import spans, writer
from tests.cdc.reference import File, Layer, build_sequence, parse_sequence, shown_order
from tests.hybrid.reference.clips import MOVED, Place, read_frame
from tests.hybrid.reference.tiles import Tile
from tests.hybrid.reference.trees import read_roots
from tests.hybrid.streams import ODDS, Dice
from tests.support import photo

# Long differences reach far outside any frame, and the limit of a vector.
MOTION_ODDS = ODDS | {"moved": 0.85, "motion_length": 0.8, "coded_moved": 0.2, "coded": 0.2}


def pan(count, height=40, width=56, speed=(1, 2)):
    """A window that moves over a photograph, with a square that goes its own way."""
    scene, square = photo(height + 80, width + 80), photo(99, 99)[-12:, -12:, ::-1]
    frames = []
    for number in range(count):
        y, x = (abs((pace * number + 80) % 160 - 80) for pace in speed)
        frames.append(scene[y : y + height, x : x + width].copy())
        part = frames[-1][height // 3 :, number % max(width - 12, 1) :][:12, :12]
        part[:] = square[: part.shape[0], : part.shape[1]]
    return np.stack(frames)


def encode_clip(frames, span=spans.LONGEST_SPAN, effort="fast", **options):
    """Sure to have blocks under a quality, where a small clip might be smaller without loss."""
    with (
        mock.patch.object(spans, "LONGEST_SPAN", span),
        mock.patch.object(writer, "_CLOSE_TO_EXACT", 0),
    ):
        return codec.encode_frames(frames, "hybrid", effort=effort, **options)


def each_tier():
    before = _kernels.tier()
    try:
        for tier in _kernels.tiers():
            _kernels.set_tier(tier)
            yield tier
    finally:
        _kernels.set_tier(before)


def kinds(data):
    """Of each frame: k for a keyframe, p if predicted, b if between, and r if repeated."""
    reader = open_reader(data, codec.Limits())
    return "".join(frame["kind"][0] for frame in reader.details()["by_frame"])


def _random_payload(picture, place, seed, odds):
    payload = io.BytesIO(picture.payload)
    header = place.past.header.changed(payload)
    dice = Dice(seed, odds, header.set)
    planes = np.zeros((picture.channels, picture.height, picture.width), np.int64)
    read_roots(Tile(header, dice, planes, np.empty((2, *planes.shape[1:]), object), place))
    return picture.payload[: payload.tell()] + dice.stream()


def with_random_motion(data, seed, odds=MOTION_ODDS):
    """From a clip of one keyframe and one tile of whole cells, with no copies and no alpha."""
    file, decoded, frames = parse_sequence(data), [], []
    shape = file.width, file.height, file.channels, file.bits
    numbered = zip(shown_order(file.frames), file.frames, strict=True)
    for stored, (number, (flags, (layer,))) in enumerate(numbered):
        picture = File("hybrid", layer.model, *shape, (), b"", layer.payload)
        if layer.model == MOVED:
            payload = _random_payload(picture, Place(number, decoded), 100 * seed + number, odds)
            picture = picture._replace(payload=payload)
        decoded.append(read_frame(picture, number, stored, decoded))
        frames.append((flags, [Layer(layer.model, [picture.payload])]))
    return build_sequence(file._replace(groups=[frames]))
