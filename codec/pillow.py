"""Teaches Pillow .cdc files and HTJ2K. Importing this module is all it takes.

>>> import codec.pillow, PIL.Image
>>> PIL.Image.new("RGB", (64, 48), "teal").save("a.cdc", quality=80)
>>> with PIL.Image.open("a.cdc") as image:
...     print(image.format, image.size)
CDC (64, 48)

`save` takes the keywords of `codec.encode`, with ``coder=`` in place of ``format=``, and Pillow's
``icc_profile``, ``exif`` and ``xmp``. As with any Pillow format, it ignores the options of other
formats, and opening does not turn the picture.

JPH and .jhc files are opened here. Other JPEG 2000 stays with Pillow's own plugin, unless `save` is
given ``coder="jpeg2000"``.
"""

import contextlib
import inspect
import io
import os
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

from PIL import Image, ImageFile, ImageSequence, Jpeg2KImagePlugin

import codec
from codec._api.registry import (
    CDC_FORMATS,
    CDC_SIGNATURE,
    JPEG2000_SIGNATURES,
    encoder_class,
    format_for_path,
    options_for_path,
)
from codec._api.shown import shown_mode
from codec._base.checks import one_of
from codec._base.errors import warn
from codec._base.image import Pixels, rescale, to_unsigned
from codec._formats.jpeg2000.layout import BRAND, BRANDS
from codec._formats.jpeg2000.markers import LATIN
from codec._metadata import COMMENT, EXIF_PREFIX

__all__: list[str] = []

_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_JPEG2000_FORMATS = ("jpeg2000", "htj2k")


@contextlib.contextmanager
def _as_pillow_errors() -> Iterator[None]:
    try:
        yield
    except codec.CodecError as error:
        raise OSError(str(error)) from error


def _read_file(file: IO[bytes]) -> bytes:
    file.seek(0)
    return file.read()


def _pillow_mode(about: codec.Info) -> str:
    if about.channels == 1 and about.dtype.kind == "i":
        return "I"
    return "I;16" if about.channels == 1 and about.bits > 8 else _MODES[about.channels]


def _as_pillow_holds(pixels: Pixels, bits: int, mode: str) -> Pixels:
    if mode.startswith("I"):
        return pixels.astype("=i4" if mode == "I" else "<u2")
    if pixels.dtype.kind == "i":
        warn("Pillow has no signed colour, so half the range is added; codec.decode adds nothing")
        pixels = to_unsigned(pixels, bits)
    if bits > 8:
        warn(f"Pillow holds 8 of this file's {bits} bits; codec.decode keeps them all")
    return rescale(pixels, bits, 8)


class _CdcFile(ImageFile.ImageFile):
    format = "CDC"
    format_description = "codec's own coders"

    def _open(self) -> None:
        assert self.fp is not None
        self._data = _read_file(self.fp)
        with _as_pillow_errors():
            self._shown_mode = shown_mode(self._data)
            about = codec.info(self._data, mode=self._shown_mode, orient=False)
        self._about, self._size = about, (about.width, about.height)
        self._mode = _pillow_mode(about)
        self.n_frames, self.is_animated = about.frames, about.frames > 1
        metadata = about.metadata
        exif = metadata.exif and EXIF_PREFIX + metadata.exif
        parts = {
            "icc_profile": metadata.icc,
            "exif": exif,
            "xmp": metadata.xmp,
            "dpi": metadata.dpi,
        }
        self.info.update({key: value for key, value in parts.items() if value})
        if about.loop is not None:
            self.info["loop"] = about.loop
        self._later_frames: Iterator[Pixels] | None = None
        self._turn_to(0)

    def _turn_to(self, frame: int) -> None:
        self._frame = frame
        if self._about.durations:
            self.info["duration"] = self._about.durations[frame]
        self.tile = [ImageFile._Tile("cdc", (0, 0, *self.size), 0, (self._read_frame,))]

    def _frames_from(self, frame: int) -> Iterator[Pixels]:
        frames = slice(frame, None)
        return codec.iter_frames(self._data, frames=frames, mode=self._shown_mode, orient=False)

    def _read_frame(self) -> Pixels:
        # Frames may be predicted from those before, so a loop over them keeps one decoder.
        frames, self._later_frames = self._later_frames, None
        with _as_pillow_errors():
            frames = frames or self._frames_from(self._frame)
            pixels = next(frames)
        if self._frame + 1 < self.n_frames:
            self._later_frames = frames
        return _as_pillow_holds(pixels, self._about.bits, self.mode)

    def tell(self) -> int:
        return self._frame

    def seek(self, frame: int) -> None:
        if not self._seek_check(frame):
            return
        if self.tile or frame != self._frame + 1:
            self._later_frames = None
        self.fp = io.BytesIO()  # `load` wants a file, and has let go of the first
        self._turn_to(frame)

    def load_seek(self, pos: int) -> None:
        """Having this method tells `ImageFile.Parser` to gather the whole file before decoding."""

    def verify(self) -> None:
        if self.fp is None:
            raise RuntimeError("verify must be called directly after open")
        try:
            with _as_pillow_errors():
                for _ in self._frames_from(0):
                    pass
        finally:
            super().verify()  # lets go of the file


class _Htj2kFile(_CdcFile):
    format = "HTJ2K"
    format_description = "High-throughput JPEG 2000"

    def _open(self) -> None:
        # Pillow's plugin opens HT blocks in its own kinds of file, and programs rely on its ways.
        assert self.fp is not None
        has_brand = self.fp.read(BRAND.stop)[BRAND] == BRANDS["htj2k"]
        if not (has_brand or os.fsdecode(self.filename).lower().endswith(".jhc")):
            raise SyntaxError("not a JPH or .jhc file")  # Pillow then asks its other plugins
        super()._open()
        if text := self._about.metadata.text:
            self.info["comment"] = text[0][1].encode(LATIN)


class _CdcDecoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: object) -> tuple[int, int]:
        (read_frame,) = self.args
        self.set_as_raw(read_frame().tobytes())
        return -1, 0


def _our_options(given: dict[str, Any], coders: tuple[str, ...]) -> dict[str, Any]:
    """Pillow's formats ignore one another's options, and callers such as Matplotlib rely on it."""
    parameters = inspect.signature(codec.encode).parameters.values()
    names = {parameter.name for parameter in parameters if parameter.kind == parameter.KEYWORD_ONLY}
    names.update(*(encoder_class(coder).options for coder in coders))
    return {name: value for name, value in given.items() if name in names}


def _metadata(image: Image.Image, given: dict[str, Any]) -> codec.Metadata:
    icc = given.get("icc_profile", None if image.mode == "CMYK" else image.info.get("icc_profile"))
    exif = given.get("exif")
    if isinstance(exif, Image.Exif):
        exif = exif.tobytes()
    return codec.Metadata(icc, exif, given.get("xmp"))


def _coder_and_options(image: Image.Image) -> tuple[str, dict[str, Any]]:
    given = image.encoderinfo
    options = _our_options(given, CDC_FORMATS)
    options.setdefault("metadata", _metadata(image, given))
    return one_of("coder", given.get("coder", "wavelet"), CDC_FORMATS), options


def _save(image: Image.Image, file: IO[bytes], _filename: str | bytes) -> None:
    if image.encoderinfo.get("append_images"):
        warn("without save_all, only the first picture is saved; append_images is left out")
    coder, options = _coder_and_options(image)
    file.write(codec.encode(image, coder, **options))


def _save_all(image: Image.Image, file: IO[bytes], _filename: str | bytes) -> None:
    given, (coder, options) = image.encoderinfo, _coder_and_options(image)
    shown, frames, durations = image.tell(), [], []
    for source in image, *given.get("append_images", ()):
        for frame in ImageSequence.Iterator(source):
            frames.append(frame.copy())
            durations.append(frame.info.get("duration"))
    image.seek(shown)
    # Pillow gives a GIF's first frame with a palette, and later ones as RGB or RGBA.
    if len({frame.mode for frame in frames}) > 1 or image.mode == "P":
        mode = "RGBA" if any(frame.has_transparency_data for frame in frames) else "RGB"
        frames = [frame.convert(mode) for frame in frames]
    timing = {
        "durations": given.get("duration", None if None in durations else durations),
        "loop": given.get("loop", image.info.get("loop")),
    }
    if len(frames) == 1:
        file.write(codec.encode(frames[0], coder, **options))
    else:
        interval = given.get("keyframe_interval")
        file.write(
            codec.encode_frames(frames, coder, keyframe_interval=interval, **timing, **options)
        )


def _jpeg2000_metadata(image: Image.Image, given: dict[str, Any]) -> codec.Metadata:
    comment = given.get("comment")
    comment = comment.decode(LATIN) if isinstance(comment, bytes) else comment
    text = ((COMMENT, comment),) if comment else ()
    return replace(_metadata(image, given), dpi=given.get("dpi"), text=text)


def _save_either_part(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    given, name = image.encoderinfo, os.fsdecode(filename)
    coder = format_for_path(name, one_of("coder", given.get("coder", "htj2k"), _JPEG2000_FORMATS))
    if given.get("append_images"):
        warn(f"{coder} holds one picture, so append_images is left out")
    options = _our_options(given, _JPEG2000_FORMATS)
    options.setdefault("metadata", _jpeg2000_metadata(image, given))
    if given.get("no_jp2"):
        options.setdefault("boxes", False)
    file.write(codec.encode(image, coder, **options_for_path(name, options)))


def _save_part_1(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    """A coder of .cdc files is another format's option, and so is ignored."""
    is_pillows = image.encoderinfo.get("coder") in (None, *CDC_FORMATS)
    (Jpeg2KImagePlugin._save if is_pillows else _save_either_part)(image, file, filename)


Image.register_open(_CdcFile.format, _CdcFile, lambda prefix: prefix.startswith(CDC_SIGNATURE))
Image.register_decoder("cdc", _CdcDecoder)
Image.register_save(_CdcFile.format, _save)
Image.register_save_all(_CdcFile.format, _save_all)
Image.register_extension(_CdcFile.format, ".cdc")

_PART_1 = Jpeg2KImagePlugin.Jpeg2KImageFile.format
Image.register_save(_PART_1, _save_part_1)
Image.register_open(
    _Htj2kFile.format, _Htj2kFile, lambda prefix: prefix.startswith(JPEG2000_SIGNATURES)
)
# The two have the same signatures, and Pillow asks its plugins in the order of this list.
Image.ID.remove(_Htj2kFile.format)
Image.ID.insert(Image.ID.index(_PART_1), _Htj2kFile.format)
Image.register_save(_Htj2kFile.format, _save_either_part)
Image.register_extensions(_Htj2kFile.format, [".jph", ".jhc"])
Image.register_mime(_Htj2kFile.format, "image/jph")
