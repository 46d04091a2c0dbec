"""Encodes one frame for pydicom, as a bare JPEG 2000 codestream (PS3.5, 8.2.4)."""

from typing import Any

import numpy as np
from pydicom import uid
from pydicom.pixels.encoders.base import EncodeRunner

from codec._api.encode import encode
from codec._base.errors import CodecError
from codec._base.image import Pixels

SYNTAXES = (uid.JPEG2000Lossless, uid.JPEG2000)
_DEEPEST = 16


def is_available(syntax: str) -> bool:
    return syntax in SYNTAXES


def _samples(frame: bytes, runner: EncodeRunner) -> Pixels:
    """pydicom hands over the fewest whole bytes that hold Bits Stored."""
    bits = runner.bits_stored
    if bits > _DEEPEST:
        raise CodecError(f"JPEG 2000 is written with up to {_DEEPEST} bits; Bits Stored is {bits}")
    order = "<" if runner.is_array else runner.get_option("byteorder", "<")
    cells = np.frombuffer(frame, f"{order}{'ui'[runner.pixel_representation]}{1 + (bits > 8)}")
    unused = 8 * cells.itemsize - bits  # these may hold anything (PS3.5, 8.1.1)
    samples: Pixels = cells << unused >> unused
    rows, columns, count = runner.rows, runner.columns, runner.samples_per_pixel
    if count > 1 and runner.planar_configuration == 1 and not runner.is_array:
        return samples.reshape(count, rows, columns).transpose(1, 2, 0)
    return samples.reshape(rows, columns, count)


def _rate_control(runner: EncodeRunner) -> dict[str, Any]:
    """pydicom's options have a value for each layer. The last decides the picture."""
    ratios, psnrs = runner.get_option("j2k_cr"), runner.get_option("j2k_psnr")
    if runner.transfer_syntax == uid.JPEG2000Lossless:
        if ratios or psnrs:
            raise CodecError("j2k_cr and j2k_psnr need the lossy transfer syntax, JPEG2000")
        return {"lossless": True}
    if bool(ratios) == bool(psnrs):
        raise CodecError("the transfer syntax JPEG2000 needs one of j2k_cr and j2k_psnr")
    values = np.atleast_1d(ratios or psnrs).tolist()
    last, layers = values[-1], {"layers": len(values)}
    if last == (1 if ratios else 0):  # as OpenJPEG takes them: the last layer has all the rest
        return {"lossless": True, **layers}
    if not ratios:
        return {"target": ("psnr", last), **layers}
    if last < 1:
        raise CodecError(f"a ratio in j2k_cr must be at least 1; got {last}")
    return {"bpp": runner.bits_stored * runner.samples_per_pixel / last, **layers}


def code_frame(frame: bytes, runner: EncodeRunner) -> bytes:
    # Only these two announce a colour transform, whose input is RGB. Bands get none.
    is_transformed = runner.photometric_interpretation in ("YBR_RCT", "YBR_ICT")
    return encode(
        _samples(frame, runner),
        "jpeg2000",
        bits=runner.bits_stored,
        bands=not is_transformed,
        tune="psnr",
        boxes=False,
        **_rate_control(runner),
    )
