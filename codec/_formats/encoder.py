"""What a format provides in order to be written."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from codec._base.errors import CodecError
from codec._base.image import Pixels
from codec._metadata import NO_METADATA, Metadata
from codec._metadata.capacity import EVERYTHING, GREY, RGB, Capacity, fit_metadata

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
    signed: bool = False  # if so, `pixels` has half the range of `bits` added
    bands: bool = False  # if so, there are any number of channels, and none is colour or alpha
    is_layer: bool = False  # a frame or band of a .cdc file, whose writer adds the container
    profile_may_go: bool = False  # `metadata` is a Pillow image's profile, which yields to a budget
    nodata: int | None = None  # as in `pixels`: `within_error` keeps it, and gives it to no other


class Encoder:
    """Writes one image, as often as rate control asks.

    A subclass takes its own options as keyword arguments and overrides the methods that its format
    can honour. Work that does not depend on the rate is done once and kept.
    """

    options: ClassVar[tuple[str, ...]] = ()
    private_options: ClassVar[tuple[str, ...]] = ()  # for the package's own callers
    holds_signed: ClassVar[bool] = False
    holds_bands: ClassVar[bool] = False
    lossless_by_default: ClassVar[bool] = False  # although it has `at_quality`
    holds_metadata: ClassVar[Capacity] = EVERYTHING  # a request has no more than this
    # The keywords of `encode` for each point of a rate-distortion sweep.
    sweep_settings: ClassVar[tuple[Mapping[str, Any], ...]] = tuple(
        {"quality": quality} for quality in (10, 20, 35, 50, 65, 80, 90, 95)
    )

    # The range of `at_level`, which budgets and targets search, and whether it takes integers only.
    levels: tuple[float, float] = (1, 100)
    whole_levels = False
    lossy_bits: ClassVar[int | None] = None  # a depth that `at_level` rescales every image to
    inks = False  # the four channels are CMYK

    def __init__(self, request: Request) -> None:
        self.request = request

    @classmethod
    def takes_inks(cls, options: Mapping[str, Any]) -> bool:
        """Whether the options make four channels CMYK."""
        return False

    @classmethod
    def sample_space(cls, request: Request, options: Mapping[str, Any]) -> str | None:
        """What a profile must be for, as `_metadata.capacity` names it, or None if none fits."""
        if request.bands:
            return None
        return GREY if request.pixels.shape[2] < 3 else RGB

    @classmethod
    def fit_request(cls, request: Request, options: Mapping[str, Any]) -> list[str]:
        """Leave in `request` the metadata that the file can carry. Returns the warnings to give."""
        if request.metadata is NO_METADATA:
            return []
        request.metadata, warnings = fit_metadata(
            request.metadata, cls.holds_metadata, cls.sample_space(request, options), request.format
        )
        return warnings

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
        """A file in which no sample is off by more than `max_error`.

        Exactly those samples that equal the request's `nodata` must decode to it.
        """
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
        valid = ", ".join(self.controls())
        advice = '. format="dpcm" keeps such a bound' if control == "max_error" else ""
        return CodecError(
            f"format {self.request.format!r} cannot honour {control}; it takes {valid}{advice}"
        )
