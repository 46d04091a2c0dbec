"""Writes JPEG files: checks the options, and chooses the encoder that honours them."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike, NDArray

from codec import _kernels
from codec._base.checks import flag, integer, one_of
from codec._base.errors import CodecError
from codec._formats.encoder import Encoder, Request
from codec._formats.jpeg.coding import MAX_RESTART_INTERVAL, MAX_SIDE, Coding, is_arithmetic
from codec._formats.jpeg.hierarchical import check_levels, encode_hierarchical
from codec._formats.jpeg.lossless import encode_lossless
from codec._formats.jpeg.metadata import CAPACITY
from codec._formats.jpeg.recipe import PlanesRecipe, Recipe, plain_tuning
from codec._formats.jpeg.segments import END_OF_IMAGE
from codec._formats.jpeg.spaces import CMYK, LAB, RGB, YCBCR, checked_space, preamble
from codec._formats.jpeg.tables import (
    STANDARD_TABLES,
    check_tables,
    scale_tables,
    standard_tables,
    tables_between,
)
from codec._formats.jpeg.tuning import Tuning, tuning
from codec._metadata import capacity

# The sampling factors of luminance; those of chrominance are 1.
SUBSAMPLINGS = {"4:4:4": (1, 1), "4:2:2": (2, 1), "4:2:0": (2, 2), "4:4:0": (1, 2), "4:1:1": (4, 1)}
FULL, HALVED = SUBSAMPLINGS["4:4:4"], SUBSAMPLINGS["4:2:0"]
# A search goes back by this many octaves where it changes to 4:4:4, so that it skips no size.
OVERLAP = 1.0


class JpegEncoder(Encoder):
    options = (
        "subsampling", "progressive", "entropy", "qtables", "restart_interval", "predictor",
        "hierarchical", "space",
    )  # fmt: skip
    levels = (0, 100)
    holds_metadata = CAPACITY

    def __init__(
        self,
        request: Request,
        subsampling: str | None = None,
        progressive: bool | None = None,
        entropy: str = "huffman",
        qtables: ArrayLike | None = None,
        restart_interval: int = 0,
        predictor: int | None = None,
        hierarchical: int | None = None,
        space: str | None = None,
    ) -> None:
        self.request = request
        height, width, channels = request.pixels.shape
        self.space, self.is_space_given = checked_space(space, channels), space is not None
        if max(width, height) > MAX_SIDE:
            raise CodecError(f"a JPEG has sides of at most {MAX_SIDE}; got {width}x{height}")
        self.sampling = None if "4:2:0" in self.space.subsamplings else FULL
        if subsampling is not None:
            name = "subsampling" if self.space is YCBCR else f"with space={space!r}, subsampling"
            self.sampling = SUBSAMPLINGS[one_of(name, subsampling, self.space.subsamplings)]
        self.progressive = None if progressive is None else flag("progressive", progressive)
        if self.space is LAB and progressive is None:
            self.progressive = False  # a fax is baseline
        self.arithmetic = is_arithmetic(entropy)
        self.tables = None if qtables is None else check_tables(qtables, channels)
        self.restart_interval = integer(
            "restart_interval", restart_interval, 0, MAX_RESTART_INTERVAL
        )
        self.predictor, self.inks = predictor, self.space is CMYK
        self.frames = 1 if hierarchical is None else check_levels(hierarchical)
        self.preamble = preamble(self.space, request)
        self.recipes: dict[tuple[int, int], Recipe] = {}

    @classmethod
    def takes_inks(cls, options: Mapping[str, Any]) -> bool:
        return isinstance(space := options.get("space"), str) and space == CMYK.name

    @classmethod
    def sample_space(cls, request: Request, options: Mapping[str, Any]) -> str | None:
        space = checked_space(options.get("space"), request.pixels.shape[2])
        return {CMYK: capacity.CMYK, LAB: capacity.LAB}.get(space) or super().sample_space(
            request, options
        )

    def default(self) -> bytes:
        return super().default() if self.tables is None else self.at_quality(50)

    def at_quality(self, quality: float) -> bytes:
        self._check_lossy()
        bits = self.request.bits
        if self.tables is None and self._is_one_pass():
            return self._in_one_pass(standard_tables(quality))
        if not self._is_tuned():
            return self._with_tables(scale_tables(self._base_tables(), quality, bits))
        step = self._tuning().step_at(quality, bits)
        return self._at_step(step, self._sampling_at(step))

    def at_level(self, level: float) -> bytes:
        self._check_lossy()
        bits, share = self.request.bits, level / 100
        if not self._is_tuned():
            return self._with_tables(tables_between(self._base_tables(), share, bits))
        coarsest, finest = (self._tuning().step_at(quality, bits) for quality in (1, 100))
        step = coarsest + share * (finest - OVERLAP - coarsest)
        sampling = self._sampling_at(step)
        changed = sampling != self._sampling_at(coarsest)
        return self._at_step(step + OVERLAP * changed, sampling)

    def lossless(self) -> bytes:
        is_grey = self.request.pixels.shape[2] == 1
        converts = self.space is LAB or (
            self.space is YCBCR and self.is_space_given and not is_grey
        )
        lossy = {
            f"space={self.space.name!r}": converts,
            "subsampling": self.sampling not in (None, FULL),
            "progressive": self.progressive,
            "qtables": self.tables is not None,
        }
        if given := [name for name, value in lossy.items() if value]:
            raise CodecError(
                f"a lossless JPEG cannot honour {' or '.join(given)}; "
                "it takes predictor, entropy, restart_interval and hierarchical"
            )
        return encode_lossless(
            self.request, RGB if self.space is YCBCR and not is_grey else self.space,
            predictor=self.predictor, arithmetic=self.arithmetic,
            restart_interval=self.restart_interval, levels=self.frames,
        )  # fmt: skip

    def _check_lossy(self) -> None:
        if self.predictor is not None:
            raise CodecError("predictor is for lossless JPEG; pass lossless=True as well")
        if self.frames > 1 and self.space is not YCBCR:
            raise CodecError(f"a lossy hierarchical JPEG cannot honour space={self.space.name!r}")
        if self.request.bits not in (8, 12):
            raise CodecError(
                f"lossy JPEG holds 8-bit or 12-bit samples; this image has {self.request.bits} "
                "bits. Scale it and pass bits=12, pass lossless=True, or use another format"
            )

    def _is_one_pass(self) -> bool:
        plain = not (self.progressive or self.arithmetic) and self.frames == 1
        plain = plain and self.space is YCBCR
        return plain and self.request.effort == "fast" and self.request.bits == 8

    def _is_tuned(self) -> bool:
        """Whether the encoder makes its own tables."""
        return self.request.effort != "fast" and self.tables is None and self.frames == 1

    def _base_tables(self) -> NDArray[Any]:
        if self.tables is not None:
            return self.tables
        return STANDARD_TABLES[list(self.space.roles)] << (self.request.bits - 8)

    def _tuning(self) -> Tuning:
        effort = self.request.effort
        return plain_tuning() if effort == "fast" else tuning(effort, self.request.tune)

    def _sampling_at(self, step: float) -> tuple[int, int]:
        request = self.request
        if self.sampling or request.pixels.shape[2] == 1:
            return self.sampling or FULL
        detail = _kernels.jpeg_chroma_detail(request.pixels, request.bits)
        return FULL if step < self._tuning().full_chroma_below(detail) else HALVED

    def _recipe(self, sampling: tuple[int, int]) -> Recipe:
        if sampling not in self.recipes:
            wanted = self.request, self._tuning(), sampling
            is_usual = self.space is YCBCR
            self.recipes[sampling] = (
                Recipe(*wanted) if is_usual else PlanesRecipe(*wanted, self.space)
            )
        return self.recipes[sampling]

    def _coding(self) -> Coding:
        best = self.request.effort == "best"
        progressive = self.progressive if best else bool(self.progressive)
        return Coding(progressive, self.arithmetic, self.restart_interval, search=best)

    def _at_step(self, step: float, sampling: tuple[int, int]) -> bytes:
        return b"".join(
            (self.preamble, self._recipe(sampling).at_step(step, self._coding()), END_OF_IMAGE)
        )

    def _in_one_pass(self, tables: bytes) -> bytes:
        h, v = self.sampling or HALVED
        return _kernels.jpeg_encode_fast(
            self.request.pixels,
            self.preamble,
            tables,
            h,
            v,
            self.restart_interval,
            self.request.threads,
        )

    def _with_tables(self, tables: NDArray[Any]) -> bytes:
        if self._is_one_pass():
            return self._in_one_pass(tables.tobytes())
        sampling = FULL if self.request.pixels.shape[2] == 1 else self.sampling or HALVED
        if self.frames > 1:
            return encode_hierarchical(
                self.request, levels=self.frames, tables=tables, sampling=sampling,
                progressive=bool(self.progressive), arithmetic=self.arithmetic,
                restart_interval=self.restart_interval,
            )  # fmt: skip
        return b"".join(
            (
                self.preamble,
                self._recipe(sampling).with_tables(tables, self._coding()),
                END_OF_IMAGE,
            )
        )
