"""Codestreams of other writers, and the means to take them apart and to change them."""

import io
import struct
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import PIL.Image

from codec import _kernels
from codec._base.file_view import FileView
from codec._base.image import sample_type
from codec._base.limits import DEFAULT_LIMITS
from tests.support import pillow_encode, program

CAP, SIZ, COD, COC, TLM, PLT = 0xFF50, 0xFF51, 0xFF52, 0xFF53, 0xFF55, 0xFF58
QCD, QCC, RGN, POC, PPM, PPT, COM = 0xFF5C, 0xFF5D, 0xFF5E, 0xFF5F, 0xFF60, 0xFF61, 0xFF64
SOC, SOT, SOP, EPH, SOD, EOC = (bytes([0xFF, low]) for low in b"\x4f\x90\x91\x92\x93\xd9")
PROGRESSIONS = ["LRCP", "RLCP", "RPCL", "PCRL", "CPRL"]


def by_pillow(image, **options):
    return pillow_encode(image, "JPEG2000", no_jp2=True, **options)


def by_opj_compress(image, flags):
    """For what OpenJPEG can write and Pillow cannot ask for."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.pnm"), Path(folder, "out.j2k")
        PIL.Image.fromarray(image).save(source, "PPM")
        command = [program("opj_compress"), "-i", source, "-o", target, *flags.split()]
        subprocess.run(command, check=True, capture_output=True)
        return target.read_bytes()


class CountingFile(io.BytesIO):
    count = 0

    def read(self, size=-1):
        self.count += len(data := super().read(size))
        return data


def opened(source, limits=DEFAULT_LIMITS):
    """`source` is bytes or a file."""
    data = source if isinstance(source, bytes) else FileView(source)
    return _kernels.Jpeg2000Codestream(data, 0, len(data), limits)


def decoded(source, window=None, halvings=0, *, threads=1, partial=False, limits=DEFAULT_LIMITS):
    """All components, in a window of (left, top, width, height)."""
    stream = opened(source, limits)
    left, top, width, height = window or (0, 0, *stream.area(0, halvings)[2:])
    out = np.empty((height, width, len(stream.components)), sample_type(stream.components[0][0]))
    stream.decode([(0, out, left, top)], halvings, threads, partial)
    return out[:, :, 0] if out.shape[2] == 1 else out


def _take_segments(data, at, last):
    segments = []
    while data[at : at + 2] != last:
        marker, length = struct.unpack_from(">HH", data, at)
        segments.append((marker, data[at + 4 : at + 2 + length]))
        at += 2 + length
    return segments, at


def _joined(segments):
    return b"".join(struct.pack(">HH", marker, len(body) + 2) + body for marker, body in segments)


@dataclass
class TilePart:
    tile: int
    data: bytes
    segments: list = field(default_factory=list)
    number: int = 0
    count: int = 0
    length: int | None = None  # the true one

    def __bytes__(self):
        rest = _joined(self.segments) + SOD + self.data
        length = 12 + len(rest) if self.length is None else self.length
        return SOT + struct.pack(">HHIBB", 10, self.tile, length, self.number, self.count) + rest

    def packets(self):
        """The SOP segment, header and body of each, if the stream has both markers."""
        for packet in self.data.split(SOP)[1:]:
            header, _, body = packet[4:].partition(EPH)
            yield SOP + packet[:4], header + EPH, body


@dataclass
class Stream:
    segments: list
    parts: list
    ending: bytes = EOC

    @classmethod
    def of(cls, data):
        segments, at = _take_segments(data, 2, SOT)
        parts = []
        while data[at : at + 2] == SOT:
            tile, length, number, count = struct.unpack_from(">HIBB", data, at + 4)
            length = length or len(data) - len(EOC) - at
            own, end = _take_segments(data, at + 12, SOD)
            parts.append(TilePart(tile, data[end + 2 : at + length], own, number, count))
            at += length
        return cls(segments, parts, data[at:])

    def __bytes__(self):
        return SOC + _joined(self.segments) + b"".join(map(bytes, self.parts)) + self.ending

    def __getitem__(self, marker):
        return dict(self.segments)[marker]

    def __setitem__(self, marker, body):
        at = [*(own for own, _ in self.segments), marker].index(marker)
        self.segments[at : at + 1] = [(marker, body)]

    def patched(self, marker, at, layout, *values):
        """A copy with other values in a segment of the main header."""
        copy, new = Stream.of(bytes(self)), struct.pack(f">{layout}", *values)
        copy[marker] = self[marker][:at] + new + self[marker][at + len(new) :]
        return copy

    def add_tile_lengths(self):
        entries = (struct.pack(">HI", part.tile, len(bytes(part))) for part in self.parts)
        self[TLM] = b"\x00\x60" + b"".join(entries)

    def pack_headers(self, marker):
        """Move the packet headers to PPM or PPT segments, which come in reverse order."""

        def split(data):
            pieces = [data[at : at + 37] for at in range(0, len(data), 37)]
            return [(marker, bytes([number]) + piece) for number, piece in enumerate(pieces)][::-1]

        joined = b""
        for part in self.parts:
            packets = list(part.packets())
            headers = b"".join(header for _, header, _ in packets)
            part.data = b"".join(start + body for start, _, body in packets)
            joined += struct.pack(">I", len(headers)) + headers
            part.segments += split(headers) if marker == PPT else []
        self.segments += split(joined) if marker == PPM else []


def header_bytes(bits):
    """A packet's header, from a string of ones and zeros."""
    bits, data = bits.replace(" ", ""), bytearray()
    while bits or data[-1] == 0xFF:
        count = 7 if data and data[-1] == 0xFF else 8
        data.append(int(bits[:count].ljust(count, "0"), 2))
        bits = bits[count:]
    return bytes(data)


def one_band(width, height, packets, *, planes=8, style=0, block=(6, 6), layers=None):
    """A reversible grey picture without levels. `block` has the exponents of a block's sides."""
    picture = struct.pack(">H8IH3B", 0, width, height, 0, 0, width, height, 0, 0, 1, 7, 1, 1)
    sides = block[0] - 2, block[1] - 2
    coding = struct.pack(">BBHB5B", 0, 0, layers or len(packets), 0, 0, *sides, style, 1)
    guard_bits = max(planes - 30, 1)
    steps = bytes([guard_bits << 5, planes + 1 - guard_bits << 3])
    return Stream([(SIZ, picture), (COD, coding), (QCD, steps)], [TilePart(0, b"".join(packets))])
