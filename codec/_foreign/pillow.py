"""Reads GIF, BMP and WebP through Pillow. Of several frames, the first is read."""

import contextlib
import io
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from PIL import BmpImagePlugin, GifImagePlugin, Image, ImageFile, WebPImagePlugin

from codec._errors import CodecError, DecodeError, LimitError, TruncatedError
from codec._gif.extensions import read_metadata
from codec._image import Pixels, as_array, from_pillow
from codec._limits import Limits, check_pixels
from codec._metadata import Metadata
from codec._reader import Reader, ReadOptions


@contextlib.contextmanager
def translated_errors(format: str) -> Iterator[None]:
    """Report whatever another library raises on a bad file as our own error."""
    try:
        yield
    except (CodecError, MemoryError):
        raise
    except Image.DecompressionBombError as error:
        raise LimitError(f"{error} Pillow sets this limit: PIL.Image.MAX_IMAGE_PIXELS") from error
    except Exception as error:
        cut = any(words in str(error).lower() for words in ("truncated", "not enough"))
        kind = TruncatedError if cut else DecodeError
        raise kind(f"cannot read the {format.upper()} file: {error}") from error


class PillowReader(Reader):
    plugin: ClassVar[type[ImageFile.ImageFile]]

    def __init__(self, data: bytes, limits: Limits) -> None:
        super().__init__(data, limits)
        with translated_errors(self.format):
            self.image = image = self.plugin(io.BytesIO(data))
            alpha = image.has_transparency_data
        self.width, self.height = image.size
        check_pixels(limits, self.width, self.height)
        if image.mode in ("F", "I"):
            raise DecodeError(f"the {self.format.upper()} file has float, signed or 32-bit samples")
        self.channels = (1 if Image.getmodebase(image.mode) == "L" else 3) + alpha
        self.bits = 16 if image.mode.startswith("I;16") else 8
        self.own_mode = "CMYK" if image.mode == "CMYK" else None

    def metadata(self) -> Metadata:
        found = (self.image.info.get(key) for key in ("icc_profile", "exif", "xmp"))
        return Metadata(*(value if isinstance(value, bytes) else None for value in found))

    def has_more_frames(self) -> bool:
        with translated_errors(self.format):
            return bool(getattr(self.image, "is_animated", False))

    def _load(self, partial: bool) -> None:
        try:
            with translated_errors(self.format):
                self.image.load()
        except TruncatedError:
            self.accept_cut(
                f"the {self.format.upper()} file ends at byte {len(self.data)}, inside its pixels",
                partial,
            )
            # Pillow keeps the rows that it got. With no tiles left, it takes them as loaded.
            self.image.tile = []
            self.image.load_end()

    def pixels(self, options: ReadOptions) -> Pixels:
        self._load(options.partial)
        with translated_errors(self.format):
            own = options.mode == "CMYK"
            return as_array(np.asarray(self.image) if own else from_pillow(self.image))


class GifReader(PillowReader):
    format = "gif"
    plugin = GifImagePlugin.GifImageFile

    def __init__(self, data: bytes, limits: Limits) -> None:
        super().__init__(data, limits)
        # Pillow calls a grey palette "L", but palette files come as RGB(A) whatever their colours.
        self.channels = 4 if self.channels % 2 == 0 else 3

    def metadata(self) -> Metadata:
        return read_metadata(self.data)


class BmpReader(PillowReader):
    format = "bmp"
    plugin = BmpImagePlugin.BmpImageFile


class WebpReader(PillowReader):
    format = "webp"
    plugin = WebPImagePlugin.WebPImageFile

    def __init__(self, data: bytes, limits: Limits) -> None:
        size = 8 + int.from_bytes(data[4:8], "little")
        if data.startswith(b"WEBP", 8) and len(data) < size:
            raise TruncatedError(
                f"the WebP file ends at byte {len(data)} of {size}; this needs the whole file"
            )
        super().__init__(data, limits)
