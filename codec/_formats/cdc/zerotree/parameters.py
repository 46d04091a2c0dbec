"""Chooses what the header says about a stream. None of it depends on the rate."""

import math
from dataclasses import dataclass

import numpy as np

from codec._base.errors import CodecError
from codec._formats.cdc.zerotree.tuning import Weighting
from codec._formats.encoder import Request
from codec.transforms._filters import (
    CDF_53,
    COEFFICIENT_BITS,
    LIFTED,
    Filters,
    Floats,
    band_norms,
    bands,
    largest_gain,
)
from codec.transforms._klt import principal_axes

_RAW, _LOSSLESS = 4, 8
_MAX_FRACTION_BITS = 12
_DEFAULT_MAX_LEVELS = 8
# The coarsest step of a whole stream, in levels. Its errors all but vanish in rounding.
_LAST_STEP = 0.25
# Alpha is coded this many octaves finer than colour, since its errors show along every outline.
_ALPHA_OCTAVES = 2
_LONGEST_AXIS = 1.75  # the root of 3, rounded up: the diagonal of the cube of colours
_LEAST_DEFAULT_FRACTION_BITS = 5  # by default, levels give way rather than precision below this
_AXIS_UNIT = 128  # 2**ZEROTREE_AXIS_BITS
_STEP_MANTISSAS = 8  # 2**ZEROTREE_STEP_BITS


@dataclass(frozen=True)
class Parameters:
    data: bytes
    unit: float = 1  # the step that the weighting starts from, in levels, at the last bit plane


def _fraction_bits(request: Request, filters: Filters, levels: int) -> int:
    """As many as cannot overflow. A colour axis can be longer than a channel's range."""
    height, width, channels = request.pixels.shape
    gain = largest_gain(filters, height, width, levels) * (_LONGEST_AXIS if channels >= 3 else 1)
    return min(COEFFICIENT_BITS - request.bits - math.ceil(math.log2(gain)), _MAX_FRACTION_BITS)


def choose_levels(request: Request, filters: Filters, levels: int | None) -> int:
    """By default enough to leave a low band of at most 4 samples a side, as precision allows."""
    if levels is None:
        levels = min(((max(request.pixels.shape[:2]) - 1) // 4).bit_length(), _DEFAULT_MAX_LEVELS)
        while (
            levels > 1 and _fraction_bits(request, filters, levels) < _LEAST_DEFAULT_FRACTION_BITS
        ):
            levels -= 1
    elif _fraction_bits(request, filters, levels) < 0:
        most = max(n for n in range(levels) if _fraction_bits(request, filters, n) >= 0)
        raise CodecError(
            f"wavelet {filters.name!r} takes at most {most} levels "
            f"on this {request.bits}-bit image; got {levels}"
        )
    return levels


def _octaves(weighting: Weighting, channels: int, levels: int) -> Floats:
    """How much coarser each band of each channel is coded."""
    level, down, across = np.array(bands(levels)[1:]).reshape(-1, 3).T
    at_finest = weighting.finest + weighting.diagonal * down * across
    first = np.concatenate([[0], at_finest * weighting.decay ** (level - 1)])
    rows = [first]
    if channels >= 3:
        rows += [first + weighting.color] * 2
    if channels % 2 == 0:
        rows.append(first - _ALPHA_OCTAVES)
    return np.array(rows)


def _step_scales(steps: Floats) -> Floats:
    """The nearest steps that the file can hold: an exponent, and three bits of mantissa."""
    halves, exponents = np.frexp(steps)  # from 1/2 to 1
    scales: Floats = _STEP_MANTISSAS * (exponents - 1) + np.rint(_STEP_MANTISSAS * (2 * halves - 1))
    return scales


def _pack(flags: int, levels: int, fraction_bits: int, colors: bytes, scales: Floats) -> bytes:
    while len(scales) > 1 and (scales[-1] == scales[-2]).all():
        scales = scales[:-1]
    head = bytes([flags, levels | fraction_bits << 4, len(scales)])
    return head + colors + scales.astype(np.uint8).tobytes()


def _means(request: Request) -> bytes:
    return np.rint(principal_axes(request.pixels)[1]).astype("<u2").tobytes()


def lossy_parameters(
    request: Request, filters: Filters, levels: int, raw: bool, weighting: Weighting
) -> Parameters:
    height, width, channels = request.pixels.shape
    fraction_bits = _fraction_bits(request, filters, levels)
    weights = 2.0 ** _octaves(weighting, channels, levels)
    steps = weights / band_norms(filters, height, width, levels) * 2**fraction_bits
    # A power of two, so that the bit planes fall on the same thresholds in every image. Rounding up
    # to one may all but double it. No step in the file can be below 1.
    least_unit = max(_LAST_STEP / weights.max() / 1.99, 1 / steps.min())
    unit = 2.0 ** math.ceil(math.log2(least_unit))
    colors = _means(request)
    if channels >= 3:
        axes = principal_axes(request.pixels[:, :, :3])[0]
        colors += np.rint(_AXIS_UNIT * axes).clip(-127, 127).astype(np.int8).tobytes()
    number = LIFTED.index(filters.name) if filters.name in LIFTED else len(LIFTED)
    data = _pack(number | raw * _RAW, levels, fraction_bits, colors, _step_scales(unit * steps))
    if filters.name not in LIFTED:
        taps = filters.integer_taps()
        data += bytes([taps.shape[1]]) + taps.astype("<i4").tobytes()
    return Parameters(data, unit)


def lossless_parameters(request: Request, filters: Filters, levels: int, raw: bool) -> Parameters:
    """Bands are raised by whole bit planes, so that what matters most still comes first."""
    height, width, channels = request.pixels.shape
    planes = np.tile(np.rint(np.log2(band_norms(filters, height, width, levels))), (channels, 1))
    if channels >= 3:
        planes[1:3] -= 1  # an error in a colour difference does half the harm of one in luma
    flags = LIFTED.index(CDF_53) | raw * _RAW | _LOSSLESS
    return Parameters(_pack(flags, levels, 0, _means(request), planes - planes.min()))
