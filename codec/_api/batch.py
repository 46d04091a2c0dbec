"""`decode_batch`."""

import os
import sys
import threading
import traceback
from collections.abc import Iterable
from typing import Any

import numpy as np

from codec import _kernels
from codec._api.decode import decode
from codec._api.decode_options import checked_options
from codec._base.checks import listed, one_of, thread_count
from codec._base.errors import CodecError
from codec._base.files import Source
from codec._base.limits import resolve_limits


def _check_options(options: dict[str, Any]) -> None:
    """A bad option is the caller's fault, not that of every file."""
    checked_options({name: options[name] for name in options if name not in ("out", "limits")})
    resolve_limits(options.get("limits"))


def _crops(crop: Any, count: int) -> list[Any]:
    """One for each source. A single box is told from a list by its numbers."""
    if not isinstance(crop, Iterable) or isinstance(crop, str):
        return [crop] * count
    entries = list(crop)
    if any(entry is not None and np.ndim(entry) == 0 for entry in entries):
        return [tuple(entries)] * count
    if len(entries) != count:
        raise CodecError(
            f"crop needs one box, or one for each of the {count} sources; got {len(entries)}"
        )
    return entries


def _release_buffers(error: BaseException | None, until: BaseException | None) -> None:
    """An error that is kept would keep its file and its picture, in its traceback's variables."""
    while error is not None and error is not until:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__


def decode_batch(
    sources: Iterable[Source],
    *,
    errors: str = "raise",
    threads: int | None = None,
    **decode_options: Any,
) -> list[Any]:
    """Decode many files at once, one on each thread.

    Parameters
    ----------
    sources
        Each is what `decode` takes.
    errors
        ``"raise"`` raises the error of the first item that fails. ``"return"`` puts each exception
        in its item's place.
    threads
        By default, the available cores.
    **decode_options
        Those of `decode`. `out` has one array for each source, as an ``(N, H, W, C)`` array does.
        `crop` is one box, or a list with a box or None for each source. `limits` holds for each
        source.

    Returns
    -------
    list
        The pictures, in the order of `sources`.
    """
    if isinstance(sources, str | bytes | bytearray | memoryview | os.PathLike) or hasattr(
        sources, "read"
    ):
        raise CodecError("decode_batch takes a list of sources; use decode for a single one")
    keep_going = one_of("errors", errors, ("raise", "return")) == "return"
    _check_options(decode_options)
    items, outs = listed("sources", sources), decode_options.pop("out", None)
    if outs is not None and len(outs := listed("out", outs)) != len(items):
        raise CodecError(f"out needs one array for each of the {len(items)} sources")
    crops = _crops(decode_options.pop("crop", None), len(items))
    cores = thread_count(threads) or _kernels.cores()
    workers = max(1, min(cores, len(items)))
    results: list[Any] = [None] * len(items)
    indices, stop = iter(range(len(items))), threading.Event()
    callers_error = sys.exception()

    def work() -> None:
        while not stop.is_set() and (index := next(indices, None)) is not None:
            try:
                out = None if outs is None else outs[index]
                results[index] = decode(
                    items[index],
                    crop=crops[index],
                    out=out,
                    threads=cores // workers,
                    **decode_options,
                )
            except Exception as error:
                error.add_note(f"in item {index} of the batch")
                _release_buffers(error, callers_error)
                results[index] = error
                if not keep_going:
                    stop.set()

    others = [threading.Thread(target=work) for _ in range(workers - 1)]
    try:
        for thread in others:
            thread.start()
        work()
    finally:
        stop.set()
        for thread in filter(threading.Thread.is_alive, others):
            thread.join()
    for result in results:
        if isinstance(result, Exception) and not keep_going:
            raise result
    return results
