"""A region of a huge JPEG 2000 file costs what the region does."""

import dataclasses
import struct
import time
from pathlib import Path

import numpy as np
import pytest

import codec
from bench.harness import record
from tests.jpeg2000.streams import EOC, SIZ, TLM, Stream
from tests.support import extra_memory, photo

TILE, TILES_ALONG = 1024, 20  # 419 megapixels
REGION = (9000, 12000, 9512, 12512)  # it touches four tiles
MOST_MEMORY, MOST_SHARE_READ = 100e6, 0.02


def write_mosaic(path: Path, tile: bytes, has_lengths: bool) -> None:
    """Tiles whose sides are a power of two have the same packets wherever they lie."""
    stream = Stream.of(tile).patched(SIZ, 2, "II", *2 * [TILE * TILES_ALONG])
    (part,), count = stream.parts, TILES_ALONG**2
    stream.segments = [segment for segment in stream.segments if segment[0] != TLM]
    if has_lengths:
        stream[TLM] = b"\x00\x40" + count * struct.pack(">I", len(bytes(part)))
    with path.open("wb") as file:
        file.write(bytes(Stream(stream.segments, [], b"")))
        file.writelines(bytes(dataclasses.replace(part, tile=number)) for number in range(count))
        file.write(EOC)


def bytes_read() -> int:
    return int(Path("/proc/self/io").read_text().split()[1])


@pytest.mark.parametrize("has_lengths", [True, False], ids=["TLM", "no TLM"])
@pytest.mark.parametrize("format", ["jpeg2000", "htj2k"])
def test_region(tmp_path: Path, format: str, has_lengths: bool) -> None:
    path = tmp_path / "mosaic.j2k"
    tile = codec.encode(photo(TILE, TILE), format, bpp=3, boxes=False, tile=TILE)
    write_mosaic(path, tile, has_lengths)
    size = path.stat().st_size
    memory = extra_memory("codec.decode", f"codec.decode({str(path)!r}, crop={REGION})")
    codec.decode(tile, crop=(0, 0, 1, 1))  # which imports all that is needed

    before, start = bytes_read(), time.process_time()
    region = codec.decode(path, crop=REGION, threads=1)
    seconds, share = time.process_time() - start, (bytes_read() - before) / size
    path.unlink()
    left, top = REGION[0] % TILE, REGION[1] % TILE
    expected = np.tile(codec.decode(tile), (2, 2, 1))[top : top + 512, left : left + 512]
    np.testing.assert_array_equal(region, expected)

    name = f"512x512 of a {size / 1e6:.0f} MB {format} file, with{'' if has_lengths else 'out'} TLM"
    figures = f"{memory / 1e6:.0f} MB, {share:.1%} read, {1000 * seconds:.0f} ms"
    record(name, figures, "under 100 MB, and not all read")
    assert size > MOST_MEMORY > memory
    assert share < MOST_SHARE_READ
