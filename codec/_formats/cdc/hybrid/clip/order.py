"""The order in which the frames of a span are coded, and what each refers to."""

from collections.abc import Iterator
from typing import NamedTuple


class Place(NamedTuple):
    """Of a frame that is not a keyframe. The other fields are numbers of frames too."""

    number: int
    past: int
    far_past: int | None
    future: int | None = None  # an anchor has none
    far_future: int | None = None

    @property
    def around(self) -> tuple[int | None, ...]:
        return self[1:]

    @property
    def near(self) -> tuple[int, ...]:
        return (self.past,) if self.future is None else (self.past, self.future)


def _between(
    past: int, far_past: int | None, future: int, far_future: int | None, depth: int
) -> Iterator[tuple[int, Place]]:
    if future - past < 2:
        return
    middle = (past + future) // 2
    yield depth, Place(middle, past, far_past, future, far_future)
    yield from _between(past, far_past, middle, future, depth + 1)
    yield from _between(middle, past, future, far_future, depth + 1)


def places_up_to(anchor: int, past: int, far_past: int | None) -> list[tuple[int, Place]]:
    """An anchor and the frames since the one before, as they are stored, each after its depth.

    A frame refers only to those of less depth.
    """
    return [(0, Place(anchor, past, far_past)), *_between(past, far_past, anchor, None, 1)]
