"""Writes a picture in several formats, and keeps the file that does best."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from codec._api.registry import encoder_class
from codec._base.errors import CodecError, DecodeError, LimitError, warn, warnings_held
from codec._convert.options import Options, Settings
from codec._convert.picture import Picture
from codec._convert.scoring import Judge
from codec._convert.writing import write_picture
from codec._palette.tuning import tables
from codec.metrics._ssimulacra2 import SMALLEST_SIDE

LOSSLESS = {"lossless": True}
_DEFAULT_CONTROL = {"quality": 75}


class Converted(NamedTuple):
    data: bytes
    format: str


@dataclass(frozen=True)
class Entry:
    format: str
    data: bytes
    warnings: list[str]  # issued only if it wins
    exact: bool


def _as_target(control: Options) -> Options:
    """Only a score compares files: a quality becomes the one that libjpeg usually reaches."""
    if "quality" not in control:
        return control
    return {"target": ("ssimulacra2", float(np.interp(control["quality"], *tables()["qualities"])))}


class Contest:
    def __init__(self, picture: Picture, settings: Settings) -> None:
        self.picture, self.settings = picture, settings
        self.control = _as_target(settings.control)
        height, width, _ = picture.pixels.shape
        self.budget = settings.budget(picture.count * height * width)
        self.entries: list[Entry] = []
        self._refusals: dict[str, str] = {}  # by format
        self._too_large: dict[str, str] = {}
        self.score = Judge(picture, settings.threads, strict="target" in self.control).score

    def attempt(self, format: str, write: Callable[[], bytes], exact: bool = False) -> Entry | None:
        """None if the format refuses."""
        with warnings_held() as held:
            try:
                return Entry(format, write(), held, exact)
            except (DecodeError, LimitError):  # faults of the source
                raise
            except CodecError as error:
                self._refusals.setdefault(format, str(error))
        return None

    def write(self, format: str, options: Options, picture: Picture | None = None) -> Entry | None:
        chosen = picture or self.picture
        return self.attempt(
            format,
            lambda: write_picture(chosen, format, self.settings, options),
            exact="lossless" in options,
        )

    def enter(self, entry: Entry | None) -> bool:
        """Whether there was a file, and it fits any budget."""
        if entry is None:
            return False
        if self.budget is not None and len(entry.data) > self.budget:
            reason = f"without loss it takes {len(entry.data)} bytes, more than {self.budget}"
            self._too_large[entry.format] = reason
            return False
        self.entries.append(entry)
        return True

    @property
    def smallest(self) -> float:
        return min((len(entry.data) for entry in self.entries), default=math.inf)

    def _rank(self, entry: Entry) -> tuple[float, ...]:
        """Less is better."""
        if self.budget is None:
            return (len(entry.data),)
        tiny = min(self.picture.pixels.shape[:2]) < SMALLEST_SIDE
        metric = "psnr" if tiny else "ssimulacra2"
        return -math.inf if entry.exact else -self.score(entry.data, metric), len(entry.data)

    def leader(self) -> Entry:
        if not self.entries:
            by_format = self._too_large | self._refusals
            reasons = (f"{format}: {reason}" for format, reason in by_format.items())
            raise CodecError(f"none of the formats will do. {'. '.join(reasons)}")
        return self.entries[0] if len(self.entries) == 1 else min(self.entries, key=self._rank)

    def winner(self) -> Converted:
        entry = self.leader()
        for message in entry.warnings:
            warn(message)
        return Converted(entry.data, entry.format)


def _enter_format(contest: Contest, format: str) -> None:
    asked = contest.settings.control
    if not asked and encoder_class(format).lossless_by_default:
        contest.enter(contest.write(format, {}))
        return
    asked = asked or _DEFAULT_CONTROL
    # A picture may be too small to score, or its score out of the format's reach.
    controls = [_as_target(asked), asked] if "quality" in asked else [asked]
    # A lossless file meets any aim, but few programs open a lossless JPEG.
    if format != "jpeg" and asked != LOSSLESS:
        controls.insert(1, LOSSLESS)
    for control in controls:
        if contest.enter(contest.write(format, control)):
            return


def best_of(picture: Picture, settings: Settings) -> Converted:
    """For a list of formats. One that cannot hold the picture or meet the aim drops out."""
    contest = Contest(picture, settings)
    for format in settings.formats:
        _enter_format(contest, format)
    return contest.winner()
