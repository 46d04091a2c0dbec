"""A numcodecs codec, which numcodecs finds by the id ``"cdc"``."""

from typing import Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_bytes, ensure_ndarray, ndarray_copy

from codec._array_chunks import check_settings, decode_chunk, encode_chunk

__all__ = ["Cdc"]


class Cdc(Codec):  # type: ignore[misc]
    """Compresses arrays of 8 and 16-bit integers, losslessly unless the options say otherwise.

    Parameters
    ----------
    format
        A coder of the .cdc container.
    **options
        Keywords of `codec.encode`, such as ``effort`` or ``max_error``.
    """

    codec_id = "cdc"

    def __init__(self, format: str = "dpcm", **options: Any) -> None:
        check_settings(format, options)
        self.format, self._options = format, options

    def encode(self, buf: Any) -> bytes:
        return encode_chunk(ensure_ndarray(buf), self.format, self._options)

    def decode(self, buf: Any, out: Any = None) -> Any:
        return ndarray_copy(decode_chunk(ensure_bytes(buf)), out)

    def get_config(self) -> dict[str, Any]:
        return {"id": self.codec_id, "format": self.format, **self._options}
