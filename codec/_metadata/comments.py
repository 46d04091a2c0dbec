"""The comments of JPEG and GIF, which are bytes in no stated encoding."""

from collections.abc import Iterable, Sized

from codec._base.errors import warn
from codec._base.limits import Limits, check_metadata
from codec._metadata.values import COMMENT, MOST_PARTS, Text

# One wide character makes Python keep four bytes for each, and checking the text copies it.
_ASCII_COST, _WIDE_COST = 2, 6


def text_cost(encoded: bytes) -> range:
    """As long as the memory that the bytes take as a string, for `check_metadata`."""
    return range(len(encoded) * (_ASCII_COST if encoded.isascii() else _WIDE_COST))


def read_comments(
    bodies: list[bytes], limits: Limits, held: Iterable[Sized | None], unusable: list[str]
) -> Text:
    """`held` is the file's other metadata. `unusable` gains the name of what is not text."""
    trimmed = [text for body in bodies[:MOST_PARTS] if (text := body.rstrip(b"\0"))]
    check_metadata(limits, *held, *map(text_cost, trimmed))
    if trimmed and len(bodies) > MOST_PARTS:
        warn(f"the comments after the first {MOST_PARTS} are left out")
    strings = []
    for body in trimmed:
        if b"\0" in body:
            unusable.append("a binary comment")
            continue
        try:
            strings.append(body.decode())
        except UnicodeDecodeError:
            strings.append(body.decode("latin-1"))
    return tuple((COMMENT, string) for string in strings)
