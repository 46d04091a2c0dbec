"""Reads text files, however an editor or a spreadsheet saved them."""

import codecs
import re

# UTF-32 comes first, as its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Our files are mostly ASCII, so in UTF-16 without a mark most high bytes are zero.
    for high_bytes, encoding in (data[1::2], "utf-16-le"), (data[::2], "utf-16-be"):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


def decode_text(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    if encoding := _wide_encoding(data):
        text = data.decode(encoding, "replace")
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    # Files that were joined have marks in the middle too.
    return text.replace(_BYTE_ORDER_MARK, "").rstrip(_DOS_END_OF_FILE)


def text_lines(data: bytes) -> list[str]:
    """The lines of a text file, with plain spaces and none at their ends."""
    lines = re.split(r"\r\n?|\n", decode_text(data).replace("\xa0", " "))
    return [line.strip().strip(_DOS_END_OF_FILE) for line in lines]
