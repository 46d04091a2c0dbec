"""`Metadata` as the records of a .cdc header (docs/spec/container.md)."""

import struct
from collections.abc import Mapping
from typing import TypeAlias

from codec._base.errors import CodecError, DecodeError, LimitError
from codec._base.fields import Cursor, varint
from codec._base.limits import Limits, check_metadata
from codec._metadata.comments import text_cost
from codec._metadata.records import Metadata
from codec._metadata.values import FRACTION_SCALE, ColorMarks, Dpi, Text

Record: TypeAlias = bytes | memoryview

ICC, EXIF, XMP, IPTC, DPI, TEXT, CICP, GAMMA, CHROMATICITIES, SRGB = range(1, 11)

_PAIR_COST = 256  # bytes for the Python objects of a pair of text, beside its characters


def _pack_dpi(dpi: Dpi) -> bytes:
    return struct.pack("<d", dpi[0]) if dpi[0] == dpi[1] else struct.pack("<2d", *dpi)


def _unpack_dpi(record: Record) -> Dpi:
    values = struct.unpack("<d" if len(record) == 8 else "<2d", record)
    return values[0], values[-1]


def _pack_text(text: Text) -> bytes:
    strings = (string.encode() for pair in text for string in pair)
    return b"".join(varint(len(string)) + string for string in strings)


def _unpack_text(record: Record, limits: Limits, held: int) -> Text:
    """The other records have `held` bytes."""
    cursor, pairs = Cursor(record, "text"), []
    while cursor.at < len(record):
        name, string = cursor.take(cursor.varint()), cursor.take(cursor.varint())
        held += _PAIR_COST + len(text_cost(name)) + len(text_cost(string))
        check_metadata(limits, range(held))
        pairs.append((name.decode(), string.decode()))
    return tuple(pairs)


def _pack_fractions(*values: float) -> bytes:
    return struct.pack(f"<{len(values)}I", *(round(value * FRACTION_SCALE) for value in values))


def _unpack_fractions(record: Record, count: int) -> tuple[float, ...]:
    return tuple(value / FRACTION_SCALE for value in struct.unpack(f"<{count}I", record))


def pack_metadata(metadata: Metadata) -> dict[int, bytes]:
    """The records in the order of their tags. None is empty."""
    cicp, gamma, chromaticities, srgb = metadata.color or ColorMarks()
    records = {
        ICC: metadata.icc,
        EXIF: metadata.exif,
        XMP: metadata.xmp,
        IPTC: metadata.iptc,
        DPI: _pack_dpi(metadata.dpi) if metadata.dpi else None,
        TEXT: _pack_text(metadata.text),
        CICP: bytes(cicp or ()),
        GAMMA: _pack_fractions(gamma) if gamma else None,
        CHROMATICITIES: _pack_fractions(*chromaticities or ()),
        SRGB: None if srgb is None else bytes([srgb]),
    }
    return {tag: record for tag, record in records.items() if record}


def _unpack_color(records: Mapping[int, Record]) -> ColorMarks:
    return ColorMarks(
        struct.unpack("4B", records[CICP]) if CICP in records else None,
        _unpack_fractions(records[GAMMA], 1)[0] if GAMMA in records else None,
        _unpack_fractions(records[CHROMATICITIES], 8) if CHROMATICITIES in records else None,
        struct.unpack("B", records[SRGB])[0] if SRGB in records else None,
    )


def unpack_metadata(records: Mapping[int, Record], limits: Limits) -> Metadata:
    """The reverse of `pack_metadata`. Tags that it does not know are passed over."""
    payloads = [records.get(tag, b"") for tag in (ICC, EXIF, XMP, IPTC)]
    text = records.get(TEXT, b"")
    check_metadata(limits, *payloads, text)
    icc, exif, xmp, iptc = map(bytes, payloads)
    try:
        return Metadata(
            icc,
            exif,
            xmp,
            iptc=iptc,
            dpi=_unpack_dpi(records[DPI]) if DPI in records else None,
            text=_unpack_text(text, limits, sum(map(len, payloads))),
            color=_unpack_color(records),
        )
    except LimitError:
        raise
    except (CodecError, UnicodeDecodeError, struct.error) as error:
        raise DecodeError(f"damaged .cdc file: its metadata cannot be read ({error})") from None
