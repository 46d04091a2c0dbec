"""The delays of animated GIFs, as Pillow reads them."""

import io
import warnings

import numpy as np
import PIL.Image
import PIL.ImageSequence
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from tests.support import shared


def shown(data):
    """Each frame's first sample, and its milliseconds."""
    frames = PIL.ImageSequence.Iterator(PIL.Image.open(io.BytesIO(data)))
    pairs = [(frame.convert("L").getpixel((0, 0)), frame.info["duration"]) for frame in frames]
    return tuple(map(list, zip(*pairs, strict=True)))


def numbered_gif(durations):
    frames = [np.full((2, 2), number, np.uint8) for number in range(len(durations))]
    return codec.quantize_frames(frames, durations=durations).to_gif()


@pytest.mark.parametrize(
    ("durations", "expected"),
    [
        ([20, 20, 25, 25], [20, 20, 30, 20]),
        ([10, 500], [20, 490]),
        ([500, 0], [480, 20]),
        ([0, 100, 14, 100], [20, 80, 20, 90]),
    ],
)
def test_a_short_frame_borrows_time(durations, expected):
    assert shown(numbered_gif(durations)) == (list(range(len(durations))), expected)


def test_an_animation_without_times_keeps_its_frames():
    with pytest.warns(codec.CodecWarning, match="each frame gets that"):
        assert shown(numbered_gif([0, 0, 0])) == ([0, 1, 2], [20, 20, 20])


@given(st.lists(st.floats(0, 30) | st.floats(0, 500), min_size=1, max_size=40))
def test_any_durations_keep_their_pace(durations):
    durations[-1] += max(0, 20 - sum(durations))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        numbers, delays = shown(numbered_gif(durations))
    assert min(delays) >= 20
    assert sum(delays) == pytest.approx(sum(durations), abs=5.001)
    assert numbers == sorted(set(numbers))
    assert numbers[-1] == len(durations) - 1
    assert bool(caught) == (len(numbers) < len(durations))
    starts, wanted = np.cumsum([0, *delays[:-1]]), np.cumsum([0, *durations])[numbers]
    assert np.abs(starts - wanted).max() <= 45


def test_sixty_frames_a_second_of_the_field_files():
    source = PIL.Image.open(shared("field-files", "conversion", "gif_short_delays.png"))
    frames = [frame.copy() for frame in PIL.ImageSequence.Iterator(source)]
    animation = codec.quantize_frames(frames, durations=[f.info["duration"] for f in frames])
    with pytest.warns(codec.CodecWarning, match="2 of the 12 frames are left out"):
        assert shown(animation.to_gif())[1] == [20] * 10
