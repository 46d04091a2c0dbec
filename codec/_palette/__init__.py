"""Palettes and dithering. Nothing here knows a file format."""
