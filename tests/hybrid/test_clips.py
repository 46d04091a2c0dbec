"""Hybrid clips, as their users see them."""

import io
import itertools
from unittest import mock

import numpy as np
import pytest

import codec
from codec._api.registry import open_reader
from codec._formats.cdc.hybrid import recipe
from codec._formats.cdc.hybrid.clip.layer import LayerCoder
from codec._formats.encoder import EFFORTS, TUNES
from codec.metrics import psnr, ssimulacra2
from tests.cdc.reference import Layer, build_sequence, parse_sequence, shown_order
from tests.hybrid.clips import each_tier, encode_clip, kinds, pan
from tests.hybrid.pictures import page
from tests.support import corruptions, extra_memory, largest_error, noise, photo

CLIP = pan(20)
DATA = encode_clip(CLIP, 8)
DECODED = codec.decode_frames(DATA)


@pytest.mark.parametrize("tune", TUNES)
@pytest.mark.parametrize("effort", EFFORTS)
def test_motion_saves_most_of_the_bytes(effort, tune):
    options = {"effort": effort, "tune": tune, "quality": 70}
    moved, apart = (
        encode_clip(CLIP[:9], **options),
        encode_clip(CLIP[:9], keyframe_interval=1, **options),
    )
    assert (kinds(moved), kinds(apart)) == ("kbbbbbbbp", "k" * 9)
    assert len(moved) < 0.5 * len(apart)
    scores = [psnr(CLIP[:9], codec.decode_frames(data)) for data in (moved, apart)]
    assert abs(scores[0] - scores[1]) < 2.5


def test_the_encoder_refers_to_the_decoders_frames_on_every_tier_and_thread_count():
    frames, files = pan(301, 20, 70, (0, 1)), set()
    original = LayerCoder._decode

    def noting(coder, source, *arguments):
        original(coder, source, *arguments)
        coder.decoded[source.number].show(own := np.empty_like(source.pixels))
        references[source.number] = own

    for _, threads in zip(each_tier(), itertools.cycle([2, 1]), strict=False):
        references = {}
        with (
            mock.patch.object(LayerCoder, "_decode", noting),
            mock.patch.object(recipe, "tile_roots", return_value=(1, 1)),
        ):
            data = encode_clip(frames, keyframe_interval=1000, threads=threads)
        decoded = codec.decode_frames(data, threads=3 - threads)
        assert 300 in references
        assert all(np.array_equal(decoded[number], own) for number, own in references.items())
        files.add(data)
    assert len(files) == 1
    assert kinds(data).count("k") == 1
    assert min(map(psnr, frames[-32:], decoded[-32:])) > psnr(frames[0], decoded[0]) - 8


@pytest.mark.parametrize("size", [(1, 1), (1, 67), (67, 1), (5, 3), (65, 63)])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_odd_sizes_and_channels(size, channels):
    frames = pan(4, 70, 70)[:, : size[0], : size[1]][..., [0, 1, 2, 0][:channels]]
    decoded = codec.decode_frames(encode_clip(frames, quality=95)).reshape(frames.shape)
    assert np.mean(np.abs(decoded - frames.astype(int))) < 3
    if channels % 2 == 0:
        assert np.array_equal(decoded[..., -1], frames[..., -1])


def test_one_frame_is_a_still():
    assert encode_clip(CLIP[:1]) == codec.encode(CLIP[0], "hybrid", effort="fast")


@pytest.mark.parametrize("channels", [slice(3), [0, 1, 2, 0]], ids=["colour", "alpha"])
@pytest.mark.parametrize("control", [{"quality": 60}, {"target": ("psnr", 36)}], ids=str)
def test_a_still_scene_costs_a_few_bytes_a_frame(channels, control):
    image = photo(70, 90)[..., channels]
    data = encode_clip([image] * 60, **control)
    assert kinds(data) == "k" + "r" * 59
    assert len(data) - len(encode_clip([image], **control)) < 8 * 59
    decoded = codec.decode_frames(data)
    assert np.all(decoded == decoded[0])


@pytest.mark.parametrize(
    "control", [{}, {"lossless": True}, {"lossless": True, "bands": True}], ids=str
)
def test_a_still_drawing_costs_as_little_and_is_exact(control):
    frames = np.stack([page(78, 126)] * 50 + [page(78, 126)[::-1]] * 2)
    data = codec.encode_frames(frames, "hybrid", effort="fast", **control)
    assert kinds(data)[:50] == "k" + "r" * 49
    assert np.array_equal(codec.decode_frames(data, crop=(9, 9, 70, 60)), frames[:, 9:60, 9:70])
    assert sum(codec.bit_budget(data).values()) == 8 * len(data)


def test_a_still_scene_with_noise_costs_little_more():
    frames = photo(70, 90) // 2 + noise((40, 70, 90, 3), 1)
    reader = open_reader(data := encode_clip(frames), codec.Limits())
    assert len(data) - reader.details()["by_frame"][0]["bits"] / 8 < 20 * 39


def test_a_cut_starts_a_keyframe_and_a_fade_does_not():
    other = pan(5, 200, 200)[:, -40:, -56:][:, ::-1, ::-1]
    assert kinds(encode_clip(np.concatenate([CLIP[:4], other]))) == "kbbpkbbbp"
    fade = (CLIP[:9] * np.linspace(1, 0.4, 9)[:, None, None, None]).astype(np.uint8)
    assert kinds(encode_clip(fade)).count("k") == 1


@pytest.mark.parametrize("control", [{"quality": 60}, {"max_bytes": 2500}], ids=str)
def test_the_length_of_a_hold_does_not_change_what_follows(control):
    def scores(hold):
        frames = np.concatenate([CLIP[:1].repeat(hold, 0), CLIP])
        decoded = codec.decode_frames(encode_clip(frames, **control))
        return psnr(frames[0], decoded[0]), psnr(frames[hold:], decoded[hold:])

    assert np.abs(np.subtract(scores(31), scores(33))).max() < 2.5


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_a_star_neither_vanishes_nor_leaves_a_ghost(effort):
    frames = np.stack([photo(64, 128) // 4] * 9)
    for number, frame in enumerate(frames):
        frame[20 + 3 * number, 10 + 13 * number] = 255
    assert largest_error(codec.decode_frames(encode_clip(frames, effort=effort)), frames) < 100


def test_a_mask_is_exact_and_a_photograph_after_it_is_not():
    mask = (CLIP > 128) * np.uint8(255)
    frames = np.concatenate([mask[..., [1, 1, 1]], pan(5, 200, 200)[:, -40:, -56:]])
    data = codec.encode_frames(frames, "hybrid", effort="fast", keyframe_interval=20)
    assert np.array_equal(codec.decode_frames(data)[:20], frames[:20])
    assert kinds(data).endswith("kbbbp")


def test_the_keyframe_interval():
    assert kinds(encode_clip(CLIP[:11], keyframe_interval=4)) == "kbbpkbbpkbp"
    assert kinds(encode_clip([CLIP[0]] * 258))[255:] == "rkr"


def test_every_frame_and_slice_is_as_in_the_whole():
    for frame in range(len(CLIP)):
        assert np.array_equal(
            codec.decode_frames(DATA, frames=slice(frame, frame + 1))[0], DECODED[frame]
        )
    for part in slice(3, 19, 5), slice(None, None, -3), slice(15, 18):
        assert np.array_equal(codec.decode_frames(DATA, frames=part), DECODED[part])
    assert np.array_equal(codec.decode_frames(DATA, crop=(5, 7, 50, 31)), DECODED[:, 7:31, 5:50])
    assert np.array_equal(codec.decode(DATA), DECODED[0])


def test_a_slice_needs_nothing_before_its_keyframe():
    data = encode_clip(CLIP, keyframe_interval=8)
    damaged = bytearray(data)
    damaged[data.index(parse_sequence(data).frames[1][1][0].payload)] ^= 1
    with pytest.raises(codec.DecodeError, match="checksum"):
        codec.decode_frames(bytes(damaged))
    later = codec.decode_frames(io.BytesIO(damaged), frames=slice(8, None))
    assert np.array_equal(later, codec.decode_frames(data)[8:])


def test_a_cut_file_gives_its_whole_frames():
    frames, end = parse_sequence(DATA).frames, len(DATA)
    numbers = shown_order(frames)
    for stored in range(len(frames) - 1, 0, -1):
        with pytest.raises(codec.TruncatedError):
            codec.decode_frames(DATA[: end - 1])
        with pytest.warns(codec.CodecWarning, match="frames may be missing"):
            part = codec.decode_frames(DATA[: end - 1], truncated="partial")
        assert np.array_equal(part, DECODED[: min(numbers[stored:])])
        end -= len(frames[stored][1][0].payload)


def test_budgets_and_targets_count_the_whole_clip():
    assert 0.95 * 1500 < len(encode_clip(CLIP, max_bytes=1500)) <= 1500
    assert 0.95 < len(encode_clip(CLIP, bpp=0.5)) / (CLIP[..., 0].size / 16) <= 1
    assert 36 <= psnr(CLIP, codec.decode_frames(encode_clip(CLIP, target=("psnr", 36)))) < 36.3
    data = encode_clip(CLIP[:6], target=("ssimulacra2", 70))
    assert 70 <= ssimulacra2(CLIP[:6], codec.decode_frames(data)) < 80


def test_lossless_frames_are_predicted_too():
    data = encode_clip(CLIP, lossless=True)
    assert codec.info(data).format == "hybrid"
    assert np.array_equal(codec.decode_frames(data), CLIP)
    assert len(data) == len(codec.encode_frames(CLIP, "dpcm"))
    assert encode_clip(CLIP, bpp=100) == data


@pytest.mark.parametrize("bits", [10, 12, 16])
def test_deep_clips(bits):
    frames = CLIP[:6].astype(np.uint16) << (bits - 8) | noise(CLIP[:6].shape, bits - 8)
    data = encode_clip(frames, bits=bits, target=("psnr", 45))
    assert kinds(data) == "kbbbbp"
    assert 45 <= psnr(frames, codec.decode_frames(data), data_range=2**bits - 1) < 46


def test_a_faint_clip_that_leaves_its_range_starts_a_keyframe():
    frames = CLIP[:6].astype(np.uint16) + 30000
    frames[:, 0, :2, 0] = 30000, 30255
    frames[4:] += 3000
    data = encode_clip(frames, bits=16, target=("psnr", 85))
    assert kinds(data).startswith("kbbpk")
    assert np.abs(codec.decode_frames(data) - frames.astype(int)).max() < 200


def test_signed_bands(tier):
    frames = (np.concatenate([CLIP[:6], CLIP[:6, :, ::-1]], axis=3) - 128).astype(np.int8)
    data = encode_clip(frames, bands=True, quality=90)
    decoded = codec.decode_frames(data)
    assert (kinds(data), decoded.dtype) == ("kbbbbp", np.int8)
    assert np.mean(np.abs(decoded - frames.astype(int))) < 3
    assert np.array_equal(codec.decode_frames(data, crop=(3, 4, 9, 9)), decoded[:, 4:9, 3:9])


def test_a_generator_may_fill_one_array_again():
    def filled(array):
        for array[...] in CLIP:
            yield array

    assert encode_clip(filled(np.empty_like(CLIP[0])), 8) == DATA


def test_the_budget_sums_to_the_file():
    budget = codec.bit_budget(DATA)
    assert sum(budget.values()) == 8 * len(DATA)
    assert budget["motion"] > 0


def test_memory_is_flat(tmp_path):
    setup = (
        "from tests.hybrid.clips import pan\nscene = pan(80, 96, 128, (2, 2))\n"
        f"path = {str(tmp_path / 'clip.cdc')!r}\n"
        "def run(count):\n"
        "    frames = (scene[n % 80] for n in range(count))\n"
        "    codec.save_frames(path, frames, format='hybrid', effort='fast', threads=1)\n"
        "    sum(1 for _ in codec.iter_frames(path))\n"
        "run(2)"
    )
    few, many = (extra_memory(setup, f"run({count})") for count in (100, 600))
    assert many - few < 60 * 96 * 128 * 3


def changed(change):
    file = parse_sequence(DATA)
    frames = [(flags, list(layers)) for flags, layers in file.frames]
    change(frames)
    return build_sequence(file._replace(groups=[frames]))


@pytest.mark.parametrize(
    ("stored", "flags", "model", "payload", "message"),
    [
        (0, 1, 3, None, "does not suit"),
        (0, 1, 4, b"", "does not suit"),
        (0, 3, 0, None, "flags 3"),
        (1, 64, 3, None, "flags 64"),
        (17, 6, 3, None, "table"),
        (1, 14, 0, None, "damaged"),
        (1, 14, 1, None, "does not suit"),
        (1, 14, 4, None, "a repeated frame has bytes"),
        (1, 14, 3, b"", "too short"),
        (1, 14, 3, b"\0\0", "too short"),
        (1, 14, 3, b"\0\x80\0", "too short"),
    ],
)
def test_forged_frames(stored, flags, model, payload, message):
    def change(frames):
        own = frames[stored][1][0].payload if payload is None else payload
        frames[stored] = flags, [Layer(model, [own])]

    with pytest.raises(codec.DecodeError, match=message):
        codec.decode_frames(changed(change))


def test_damage_under_sound_checksums_gives_an_error_or_frames():
    for stored in 1, 2, 5:
        for payload in corruptions(parse_sequence(DATA).frames[stored][1][0].payload, 20):

            def change(frames, stored=stored, payload=payload):
                frames[stored] = frames[stored][0], [Layer(3, [bytes(payload)])]

            try:
                assert codec.decode_frames(changed(change)).shape == CLIP.shape
            except codec.DecodeError:
                continue


def test_a_far_frame_of_a_forged_clip_is_too_much_work():
    file = parse_sequence(encode_clip([np.zeros((512, 512), np.uint8)] * 2))
    data = build_sequence(file._replace(groups=[file.frames + file.frames[1:] * 5000]))
    with pytest.raises(codec.LimitError):
        codec.decode_frames(data, frames=slice(-1, None), limits=codec.Limits(max_pixels=2**20))
