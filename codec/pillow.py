"""Teaches Pillow the .cdc format. Importing this module is all it takes.

>>> import codec.pillow
>>> image.save("a.cdc", quality=80)  # doctest: +SKIP
>>> PIL.Image.open("a.cdc")  # doctest: +SKIP

`save` takes the keywords of `codec.encode`, with ``coder=`` in place of ``format=``, and Pillow's
``icc_profile``, ``exif`` and ``xmp``. As with any Pillow format, opening does not turn the picture.
"""

from typing import IO

from PIL import Image, ImageFile

import codec
from codec._checks import one_of
from codec._errors import warn
from codec._formats import CDC_FORMATS, CDC_SIGNATURE
from codec._image import rescale

__all__: list[str] = []

_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_METADATA_KEYS = ("icc_profile", "exif", "xmp")


class _CdcFile(ImageFile.ImageFile):
    format = "CDC"
    format_description = "codec's own coders"

    def _open(self) -> None:
        assert self.fp is not None
        try:
            about = codec.info(self.fp.read(), orient=False)
        except codec.CodecError as error:
            raise OSError(str(error)) from error
        self._size = about.width, about.height
        self._mode = "I;16" if about.channels == 1 and about.bits > 8 else _MODES[about.channels]
        payloads = zip(_METADATA_KEYS, vars(about.metadata).values(), strict=True)
        self.info.update({key: value for key, value in payloads if value})
        self.tile = [ImageFile._Tile("cdc", (0, 0, *self.size), 0, (about.bits,))]


class _CdcDecoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: object) -> tuple[int, int]:
        assert self.fd is not None
        try:
            pixels = codec.decode(self.fd.read(), orient=False)
        except codec.CodecError as error:
            raise OSError(str(error)) from error
        (bits,) = self.args
        if bits != 8 and self.mode != "I;16":
            if bits > 8:
                warn(f"Pillow holds 8 of this file's {bits} bits; codec.decode keeps them all")
            pixels = rescale(pixels, bits, 8)
        self.set_as_raw(pixels.tobytes())
        return -1, 0


def _save(image: Image.Image, file: IO[bytes], _filename: str | bytes) -> None:
    options = dict(image.encoderinfo)
    icc = options.pop(
        "icc_profile", None if image.mode == "CMYK" else image.info.get("icc_profile")
    )
    exif = options.pop("exif", None)
    if isinstance(exif, Image.Exif):
        exif = exif.tobytes()
    options.setdefault("metadata", codec.Metadata(icc, exif, options.pop("xmp", None)))
    coder = one_of("coder", options.pop("coder", "wavelet"), CDC_FORMATS)
    file.write(codec.encode(image, coder, **options))


Image.register_open(_CdcFile.format, _CdcFile, lambda prefix: prefix.startswith(CDC_SIGNATURE))
Image.register_decoder("cdc", _CdcDecoder)
Image.register_save(_CdcFile.format, _save)
Image.register_extension(_CdcFile.format, ".cdc")
