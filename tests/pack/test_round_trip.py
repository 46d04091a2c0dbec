"""Every byte comes back, and what can be modelled is."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec import _kernels
from codec.jpeg import pack, unpack
from tests.pack import odd
from tests.pack.reference import huffman, parts_of
from tests.support import corruptions, images, noise, photo, pillow_decode, pillow_encode, shared

RESTART = re.compile(rb"\xff[\xd0-\xd7]")
MODES = {
    "sequential": {"progressive": False},
    "restarts": {"progressive": False, "restart_interval": 3},
    "progressive": {"progressive": True},
    "progressive restarts": {"progressive": True, "restart_interval": 5},
    "arithmetic": {"progressive": False, "entropy": "arithmetic", "restart_interval": 7},
    "progressive arithmetic": {"progressive": True, "entropy": "arithmetic"},
    "hierarchical": {"hierarchical": 2},
}
every_mode = pytest.mark.parametrize("mode", MODES)


def sample(mode):
    return codec.encode(photo(75, 100), quality=90, **MODES[mode])


def packed(data, effort="fast"):
    result = pack(data, effort=effort)
    assert unpack(result) == data
    return result


def modelled(data):
    """How many bytes of the file lie in spans."""
    return len(data) - len(parts_of(packed(data)).rest)


def scan_bytes(data):
    """Of a sound file: its entropy-coded data, less the last byte of each scan."""
    scans = re.findall(rb"\xff\xda\0(.)(.*?)(?=\xff[^\0\xd0-\xd7])", data, re.DOTALL)
    return sum(len(body) - (length[0] - 2) - 2 for length, body in scans)


def is_all_modelled(data):
    return modelled(data) >= scan_bytes(data) > 0


@every_mode
def test_every_mode_on_every_tier(tier, mode):
    data = sample(mode)
    result = packed(data)
    _kernels.set_tier("baseline")
    assert result == pack(data, effort="fast")
    markers = 2 * len(RESTART.findall(data)) if "arithmetic" in mode else 0
    assert modelled(data) >= scan_bytes(data) - markers


@pytest.mark.parametrize("effort", ["fast", "balanced", "best"])
def test_it_is_smaller_than_recompressing(effort):
    data = pillow_encode(photo(160, 200))
    assert len(packed(data, effort)) < len(codec.jpeg.recompress(data))


@given(images(channels=(1, 3), bits=(8, 12)), st.sampled_from(list(MODES)), st.integers(1, 100))
def test_any_picture(picture, mode, quality):
    image, bits = picture
    packed(codec.encode(image, bits=bits, quality=quality, **MODES[mode]))


@pytest.mark.parametrize("folder", ["conformance/jpegsuite", "field-files"])
def test_shared_files_and_mutations_of_them(folder):
    paths = [path for path in shared(folder).rglob("*.jpg") if path.read_bytes()[:1] == b"\xff"]
    assert len(paths) > 40
    for seed, path in enumerate(sorted(paths)):
        data = path.read_bytes()
        for variant in data, *corruptions(data, 2, seed):
            packed(variant)


def test_camera_files_and_their_thumbnails():
    thumbnails = 0
    for path in sorted(shared("images", "cameras").glob("*.jpg")):
        if path.stat().st_size < 90_000:  # bench/test_pack.py takes them all
            budget = codec.bit_budget(packed(path.read_bytes()))
            thumbnails += "other pictures" in budget
    assert thumbnails == 7


@pytest.mark.parametrize("interval", [0, 5])
@pytest.mark.parametrize(
    "script", [odd.SEQUENTIAL, odd.PROGRESSIVE], ids=["sequential", "progressive"]
)
def test_liberties_of_the_writer_are_modelled(tier, script, interval):
    plain = pillow_decode(odd.grey_blocks()[0])
    for seed in range(3):
        data = odd.odd_jpeg(script, odd.random_changes(seed), interval)
        np.testing.assert_array_equal(pillow_decode(data), plain)
        assert is_all_modelled(data)


@pytest.mark.parametrize(
    "habit",
    [
        (huffman.ZERO_RUNS, 3),
        (huffman.ZERO_RUNS, 4),
        (huffman.RUN_BREAK, 1),
        (huffman.PADDING, 127),
    ],
)
def test_a_steady_habit_is_told_once(habit):
    data = odd.odd_jpeg(odd.PROGRESSIVE, [(0, *habit)], interval=4)
    (picture,) = parts_of(packed(data)).pictures
    assert is_all_modelled(data)
    assert 1 <= max(len(span.changes) for span in picture.spans) <= 4


@pytest.mark.parametrize("oddity", [b"\xff", b"\0\0", b"stray", b"\xff\0"], ids=repr)
def test_bytes_before_restart_markers(oddity):
    data = sample("restarts")
    count = len(RESTART.findall(data))
    changed = RESTART.sub(lambda marker: oddity + marker[0], data)
    assert modelled(changed) >= scan_bytes(data) - 4 * count


def test_misnumbered_restart_markers():
    data = sample("restarts")
    changed = RESTART.sub(b"\xff\xd1", data)
    assert modelled(changed) >= scan_bytes(data) - 4 * len(RESTART.findall(data))


@every_mode
def test_a_cut_file_is_modelled_up_to_the_cut(mode):
    data = sample(mode)
    assert modelled(data[: -len(data) // 4]) > modelled(data) - len(data) // 4 - 400
    for size in range(2, len(data), 41):
        packed(data[:size])


@pytest.mark.parametrize("damage", [b"", b"\xff\0" * 8, b"\xff\x05"], ids=repr)
def test_modelling_resumes_after_a_damaged_interval(damage):
    data = sample("restarts")
    markers = [marker.start() for marker in RESTART.finditer(data)]
    changed = data[: markers[1] - 20] + damage + data[markers[1] + 20 :]
    (picture,) = parts_of(packed(changed)).pictures
    assert (picture.spans[-1].first, picture.spans[-1].offset) == (9, markers[2] + len(damage) - 38)


@every_mode
def test_damage(mode):
    for data in corruptions(sample(mode), 60):
        packed(data)


def test_a_damaged_start():
    packed(b"\0" + sample("sequential")[1:])


def test_a_size_that_the_data_cannot_fill():
    data = sample("sequential")
    size = data.index(b"\xff\xc0") + 5
    packed(data[:size] + b"\xff\xfe\xff\xfe" + data[size + 4 :])


def test_a_page_that_is_nearly_blank_does_not_grow():
    page = np.zeros((2048, 2048), np.uint8)
    page[-16:, -16:] = photo(16, 16)[:, :, 0]
    data = codec.encode(page, entropy="arithmetic", effort="fast", quality=95)
    assert len(packed(data + bytes(10_000))) < len(data) + 100


def test_a_scan_that_comes_twice_is_left_as_bytes():
    data = sample("sequential")
    scan = data[data.index(b"\xff\xda") : -2]
    assert modelled(data[:-2] + scan + data[-2:]) == modelled(data)


def test_pictures_inside_pictures():
    own, thumbnail, second = sample("progressive"), sample("restarts"), sample("sequential")
    data = (
        odd.with_thumbnail(own, thumbnail) + b"gap" + odd.with_thumbnail(second, thumbnail[:-999])
    )
    pictures = parts_of(packed(data)).pictures
    assert [picture.is_own for picture in pictures] == [True, False, False, False]
    assert modelled(data) == sum(map(modelled, [own, thumbnail, second, thumbnail[:-999]]))


def test_a_false_start_does_not_take_the_scan_again():
    data = sample("sequential")
    assert modelled(odd.with_thumbnail(data, b"\xff\xd8")) == modelled(data)


def test_a_flood_of_false_starts():
    packed(b"\xff\xd8\xff\xe0\0\x04" * 100_000)  # each would lead to the end of the file


def test_a_long_scan_is_divided_for_threads():
    data = pillow_encode(noise((400, 480)), quality=100)
    (picture,) = parts_of(packed(data)).pictures
    assert len(picture.spans) > 1
    assert is_all_modelled(data)


def test_trailers_are_compressed_or_stored():
    data, random = sample("sequential"), noise(200_000).tobytes()
    words = b" ".join(b"%d" % n**2 for n in range(20_000))
    size = len(packed(data))
    assert len(packed(data + random)) < size + len(random) + 600
    assert len(packed(data + words + random + bytes(300_000))) < size + len(random) + len(words) / 2


def test_lossless_files_are_kept_as_bytes():
    assert modelled(codec.encode(photo(40, 40), lossless=True)) == 0
