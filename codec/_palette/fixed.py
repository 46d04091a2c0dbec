"""Palettes that the user gives: by array, by name or by file."""

import os
import re

import numpy as np
from numpy.typing import ArrayLike

from codec._base.errors import CodecError
from codec._base.files import PathLike, read_source
from codec._base.image import Pixels
from codec._base.text import text_lines
from codec._palette.colors import OPAQUE

NAMES = ("web", "rgb332", "gray")

_HEX = re.compile(r"(?:#|0x)?([0-9a-f]{8}|[0-9a-f]{6}|[0-9a-f]{3})", re.IGNORECASE)
_COMMENT = re.compile(r"(?:^|\s)(?:;|//|#(?:\s|#|$)).*")
_GIMP_ROW = re.compile(r"(\d{1,3})[\s,]+(\d{1,3})[\s,]+(\d{1,3})(?:\s+(.*))?", re.ASCII)
_GIMP_HEADER = re.compile(r"#|(?:gimp palette|name\s*:|columns\s*:|channels\s*:)", re.IGNORECASE)


def _levels(count: int) -> Pixels:
    return np.rint(np.linspace(0, 255, count)).astype(np.uint8)


def _named(name: str, colors: int) -> Pixels:
    if name == "gray":
        return np.repeat(_levels(colors)[:, None], 3, axis=1)
    counts = (6, 6, 6) if name == "web" else (8, 8, 4)
    return np.stack(np.meshgrid(*map(_levels, counts), indexing="ij"), axis=-1).reshape(-1, 3)


def _is_remark(line: str) -> bool:
    """Whether a line is a comment without a space after its "#", and not a mistyped colour."""
    if not line.startswith("#"):
        return False
    first, *rest = re.split(r"[\s,;]+", line[1:])
    if _HEX.fullmatch(first):
        return (
            first.isalpha()
            and len(first) == 3
            and bool(rest)
            and not _HEX.fullmatch(rest[0] or "000")
        )
    digits = sum(character in "0123456789abcdefABCDEF" for character in first)
    like_color = re.search(r"\d", first) or (not rest and (len(first) == 6 or digits == len(first)))
    return not like_color


def _hex_line(line: str, alpha_first: bool) -> list[list[int]] | None:
    """The colours on a line, or None if it is bad. A name may follow them."""
    if _is_remark(line):
        return []
    words = [word for word in re.split(r"""[\s,;"']+""", _COMMENT.sub("", line)) if word]
    colors: list[list[int]] = []
    for word in words:
        match = _HEX.fullmatch(word)
        # Three bare digits are more likely a decimal value, or a word, than a short colour.
        if not match or len(word) == 3 or (colors and word.isalpha() and words[0][0] == "#"):
            return colors if colors and not re.search(r"^#|^\d", word) else None
        digits = match[1] if len(match[1]) > 3 else "".join(2 * digit for digit in match[1])
        digits = digits[2:] + digits[:2] if alpha_first and len(digits) == 8 else digits
        colors.append([*bytes.fromhex(digits), OPAQUE][:4])
    return colors


def _gimp_line(line: str, has_alpha: bool) -> list[list[int]] | None:
    if not line or _GIMP_HEADER.match(line):
        return []
    if not (match := _GIMP_ROW.fullmatch(line)):
        return None
    alpha = (match[4] or "?").split()[0] if has_alpha else str(OPAQUE)
    if not re.fullmatch(r"[0-9]{1,3}", alpha):
        return None
    color = [int(value) for value in (match[1], match[2], match[3], alpha)]
    return [color] if max(color) <= 255 else None


def _read_lines(path: PathLike) -> list[str]:
    try:
        return text_lines(read_source(path))
    except FileNotFoundError:
        names = ", ".join(map(repr, NAMES))
        raise CodecError(
            f"palette {os.fspath(path)!r} is neither a file nor one of {names}"
        ) from None


def _from_file(path: PathLike) -> Pixels:
    lines = _read_lines(path)
    lower = [line.lower() for line in lines]
    is_gimp = any(line.startswith("gimp palette") for line in lower)
    has_alpha = any(re.fullmatch(r"channels\s*:\s*rgba", line) for line in lower)
    from_paint_net = any(re.match(r";\s*paint\.net", line) for line in lower)
    colors = []
    for number, line in enumerate(lines, 1):
        found = _gimp_line(line, has_alpha) if is_gimp else _hex_line(line, from_paint_net)
        if found is None:
            form = "red, green and blue from 0 to 255" if is_gimp else "a colour such as #ff8000"
            raise CodecError(
                f"{os.fspath(path)}, line {number}: expected {form}; got {line[:40]!r}"
            )
        colors += found
    if not colors:
        raise CodecError(f"{os.fspath(path)} holds no colours")
    palette = np.array(colors, np.uint8)
    return palette[:, :3] if (palette[:, 3] == OPAQUE).all() else palette


def as_palette(values: ArrayLike) -> Pixels:
    """A checked copy, as ``(N, 3)`` or ``(N, 4)`` bytes."""
    expected = "a palette is an (N, 3) or (N, 4) array of whole numbers from 0 to 255"
    try:
        array = np.asarray(values)
    except ValueError:
        raise CodecError(f"{expected}; its rows differ in length") from None
    if (
        array.ndim != 2
        or array.shape[1] not in (3, 4)
        or not len(array)
        or array.dtype.kind not in "ui"
    ):
        raise CodecError(f"{expected}; got {array.dtype} of shape {array.shape}")
    if array.min() < 0 or array.max() > 255:
        raise CodecError(f"{expected}; got {array.min()} to {array.max()}")
    return array.astype(np.uint8, order="C")


def load_palette(palette: ArrayLike | PathLike, colors: int) -> Pixels:
    if isinstance(palette, str) and palette in NAMES:
        return _named(palette, colors)
    return _from_file(palette) if isinstance(palette, str | os.PathLike) else as_palette(palette)
