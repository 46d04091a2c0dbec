"""`encode` for GIF."""

from typing import Any

from codec._checks import number
from codec._encoder import Request
from codec._errors import CodecError
from codec._gif.writer import write_gif
from codec._palette.encoder import PaletteEncoder
from codec._palette.indexed import Indexed


class GifEncoder(PaletteEncoder):
    options = (*PaletteEncoder.options, "lossy")
    sweep_settings = tuple({"colors": 1 << bits} for bits in range(2, 9))

    def __init__(self, request: Request, lossy: float = 0, **options: Any) -> None:
        super().__init__(request, **options)
        self.lossy = number("lossy", lossy, 0)

    def default(self) -> bytes:
        return self.at_level(self.settings.colors)

    def lossless(self) -> bytes:
        if self.lossy:
            raise CodecError("lossless=True cannot go with lossy")
        return super().lossless()

    def write(self, picture: Indexed) -> bytes:
        return write_gif([picture.indices], picture.palette, self.lossy, metadata=self.metadata)
