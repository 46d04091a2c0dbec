"""A Zarr 3 codec, which Zarr finds by the name ``"cdc"``.

>>> import zarr
>>> scan = zarr.create_array({}, shape=(64, 64), dtype="int16", serializer=Cdc(), compressors=None)
>>> scan[:] = -1000
>>> int(scan[5, 5])
-1000
"""

import asyncio
import math
from dataclasses import dataclass, field
from typing import Any, Self

from zarr.abc.codec import ArrayBytesCodec

from codec._api.chunks.coding import decode_chunk, encode_chunk
from codec._api.chunks.settings import check_fit, check_names, check_settings, plain
from codec._base.errors import CodecError, DecodeError

__all__ = ["Cdc"]


@dataclass(frozen=True)
class Cdc(ArrayBytesCodec):  # type: ignore[misc]
    """Serialises chunks of 8 and 16-bit integers, losslessly unless the options say otherwise.

    The block coders, such as ``"btc"``, have no lossless mode, so they always lose. `max_error`
    holds under any order of writes; other lossy settings lose again when a chunk is rewritten.

    Parameters
    ----------
    format
        A coder of the .cdc container.
    **options
        Keywords of `codec.encode`, such as ``effort``, ``bits``, ``max_error`` or ``nodata``.
    """

    is_fixed_size = False
    format: str
    options: dict[str, Any] = field(hash=False)

    def __init__(self, format: str = "dpcm", **options: Any) -> None:
        format, options = plain(format), plain(options)
        check_settings(format, options)
        self._set(format, options)

    def _set(self, format: str, options: dict[str, Any]) -> None:
        object.__setattr__(self, "format", format)
        object.__setattr__(self, "options", options)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        # A stored array opens even if its settings could not write a chunk.
        options = plain(dict(data.get("configuration", {})))
        format = options.pop("format", "dpcm")
        check_names(format, options)
        stored = cls.__new__(cls)
        stored._set(format, options)
        return stored

    def to_dict(self) -> dict[str, Any]:
        return {"name": "cdc", "configuration": {"format": self.format, **self.options}}

    def validate(self, *, dtype: Any, **_: Any) -> None:
        check_fit(dtype.to_native_dtype(), self.options.get("bits"), self.options.get("nodata"))

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        raise NotImplementedError("the size depends on the content")

    async def _encode_single(self, chunk: Any, spec: Any) -> Any:
        array, settings = chunk.as_numpy_array(), check_settings(self.format, self.options)
        if settings.loses and array.shape != spec.shape:
            raise CodecError(
                "a filter such as Delta stands before the cdc codec, and may magnify its errors "
                "without bound; remove the filter, or code without loss"
            )
        # A filter may change the type, and leave the fill value as it was.
        fill_value = plain(spec.fill_value)
        fill_value = fill_value if isinstance(fill_value, int) else None
        data = await asyncio.to_thread(encode_chunk, array, settings, fill_value)
        return spec.prototype.buffer.from_bytes(data)

    async def _decode_single(self, data: Any, spec: Any) -> Any:
        array = await asyncio.to_thread(decode_chunk, data.to_bytes(), math.prod(spec.shape))
        # Filters flatten a chunk, and say that they keep its shape.
        if array.shape not in (spec.shape, (array.size,)):
            raise DecodeError(f"the chunk has shape {array.shape}; the array needs {spec.shape}")
        return spec.prototype.nd_buffer.from_numpy_array(array.reshape(spec.shape))
