"""Times `decode` in a build of the package, in its own process, so that two builds can race."""

import contextlib
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

_WORKER = """
import pickle, sys, time, zlib
sys.path.insert(0, sys.argv[1])
import codec

assert codec.__file__.startswith(sys.argv[1]), f"{sys.argv[1]} holds no build of codec"
files = pickle.load(sys.stdin.buffer)
print(zlib.crc32(b"".join(codec.decode(file).tobytes() for file in files)), flush=True)
while sys.stdin.buffer.read(1):
    start = time.thread_time()
    for file in files:
        codec.decode(file, threads=1)
    print(time.thread_time() - start, flush=True)
"""


@contextlib.contextmanager
def decoding_in(build: Path, files: list[bytes]) -> Iterator[tuple[int, Callable[[], float]]]:
    """A checksum of the pixels, and a function that decodes the files and gives the CPU time."""
    command = [sys.executable, "-c", _WORKER, str(build.resolve())]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as worker:

        def ask(message: bytes) -> bytes:
            assert worker.stdin
            assert worker.stdout
            worker.stdin.write(message)
            worker.stdin.flush()
            return worker.stdout.readline()

        yield int(ask(pickle.dumps(files))), lambda: float(ask(b"."))
