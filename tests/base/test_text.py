import pytest
from hypothesis import given
from hypothesis import strategies as st

from codec._base.text import text_lines

WIDE = ["utf-16-le", "utf-16-be"]
MARKED = [("\ufeff", name) for name in ["utf-8", *WIDE, "utf-32-le", "utf-32-be"]]


@pytest.mark.parametrize(
    ("mark", "encoding"), MARKED + [("", name) for name in ["utf-8", "cp1252", *WIDE]]
)
def test_every_encoding_gives_the_same_lines(mark, encoding):
    text = f"{mark}café – 5\xa0€\r\n two \rthree\n\x1a"  # noqa: RUF001
    assert text_lines(text.encode(encoding)) == ["café – 5 €", "two", "three", ""]  # noqa: RUF001


@given(st.sampled_from([b"", b"\xff\xfe", b"\xfe\xff", b"\xff\xfe\0\0"]), st.binary())
def test_any_bytes_give_lines(mark, data):
    assert not set("\r\n\ufeff") & set("".join(text_lines(mark + data)))
