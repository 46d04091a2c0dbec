"""Version 2 of the container, against the plain reader and writer of its spec."""

import contextlib
import functools
import io
import struct

import numpy as np
import pytest

import codec
from codec._api.registry import CDC_FORMATS
from tests.cdc.reference import Layer, build_sequence, parse, parse_sequence
from tests.support import corruptions, noise, photo

CLIP = np.stack([photo(80, 64)[step : step + 4, :5] for step in range(70)])
METADATA = codec.Metadata(
    b"icc", iptc=b"iptc", dpi=(300, 150), text={"Title": "Dåwn"}, color={"gamma": 0.5}
)


@pytest.fixture(scope="module")
def data():
    """Three groups."""
    return codec.encode_frames(CLIP, "dpcm", keyframe_interval=8)


class CountedFile(io.BytesIO):
    bytes_read = 0

    def read(self, size=-1):
        part = super().read(size)
        self.bytes_read += len(part)
        return part


@pytest.mark.parametrize("coder", CDC_FORMATS)
def test_metadata_chooses_the_version_and_nothing_else(coder):
    old, new = (codec.encode(photo(9, 9), coder, metadata=m) for m in (None, METADATA))
    assert (old[3], new[3]) == (1, 2)
    assert parse(old)._replace(metadata=(b"icc", b"", b"")) == parse(new)
    assert parse_sequence(new).records[5] == struct.pack("<2d", 300, 150)
    assert codec.info(new).metadata == METADATA
    np.testing.assert_array_equal(codec.decode(new), codec.decode(old))
    assert sum(codec.bit_budget(new).values()) == 8 * len(new)


@pytest.mark.parametrize(("rows", "version"), [(1024, 1), (1025, 2)])
def test_a_large_picture_takes_version_2(rows, version):
    assert codec.encode(np.zeros((rows, 2048), np.uint8), "dpcm", effort="fast")[3] == version


@pytest.mark.parametrize("coder", ["dpcm", "wavelet", "hybrid"])
@pytest.mark.parametrize("bands", [False, True])
def test_the_writer_follows_the_spec(coder, bands):
    options = {"durations": 12.5, "loop": 3, "keyframe_interval": 8, "bands": bands}
    data = codec.encode_frames(CLIP.view(np.int8), coder, **options)
    file = parse_sequence(data)
    assert file[:7] == (coder, 5, 4, 3, 8, True, bands)
    assert file.records == {64: struct.pack("<d", 12.5), 65: b"\3\0\0\0"}
    keyframes = [number for number, (flags, _) in enumerate(file.frames) if flags == 1]
    assert max(np.diff([*keyframes, len(CLIP)])) <= 8
    second = min(number for number in keyframes if number >= 32)
    third = min(number for number in keyframes if number >= second + 32)
    assert [len(group) for group in file.groups] == [second, third - second, len(CLIP) - third]
    assert build_sequence(file) == data


def test_the_reader_takes_any_groups_and_pieces(data):
    file = parse_sequence(data)
    frames = [
        (flags, [Layer(layer.model, [layer.payload[:3], b"", layer.payload[3:]])])
        for flags, (layer,) in file.frames
    ]
    groups = [frames[:8], frames[8:64], frames[64:]]
    other = build_sequence(file._replace(groups=groups, records={63: b"later", 127: b""}))
    np.testing.assert_array_equal(codec.decode_frames(other), CLIP)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda f: {"records": {128: b""}}, "newer version"),
        (lambda f: {"records": {2: b"a", 1: b"b"}}, "out of order"),
        (lambda f: {"records": {64: b"short"}}, "durations"),
        (lambda f: {"records": {64: struct.pack("<d", float("nan"))}}, "durations"),
        (lambda f: {"records": {65: b"short"}}, "loop count"),
        (lambda f: {"channels": 5}, "channels"),
        (lambda f: {"channels": 2**24, "bands": True}, "table"),
        (lambda f: {"groups": [[(0, f.frames[0][1])]]}, "table"),
        (lambda f: {"groups": [[(3, f.frames[0][1])]]}, "newer version"),
        (lambda f: {"groups": [[(1, [Layer(99, [b""])])]]}, "newer version"),
        (lambda f: {"groups": [[]]}, "table"),
    ],
)
def test_forged_fields_are_refused(data, change, words):
    file = parse_sequence(data)
    with pytest.raises(codec.DecodeError, match=words):
        codec.info(build_sequence(file._replace(**change(file))))


@pytest.mark.parametrize("source", [bytes, io.BytesIO])
def test_every_changed_byte_is_reported(source):
    data = codec.encode_frames(CLIP[:34, :1, :1], "dpcm", keyframe_interval=8)
    for at in range(3, len(data)):
        with pytest.raises(codec.DecodeError):
            codec.decode_frames(
                source(data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :])
            )


def test_a_cut_file_gives_its_whole_frames_when_asked(data):
    payloads = [layer.payload for _, (layer,) in parse_sequence(data).frames]
    ends = [0]
    for payload in payloads:
        ends.append(data.index(payload, ends[-1]) + len(payload))
    for length in [*range(3, len(data), 37), *range(len(data) - 20, len(data))]:
        with pytest.raises(codec.TruncatedError):
            codec.decode_frames(data[:length])
        if whole := sum(end <= length for end in ends[1:]):
            with pytest.warns(codec.CodecWarning, match="frames may be missing"):
                frames = codec.decode_frames(data[:length], truncated="partial")
            np.testing.assert_array_equal(frames, CLIP[:whole])


def test_frames_beyond_the_cut_are_not_passed_over_in_silence(data):
    cut, lost = data[: len(data) // 2], slice(60, 65)
    with pytest.raises(codec.TruncatedError):
        codec.iter_frames(cut, frames=lost)
    with pytest.warns(codec.CodecWarning, match="frames may be missing"):
        assert not list(codec.iter_frames(cut, frames=lost, truncated="partial"))


@pytest.mark.parametrize("records", [{1: bytes(4 * 10**6)}, {6: b"\1a\0" * 20_000}])
def test_metadata_counts_against_the_limits_where_it_is_read(data, records):
    forged = build_sequence(parse_sequence(data)._replace(records=records))
    limits = codec.Limits(max_memory=3 * 10**6)
    with pytest.raises(codec.LimitError, match="metadata"):
        codec.info(forged, limits=limits)
    np.testing.assert_array_equal(codec.decode_frames(forged, limits=limits), CLIP)
    assert codec.info(forged).metadata != codec.Metadata()


def flat_file(coder, count, shape):
    """So many flat megapixels, as "keyframes", as one "run" of frames, or as "bands"."""
    file = parse_sequence(codec.encode_frames(np.zeros((2, 1000, 1000), np.uint8), coder))
    _, layers = file.frames[0]
    if shape == "bands":
        return build_sequence(
            file._replace(groups=[[(1, layers * count)]], bands=True, channels=count)
        )
    later = [(int(shape == "keyframes"), layers)] * (count - 1)
    return build_sequence(file._replace(groups=[[(1, layers), *later]]))


last_frame = functools.partial(codec.decode_frames, frames=slice(-1, None))
corner = functools.partial(codec.decode, crop=(0, 0, 8, 8))


@pytest.mark.parametrize(
    ("coder", "shape", "call"),
    [
        ("dpcm", "run", last_frame),
        ("dpcm", "bands", corner),
        ("wavelet", "bands", corner),
        ("wavelet", "keyframes", codec.bit_budget),
    ],
)
def test_limits_bound_what_is_decoded_and_not_returned(coder, shape, call):
    limits = codec.Limits(max_pixels=10**6, max_memory=10**7)
    assert len(call(flat_file(coder, 32, shape), limits=limits))
    with pytest.raises(codec.LimitError, match="has to decode 400 frames"):
        call(flat_file(coder, 400, shape), limits=limits)


def test_work_that_is_saved_does_not_count():
    limits = codec.Limits(max_pixels=10**6, max_memory=10**7)
    run = flat_file("dpcm", 40, "run")
    assert sum(1 for _ in codec.iter_frames(run, limits=limits)) == 40
    assert sum(codec.bit_budget(run, limits=limits).values()) == 8 * len(run)
    assert len(last_frame(flat_file("wavelet", 400, "keyframes"), limits=limits)) == 1


def test_a_cut_wavelet_still_shows_as_in_version_1():
    old, new = (codec.encode(photo(), "wavelet", metadata=m) for m in (None, METADATA))
    with pytest.warns(codec.CodecWarning, match="may be incomplete"):
        pictures = [codec.decode(cut, truncated="partial") for cut in (old[:-304], new[:-300])]
    np.testing.assert_array_equal(*pictures)


def test_trailing_bytes_hide_the_index_and_lose_nothing(data):
    with pytest.warns(codec.CodecWarning, match="ignored 5 bytes"):
        np.testing.assert_array_equal(codec.decode_frames(data + b"extra"), CLIP)


def test_damage_spares_the_other_groups(data):
    at = data.index(parse_sequence(data).frames[33][1][0].payload)
    damaged = data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]
    for part in slice(33), slice(40, None):
        np.testing.assert_array_equal(codec.decode_frames(damaged, frames=part), CLIP[part])
    with pytest.raises(codec.DecodeError, match="checksum"):
        codec.decode_frames(damaged, frames=slice(33, 34))


def test_one_frame_of_a_thousand_costs_at_most_its_group():
    clip = noise((1000, 16, 16))
    file = CountedFile(codec.encode_frames(clip, "dpcm", effort="fast", keyframe_interval=10))
    np.testing.assert_array_equal(codec.decode_frames(file, frames=slice(705, 706)), clip[705:706])
    assert file.bytes_read < len(file.getvalue()) / 100


def test_bit_budget_counts_the_parts_of_the_container(data):
    budget, frames = codec.bit_budget(data), parse_sequence(data).frames
    payload = sum(len(layer.payload) for _, (layer,) in frames)
    assert budget.pop("checksum") == 32 * 70
    assert budget.pop("header") == 8 * (len(data) - payload - 4 * 70)
    assert sum(budget.values()) == 8 * payload


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
def test_damaged_files_give_an_error_or_frames(data):
    for damaged in corruptions(data, 200):
        with contextlib.suppress(codec.DecodeError):
            frames = codec.decode_frames(damaged, truncated="partial")
            np.testing.assert_array_equal(frames, CLIP[: len(frames)])


def test_an_error_of_the_file_comes_through(data):
    class Failing(CountedFile):
        def read(self, size=-1):
            if self.bytes_read > 1000:
                raise OSError("the disk has gone")
            return super().read(size)

    with pytest.raises(OSError, match="the disk has gone"):
        codec.decode_frames(Failing(data))


def test_a_file_that_shrinks_is_reported(data, tmp_path):
    (path := tmp_path / "clip.cdc").write_bytes(data)
    frames = codec.iter_frames(path)
    path.write_bytes(data[:500])
    with pytest.raises(codec.TruncatedError, match="grew shorter"):
        list(frames)
