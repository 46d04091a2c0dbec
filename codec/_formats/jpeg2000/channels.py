"""How components become channels, and what each of those means (T.800, I.5.3.4 to I.5.3.6)."""

import struct
from typing import NamedTuple

import numpy as np

from codec._base.errors import DecodeError
from codec._base.image import Pixels, sample_type
from codec._formats.jpeg2000 import layout
from codec._formats.jpeg2000.parts import Parts
from codec._formats.jpeg2000.space import GREYSCALE, SRGB, SYCC, Space, guessed_space, read_space

DEEPEST = 16
_MOST_CHANNELS, _MOST_COLUMNS, _MOST_ENTRIES = 2**16 - 1, 255, 1024
_PALETTE_HEAD = struct.Struct(">HB")  # entries and columns; the depth of each column follows
_MAPPING = struct.Struct(">HBB")  # a component, whether it is an index, and a column for that


class Channel(NamedTuple):
    """Its samples have half their range added if it is signed, and so do those of a `column`."""

    component: int
    bits: int
    signed: bool
    column: Pixels | None = None  # of the palette, which the component indexes


class Meaning(NamedTuple):
    space: Space
    channels: list[Channel]  # all, in the file's order
    colors: list[Channel]  # in the order of the space; none if the channels are only bands
    alpha: Channel | None = None
    premultiplied: bool = False


def _damaged(problem: str) -> DecodeError:
    return DecodeError(f"damaged JP2 file: {problem}")


def _palette_columns(body: bytes) -> list[Channel]:
    """As channels of component 0."""
    entries, count = _PALETTE_HEAD.unpack_from(body.ljust(_PALETTE_HEAD.size, b"\0"))
    depths = body[_PALETTE_HEAD.size :][:count]
    kinds = [((depth & ~layout.SIGNED) + 1, depth >= layout.SIGNED) for depth in depths]
    if not kinds or not 0 < entries <= _MOST_ENTRIES:
        raise _damaged(f"its palette has {entries} entries of {len(kinds)} columns")
    if max(bits for bits, _ in kinds) > DEEPEST:
        raise DecodeError(f"cannot read a JP2 file whose palette has more than {DEEPEST} bits")
    entry = np.dtype([("", ">u2" if bits > 8 else "u1") for bits, _ in kinds])
    start = _PALETTE_HEAD.size + count
    if len(body) < start + entries * entry.itemsize:
        raise _damaged("its palette is too short")
    table = np.frombuffer(body, entry, entries, start)
    columns = []
    for number, (bits, signed) in enumerate(kinds):
        values = (table[f"f{number}"].astype(int) + (signed << bits - 1)) % (1 << bits)
        columns.append(Channel(0, bits, signed, values.astype(sample_type(bits))))
    return columns


def _channels(parts: Parts) -> list[Channel]:
    components = parts.stream.components
    direct = [Channel(number, *component[:2]) for number, component in enumerate(components)]
    palette = parts.body(b"pclr", _PALETTE_HEAD.size + _MOST_COLUMNS * (1 + 2 * _MOST_ENTRIES))
    mapping = parts.body(b"cmap", _MAPPING.size * _MOST_CHANNELS)
    columns = [] if palette is None else _palette_columns(palette)
    if mapping is None:
        return columns + direct[1:] if columns else direct
    if not mapping or len(mapping) % _MAPPING.size:
        raise _damaged(f"its mapping of components has {len(mapping)} bytes")
    channels = []
    for component, is_index, column in _MAPPING.iter_unpack(mapping):
        if component >= len(direct) or (is_index and column >= len(columns)):
            raise _damaged("it maps a component or a column of the palette that it does not have")
        channel = columns[column] if is_index else direct[component]
        channels.append(channel._replace(component=component))
    return channels


def _by_position(space: Space, channels: list[Channel]) -> Meaning:
    """Writers often leave one further channel undefined, and mean it as alpha."""
    if len(channels) == space.colors + 1:
        return Meaning(space, channels, channels[:-1], channels[-1])
    is_stack = space.colors == 1 and len(channels) > 1
    return Meaning(space, channels, [] if is_stack else channels[: space.colors])


def _definitions(body: bytes, count: int) -> list[tuple[int, ...]]:
    size = layout.CHANNEL.size * int.from_bytes(body[:2])
    if not size or len(body) < 2 + size:
        raise _damaged("its definitions of channels are too short")
    definitions = list(layout.CHANNEL.iter_unpack(body[2 : 2 + size]))
    if max(definitions)[0] >= count:
        raise _damaged("it defines a channel that it does not have")
    return definitions


def _by_definitions(space: Space, channels: list[Channel], body: bytes) -> Meaning:
    definitions = _definitions(body, len(channels))
    of_color = {color: number for number, type, color in definitions if type == layout.COLOR}
    order = [of_color[color] for color in range(1, space.colors + 1) if color in of_color]
    if len(order) < space.colors:  # then take those that may be colours as they come
        others = {number for number, type, _ in definitions if type != layout.COLOR}
        order = [number for number in range(len(channels)) if number not in others][: space.colors]
    if 0 < len(order) < space.colors:
        space, order = GREYSCALE._replace(profile=space.profile), order[:1]
    kinds = layout.ALPHA, layout.PREMULTIPLIED_ALPHA
    alphas = {number: type for number, type, _ in definitions if type in kinds}
    colors = [channels[number] for number in order]
    if colors and len(alphas) == 1:
        ((number, type),) = alphas.items()
        return Meaning(space, channels, colors, channels[number], type != layout.ALPHA)
    is_stack = len(colors) == 1 and len(channels) > 1
    return Meaning(space, channels, [] if is_stack else colors)


def read_meaning(parts: Parts) -> Meaning:
    channels, components = _channels(parts), parts.stream.components
    guess = guessed_space([components[channel.component][2:] for channel in channels])
    space = read_space(parts, guess)
    if space.colors > len(channels):
        space = guess._replace(profile=space.profile)
    if space is SRGB and guess is SYCC:  # YUV that its writer has labelled by default
        space = guess
    if not 0 < space.colors <= 4:
        return Meaning(space, channels, [])
    definitions = parts.body(b"cdef", 2 + layout.CHANNEL.size * _MOST_CHANNELS)
    if definitions is None:
        return _by_position(space, channels)
    return _by_definitions(space, channels, definitions)
