"""Rate control, written once for every format."""

from codec._checks import flag, integer, number
from codec._encoder import Encoder
from codec._errors import CodecError

CONTROLS = ("quality", "bpp", "max_bytes", "target", "lossless", "max_error")


def chosen_control(*values: object) -> str | None:
    """The name of the one control whose value, in the order of `CONTROLS`, is not None."""
    given = [CONTROLS[index] for index, value in enumerate(values) if value is not None]
    if len(given) > 1:
        raise CodecError(f"give at most one rate control; got {' and '.join(given)}")
    return given[0] if given else None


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
    control = chosen_control(quality, bpp, max_bytes, target, exact, max_error)
    if control is None:
        return encoder.default()
    if quality is not None:
        return encoder.at_quality(number("quality", quality, 1, 100))
    if lossless:
        return encoder.lossless()
    if max_error is not None:
        return encoder.within_error(integer("max_error", max_error, 0))
    raise encoder.refuse(control)
