"""A Zarr 3 codec, which Zarr finds by the name ``"cdc"``.

>>> zarr.create_array(store, shape=(64, 64), dtype="int16", serializer=Cdc(), compressors=None)
... # doctest: +SKIP
"""

import asyncio
from dataclasses import dataclass, field
from typing import Any, Self

from zarr.abc.codec import ArrayBytesCodec

from codec._array_chunks import check_settings, check_type, decode_chunk, encode_chunk
from codec._errors import DecodeError

__all__ = ["Cdc"]


@dataclass(frozen=True)
class Cdc(ArrayBytesCodec):  # type: ignore[misc]
    """Serialises chunks of 8 and 16-bit integers, losslessly unless the options say otherwise.

    Parameters
    ----------
    format
        A coder of the .cdc container.
    **options
        Keywords of `codec.encode`, such as ``effort`` or ``max_error``.
    """

    is_fixed_size = False
    format: str
    options: dict[str, Any] = field(hash=False)

    def __init__(self, format: str = "dpcm", **options: Any) -> None:
        check_settings(format, options)
        object.__setattr__(self, "format", format)
        object.__setattr__(self, "options", options)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": "cdc", "configuration": {"format": self.format, **self.options}}

    def validate(self, *, dtype: Any, **_: Any) -> None:
        check_type(dtype.to_native_dtype())

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        raise NotImplementedError("the size depends on the content")

    async def _encode_single(self, chunk: Any, spec: Any) -> Any:
        data = await asyncio.to_thread(
            encode_chunk, chunk.as_numpy_array(), self.format, self.options
        )
        return spec.prototype.buffer.from_bytes(data)

    async def _decode_single(self, data: Any, spec: Any) -> Any:
        array = await asyncio.to_thread(decode_chunk, data.to_bytes())
        if array.shape != spec.shape:
            raise DecodeError(f"the chunk has shape {array.shape}; the array needs {spec.shape}")
        return spec.prototype.nd_buffer.from_numpy_array(array)
