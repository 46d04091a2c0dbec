"""Checks the options of a `Cdc`."""

from typing import Any, NamedTuple

import numpy as np

from codec._api.chunks.header import check_type
from codec._api.job import check_options, loss_follows_range, prepare
from codec._api.rate import CONTROLS, Control, check_control
from codec._api.registry import CDC_FORMATS
from codec._base.checks import integer, one_of
from codec._base.errors import CodecError
from codec._formats.encoder import Encoder

_SHARED_OPTIONS = ("effort", "tune", "bits", "threads")


class Settings(NamedTuple):
    format: str
    max_error: int  # 0 unless that is the rate control
    is_exact: bool  # the picture is coded without loss, if need be after rounding to a lattice
    follows_range: bool  # the loss is a share of the samples' range
    bits: int | None
    nodata: int | None
    keywords: dict[str, Any]  # for `encode`, less those above

    @property
    def loses(self) -> bool:
        return bool(self.max_error) or not self.is_exact


def plain(value: Any) -> Any:
    """The value without NumPy's types, which Zarr cannot write as JSON."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(plain, value))
    return value


def _own_options(options: dict[str, Any]) -> dict[str, Any]:
    others = (*CONTROLS, *_SHARED_OPTIONS, "nodata")
    return {name: value for name, value in options.items() if name not in others}


def check_names(format: str, options: dict[str, Any]) -> None:
    """All that is checked of a stored array's settings: reading does not depend on their values."""
    check_options(one_of("format", format, CDC_FORMATS), _own_options(options))


def _given(options: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}


def _trial_encoder(format: str, control: Control, options: dict[str, Any]) -> Encoder:
    """For one pixel. Setting it up checks the values of all the options."""
    bits = options.get("bits")
    is_deep = bits is not None and integer("bits", bits, 1, 16) > 8
    pixel = np.zeros((1, 1), np.uint16 if is_deep else np.uint8)
    job = prepare(pixel, format, control, _own_options(options), **_given(options, _SHARED_OPTIONS))
    return job.new_encoder(job.request)


def _can_be_lossless(encoder: Encoder) -> bool:
    """Not with a block coder, nor with an option that asks for loss, such as a wavelet of reals."""
    try:
        encoder.lossless()
    except CodecError:
        return False
    return True


def check_settings(format: str, options: dict[str, Any]) -> Settings:
    check_names(format, options)
    control = check_control(**_given(options, CONTROLS))
    encoder = _trial_encoder(format, control, options)
    is_exact = control.name in ("lossless", "max_error")
    if control.name is None:
        is_exact = bool(options.get("lossless", True)) and _can_be_lossless(encoder)
    elif is_exact and (coding := control.coding()):
        coding(encoder)  # raises if the format or its options cannot honour the control

    keywords = dict(options)
    bits, nodata = keywords.pop("bits", None), keywords.pop("nodata", None)
    max_error = keywords.pop("max_error", None) or 0
    if is_exact:
        keywords["lossless"] = True
    if nodata is not None:
        nodata = integer("nodata", nodata, -(2**15), 2**16 - 1)
        if not is_exact:
            raise CodecError("nodata needs max_error; other lossy settings may change any sample")
    follows_range = not is_exact and loss_follows_range(type(encoder), control)
    return Settings(format, max_error, is_exact, follows_range, bits, nodata, keywords)


def check_fit(dtype: np.dtype[Any], bits: int | None, nodata: int | None) -> None:
    check_type(dtype)
    if bits is not None:
        integer(f"bits, for {dtype},", bits, 1, 8 * dtype.itemsize)
    if nodata is not None:
        integer(f"nodata, for {dtype},", nodata, np.iinfo(dtype).min, np.iinfo(dtype).max)
