"""Seeds of the motion target. They depend on the model, so a new one needs new seeds."""

from collections.abc import Iterator
from unittest import mock

from codec._formats.cdc.hybrid import recipe
from fuzz.seeds.hybrid import AVX2, AVX512
from tests.cdc.reference import parse_sequence
from tests.hybrid.clips import encode_clip, pan, with_random_motion

SPAN, FRAMES = 4, 9  # as in motion.c


def as_input(data: bytes, context: int) -> bytes:
    file = parse_sequence(data)
    start = bytes(
        [context, file.width - 1, file.height - 1, file.bits - 1 | file.channels - 1 << 4]
    )
    payloads = (layer.payload for _, (layer,) in file.frames)
    return start + b"".join(len(each).to_bytes(2, "little") + each for each in payloads)


def seeds() -> Iterator[bytes]:
    clip = pan(FRAMES, 32, 68)
    best = encode_clip(clip, SPAN, "best", quality=30)
    yield as_input(best, AVX512)
    yield as_input(encode_clip(clip[[0, 1, 2, 2, 3, 3, 3, 4, 5], :19, :21, 1], SPAN), AVX2)
    with mock.patch.object(recipe, "tile_roots", return_value=(1, 1)):
        yield as_input(encode_clip(clip, SPAN, tune="psnr", quality=30), AVX2)
    # Their vectors point far outside the frame.
    for seed in range(3):
        yield as_input(with_random_motion(best, seed), AVX2 + seed % 2)
