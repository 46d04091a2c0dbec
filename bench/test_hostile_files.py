"""Each hostile file of the tests is done with in a second, whichever way it is read."""

import contextlib
import time

import pytest

import codec
from bench.harness import record
from tests.formats import hostile
from tests.jpeg import test_floods as floods
from tests.jpeg2000 import hostile_streams

MOST_SECONDS = 1
LIMITS = codec.Limits(max_pixels=10**6, max_memory=10**7)
ANY_FILE = [codec.decode, codec.info, floods.run_inspect]
KINDS = {
    "every format": ({name: make for name, (make, _) in hostile.FILES.items()}, ANY_FILE),
    "floods of JPEG segments": (floods.FLOODS, floods.READERS),
    "forged JPEG 2000": ({make.__name__: make for make in hostile_streams.FILES}, ANY_FILE),
}


def seconds(read, data):
    start = time.process_time()
    with contextlib.suppress(codec.CodecError):
        read(data, limits=LIMITS)
    return time.process_time() - start


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", KINDS)
def test_time(kind):
    files, readers = KINDS[kind]
    times = {}
    for name, make in files.items():
        data = make()
        times |= {f"{read.__name__} of {name}": seconds(read, data) for read in readers}
    slowest = max(times, key=times.get)
    record(f"slowest, {kind}: {slowest}", f"{times[slowest]:.2f} s", f"under {MOST_SECONDS} s")
    assert times[slowest] < MOST_SECONDS
