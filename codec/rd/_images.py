"""The images of a sweep: their names, their pixels and the hash of their content."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from codec._api.folders import list_folder
from codec._api.shown import decode_shown
from codec._base.errors import CodecError
from codec._base.files import read_source
from codec._base.image import ImageLike, Pixels, as_pixels, without_unit_channel

ImageSource: TypeAlias = "str | os.PathLike[str] | ImageLike"
Images: TypeAlias = "ImageSource | Iterable[ImageSource] | Mapping[str, ImageSource]"


@dataclass(frozen=True)
class Picture:
    pixels: Pixels
    bits: int

    @property
    def has_alpha(self) -> bool:
        return self.pixels.shape[2:] in ((2,), (4,))

    def content_hash(self) -> str:
        """Stores are keyed by this, so it must never change."""
        digest = hashlib.sha256(f"{'x'.join(map(str, self.pixels.shape))}:{self.bits}:".encode())
        digest.update(np.ascontiguousarray(self.pixels, self.pixels.dtype.newbyteorder("<")).data)
        return f"sha256:{digest.hexdigest()[:32]}"


@dataclass(frozen=True)
class Unreadable(os.PathLike[str]):
    """What a folder has that may be or hold images, and cannot be read. It fails as they would."""

    path: Path
    error: OSError

    def __fspath__(self) -> str:
        return str(self.path)

    __str__ = __fspath__


def load_picture(source: ImageSource) -> Picture:
    if isinstance(source, Unreadable):
        raise source.error
    if isinstance(source, str | os.PathLike):
        data = read_source(source)
        return Picture(*decode_shown(data))
    pixels, bits = as_pixels(source)
    return Picture(without_unit_channel(pixels), bits)


def path_of(source: ImageSource) -> str:
    return os.path.abspath(source) if isinstance(source, str | os.PathLike) else ""


def _expand(source: Any, number: int) -> list[tuple[str, ImageSource]]:
    if not isinstance(source, str | os.PathLike):
        return [(f"image {number}", source)]
    root = Path(source)
    if not os.path.isdir(root):
        return [(root.name, root)]
    return [
        (path.relative_to(root).as_posix(), Unreadable(path, problem) if problem else path)
        for path, problem in list_folder(root).items()
    ]


def _valid_text(name: str) -> str:
    """Spell out the bytes of a file name that is not Unicode."""
    return name.encode(errors="backslashreplace").decode()


def name_images(images: Any) -> dict[str, ImageSource]:
    """A file is named by its path below its folder, or by its whole path if that is not unique."""
    if isinstance(images, Mapping):
        found = [(str(name), source) for name, source in images.items()]
    else:
        alone = isinstance(images, str | os.PathLike | bytes) or not isinstance(images, Iterable)
        alone = alone or getattr(images, "ndim", 4) != 4
        sources = [images] if alone else list(images)
        if len(sources) == 1 and path_of(sources[0]):
            os.stat(sources[0])  # a mistyped folder is no failed image
        found = [
            pair for number, source in enumerate(sources, 1) for pair in _expand(source, number)
        ]
    if not found:
        raise CodecError("there are no images to sweep")
    counts = Counter(name for name, _ in found)
    return {
        _valid_text(str(source) if counts[name] > 1 else name): source for name, source in found
    }
