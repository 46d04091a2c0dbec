"""The records of a .cdc header that say how its frames are played."""

import math
import struct
from collections.abc import Mapping

from codec._base.errors import DecodeError
from codec._base.limits import Limits, check_metadata
from codec._formats.frames import Timing

DURATIONS, LOOP = 64, 65
_DURATION, _COUNT = struct.Struct("<d"), struct.Struct("<I")
# Bytes in Python: a float with its place in a tuple, and a place in the tuple of all frames.
_STATED_COST, _FRAME_COST = 40, 8


def pack_timing(timing: Timing) -> dict[int, bytes]:
    records = {}
    if timing.durations:
        stated = list(timing.durations)
        while len(stated) > 1 and stated[-1] == stated[-2]:
            stated.pop()
        records[DURATIONS] = b"".join(map(_DURATION.pack, stated))
    if timing.loop is not None:
        records[LOOP] = _COUNT.pack(timing.loop)
    return records


def unpack_durations(
    records: Mapping[int, memoryview], frames: int, limits: Limits
) -> tuple[float, ...] | None:
    """One for each frame, or None."""
    if not (record := records.get(DURATIONS)):
        return None
    count, left_over = divmod(len(record), _DURATION.size)
    count = min(count, frames)
    check_metadata(limits, range(count * _STATED_COST + frames * _FRAME_COST))
    stated = struct.unpack_from(f"<{count}d", record)
    if left_over or not all(0 <= duration < math.inf for duration in stated):
        raise DecodeError("damaged .cdc file: its durations cannot be read")
    return Timing(stated).durations_of(frames)


def unpack_loop(records: Mapping[int, memoryview]) -> int | None:
    if LOOP not in records:
        return None
    if len(records[LOOP]) != _COUNT.size:
        raise DecodeError("damaged .cdc file: its loop count cannot be read")
    return int.from_bytes(records[LOOP], "little")
