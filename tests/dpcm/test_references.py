"""Frames and bands are predicted from those before them, where that pays."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec._formats.encoder import EFFORTS
from tests.cdc.reference import parse_sequence
from tests.cdc.test_version_2 import CountedFile
from tests.support import SAMPLES, extra_memory, images, largest_error, noise, photo, shared

efforts = pytest.mark.parametrize("effort", EFFORTS)
GRAINY = photo(80, 112) // 2 + noise((80, 112, 3), 5)


def flickering(image, count):
    return np.stack([image + noise(image.shape, 1, seed) for seed in range(count)])


def share_of_apart(stack, **options):
    data = codec.encode_frames(stack, "dpcm", **options)
    assert largest_error(codec.decode_frames(data), stack) <= options.get("max_error", 0)
    return len(data) / sum(len(codec.encode(frame, "dpcm", **options)) for frame in stack)


def keyframes(data):
    return [number for number, (is_key, _) in enumerate(parse_sequence(data).frames) if is_key]


@settings(deadline=None)
@given(
    images(bits=range(1, 17)),
    st.lists(st.sampled_from(["same", "moved", "noisy", "inverted", "spotted"]), max_size=4),
    st.sampled_from(EFFORTS),
    st.sampled_from([0, 0, 1, 5]),
    st.booleans(),
)
def test_any_changes_keep_the_bound(case, changes, effort, max_error, bands):
    image, bits = case
    stack = [np.atleast_3d(image)]
    for seed, change in enumerate(changes):
        last = stack[-1]
        options = {
            "same": last,
            "moved": np.roll(last, (1, -2), (0, 1)),
            "noisy": last ^ noise(last.shape, 1, seed),
            "inverted": 2**bits - 1 - last,
            "spotted": last * (noise(last.shape, 5, seed) > 0),
        }
        stack.append(options[change])
    data = codec.encode_frames(
        stack, "dpcm", bits=bits, effort=effort, max_error=max_error, bands=bands
    )
    found = codec.decode_frames(data, mode="bands")
    assert largest_error(found, np.stack(stack)) <= max_error
    last = codec.decode_frames(data, mode="bands", frames=slice(-1, None))
    np.testing.assert_array_equal(last, found[-1:])


@efforts
@pytest.mark.parametrize("max_error", [0, 2])
def test_the_frame_before_pays(effort, max_error):
    assert share_of_apart(flickering(GRAINY, 6), effort=effort, max_error=max_error) < 0.55


@efforts
def test_the_band_before_pays(effort):
    scene = np.dstack(flickering(GRAINY[..., 1], 6))
    data = codec.encode(scene, "dpcm", bands=True, effort=effort)
    np.testing.assert_array_equal(codec.decode(data), scene)
    assert len(data) < 0.55 * 6 * len(codec.encode(scene[..., 0], "dpcm", effort=effort))


@pytest.mark.parametrize("effort", EFFORTS[1:])
def test_a_pan_is_followed(effort):
    pan = np.stack([GRAINY[2 * step :, 3 * step :][:64, :96] for step in range(5)])
    assert share_of_apart(pan, effort=effort) < 0.45


@efforts
def test_a_frame_that_repeats_costs_a_few_bytes(effort):
    one, many = (codec.encode_frames([GRAINY] * n, "dpcm", effort=effort) for n in (2, 22))
    assert len(many) - len(one) <= 20 * 12


def unlike_stacks():
    text = codec.decode(SAMPLES / "screenshot.png", mode="RGB")
    t, y, x = np.indices((40, 64, 64))
    waves = 1.1 + np.sin(x / 9 + t / 50) * np.cos(y / 13 - t / 50)
    yield "waves", (100 * waves).astype(np.uint8)
    yield "ball", np.uint8(200) * ((x - 32) ** 2 + (y - 32) ** 2 < (12 + t / 2) ** 2)
    yield "product", (x * y + t * x).astype(np.uint16)
    yield "noise", noise((4, 60, 70))
    yield "cuts", np.stack([photo(300, 80)[60 * n :][:60] for n in range(5)])
    yield "turned", np.stack([np.rot90(photo(70, 70), n) for n in range(4)])
    yield "pages", np.stack([text[70 * n :][:70, :200] for n in range(4)])
    yield "scrolled", np.stack([text[5 * n :][:70, :200] for n in range(4)])
    yield "fresh noise", np.stack([photo(60, 70) // 2 + noise((60, 70, 3), 5, n) for n in range(4)])
    yield "noise fades", np.stack([photo(60, 70) // 2 + noise((60, 70, 3), n) for n in (6, 1, 5)])
    yield (
        "few colours",
        noise((5, 3))[np.stack([photo(60, 80)[:, n:, 1][:, :70] for n in (0, 1)]) // 52],
    )


@efforts
@pytest.mark.parametrize("max_error", [0, 3])
@pytest.mark.parametrize("stack", [pytest.param(s, id=name) for name, s in unlike_stacks()])
def test_no_stack_is_larger_than_its_frames_apart(stack, effort, max_error):
    assert share_of_apart(stack, effort=effort, max_error=max_error) <= 1


@pytest.mark.parametrize(
    ("interval", "expected"), [(None, [0, 32, 64]), (1, range(70)), (30, [0, 30, 60]), (99, [0])]
)
def test_keyframes_come_at_the_interval(interval, expected):
    clip = flickering(GRAINY[:16, :16], 70)
    assert keyframes(codec.encode_frames(clip, "dpcm", keyframe_interval=interval)) == [*expected]


def test_a_cut_is_a_keyframe_and_starts_the_interval_again():
    clip = [*flickering(noise((40, 40), 7), 3), *flickering(noise((40, 40), 7, seed=9), 7)]
    assert keyframes(codec.encode_frames(clip, "dpcm", keyframe_interval=5)) == [0, 3, 8]


def test_one_predicted_frame_of_a_thousand_costs_at_most_its_group():
    clip = flickering(GRAINY[:24, :24, 1], 1000)
    data = codec.encode_frames(clip, "dpcm", effort="fast")
    assert len(keyframes(data)) == 32
    file = CountedFile(data)
    np.testing.assert_array_equal(codec.decode_frames(file, frames=slice(703, 704)), clip[703:704])
    assert file.bytes_read < 1.2 * len(data) * 32 / 1000


def test_memory_is_flat_from_100_to_1000_predicted_frames(tmp_path):
    setup = f"""
import codec, numpy as np
def run(count, path={str(tmp_path / "a.cdc")!r}):
    rng = np.random.default_rng(0)
    scene = rng.integers(0, 200, (128, 128), np.uint8)
    frames = (scene + rng.integers(0, 16, scene.shape, np.uint8) for _ in range(count))
    codec.save_frames(path, frames, format="dpcm", effort="fast")
    assert sum(1 for _ in codec.iter_frames(path)) == count
run(100)
"""
    assert extra_memory(setup, "run(1000)") < 3_000_000  # the frames have 16 MB
    assert len(keyframes((tmp_path / "a.cdc").read_bytes())) == 32


def test_the_frames_are_left_as_they_were():
    clip = flickering(GRAINY, 3)
    codec.encode_frames(clip, "dpcm", max_error=4)
    np.testing.assert_array_equal(clip, flickering(GRAINY, 3))


@efforts
def test_the_bytes_are_the_same_on_every_tier(effort, tier):
    stored = next(SAMPLES.parent.glob(f"tests/stored/frames/dpcm-{effort}-motion-*.cdc"))
    data = codec.encode_frames(codec.decode_frames(stored), "dpcm", effort=effort)
    assert data == stored.read_bytes()


def test_the_size_of_a_scan():
    head = np.load(shared("frames", "head.npz"))["frames"]
    assert 8 * len(codec.encode_frames(head, "dpcm", effort="best")) / head.size < 2.2
