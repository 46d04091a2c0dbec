"""Writes the .cdc container (docs/spec/container.md). The core reads it: see core/cdc."""

import itertools
import struct
from collections.abc import Mapping
from typing import NamedTuple

from codec import _kernels
from codec._base.fields import checksum, varint
from codec._formats.encoder import Request
from codec._metadata.packing import EXIF, ICC, XMP, pack_metadata

SIGNATURE = b"CDC"
# Up to this size, reading a region saves too little to pay for a checksum in every stripe.
SMALL_PIXELS = 1 << 21

_V1_RECORDS = (ICC, EXIF, XMP)
_V1_CHANNELS_SHIFT, _V1_HAS_METADATA = 4, 0x40
_V2_SIGNED, _V2_BANDS = 0x10, 0x20

Shape = tuple[int, int, int, int]  # height, width, channels and bits


class Layer(NamedTuple):
    """The stream of a frame, or of one band of a frame."""

    model: int
    payload: bytes | memoryview
    stripes: tuple[int, ...] = ()  # offsets in the payload at which a new checksum starts


class Frame(NamedTuple):
    is_key: bool  # it is predicted from no other
    layers: list[Layer]
    between: int = 0  # how many of the frames that are stored next are shown before it


def _counted(data: bytes) -> bytes:
    return varint(len(data)) + data


def _sealed(data: bytes) -> bytes:
    return data + checksum(data)


def _block(body: bytes) -> bytes:
    return _sealed(_counted(body))


def _flagged(number: int, more: bool) -> bytes:
    return varint(number << 1 | more)


def is_small(request: Request) -> bool:
    height, width, _ = request.pixels.shape
    return bool(height * width <= SMALL_PIXELS)


def _fits_version_1(request: Request, records: Mapping[int, bytes]) -> bool:
    return not request.signed and not request.bands and set(records) <= set(_V1_RECORDS)


def _shape(request: Request) -> Shape:
    height, width, channels = request.pixels.shape
    return height, width, channels, request.bits


def _header_1(
    format: str, shape: Shape, records: Mapping[int, bytes], model: int, ending: bytes
) -> bytes:
    height, width, channels, bits = shape
    layout = bits - 1 | channels - 1 << _V1_CHANNELS_SHIFT
    metadata = b""
    if records:
        layout |= _V1_HAS_METADATA
        metadata = b"".join(_counted(records.get(tag, b"")) for tag in _V1_RECORDS)
    start = SIGNATURE + bytes([1, _kernels.cdc_coder_id(format), model, layout])
    return _sealed(start + varint(width) + varint(height) + metadata + ending)


def header_2(request: Request, records: Mapping[int, bytes], embedded: bytes = b"") -> bytes:
    height, width, channels = request.pixels.shape
    layout = request.bits - 1 | request.signed * _V2_SIGNED | request.bands * _V2_BANDS
    fields = [bytes([_kernels.cdc_coder_id(request.format), layout])]
    fields += [varint(width), varint(height), varint(channels), embedded]
    fields += [bytes([tag]) + _counted(records[tag]) for tag in sorted(records)]
    return SIGNATURE + b"\2" + _block(b"".join(fields))


def _table_entry(layer: Layer) -> bytes:
    payload = memoryview(layer.payload)
    fields = [bytes([layer.model])]
    inner = sorted({offset for offset in layer.stripes if 0 < offset < len(payload)})
    for start, end in itertools.pairwise([0, *inner, len(payload)]):
        fields += [_flagged(end - start, end < len(payload)), checksum(payload[start:end])]
    return b"".join(fields)


def group(frames: list[Frame], more: bool) -> list[bytes | memoryview]:
    """The parts of a group in order: its table, and then every payload."""
    assert frames[0].is_key
    fields, between = [_flagged(len(frames), more)], 0
    for frame in frames:
        if between:
            between -= 1
        else:
            between = frame.between
            fields.append(bytes([between << 1 | frame.is_key]))
        fields += map(_table_entry, frame.layers)
    return [_block(b"".join(fields)), *(layer.payload for f in frames for layer in f.layers)]


def index(groups: list[tuple[int, int]]) -> bytes:
    """The end of a file of several groups, from the frames and the bytes of each."""
    block = _block(b"".join(varint(frames) + varint(size) for frames, size in groups))
    return block + struct.pack("<I", len(block))


def striped_layer(request: Request, model: int, payload: bytes) -> Layer:
    stripes = _kernels.cdc_stripes(request.format, model, request.pixels, request.bits, payload)
    return Layer(model, payload, tuple(stripes))


def wrap(request: Request, model: int, payload: bytes) -> bytes:
    """A whole file around a payload. For a layer of a file, just the model's byte before it."""
    if request.is_layer:
        return bytes([model]) + payload
    records = pack_metadata(request.metadata)
    if is_small(request) and _fits_version_1(request, records):
        header = _header_1(request.format, _shape(request), records, model, varint(len(payload)))
        return b"".join([header, payload, checksum(payload)])
    frame = Frame(True, [striped_layer(request, model, payload)])
    return b"".join([header_2(request, records), *group([frame], more=False)])


def wrap_packed(shape: Shape, model: int, payload: bytes) -> bytes:
    """A packed JPEG has its metadata in its payload, and is only ever read whole."""
    header = _header_1("packed", shape, {}, model, varint(len(payload)))
    return b"".join([header, payload, checksum(payload)])


def embedded_header(request: Request, model: int, parameters: bytes) -> bytes:
    """What goes before a stream that may be cut anywhere. The checksum covers `parameters`."""
    records = pack_metadata(request.metadata)
    if _fits_version_1(request, records):
        return _header_1(request.format, _shape(request), records, model, _counted(parameters))
    return header_2(request, records, bytes([model]) + _counted(parameters))
