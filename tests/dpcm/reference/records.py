"""Frames, tiles, records and palettes."""

import collections
import io
import itertools
import math

import numpy as np

from tests.cdc.reference import Layer, parse, parse_sequence
from tests.dpcm.reference.huffman import decode_huffman
from tests.dpcm.reference.numbers import clamp
from tests.dpcm.reference.predicted import COARSE_FIT, FINE_FIT, MEDIAN, PredictedLayer
from tests.dpcm.reference.references import moved, vectors_shape
from tests.dpcm.reference.streams import Bits, read_field

STORED, HUFFMAN, LEVELS, COLOURS, COPY, MOVED, LATTICE, SNAPPED = 0, 1, 5, 6, 7, 8, 9, 10
FRAME, BAND = 16, 32
STREAMS = ("green or grey", "red", "blue", "low bits", "repeats")


def tiles_of(width, height, model):
    """Their rows and columns, as slices."""
    across = math.ceil(width / (1024 if model == 1 and width * height > 2**21 else 2048))
    down = math.ceil(height / (2**19 // math.ceil(width / across)))
    rows = [slice(i * height // down, (i + 1) * height // down) for i in range(down)]
    columns = [slice(i * width // across, (i + 1) * width // across) for i in range(across)]
    return list(itertools.product(rows, columns))


def lattice_entries(error, nodata, peak):
    def level(s):
        distance = (abs(s - nodata) - 1) // (2 * error + 1) * (2 * error + 1) + error + 1
        return clamp(nodata + distance if s > nodata else nodata - distance, 0, peak)

    return np.array(sorted({s if s == nodata else level(s) for s in range(peak + 1)}))


def green_first(samples):
    """It is its own inverse."""
    return samples[..., [1, 0, 2]] if samples.shape[2] == 3 else samples


class Decoded:
    """A file's `frames`, the first bytes of its records as `kinds`, and its parts' `sizes`."""

    def __init__(self, data):
        self.kinds, self.sizes = set(), collections.Counter()
        if data[3] == 1:
            file, bands, signed = parse(data), False, False
            coded = [(True, [Layer(file.model, [file.payload])])]
        else:
            file = parse_sequence(data)
            bands, signed, coded = file.bands, file.signed, file.frames
        assert file.coder == "dpcm"
        shape = file.height, file.width, 1 if bands else file.channels
        frames = []
        for is_key, layers in coded:
            frame = []
            for band, layer in enumerate(layers):
                offered = {} if is_key else {FRAME: frames[-1][band]}
                offered |= {BAND: frame[-1]} if band else {}
                frame.append(self.read_picture(layer, shape, file.bits, offered))
            frames.append(frame)
        samples = np.stack(list(map(np.dstack, frames))) - (signed << file.bits - 1)
        self.frames = samples[..., 0] if file.channels == 1 and not bands else samples

    def read_picture(self, layer, shape, bits, offered):
        assert layer.model in (0, 1)
        picture, stream = np.zeros(shape, int), io.BytesIO(layer.payload)
        tiles, colours = tiles_of(shape[1], shape[0], layer.model), 3 if shape[2] > 2 else 1
        index = self.read_fields(stream, len(tiles) - 1 if layer.model else 0)
        for number, tile in enumerate(tiles):
            start = stream.tell()
            for channels, part in (slice(colours), None), (slice(colours, None), "alpha"):
                place = (*tile, channels)
                if (out := picture[place]).size:
                    references = {key: whole[place] for key, whole in offered.items()}
                    out[:] = self.read_record(stream, out.shape, bits, references, part)
            assert number >= len(index) or index[number] == stream.tell() - start
        assert not stream.read()
        return picture

    def read_fields(self, stream, count):
        self.sizes["parameters"] += 3 * count
        return [read_field(stream) for _ in range(count)]

    def read_record(self, stream, shape, bits, offered, part=None):
        """A layer's samples. With a `part`, the whole body is counted under that name."""
        (first_byte,) = stream.read(1)
        body = stream.read(read_field(stream))
        self.kinds.add(first_byte)
        self.sizes["parameters"] += 4
        sizes = self.sizes.copy()
        references = {key: offered[key] for key in (FRAME, BAND) if first_byte & key}
        samples = self.read_body(first_byte & 15, io.BytesIO(body), shape, bits, references)
        if part:
            self.sizes = sizes + collections.Counter({part: len(body)})
        return samples

    def read_body(self, kind, body, shape, bits, references):
        if kind in (LEVELS, COLOURS):
            (count,) = self.read_fields(body, 1)
            per_entry = 1 if kind == LEVELS else shape[2]
            (entries,) = self.read_record(body, (1, count, per_entry), bits, {}, "palette")
            return self.read_indices(entries, body, shape, references)
        if kind == LATTICE:
            entries = lattice_entries(*self.read_fields(body, 2), 2**bits - 1)
            return self.read_indices(entries[:, None], body, shape, references)
        if kind == SNAPPED:
            error, nodata = self.read_fields(body, 2)
            samples = self.read_record(body, shape, bits, references)
            return np.where(abs(samples - nodata) <= error, nodata, samples)
        if kind == MOVED:
            vectors = self.read_record(body, vectors_shape(shape), 8, {}, "motion")
            references[FRAME] = moved(references[FRAME], vectors)
            return self.read_record(body, shape, bits, references)
        if kind == COPY:
            (reference,) = references.values()
            return reference
        if kind == STORED:
            source = Bits(self.counted(body.read(), "stored"))
            return np.reshape([source.read(bits) for _ in range(math.prod(shape))], shape)
        if kind == HUFFMAN:
            samples = green_first(decode_huffman(self.counted(body.read(), "huffman"), shape, bits))
            for reference in references.values():
                samples = (samples + reference + 2 ** (bits - 1)) % 2**bits
            return samples
        return self.read_predicted(kind, body, shape, bits, references)

    def read_predicted(self, kind, body, shape, bits, references):
        assert kind in (MEDIAN, COARSE_FIT, FINE_FIT)
        bound, *sizes = self.read_fields(body, 5)
        streams = [
            self.counted(body.read(size), name)
            for name, size in zip(STREAMS, [*sizes, None], strict=True)
        ]
        references = map(green_first, references.values())
        return green_first(PredictedLayer(kind, bound, streams, shape, bits, references).decode())

    def read_indices(self, entries, body, shape, references):
        count, per_entry = entries.shape
        indices = np.zeros((*shape[:2], shape[2] // per_entry), int)
        if count > 1:
            rising = np.sort(entries[:, 0])
            indexed = {
                key: np.minimum(np.searchsorted(rising, samples), count - 1)
                for key, samples in references.items()
            }
            indices = self.read_record(body, indices.shape, (count - 1).bit_length(), indexed)
        return entries[indices].reshape(shape)

    def counted(self, data, part):
        self.sizes[part] += len(data)
        return data
