"""A slow unpacker that follows docs/spec/pack.md, and shares no code with the library's."""

import io
from typing import NamedTuple

import xxhash

from tests.cdc.reference import parse, read_varint
from tests.pack.reference import arithmetic, huffman
from tests.pack.reference.recipes import read_picture
from tests.pack.reference.text import read_text


class Parts(NamedTuple):
    model: int
    hash: bytes
    size: int
    pictures: list
    rest: bytes
    stripes: io.BytesIO


def parts_of(packed):
    file = parse(packed)
    assert file.coder == "packed"
    payload = io.BytesIO(file.payload)
    digest = payload.read(8)
    size, recipe_size, rest_size = (read_varint(payload) for _ in range(3))
    text = read_text(payload, recipe_size + rest_size)
    recipes, pictures = io.BytesIO(text[:recipe_size]), []
    while recipes.tell() < recipe_size:
        pictures.append(read_picture(recipes))
    return Parts(file.model, digest, size, pictures, text[recipe_size:], payload)


def unpack(packed, read_blocks):
    """`read_blocks(model, picture, stripes)` gives for each component its rows of blocks, each 64
    coefficients in natural order."""
    parts, written = parts_of(packed), []
    for picture in parts.pictures:
        planes = read_blocks(parts.model, picture, parts.stripes)
        write = arithmetic.write if picture.arithmetic else huffman.write
        written += [
            (span.offset, write(picture, span, planes)[: span.size]) for span in picture.spans
        ]
    original, rest = b"", io.BytesIO(parts.rest)
    for offset, data in sorted(written):
        original += rest.read(offset - len(original)) + data
    original += rest.read()
    assert len(original) == parts.size
    assert xxhash.xxh64_digest(original) == parts.hash
    return original
