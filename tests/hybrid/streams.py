"""Hybrid files with headers that the encoder would not choose, and with blocks chosen by dice."""

import io
import random
from dataclasses import replace
from unittest import mock

import numpy as np

from codec._formats.cdc.hybrid.efforts import EFFORTS, Tools
from codec._formats.cdc.hybrid.recipe import Recipe
from codec._formats.cdc.hybrid.tuning import tuning
from tests.cdc.reference import File, build, forge, parse, read_varint, varint
from tests.hybrid.reference.header import Header
from tests.hybrid.reference.symbols import TileSymbols
from tests.hybrid.reference.tiles import Tile
from tests.hybrid.reference.trees import read_roots
from tests.support import noise, photo
from tests.wavelet.reference.symbols import FIRST_TAIL

EVERY_TOOL = ~Tools(0)
WITHOUT_COPIES = EVERY_TOOL & ~Tools.COPY
BY_WEIGHTS = WITHOUT_COPIES & ~Tools.FORECASTS  # the reference is slow with forecasts
MASKED = {"map_bits": 3, "masking_gains": [9, 5]}
# The share of ones, by array of chances or by the start of a chance's name. The rest have a half.
ODDS = {"quarters": 0.3, "planar": 0.1, "likely": 0.2, "variant": 0.6, "end": 0.3}
ODDS |= {("split", a): 0.07 * a + 0.25 for a in range(9)}


def encode(image, step=4, bits=8, effort="balanced", filtering=(0, 0, 0), **fields):
    """A picture without alpha, with some fields of its header replaced."""
    pixels = np.atleast_3d(image).copy()
    effort = replace(EFFORTS[effort], tools=Tools(fields.get("tools", EFFORTS[effort].tools)))
    recipe = Recipe(pixels, bits, effort, tuning("perceptual"))
    with mock.patch.object(Recipe, "header", return_value=recipe.header(step) | fields):
        payload = bytes(filtering) + recipe.streams(step, 1)
    height, width, channels = pixels.shape
    return build(File("hybrid", 0, width, height, channels, bits, (), b"", payload))


class Dice(TileSymbols):
    """Makes up what the reference decoder asks for, and then gives a stream that says so.

    Only coefficients depend on the model. They have a die of their own, so blocks do not.
    """

    def __init__(self, seed, odds, set_=0):
        super().__init__(b"", set_)
        self.for_blocks, self.for_coefficients = random.Random(seed), random.Random(-1 - seed)
        self.odds = odds

    def flag(self, *chance):
        self.die = self.for_coefficients if chance[0] == "end" else self.for_blocks
        self.share = self.odds.get(chance[:2], self.odds.get(chance[0], 0.5))
        return super().flag(*chance)

    def decision(self, number):
        self.die, self.share = self.for_coefficients, 1 - self.chances[number] / 2**30
        if number < FIRST_TAIL:
            self.share = max(self.share, 0.1)  # long runs of zeros would take long
        return super().decision(number)

    def forecast_end(self, bin_):
        self.die, self.share = self.for_coefficients, self.odds["end"]
        return TileSymbols.decision(self, 1120 + bin_)

    def bit(self, chance):
        bound, bit = (self.range >> 16) * chance, self.die.random() < self.share
        self.take(*(bound, self.range - bound) if bit else (0, bound))
        return int(bit)

    def raw(self, count):
        if count > 16:
            return super().raw(count)
        unit, value = self.range >> count, self.die.getrandbits(count)
        self.take(value * unit, unit)
        return value

    def stream(self):
        """The one that would have left the offset at 0."""
        return (-self.offset).to_bytes(self.position, "big")


def random_blocks(data, width, height, seed, odds=ODDS):
    """A file of one tile of whole cells, with the header of another, which allows no copies."""
    file = parse(data)
    payload = io.BytesIO(file.payload)
    payload.seek(3)
    header = Header(payload.read(read_varint(payload)), file.channels)
    dice = Dice(seed, odds)
    planes = np.zeros((file.channels, height, width), np.int64)
    read_roots(Tile(header, dice, planes, np.empty((2, height, width), object)))
    stream = dice.stream()
    start = file.payload[: payload.tell()]
    return forge(data, start + varint(len(stream)) + stream, width=width, height=height)


def screen(height, width):
    """Rows of a few coloured letters, beside a photograph."""
    letters = noise((3, 9, 7, 1), 1) * noise((3, 1, 1, 3), 8, seed=1)
    letters = np.pad(letters, [(0, 0), (1, 1), (1, 1), (0, 0)])
    text = np.random.default_rng(0).integers(0, 3, (height // 11 + 1, width // 9 + 1))
    picture = 255 - np.vstack([np.hstack(letters[line]) for line in text])[:height, :width]
    picture[-20:, -20:] = photo(20, 20)
    return picture
