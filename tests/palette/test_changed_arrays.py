"""`Indexed` and `Animation` after their arrays have been changed in place."""

import contextlib
import threading

import numpy as np
import pytest

import codec
from tests.support import photo


def index_past_the_palette(picture):
    picture.indices[:5] = len(picture.palette)


def flat_indices(picture):
    picture.indices.resize(picture.indices.size, refcheck=False)


def flat_palette(picture):
    picture.palette.resize(picture.palette.size, refcheck=False)


def shorter_palette(picture):
    picture.palette.resize((2, 3), refcheck=False)


def longer_palette(picture):
    picture.palette.resize((300, 3), refcheck=False)


SPOILERS = [index_past_the_palette, flat_indices, flat_palette, shorter_palette, longer_palette]
INDEXED_CALLS = {
    "to_array": lambda picture: picture.to_array(),
    "to_pil": lambda picture: picture.to_pil(),
    "to_png": lambda picture: picture.to_png(),
    "to_gif": lambda picture: picture.to_gif(),
    "lossy": lambda picture: picture.to_gif(lossy=10),
    "sorted": lambda picture: picture.sorted(),
    "notebook": lambda picture: picture._repr_png_(),
}


def animation():
    return codec.quantize_frames([photo(20, 30), photo(21, 30)[1:]], 4, durations=50)


@pytest.mark.parametrize("spoil", SPOILERS)
@pytest.mark.parametrize("call", INDEXED_CALLS)
def test_a_spoilt_picture_is_refused(spoil, call):
    picture = codec.quantize(photo(20, 30), 4)
    spoil(picture)
    with pytest.raises(codec.CodecError, match=r"indices must|palette"):
        INDEXED_CALLS[call](picture)
    assert repr(picture).startswith("<Indexed ")


@pytest.mark.parametrize("spoil", SPOILERS)
@pytest.mark.parametrize("frame", [0, 1])
def test_a_spoilt_animation_is_refused(spoil, frame):
    movie = animation()
    spoil(movie.frames[frame])
    for call in movie.to_gif, lambda: movie.to_gif(lossy=10), movie._repr_html_:
        with pytest.raises(codec.CodecError, match=r"indices must|palette"):
            call()
    assert repr(movie).startswith("<Animation ")


def test_frames_must_keep_one_size():
    movie = animation()
    movie.frames[1].indices.resize((30, 20), refcheck=False)
    with pytest.raises(codec.CodecError, match="one size"):
        movie.to_gif()


@pytest.mark.parametrize("frames", [None, 3, [], [photo(8, 8)], "frames"])
def test_an_animation_takes_only_indexed_frames(frames):
    with pytest.raises(codec.CodecError, match="quantize_frames makes them"):
        codec.Animation(frames, 50)


def test_valid_changes_are_written():
    picture = codec.quantize(photo(20, 30), 4)
    picture.indices[:5], picture.palette[3] = 3, (1, 2, 3)
    for data in picture.to_png(), picture.to_gif():
        assert (codec.decode(data)[:5] == (1, 2, 3)).all()


@pytest.mark.parametrize("frame", [0, 1])
def test_frames_share_a_changed_palette(frame):
    movie = animation()
    movie.frames[frame].palette[:] = (1, 2, 3)
    assert all((picture.to_array() == (1, 2, 3)).all() for picture in movie.frames)
    assert (codec.decode(movie.frames[1].to_gif()) == (1, 2, 3)).all()
    assert bytes([1, 2, 3]) * 4 in movie.to_gif()


def test_a_write_from_another_thread_gives_a_good_file_or_an_error():
    picture = codec.quantize(photo(200, 200), 4)
    done = threading.Event()

    def scribble():
        while not done.is_set():
            for value in 200, 1:
                picture.indices[-1] = value
                done.wait(1e-4)

    thread = threading.Thread(target=scribble)
    thread.start()
    files = []
    try:
        while len(files) < 10:
            with contextlib.suppress(codec.CodecError):
                files.append(picture.to_gif(lossy=10))
    finally:
        done.set()
        thread.join()
    for data in files:
        colors = np.unique(codec.decode(data).reshape(-1, 3), axis=0)
        assert set(map(tuple, colors)) <= set(map(tuple, picture.palette))
