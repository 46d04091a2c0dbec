"""`decode_batch`."""

import inspect
import os
import threading
from collections.abc import Iterable
from typing import Any

from codec import _kernels
from codec._checks import listed, one_of, thread_count
from codec._decode import decode, read_options
from codec._errors import CodecError
from codec._files import Source
from codec._limits import resolve_limits

_DEFAULTS = {
    name: p.default for name, p in inspect.signature(decode).parameters.items() if name != "source"
}


def _check_options(options: dict[str, Any]) -> None:
    """A bad option is the caller's fault, not that of every file."""
    for name in options:
        one_of("an option of decode", name, _DEFAULTS)
    given = _DEFAULTS | options
    read_options(given["mode"], given["scale"], given["truncated"], None)
    resolve_limits(given["limits"])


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
    cores = thread_count(threads) or _kernels.cores()
    workers = max(1, min(cores, len(items)))
    results: list[Any] = [None] * len(items)
    indices, stop = iter(range(len(items))), threading.Event()

    def work() -> None:
        while not stop.is_set() and (index := next(indices, None)) is not None:
            try:
                out = None if outs is None else outs[index]
                results[index] = decode(
                    items[index], out=out, threads=cores // workers, **decode_options
                )
            except Exception as error:
                error.add_note(f"in item {index} of the batch")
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
