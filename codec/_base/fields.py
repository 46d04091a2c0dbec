"""The numbers and checksums in the headers of array chunks and entropy frames."""

import zlib
from dataclasses import dataclass

from codec._base.errors import DecodeError, TruncatedError

CHECKSUM_SIZE = 4


def varint(value: int) -> bytes:
    """Seven bits a byte, lowest first, with the top bit set on all but the last."""
    groups = [value >> shift & 127 for shift in range(0, max(value.bit_length(), 1), 7)]
    return bytes([group | 128 for group in groups[:-1]] + groups[-1:])


@dataclass
class Cursor:
    """Reads the fields of a header. Errors call the data by `name`."""

    data: bytes | memoryview
    name: str
    at: int = 0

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
