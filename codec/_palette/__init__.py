"""Palettes and dithering."""

from codec._palette.animation import Animation, quantize_frames
from codec._palette.indexed import Indexed
from codec._palette.still import quantize

__all__ = ["Animation", "Indexed", "quantize", "quantize_frames"]
