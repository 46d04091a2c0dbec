"""Rate control, written once for every format."""

from codec._checks import flag, integer, number
from codec._encoder import Encoder
from codec._errors import CodecError

_CONTROLS = ("quality", "bpp", "max_bytes", "target", "lossless", "max_error")


def apply_rate_control(
    encoder: Encoder,
    quality: float | None,
    bpp: float | None,
    max_bytes: int | None,
    target: tuple[str, float] | None,
    lossless: bool,
    max_error: int | None,
) -> bytes:
    values = (quality, bpp, max_bytes, target, flag("lossless", lossless) or None, max_error)
    given = [name for name, value in zip(_CONTROLS, values, strict=True) if value is not None]
    if len(given) > 1:
        raise CodecError(f"give at most one rate control; got {' and '.join(given)}")
    if not given:
        return encoder.default()
    if quality is not None:
        return encoder.at_quality(number("quality", quality, 1, 100))
    if lossless:
        return encoder.lossless()
    if max_error is not None:
        return encoder.within_error(integer("max_error", max_error, 0))
    raise encoder.refuse(given[0])
