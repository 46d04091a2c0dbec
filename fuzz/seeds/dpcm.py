"""Seeds of the dpcm target: records that use references or keep nodata."""

import itertools
from collections.abc import Iterator

import numpy as np

from codec import _kernels
from codec._base.image import Pixels, sample_type
from codec._formats.encoder import EFFORTS
from tests.support import noise

# As in dpcm.c.
WHOLE_PAYLOAD = 255
HEIGHT, WIDTH = 33, 36  # enough for motion


def reference(channels: int, bits: int, number: int) -> Pixels:
    y, x, channel = np.indices((HEIGHT, WIDTH, channels))
    samples = (x * x + (2 + number) * y * y + x * y) // (7 + channel) % (1 << bits)
    return np.asarray(samples, sample_type(bits))


def pictures(frame: Pixels, band: Pixels) -> Iterator[Pixels]:
    """The same, noisy, moved, with a hole; with few levels, like both references, with a void."""
    holed = frame.copy()
    holed[9:20, 5:14] = 3
    yield from (frame, frame ^ noise(frame.shape, 1), np.roll(frame, 2, axis=1), holed)
    yield from (frame // 8 * 8, frame // 2 + band // 2, (frame | 4) * (holed != 3))


def seeds() -> Iterator[bytes]:
    kinds = set()
    for channels, bits in (1, 8), (3, 8), (1, 12), (4, 5):
        frame, band = reference(channels, bits, 0), reference(channels, bits, 1)
        shape = bytes([WIDTH - 1, HEIGHT - 1, bits - 1 | channels - 1 << 4])
        for picture, effort, (max_error, nodata) in itertools.product(
            pictures(frame, band), range(len(EFFORTS)), [(0, None), (1, None), (1, 3), (1, 0)]
        ):
            references = frame, band if channels == 1 else None
            payload, model, _ = _kernels.dpcm_encode(
                picture, bits, effort, max_error, False, 1, nodata, *references
            )
            if model and (kind := (channels, payload[0], effort)) not in kinds:
                kinds.add(kind)
                record = payload[:1] + payload[4:]
                whole = bytes([WHOLE_PAYLOAD]) + payload
                yield bytes([len(kinds) % 3]) + shape + (whole if channels == 4 else record)
