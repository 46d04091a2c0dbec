"""Seeds of the JPEG target."""

import itertools
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import codec
from codec._formats.jpeg.segments import APP1, APP2, APP14, DAC, SOS, read_segments, segment_bytes
from fuzz.seeds.pictures import pictures

# The options of fuzz/jpeg.c.
HALF, QUARTER, EIGHTH = 1, 2, 3
LUMA_OR_INKS, COMPONENTS, MIRRORED = 4, 8, 12
PARTIAL, CROP, TRACE, REWRITE = 16, 32, 64, 128
TWO_THREADS = 0x80
MIDDLE = 0x67  # as a crop

SOF0, DNL = 0xC0, 0xDC
MODES: list[dict[str, Any]] = [
    {"progressive": False, "restart_interval": 1, "subsampling": "4:2:2"},
    {"progressive": True},
    {"lossless": True, "predictor": 4},
    {"hierarchical": 2},
    {"lossless": True, "hierarchical": 2},
]


def seed(file: bytes, options: int = 0, context: int = 0) -> bytes:
    return bytes([context, options, MIDDLE, MIDDLE]) + file


def every_mode() -> Iterator[bytes]:
    rgb, grey, _ = pictures()
    for tier, mode in enumerate(MODES):
        for entropy, image in ("huffman", rgb), ("arithmetic", rgb if tier % 2 else grey):
            file = codec.encode(image, entropy=entropy, **mode)
            yield seed(file, context=tier)
            yield seed(file, TRACE + 1)
            yield seed(file[: len(file) * 2 // 3], PARTIAL + tier % 4)


def layouts() -> Iterator[bytes]:
    rgb, grey, _ = pictures()
    deep = codec.encode(rgb.astype(np.uint16) * 16, bits=12, quality=5)
    yield from (seed(deep, options) for options in (PARTIAL + CROP + HALF, COMPONENTS, EIGHTH))
    yield seed(codec.encode(grey.astype(np.uint16) * 257, lossless=True, predictor=7), MIRRORED)
    for subsampling in "4:4:0", "4:1:1":
        yield seed(codec.encode(rgb, subsampling=subsampling, restart_interval=1), CROP + MIRRORED)
    yield seed(codec.encode(rgb, progressive=True), LUMA_OR_INKS + EIGHTH)
    one = codec.jpeg.read_coefficients(codec.encode(grey, quality=20))
    ycck = replace(
        one,
        planes=one.planes * 4,
        qtables=one.qtables * 4,
        sampling=one.sampling * 4,
        component_ids=(1, 2, 3, 4),
        segments=(segment_bytes(APP14, b"Adobe" + struct.pack(">HHHB", 100, 0, 0, 2)),),
    )
    yield from (seed(codec.jpeg.write_coefficients(ycck), mode) for mode in (0, LUMA_OR_INKS))


def rare_segments() -> Iterator[bytes]:
    file = codec.encode(pictures()[1], entropy="arithmetic")
    frame, scan = read_segments(file, [SOF0 + 9, SOS])
    at = frame.start + 5  # its height
    extra = [(APP1, b"Exif\0\0II"), (APP2, b"MPF\0"), (DAC, b"\0\x10\x10\5")]
    file = b"".join(
        [
            file[:2], *(segment_bytes(*segment) for segment in extra), file[2:at], bytes(2),
            file[at + 2 : scan.end], segment_bytes(DNL, file[at : at + 2]), file[scan.end :],
        ]
    )  # fmt: skip
    yield from (seed(file, options) for options in (0, REWRITE))


def faxes() -> Iterator[bytes]:
    rgb, grey, _ = pictures()
    yield seed(codec.encode(grey, space="lab"))
    file, ranges = codec.encode(rgb, space="lab"), struct.pack(">6H", 0, 100, 128, 255, 128, 255)
    for tier, illuminant in enumerate([b"\0F11", b"CT\x19\x64", b"CT\x0b\xb8", b"????"]):
        bodies = b"G3FAX\1" + ranges[: 12 - tier // 3], b"G3FAX\2" + illuminant
        extra = b"".join(segment_bytes(APP1, body) for body in bodies)
        yield seed(file[:2] + extra + file[2:], LUMA_OR_INKS * (tier == 1), context=tier)


def damaged_restarts() -> Iterator[bytes]:
    """The third marker is lost, doubled, misnumbered, made a segment's, or before bad codes."""
    rgb, marker = pictures()[0], b"\xff\xd2"
    damage = b"", marker * 2, b"\xff\xd6", b"\xff\xe3\0\4", marker + b"\xff\0" * 4
    modes: list[dict[str, Any]] = [{}, {"progressive": True}, {"entropy": "arithmetic"}]
    files = [codec.encode(rgb, subsampling="4:4:4", restart_interval=1, **mode) for mode in modes]
    files.append(codec.encode(rgb, lossless=True, restart_interval=rgb.shape[1]))
    for i, (file, wrong) in enumerate(itertools.product(files, damage)):
        yield seed(file.replace(marker, wrong, 1), PARTIAL + CROP * (i % 3 == 0))


def long_scans() -> Iterator[bytes]:
    """Lookups grow at 3, 6 and 60 kB. Over 10 kB gives a refill."""
    noise = np.random.default_rng(0).integers(0, 256, (72, 112), np.uint8)
    yield seed(codec.encode(noise[:40, :56], effort="fast", quality=100), CROP)
    yield seed(codec.encode(noise, effort="fast", quality=100), CROP, context=1)
    yield seed(codec.encode(noise[:16, :16], effort="best", quality=100, progressive=True))


def damaged_scans() -> Iterator[bytes]:
    """The third scan of a progressive file is lost, or has a bad table before it."""
    file = codec.encode(pictures()[0], effort="fast", progressive=True)
    second, third = read_segments(file, [SOS])[1:3]
    for wrong in b"", b"\xff\xc4\0\3\xff":
        yield seed(file[: second.end] + wrong + file[third.end :], PARTIAL)


def threads() -> Iterator[bytes]:
    """Half a megapixel starts a second thread, for a picture that streams and one that does not."""
    picture = np.zeros((512, 1024, 3), np.uint8)
    rgb = pictures()[0]
    picture[: len(rgb), : rgb.shape[1]] = rgb
    for progressive in False, True:
        file = codec.encode(picture, entropy="arithmetic", progressive=progressive, quality=30)
        yield seed(file, context=TWO_THREADS)
    yield seed(codec.encode(picture[:, :, 0], quality=30), context=TWO_THREADS)


def seeds() -> Iterator[bytes]:
    for group in (
        every_mode, layouts, rare_segments, faxes, damaged_restarts, long_scans, threads,
        damaged_scans,
    ):  # fmt: skip
        yield from group()
