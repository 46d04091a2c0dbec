"""Another thread that writes to a caller's array during a call."""

import contextlib
import itertools
import threading


@contextlib.contextmanager
def changing(array, contents):
    """Fills the array with each of the contents in turn, over and over, until the block ends."""
    done = threading.Event()

    def write():
        for content in itertools.cycle(contents):
            if done.is_set():
                return
            array[...] = content

    thread = threading.Thread(target=write)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
