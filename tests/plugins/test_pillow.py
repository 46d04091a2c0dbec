"""The Pillow plugin."""

import io

import matplotlib.image
import numpy as np
import PIL.ExifTags
import PIL.Image
import PIL.ImageFile
import PIL.ImageSequence
import pytest

import codec
import codec.pillow
from tests.support import noise, photo, pillow_decode, pillow_encode


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA", "I;16"])
def test_pillow_saves_and_opens(tmp_path, mode):
    image = (
        PIL.Image.fromarray(noise((9, 7), 16))
        if mode == "I;16"
        else PIL.Image.fromarray(photo()).convert(mode)
    )
    image.save(tmp_path / "a.cdc", coder="dpcm", icc_profile=b"profile")
    with PIL.Image.open(tmp_path / "a.cdc") as opened:
        assert (opened.format, opened.mode, opened.info) == (
            "CDC",
            mode,
            {"icc_profile": b"profile"},
        )
        assert np.array_equal(opened, image)


def test_pillow_passes_options_on():
    assert pillow_encode(photo(), "CDC", quality=40) == codec.encode(photo(), "wavelet", quality=40)
    with pytest.raises(codec.CodecError, match="no option 'block'"):
        pillow_encode(photo(), "CDC", block=8)


def test_pillow_ignores_the_options_of_other_formats(tmp_path):
    others = {"optimize": True, "dpi": (72, 72), "progressive": True, "method": 6, "pnginfo": None}
    data = pillow_encode(photo(), "CDC", levels=2, **others)
    assert data == codec.encode(photo(), "wavelet", levels=2)
    matplotlib.image.imsave(tmp_path / "a.cdc", photo(), pil_kwargs={"lossless": True})
    assert np.array_equal(codec.decode(tmp_path / "a.cdc", mode="RGB"), photo())


def parse(data, step):
    parser = PIL.ImageFile.Parser()
    for at in range(0, len(data), step):
        parser.feed(data[at : at + step])
    return parser.close()


@pytest.mark.parametrize("coder", ["wavelet", "hybrid", "dpcm", "spiht"])
@pytest.mark.parametrize("step", [1, 100, 10**6])
def test_pillow_parses_a_file_that_comes_in_pieces(coder, step):
    data = codec.encode(photo(20, 30), coder)
    assert np.array_equal(parse(data, step), codec.decode(data))


def test_pillow_parses_no_cut_file():
    with pytest.raises(OSError, match="ends at byte"):
        parse(codec.encode(photo(20, 30), "wavelet")[:-9], 100)


def test_pillow_gives_exif_as_for_a_jpeg():
    exif = PIL.Image.Exif()
    exif[PIL.ExifTags.Base.Make] = "Maker"
    ours, jpeg = (
        PIL.Image.open(io.BytesIO(pillow_encode(photo(), format, exif=exif)))
        for format in ("CDC", "JPEG")
    )
    assert ours.info["exif"] == jpeg.info["exif"]
    assert ours.getexif() == exif


def test_pillow_verifies():
    data = codec.encode(photo(), "wavelet")
    PIL.Image.open(io.BytesIO(data)).verify()
    for damaged in data[:-9], data[:99] + bytes([data[99] ^ 1]) + data[100:]:
        image = PIL.Image.open(io.BytesIO(damaged))
        with pytest.raises(OSError, match=r"ends at byte|checksum"):
            image.verify()


def test_pillow_reports_damage_and_lost_bits():
    data = codec.encode(photo().astype(np.uint16) * 257, "wavelet", lossless=True)
    with pytest.warns(codec.CodecWarning, match="16 bits"):
        assert np.array_equal(pillow_decode(data), photo())
    with pytest.raises(OSError, match="ends at byte"):
        PIL.Image.open(io.BytesIO(data[:-9])).load()


def test_pillow_saves_and_seeks_frames(tmp_path):
    frames = np.stack([np.roll(photo(), step, 1) for step in range(4)])
    first, *others = map(PIL.Image.fromarray, frames)
    timing = {"duration": [10, 20, 30, 40], "loop": 2}
    first.save(tmp_path / "a.cdc", coder="dpcm", save_all=True, append_images=others, **timing)
    assert np.array_equal(codec.decode_frames(tmp_path / "a.cdc"), frames)
    with PIL.Image.open(tmp_path / "a.cdc") as opened:
        assert (opened.n_frames, opened.is_animated, opened.info["loop"]) == (4, True, 2)
        assert np.array_equal([np.array(f) for f in PIL.ImageSequence.Iterator(opened)], frames)
        for path in [0], [1, 2], [3], [1]:  # a frame that is passed over is not loaded
            for frame in path:
                opened.seek(frame)
            assert np.array_equal(opened, frames[frame])
            assert opened.info["duration"] == timing["duration"][frame]
        with pytest.raises(EOFError):
            opened.seek(4)
        opened.save(tmp_path / "b.cdc", coder="dpcm", save_all=True)
    assert (tmp_path / "b.cdc").read_bytes() == (tmp_path / "a.cdc").read_bytes()


def test_pillow_gives_signed_grey_its_values():
    values = noise((9, 7), 12).astype(np.int16) - 2000
    assert np.array_equal(PIL.Image.open(io.BytesIO(codec.encode(values, "dpcm"))), values)


@pytest.mark.parametrize(("bands", "mode"), [(2, "L"), (4, "RGB"), (7, "RGB")])
def test_pillow_takes_no_band_for_alpha(bands, mode):
    values = noise((9, 7, bands))
    with pytest.warns(codec.CodecWarning, match=f"{bands} bands"):
        image = PIL.Image.open(io.BytesIO(codec.encode(values, "dpcm", bands=True))).copy()
    assert image.mode == mode
    assert np.array_equal(np.atleast_3d(image), values[..., : len(mode)])


@pytest.mark.parametrize(("suffix", "start"), [(".jph", b"\0\0\0\x0cjP"), (".jhc", b"\xff\x4f")])
def test_pillow_saves_and_opens_htj2k(tmp_path, suffix, start):
    path = tmp_path / f"a{suffix}"
    PIL.Image.fromarray(photo()).save(path, lossless=True, optimize=True)
    assert path.read_bytes().startswith(start)
    with PIL.Image.open(path) as opened:
        assert (opened.format, opened.get_format_mimetype()) == ("HTJ2K", "image/jph")
        assert np.array_equal(opened, photo())


def test_a_jph_file_is_parsed_in_pieces():
    assert np.array_equal(parse(codec.encode(photo(), "htj2k", lossless=True), 5000), photo())


def test_htj2k_keeps_a_comment_and_names_the_pictures_that_it_leaves_out():
    with pytest.warns(codec.CodecWarning, match="append_images"):
        data = pillow_encode(photo(), "HTJ2K", comment=b"5 \xa4", append_images=[photo()])
    assert codec.info(data).metadata.text == (("Comment", "5 €"),)
    assert PIL.Image.open(io.BytesIO(data)).info["comment"] == b"5 \xa4"


def test_pillow_keeps_its_own_ways_with_ht_blocks_in_a_codestream():
    data = codec.encode(np.full((64, 64), 4095, np.uint16), "htj2k", bits=12, boxes=False)
    opened = PIL.Image.open(io.BytesIO(data))
    opened.reduce = 1
    opened.load()
    assert (opened.format, opened.size) == ("JPEG2000", (32, 32))
    assert np.asarray(opened).min() > 65000  # it stretches samples to 16 bits


def test_pillow_keeps_its_own_jpeg_2000_unless_ours_is_named(tmp_path):
    theirs = pillow_encode(photo(), "JPEG2000", quality_layers=[20])
    assert b"OpenJPEG" in theirs
    assert pillow_encode(photo(), "JPEG2000", quality_layers=[20], coder="wavelet") == theirs
    assert PIL.Image.open(io.BytesIO(theirs)).format == "JPEG2000"
    ours = pillow_encode(photo(), "JPEG2000", coder="jpeg2000", bpp=2, dpi=(9, 9), comment="Mine")
    metadata = codec.Metadata(dpi=9, text={"Comment": "Mine"})
    assert ours == codec.encode(photo(), "jpeg2000", bpp=2, metadata=metadata)
    assert pillow_encode(photo(), "HTJ2K", no_jp2=True) == codec.encode(
        photo(), "htj2k", boxes=False
    )
    with pytest.raises(codec.CodecError, match=r"should end in \.jph"):
        PIL.Image.fromarray(photo()).save(tmp_path / "a.jp2", coder="htj2k")
