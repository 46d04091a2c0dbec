"""A numcodecs codec, which numcodecs finds by the id ``"cdc"``."""

from typing import Any, Self

from numcodecs.abc import Codec
from numcodecs.compat import ensure_bytes, ensure_ndarray, ndarray_copy

from codec._api.chunks.coding import decode_chunk, encode_chunk
from codec._api.chunks.settings import check_names, check_settings, plain

__all__ = ["Cdc"]


class Cdc(Codec):  # type: ignore[misc]
    """Compresses arrays of 8 and 16-bit integers, losslessly unless the options say otherwise.

    The block coders, such as ``"btc"``, have no lossless mode, so they always lose. `max_error`
    holds under any order of writes; other lossy settings lose again when a chunk is rewritten.

    Parameters
    ----------
    format
        A coder of the .cdc container.
    **options
        Keywords of `codec.encode`, such as ``effort``, ``bits``, ``max_error`` or ``nodata``.
    """

    codec_id = "cdc"

    def __init__(self, format: str = "dpcm", **options: Any) -> None:
        self.format, self._options = plain(format), plain(options)
        check_settings(self.format, self._options)

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> Self:
        # A stored array opens even if its settings could not write a chunk.
        stored = cls.__new__(cls)
        stored._options = plain(dict(config))
        stored.format = stored._options.pop("format", "dpcm")
        check_names(stored.format, stored._options)
        return stored

    def encode(self, buf: Any) -> bytes:
        return encode_chunk(ensure_ndarray(buf), check_settings(self.format, self._options))

    def decode(self, buf: Any, out: Any = None) -> Any:
        return ndarray_copy(decode_chunk(ensure_bytes(buf)), out)

    def get_config(self) -> dict[str, Any]:
        return {"id": self.codec_id, "format": self.format, **self._options}
