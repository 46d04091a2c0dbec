"""What a format provides in order to be written."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from codec._errors import CodecError
from codec._image import Pixels
from codec._metadata import Metadata

EFFORTS = ("fast", "balanced", "best")
TUNES = ("perceptual", "psnr")
DEFAULT_QUALITY = 75


@dataclass(slots=True)
class Request:
    """The checked arguments of `encode` that every format shares."""

    format: str
    pixels: Pixels  # as `as_pixels` gives them
    bits: int
    effort: str
    tune: str
    metadata: Metadata
    threads: int  # 0 for every core


class Encoder:
    """Writes one image, as often as rate control asks.

    A subclass takes its own options as keyword arguments and overrides the methods that its format
    can honour. Work that does not depend on the rate is done once and kept.
    """

    options: ClassVar[tuple[str, ...]] = ()
    # The keywords of `encode` for each point of a rate-distortion sweep.
    sweep_settings: ClassVar[tuple[Mapping[str, Any], ...]] = tuple(
        {"quality": quality} for quality in (10, 20, 35, 50, 65, 80, 90, 95)
    )

    # The range of `at_level`, which budgets and targets search, and whether it takes integers only.
    levels: tuple[float, float] = (1, 100)
    whole_levels = False
    lossy_bits: ClassVar[int | None] = None  # a depth that `at_level` rescales every image to

    def __init__(self, request: Request) -> None:
        self.request = request

    def default(self) -> bytes:
        """The file when no rate control is given."""
        return self.at_quality(DEFAULT_QUALITY)

    def at_quality(self, quality: float) -> bytes:
        """The file that looks about as libjpeg's does at `quality`, from 1 to 100."""
        raise self.refuse("quality")

    def at_level(self, level: float) -> bytes:
        """A file that grows and improves with `level`, in steps as fine as the format allows."""
        return self.at_quality(level)

    def cut_to(self, budget: int) -> bytes | None:
        """For a format that needs no search: its best file within `budget`, or its smallest."""
        return None

    def exact(self) -> bytes | None:
        """A lossless file that a search may return, where any reader of the format can open it."""
        return None

    def lossless(self) -> bytes:
        raise self.refuse("lossless=True")

    def within_error(self, max_error: int) -> bytes:
        """A file in which no sample is off by more than `max_error`."""
        raise self.refuse("max_error")

    def controls(self) -> list[str]:
        """The rate controls that the format can honour."""
        methods = {"quality": "at_quality", "lossless": "lossless", "max_error": "within_error"}
        valid = [
            name
            for name, method in methods.items()
            if getattr(type(self), method) is not getattr(Encoder, method)
        ]
        return [*valid, "bpp", "max_bytes", "target"] if "quality" in valid else valid

    def refuse(self, control: str) -> CodecError:
        valid = self.controls()
        return CodecError(
            f"format {self.request.format!r} cannot honour {control}; it takes {', '.join(valid)}"
        )
