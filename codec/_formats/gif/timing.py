"""How long each frame of a GIF is shown. The file counts hundredths of a second: ticks."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

from codec._base.errors import warn

_TICK = 10  # milliseconds
_LEAST_DELAY = 2  # browsers show a frame with a shorter one for 100 ms
SHORTEST_DURATION, LONGEST_DURATION = _LEAST_DELAY * _TICK, (2**16 - 1) * _TICK
UNSTATED_DURATION = 100  # what browsers give a frame with a shorter one, or none
_TOO_FAST = f"a GIF frame lasts at least {SHORTEST_DURATION} ms"


def _edges(durations: Iterable[float]) -> Iterator[int]:
    """Rounding the running time, and not each duration, leaves no drift."""
    return (math.floor(time / _TICK + 0.5) for time in itertools.accumulate(durations, initial=0))


def ticks(durations: Iterable[float]) -> Iterator[int]:
    """What `frame_delays` gives for durations of which none is too short, as they come."""
    delays = (end - start for start, end in itertools.pairwise(_edges(durations)))
    return (min(max(delay, _LEAST_DELAY), LONGEST_DURATION // _TICK) for delay in delays)


def _earliest_starts(edges: list[int]) -> dict[int, int]:
    """A frame waits for the one before, and is skipped if its own time is over by then.

    The last is never skipped, as it stays when the animation ends.
    """
    starts, free_at, last = {}, 0, len(edges) - 2
    for index, (start, end) in enumerate(itertools.pairwise(edges)):
        if free_at <= end or index == last:
            starts[index] = max(start, free_at)
            free_at = starts[index] + _LEAST_DELAY
    return starts


def _end_on_time(starts: dict[int, int], total: int) -> dict[int, int]:
    """The delays, once the last frames have been brought forward or skipped to fit `total`."""
    kept = list(starts)
    excess = len(kept) - total // _LEAST_DELAY
    if excess > 0:
        del kept[-1 - excess : -1]
    delays, end = {}, total
    for index in reversed(kept):
        start = 0 if index == kept[0] else min(starts[index], end - _LEAST_DELAY)
        delays[index] = end - start
        end = start
    return {index: delays[index] for index in kept}


def frame_delays(durations: Sequence[float]) -> dict[int, int]:
    """The frames to write, by index, with their ticks. `durations` are in milliseconds.

    >>> frame_delays([33, 33, 34, 5, 495])
    {0: 3, 1: 4, 2: 3, 3: 2, 4: 48}
    """
    count = len(durations)
    edges = list(_edges(durations))
    if edges[-1] < _LEAST_DELAY:
        warn(f"{_TOO_FAST}, which is more than the whole animation; each frame gets that")
        return dict.fromkeys(range(count), _LEAST_DELAY)
    delays = _end_on_time(_earliest_starts(edges), edges[-1])
    if skipped := count - len(delays):
        warn(f"{_TOO_FAST}, so {skipped} of the {count} frames are left out to keep the speed")
    return delays
