import numpy as np
import pytest

import codec

COLORS = [[255, 128, 0], [170, 187, 204], [1, 2, 3]]
GIMP = "GIMP Palette\nName: Café\nColumns: 3\n#\n255 128  0\tRed\n170 187 204\n#a\n 1 2 3 7 up\n"


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "palette.txt"
    path.write_bytes(text.encode(encoding))
    return codec.quantize(np.zeros((1, 1), np.uint8), palette=path).palette.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "#ff8000\n#aabbcc\n#010203",
        "FF8000\nAABBCC\n010203\n\n",
        "0xff8000, #abc, 010203ff",
        "# mine\n#warm ones\nff8000 ; orange\n// cool\n  #aabbcc pale blue\n010203 # dark\n",
        "; paint.net Palette File\nFFFF8000\nFFAABBCC\nFF010203\n",
        GIMP,
        GIMP.upper(),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_files_read_the_same_however_they_were_saved(tmp_path, text, newline, encoding):
    assert read(tmp_path, text.replace("\n", newline), encoding) == COLORS


def test_alpha_is_read(tmp_path):
    expected = [[1, 2, 3, 4], [5, 6, 7, 255]]
    assert read(tmp_path, "#01020304\n#050607") == expected
    assert read(tmp_path, "GIMP Palette\nChannels: RGBA\n1 2 3 4 a\n5 6 7 255 b") == expected


@pytest.mark.parametrize(
    "bad", ["#ff80", "#ffgg00", "#fffff", "#gggggg", "ff80001", "255 128 100", "red", "#ff8000 #12"]
)
def test_a_bad_hex_line_is_named(tmp_path, bad):
    with pytest.raises(codec.CodecError, match=f"line 2.*{bad}"):
        read(tmp_path, f"#000000\n{bad}\n")


@pytest.mark.parametrize("bad", ["1 2", "1 2 256", "-1 2 3", "1 2 3.5"])
def test_a_bad_gimp_line_is_named(tmp_path, bad):
    with pytest.raises(codec.CodecError, match=f"line 3.*{bad}"):
        read(tmp_path, f"GIMP Palette\n0 0 0\n{bad}\n")


def test_named_palettes():
    def named(name, colors=256):
        return codec.quantize(np.zeros((1, 1), np.uint8), colors, palette=name).palette

    assert (len(named("web")), set(named("web").ravel())) == (216, set(range(0, 256, 51)))
    assert named("rgb332")[0b101_010_01].tolist() == [182, 73, 85]
    assert named("gray", 4)[:, 0].tolist() == [0, 85, 170, 255]
