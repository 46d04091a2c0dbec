"""The layouts that hold a picture without loss."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from codec import _kernels
from codec._base.image import Pixels, has_packed_rows
from codec._formats.pieces import copy_samples, pieces
from codec._formats.png import chunks
from codec._formats.png.compress import Samples
from codec._formats.png.indexed import palette_layouts
from codec._formats.png.layout import COLOR_TYPES, Layout
from codec._palette.colors import MAX_COLORS, unpacked, with_alpha

# Below this many pixels, the 18 bytes of a colour key may be more than an alpha channel takes.
_FEW_PIXELS = 2**14
_KEYS_TRIED = ((1, 2, 3), (254, 1, 253), (3, 251, 2))  # any colour that no pixel has will do


@dataclass(frozen=True)
class Freedom:
    """What a layout may change. By default, only what `decode` undoes."""

    drops_unused: bool = False  # alpha that is opaque, colour that is grey, and doubled bytes
    has_profile: bool = False  # which fits grey samples or coloured ones, but not both
    allows_palette: bool = True
    background: tuple[int, ...] | None = None  # a colour on the picture's scale that must fit too


def _everywhere(pixels: Pixels, holds: Callable[[Pixels], Pixels]) -> bool:
    """Most pictures fail a test in their first piece."""
    return all(holds(pixels[piece]).all() for piece in pieces(pixels))


def _is_grey(part: Pixels) -> Pixels:
    result: Pixels = (part[:, :, 0] == part[:, :, 1]) & (part[:, :, 1] == part[:, :, 2])
    return result


def _has_alpha(pixels: Pixels) -> bool:
    return bool(pixels.shape[2] % 2 == 0)


def _is_opaque(pixels: Pixels) -> bool:
    peak = np.iinfo(pixels.dtype).max
    return _everywhere(pixels, lambda part: part[:, :, -1] == peak)


def _without_unused(pixels: Pixels, freedom: Freedom) -> tuple[Pixels, Freedom]:
    """A view of the picture with the least depth and the fewest channels that hold it."""
    background = freedom.background
    doubled = 0x0101  # a byte's factor on the scale of 16 bits
    if (
        pixels.itemsize == 2
        and not any(value % doubled for value in background or ())
        and _everywhere(pixels, lambda part: part >> 8 == part & 255)
    ):
        pixels = pixels.view(np.uint8)[:, :, ::2]
        background = background and tuple(value // doubled for value in background)
    if _has_alpha(pixels) and _is_opaque(pixels):
        pixels = pixels[:, :, :-1]
    may_turn_grey = not freedom.has_profile and len(set(background or ())) <= 1
    if pixels.shape[2] >= 3 and may_turn_grey and _everywhere(pixels, _is_grey):
        pixels = pixels[:, :, ::3]  # the first channel, and any alpha
    return pixels, replace(freedom, background=background)


def _has_color(part: Pixels, color: tuple[int, ...]) -> Pixels:
    found: Pixels = part[:, :, 0] == color[0]
    for channel in range(1, len(color)):
        found &= part[:, :, channel] == color[channel]
    return found


def _key_candidates(pixels: Pixels) -> list[tuple[int, ...]]:
    """The colour of the first pixel that is not opaque, or else some that may be unused."""
    peak = np.iinfo(pixels.dtype).max
    for piece in pieces(pixels):
        part = pixels[piece]
        if part[:, :, -1].min() < peak:
            return [tuple(part[part[:, :, -1] < peak][0, :-1].tolist())]
    return [key[: pixels.shape[2] - 1] for key in _KEYS_TRIED]


def _color_key(pixels: Pixels) -> tuple[int, ...] | None:
    """A colour that every invisible pixel has and no other, if all the others are opaque."""
    peak = pixels.dtype.type(np.iinfo(pixels.dtype).max)

    def fits(key: tuple[int, ...]) -> bool:
        return _everywhere(pixels, lambda part: part[:, :, -1] == ~_has_color(part, key) * peak)

    return next(filter(fits, _key_candidates(pixels)), None)


def _shallow_grey(pixels: Pixels, background: tuple[int, ...]) -> Layout | None:
    """8-bit grey in 1, 2 or 4 bits, which every reader stretches again."""
    found = None
    for depth in 4, 2, 1:
        step = 255 // (2**depth - 1)
        table = (np.arange(256) // step).astype(np.uint8)

        def is_level(part: Pixels, step: int = step) -> Pixels:
            result: Pixels = part // step * step == part
            return result

        if any(value % step for value in background) or not _everywhere(pixels, is_level):
            break
        found = Layout(Samples(pixels, depth, table), chunks.GREY)
    return found


def _direct_layouts(pixels: Pixels, freedom: Freedom) -> list[Layout]:
    """Those without a palette, the likeliest first."""
    height, width, channels = pixels.shape
    depth = 8 * pixels.itemsize
    plain = Layout(Samples(pixels, depth), COLOR_TYPES[channels])
    if channels == 1 and depth == 8:
        shallow = _shallow_grey(pixels, freedom.background or ())
        return [shallow, plain] if shallow else [plain]
    # Readers get keys of other depths wrong, Pillow among them.
    if _has_alpha(pixels) and depth == 8 and (key := _color_key(pixels)):
        body = np.array(key, ">u2").tobytes()
        keyed = Layout(Samples(pixels[:, :, :-1], depth), COLOR_TYPES[channels - 1], b"", body)
        return [keyed, plain] if height * width < _FEW_PIXELS else [keyed]
    return [plain]


def _indexed(pixels: Pixels) -> tuple[Pixels, Pixels] | None:
    """Indices and a palette of three or four channels, if an 8-bit picture has few colours."""
    channels = pixels.shape[2]
    if channels < 3:
        spread = np.empty((*pixels.shape[:2], channels + 2), np.uint8)
        for channel, source in enumerate([0, 0, 0, 1][: channels + 2]):
            spread[:, :, channel] = pixels[:, :, source]
        pixels = spread
    elif not has_packed_rows(pixels):
        pixels, scattered = np.empty(pixels.shape, np.uint8), pixels
        copy_samples(scattered, pixels)
    colors, indices = np.empty(MAX_COLORS, np.uint32), np.empty(pixels.shape[:2], np.uint8)
    count = _kernels.palette_list(pixels, colors, indices)
    return (indices, unpacked(colors[:count])[:, : pixels.shape[2]]) if count else None


def _palette_layouts(pixels: Pixels, freedom: Freedom, effort: str) -> list[Layout]:
    is_grey = pixels.shape[2] < 3
    if pixels.itemsize > 1 or not freedom.allows_palette:
        return []
    if is_grey and (freedom.has_profile or not freedom.drops_unused):
        return []
    if not (found := _indexed(pixels)):
        return []
    indices, palette = found
    if freedom.background:
        color = np.resize(np.array(freedom.background, np.uint8), 3)
        if not (palette[:, :3] == color).all(axis=1).any():
            palette = np.vstack([palette, with_alpha(color)[: palette.shape[1]]])
    # Plain grey of nearly all levels is as good as indices, and needs no table.
    is_dense_grey = pixels.shape[2] == 1 and len(palette) > MAX_COLORS * 7 // 8
    if len(palette) > MAX_COLORS or (is_dense_grey and effort != "best"):
        return []
    return palette_layouts(indices, palette, effort)


def lossless_layouts(pixels: Pixels, freedom: Freedom, effort: str) -> list[Layout]:
    """The layouts worth a trial, for ``(H, W, C)`` samples whose pixels have no gaps."""
    if freedom.drops_unused:
        pixels, freedom = _without_unused(pixels, freedom)
    return _palette_layouts(pixels, freedom, effort) + _direct_layouts(pixels, freedom)
