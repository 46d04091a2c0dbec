"""Rate control, written once for every format."""

import math

from codec._checks import flag, integer, number, one_of
from codec._decode import decode
from codec._encoder import Encoder
from codec._errors import CodecError
from codec._formats import load
from codec._image import rescale, without_unit_channel
from codec._limits import NO_LIMITS
from codec._search import find_crossing

CONTROLS = ("quality", "bpp", "max_bytes", "target", "lossless", "max_error")

# A search stops once it fills this much of a budget, or passes a target by less than these
# margins, each about 0.5% of the file.
GOOD_FILL = 0.995
_MARGINS = {"psnr": 0.025, "ssim": 0.025, "ms_ssim": 0.025, "ssimulacra2": 0.02}


def chosen_control(*values: object) -> str | None:
    """The name of the one control whose value, in the order of `CONTROLS`, is not None."""
    given = [CONTROLS[index] for index, value in enumerate(values) if value is not None]
    if len(given) > 1:
        raise CodecError(f"give at most one rate control; got {' and '.join(given)}")
    return given[0] if given else None


def _fit_budget(encoder: Encoder, asked: int) -> bytes:
    budget = max(asked, 1)  # no file fits either, and the search works with ratios
    exact = encoder.exact()
    if exact is not None and len(exact) <= budget:
        return exact
    best, smallest = b"", len(exact) if exact else math.inf

    def excess(level: float) -> float:
        nonlocal best, smallest
        data = encoder.at_level(level)
        smallest = min(smallest, len(data))
        if len(data) <= budget:
            best = max(data, best, key=len)
        # The aim is the middle of the sizes that would end the search.
        aim = budget + 0.5 if encoder.whole_levels else budget * (1 + GOOD_FILL) / 2
        return math.log(len(data) / aim)

    if (cut := encoder.cut_to(budget)) is not None:
        best, smallest = cut if len(cut) <= budget else b"", len(cut)
    else:
        find_crossing(
            excess, *encoder.levels, encoder.whole_levels, lambda: len(best) >= GOOD_FILL * budget
        )
    if not best:
        height, width, _ = encoder.request.pixels.shape
        bpp = math.ceil(8e4 * smallest / (width * height)) / 1e4
        raise CodecError(
            f"{asked} bytes is too small a budget; the smallest {encoder.request.format} file of "
            f"this image has {smallest} bytes (bpp={bpp})"
        )
    return best


def _decibels(metric: str, score: float) -> float:
    """The score on a scale that grows about linearly with the log of the file's size."""
    if metric == "psnr":
        return score
    shortfall = (100 if metric == "ssimulacra2" else 1) - score
    return -10 * math.log10(shortfall) if shortfall > 0 else math.inf


def check_target(target: tuple[str, float]) -> tuple[str, float]:
    if not isinstance(target, tuple | list) or len(target) != 2:
        raise CodecError(
            f'target must be a metric and a value, such as ("psnr", 38); got {target!r}'
        )
    metric = one_of("the target's metric", target[0], _MARGINS)
    return metric, number("the target's value", target[1], -1000)


def _reach_target(encoder: Encoder, metric: str, goal: float) -> bytes:
    request = encoder.request
    score_of = load("metrics._scorers:scorer")(
        metric, without_unit_channel(request.pixels), (1 << request.bits) - 1
    )
    # A palette file decodes to RGB(A), whatever channels it was made from.
    channels = request.pixels.shape[2]
    mode = ("L", "RGBA", "RGB", "RGBA")[channels - 1]
    best, highest, closest = b"", -math.inf, math.inf

    exact = encoder.exact()

    def consider(data: bytes) -> float:
        nonlocal best, highest, closest
        pixels = decode(
            data, mode=mode, orient=False, limits=NO_LIMITS, threads=request.threads or None
        )
        if channels == 2:
            pixels = pixels[:, :, ::3]
        if encoder.lossy_bits and data is not exact:
            pixels = rescale(pixels, encoder.lossy_bits, request.bits)
        score: float = score_of(pixels)
        highest = max(highest, score)
        margin = _decibels(metric, score) - _decibels(metric, goal)
        if score < goal:
            return margin if margin < 0 else -math.inf
        best, closest = min(best or data, data, key=len), min(closest, margin)
        return margin if margin > 0 else math.inf

    find_crossing(
        lambda level: consider(encoder.at_level(level)),
        *encoder.levels,
        encoder.whole_levels,
        lambda: closest <= _MARGINS[metric],
    )
    if exact is not None and (not best or len(exact) < len(best)):
        consider(exact)
    if not best:
        raise CodecError(
            f"{metric}={goal:g} is too high a target; the best {request.format} file of this image "
            f"reaches {math.floor(highest * 1e4) / 1e4}"
        )
    return best


def apply_rate_control(
    encoder: Encoder,
    quality: float | None,
    bpp: float | None,
    max_bytes: int | None,
    target: tuple[str, float] | None,
    lossless: bool,
    max_error: int | None,
) -> bytes:
    exact = flag("lossless", lossless) or None
    chosen_control(quality, bpp, max_bytes, target, exact, max_error)
    if quality is not None:
        return encoder.at_quality(number("quality", quality, 1, 100))
    if bpp is not None:
        height, width, _ = encoder.request.pixels.shape
        return _fit_budget(encoder, int(min(number("bpp", bpp, 0), 1e9) * width * height / 8))
    if max_bytes is not None:
        return _fit_budget(encoder, integer("max_bytes", max_bytes, 0))
    if target is not None:
        return _reach_target(encoder, *check_target(target))
    if max_error is not None:
        return encoder.within_error(integer("max_error", max_error, 0))
    return encoder.lossless() if exact else encoder.default()
