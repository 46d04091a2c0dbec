"""What `codec inspect` says of an EZW or SPIHT stream."""

from typing import Any

from codec import _kernels
from codec.transforms._filters import LIFTED


def stream_details(file: _kernels.CdcFile) -> dict[str, Any]:
    coder = _kernels.Zerotree(
        file.format, file.width, file.height, file.channels, file.parameters()
    )
    return {
        "wavelet": f"{coder.taps} taps" if coder.taps else LIFTED[coder.filter],
        "levels": coder.levels,
        "entropy": "raw" if coder.raw else "arithmetic",
        "reversible": coder.lossless,
    }
