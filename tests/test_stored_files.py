"""Files that a release wrote must decode to the same pixels for good.

A file's name ends in the hash of its pixels. `python -m tests.test_stored_files` adds the cases
that have no file yet, and never replaces one.
"""

import hashlib
from pathlib import Path

import numpy as np
import pytest

import codec
from codec._container import open_cdc
from codec._formats import CDC_FORMATS, ENCODERS, load
from tests.support import SAMPLES, photo

FOLDER = Path(__file__).with_name("stored")
FILES = sorted(FOLDER.glob("*.cdc"))


def digest(pixels):
    return hashlib.sha256(f"{pixels.shape} {pixels.dtype}".encode() + pixels.tobytes()).hexdigest()[
        :16
    ]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_stored_file(tier, path):
    assert digest(codec.decode(path)) == path.stem.rpartition("-")[2]


def test_every_coder_and_model_is_stored():
    readers = [open_cdc(path.read_bytes(), codec.Limits()) for path in FILES]
    expected = {
        (name, model) for name in CDC_FORMATS for model in load(ENCODERS[name].reader).models
    }
    assert {(reader.format, reader.model) for reader in readers} == expected


def cases():
    """Name, image, format and options."""
    rgb, text = photo(45, 70), codec.decode(SAMPLES / "screenshot.png")[20:70, 100:200]
    deep = np.dstack([photo(13, 18), np.tri(13, 18, dtype=np.uint8) * 255]).astype(np.uint16) * 15
    metadata = codec.Metadata(b"icc", b"exif", b"xmp")
    for format in CDC_FORMATS:
        yield "deep", deep, format, {"bits": 12, "metadata": metadata}
        yield "grey", rgb[:20, :, 1], format, {"quality": 40}
        for effort in (
            ("fast", "balanced", "best") if format in ("wavelet", "dpcm") else ["balanced"]
        ):
            yield effort, rgb, format, {"effort": effort}
            yield f"{effort}-text", text, format, {"effort": effort}
    for format in "wavelet", "ezw", "spiht":
        yield "lossless", rgb[:24, :31], format, {"lossless": True}
    for format in "ezw", "spiht":
        yield "raw", rgb, format, {"entropy": "raw"}
        yield "db3", rgb, format, {"wavelet": "db3"}
        yield "5_3", rgb, format, {"wavelet": "5/3"}
    tall = np.add.outer(np.arange(600) // 5, np.arange(2100) // 17).astype(np.uint8)
    yield "stripes", tall, "wavelet", {"effort": "best", "quality": 30}
    yield "stripes", tall, "dpcm", {"effort": "fast", "max_error": 20}
    yield "near", rgb, "dpcm", {"max_error": 3}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, image, format, options in cases():
        if not any(path.stem.rpartition("-")[0] == f"{format}-{name}" for path in FILES):
            data = codec.encode(image, format, **options)
            (FOLDER / f"{format}-{name}-{digest(codec.decode(data))}.cdc").write_bytes(data)
