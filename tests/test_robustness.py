"""Threads, fork, leaks, signals and full disks."""

import contextlib
import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import codec
from codec._formats import ENCODERS
from tests.support import SAMPLES, corruptions, photo, run_python


def round_trips(_=None):
    """Every format on a small image, and the threaded ones on a large image."""
    jobs = [(photo(40, 56), format) for format in ENCODERS]
    jobs += [(photo(700, 1100), format) for format in ("jpeg", "wavelet", "dpcm")]
    files = [codec.encode(image, format, effort="fast", threads=2) for image, format in jobs]
    return [(data, codec.decode(data, threads=2).tobytes()) for data in files]


def test_many_threads_agree():
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(round_trips, range(6))) == [round_trips()] * 6


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_agrees():
    expected = round_trips()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(round_trips).get(120) == expected


def heap_in_use():
    class Usage(ctypes.Structure):
        _fields_ = (("counts", ctypes.c_size_t * 10),)

    library = ctypes.CDLL(None)
    if not hasattr(library, "mallinfo2") or hasattr(library, "__asan_init"):
        pytest.skip("needs glibc's allocator")
    library.mallinfo2.restype = Usage
    gc.collect()
    getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()  # they hold on to names
    counts = library.mallinfo2().counts
    return counts[4] + counts[7], sys.getallocatedblocks()  # mapped and ordinary bytes


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
def test_ten_thousand_calls_leak_nothing():
    image, limits = photo(12, 16).copy(), codec.Limits(max_pixels=10**4)
    files = [codec.encode(image, format, effort="fast") for format in ENCODERS]
    files += [damaged for data in files for damaged in (data[:-9], *corruptions(data, 5))]

    def work():
        for format in ENCODERS:
            codec.encode(image, format, effort="fast")
            with contextlib.suppress(codec.CodecError):
                codec.encode(image, format, effort="fast", quality=0)
        for data in files:
            with contextlib.suppress(codec.CodecError):
                codec.decode(data, limits=limits)
        return 2 * len(ENCODERS) + len(files)

    for _ in range(10):
        work()
    before, references, calls = heap_in_use(), sys.getrefcount(image), 0
    while calls < 10_000:
        calls += work()
    after = heap_in_use()
    # One small block lost by one kind of call would be over a hundred of them.
    assert after[0] - before[0] < 50_000
    assert after[1] - before[1] < 100
    assert sys.getrefcount(image) == references


@pytest.mark.parametrize("format", ["jpeg", "wavelet", "spiht", "dpcm", "fractal", "vq", "gif"])
def test_ctrl_c_reaches_a_running_kernel(format):
    """The interrupt must come out of the kernel's call, not wait for a search to finish."""
    image = photo(4000, 4000)
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    start = time.thread_time()
    endless = (codec.encode(image, format, effort="best", quality=95) for _ in range(100))
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            list(endless)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert time.thread_time() - start < 2


def test_a_write_that_runs_out_of_room_leaves_nothing(tmp_path):
    script = f"""
import resource, sys
from codec._cli import main
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
sys.argv[1:] = ["encode", {str(SAMPLES / "coffee.png")!r}, "-o", "a.jpg"]
main()"""
    result = run_python("-B", "-c", script, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (1, b"codec: a.jpg: File too large\n")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not hasattr(os, "O_TMPFILE"), reason="elsewhere a hidden file may be left")
def test_a_kill_while_writing_leaves_nothing(tmp_path):
    script = """
import os, codec, numpy as np
os.fsync = lambda _: os.kill(os.getpid(), 9)
codec.save("a.png", np.zeros((9, 9), np.uint8))"""
    assert run_python("-c", script, cwd=tmp_path).returncode == -signal.SIGKILL
    assert not list(tmp_path.iterdir())
