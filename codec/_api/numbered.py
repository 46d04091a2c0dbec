"""A folder of numbered pictures as the frames of one clip."""

import itertools
import math
import os
import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from codec._api.registry import IMAGE_SUFFIXES, open_reader
from codec._base.errors import CodecError, name_some, naming, warn
from codec._base.files import PathLike
from codec._base.image import Pixels
from codec._base.limits import Limits
from codec._formats.reader import Reader, ReadOptions
from codec._metadata import Metadata

_WHOLE, _DECIMAL = re.compile(r"\d+"), re.compile(r"\d+(?:\.\d+)?")
_MOST_NAMED = 3


def _numbers(path: Path) -> tuple[int, ...]:
    return tuple(map(int, _WHOLE.findall(path.stem)))


def _decimals(path: Path) -> tuple[Decimal, ...]:
    return tuple(map(Decimal, _DECIMAL.findall(path.stem)))


def _in_order(paths: list[Path]) -> list[Path]:
    """A point is a decimal point, as in t1.25, unless a count goes on after it, as in take1.10."""
    counted = sorted(paths, key=_numbers)
    pairs = itertools.pairwise(map(_numbers, counted))
    counts_on = all(new == (*old[:-1], old[-1] + 1) for old, new in pairs)
    return counted if counts_on else sorted(counted, key=_decimals)


def _named(paths: list[Path]) -> str:
    return name_some((path.name for path in paths), _MOST_NAMED)


def _check_one_series(folder: Path, paths: list[Path]) -> None:
    series = {(_DECIMAL.sub("#", path.stem), path.suffix.lower()): path for path in paths}
    if len(series) > 1:
        raise CodecError(f"{folder} has more than one series: {_named([*series.values()])}")
    for path, following in itertools.pairwise(paths):
        if _numbers(path) == _numbers(following):
            raise CodecError(f"{path} and {following.name} have the same number")


def _warn_of_gaps(folder: Path, paths: list[Path]) -> None:
    """Only where most numbers follow each other: names that are times have gaps everywhere."""
    if len({_numbers(path)[:-1] for path in paths}) > 1:
        return
    pairs = itertools.pairwise(paths)
    gaps = [path for path, following in pairs if _numbers(following)[-1] > _numbers(path)[-1] + 1]
    if 0 < len(gaps) < len(paths) / 2:
        warn(f"in {folder}, the numbers skip after {_named(gaps)}")


@dataclass(frozen=True)
class Numbered:
    """In the order of the numbers in their names, so 9.png comes before 10.png."""

    paths: tuple[Path, ...]

    @classmethod
    def found_in(cls, folder: PathLike) -> "Numbered":
        root = Path(folder)
        pictures = [
            path
            for path in sorted(root.iterdir())
            if path.suffix.lower() in IMAGE_SUFFIXES and not path.name.startswith(".")
        ]
        paths = _in_order([*filter(_numbers, pictures)])
        if not paths:
            raise CodecError(f"there are no numbered pictures in {root}")
        if others := [path for path in pictures if not _numbers(path)]:
            warn(f"in {root}, pictures without a number are left out: {_named(others)}")
        _check_one_series(root, paths)
        _warn_of_gaps(root, paths)
        for path in paths:
            if not path.is_file():  # reading a pipe might never end
                raise CodecError(f"{path} is not an ordinary file")
        return cls(tuple(paths))

    def size(self) -> int:
        return sum(map(os.path.getsize, self.paths))


class NumberedReader(Reader):
    """As with pages, the attributes are those of the picture that it is at."""

    conversion_allowance = math.inf  # each frame is a file, and is checked as that

    def __init__(self, pictures: Numbered, limits: Limits) -> None:
        super().__init__(b"", limits)
        self._paths = pictures.paths
        self._open(self._paths[0])

    def _open(self, path: Path) -> None:
        self._path = path
        with naming(self._path.name):
            self._own = own = open_reader(path.read_bytes(), self.limits)
            if own.has_more_frames():
                raise CodecError("it has frames of its own, and so cannot be one")
            kind = own.width, own.height, own.signed, own.bands, own.orientation()
            if path != self._paths[0] and kind != self._kind:
                raise CodecError(
                    f"it differs from {self._paths[0].name} in its size, orientation, sign or bands"
                )
        self._kind: tuple[object, ...] = kind
        self.format, self.width, self.height = own.format, own.width, own.height
        self.channels, self.bits, self.own_mode = own.channels, own.bits, own.own_mode
        self.signed, self.bands = own.signed, own.bands

    def frame_count(self) -> int:
        return len(self._paths)

    def seek(self, frame: int, options: ReadOptions) -> None:
        if self._paths[frame] != self._path:
            self._open(self._paths[frame])

    def metadata(self) -> Metadata:
        return self._own.metadata()

    def extras(self) -> tuple[str, ...]:
        return self._own.extras()

    def nodata(self) -> int | None:
        return self._own.nodata()

    def orientation(self) -> int:
        return self._own.orientation()

    def has_alpha(self) -> bool:
        return self._own.has_alpha()

    def peak(self) -> int:
        return self._own.peak()

    def channels_in(self, mode: str | None) -> int:
        return self._own.channels_in(mode)

    def read_into(self, out: Pixels, left: int, top: int, options: ReadOptions) -> None:
        with naming(self._path.name):
            self._own.read_into(out, left, top, options)


def open_frames(source: bytes | Numbered, limits: Limits) -> Reader:
    if isinstance(source, Numbered):
        return NumberedReader(source, limits)
    return open_reader(source, limits)
