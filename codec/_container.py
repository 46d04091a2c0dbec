"""The .cdc container, which every coder of our own shares. docs/format.md has the layout."""

import zlib
from dataclasses import dataclass
from typing import Any, ClassVar

from codec._encoder import Request
from codec._errors import DecodeError, TruncatedError, warn
from codec._formats import CDC_SIGNATURE, ENCODERS, load
from codec._limits import Limits, check_pixels
from codec._metadata import NO_METADATA, Metadata
from codec._reader import Reader

VERSION = 1
MAX_SIDE = 2**28 - 1
_HAS_METADATA = 0x40
CHECKSUM_SIZE = 4


def varint(value: int) -> bytes:
    """Seven bits a byte, lowest first, with the top bit set on all but the last."""
    groups = [value >> shift & 127 for shift in range(0, max(value.bit_length(), 1), 7)]
    return bytes([group | 128 for group in groups[:-1]] + groups[-1:])


@dataclass
class Cursor:
    """Reads the fields of a header. Errors call the data by `name`."""

    data: bytes | memoryview
    at: int = 0
    name: str = ".cdc file"

    def take(self, count: int) -> bytes:
        self.at += count
        if self.at > len(self.data):
            raise TruncatedError(
                f"the {self.name} ends at byte {len(self.data)}, inside its header"
            )
        return bytes(self.data[self.at - count : self.at])

    def varint(self) -> int:
        value = 0
        for shift in range(0, 63, 7):
            (byte,) = self.take(1)
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        raise DecodeError(f"damaged {self.name}: the number before byte {self.at} is too long")


def checksum(data: bytes | memoryview) -> bytes:
    return zlib.crc32(data).to_bytes(CHECKSUM_SIZE, "little")


def _header(request: Request, model: int, ending: bytes) -> bytes:
    height, width, channels = request.pixels.shape
    layout = (request.bits - 1) | (channels - 1) << 4
    payloads = []
    if request.metadata != NO_METADATA:
        layout |= _HAS_METADATA
        payloads = [
            varint(len(part or b"")) + (part or b"") for part in vars(request.metadata).values()
        ]
    fixed = bytes([VERSION, ENCODERS[request.format].coder_id or 0, model, layout])
    header = b"".join([CDC_SIGNATURE, fixed, varint(width), varint(height), *payloads, ending])
    return header + checksum(header)


def wrap(request: Request, model: int, payload: bytes) -> bytes:
    """A whole file around a payload."""
    return b"".join([_header(request, model, varint(len(payload))), payload, checksum(payload)])


def embedded_header(request: Request, model: int, parameters: bytes) -> bytes:
    """What goes before a stream that may be cut anywhere. The checksum covers `parameters`."""
    return _header(request, model, varint(len(parameters)) + parameters)


def _too_new(what: str) -> DecodeError:
    return DecodeError(
        f"the file has {what}: it was written by a newer version of codec, or is damaged"
    )


class CdcReader(Reader):
    """The container's part of reading. A coder's subclass decodes `checked_payload()`."""

    models: ClassVar[tuple[int, ...]] = (0,)
    embedded: ClassVar[bool] = False

    def __init__(self, data: bytes, limits: Limits, format: str, cursor: Cursor) -> None:
        super().__init__(data, limits)
        self.format = format
        self.model, layout = cursor.take(2)
        if self.model not in self.models or layout & 0x80:
            raise _too_new(f"{format} model {self.model} and layout {layout}")
        self.bits, self.channels = (layout & 15) + 1, (layout >> 4 & 3) + 1
        self.width, self.height = cursor.varint(), cursor.varint()
        start = cursor.at
        parts = [cursor.take(cursor.varint()) for _ in range(3 if layout & _HAS_METADATA else 0)]
        self._metadata, self._metadata_size = Metadata(*parts), cursor.at - start
        length = cursor.varint()
        self.parameters = cursor.take(length) if self.embedded else b""
        if checksum(data[: cursor.at]) != cursor.take(CHECKSUM_SIZE):
            raise DecodeError(
                f"damaged .cdc file: the header before byte {cursor.at} fails its checksum"
            )
        check_pixels(limits, self.width, self.height)
        if not (0 < self.width <= MAX_SIDE and 0 < self.height <= MAX_SIDE):
            raise DecodeError(f"damaged .cdc file: its size is {self.width}x{self.height}")
        self._start = cursor.at
        self._end = len(data) if self.embedded else cursor.at + length

    def metadata(self) -> Metadata:
        return self._metadata

    def is_cut(self) -> bool:
        return not self.embedded and len(self.data) < self._end + CHECKSUM_SIZE

    def checked_payload(self, partial: bool | None = None) -> memoryview:
        """The payload. Only a coder that can use part of one may pass `partial`."""
        payload, size = memoryview(self.data)[self._start : self._end], self._end + CHECKSUM_SIZE
        if self.is_cut():
            message = f"the {self.format} file ends at byte {len(self.data)} of {size}"
            if partial is None:
                raise TruncatedError(f"{message}; this needs the whole file")
            self.accept_cut(message, partial)
        elif not self.embedded:
            if checksum(payload) != self.data[self._end : size]:
                raise DecodeError(
                    f"damaged {self.format} file: a wrong checksum at byte {self._end}"
                )
            if len(self.data) > size:
                warn(
                    f"ignored {len(self.data) - size} bytes after the end of the {self.format} file"
                )
        return payload

    def payload_budget(self, payload: memoryview) -> dict[str, int]:
        """The payload's bits by part. They sum to all of it."""
        return {"payload": 8 * len(payload)}

    def bit_budget(self) -> dict[str, int]:
        parts = {
            "header": 8 * (self._start - self._metadata_size),
            "metadata": 8 * self._metadata_size,
        }
        parts |= self.payload_budget(self.checked_payload())
        if not self.embedded:
            parts["checksum"] = 8 * CHECKSUM_SIZE
            parts["trailing"] = 8 * (len(self.data) - self._end - CHECKSUM_SIZE)
        return {name: bits for name, bits in parts.items() if bits}

    def details(self) -> dict[str, Any]:
        return {"model": self.model, "bit_budget": self.bit_budget()}


def open_cdc(data: bytes, limits: Limits) -> CdcReader:
    cursor = Cursor(data, len(CDC_SIGNATURE))
    if (version := cursor.take(1)[0]) != VERSION:
        raise _too_new(f"format version {version}")
    (coder_id,) = cursor.take(1)
    for name, entry in ENCODERS.items():
        if entry.coder_id == coder_id:
            reader: CdcReader = load(entry.reader)(data, limits, name, cursor)
            return reader
    raise _too_new(f"coder {coder_id}")
