"""Packs a JPEG into a smaller file, from which every byte comes back."""

import re

from codec import _kernels
from codec._api.registry import CDC_SIGNATURE, PACKED_SIGNATURE
from codec._base.checks import one_of, thread_count
from codec._base.errors import CodecError, DecodeError
from codec._base.files import Source, read_source
from codec._base.limits import Limits, resolve_limits
from codec._formats.cdc.container import wrap_packed
from codec._formats.encoder import EFFORTS
from codec._formats.jpeg.segments import START_OF_IMAGE

# These tell a JPEG whose first bytes are damaged: JFIF's name, or how a scan header starts.
_TRACES = re.compile(rb"JFIF\0|\xff\xda\0(\x08\x01|\x0a\x02|\x0c\x03|\x0e\x04)")


def _wrong_start(wanted: str, data: bytes) -> DecodeError:
    return DecodeError(
        f"not {wanted}: it starts with {data[:16]!r}" if data else "the file is empty"
    )


def pack(
    source: Source,
    *,
    effort: str = "balanced",
    limits: Limits | None = None,
    threads: int | None = None,
) -> bytes:
    """Make a JPEG into a smaller .cdc file, from which `unpack` gives back every byte.

    It takes every kind of JPEG, and cut or damaged ones too. The result is unpacked and compared
    before it is returned. `codec.decode` and `codec.info` read it as they do the original.

    Parameters
    ----------
    source
        Bytes, a buffer, a path or a binary file.
    effort
        ``"fast"``, ``"balanced"`` or ``"best"``. It sets the time that unpacking takes as well.

    Examples
    --------
    >>> import codec, numpy as np
    >>> original = codec.encode(np.arange(4096, dtype=np.uint8).reshape(64, 64), effort="fast")
    >>> packed = pack(original)
    >>> len(packed) < len(original), unpack(packed) == original
    (True, True)
    """
    model = EFFORTS.index(one_of("effort", effort, EFFORTS))
    limits, data = resolve_limits(limits), read_source(source)
    if data.startswith(PACKED_SIGNATURE):
        raise CodecError("the file is packed already")
    if not data.startswith(START_OF_IMAGE) and not _TRACES.search(data):
        raise _wrong_start("a JPEG", data)
    payload = _kernels.pack_payload(data, model, limits, thread_count(threads))
    packed = wrap_packed(_kernels.pack_shape(data, limits), model, payload)
    if unpack(packed, limits=limits, threads=threads) != data:
        raise CodecError("the packed file does not unpack to the original; keep the original")
    return packed


def unpack(source: Source, *, limits: Limits | None = None, threads: int | None = None) -> bytes:
    """The file that `pack` was given, checked against its hash.

    Raises
    ------
    DecodeError, TruncatedError, LimitError
        If the packed file is damaged, cut short, or too large.
    """
    limits, workers, data = resolve_limits(limits), thread_count(threads), read_source(source)
    if not data.startswith(CDC_SIGNATURE):
        raise _wrong_start("a packed JPEG", data)
    return _kernels.pack_original(_kernels.CdcFile(data, limits), False, workers)
