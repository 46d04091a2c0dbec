"""Threads for the steps of writing a PNG, which all release the GIL."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from codec import _kernels

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTH_A_THREAD = 2**16  # bytes


def each(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int, total_bytes: int
) -> list[Result]:
    """The results in order. An interrupt waits only for the items that have started."""
    count = min(len(items), total_bytes // _WORTH_A_THREAD)
    if count < 2 or (count := min(count, threads or _kernels.cores())) < 2:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(count)
    try:
        return list(pool.map(work, items))
    except RuntimeError:  # no thread can be started, as while the interpreter exits
        return [work(item) for item in items]
    finally:
        pool.shutdown(cancel_futures=True)
