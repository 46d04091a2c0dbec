"""Rate and distortion: sweep codecs over images, then compare them by BD-rate, plot or report."""

from codec.rd._bd_rate import bd_rate
from codec.rd._codec import Codec
from codec.rd._results import Results
from codec.rd._sweep import sweep

__all__ = ["Codec", "Results", "bd_rate", "sweep"]
