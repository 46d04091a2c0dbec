"""Reads and writes on descriptors that may be closed, or may not block."""

import os
import select

INPUT_PATH, OUTPUT_PATH = "/dev/stdin", "/dev/stdout"


def occupy_if_closed(descriptor: int, *, for_writing: bool) -> None:
    """Keep the next file that is opened from becoming a standard stream that was closed.

    What takes the place is open the wrong way round, so using the stream still fails.
    """
    try:
        os.fstat(descriptor)
    except OSError:
        stand_in = os.open(os.devnull, os.O_RDONLY if for_writing else os.O_WRONLY)
        if stand_in != descriptor:
            os.dup2(stand_in, descriptor)
            os.close(stand_in)
        os.set_inheritable(descriptor, True)


def read_some(descriptor: int, most: int) -> bytes:
    """Empty only at the end of the stream."""
    while True:
        try:
            return os.read(descriptor, most)
        except BlockingIOError:
            select.select([descriptor], [], [])


def write_all(descriptor: int, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        try:
            rest = rest[os.write(descriptor, rest) :]
        except BlockingIOError:
            select.select([], [descriptor], [])
